"""The planner's bound, against cases worked by hand and against every preset."""

from dataclasses import replace

import numpy as np
import pytest

from agents.inventory.surrogate.plans import HoldingCosts
from market.base.errors import InputError
from market.design.preset_folder import preset_names
from market.inputs.fleet import Fleet
from market.optimization.dual_bound import proven_least, solve_certified
from sim.planner.benchmark import benchmark
from sim.planner.formulation import formulate
from sim.planner.horizon import Horizon, lay_out
from tests.sim.seasons import RUSH, SHARED_GAS, lived, season

QUICK = {"agents.belief_draws": 12, "agents.rehearsals": 0, "agents.belief_seasons": 2}
FIXED = {"tanks.initial_fill": 0.3, "tanks.opportunity_cost": False}
MID_SEASON = {"fuel_season": {"month": 1, "day": 3, "days": 10}}


def by_hand(
    load,
    *,
    carrying=0.0,
    reservation=0.0,
    refill=0.0,
    lead=1,
    rush=0.0,
    requirement=0.0,
    fleet=None,
    **changes,
):
    """Days of one hour, from (S, N, D) load. 100 MW of gas at $50, and 100 MW of oil at $200 from a tank."""
    load = np.array(load, dtype=float)[..., None]
    days, oil = np.ones(load.shape[:2]), np.array([0.0, 1.0])
    units = Fleet.flexible(["gas", "oil"], np.full(2, 100.0), np.zeros(2))
    units = replace(units, tank=500 * oil, buys_intraday=oil == 0)
    horizon = Horizon(
        fleet=replace(units, qualifications=(frozenset({"reserve"}),) * 2, **(fleet or {})),
        holding=HoldingCosts(
            carrying * oil, reservation * oil, refill * oil, lead, rush * oil, 0.2, oil > 0, 0 * oil
        ),
        late=np.zeros((2, load.shape[1])),
        value_of_lost_load=9000.0,
        least=0 * oil,
        most=500 * oil,
        fuel_cost=np.multiply.outer([50, np.inf], days),
        stored_cost=np.multiply.outer([0, 200], days),
        fees=np.multiply.outer([1000, 0], days),
        storage_value=np.zeros(load.shape[:2]),
        forecast=load.mean(axis=2),
        reserve_needs=np.multiply.outer(np.broadcast_to(requirement, 2), days),
        load=load,
        mw=np.full((2, *load.shape), 100.0),
        spot=np.ones(load.shape[:3]),
        intraday=np.full(load.shape[:3], 1.2),
        cut=np.zeros((2, *load.shape[:3]), bool),
    )
    return replace(horizon, **changes)


def dollars(amount):
    """The planner is let off the 0.0001 MW that the metrics ignore, which is worth up to $1.05 an hour."""
    return pytest.approx(amount, abs=3)


@pytest.mark.parametrize("gas_ahead", [None, 2.0])
@pytest.mark.parametrize("spot", [0.5, 1.5])
def test_gas_costs_its_spot_price_and_foresight_of_that_earns_nothing(gas_ahead, spot):
    found = benchmark(by_hand([[[60]]], spot=np.full((1, 1, 1), spot)), gas_ahead)
    assert found.costs == dollars([60 * 50 * spot])


@pytest.mark.parametrize(("fee", "stock"), [(1000, 60), (3000, 40), (5000, 20), (7000, 0)])
def test_the_stock_is_the_newsvendors(fee, stock):
    """A MWh saves $8,800 in each of the four seasons that needs it, so each adds $2,200 to its worth."""
    beyond_gas = np.array([0, 20, 40, 60])
    found = benchmark(by_hand(100 + beyond_gas[:, None, None], reservation=fee))
    burnt = np.minimum(beyond_gas, stock)
    assert found.stock == pytest.approx([0, stock], abs=0.001)
    assert found.costs == dollars(5000 + fee * stock + 200 * burnt + 9000 * (beyond_gas - burnt))


def test_reserve_needs_fuel_behind_it():
    """Gas is full, so 30 MW of reserve take 30 MWh of oil besides the 10 that are burnt."""
    found = benchmark(by_hand([[[110]]], carrying=0.01, requirement=30))
    assert found.stock[1] == pytest.approx(40, abs=0.001)
    assert found.bound == dollars(5000 + 2000 + 40 * 2)


