"""Tables of times and values, what `check` is told of them, and how they meet a system."""

import csv
import json
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from market.base.errors import InputError
from sim.history.replay import read_history
from sim.history.summary import describe_history
from sim.io.time_zones import standard_time
from sim.scenario.scenario import Scenario
from sim.system.loader import read_system

EASTERN = "America/New_York"
JANUARY, JULY = date(2021, 1, 15), date(2021, 7, 15)
CHANGES = {
    EASTERN: (date(2021, 3, 13), date(2021, 11, 6)),
    "America/Chicago": (date(2016, 3, 12), date(2005, 10, 29)),
    "Europe/Berlin": (date(2021, 3, 27), date(2021, 10, 30)),
    "Australia/Sydney": (date(2021, 4, 3), date(2021, 10, 2)),
}
HOUR = timedelta(hours=1)


def mw(moment):
    return 500 + int(moment.timestamp() // 3600) ** 2 % 499


def instants(start, days=1, zone=EASTERN, step=HOUR):
    midnight = datetime.combine(start, time(), standard_time(zone))
    return [midnight + index * step for index in range(timedelta(days) // step)]


def table(header, start=JANUARY, days=1, values=lambda each: [mw(each)], step=HOUR):
    return [header, *([f"{each:%Y-%m-%d %H:%M}", *values(each)] for each in instants(start, days, step=step))]


@pytest.fixture
def write(tmp_path):
    def to_file(rows, delimiter=",", encoding="utf-8"):
        with (tmp_path / "table.csv").open("w", newline="", encoding=encoding) as file:
            csv.writer(file, delimiter=delimiter).writerows(rows)
        return str(tmp_path / "table.csv")

    return to_file


def day(spec, start=JANUARY):
    return read_history([spec], EASTERN).window(start, 1)


@pytest.mark.parametrize("seed", range(120))
def test_every_way_of_writing_the_same_instants_gives_the_same_hours(write, seed):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    zone = pick(*CHANGES)
    start, step = pick(*CHANGES[zone], date(2024, 2, 28)), pick(HOUR, HOUR, HOUR / 4)
    clock, ending = pick("local", "local", "standard", "utc", "offset"), pick(False, True)
    shown = {"standard": standard_time(zone), "utc": UTC}.get(clock, ZoneInfo(zone))
    spelling = pick("%Y-%m-%dT%H:%M:%S", "%m/%d/%Y %I:%M %p", "%d.%m.%Y %H:%M", "%d %b %Y %H:%M")
    spelling += "%z" * (clock == "offset")
    header = [pick("Interval End", "hour_ending") if ending else pick("time", " Timestamp "), "Load (MW)"]
    header[0] += " UTC" * (clock == "utc")
    rows = [
        [(each + ending * step).astimezone(shown).strftime(spelling), mw(each)]
        for each in instants(start, 3, zone, step)
    ]
    title = pick([], [["Load"], ["Date:", "2021-01-01"], []])
    path = write([*title, header, *rows[:: pick(1, -1)]], pick(",", ";", "\t"), pick("utf-8-sig", "utf-16"))
    # With no change of the clocks among its days, a file cannot show that it keeps standard time.
    words = ["standard"] * (clock == "standard" and start not in CHANGES[zone])
    # In summer a standard day runs from 01:00 to midnight, as hours that are marked by their ends do.
    words += ["beginning"] * (clock == "local" and not ending and start not in CHANGES[zone])
    history = read_history([",".join(words) + "=" * bool(words) + path], zone)
    assert (history.first_day, history.last_day) == (start, start + timedelta(2))
    np.testing.assert_allclose(
        history.window(start, 3)[0]["load"].ravel(), [*map(mw, instants(start, 3, zone))]
    )


@pytest.mark.parametrize("seed", range(40))
def test_a_damaged_file_is_refused_or_read_and_never_crashes(write, seed):
    rng = np.random.default_rng(seed)
    rows = table(["time", "load", "gas"], days=2, values=lambda each: [mw(each), 4])
    for _ in range(2):
        junk = rng.choice(["", "x", "-9999", "1e999", "24:00", "0", "2021-02-30 01:00", "9999-01-01", "=1"])
        rows[rng.integers(len(rows))][rng.integers(3)] = junk
    try:
        summary = describe_history(write(rows)).series.get("load")
    except InputError as error:
        assert "table.csv" in str(error)
    else:
        assert summary is None or (summary.hours <= 48 and 500 <= summary.mean <= summary.max < 999)


def test_times_with_no_zone_in_summer_are_the_clocks_and_say_so(write):
    path, true = write(table(["time", "load"], JULY, 2)), [*map(mw, instants(JULY, 2))]
    arrays, notes = day(path, JULY)
    assert arrays["load"][0].tolist() == true[1:25]
    assert f"standard={path}" in notes[-1]
    assert day(f"standard={path}", JULY)[0]["load"][0].tolist() == true[:24]
    assert day(f"utc={path}", JULY)[0]["load"][0].tolist() == true[5:29]


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("spelling", ["{}", "{}:00"])
def test_numbered_hours(write, first, spelling):
    rows = [[JANUARY, spelling.format(each.hour + first), mw(each)] for each in instants(JANUARY)]
    assert day(write([["date", "hour", "load"], *rows]))[0]["load"][0].tolist() == [row[2] for row in rows]
    with pytest.raises(InputError, match=r"beginning=.* or ending="):
        day(write([["date", "hour", "load"], *rows[1:-1]]))


def test_an_ambiguous_date_names_the_setting_that_settles_it(write):
    path = write([["time", "load"], *([f"03/04/2018 {hour}:00", 900] for hour in range(24))])
    with pytest.raises(InputError, match=r"line 2.*2018-03-04 or 2018-04-03.*load,mdy=.* or load,dmy="):
        read_history([f"load={path}"], "UTC")
    assert read_history([f"load,mdy={path}"], "UTC").first_day == date(2018, 3, 4)
    assert read_history([f"dmy={path}"], "UTC").first_day == date(2018, 4, 3)


@pytest.mark.parametrize(
    ("prefix", "column", "written", "name", "expected"),
    [
        ("", "Temperature (°C)", -10, "temperature", 14),
        ("temperature,celsius=", "value", 5, "temperature", 41),
        ("", "load_gw", 12, "load", 12000),
        ("", "Load, MWh", 1000, "load", 12000),
        ("", "Load, MW", 1000, "load", 1000),
        ("", "wind %", 25, "wind", 0.25),
    ],
)
def test_units_of_five_minute_values(write, prefix, column, written, name, expected):
    path = write(table(["time", column], values=lambda _: [written], step=HOUR / 12))
    np.testing.assert_allclose(day(prefix + path)[0][name], expected)


def test_a_gridstatus_fuel_mix_holds_no_fuel_prices(write):
    header = ["Interval End", "Interval Start", "Natural Gas", "Nuclear", "Oil", "Wind"]
    rows = [[each + HOUR, each, 40, 30, 20, mw(each)] for each in instants(JULY)]
    arrays, _ = day(write([header, *rows]), JULY)
    assert {name: values.tolist() for name, values in arrays.items()} == {"wind": [[row[-1] for row in rows]]}


def test_two_values_for_one_time_are_refused(write):
    rows = table(["time", "load"], step=HOUR / 2)
    assert day(write([*rows, rows[9]]))[0]["load"][0, 4] == rows[9][1]
    with pytest.raises(InputError, match="lines 10 and 50"):
        day(write([*rows, [rows[9][0], 7]]))


def test_blank_rows_at_the_ends_and_blank_columns_are_noted(write):
    rows = table(["time", "load", "gas"], values=lambda each: [mw(each), ""])
    rows[1][1] = ""
    arrays, notes = day(write(rows))
    assert arrays["load"][0, :3].tolist() == [rows[2][1], rows[2][1], rows[3][1]]
    assert {"filled a gap of 1", "gas has no values"} <= {note.split(": ")[1][:17] for note in notes}


def test_description(write):
    rows = table(
        ["time", "load", "da_lmp", "colour"], days=2, values=lambda each: [10 + each.hour, 30, "red"]
    )
    rows[3][1] = "NaN"
    del rows[26:31]
    described = describe_history(write(rows))
    load = json.loads(json.dumps(described.as_json()))["series"]["load"]
    assert (load["hours"], load["missing"], load["max"]) == (48, 5, 33)
    assert load["mean"] == pytest.approx((2 * sum(range(10, 34)) - sum(range(11, 16))) / 43)
    assert (described.rows, described.ignored_columns, [*described.observed]) == (43, ["colour"], ["da_lmp"])
    assert described.gaps == ["load: 2021-01-16 01:00 through 2021-01-16 05:00"]
    assert "filled a gap of 1 hour from 2021-01-15 02:00" in "\n".join(described.lines())


def test_megawatts_of_wind_come_back_from_a_season(write):
    system = read_system("ercot-2016")
    rows = table(["time", "load", "wind", "gas"], values=lambda each: [40 * mw(each), 9 * mw(each), 2.5])
    known, notes = read_history([write(rows)], system.timezone).replay(system, JANUARY, 1)
    scenario, true = Scenario(system, JANUARY, 1, 0, 0, known), np.array([*map(mw, instants(JANUARY))])
    forecast = scenario.forecast(0)
    happened = next(scenario.evaluation(0, forecast, 1))
    np.testing.assert_allclose(
        (happened.available[0] * scenario.mw)[:, scenario.fuels == "wind"].sum(axis=1), 9 * true
    )
    np.testing.assert_allclose(happened.load[0], 40 * true + 5160)
    assert forecast.fuel_prices["gas"] == 2.5
    assert "5,160 MW for private networks" in notes[-1]


def test_output_above_capacity_is_cut_off_with_a_note_or_refused(write):
    system = read_system("ercot-2016")

    def replay(solar):
        path = write(table(["time", "solar"], values=lambda each: [solar * (each.hour == 12)]))
        return read_history([path], system.timezone).replay(system, JANUARY, 1)

    assert replay(0.5)[0]["solar"][0, 12] == replay(123)[0]["solar"][0, 12] == 0.5
    known, notes = replay(346)
    assert known["solar"].max() == 1
    assert "100 MWh in 1 hours were cut off" in notes[-1]
    with pytest.raises(InputError, match=r"9,000 MW on 2021-01-15.*units\.solar\.mw"):
        replay(9000)
