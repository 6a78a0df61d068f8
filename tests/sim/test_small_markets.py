"""Markets small enough to work out by hand, through the whole model. Each folder is named for a trap."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from experiments import plan_fuel
from experiments.study.overrides import apply
from market.cases.pglib.clearing import clear_instance
from market.cases.pglib.instance import Instance
from market.design.loader import read_design
from market.optimization.options import SolverOptions
from market.settle_day import FuelAccounts, settle_day
from sim.model import RunSpec
from sim.scenario.surrogate_days import sample
from sim.system.loader import open_system
from tests.paths import ROOT
from tests.sim.random_markets import Market
from tests.sim.seasons import lived

FOLDERS = ROOT / "tests" / "data" / "small_markets"
WHOLE = {"commitment": "integer"}
DAY = np.ones(24)
each_commitment = pytest.mark.parametrize("commitment", ["relaxed", "integer"])


class Run:
    """A season's days and figures, once the checker has found nothing in them."""

    def __init__(self, days, result):
        assert [each for day in days for each in day.violations] == []
        self.days, self.hours, self.ledger = days, result.tables["hours"], result.tables["ledger"]
        self.metrics = result.fixed | {name: values.mean() for name, values in result.by_draw.items()}
        self.by_day = result.tables["units"]
        self.units = self.by_day.groupby("unit").sum(numeric_only=True)
        self.shortfall = result.tables["days"].requirement_shortfall.sum()

    def paid(self, item):
        return self.ledger[self.ledger.item == item].dollars.abs().sum() / 2

    def costs(self):
        return self.metrics["day_ahead_cost"], self.metrics["production_cost"]


def run(name, settings=None, design=None):
    read, series = open_system(str(FOLDERS / name)), pd.read_csv(FOLDERS / name / "series.csv")
    settings = {"tanks.initial_fill": 0.7, "agents.belief_draws": 4, **(settings or {})}
    given = apply(settings, read.system, {"it": read_design(design) if design else read.native})
    start, days = date.fromisoformat(series.date[0]), len(series) // 24
    return Run(*lived(RunSpec(given.system, given.designs["it"], given.settings, start, days, 2, 1)))


def held(mw, penalty=1000, **product):
    return {
        "products": {"it": {"settlement": "held", "minutes": 10, **product}},
        "requirements": {"it": {"mw": mw, "penalty": penalty, "counts": {"it": 1}}},
    }


def settled(day, load=None, out=()):
    """One more draw of a day, with other load, or with the units `out` of service from noon."""
    cleared, draw = day.cleared, day.evaluation.realised_draw
    failed = np.isin(cleared.inputs.fleet.names, out) & (np.arange(24) >= 12)[:, None]
    draw = draw._replace(available=draw.available * ~failed, load=draw.load if load is None else load[None])
    zero = np.zeros(failed.shape[1])
    return settle_day(cleared, draw, FuelAccounts(zero > 0, zero, zero, cleared.storage_account(0.0, zero)))


@pytest.mark.parametrize("efficiency", [1, 0.8])
def test_a_full_battery_stops_charging(efficiency):
    it = run("full-battery-keeps-charging", {"units.battery.efficiency": efficiency})
    taken = 10 / efficiency
    assert it.units.loc["battery", ["da_energy", "energy", "profit"]].tolist() == approx(
        [-taken, -taken, 150 * taken]
    )
    assert [it.hours.da_spill.sum(), it.metrics["spill"]] == approx([720 - taken] * 2)


def test_storage_keeps_an_hour_of_room_behind_a_downward_award():
    awards = run("full-battery-sells-regulation-down").days[0].cleared.schedule.awards
    assert awards.max() == approx(0.2)
    assert awards[..., -1].sum() == approx(0, abs=1e-6), "it ends the day full"


