"""A season's level of local gas prices, and the monthly means that pin it."""

from datetime import date, datetime
from functools import partial

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from experiments import compare, run
from market.base.errors import InputError
from sim.calibration.records import read_records
from sim.history.replay import read_history
from sim.history.summary import describe_history
from sim.scenario.scenario import Scenario, stream
from sim.scenario.stress import CALM, Stress
from sim.system.loader import read_system
from sim.weather import generate
from tests.sim.seasons import SMALL

SYSTEM = read_system("new-england")
JANUARY, MEANS = date(2031, 1, 1), "month,gas\n2031-01,12.5\n2031-02,4.25\n"
DAYS = pd.date_range(JANUARY, periods=59)
COLD_START = np.where(np.arange(59) < 2, 5.0, 33.0)


@pytest.fixture
def write(tmp_path):
    def written(text, name="means.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return written


def daily(write, **columns):
    return str(write(pd.DataFrame(columns, index=DAYS.rename("date")).to_csv(), "daily.csv"))


def conditions(specs, start=JANUARY, days=59, season=0, stress=CALM):
    known, _ = read_history(specs, SYSTEM.timezone).replay(SYSTEM, start, days)
    return Scenario(SYSTEM, start, days, 1, season, known, stress).conditions


def test_seasons_differ_by_the_stated_spread_in_all_and_average_the_control():
    known = {"temperature": np.full((90, 24), 30.0), "hub_gas": np.full(90, 3.0), "oil": np.full(90, 14.0)}
    known |= dict.fromkeys(("load", "wind", "solar"), np.zeros((90, 24)))
    draw = partial(generate, SYSTEM.weather, JANUARY, 90)
    means = np.array([draw(partial(stream, 1, number), known).gas.mean() for number in range(600)])
    assert np.log(means).std() == pytest.approx(SYSTEM.weather.gas.level_sd, rel=0.07)
    assert means.mean() == pytest.approx(
        draw(partial(stream, 1, 0), known, control=True).gas.mean(), rel=0.03
    )


@pytest.mark.parametrize("season", [0, 1])
@pytest.mark.parametrize("with_weather", [False, True])
def test_each_whole_month_averages_its_mean(write, season, with_weather):
    others = [daily(write, temperature=COLD_START, hub_gas=3, oil=14)] * with_weather
    gas = conditions([f"monthly_gas={write(MEANS)}", *others], season=season).gas
    assert (gas[:31].mean(), gas[31:].mean()) == pytest.approx((12.5, 4.25))
    assert gas[:31].std() > 1


def test_two_cold_days_are_priced_as_they_are_among_the_whole_month(write):
    specs = [f"monthly_gas={write(MEANS)}", daily(write, temperature=COLD_START, hub_gas=3, oil=14)]
    two = conditions(specs, days=2).gas
    np.testing.assert_allclose(two, conditions(specs).gas[:2], rtol=0.02)
    assert two.min() > 25


@pytest.mark.parametrize(("degrees", "low", "high"), [(5, 20, 40), (50, 2, 6)])
def test_the_rest_of_a_month_with_no_history_has_ordinary_weather(write, degrees, low, high):
    weather = write(f"date,temperature\n2031-01-10,{degrees}\n2031-01-11,{degrees}", "two.csv")
    gas = conditions([f"monthly_gas={write(MEANS)}", str(weather)], date(2031, 1, 10), 2).gas
    assert low < gas.mean() < high


def test_a_cold_spell_comes_on_top_of_the_months_mean(write):
    specs, spell = [f"monthly_gas={write(MEANS)}"], Stress(cold_spell={"days": 5, "start_day": 10})
    calm, cold = conditions(specs).gas, conditions(specs, stress=spell).gas
    np.testing.assert_array_equal(calm[:10], cold[:10])
    assert (cold[10:15] > calm[10:15]).all()


def test_later_weather_reaches_a_day_only_through_its_months_level(write):
    late_cold = np.where(np.arange(59) > 20, 0.0, COLD_START)
    one, other = (
        conditions([f"monthly_gas={write(MEANS)}", daily(write, temperature=each)]).gas[:21]
        for each in (COLD_START, late_cold)
    )
    np.testing.assert_allclose(one / other, one[0] / other[0])


@pytest.mark.parametrize(
    ("header", "january", "february"),
    [
        ("month,gas ($/MMBtu)", "2031-01,12.5", "2031-02,4.25"),
        ("Month,Price", "Jan 2031,$12.50", "February 2031,$4.25"),
        ("Month,Algonquin", "Jan-31,12.5", "Feb-31,4.25"),
        ("Date,Price", "2031-01-01,12.5", "2031-02-01,4.25"),
        ("date,monthly_gas", "2031-01-15,12.5", "2031-02-15 00:00:00,4.25"),
        ("date,gas", "1/31/2031,12.5", "2/28/2031,4.25"),
        ("date,gas", "01/01/2031,12.5", "02/01/2031,4.25"),
        ("Date;Price", "01.01.2031;12,5", "01.02.2031;4,25"),
        ("period,value", "203101,12.5", "2031M02,4.25"),
        ("month,gas,oil", "1/2031,12.5,14", "02/2031,4.25,14"),
        ("Year,Month,Price", "2031,1,12.5", "2031,2,4.25"),
        ("month,year,gas,source", "January,2031,12.5,a", "Feb,2031,4.25,b"),
        ("Date,Citygate (Dollars per Thousand Cubic Feet)", "Jan-2031,12.9625", "Feb-2031,4.40725"),
        ("month,gas ($/therm)", "2031-01,1.25", "2031-02,0.425"),
    ],
)
def test_months_are_read_however_they_are_spelt(write, header, january, february):
    path = write("\n".join(["Monthly prices", "", header, february, january]))
    means = read_history([f"monthly_gas={path}"], SYSTEM.timezone).window(JANUARY, 59)[0]["monthly_gas"]
    np.testing.assert_allclose(means, [12.5] * 31 + [4.25] * 28)


def test_a_workbook_is_read_and_months_beside_gas_need_no_word(tmp_path):
    book = Workbook()
    for row in (["Month", "Gas"], [datetime(2031, 1, 15), 12.5], [datetime(2031, 2, 15), 4.25]):
        book.active.append(row)
    book.save(tmp_path / "means.xlsx")
    found = describe_history(str(tmp_path / "means.xlsx")).series["monthly_gas"]
    assert (found.hours, found.max) == (59 * 24, 12.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("month,gas\n2031-01,9\n2031-03,9", "no price for 2031-02"),
        ("month,gas\n2031-01,9", "no price for 2031-02"),
        ("month,gas\n2031-01,\n2031-02,9", "no price for 2031-01"),
        ("month,gas\n2035-01,9", r"no price for 2031-01 \(January 2031\), 2031-02"),
        ("month,gas\n2031-01,9\n2031-13,9", "line 3, column 'month': '2031-13' is no month"),
        ("month,gas\n1,9\n2,9", "'1' is no month of a year"),
        ("date,gas\n2031-01-01,9\n2031-01-02,8", "line 3: 2031-01 has another price in line 2"),
        ("date,gas\n01/02/2031,9", "ambiguous"),
        ("month,low,high\n2031-01,8,9", "cannot tell which column"),
        ("month,price (MW)\n2031-01,80", "no unit of monthly_gas"),
        ("month,gas\n2031-01,", "has no price"),
        ("a,b\n1,2", "no header row of monthly prices"),
    ],
)
def test_a_fault_in_the_file_is_named(write, text, message):
    with pytest.raises(InputError, match=message):
        conditions([f"monthly_gas={write(text)}", daily(write, temperature=COLD_START)])


