"""A folder's own series and heat-rate curves, from its files to real time."""

import pickle
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from experiments.study.overrides import apply
from market.base.errors import InputError
from market.real_time.dispatch import dispatch
from sim.scenario.scenario import Scenario
from sim.system.loader import read_system
from sim.system.units import Unit, build_fleet
from tests.market import scenes

UNITS = "name,fuel,mw,count,heat_rate\nGas,gas,300,1,8\nHill Farm,wind,50,2,\nWeir,hydro,20,1,\n"
FIRST = date(2030, 6, 1)


def table(header="date,hour,load,Hill Farm,weir,requirement.Spin", first_hour=0):
    rows = [
        f"2030-06-0{day + 1},{hour + first_hour},{100 + 50 * day + hour},{hour},15,{day + 7}"
        for day in range(2)
        for hour in range(24)
    ]
    return "\n".join([header, *rows]) + "\n"


@pytest.fixture
def system(tmp_path):
    def read(series=None):
        for name, text in {"system.toml": "", "units.csv": UNITS, "series.csv": series or table()}.items():
            (tmp_path / name).write_text(text)
        return read_system(str(tmp_path))

    return read


def test_the_series_are_the_forecast_and_real_time_adds_errors(system):
    scenario = Scenario(pickle.loads(pickle.dumps(system())), date(2030, 6, 2), 1, 1, 0, {})
    forecast, hour = scenario.forecast(0), np.arange(24)
    assert forecast.situation.load == pytest.approx(150 + hour)
    assert forecast.mw[1:] == pytest.approx(np.array([hour, hour, 15 + 0 * hour]))
    assert forecast.situation.net_load == pytest.approx(150 - hour)
    assert forecast.situation.series["spin"] == pytest.approx(8)
    happened, others = scenario.evaluation(0, forecast, 250)
    for draws in (happened, others):
        assert draws.available[:, :, 3] == pytest.approx(0.75)
        assert (draws.available[:, 23, 1] != 23 / 50).all()
        assert (draws.load != forecast.situation.load).all()
    assert others.available[:, 23, 1].mean() == pytest.approx(23 / 50, abs=0.03)


def test_a_history_takes_the_place_of_a_series(system):
    known = {"load": np.full((1, 24), 77.0), "wind": np.full((1, 24), 0.9)}
    scenario = Scenario(system(), FIRST, 1, 1, 0, known)
    happened = next(scenario.evaluation(0, scenario.forecast(0), 1))
    assert (happened.load, happened.available[0, :, 1]) == (pytest.approx(77), pytest.approx(0.9))


def test_resizing_a_unit_resizes_its_series(system):
    doubled = apply({"units.Weir.mw": 40}, system(), {}).system
    assert Scenario(doubled, FIRST, 1, 1, 0, {}).forecast(0).mw[3] == pytest.approx(30)


def test_the_series_give_the_peak_the_dates_and_the_fingerprint(system):
    clean = system()
    assert (clean.peak_load, clean.showcase.start) == (173, FIRST)
    header, *rows = table(first_hour=1).replace(",", ";").splitlines()
    assert system("\n".join([header, *reversed(rows)])).model_dump_json() == clean.model_dump_json()
    assert system(table().replace(",3,15,7", ",3.001,15,7")).model_dump_json() != clean.model_dump_json()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2030-06-01,3,103,3,15,7\n", "", "has no row for 2030-06-01 03:00"),
        ("2030-06-02,23,173,23,15,8\n", "", "has no row for 2030-06-02 23:00"),
        ("01,3,103", "01,2,103", "line 5: 2030-06-01 02:00 is there twice"),
        ("01,3,103", "01,24,103", "line 5, column 'hour': '24' is not an hour"),
        ("01,3,103,3", "01,3,103,51", "line 5, column 'hill_farm'.*the unit's capacity, not 51"),
        ("01,3,103", "01,3,", "line 5, column 'load'.*not a blank"),
        ("01,3,103", "01,3,-1", "line 5, column 'load'.*not -1"),
        ("weir", "wier", "'wier' is not load or a unit. Did you mean 'Weir'"),
        ("date,hour", "date,time", "no header row with the columns date and hour"),
    ],
)
def test_a_fault_is_named_with_its_place(system, old, new, message):
    with pytest.raises(InputError, match=f"series.csv.*{message}"):
        system(table().replace(old, new))


# At $2/MMBtu: $400 at 20 MW, then $16/MWh to 60 MW, $20 to 80 MW and $28 to full load, where it is $2,000.
CURVED = {"fuel": "coal", "mw": 100, "min_mw": 20, "heat_rate": 10, "must_run": True}
POINTS = f"0.6:{520 / 60} 0.8:9"


@pytest.mark.parametrize(("no_load", "least", "first"), [(0, 400, 16), (-0.05, 320, 18), (0.05, 480, 14)])
def test_a_heat_rate_curve_costs_the_same_a_day_ahead_and_in_real_time(no_load, least, first):
    fleet = build_fleet({"coal": Unit(**CURVED, no_load_share=no_load, heat_curve=POINTS)})
    load = [20, 40, 70, 90]
    given = replace(scenes.inputs(load, coal=scenes.unit(100, fuel_cost=20.0)), fleet=fleet)
    schedule, plan, _ = scenes.day(given)
    outcome = dispatch(plan, scenes.draws(given, load), np.array([False]))
    for cost, lmp in ((schedule.cost[0], schedule.lmp), (outcome.cost[0, :, 0], outcome.lmp[0])):
        assert cost == pytest.approx([least, least + 20 * first, 1240, 1720])
        assert lmp == pytest.approx([first, first, 20, 28])


def test_a_tank_is_drawn_down_along_the_curve():
    fleet = build_fleet({"coal": Unit(**CURVED, heat_curve=POINTS)})
    tank = scenes.unit(100, fuel_cost=np.inf, stored_cost=20.0, stock=62.0)
    schedule, _, _ = scenes.day(replace(scenes.inputs([100], coal=tank), fleet=fleet))
    assert (schedule.output[0], schedule.stored_burn[0]) == (pytest.approx([70]), pytest.approx([62]))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"heat_curve": "0.6:12"}, "no less than the last"),
        ({"heat_curve": "0.1:9"}, "above 0.2 and below 1"),
        ({"heat_curve": "0.6=9"}, "share:heat rate"),
        ({"heat_curve": "60:9"}, "share:heat rate"),
        ({"no_load_share": -0.1}, "below zero"),
    ],
)
def test_an_impossible_curve_is_refused(given, message):
    with pytest.raises(ValueError, match=message):
        Unit(**CURVED, **given)