@pytest.mark.parametrize(
    ("load", "ramp", "in_ten", "in_thirty"),
    [(40, np.inf, 0, 10), (90, np.inf, 20, 40), (40, 1, 20, 20), (40, 2, 10, 0)],
)
def test_a_mw_that_is_short_is_charged_once(load, ramp, in_ten, in_thirty):
    """The tank is empty, so gas alone meets load, and needs of 30 MW in ten minutes and 70 in thirty."""
    horizon = by_hand([[[load]]], requirement=(30, 70), fleet={"ramp": np.full(2, ramp)}, most=np.zeros(2))
    assert benchmark(horizon).bound == dollars(50 * load + 1500 * in_ten + 1000 * in_thirty)


@pytest.mark.parametrize(("refill", "lead", "stock"), [(0, 1, 90), (10, 1, 70), (10, 2, 80), (50, 2, 60)])
def test_deliveries_keep_to_their_rate_and_lead_time(refill, lead, stock):
    found = benchmark(by_hand([[[130]] * 3], reservation=1, refill=refill, lead=lead))
    assert found.stock[1] == pytest.approx(stock, abs=0.001)


@pytest.mark.parametrize(("reservation", "stock", "rushed"), [(10, 90, 0), (20, 50, 40)])
def test_a_delivery_is_hurried_where_that_costs_less_than_holding_it(reservation, stock, rushed):
    """Three days need 30 MWh each, and 20 can be hurried in a night for $40 a MWh."""
    found = benchmark(by_hand([[[130]] * 3], reservation=reservation, lead=3, rush=20))
    assert found.stock[1] == pytest.approx(stock, abs=0.001)
    assert found.bound == dollars(3 * (5000 + 30 * 200 + reservation * stock) + 40 * rushed)


def test_within_the_fuel_season_a_tank_may_fill_beyond_what_it_opens_with():
    asked = by_hand([[[100], [130]]], carrying=0.01, refill=30)
    assert benchmark(asked).stock[1] == pytest.approx(30, abs=0.001)
    assert benchmark(replace(asked, mid_season=True)).stock[1] == pytest.approx(0, abs=0.001)


def test_a_late_delivery_arrives_with_the_next():
    """Day 1's 10 MWh come on day 2. They are too late for a need on day 1, and in time for one on day 2."""
    late = np.array([[0.0, 0, 0], [0, 1, 0]])
    for load, stock in (([130, 130, 100], 60), ([130, 100, 130], 40)):
        found = benchmark(by_hand([np.c_[load]], reservation=1, refill=10, late=late))
        assert found.stock[1] == pytest.approx(stock, abs=0.001)


def test_only_the_realised_draw_runs_down_tomorrows_stock():
    found = benchmark(by_hand([[[110, 150], [110, 150]]], reservation=1))
    assert found.stock[1] == pytest.approx(10 + 50, abs=0.001)
    assert found.bound == dollars(2 * (5000 + 30 * 200 + 60))


def test_storage_moves_energy_at_its_efficiency():
    """It takes 50 MWh of spare gas on the first day, and gives 40 on the second, when 10 go unserved."""
    store = {
        "tank": np.zeros(2),
        "reservoir": np.array([0, 80.0]),
        "charge_mw": np.array([0, 60.0]),
        "efficiency": np.full(2, 0.8),
    }
    nothing = {"most": np.zeros(2), "stored_cost": np.zeros((2, 1, 2))}
    assert benchmark(by_hand([[[50], [150]]], fleet=store, **nothing)).bound == dollars(200 * 50 + 10 * 9000)


def test_a_retainer_pays_only_when_gas_ahead_is_rationed():
    """Gas is cut in one draw of two. A retainer costs $10 a MW, and saves half of $200 less $60."""
    cut = np.array([[[[True, False]]], [[[False, False]]]])
    horizon = by_hand([[[80, 80]]], cut=cut)
    free, rationed = benchmark(horizon), benchmark(horizon, gas_ahead=0.25)
    assert free.bound == dollars(80 * 50) and not free.retained.any()
    assert rationed.retained == pytest.approx([60, 0], abs=0.001)
    assert rationed.bound == dollars(20 * 50 + 60 * 60 + 60 * 10)


