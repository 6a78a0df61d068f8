"""Stress scenarios, against the same season without them."""

from dataclasses import replace

import numpy as np
import pytest

from agents.inventory.tank import Tank
from experiments import InputError, compare
from sim.model import MarketModel
from sim.outputs.metrics import worst
from tests.sim.seasons import lived, season

QUICK = {"tanks.initial_fill": 0.7, "tanks.opportunity_cost": False}
QUICK |= {"agents.belief_draws": 10, "agents.rehearsals": 0}


def stressed(days=5, draws=6, others=QUICK, **events):
    settings = {f"stress.{name}": event for name, event in events.items()}
    return season("energy-only", others | settings, days=days, draws=draws)


def evaluation(scenario, day):
    batches = scenario.evaluation(day, scenario.forecast(day), 6)
    return [np.concatenate(field) for field in zip(*batches, strict=True)]


def assert_same(ours, theirs):
    for one, other in zip(ours, theirs, strict=True):
        np.testing.assert_array_equal(one, other)


@pytest.fixture(scope="module")
def calm():
    return stressed().scenario()


def test_a_cold_spell_moves_only_what_follows_the_temperature(calm):
    cold = stressed(cold_spell={"start_day": 2, "days": 2, "degrees": 12}).scenario()
    ours, theirs = cold.conditions, calm.conditions
    np.testing.assert_allclose((theirs.temperature - ours.temperature).T, [[0, 0, 12, 12, 0]] * 24)
    assert (ours.load[2:4] > theirs.load[2:4]).all()
    assert (ours.gas[2:4] > theirs.gas[2:4]).all()
    assert cold.forecast(2).cut_chance > calm.forecast(2).cut_chance
    assert_same((ours.wind, ours.oil, cold.in_service), (theirs.wind, theirs.oil, calm.in_service))
    assert_same(evaluation(cold, 1), evaluation(calm, 1))


def test_a_cold_spell_is_laid_on_a_replayed_temperature():
    asked = replace(stressed(cold_spell={"days": 1}), history={"temperature": np.full((5, 24), 20.0)})
    assert asked.scenario().conditions.temperature[:, 0].tolist() == [5, 20, 20, 20, 20]
    assert (asked.history["temperature"] == 20).all()


@pytest.mark.parametrize(("series", "shape"), [("load", (5, 24)), ("gas", 5)])
def test_a_cold_spell_refuses_a_series_that_cannot_follow_it(series, shape):
    with pytest.raises(InputError, match=f"replayed {series} cannot follow"):
        replace(stressed(cold_spell={"days": 1}), history={series: np.full(shape, 9.0)}).scenario()


def test_a_trip_is_unforeseen_then_known_then_over(calm):
    scenario = stressed(unit_loss={"start_day": 1, "days": 2, "hour": 16, "count": 2}).scenario()
    assert_same(scenario.beliefs(1, scenario.forecast(1), 6), calm.beliefs(1, calm.forecast(1), 6))
    load, available, *gas = evaluation(calm, 1)
    assert available[:, :, :2].all()
    available[:, 16:, :2] = 0
    assert_same(evaluation(scenario, 1), (load, available, *gas))
    assert not scenario.forecast(2).mw[:2].any()
    np.testing.assert_array_equal(scenario.forecast(2).mw[2:], calm.forecast(2).mw[2:])
    assert_same(evaluation(scenario, 3), evaluation(calm, 3))


@pytest.mark.parametrize(("among", "mw"), [("all", 1400), ("imports", 1400), ("generators", 1246)])
def test_the_largest_of_its_kind_is_lost(among, mw):
    scenario = season(
        "esi", {"stress.unit_loss": {"days": 1, "among": among}}, system="new-england"
    ).scenario()
    assert scenario.mw[scenario.lost].tolist() == [mw]


