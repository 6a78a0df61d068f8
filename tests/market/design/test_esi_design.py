"""The `esi` preset against the paper's Tables 7-2 and 7-3, and section 6.4.3."""

import numpy as np
import pytest

from market.base.schema import overlay
from market.day_ahead.clearing import clear
from market.design import procurement
from market.design.loader import read_design
from market.design.procurement import procure
from market.design.requirement_rules import Situation
from market.design.schema import Design
from market.inputs.clearing_input import Bids, ClearingInput, EnergyOffers
from market.optimization.options import SolverOptions
from sim.system.units import Unit, build_fleet

SELLS = "reserve spinning"
FLEET = build_fleet(
    {
        "slow": Unit(fuel="gas", mw=300, min_mw=150, ramp=1, start_minutes=180, qualifications=SELLS),
        "half an hour": Unit(fuel="oil", mw=50, min_mw=10, ramp=5, start_minutes=30, qualifications=SELLS),
        "ten minutes": Unit(fuel="oil", mw=40, min_mw=10, ramp=5, start_minutes=10, qualifications=SELLS),
    }
)
CONTINGENCY = ("gcr10_spin", "gcr30", "rer90", "rer240")


def bought(load, fleet=FLEET, market="day_ahead", **changes):
    day, design = np.full(24, load), Design.model_validate(overlay(read_design("esi").model_dump(), changes))
    situation = Situation(day, day, day * 0 + 100, 10.0, (1600, 1400, 1300), 1400, 950, day * 0 + 80)
    return getattr(procure(design, fleet, np.tile(fleet.mw[:, None], 24), situation, 1.0), market)


def by_product(values, capability, unit):
    return dict(zip(capability.products, values[:, unit], strict=True))


def test_quantities_follow_the_three_largest_contingencies_and_the_forecast():
    names = ("total10", "total30", "total90", "total240", "fer")
    for load, expected in ((0, [1600, 2300, 3000, 3650, 0]), (10_000, [1600, 2300, 3100, 3850, 10_000])):
        needs = bought(float(load)).requirements
        assert [needs.mw[needs.names.index(name), 0] for name in names] == pytest.approx(expected)


def test_a_running_unit_can_sell_its_ramp_over_each_time_up_to_its_range():
    capability = bought(0.0).capability
    online = by_product(capability.online, capability, 0)
    assert [online[name] for name in CONTINGENCY] == [10, 30, 90, 150]


def test_each_award_is_the_ramp_that_its_time_adds_and_prices_cascade_from_the_penalty_factors():
    unit = Unit(fuel="gas", mw=500, min_mw=200, ramp=1, must_run=True, qualifications=SELLS)
    fleet = build_fleet({"Table 7-3": unit})
    purchase, offers = bought(100.0, fleet), EnergyOffers.unlimited(np.full((1, 24), 500.0))
    capability, needs, load = purchase.capability, purchase.requirements, np.full(24, 200.0)
    schedule = clear(
        ClearingInput(fleet, offers, capability, 0 * capability.limit, needs, load, Bids.none(24)),
        SolverOptions(),
    )
    awards, prices = (by_product(each, capability, 0) for each in (schedule.awards[:, 0], schedule.prices))
    assert [awards[name] for name in CONTINGENCY] == pytest.approx([10, 20, 60, 150])
    assert [prices[name] for name in CONTINGENCY] == pytest.approx([2900, 1350, 350, 100])
    assert needs.penalty[needs.names.index("fer")] == pytest.approx(2929)


def test_an_idle_unit_can_sell_only_what_it_can_start_in_time_for():
    capability = bought(0.0).capability
    slow, half, ten = (by_product(capability.offline, capability, unit) for unit in range(3))
    assert [slow[name] for name in CONTINGENCY] == [0, 0, 0, 150 + 60]
    assert (half["gcr10_nonspin"], half["gcr30"], ten["gcr10_spin"], ten["gcr10_nonspin"]) == (0, 50, 0, 40)


def test_of_idle_units_only_fast_starts_sell_imbalance_reserve():
    fleet = build_fleet(
        {f"in {m}": Unit(fuel="oil", mw=50, start_minutes=m, qualifications=SELLS) for m in (30, 45)}
    )
    found = procurement.capability(read_design("esi").products, fleet, np.full((2, 24), 50.0), {}, {})
    assert found.offline[found.products.index("eir")].tolist() == [50, 0]


def test_open_to_any_seller_imbalance_reserve_needs_only_an_energy_offer_and_a_fast_start():
    """Section 7.4 asks a qualification only for the other five. Sections 4.6 and 6.4.3 still hold."""
    fleet = build_fleet(
        {
            "running": Unit(fuel="wood", mw=100, operating_cost=30),
            "fast": Unit(fuel="oil", mw=50, operating_cost=90, start_cost=1, start_minutes=30),
            "slow": Unit(fuel="oil", mw=70, min_mw=70, operating_cost=90, start_minutes=45),
            "no energy offer": Unit(fuel="load", mw=500, qualifications="load"),
        }
    )
    assert not bought(140.0, fleet).capability.limit.any()
    purchase = bought(140.0, fleet, products={"eir": {"sellers": "any"}})
    capability, needs = purchase.capability, purchase.requirements
    eir = capability.products.index("eir")
    assert capability.limit[eir, :, 0].tolist() == [100, 50, 0, 0]
    assert not np.delete(capability.limit, eir, axis=0).any()

    offers, load = EnergyOffers.unlimited(np.tile(fleet.mw[:, None], 24)), np.full(24, 80.0)
    asks = np.zeros(capability.limit.shape) + np.array([2.0, 5.0, 0.0, 0.0])[:, None]
    schedule = clear(
        ClearingInput(fleet, offers, capability, asks, needs, load, Bids.none(24)), SolverOptions()
    )
    assert schedule.awards[eir, :, 0] == pytest.approx([20, 40, 0, 0])
    assert schedule.prices[eir, 0] == pytest.approx(5)


@pytest.mark.parametrize("replacement", [0, 2476])
def test_a_real_time_mw_short_of_thirty_minute_reserve_costs_1000_with_or_without_replacement(replacement):
    changed = {"requirements": {"replacement": {"mw": replacement}}}
    needs = bought(0.0, market="real_time", real_time=changed).requirements
    assert needs.penalty @ (needs.mw[:, 0] > 2299) == 1000
    assert needs.penalty @ (needs.mw[:, 0] > 2301) == (250 if replacement else 0)
