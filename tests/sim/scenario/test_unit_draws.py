"""A unit's draws follow its name, whatever else is in the fleet and in whatever order."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy.stats import kstest, multivariate_normal, norm

from sim.scenario.operator_record import merit_order_inertia
from sim.scenario.scenario import BATCH, Scenario, stream
from sim.scenario.stress import CALM, Stress
from sim.scenario.unit_draws import uniforms, unit_keys
from sim.system.loader import read_system
from sim.system.units import Unit, one_by_one
from tests.sim.seasons import SMALL, season

START, DAYS = date(2025, 1, 14), 4
CCGT = Unit(fuel="gas", mw=450, heat_rate=7, outage_rate=0.15)
OCGT = Unit(fuel="gas", mw=300, heat_rate=11, outage_rate=0.15)


def scenario(rows, stress=CALM, days=DAYS):
    units = {name: unit.model_copy(update={"count": count}) for name, (unit, count) in rows.items()}
    system = read_system(SMALL).model_copy(update={"units": units})
    return Scenario(system, START, days, 1, 0, {"temperature": np.full((days, 24), 10.0)}, stress)


def met(drawn, names):
    """Everything random that these units meet in the season, with the market's own gas prices."""
    units, found = [drawn.names.index(name) for name in names], []
    for day in range(DAYS):
        forecast = drawn.forecast(day)
        order = drawn.moves(day, "retainers", np.arange(len(drawn.names)), 0).tolist()
        found += [forecast.in_service[units], forecast.fees[units], np.argsort([*map(order.index, units)])]
        for each in (drawn.beliefs(day, forecast, 30), *drawn.evaluation(day, forecast, 30)):
            found += [each.available[..., units], each.cut[:, units], each.spot, each.intraday, each.load]
    return np.concatenate([each.ravel() for each in found])


@pytest.mark.parametrize(
    "rows",
    [
        {"ccgt": (CCGT, 9), "ocgt": (OCGT, 7)},
        {"ccgt": (CCGT, 120), "ocgt": (OCGT, 30)},
        {"ocgt": (OCGT, 7), "ccgt": (CCGT, 8)},
        {"a": (OCGT, 1), "ocgt": (OCGT, 7), "none": (OCGT, 0), "ccgt": (CCGT, 8)},
        {"ocgt": (OCGT, 7)} | {f"ccgt_{number}": (CCGT, 1) for number in range(8, 0, -1)},
    ],
)
def test_units_meet_the_same_whatever_else_is_in_the_fleet(rows):
    usual = scenario({"ccgt": (CCGT, 8), "ocgt": (OCGT, 7)})
    assert 0 < np.mean(usual.in_service) < 1
    np.testing.assert_array_equal(met(scenario(rows), usual.names), met(usual, usual.names))


@pytest.mark.parametrize("row", ["ccgt", "ccgt_1", "電力"])
def test_a_rows_first_unit_keeps_its_draws_when_it_is_no_longer_alone(row):
    alone, first = scenario({row: (CCGT, 1)}), scenario({row: (CCGT, 2)})
    np.testing.assert_array_equal(met(alone, [row]), met(first, [f"{row}_1"]))


def test_names_that_could_be_one_unit_draw_apart_in_a_fleet_that_has_both():
    names = ["gt", "gt_1", "gt_1_1", "gt_11"]
    assert len(set(unit_keys(names))) == 4
    assert unit_keys(names[::-1]).tolist() == unit_keys(names).tolist()[::-1]
    assert unit_keys(names)[0] == unit_keys(["gt"])[0]


def test_a_key_is_the_same_in_every_process():
    """As `printf ccgt | b2sum --length 64` gives it."""
    assert unit_keys(["ccgt"]).astype("<u8").tobytes().hex() == "0521dbbda5483204"