def test_a_larger_pipeline_outage_adds_to_a_smaller():
    less, more = (stressed(pipeline_outage={"days": 1, "share": share}).scenario() for share in (0.3, 0.6))
    gas = less.mw[less.fuels == "gas"].sum()
    assert less.mw[less.cut_off].sum() == pytest.approx(0.3 * gas, abs=700)
    assert more.mw[more.cut_off].sum() == pytest.approx(0.6 * gas, abs=700)
    assert more.cut_off[less.cut_off].all()


@pytest.fixture(scope="module")
def without_gas():
    return lived(stressed(days=3, pipeline_outage={"start_day": 1, "days": 1, "share": 1}))


def test_with_no_pipeline_no_gas_is_burnt_and_dual_fuel_runs_on_its_tank(without_gas):
    days, result = without_gas
    gas = np.array([day.evaluation.daily["generation.gas"] for day in days])
    assert (gas[[0, 2]] > 1000).all()
    np.testing.assert_allclose(gas[1], 0, atol=1e-6)
    units = result.tables["units"]
    units = units[(units.date == days[1].forecast.date) & units.in_service]
    dual = units[units.unit.str.startswith("dual")]
    assert not units.arranged.any()
    assert (dual.energy > 0).all()
    assert (dual.energy <= dual.opening_stock - dual.stock + 1e-6).all()


def test_loss_of_load_hours_and_the_worst_draw_agree_with_the_hours(without_gas):
    days, result = without_gas
    short = np.concatenate([day.evaluation.hourly["unserved_energy"] for day in days], axis=1)
    assert 0 < np.count_nonzero(short[0]) < 72
    assert result.by_draw["loss_of_load_hours"].tolist() == [np.count_nonzero(each) for each in short]
    assert result.fixed["worst_unserved_energy"] == pytest.approx(short.sum(axis=1).max())
    assert result.fixed["worst_social_cost"] == pytest.approx(result.by_draw["social_cost"].max())


def test_the_worst_share_may_take_part_of_a_draw():
    assert worst(np.r_[np.zeros(147), 10, 40, 100]) == pytest.approx((100 + 40 / 2) / 1.5)


def test_late_oil_arrives_in_the_end_and_is_not_ordered_twice():
    tank, stocks = Tank(100.0, most_a_day=30.0, lead_days=1), []
    tank.stock = 20.0
    for late in (0.5, 1.0, 1.0, 1.0, 0.0, 0.0):
        tank.close_day(tank.stock, late)
        stocks.append(tank.stock)
    assert stocks == [35, 35, 35, 35, 100, 100]


def test_no_oil_arrives_for_the_late_days():
    _, result = lived(stressed(3, 1, QUICK | {"tanks.lead_days": 1}, late_oil={"start_day": 1, "days": 1}))
    tanks = result.tables["units"].groupby("date")[["opening_stock", "stock"]].sum().to_numpy()
    assert tanks[0, 1] < tanks[0, 0]
    assert tanks[1, 0] == tanks[0, 1]
    assert tanks[2, 0] > tanks[1, 1]


def test_stocks_are_chosen_without_knowing():
    few = {"agents.belief_seasons": 2}
    events = {name: {"days": 2} for name in ("cold_spell", "unit_loss", "pipeline_outage", "late_oil")}
    model = MarketModel(stressed(2, others=few, **events))
    model.release()
    assert model.inventories.stock.any()
    calm = stressed(2, others=few).stocked()
    assert model.inventories.document() == calm.scaled(np.ones(len(calm.stock))).document()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"stress.cold_spell.degrees": 20}, "Set stress.cold_spell.days"),
        ({"stress.late_oil.days": 2, "stress.late_oil.start_day": 3}, "last day, which is 2"),
        ({"stress.late_oil.days": 1}, "nothing is due"),
        (
            {"stress.unit_loss.days": 1, "stress.unit_loss.count": 5, "stress.unit_loss.among": "imports"},
            "has 4",
        ),
        ({"stress.pipeline_outage.days": 1, "stress.pipeline_outage.share": 30}, "share"),
    ],
)
def test_an_event_that_cannot_happen_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        compare(days=3, settings=settings)
