"""A day's draws through real time, with fuel that may not come."""

import numpy as np
import pytest
from pytest import approx

from market.optimization.options import SolverOptions
from market.real_time import dispatch as dispatching
from market.real_time.dispatch import dispatch
from market.settlement.credits import operating_statement
from tests.market.scenes import day, draws, inputs, unit

BASE, BACKSTOP = unit(100, 20), unit(500, 300)
INTEGER = SolverOptions(commitment="integer", mip_gap=0.0)


def run(given, *loads, gas=(), retained=(), release=None, options=None, **chance):
    _, plan, position = day(given, gas=gas, release=release, options=options)
    outcome = dispatch(plan, draws(given, *loads, **chance), np.isin(given.fleet.names, retained))
    return outcome, operating_statement(position, outcome)


def test_a_dry_unit_counts_as_reserve_until_it_is_called_and_never_again():
    gas = unit(50, fuel_cost=40.0, reserve=50.0)
    given = inputs([90] * 3, requirement=30, gas=gas, base=BASE, peak=BACKSTOP)
    outcome, _ = run(given, [90, 110, 90], [90, 90, 90], gas=["gas"], cut=["gas"])
    assert outcome.shortfall[:, :, 0] == approx(np.array([[0, 30, 30], [0, 0, 0]]))
    assert outcome.lmp[0] == approx([20, 300, 20])
    assert outcome.called(0).tolist() == [True, False]
    assert not outcome.energy[:, :, 0].any()


def test_only_capability_with_fuel_is_measured():
    given = inputs([90], gas=unit(50, fuel_cost=40.0), base=BASE)
    _, plan, _ = day(given, gas=["gas"])
    plan.units.measured[0, 0] = 50
    for retained, mw in ((False, 0), (True, 50)):
        outcome = dispatch(plan, draws(given, [90], cut=["gas"]), np.array([retained, False]))
        assert outcome.measured[0, 0] == approx([mw] * 4)


def test_a_day_ahead_award_brings_its_gas_and_a_retainer_the_rest_at_the_intraday_price():
    given = inputs([120], gas=unit(50, fuel_cost=40.0), base=BASE, peak=BACKSTOP)
    dry, _ = run(given, [140], gas=["gas"], cut=["gas"], intraday=1.5)
    assert (dry.energy[0, 0, 0], dry.lmp[0, 0]) == approx((20, 300))
    retained, _ = run(given, [140], gas=["gas"], cut=["gas"], retained=["gas"], intraday=1.5)
    assert (retained.energy[0, 0, 0], retained.lmp[0, 0]) == approx((40, 60))
    assert retained.cost[0, 0, 0] == approx(20 * 40 + 20 * 60)


@pytest.mark.parametrize("spot", [0.75, 1.0, 2.0])
def test_firm_gas_is_paid_for_at_the_index_and_any_deviation_at_the_spot_price(spot):
    given = inputs([120], gas=unit(50, fuel_cost=40.0), base=unit(100, fuel_cost=20.0), peak=BACKSTOP)
    outcome, _ = run(given, [105], [120], [140], gas=["gas"], spot=spot, intraday=1.5)
    assert outcome.lmp[:, 0] == approx(40 * spot * np.array([1, 1.5, 1.5]))
    assert outcome.cost[:, 0, 0] == approx(20 * 40 + 40 * spot * np.array([-15, 0, 20 * 1.5]))
    assert outcome.cost[:, 0, 1] == approx([100 * 20] * 3)
    failed, _ = run(given, [120], gas=["gas"], out=["gas"], spot=spot)
    assert failed.cost[0, 0, 0] == approx(20 * 40 * (1 - spot))


def test_a_dual_fuel_unit_sells_its_gas_back_and_burns_oil_when_the_spot_price_passes_it():
    given = inputs(
        [120], dual=unit(50, fuel_cost=40.0, stored_cost=90.0, stock=45.0), base=BASE, peak=BACKSTOP
    )
    outcome, _ = run(given, [120], gas=["dual"], spot=3.0)
    assert (outcome.from_stock[0, 0], outcome.cost[0, 0, 0]) == approx((20, 20 * (40 - 120 + 90)))


def test_a_dual_fuel_unit_switches_to_oil_until_its_tank_is_empty():
    dual = unit(50, fuel_cost=40.0, stored_cost=90.0, stock=45.0)
    given = inputs([90] * 3, dual=dual, base=BASE, peak=BACKSTOP)
    cut, _ = run(given, [130] * 3, gas=["dual"], cut=["dual"])
    assert cut.energy[0, :, 0] == approx([30, 15, 0])
    assert cut.lmp[0] == approx([90, 300, 300])
    assert (cut.stock[0, 0], cut.from_stock[0, 0], cut.cost[0, :, 0].sum()) == approx((0, 45, 45 * 90))
    piped, _ = run(given, [130] * 3, gas=["dual"], intraday=2.0)
    assert (piped.stock[0, 0], *piped.lmp[0]) == approx((45, 80, 80, 80))
    dear, _ = run(given, [130] * 3, gas=["dual"], intraday=3.0)
    assert dear.lmp[0] == approx([90, 120, 120])


