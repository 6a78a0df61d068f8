"""`reservelab explain`, on a system whose prices can be worked out by hand."""

import json

import pytest
from pytest import approx

from experiments import InputError, build_model, compare, explain, sweep

HOUR = "2018-01-08 01:00"


@pytest.fixture(scope="module")
def results(run_by_hand):
    return run_by_hand(seasons=2)


@pytest.fixture(scope="module")
def grid(by_hand):
    vary = {"units.gas.operating_cost": [2, 1 / 3, 9]}
    return sweep(vary, **by_hand, simulate=[{key: value} for key in vary for value in vary[key][:2]])


def said(found):
    return " ".join(str(found).split())


@pytest.mark.parametrize(
    ("hour", "unit", "components", "words"),
    [
        (0, "base", {"operating": 20}, "The marginal unit was base"),
        (1, "gas", {"fuel": 40, "intraday_premium": 10, "operating": 2}, "10.00 MMBtu, at $5.00/MMBtu"),
        (2, "oil", {"fuel": 100, "operating": 5}, "oil, on oil from stock"),
        (3, None, {"operating": 200}, "no one marginal unit: twin_1 and twin_2 were tied"),
        (4, "oil", {"fuel": 100, "operating": 5, "reserve.total": 500}, "being short of total 500.00"),
        (5, None, {"cap": 9000}, "no one marginal unit: 20.0 MW of load was shed"),
    ],
)
def test_each_step_of_the_supply_curve(results, reservelab, simulated, hour, unit, components, words):
    asked = "explain", results.folder, "--design", "plain", "--time", f"2018-01-08 {hour:02}:00"
    found = json.loads(reservelab(*asked, "--json").out)
    assert (found["marginal_unit"], found["components"]) == (unit, approx(components))
    assert found["rt_lmp"] == approx(sum(components.values())) == results.hours.rt_lmp[hour]
    assert found["da_lmp"] == results.hours.da_lmp[hour]
    assert words in said(reservelab(*asked).out)
    assert found == explain(results, "plain", found["time"]) and not simulated


def test_binding_requirements_have_their_price_and_penalty(results):
    priced, short = (
        explain(results, time=f"2018-01-08 {hour}")["requirements"] for hour in ("03:00", "04:00")
    )
    same = {"market": "real_time", "requirement": "total", "mw": 30, "penalty": 500}
    assert priced == [approx(same | {"shortfall": 0, "shadow_price": 200 - 105, "in_rt_lmp": 0})]
    assert short == [approx(same | {"shortfall": 20, "shadow_price": 500, "in_rt_lmp": 500})]
    assert explain(results, time=HOUR)["requirements"] == []


def test_a_trip_and_a_cut_of_gas_are_told_from_their_hour(run_by_hand):
    trip = {"stress.unit_loss.days": 1, "stress.unit_loss.hour": 12, "intraday_gas.half_cut_at": 500}
    results = run_by_hand(trip)
    before, after = (explain(results, time=f"2018-01-08 {hour}:00") for hour in (11, 12))
    assert [before["surprises"][key] for key in ("outages", "gas_cuts")] == [{}, {}]
    assert [after["surprises"][key] for key in ("outages", "gas_cuts")] == [{"base": -110}, {"gas": -100}]
    assert after["surprises"]["gas_price"] == approx({"day_ahead": 4, "spot": 4, "intraday": 5})
    assert "took 110 MW (base)" in said(after) and "100 MW (gas) had asked for more gas" in said(after)
    assert after["unserved_energy"] == approx(150 - 40 - 50 - 20)


def test_rationed_gas_is_told(run_by_hand):
    """The limit leaves 100 MMBtu an hour beyond the schedule's burn, which is 10 MW."""
    limit = 10 * (19 * 40 + 4 * 100) + 24 * 100
    pipelines = {"temperatures": [0, 50], "usual": [0, 0], "limit": [limit, limit], "per_degree": 1e6}
    results = run_by_hand({"pipelines": pipelines, "stress.unit_loss.days": 1, "stress.unit_loss.hour": 12})
    before, after = (explain(results, time=f"2018-01-08 {hour}:00") for hour in (11, 12))
    assert (before["surprises"]["gas_rationed"], after["surprises"]["gas_rationed"]) == (False, True)
    assert after["unserved_energy"] == approx(150 - 50 - 50 - 20)
    assert "Gas was rationed" in said(after)


