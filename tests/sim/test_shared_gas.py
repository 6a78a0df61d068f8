"""Shared gas through the whole model: by hand on four units, then on random markets and on New England.

By hand, the index is $4 and the limit 24,000 MMBtu, in steps of 1,000 at $1.60, $1.80 and so on.
"""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from experiments.study.experiment import Experiment
from experiments.study.preparation import prepare
from market.base.errors import InputError
from market.checker.check_day import check_day
from market.real_time.data import TEN_MINUTE, THIRTY_MINUTE
from market.real_time.dispatch import at_stake, dispatch
from sim.planner.benchmark import benchmark
from sim.planner.horizon import lay_out
from tests.sim.random_markets import on_shared_gas, random_market
from tests.sim.seasons import lived, season
from tests.sim.test_properties import SEEDS, assert_alike, violations

SYSTEM = """
peak_load = 250
contingencies = [0.001, 0.001, 0.001]
five_minute_sd = 0
weather.load_error = { sd = 0 }
weather.oil = { median = 20, anomaly = { swings = [] } }
intraday_gas = { half_cut_at = -500, premium = 0, retainer = 0.001, retainer_spread = 0 }
pipelines = { temperatures = [30], usual = [12_500], limit = [24_000], per_degree = 100 }
tanks = { initial_fill = 1, opportunity_cost = false, carrying_rate = 0 }

[weather.gas]
hub = { median = 1, anomaly = { swings = [] } }
noise = { swings = [], quantiles = [-3, 3] }
mild_ratio = 1
cold_below = 180
cold_slope = 0.001
rounding = 0.1
spot_sd = 0
"""
UNITS = """name,fuel,mw,heat_rate,operating_cost,qualifications
base,coal,100,0,5,governor
lean,gas,50,8,0,reserve
thirsty,gas,50,10,0,reserve
backstop,coal,90,0,90,governor
"""
BASE, LEAN, THIRSTY, BACKSTOP = range(4)
TRIP = {"stress.unit_loss.days": 1}
FIXED = {"tanks.opportunity_cost": False, "agents.belief_draws": 12, "agents.rehearsals": 0}


@pytest.fixture
def by_hand(tmp_path):
    def asked(load, scale=1.0, settings=None):
        (tmp_path / "system.toml").write_text(SYSTEM)
        (tmp_path / "units.csv").write_text(UNITS)
        series = pd.DataFrame({"date": "2018-01-08", "hour": range(24), "load": load})
        series.to_csv(tmp_path / "series.csv", index=False)
        given = {"requirements.reg_up.mw": 0, "requirements.reg_down.mw": 0, "rcpf.scale": 0}
        given |= FIXED | {"fuel.pipeline_scale": scale} | (settings or {})
        spec = season("energy-only", given, days=1, draws=1, system=str(tmp_path))
        return replace(spec, history={"temperature": np.full((1, 24), 30.0)})

    return asked


def one_day(asked):
    (day,), result = lived(asked)
    assert day.violations == []
    assert result.tables["ledger"].groupby("item").dollars.sum().to_numpy() == approx(0, abs=1e-6)
    return day, result


def hourly(day):
    return day.evaluation.realised.energy[0].mean(axis=0)


def test_burn_moves_the_price_and_only_the_area_is_a_cost(by_hand):
    """70 MW of gas burn 14,400 MMBtu, which is in the step at $4.40."""
    day, result = one_day(by_hand(170))
    area = 1000 * (1.6 + 0.2 * np.arange(14)).sum() + 400 * 4.4
    row = result.tables["days"].iloc[0]
    assert [row.gas_index, row.gas_price, row.gas_burn, row.gas_limit] == approx([4, 4.4, 14_400, 24_000])
    assert result.fixed["gas_price"] == approx(4.4)
    assert day.cleared.schedule.lmp == approx(44) and day.evaluation.realised.lmp == approx(44)
    assert day.cleared.offers.energy.fuel_cost[[LEAN, THIRSTY]] == approx([32, 40])
    assert day.cleared.inputs.energy.fuel_cost[[LEAN, THIRSTY]] == approx([35.2, 44])
    assert result.by_draw["production_cost"] == approx(24 * 100 * 5 + area)
    assert result.by_draw["gas_rent"] == approx(4.4 * 14_400 - area)
    ledger = result.tables["ledger"].set_index(["item", "party"]).dollars
    assert ledger["gas_rent"].to_dict() == approx({"lean": -14_000, "thirsty": -7000, "gas_market": 21_000})
    assert day.evaluation.profit[0, [LEAN, THIRSTY]] == approx([24 * 50 * (44 - 35.2), 0], abs=1e-3)