def test_the_proof_holds_for_any_duals():
    program, _ = formulate(by_hand([[[110, 150], [90, 130]]], carrying=0.01, requirement=30), None)
    x, least = solve_certified(program, 100.0)
    assert least == pytest.approx(program.cost @ x, rel=1e-6)
    wrong = np.random.default_rng(0).normal(0, 100, (50, len(program.bound)))
    assert all(proven_least(program, duals) <= least for duals in wrong)


def social_cost(result):
    return result.by_draw["social_cost"].mean()


@pytest.mark.parametrize(
    ("settings", "draws", "seed"), [({}, 1, 1), (FIXED, 3, 2), (RUSH | SHARED_GAS | MID_SEASON, 2, 3)]
)
def test_no_preset_undercuts_the_bound(settings, draws, seed):
    asked = [season(name, QUICK | settings, days=2, draws=draws, seed=seed) for name in preset_names()]
    bound = benchmark(lay_out(asked[0], 1)).bound
    costs = [social_cost(lived(each)[1]) for each in asked]
    assert bound <= min(costs)
    # Short of gas, every preset sheds load that foresight would serve, and the bound is not close.
    assert "pipelines" in settings or min(costs) < 1.25 * bound


HARD = {
    "weather.temperature.shift": -30,
    "tanks.lead_days": 1,
    "tanks.daily_refill": 0.1,
    "fuel.carrying_scale": 100,
    "exports.neighbours.mw": 500,
    "exports.neighbours.price": 2000,
    "units.dual.backup_fuel": "lng",
    "stress.late_oil.days": 1,
    "stress.late_oil.start_day": 1,
    "stress.pipeline_outage.days": 1,
}


def test_a_simulated_season_is_a_feasible_plan():
    """Held to the design's own stocks and day-ahead gas, the planner can still do as well."""
    asked = season("esi", QUICK | FIXED | HARD, days=3, draws=2)
    days, result = lived(asked)
    horizon = lay_out(asked, 1)
    gas = max(
        (day.cleared.plan.fuel.firm[:, day.cleared.plan.fuel.buys_intraday].sum(axis=1) / forecast).max()
        for day, forecast in zip(days, horizon.forecast[0], strict=True)
    )
    program, v = formulate(horizon, gas)
    tanks = horizon.fleet.tank > 0
    opening = np.array([day.cleared.inputs.energy.stock for day in days]).T
    program.lower[v.opening[tanks, 0]] = program.upper[v.opening[tanks, 0]] = opening[tanks]
    assert (np.diff(opening[tanks]) != 0).any()
    held = solve_certified(program, 1400.0).least / asked.draws
    assert benchmark(horizon).bound < held <= social_cost(result)


def test_with_nothing_to_relax_the_bound_is_the_markets_cost(tmp_path):
    """Flexible coal and wind clear in merit order, so the two models must agree on draws and prices."""
    (tmp_path / "system.toml").write_text('extends = "new-england"')
    rows = ["name,fuel,mw,heat_rate,outage_rate,qualifications", "wind,wind,3000,0,0,"]
    rows += [f"coal_{rate},coal,9000,{rate},{0.3 * (rate == 9)},reserve spinning" for rate in (9, 10, 12, 15)]
    (tmp_path / "units.csv").write_text("\n".join(rows))
    asked = season("energy-only", QUICK | {"rcpf.scale": 0}, days=2, draws=4, system=str(tmp_path))
    assert benchmark(lay_out(asked, 1)).bound == pytest.approx(social_cost(lived(asked)[1]), rel=1e-4)


def test_a_horizon_beyond_the_limit_is_refused():
    with pytest.raises(InputError, match=r"over its limit of 250,000.* 1 × 14 × 200"):
        lay_out(season("esi", days=14, draws=200), 1)


def test_a_unit_that_is_more_efficient_at_part_load_is_refused():
    with pytest.raises(InputError, match="'gas_a_1' burns less"):
        lay_out(season("esi", {"units.gas_a.heat_curve": "0.8:6.9"}, days=1, draws=1), 1)


def test_a_negative_fuel_price_is_refused():
    asked = replace(season("esi", days=2, draws=1), history={"gas": np.array([3.0, -1.0])})
    with pytest.raises(InputError, match="negative on 2018-01-09"):
        lay_out(asked, 1)