def test_every_draw_starts_with_the_same_tank():
    oil = unit(50, fuel_cost=np.inf, stored_cost=90.0, stock=40.0)
    outcome, _ = run(inputs([90] * 2, oil=oil, base=BASE, peak=BACKSTOP), [130, 130], [110, 110])
    assert outcome.stock[:, 0] == approx([0, 20])


def test_storage_follows_its_schedule_and_stops_charging_before_dear_units_run():
    pumped = unit(50, fuel_cost=np.inf, reservoir=100.0, charge_mw=50.0, efficiency=0.8)
    given = inputs([20, 130], pumped=pumped, base=BASE, peak=BACKSTOP)
    outcome, _ = run(given, [20, 130], [90, 130])
    assert outcome.energy[:, :, 0] == approx(np.array([[-37.5, 30], [-10, 8]]))
    assert outcome.stock[:, 0] == approx([0, 0], abs=1e-6)


@pytest.mark.parametrize("spot", [1.0, 2.0])
def test_storage_pumps_what_its_schedule_needs_however_dear_gas_has_become(spot):
    pumped = unit(50, fuel_cost=np.inf, reservoir=100.0, charge_mw=50.0, efficiency=0.8)
    peak = unit(500, 300, start_minutes=10.0)
    given = inputs([60, 230], pumped=pumped, base=BASE, gas=unit(100, fuel_cost=60.0), peak=peak)
    outcome, _ = run(given, [110, 230], gas=["gas"], spot=spot)
    assert outcome.energy[0, :, 0] == approx([-40, 32])


def test_storage_is_not_withheld_while_load_is_shed_however_dear_gas_has_become():
    given = inputs([90, 200], lake=unit(50, fuel_cost=np.inf, reservoir=1000.0, stock=1000.0), base=BASE)
    outcome, _ = run(given, [140, 200], spot=1.5)
    assert outcome.imbalance[0] == approx([0, 50], abs=1e-4)


@pytest.mark.parametrize(("release", "lmp", "energy"), [(75.0, 75, 10), (9000.0, 300, 0)])
def test_held_capacity_stays_out_of_dispatch_until_its_release_price(release, lmp, energy):
    given = inputs([90], requirement=30, holder=unit(30, 40, reserve=30.0), base=BASE, peak=BACKSTOP)
    outcome, _ = run(given, [110], release=release)
    assert (outcome.lmp[0, 0], outcome.energy[0, 0, 0]) == approx((lmp, energy))
    assert outcome.cost[0, 0, 0] == approx(40 * energy)


def test_held_capacity_is_released_before_load_is_shed():
    outcome, _ = run(
        inputs([90], requirement=30, holder=unit(30, 40, reserve=30.0), base=BASE), [140], release=9000.0
    )
    assert (outcome.lmp[0, 0], outcome.energy[0, 0, 0], outcome.imbalance[0, 0]) == approx((9000, 30, 10))


def test_a_held_award_is_repaid_when_the_unit_fails_or_is_found_dry():
    holder = unit(50, fuel_cost=40.0, reserve=50.0, reserve_price=6.0)
    given = inputs([90] * 2, requirement=30, holder=holder, base=BASE, peak=BACKSTOP)
    _, failed = run(given, [90, 90], release=75.0, out=["holder"])
    assert failed["repayment"][0] == approx([-2 * 30 * 6, 0, 0])
    _, dry = run(given, [90, 110], [90, 90], release=75.0, gas=["holder"], cut=["holder"])
    assert dry["repayment"][:, 0] == approx([-30 * 6, 0])


def test_a_held_award_is_delivered_while_the_tank_can_still_cover_it():
    oil = unit(100, fuel_cost=np.inf, stored_cost=60.0, stock=50.0, reserve=100.0)
    given = inputs([90] * 2, requirement=30, oil=oil, base=BASE, peak=BACKSTOP)
    outcome, _ = run(given, [90, 135], release=9000.0)
    assert outcome.undelivered[0, :, 0] == approx([0, 30 - (50 - 35)])


def test_a_downward_award_keeps_the_unit_above_its_minimum():
    given = inputs([90], requirement=15, up=False, dear=unit(50, 60, reserve=50.0), base=BASE)
    outcome, _ = run(given, [40], release=9000.0)
    assert outcome.energy[0, 0] == approx([15, 25])


def test_only_a_fast_start_can_be_called_without_a_commitment():
    slow, fast = unit(50, 30, start_minutes=240.0, minimum=0.5), unit(50, 80, start_minutes=10.0)
    outcome, _ = run(inputs([90], slow=slow, fast=fast, base=BASE), [160])
    assert (*outcome.energy[0, 0], outcome.imbalance[0, 0]) == approx((0, 50, 100, 10))


