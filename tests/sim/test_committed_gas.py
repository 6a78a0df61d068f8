"""Gas for the operator's own commitment, worked by hand through the whole model.

Load is 150 MW and buys 90 a day ahead, all from a base unit of 100 MW. The operator commits a gas unit for
the other 50. Gas at the index costs $50 for a MWh of full-load output, and none can be had within the day.
"""

import numpy as np
import pytest
from pytest import approx

from market.settle_day import FuelAccounts, settle_day
from tests.sim.random_markets import Market

GAS = {"fuel": "gas", "mw": 100, "min_mw": 20, "heat_rate": 10, "no_load_share": 0.2, "start_minutes": 120}
BASE = {"mw": 100, "operating_cost": 10}
PEAKER = {"mw": 100, "operating_cost": 500, "start_minutes": 10}
SETTINGS = {
    "commitment": "integer",
    "buyers.load.firm_share": 0.6,
    "intraday_gas.half_cut_at": 1000,
    "intraday_gas.premium": 0.1,
    "intraday_gas.premium_spread": 0,
    "intraday_gas.retainer": 1000,
    "weather.gas.hub.median": 5,
    "weather.gas.hub.anomaly": {},
    "weather.gas.mild_ratio": 1,
    "weather.gas.cold_slope": 0,
    "weather.gas.noise": {},
    "weather.gas.spot_sd": 0,
    "weather.oil.median": 4,
    "weather.oil.anomaly": {},
}


def simulate(folder, gas=GAS, base=BASE, load_error=0.0, more=None, **settings):
    units = {"gas": gas, "base": base, "peaker": PEAKER} | (more or {})
    market = Market(units, np.full(24, 150.0), load_error=load_error)
    (day,), result = market.simulate(folder, **SETTINGS | settings)
    assert not day.violations
    assert day.evaluation.realised_draw.cut[0, 0] and not day.decisions[0].arranged
    return day, result


def firm(day, unit=0):
    return day.cleared.plan.fuel.firm[:, unit]


def settled(day, **changes):
    draw, zero = day.evaluation.realised_draw._replace(**changes), np.zeros(3)
    accounts = FuelAccounts(zero > 0, zero, zero, day.cleared.storage_account(0.0, zero))
    return settle_day(day.cleared, draw, accounts)


def test_a_unit_that_the_operator_commits_runs_through_a_cut_and_is_made_whole(tmp_path):
    """It burns 20 + 0.8 × 50, for $3,000 an hour. Its next MWh, at the premium, sets a price of $44."""
    day, result = simulate(tmp_path)
    assert day.cleared.schedule.online[0] == approx(0) and day.cleared.online[0] == approx(1)
    assert firm(day) == approx(60, abs=1e-3)
    assert day.evaluation.realised.energy[0] == approx(np.tile([50, 100, 0], (24, 1)), abs=1e-3)
    hourly = result.tables["ledger"].set_index(["party", "item"]).dollars / 24
    assert hourly[abs(hourly) > 0.1].to_dict() == approx(
        {
            ("gas", "rt_energy"): 2200,
            ("gas", "make_whole"): 800,
            ("gas", "production"): -3000,
            ("base", "da_energy"): 900,
            ("base", "rt_energy"): 440,
            ("base", "production"): -1000,
            ("load", "da_energy"): -900,
            ("load", "rt_energy"): -2640,
            ("load", "make_whole"): -800,
            ("suppliers", "production"): 4000,
        },
        abs=0.1,
    )


def test_its_gas_is_bought_at_the_index_whatever_the_spot_price(tmp_path):
    """At 1.2 times the index it burns $3,600 of gas, gains $600 on having bought ahead, and earns $2,640."""
    _, units, demand = settled(simulate(tmp_path)[0], spot=np.array([1.2]))
    hourly = [units[item][0, 0] / 24 for item in ("production", "gas_hedge", "rt_energy", "make_whole")]
    assert hourly == approx([-3600, 600, 2640, 360], abs=0.1)
    assert demand["make_whole"].sum() / 24 == approx(-360, abs=0.1)


def test_output_beyond_the_forecast_has_no_gas_and_what_is_not_burnt_is_sold_back(tmp_path):
    day, _ = simulate(tmp_path)
    assert settled(day, load=np.full((1, 24), 170.0)).outcome.energy[0, 5] == approx([50, 100, 20], abs=1e-3)
    units = settled(day, load=np.full((1, 24), 130.0)).units
    assert units["production"][0, 0] / 24 == approx(-50 * (20 + 0.8 * 30), abs=0.1)


@pytest.mark.parametrize(
    ("changes", "gas"),
    [
        ({"commitment": "relaxed"}, 50),  # Half of the unit, at full load.
        ({"base": BASE | {"mw": 140}}, 36),  # Its minimum covers more than the gap that is left.
        ({"base": BASE | {"operating_cost": 45}}, 68),  # It is now the cheaper, and covers all 60 MW.
        ({"load_error": 15.0, "operator.margin": 2}, 60),  # The margin is not expected to run.
        ({"gas": GAS | {"heat_curve": "0.4:12.5"}}, 50 + 10 * 50 / 60),  # 50 at 40 MW, and 100 at 100.
    ],
    ids=["a share", "the minimum", "merit order", "a margin", "a heat curve"],
)
def test_gas_is_bought_for_the_output_that_the_forecast_calls_for(tmp_path, changes, gas):
    assert firm(simulate(tmp_path, **changes)[0]) == approx(gas, abs=0.01)


def test_equal_units_share_the_gap(tmp_path):
    half = GAS | {"mw": 40, "min_mw": 8}
    day, _ = simulate(tmp_path, gas=half, more={"twin": half})
    assert [firm(day, 0), firm(day, 3)] == approx(np.full((2, 24), 8 + 0.8 * 25), abs=0.01)


@pytest.mark.parametrize(("oil", "hours_on_oil"), [(4, 7), (6, 0)])
def test_no_gas_is_bought_for_hours_on_cheaper_oil(tmp_path, oil, hours_on_oil):
    """The tank holds 420 MWh, which is seven hours' burn."""
    dual = GAS | {"backup_fuel": "oil", "tank_hours": 6}
    day, _ = simulate(tmp_path, gas=dual, **{"weather.oil.median": oil})
    assert firm(day) == approx(60 * (np.arange(24) >= hours_on_oil), abs=0.01)
    assert day.evaluation.realised.energy[0, :, 0] == approx(50, abs=0.01)