def test_at_the_limit_gas_is_worth_what_replaces_it(by_hand):
    day, _ = one_day(by_hand(170, 0.5))
    assert day.gas_price == approx(90 / 10)
    assert hourly(day) == approx([100, 50, 10, 10])


def test_a_tank_that_is_dearer_than_the_index_is_burnt_at_the_limit(by_hand):
    oil = {"units.thirsty.backup_fuel": "oil", "units.thirsty.tank_hours": 48, "weather.oil.median": 7}
    day, result = one_day(by_hand(170, 0.5, oil))
    assert day.forecast.gas.prices[-1] < day.gas_price == approx(7)
    assert result.by_draw["generation.oil"] == approx(24 * 10)


def test_a_shortage_of_gas_sheds_load_and_leaves_none_unburnt(by_hand):
    day, _ = one_day(by_hand(300, 0.5))
    assert (day.cleared.schedule.gas_value, day.gas_price) == approx((9000 / 10, 9000 / 4 / 10))
    dearer = day.evaluation.realised_draw._replace(spot=np.array([3.0]))
    assert dispatch(day.cleared.plan, dearer, np.zeros(4, bool)).gas.sum() == approx(12_000)


@pytest.mark.parametrize("commitment", ["relaxed", "integer"])
def test_what_must_run_may_pass_the_limit_only_a_day_ahead(by_hand, commitment):
    forced = {"units.lean.must_run": True, "units.lean.min_mw": 25, "commitment": commitment}
    day, _ = one_day(by_hand(170, 0.1, forced))
    assert day.cleared.schedule.output[[LEAN, THIRSTY]].mean(axis=1) == approx([25, 0], abs=1e-6)
    assert day.gas_price == approx(90 / 8)
    assert hourly(day) == approx([100, 12.5, 0, 57.5], abs=1e-6)


def test_the_dearest_heat_rate_is_cut_first_unless_it_has_a_retainer(by_hand):
    """The pool is 600 MMBtu an hour, of which `lean` bought 160 ahead. Then `base` trips."""
    day, _ = one_day(by_hand(120, 0.6, TRIP))
    assert hourly(day) == approx([0, 50, 20, 50])
    assert day.evaluation.realised.lmp == approx(90)
    plan, draws = day.cleared.plan, day.evaluation.realised_draw
    assert at_stake(draws, day.evaluation.realised, THIRSTY).tolist() == [0]
    assert at_stake(draws, day.evaluation.realised, LEAN).tolist() == []
    retained = dispatch(plan, draws, np.arange(4) == THIRSTY)
    assert retained.energy[0].mean(axis=0) == approx([0, 20, 44, 56])
    assert retained.gas.sum() == approx(14_400)


def test_equal_heat_rates_share_what_is_left_pro_rata(by_hand):
    alike = {"units.lean.heat_rate": 10, "units.lean.mw": 25}
    day, _ = one_day(by_hand(100, 0.6, TRIP | alike))
    assert hourly(day) == approx([0, 20, 40, 40])


def test_firm_gas_that_is_not_burnt_is_free_for_others(by_hand):
    """`lean` bought 320 of the hour's 384 MMBtu, and then fails."""
    day, _ = one_day(by_hand(140, 0.384))
    draws = day.evaluation.realised_draw
    draws = draws._replace(available=draws.available * (np.arange(4) != LEAN))
    outcome = dispatch(day.cleared.plan, draws, np.zeros(4, bool))
    assert outcome.energy[0].mean(axis=0) == approx([100, 0, 38.4, 1.6])


