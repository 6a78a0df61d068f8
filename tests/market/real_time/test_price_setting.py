"""What sets a real-time price, in hours that can be worked out by hand and against a change in load."""

import numpy as np
import pytest
from pytest import approx

from market.real_time.dispatch import dispatch, dispatch_with_offers
from market.real_time.price_setting import price_setters
from tests.market.real_time.test_dispatch import mixed_day
from tests.market.scenes import day, draws, inputs, unit

BASE, BACKSTOP = unit(100, 20), unit(500, 300)


def setters(given, load, *, gas=(), release=None, change=lambda plan: plan, **chance):
    """For each: what set the price, the unit, and the parts that are not zero."""
    plan, draw = change(day(given, gas=gas, release=release)[1]), draws(given, load, **chance)
    outcome, stack = dispatch_with_offers(plan, draw, np.zeros(len(given.fleet.names), bool))
    return [
        (
            each.set_by,
            given.fleet.names[each.unit] if each.unit >= 0 else None,
            {
                name: round(value, 3)
                for name, value in (each.components | {"reserve": each.reserves.sum()}).items()
                if abs(value) > 1e-4
            },
        )
        for each in price_setters(plan, outcome, stack, draw.intraday[0])
    ]


def test_gas_costs_the_spot_price_and_a_premium_beyond_what_was_bought():
    given = inputs([120] * 2, gas=unit(50, 3, fuel_cost=40.0), base=BASE, peak=BACKSTOP)
    assert setters(given, [110, 130], gas=["gas"], spot=2.0, intraday=1.5) == [
        ("next_mw", "gas", {"fuel": 80, "operating": 3}),
        ("next_mw", "gas", {"fuel": 80, "intraday_premium": 40, "operating": 3}),
    ]


def test_a_tank_has_its_opportunity_cost_and_an_offer_its_markup():
    def dearer(plan):
        units = plan.units._replace(operating_offer=plan.units.operating_offer + np.array([7, 0, 0]))
        return plan._replace(units=units, fuel=plan.fuel._replace(stored_offer=np.array([85.0, 0, 0])))

    oil = unit(50, 5, fuel_cost=np.inf, stored_cost=60.0, stock=500.0)
    given = inputs([90], oil=oil, base=BASE, peak=unit(500, 300, start_minutes=10.0))
    assert setters(given, [110], change=dearer) == [
        ("next_mw", "oil", {"fuel": 60, "operating": 5, "markup": 7, "opportunity_cost": 25})
    ]


def test_a_fast_start_asks_for_its_start_only_in_its_first_hour():
    fast = unit(50, 80, start_minutes=10.0, start_cost=1000.0)
    assert setters(inputs([90] * 2, fast=fast, base=BASE, peak=BACKSTOP), [130, 120]) == [
        ("next_mw", "fast", {"operating": 80, "start_up": 20}),
        ("next_mw", "fast", {"operating": 80}),
    ]


@pytest.mark.parametrize("nested", [True, False])
def test_a_unit_that_holds_reserve_sets_the_price_only_with_the_penalty(nested):
    def solver(plan):
        return plan._replace(reserves=plan.reserves._replace(nested=nested))

    given = inputs([90] * 2, 30, 500.0, holder=unit(50, 40, reserve=50.0), base=BASE, peak=unit(20, 300))
    assert setters(given, [130, 150], change=solver) == [
        ("next_mw", "peak", {"operating": 300}),
        ("next_mw", "holder", {"operating": 40, "reserve": 500}),
    ]


def test_held_awards_are_offered_at_their_release_price_or_at_the_floor():
    given = inputs([90], requirement=30, holder=unit(30, 40, reserve=30.0), base=BASE, peak=BACKSTOP)
    assert setters(given, [110], release=75.0) == [
        ("next_mw", "holder", {"operating": 40, "held_reserve": 35})
    ]
    given = inputs([90], requirement=15, up=False, dear=unit(50, 60, reserve=50.0), base=BASE)
    assert setters(given, [10], release=9000.0) == [
        ("next_mw", "dear", {"operating": 60, "downward_award": -210})
    ]


def test_a_unit_that_its_ramp_held_back_is_offered_at_the_day_ahead_price():
    given = inputs([10, 100], slow=unit(100, 20, ramp=0.5), peak=unit(70, 50), last=BACKSTOP)
    assert setters(given, [10, 120])[1:] == [("next_mw", "slow", {"operating": 20, "day_ahead_schedule": 30})]


def test_the_ends_of_supply():
    given = inputs([80] * 3, nuclear=unit(100, 5, minimum=0.6, must_run=True))
    assert setters(given, [50, 100, 110]) == [
        ("surplus", None, {"floor": -150}),
        ("last_mw", "nuclear", {"operating": 5}),
        ("shortage", None, {"cap": 9000}),
    ]
    given = inputs([100], nuclear=unit(100, 5, minimum=1.0, must_run=True))
    assert setters(given, [100]) == [("minimum_output", "nuclear", {"minimum_output": 5})]


@pytest.mark.parametrize("seed", range(6))
def test_the_parts_add_up_and_the_named_units_give_the_next_mw(seed):
    given, chance = mixed_day(seed)
    plan, none = day(given, gas=["gas", "dual"], release=75.0 if seed % 2 else None)[1], np.zeros(5, bool)
    every, checked = dispatch(plan, chance, none), 0
    for number in range(8):
        draw = chance.subset(np.array([number]))
        outcome, stack = dispatch_with_offers(plan, draw, none)
        assert np.array_equal(outcome.lmp[0], every.lmp[number])
        found = price_setters(plan, outcome, stack, draw.intraday[0])
        for t in range(6):
            now = [each for each in found if each.hour == t]
            for each in now:
                assert sum(each.components.values()) + each.reserves.sum() == approx(outcome.lmp[0, t])
            more = dispatch(plan, draw._replace(load=draw.load + 1e-3 * (np.arange(6) == t)), none)
            # A unit that is found to have no gas only then changes the hour's offers.
            if now[0].set_by == "next_mw" and np.array_equal(more.first_call <= t, outcome.first_call <= t):
                rising = np.flatnonzero(more.energy[0, t] - outcome.energy[0, t] > 1e-6)
                assert len(rising) and set(rising) <= {each.unit for each in now}
                checked += 1
    assert checked > 15