def test_a_lake_follows_its_schedule_in_real_time_and_in_the_planner():
    it = run("reservoir-drained-for-free")
    assert it.costs() == approx((120_000, 120_000))
    assert it.units.energy["lake"] == 0
    # The two units leave 200 MW spare, and the thirty-minute need is 250.
    bound = plan_fuel(FOLDERS / "reservoir-drained-for-free", days=1, seasons=1).bound
    assert [it.metrics["social_cost"], bound] == approx([120_000 + 24 * 50 * 1000] * 2, abs=6)


def test_the_stock_model_takes_a_lake_last_and_pays_for_it():
    system = open_system(str(FOLDERS / "reservoir-drained-for-free")).system
    offers = sample(system, date(2030, 1, 7), 1, 1, 1).days.stored_cost[..., 1]
    assert 50 < offers.min() <= offers.max() < 50.01


def test_a_fall_in_storage_is_paid_for_once(tmp_path):
    """Load of 105 ± 10 MW meets 100 MW at $50. The pond gives the rest, and its inflow makes that good."""
    units = {
        "thermal": {"mw": 100, "operating_cost": 50},
        "pond": {"fuel": "hydro", "mw": 100, "storage_hours": 100, "inflow_mw": 10},
    }
    days, result = Market(units, np.full(72, 105.0), load_error=10).simulate(tmp_path)
    falls = [5000 - day.evaluation.realised.stock[0, 1] for day in days]
    assert min(falls[1:]) > 1
    for day in days:
        served = day.evaluation.realised.energy[0].sum()
        assert day.evaluation.daily["production_cost"][0] == approx(50 * (served - 240))
    assert result.by_draw["production_cost"][0] == approx(
        50 * (result.by_draw["generation.steam"][0] + falls[-1])
    )


def test_a_battery_keeps_the_energy_behind_its_award():
    it = run("battery-empties-behind-its-award")
    assert (it.units.storage["bat"], it.paid("awards"), it.paid("repayment")) == approx((5, 36_000, 0))


def test_it_keeps_that_energy_when_prices_rise(tmp_path):
    units = {
        "base": {"mw": 100, "operating_cost": 10, "qualifications": "governor"},
        "dear": {"mw": 100, "operating_cost": 500, "qualifications": "governor"},
        "bat": {
            "fuel": "battery",
            "mw": 20,
            "storage_hours": 1,
            "charge_mw": 20,
            "qualifications": "reserve",
        },
    }
    (day,), _ = Market(units, 90 * DAY, held(6)).simulate(tmp_path)
    outcome, statement, _ = settled(day, load=150 * DAY)
    assert (outcome.stock[0, 2], statement["repayment"][0, 2]) == approx((6, 0))


def test_cycling_in_one_hour_covers_no_forecast():
    it = run("idle-battery-covers-forecast")
    credit = it.ledger.query("party == 'bat' and item == 'forecast_energy'").dollars.sum()
    assert credit <= 21.6
    assert it.metrics["award.gap"] == approx(20, abs=0.1)


def test_a_ramp_limits_net_output():
    it = run("battery-evades-its-ramp")
    assert it.days[0].cleared.schedule.energy[1].max() == approx(32 / 3)
    assert it.costs() == approx((17_766.67, 17_766.67), abs=0.01)


def test_storage_asks_its_operating_cost_once():
    hours = run("storage-operating-cost-twice").hours
    assert [hours.da_lmp.max(), hours.rt_lmp.max()] == approx([17.5, 17.5])


def test_a_must_run_unit_pays_for_its_restart():
    assert run("must-run-restart-is-free").costs() == approx((254_800, 254_800))


@pytest.mark.parametrize(("fill", "mwh"), [(0.7, 200), (0.5, 100)])
def test_a_unit_finishes_its_minimum_run_for_as_long_as_its_tank_lasts(fill, mwh):
    it = run("tank-unit-skips-minimum-run", WHOLE | {"tanks.initial_fill": fill})
    assert it.by_day.query("unit == 'mid'").energy.tolist() == approx([120, mwh])
    assert it.metrics["day_ahead_cost"] == approx(43_900 + 30 * mwh)