def test_daily_gas_and_monthly_means_are_not_taken_together(write):
    with pytest.raises(InputError, match="gas and monthly_gas both set"):
        conditions([f"monthly_gas={write(MEANS)}", daily(write, gas=5)])


def test_daily_temperatures_keep_their_means_and_get_a_daily_shape(write):
    temperature = conditions([daily(write, tavg=COLD_START)]).temperature
    np.testing.assert_allclose(temperature.mean(axis=1), COLD_START)
    assert (temperature[:, 14] > temperature[:, 5] + 5).all()


def test_a_year_of_daily_means_that_stays_low_is_in_celsius(write):
    year = pd.DataFrame({"tavg": np.linspace(-10, 30, 365)}, pd.date_range(JANUARY, periods=365, name="time"))
    assert describe_history(str(write(year.to_csv()))).series["temperature"].max == pytest.approx(86)


def test_neither_can_be_fitted(write):
    for spec in (str(write(MEANS)), daily(write, temperature=COLD_START)):
        with pytest.raises(InputError, match="can be replayed, but fitting takes"):
            read_records([spec], SYSTEM.timezone)


def test_an_experiment_file_the_api_and_a_record_give_one_result(write, tmp_path):
    specs = [f"monthly_gas={write(MEANS)}", str(write("date,temp\n2031-01-10,9\n2031-01-11,60", "two.csv"))]
    settings = {"tanks.initial_fill": 0.7, "tanks.opportunity_cost": False, "agents.belief_draws": 4}
    options = {"jobs": 1, "progress": False}
    first = compare(SMALL, "energy-only", days=1, draws=2, history=specs, settings=settings, **options)
    lines = [f"system = '{SMALL}'", "designs = ['energy-only']", "days = 1", "draws = 2"]
    lines += ["history = ['monthly_gas=means.csv', 'two.csv']", "[settings]"]
    lines += [f"'{key}' = {str(value).lower()}" for key, value in settings.items()]
    second = run(write("\n".join(lines), "experiment.toml"), out=tmp_path / "out", **options)
    third = run(tmp_path / "out" / "run.json", **options)
    assert first.days.gas_price[0] == second.days.gas_price[0] == third.days.gas_price[0] > 12.5
