"""ESI sections 2.4, 6.4, 6.6 and 7.4 on one hour that can be worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

from market.cases.examples import example
from market.cases.one_hour import ClearingCase
from market.day_ahead.clearing import clear
from market.day_ahead.demand_bids import Order, purchases
from market.inputs.clearing_input import Bids, Capability, ClearingInput, EnergyOffers, Requirements
from market.inputs.fleet import Fleet
from market.optimization.options import SolverOptions
from market.real_time.data import DispatchResult, Draws
from market.real_time.dispatch import dispatch
from market.real_time.from_day_ahead import reserves, without_schedule
from market.settlement.cost_allocation import cut_exports, demand_statement, deviation_shares
from market.settlement.credits import Terms, award_statement, operating_statement, position, total
from market.settlement.pay_for_performance import PayForPerformance

FLEET = Fleet.flexible(["cheap", "dear"], np.array([100.0, 200]), np.array([20.0, 40]))


def bid(mw, price, *, buys=True, exports=False):
    return Bids(np.array([[mw]]), np.array([[price]]), np.array([buys]), exports)


ORDERS = [
    Order("hedged", 0.5, np.array([90.0]), Bids.none(1)),
    Order("short", 0.5, np.array([60.0]), Bids.none(1)),
    Order("trader", 0.0, np.zeros(1), bid(10.0, 5.0, buys=False)),
    Order("exporter", 0.0, np.zeros(1), bid(20.0, 90.0, exports=True)),
]


def inputs(orders=ORDERS):
    """A forecast of 190 MW, and 30 MW of contingency reserve. Options cost $3."""
    weights = np.eye(2)[:, :, None]
    return ClearingInput(
        fleet=FLEET,
        energy=EnergyOffers.unlimited(FLEET.mw[:, None]),
        capability=Capability.of_flexible_units(["gcr", "eir"], np.array([[0.0, 200], [0, 200]])),
        reserve_price=np.full((2, 2, 1), 3.0),
        requirements=Requirements(
            ("gcr", "fer"), np.array([[30.0], [190]]), np.full(2, 999.0), weights, np.array([0, 1.0])
        ),
        load=sum(order.firm for order in orders),
        bids=Bids.joined([order.bids for order in orders]).with_surplus(np.zeros(1)),
    )


@pytest.fixture(scope="module")
def settled():
    """Real-time load is 160 MW, at $50 against a strike of $40."""
    day = inputs()
    schedule = clear(day, SolverOptions())
    terms = Terms(
        np.ones(2, bool), np.zeros((2, 0, 1)), np.zeros(2, bool), np.array([40.0]), np.array([False, True])
    )
    at, bought = position(day, schedule, schedule.prices, terms, schedule.online), purchases(ORDERS, schedule)
    outcome = DispatchResult.empty(1, 1, 2, 0)._replace(
        lmp=np.array([[50.0]]), energy=np.array([[[100.0, 80]]])
    )
    outcome, exported = cut_exports(outcome, bought)
    units = operating_statement(at, outcome) | award_statement(
        at, terms.close_out(outcome.lmp, outcome.shadow_prices)
    )
    none = Requirements((), np.zeros((0, 1)), np.zeros(0), np.zeros((2, 0, 1)), np.zeros(0))
    later = reserves(day.capability, none, np.zeros(2), day.price_cap)
    return schedule, units, demand_statement(at, bought, outcome, np.array([[160.0]]), exported, later, units)


def test_exports_raise_the_forecast_requirement_and_virtual_supply_does_not_meet_it(settled):
    schedule = settled[0]
    assert schedule.output.sum() == pytest.approx(150 + 20 - 10)
    assert schedule.awards[1].sum() == pytest.approx(190 + 20 - 160)
    assert (schedule.lmp[0], schedule.shadow_prices[1, 0]) == pytest.approx((37, 3))


def test_an_exporter_weighs_the_forecast_energy_price_too():
    orders = [*ORDERS[:3], replace(ORDERS[3], bids=bid(20.0, 39.0, exports=True))]
    assert purchases(orders, clear(inputs(orders), SolverOptions())).exports == [0]


def test_physical_supply_is_paid_the_forecast_price_by_exports_and_then_by_load(settled):
    _, units, demand = settled
    assert units["forecast_energy"][0] == pytest.approx([300, 180])
    assert demand["forecast_energy"][0] == pytest.approx([-210, -210, 0, -60])


def test_imbalance_reserve_falls_on_those_who_caused_it_and_the_rest_on_load(settled):
    # Of 50 MW, the trader caused 10 and the short buyer 20. Load shares the other 20, and the 30 of gcr.
    borne = np.array([10 + 15, 20 + 10 + 15, 10, 0])
    assert settled[2]["awards"][0] == pytest.approx(-3 * borne)
    assert settled[2]["close_out"][0] == pytest.approx(10 * borne)


def test_every_item_balances(settled):
    _, units, demand = settled
    for item, dollars in demand.items():
        assert dollars.sum() + units[item].sum() == pytest.approx(0, abs=1e-6), item


def test_when_deviations_exceed_the_reserve_virtual_supply_still_pays_mw_for_mw():
    shares = deviation_shares(
        np.array([40.0]), np.array([[0.0, 0, 10]]), np.array([[[30.0, 60, 0]]]), np.array([0.5, 0.5, 0])
    )
    assert 40 * shares[0, 0] == pytest.approx([10, 20, 10])


def test_exports_stop_before_load_is_shed(settled):
    outcome = DispatchResult.empty(3, 1, 2, 0)._replace(imbalance=np.array([[-4.0], [5], [26]]))
    outcome, exported = cut_exports(outcome, purchases(ORDERS, settled[0]))
    assert outcome.imbalance[:, 0] == pytest.approx([-4, 0, 6])
    assert exported[:, 0, 3] == pytest.approx([20, 15, 0])


def test_storage_pays_no_forecast_energy_charge_on_its_charging(settled):
    schedule = replace(settled[0], charge=np.array([[0.0], [25]]))
    terms = Terms(np.ones(2, bool), np.zeros((2, 0, 1)), np.zeros(2, bool), np.zeros(1), np.zeros(2, bool))
    at = position(inputs(), schedule, schedule.prices, terms, schedule.online)
    statement = operating_statement(at, DispatchResult.empty(1, 1, 2, 0))
    assert (statement["da_energy"][0, 1], statement["forecast_energy"][0, 1]) == pytest.approx(
        (37 * 35, 3 * 60)
    )


def test_performance_moves_money_from_those_who_fell_short_in_scarce_hours_only():
    duty = PayForPerformance(rate=1000, triggers=("ten",))
    held = np.array([[0.0], [20]])
    rule = duty.on_day(FLEET, FLEET.mw[:, None], held, ("spin", "ten"), 9000.0)
    outcome = DispatchResult.empty(3, 1, 2, 2)._replace(
        energy=np.tile([100.0, 30], (3, 1, 1)),
        shortfall=np.array([[[5.0, 0]], [[0, 5]], [[0, 0]]]),
        lmp=np.array([[100.0], [2000], [9000]]),
    )
    # 150 of 300 MW were supplied, so each owes half of its capacity.
    assert rule.payments(outcome) == pytest.approx(np.array([[0, 0], [50e3, -50e3], [50e3, -50e3]]))
    assert PayForPerformance().on_day(FLEET, FLEET.mw[:, None], held, (), 9000.0) is None


def test_a_unit_with_no_fuel_still_owes_its_capacity_and_wind_owes_its_mean():
    fleet = Fleet.flexible(["dry", "oil", "wind", "must-take wind"], np.full(4, 100.0), np.zeros(4))
    fleet = replace(fleet, must_run=np.arange(4) == 3)
    mw = np.array([[0.0, 0], [100, 100], [0, 50], [10, 40]])
    rule = PayForPerformance(rate=1000).on_day(fleet, mw, 0 * mw, ("ten",), 9000.0)
    outcome = DispatchResult.empty(1, 2, 4, 1)._replace(energy=mw.T[None], shortfall=np.array([[[0.0], [5]]]))
    # 190 of 250 MW were supplied.
    assert rule.payments(outcome)[0] == pytest.approx(1000 * (mw[:, 1] - 0.76 * np.array([100, 100, 25, 25])))


@pytest.mark.parametrize(
    ("name", "fuelled", "printed"),
    [
        ("esi-2", True, [5100, 5700, 6500]),
        ("esi-2", False, [5100, 5700, 7500]),
        ("esi-2r", True, [5100, 6500, 12_300]),
        ("esi-2r", False, [5100, 6500, 67_500]),
        ("esi-2-option", True, [7203, 7803, 8453]),
        ("esi-2-option", False, [7203, 7803, 7953]),
    ],
)
def test_load_pays_the_market_payments_of_tables_2_6_to_2_10_5_2_and_5_3(name, fuelled, printed):
    case = example(name).case
    later = ClearingCase(**{key: case[key] for key in ("products", "requirements", "units")})
    options = "award" in case
    day = (
        ClearingCase(**example("esi-2-options").case)
        if options
        else later.model_copy(update={"requirements": ()})
    ).inputs(190.0)
    orders = [Order("load", 1.0, day.load, Bids.none(1))]
    day = replace(day, bids=day.bids.with_surplus(np.zeros(1)))
    schedule = clear(day, SolverOptions())
    terms = Terms(
        np.ones(1, bool), np.zeros((1, 1, 1)), np.zeros(1, bool), np.array([35.0]), np.zeros(1, bool)
    )
    at, bought = position(day, schedule, schedule.prices, terms, schedule.online), purchases(orders, schedule)

    third, load = np.arange(4) == 2, np.array([[170.0], [190], [210]])
    plan = without_schedule(later.inputs(0.0), third)
    draws = Draws(load, np.ones((3, 1, 4)), np.ones(3), np.ones(3), np.tile(third, (3, 1)))
    outcome, exported = cut_exports(dispatch(plan, draws, third & fuelled), bought)
    units = operating_statement(at, outcome)
    paid = -total(demand_statement(at, bought, outcome, load, exported, plan.reserves, units))
    assert paid[:, 0].round().tolist() == printed
