"""Clearing over several hours, against schedules worked out by hand and by enumeration."""

from dataclasses import replace
from itertools import groupby, product

import numpy as np
import pytest
from pytest import approx

from market.base.errors import ClearingError
from market.day_ahead.clearing import clear
from market.day_ahead.reliability_commitment import commit_for_reliability
from market.inputs.clearing_input import ReserveMarket
from market.optimization.options import SolverOptions
from market.optimization.solver import ATTEMPTS
from tests.market.scenes import day, inputs, unit

INTEGER = SolverOptions(commitment="integer", mip_gap=0.0)
BACKSTOP = unit(500, 100)


@pytest.fixture(params=["highs", "clarabel"])
def options(request):
    return SolverOptions(solver=request.param)


def test_a_missing_ramp_rate_is_no_limit(options):
    schedule = clear(inputs([0, 300, 0], coal=unit(300, 20), peak=BACKSTOP), options)
    assert schedule.output[0] == approx([0, 300, 0], abs=1e-5)


def test_a_ramp_in_megawatts_a_minute_binds_by_the_hour_and_is_priced(options):
    schedule = clear(inputs([100, 250, 200], coal=unit(300, 20, ramp=1.0), peak=BACKSTOP), options)
    assert schedule.output == approx(np.array([[100, 160, 200], [0, 90, 0]]), abs=1e-5)
    # More load in the first hour lets coal displace the peaker in the second.
    assert schedule.lmp == approx([20 - 80, 100, 20], abs=1e-5)


def test_ramps_start_from_yesterdays_output(options):
    units = {"coal": unit(300, 20, ramp=1.0), "peak": BACKSTOP}
    rising = clear(inputs([300, 300], past={"coal": ([1], 100)}, **units), options)
    assert rising.output[0] == approx([160, 220], abs=1e-5)
    units["peak"] = unit(500, 5)
    falling = clear(inputs([300, 300], past={"coal": ([1], 200)}, **units), options)
    assert falling.output[0] == approx([140, 80], abs=1e-5)


@pytest.mark.parametrize(("yesterday", "online"), [([0, 0, 1], [1, 1, 0, 0]), ([0, 1, 1], [1, 0, 0, 0])])
def test_a_minimum_run_reaches_in_from_yesterday(options, yesterday, online):
    dear = unit(100, 200, minimum=0.5, min_up=3)
    schedule = clear(inputs([80] * 4, past={"dear": (yesterday, 0)}, dear=dear, peak=BACKSTOP), options)
    assert schedule.online[0] == approx(online, abs=1e-6)


@pytest.mark.parametrize(("yesterday", "online"), [([1, 1, 0], [0, 0, 1, 1]), ([1, 0, 0], [0, 1, 1, 1])])
def test_a_minimum_rest_reaches_in_from_yesterday(options, yesterday, online):
    cheap = unit(100, 20, minimum=0.5, min_down=3)
    schedule = clear(inputs([150] * 4, past={"cheap": (yesterday, 0)}, cheap=cheap, peak=BACKSTOP), options)
    assert schedule.online[0] == approx(online, abs=1e-6)


def test_an_outage_ends_a_minimum_run(options):
    cheap = unit(100, 20, minimum=0.5, min_up=6, available=np.array([1, 0, 1, 1]))
    schedule = clear(inputs([150] * 4, past={"cheap": ([0, 1], 0)}, cheap=cheap, peak=BACKSTOP), options)
    assert schedule.output[0] == approx([100, 0, 100, 100], abs=1e-5)


def cheapest_pattern(load, yesterday, price, start_cost, up, down):
    """The least cost of a 100 MW unit with a 40 MW minimum beside the backstop, over every on-off pattern."""
    costs = []
    for pattern in product([0, 1], repeat=len(load)):
        runs = [(on, len(list(hours))) for on, hours in groupby([*yesterday, *pattern])]
        if any(length < (up if on else down) for on, length in runs[1:-1]):
            continue
        output = np.array(pattern) * np.clip(load if price < 100 else 0, 40, 100)
        starts = np.maximum(np.diff([yesterday[-1], *pattern]), 0).sum()
        if np.all(output <= load):
            costs.append(price * output.sum() + 100 * (load - output).sum() + start_cost * starts)
    return min(costs, default=None)