def test_spill_backs_no_downward_award():
    it = run("spill-backs-downward-award")
    assert (it.units.energy["a"], it.metrics["award.down"], it.shortfall) == approx((120, 5, 360))
    assert it.costs() == approx((1200, 1200))
    assert (it.metrics["da_lmp"], it.metrics["rt_lmp"], it.hours.da_spill.sum()) == approx((10, 10, 0))


def test_spill_covers_no_forecast(tmp_path):
    design = {"requirements": {"it": {"mw": {"rule": "forecast"}, "penalty": 2000, "counts": {"energy": 1}}}}
    market = Market(
        {"a": {"mw": 200, "operating_cost": 30}}, 100 * DAY, design, {"buyers": {"town": {"firm_share": 0.8}}}
    )
    it = Run(*market.simulate(tmp_path))
    assert (it.units.da_energy["a"], it.shortfall) == approx((80 * 24, 20 * 24))


def test_a_downward_award_is_released_before_spill_and_repaid_if_its_unit_fails(tmp_path):
    units = {
        "base": {"mw": 100, "min_mw": 50, "must_run": True, "operating_cost": 10},
        "seller": {"mw": 100, "operating_cost": 40, "qualifications": "reserve"},
    }
    (day,), _ = Market(units, 100 * DAY, held(20, direction="down")).simulate(tmp_path)
    assert day.cleared.position.prices[0] == approx(30 * DAY)
    outcome = settled(day, load=55 * DAY).outcome
    assert (outcome.energy[0, 0].tolist(), outcome.imbalance.min(), outcome.lmp.max()) == ([50, 5], 0, -150)
    _, sellers, load = settled(day, out=["seller"])
    assert (sellers["repayment"][0, 1], load["repayment"].sum()) == approx((-12 * 20 * 30, 12 * 20 * 30))


def test_a_slow_unit_repays_nothing_for_an_award_that_it_holds_off_line(tmp_path):
    slow = {"mw": 100, "min_mw": 30, "operating_cost": 90, "start_minutes": 60, "qualifications": "reserve"}
    units = {"base": {"mw": 100, "operating_cost": 10, "qualifications": "governor"}, "slow": slow}
    it = Run(*Market(units, 50 * DAY, held(20, minutes=90, offer=5)).simulate(tmp_path))
    assert (it.paid("awards"), it.paid("repayment")) == approx((2400, 0))


def test_the_solver_moves_no_price_and_belief_is_real_time():
    first, second = (
        run("solver-moves-prices", {"solver": each}, "energy-only") for each in ("highs", "clarabel")
    )
    assert first.metrics == approx(second.metrics, abs=1e-4)
    assert first.hours.believed_lmp.tolist() == approx(first.hours.rt_lmp.tolist())


def test_identical_units_take_turns_in_either_order(tmp_path):
    twin = {"mw": 100, "min_mw": 60, "operating_cost": 20, "start_cost": 1, "start_minutes": 120}
    units = {
        "base": {"mw": 100, "operating_cost": 10},
        "aa": twin,
        "bb": twin,
        "dear": {"mw": 100, "operating_cost": 25},
    }
    market = Market(units, np.tile(np.repeat([80.0, 205, 80], 8), 4))
    one, other = (Run(*each.simulate(tmp_path, **WHOLE)).by_day for each in (market, market.reversed()))
    by_day = [each.pivot_table(index="date", columns="unit", values="energy") for each in (one, other)]
    pd.testing.assert_frame_equal(*by_day)
    assert by_day[0][["aa", "bb"]].sum().tolist() == approx([1600, 1600])