@pytest.mark.parametrize("min_up", [1, 2])
def test_a_fast_start_pays_for_one_start_however_long_it_runs(min_up):
    fast = unit(50, 80, start_minutes=10.0, start_cost=1000.0, min_up=min_up)
    outcome, _ = run(inputs([90] * 3, fast=fast, base=BASE, peak=BACKSTOP), [150] * 3)
    assert outcome.cost[0, :, 0].sum() == approx(150 * 80 + 1000)


def test_a_fast_start_that_runs_before_and_after_its_schedule_starts_once():
    fast = unit(50, 80, start_minutes=10.0, start_cost=1000.0, minimum=0.5)
    given = inputs([90, 150, 90], past={"fast": ([0], 0)}, fast=fast, base=BASE, peak=BACKSTOP)
    outcome, _ = run(given, [150] * 3, options=INTEGER)
    assert outcome.cost[0, :, 0].sum() == approx(150 * 80 + 1000)


def test_minimum_outputs_above_load_price_at_the_floor():
    outcome, _ = run(inputs([80], nuclear=unit(100, 5, minimum=0.6, must_run=True)), [50])
    assert (outcome.lmp[0, 0], outcome.imbalance[0, 0]) == approx((-150, -10))


def mixed_day(seed):
    rng = np.random.default_rng(seed)
    given = inputs(
        rng.uniform(150, 420, 6),
        requirement=40,
        steam=unit(150, 3, fuel_cost=25.0, minimum=0.4, no_load=0.1, start_minutes=300.0, reserve=20.0),
        gas=unit(120, 2, fuel_cost=45.0, minimum=0.3, no_load=0.2, start_cost=500.0, reserve=40.0),
        dual=unit(80, 4, fuel_cost=70.0, stored_cost=rng.uniform(50, 90), stock=90.0, reserve=30.0),
        oil=unit(60, 5, fuel_cost=np.inf, stored_cost=120.0, stock=70.0, start_minutes=10.0, idle=60.0),
        pumped=unit(40, fuel_cost=np.inf, reservoir=80.0, charge_mw=40.0, efficiency=0.75, stock=40.0),
    )
    chance = draws(given, *given.load * rng.uniform(0.7, 1.3, (8, 6)))
    chance.available[:] *= (rng.random(chance.available.shape) > 0.03).cumprod(axis=1)
    chance.cut[:], chance.intraday[:] = rng.random(chance.cut.shape) < 0.5, rng.uniform(1, 2, 8)
    return given, chance


@pytest.mark.parametrize("seed", range(6))
def test_energy_balances_and_no_stock_gives_more_than_it_held(seed):
    given, chance = mixed_day(seed)
    _, plan, _ = day(given, gas=["gas", "dual"], release=75.0 if seed % 2 else None)
    outcome = dispatch(plan, chance, np.zeros(5, dtype=bool))
    assert outcome.energy.sum(axis=2) + outcome.imbalance == approx(chance.load, abs=1e-4)
    assert np.all(outcome.energy <= chance.available * given.fleet.mw + 1e-6)
    assert outcome.stock[:, 2:4] + outcome.from_stock[:, 2:4] == approx(np.tile([90, 70], (8, 1)), abs=1e-4)
    assert outcome.stock.min() >= 0
    assert np.all(np.cumsum(outcome.energy[:, :, 4], axis=1) <= 40 + 1e-4)


def test_the_general_solver_runs_a_day_at_the_kernels_prices():
    given, chance = mixed_day(1)
    _, plan, _ = day(given, gas=["gas", "dual"])
    general = plan._replace(reserves=plan.reserves._replace(nested=False))
    fast, slow = (dispatch(each, chance.subset(np.arange(3)), np.zeros(5, bool)) for each in (plan, general))
    assert fast.shadow_prices.any()
    for field in ("lmp", "shadow_prices", "shortfall", "cost", "stock"):
        assert getattr(fast, field) == approx(getattr(slow, field), abs=0.005)


@pytest.mark.parametrize("seed", range(6))
def test_offers_that_stand_give_the_same_day_as_offers_made_every_hour(seed, monkeypatch):
    given, chance = mixed_day(seed)
    given.load[:], chance.load[:, 2:5] = given.load[0], chance.load[:, 2:3]
    given.energy.stock[2:4] *= 1 + 2 * seed
    chance.spot[:] = np.linspace(0.6, 1.8, 8)
    _, plan, _ = day(given, gas=["gas", "dual"], release=75.0 if seed % 2 else None)
    assert not dispatching._replanned(plan).all()
    standing = dispatch(plan, chance, np.zeros(5, bool))
    monkeypatch.setattr(dispatching, "_replanned", lambda plan: np.ones((6, 5), bool))
    for draw in range(8):
        alone = dispatch(plan, chance.subset(np.array([draw])), np.zeros(5, bool))
        for field, expected in zip(standing, alone, strict=True):
            assert np.array_equal(field[draw], expected[0])