@pytest.mark.parametrize("seed", range(25))
def test_integer_commitment_finds_the_cheapest_allowed_pattern(seed):
    rng = np.random.default_rng(seed)
    load, (up, down) = rng.choice([20.0, 60, 90, 150], 8), rng.integers(1, 5, 2).tolist()
    state, hours = int(rng.integers(2)), int(rng.integers(1, 6))
    yesterday = [1 - state] * (6 - hours) + [state] * hours
    price, start_cost = float(rng.choice([30, 80, 120])), float(rng.choice([0, 1500, 6000]))
    steam = unit(100, price, minimum=0.4, start_cost=start_cost, min_up=up, min_down=down)
    given = inputs(load, past={"steam": (yesterday, 0)}, steam=steam, peak=BACKSTOP)
    best = cheapest_pattern(load, yesterday, price, start_cost, up, down)
    if best is None:
        with pytest.raises(ClearingError, match="no schedule meets"):
            clear(given, INTEGER)
    else:
        schedule = clear(given, INTEGER)
        assert (schedule.objective, schedule.cost.sum()) == approx((best, best))
        assert clear(given, SolverOptions()).objective <= best + 1e-6


def test_integer_commitment_is_priced_with_it_fixed_and_made_whole():
    steam = unit(100, 30, minimum=0.5, start_cost=1000.0)
    given = inputs([80, 80], past={"steam": ([0], 0)}, steam=steam, peak=BACKSTOP)
    schedule, _, position = day(given, options=INTEGER)
    assert schedule.online[0] == approx([1, 1])
    assert schedule.lmp == approx([30, 30])
    assert position.make_whole == approx([1000, 0])


def test_relaxed_commitment_puts_the_start_in_the_price_and_needs_no_make_whole(options):
    steam = unit(100, 30, minimum=0.5, start_cost=1000.0)
    given = inputs([80, 60], past={"steam": ([0], 0)}, steam=steam, peak=BACKSTOP)
    schedule, _, position = day(given, options=options)
    assert schedule.lmp == approx([40, 30])
    assert position.make_whole == approx([0, 0])


def test_no_load_fuel_is_burnt_whatever_the_output():
    gas = unit(100, 2, fuel_cost=40.0, minimum=0.3, no_load=0.2)
    schedule = clear(inputs([50], gas=gas, peak=BACKSTOP), INTEGER)
    assert schedule.burn[0] == approx([20 + 0.8 * 50])
    assert schedule.cost[0] == approx([40 * 60 + 2 * 50])
    assert schedule.lmp == approx([2 + 0.8 * 40])


def test_storage_shifts_energy_at_its_efficiency(options):
    pumped = unit(50, fuel_cost=np.inf, reservoir=100.0, charge_mw=50.0, efficiency=0.8, stock=10.0)
    given = inputs([20, 130], closing_stock=[10, 0, 0], pumped=pumped, base=unit(100, 20), peak=BACKSTOP)
    schedule = clear(given, options)
    assert schedule.energy[0] == approx([-30 / 0.8, 30], abs=1e-5)
    assert schedule.lmp == approx([20, 20 / 0.8])


def test_storage_sells_no_more_reserve_than_its_charge(options):
    battery = unit(50, fuel_cost=np.inf, reservoir=100.0, stock=15.0, reserve=50.0)
    schedule = clear(inputs([20], requirement=40, battery=battery, base=unit(100, 20)), options)
    assert (schedule.awards[0, 0, 0], schedule.shortfall[0, 0]) == approx((15, 25))


def test_a_full_reservoir_cannot_save_its_inflow(options):
    hydro = unit(100, fuel_cost=np.inf, reservoir=30.0, inflow=20.0, stock=30.0)
    schedule = clear(inputs([0, 0, 200], hydro=hydro, peak=BACKSTOP), options)
    assert schedule.output[0] == approx([0, 0, 30 + 20], abs=1e-5)


def test_a_tank_is_saved_for_the_dearest_hours(options):
    oil = unit(100, fuel_cost=np.inf, stored_cost=30.0, stock=80.0)
    schedule = clear(inputs([90, 150], oil=oil, base=unit(100, 50), peak=BACKSTOP), options)
    assert schedule.stored_burn[0].sum() == approx(80)
    assert schedule.output[2] == approx([0, 0], abs=1e-5)
    assert schedule.lmp == approx([50, 50])