def test_draws_are_uniform_and_independent_across_units_draws_and_days():
    keys, count = unit_keys([f"ccgt_{number}" for number in range(1, 61)]), 4000
    today, tomorrow = (uniforms(stream(1, 0, day, "failures"), keys, count + 1) for day in (0, 1))
    assert kstest(today.ravel(), "uniform").pvalue > 0.001
    correlations = np.corrcoef(np.hstack([today[1:], today[:-1], tomorrow[1:]]).T)
    scores = correlations[np.triu_indices(len(correlations), 1)] * np.sqrt(count)
    assert abs(scores).max() < norm.isf(0.001 / len(scores))
    assert scores.std() == pytest.approx(1, abs=0.03)


def test_a_draw_is_the_same_however_many_are_drawn():
    drawn = scenario({"ccgt": (CCGT, 8)})
    few, many = (
        [np.concatenate(field) for field in zip(*drawn.evaluation(1, drawn.forecast(1), count), strict=True)]
        for count in (BATCH + 5, 2 * BATCH + 9)
    )
    for fewer, more in zip(few, many, strict=True):
        np.testing.assert_array_equal(fewer, more[: BATCH + 5])


def test_outages_fees_and_gas_cuts_have_the_stated_distributions():
    drawn = scenario({"ccgt": (CCGT, 1000)}, days=60)
    out, gas, forecast = ~np.array(drawn.in_service), drawn.system.intraday_gas, drawn.forecast(0)
    assert out.mean() == pytest.approx(0.15, abs=0.01)
    assert out[1:][out[:-1]].mean() == pytest.approx(1 - 1 / CCGT.repair_days, abs=0.02)
    assert np.log(forecast.fees).std() == pytest.approx(gas.retainer_spread, rel=0.07)
    share = drawn.beliefs(0, replace(forecast, cut_chance=0.3), 200).cut.mean(axis=1)
    both = multivariate_normal(cov=[[1, gas.correlation], [gas.correlation, 1]]).cdf([norm.ppf(0.3)] * 2)
    assert (share.mean(), (share**2).mean()) == pytest.approx((0.3, both), abs=0.005)


def test_stresses_pick_the_same_units_in_either_order_of_rows():
    stress = Stress(unit_loss={"days": 1, "count": 2}, pipeline_outage={"days": 1, "share": 0.4})
    rows = {"west": (CCGT, 3), "east": (CCGT, 12), "ocgt": (OCGT, 7)}
    one, other = scenario(rows, stress), scenario(dict(reversed(rows.items())), stress)
    assert {*np.array(one.names)[one.lost]} == {*np.array(other.names)[other.lost]} == {"east_1", "east_2"}
    assert one.cut_off.any()
    assert {*np.array(one.names)[one.cut_off]} == {*np.array(other.names)[other.cut_off]}


def test_the_operators_record_of_inertia_breaks_a_tie_by_name():
    light, heavy = (CCGT.model_copy(update={"inertia": seconds, "outage_rate": 0}) for seconds in (2, 6))
    for rows in ({"a": (light, 1), "b": (heavy, 1)}, {"b": (heavy, 1), "a": (light, 1)}):
        drawn = scenario(rows)
        inertia = merit_order_inertia(drawn.system, START, drawn.conditions, np.full((DAYS, 24), 450.0))
        assert inertia == pytest.approx(2 * 450 / 1000)


def test_stocks_and_their_values_are_the_same_in_either_order_of_rows(no_stock_cache):
    asked = season("esi", {"weather.temperature.shift": -15}, days=5)
    turned = asked.system.model_copy(update={"units": dict(reversed(asked.system.units.items()))})
    found = []
    for system in (asked.system, turned):
        chosen, units = replace(asked, system=system).stocked(), one_by_one(system.units)
        assert chosen.stock.any()
        assert (chosen.stock <= [unit.tank for _, unit in units]).all()
        columns = chosen.stock, chosen.private_value, chosen.social_value, chosen.values.premium
        found.append({name: [each[u].tolist() for each in columns] for u, (name, _) in enumerate(units)})
    assert found[0] == found[1]