def test_reserve_counts_only_the_gas_that_the_pool_has_left(by_hand):
    """Of 440 MMBtu an hour, 240 give `lean`'s other 30 MW, and 200 give 20 MW of `thirsty`."""
    day, _ = one_day(by_hand(120, 0.6))
    assert day.evaluation.realised.measured[0][:, [TEN_MINUTE, THIRTY_MINUTE]] == approx(50)


def test_the_checker_sees_a_limit_that_is_passed_and_a_price_off_the_curve(by_hand):
    day, _ = one_day(by_hand(170))
    cleared, real_time = day.cleared, (day.evaluation.realised_draw, day.evaluation.realised)
    energy = replace(cleared.offers.energy, gas=replace(day.forecast.gas, limit=14_000.0))
    found = check_day(replace(cleared, offers=replace(cleared.offers, energy=energy)), *real_time)
    over = [(each.market, each.amount) for each in found if each.check == "gas limit"]
    assert over == [("day-ahead", approx(400)), ("real-time", approx(400))]
    assert "gas price" in {each.check for each in found}
    hidden = day.evaluation.realised._replace(gas=0.9 * day.evaluation.realised.gas)
    assert {each.unit for each in check_day(cleared, real_time[0], hidden)} == {"lean", "thirsty"}


@pytest.mark.parametrize(("load", "scale"), [(170, 1), (170, 0.5), (170, 0)])
def test_with_nothing_to_relax_the_planner_pays_the_same_for_gas(by_hand, load, scale):
    asked = by_hand(load, scale)
    cost = one_day(asked)[1].by_draw["social_cost"].mean()
    assert cost * (1 - 1e-3) < benchmark(lay_out(asked, 1)).bound <= cost


@pytest.mark.parametrize(("design", "scale"), [("energy-only", 1), ("esi", 0.4)])
def test_a_tight_pool_does_not_undercut_the_planner(design, scale):
    pipelines = {"temperatures": [0], "usual": [8e5], "limit": [1.2e6], "per_degree": 6e4}
    settings = {"tanks.initial_fill": 0.3, "pipelines": pipelines, "fuel.pipeline_scale": scale}
    asked = season(design, FIXED | settings, days=2, draws=3)
    days, result = lived(asked)
    assert violations(days) == []
    assert any(day.evaluation.realised.rationed.any() for day in days)
    horizon = lay_out(asked, 1)
    unlimited = benchmark(replace(horizon, gas_prices=None)).bound
    assert unlimited < benchmark(horizon).bound <= result.by_draw["social_cost"].mean()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_market_keeps_to_its_gas_whatever_the_order_of_units_or_the_solver(tmp_path, seed):
    market = on_shared_gas(random_market(seed, surprises=True), seed)
    commitment = ("relaxed", "integer")[seed % 2]
    days, _ = market.simulate(tmp_path / "as given", commitment=commitment)
    assert violations(days) == []
    solver = "highs" if seed % 2 else "clarabel"
    changed, _ = market.reversed().simulate(tmp_path / "reversed", commitment=commitment, solver=solver)
    assert_alike(changed, days)


def test_a_scale_on_unlimited_gas_is_refused(tmp_path):
    (tmp_path / "system.toml").write_text("peak_load = 250")
    (tmp_path / "units.csv").write_text(UNITS)
    asked = Experiment(system=str(tmp_path), designs=["esi"], days=1, settings={"fuel.pipeline_scale": 0.5})
    with pytest.raises(InputError, match=r"fuel.pipeline_scale: .* \[pipelines\]"):
        prepare(asked)


def test_empty_tanks_make_gas_dearer_in_the_cold():
    def gas_price(fill):
        settings = FIXED | {"tanks.initial_fill": fill, "weather.temperature.shift": -15}
        cold = season("energy-only", settings, days=5, draws=1, system="new-england", start=date(2018, 1, 1))
        days, result = lived(cold)
        assert violations(days) == []
        return result.fixed["gas_price"]

    assert gas_price(0.05) > 1.05 * gas_price(0.9)