def test_the_operator_leaves_a_schedule_that_covers_the_forecast():
    it = run("operator-commits-into-surplus", WHOLE)
    assert it.metrics["reliability_commitment"] == 0
    assert it.hours.rt_lmp[10:14].tolist() == approx([100] * 4)
    assert it.metrics["consumer_payments"] == approx(24_100)


@each_commitment
def test_its_margin_brings_on_no_minimum_output_that_would_spill(commitment):
    settings = {"commitment": commitment, "operator.margin": 3, "weather.load_error.sd": 15}
    cleared = run("operator-commits-into-surplus", settings).days[0].cleared
    assert (60 * cleared.online[1, 10:14] <= 20 + 1e-6).all()


def test_a_unit_sells_no_reserve_inside_its_minimum_down_time():
    it = run("reserve-during-min-down", WHOLE)
    assert it.days[0].cleared.schedule.awards[0].sum(axis=0) == approx(np.repeat([20, 0, 0, 20], 6))
    assert it.shortfall == approx(240)
    outcome = settled(it.days[0], load=np.repeat([170.0, 50, 120, 120], 6)).outcome
    assert outcome.imbalance[0] == approx(np.repeat([0, 0, 20, 0], 6)), "nor can real time start it"


@each_commitment
@pytest.mark.parametrize("least", [10, 100])
def test_a_scarcity_price_needs_a_shortage(commitment, least):
    hours = run("scarcity-price-without-shortage", {"commitment": commitment, "units.a.min_mw": least}).hours
    prices = hours[["da_lmp", "rt_lmp", "believed_lmp"]].to_numpy()
    assert 10 - 1e-6 <= prices.min() <= prices.max() <= 31 + 1e-6


@each_commitment
def test_reserve_that_nobody_asked_for_is_free(commitment):
    instance = Instance.model_validate(json.loads((FOLDERS / "no-reserve-asked.json").read_text()))
    options = SolverOptions(commitment=commitment)
    assert [*clear_instance(instance, options)["prices"].values()] == [[0]]


@pytest.mark.parametrize(
    ("store", "load"),
    [
        (
            {"fuel": "hydro", "mw": 100, "inflow_mw": 5, "ramp": 5 / 60},
            np.tile(np.repeat([60.0, 150], 12), 2),
        ),
        ({"fuel": "battery", "mw": 50, "charge_mw": 50, "ramp": 0.01}, np.full(48, 130.0)),
        ({"fuel": "battery", "mw": 50, "charge_mw": 50}, np.repeat([130.0, 95], 24)),
    ],
)
def test_storage_that_was_drained_is_refilled_only_from_spare_plant(tmp_path, store, load):
    units = {"plant": {"mw": 100, "operating_cost": 30}, "store": store | {"storage_hours": 20}}
    first, second = Run(*Market(units, load).simulate(tmp_path)).days
    assert first.evaluation.realised.stock[0, 1] < 10 * store["mw"]
    assert second.cleared.schedule.unserved.sum() <= np.maximum(load[24:] - 100, 0).sum() + 1e-6


@pytest.mark.parametrize("efficiency", [1, 0.8])
@pytest.mark.parametrize("reserve", [0, 10])
def test_storage_runs_before_load_is_shed_however_dear_a_refill_or_a_want_of_reserve(
    tmp_path, efficiency, reserve
):
    """Load is 20 MW short all day, and the battery opens with 20 MWh."""
    battery = {"mw": 10, "charge_mw": 10, "storage_hours": 4, "efficiency": efficiency}
    wanted = {"spin": {"mw": reserve, "penalty": 1000, "counts": {"spin": 1}}}
    design = {"real_time": {"products": {"spin": {"minutes": 10}}, "requirements": wanted}} if reserve else {}
    units = {"steam": {"mw": 100, "operating_cost": 20}, "battery": battery | {"qualifications": "reserve"}}
    market = Market(units, np.full(24, 120.0), design)
    _, result = market.simulate(tmp_path)
    assert result.by_draw["unserved_energy"] == pytest.approx([460, 460])