def test_the_errors_of_weather_are_those_of_the_scenario(small):
    options = {key: small[key] for key in ("days", "draws")}
    options["settings"] = small["settings"] | {"weather.temperature_error.sd": 3}
    results = compare(**small | options | {"designs": ["esi"]})
    scenario = build_model(small["system"], "esi", **options).scenario
    found, real = explain(results, time="2018-01-01 17:00")["surprises"], scenario.conditions
    assert found["temperature"]["actual"] - found["temperature"]["forecast"] == approx(
        real.temperature_error[0]
    )
    assert found["wind"] == approx(1000 * (real.wind[0, 17] - scenario.forecast(0).variable["wind"][17]))
    assert found["load"]["actual"] == real.load[0, 17] != found["load"]["forecast"]
    for time in results.hours.time[::4]:
        assert "unexplained" not in explain(results, time=time)["components"]


def test_a_time_with_an_offset_is_moved_to_standard_time(results):
    assert explain(results, time="2018-01-08T06:00Z", season=1)["time"] == HOUR


@pytest.mark.parametrize("point", ["1", "units.gas.operating_cost=0.333333"])
def test_a_point_is_named_by_its_number_or_its_values(grid, reservelab, point):
    found = json.loads(reservelab("explain", grid.folder, "--time", HOUR, "--point", point, "--json").out)
    assert found["components"]["operating"] == approx(1 / 3)
    assert found == explain(grid.at({"units.gas.operating_cost": 1 / 3}), time=HOUR)


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"design": "esi"}, "no design 'esi'. Its designs are plain."),
        ({"season": 2}, "no season 2. Its seasons are: 0, 1."),
        ({"time": "2018-01-09 00:00"}, "Its hours start from 2018-01-08 00:00 to 2018-01-08 23:00"),
        ({"time": "2018-01-08 01:30"}, "no hour starts at 2018-01-08 01:30"),
        ({"time": "2018-13-08 01:00"}, "is not a time"),
        ({"time": "1/8/2018 01:00"}, "is not a time"),
        ({"time": None}, "name an hour"),
        ({"point": {"strike.adder": 1}}, "is no sweep"),
    ],
)
def test_what_is_not_in_the_results_lists_what_is(results, asked, words):
    with pytest.raises(InputError, match=words):
        explain(results, **{"time": HOUR} | asked)


@pytest.mark.parametrize(
    ("point", "words"),
    [(None, "name one point"), (7, "no point 7"), ("a=1", "no point has a=1"), (2, "stopped at its stocks")],
)
def test_a_point_that_is_not_in_a_sweep_lists_those_that_are(grid, reservelab, point, words):
    status, _, err = reservelab(
        "explain", grid.folder, "--time", HOUR, *(["--point", point] if point else [])
    )
    assert status == 2 and words in err
    assert "0: units.gas.operating_cost=2\n  1: units.gas.operating_cost=0.333333" in err


def test_the_first_release_gives_what_it_has_and_says_what_it_lacks(released, reservelab):
    asked = (
        "explain",
        released,
        "--design",
        "held",
        "--time",
        "2018-01-01 17:00",
        "--point",
        "strike.adder=25",
    )
    status, out, _ = reservelab(*asked)
    assert status == 0 and "0.1.0 wrote these results, and did not record the marginal unit" in said(out)
    found = json.loads(reservelab(*asked, "--json").out)
    assert (found["rt_lmp"], found["da_lmp"]) == approx((119.46, 160.11), abs=0.005)
    assert (found["marginal_unit"], found["components"]) == (None, {"unexplained": found["rt_lmp"]})
    assert found["surprises"]["outages"] is None