@pytest.mark.parametrize(("gas", "from_tank"), [(90.0, 70), (40.0, 0)])
def test_a_dual_fuel_unit_burns_oil_while_it_is_cheaper_and_lasts(options, gas, from_tank):
    dual = unit(100, fuel_cost=gas, stored_cost=60.0, stock=70.0)
    schedule = clear(inputs([50, 50], dual=dual, peak=BACKSTOP), options)
    assert schedule.stored_burn[0].sum() == approx(from_tank, abs=1e-5)
    assert schedule.cost.sum() == approx(60 * from_tank + gas * (100 - from_tank))
    assert schedule.lmp == approx([gas, gas])


def test_spinning_reserve_needs_a_running_unit_and_a_fast_start_does_not():
    peaker = unit(100, 150, minimum=0.2, start_minutes=10.0, reserve=80.0)
    spinning = clear(inputs([50], requirement=30, peaker=peaker, peak=BACKSTOP), INTEGER)
    assert (spinning.output[0, 0], spinning.awards[0, 0, 0]) == approx((20, 30))
    idle = clear(inputs([50], requirement=30, peaker=peaker | {"idle": 100.0}, peak=BACKSTOP), INTEGER)
    assert (idle.online[0, 0], idle.awards[0, 0, 0]) == approx((0, 30))


def test_a_downward_award_needs_output_above_the_minimum(options):
    dear = unit(100, 130, minimum=0.2, must_run=True, reserve=50.0)
    schedule = clear(inputs([200], requirement=15, up=False, dear=dear, peak=BACKSTOP), options)
    assert schedule.output[0] == approx([35])
    assert schedule.prices[0] == approx([30])


def test_output_that_cannot_be_turned_down_clears_at_the_floor(options):
    given = inputs([30, 80], nuclear=unit(100, 5, minimum=0.6, must_run=True))
    schedule = clear(replace(given, bids=given.bids.with_surplus(np.full(2, 100.0))), options)
    assert schedule.lmp == approx([-150, 5])


def test_an_infeasible_market_names_the_constraint_and_the_hour(options):
    with pytest.raises(ClearingError, match=r"energy balance \(01:00\)"):
        clear(inputs([80, 30], nuclear=unit(100, 5, minimum=0.6, must_run=True)), options)
    oil = unit(100, minimum=0.6, must_run=True, fuel_cost=np.inf, stock=50.0)
    with pytest.raises(ClearingError, match=r"stored fuel \(oil\)"):
        clear(inputs([80, 80], oil=oil, peak=BACKSTOP), options)


def test_the_operator_commits_what_the_forecast_and_reserves_need_beyond_the_market():
    steam = unit(100, 60, minimum=0.3, start_minutes=240.0, start_cost=100.0, reserve=70.0)
    given = inputs([90, 90], past={"steam": ([0], 0)}, base=unit(100, 20, reserve=100.0), steam=steam)
    schedule = clear(given, SolverOptions())
    later = ReserveMarket(given.capability, replace(given.requirements, mw=np.full((1, 2), 10.0)))
    online, _, _ = commit_for_reliability(
        given, schedule, later, np.array([90.0, 140]), np.zeros(2), np.zeros((2, 2, 2)), SolverOptions()
    )
    assert schedule.online[1] == approx([0, 0])
    assert online[1] == approx([0, 0.5], abs=1e-6)


def committed_day(seed):
    rng = np.random.default_rng(seed)
    units = {
        f"steam {n}": unit(
            mw,
            3,
            fuel_cost=rng.uniform(20, 150),
            minimum=0.35,
            no_load=0.15,
            start_cost=70 * mw,
            ramp=mw / 100,
            min_up=6,
            min_down=6,
            reserve=mw / 10,
        )
        for n, mw in enumerate(rng.uniform(400, 700, 10))
    }
    load = 3000 + 1200 * np.sin(np.arange(24) / 4) + rng.normal(0, 100, 24)
    return inputs(load, requirement=200, penalty=9000.0, **units)


@pytest.mark.parametrize("seed", [4, 5])
def test_both_solvers_clear_a_whole_day_alike(seed, monkeypatch):
    """At its default tolerances, Clarabel takes these days' next increment to be unbounded."""
    highs = clear(committed_day(seed), SolverOptions(solver="highs"))
    monkeypatch.setitem(ATTEMPTS, "highs", [])
    clarabel = clear(committed_day(seed), SolverOptions(solver="clarabel"))
    for field in ("objective", "lmp", "prices", "output", "awards"):
        assert getattr(clarabel, field) == approx(getattr(highs, field), abs=0.005)
