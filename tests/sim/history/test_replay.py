import pickle
from datetime import date, datetime, timedelta, timezone
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest

from market.base.errors import InputError
from sim.history.replay import read_history
from sim.io.time_zones import standard_time
from tests.paths import SHARED

EASTERN = "America/New_York"
EST = timezone(timedelta(hours=-5))
HEADER = ["Date", "Hour", "DEMAND", "DA_LMP", "RT_LMP", "DryBulb", "SYSLoad"]
JANUARY, SPRING, AUTUMN = date(2021, 1, 5), date(2021, 3, 14), date(2021, 11, 7)
DAY = timedelta(1)
PUBLISHED = SHARED / "data" / "new-england"
published = pytest.mark.skipif(not PUBLISHED.is_dir(), reason="ISO New England's files are not here")


def load_at(moment):
    """A made-up load that differs from hour to hour, and lies on no straight line."""
    return 10000 + int(moment.timestamp() // 3600) ** 2 % 1999


def true_load(start, days):
    midnight = datetime(start.year, start.month, start.day, tzinfo=EST)
    return np.array([load_at(midnight + timedelta(hours=hour)) for hour in range(24 * days)]).reshape(-1, 24)


def rows(start, days):
    """One row for each real hour, labelled by the wall clock: 23 rows in spring and 25 in autumn."""
    made = []
    for hour in range(-1, 24 * days + 1):
        moment = datetime(start.year, start.month, start.day, tzinfo=EST) + timedelta(hours=hour)
        wall, load = moment.astimezone(ZoneInfo(EASTERN)), load_at(moment)
        if start <= wall.date() < start + days * DAY:
            made.append(
                [wall.date(), "02X" if wall.fold else wall.hour + 1, load - 200, 40, 50, load % 50, load]
            )
    return made


@pytest.fixture
def write(tmp_path):
    def to_file(made, name="smd.csv", header=HEADER, without=()):
        kept = [index for index, column in enumerate(header) if column not in without]
        lines = [",".join(str(row[index]) for index in kept) for row in [header, *made]]
        (tmp_path / name).write_text("\n".join(lines) + "\n")
        return str(tmp_path / name)

    return to_file


def window(specs, start, days):
    return read_history(specs, EASTERN).window(start, days)


@pytest.mark.parametrize(
    ("zone", "hours"),
    [(EASTERN, -5), ("America/Chicago", -6), ("Australia/Sydney", 10), ("Europe/Dublin", 0), ("UTC", 0)],
)
def test_standard_time(zone, hours):
    assert standard_time(zone) == timezone(timedelta(hours=hours))


@pytest.mark.parametrize("zone", ["America/New York", "America", "", "../x"])
def test_unknown_time_zone(zone):
    with pytest.raises(InputError, match="unknown time zone"):
        standard_time(zone)


@pytest.mark.parametrize(
    "header", [HEADER, ["date", "Hr_End", "RT_Demand", *HEADER[3:5], "Dry_Bulb", "System_Load"]]
)
def test_both_sets_of_names_over_a_leap_day(write, header):
    start = date(2020, 2, 28)
    path = write(rows(start, 3), header=header)
    history = pickle.loads(pickle.dumps(read_history([path], EASTERN)))
    arrays, notes = history.window(start, 3)
    assert (history.files, history.first_day, history.last_day) == ((Path(path),), start, date(2020, 3, 1))
    assert set(arrays) == {"load", "temperature", "observed_da_lmp", "observed_rt_lmp"}
    np.testing.assert_array_equal(arrays["load"], true_load(start, 3))
    np.testing.assert_array_equal(arrays["temperature"], true_load(start, 3) % 50)
    assert notes == []
    arrays["load"][:] = 0
    assert history.window(start, 1)[0]["load"].all()


def test_summer_moves_back_an_hour_and_its_last_hour_is_filled(write):
    start = date(2021, 7, 1)
    history = read_history([write(rows(start, 2))], EASTERN)
    arrays, notes = history.window(start, 2)
    assert history.first_day == start
    np.testing.assert_array_equal(arrays["load"].ravel()[:-1], true_load(start, 2).ravel()[:-1])
    assert arrays["load"][1, 23] == arrays["load"][1, 22]
    assert "load: filled the last hour, from 2021-07-02 23:00" in notes[0]


@pytest.mark.parametrize("form", ["no 3", "no 2", "1 to 23", "zero", "mean"])
def test_spring(write, form):
    made = rows(SPRING, 2)
    if form == "1 to 23":
        for index in range(23):
            made[index][1] = index + 1
    elif form != "no 3":
        made[1][1] = 3
    if form in ("zero", "mean"):
        filler = np.mean([made[0][2:], made[1][2:]], axis=0) * (form == "mean")
        made.insert(1, [SPRING, 2, *filler])
    arrays, notes = window([write(made)], SPRING, 1)
    np.testing.assert_array_equal(arrays["load"], true_load(SPRING, 1))
    assert (arrays["observed_da_lmp"] == 40).all()
    assert len(notes) == (form in ("zero", "mean"))


@pytest.mark.parametrize("form", ["02X", "2 twice", "1 to 25"])
@pytest.mark.parametrize("step", [1, -1])
def test_autumn_with_25_rows(write, form, step):
    made = rows(AUTUMN - DAY, 2)
    if form == "2 twice":
        made[26][1] = 2
    elif form == "1 to 25":
        for index in range(25):
            made[24 + index][1] = index + 1
    arrays, notes = window([write(made[::step])], AUTUMN - DAY, 2)
    np.testing.assert_array_equal(arrays["load"], true_load(AUTUMN - DAY, 2))
    assert notes == []


@pytest.mark.parametrize("summed", [False, True])
@pytest.mark.parametrize("without", [(), ("SYSLoad",)])
def test_autumn_with_24_rows(write, summed, without):
    made = rows(AUTUMN, 1)
    del made[2]
    if summed:
        made[1][2:5] = [2 * value for value in made[1][2:5]]
    arrays, notes = window([write(made, without=without)], AUTUMN, 1)
    expected = true_load(AUTUMN, 1) - 200 * len(without)
    expected[0, 1] = expected[0, 0]
    np.testing.assert_array_equal(arrays["load"], expected)
    assert (arrays["observed_rt_lmp"] == 50).all()
    assert "both hours" in notes[-1]
    assert ("Halved" in notes[-1]) == summed


def test_demand_stands_in_for_system_load(write):
    absent = write(rows(JANUARY, 1), without=("SYSLoad", "DA_LMP", "RT_LMP"))
    empty = write([[*row[:-1], ""] for row in rows(JANUARY, 1)], "empty.csv", without=("DA_LMP", "RT_LMP"))
    for path in (absent, empty):
        arrays, notes = window([path], JANUARY, 1)
        assert set(arrays) == {"load", "temperature"}
        np.testing.assert_array_equal(arrays["load"], true_load(JANUARY, 1) - 200)
        assert "load is DEMAND" in notes[0]


def test_workbook_prefers_the_control_area(tmp_path):
    book = openpyxl.Workbook()
    for name, width in [("ME", 6), ("ISO NE CA", 7)]:
        page = book.create_sheet(name)
        for row in [HEADER, *rows(JANUARY, 1)]:
            page.append(row[:width])
    book.save(tmp_path / "smd.xlsx")
    arrays, _ = window([str(tmp_path / "smd.xlsx")], JANUARY, 1)
    np.testing.assert_array_equal(arrays["load"], true_load(JANUARY, 1))


def test_short_gaps_are_filled_and_noted_only_inside_the_window(write):
    made = rows(JANUARY, 2)
    made[29][-1], made[30][-1] = "", 0
    del made[31]
    history = read_history([write(made)], EASTERN)
    arrays, notes = history.window(JANUARY + DAY, 1)
    true = true_load(JANUARY + DAY, 1)[0]
    np.testing.assert_allclose(arrays["load"][0, 4:9], np.linspace(true[4], true[8], 5))
    assert "load: filled a gap of 3 hours from 2021-01-06 05:00" in notes[0]
    assert "temperature: filled a gap of 1 hour from 2021-01-06 07:00" in notes[1]
    assert history.window(JANUARY, 1)[1] == []


def test_long_gap_is_refused_only_inside_the_window(write):
    made = rows(JANUARY, 4)
    del made[46:50]
    history = read_history([write(made)], EASTERN)
    for day in (JANUARY, JANUARY + 3 * DAY):
        np.testing.assert_array_equal(history.window(day, 1)[0]["load"], true_load(day, 1))
    for day in (JANUARY + DAY, JANUARY + 2 * DAY):
        with pytest.raises(InputError, match="4 hours from 2021-01-06 22:00 through 2021-01-07 01:00"):
            history.window(day, 1)


@pytest.mark.parametrize(("start", "days"), [(JANUARY, 1), (JANUARY + DAY, 3), (date.max, 10**9)])
def test_dates_outside_the_history(write, start, days):
    with pytest.raises(InputError, match="covers 2021-01-06 to 2021-01-07"):
        window([write(rows(JANUARY, 4)[5:-5])], start, days)


def test_any_cutting_into_overlapping_files_gives_the_same_history(write):
    rng = np.random.default_rng(3)
    made = rows(AUTUMN - 2 * DAY, 5)
    for _ in range(15):
        cuts = [0, *sorted(rng.choice(np.arange(1, 4), 2, replace=False) * 30), len(made)]
        files = [
            write(made[cuts[i] : cuts[i + 1] + rng.integers(10)], f"{i}.csv") for i in rng.permutation(3)
        ]
        np.testing.assert_array_equal(
            window(files, AUTUMN - 2 * DAY, 5)[0]["load"], true_load(AUTUMN - 2 * DAY, 5)
        )


def test_conflicts(write):
    made, revised = rows(JANUARY, 1), rows(JANUARY, 1)
    revised[3][-1] += 1
    with pytest.raises(InputError, match=r"load at 2021-01-05 03:00 .*a\.csv, line 5.*b\.csv, line 5"):
        read_history([write(made, "a.csv"), write(revised, "b.csv")], EASTERN)
    with pytest.raises(InputError, match=r"line 5.*line 26"):
        read_history([write([*made, revised[3]])], EASTERN)


def test_prices_are_never_a_reason_to_refuse(write):
    made, revised = rows(JANUARY, 1), rows(JANUARY, 1)
    made[0][3] = revised[0][3] = "n/a"
    revised[1][3] = 99
    later = write(rows(JANUARY + DAY, 1), "c.csv", without=("DA_LMP",))
    arrays, notes = window([write(made, "a.csv"), write(revised, "b.csv"), later], JANUARY, 2)
    np.testing.assert_array_equal(arrays["observed_da_lmp"].ravel(), [np.nan] * 2 + [40] * 22 + [np.nan] * 24)
    assert any("unreadable" in note for note in notes)
    assert any("conflicting" in note for note in notes)


def test_a_prefix_takes_one_series(write):
    load = write(rows(JANUARY, 3), "year=2021.csv", without=("DryBulb",))
    weather = write(rows(JANUARY + DAY, 3), "weather.csv", without=("SYSLoad", "DEMAND"))
    assert set(window([f"load={load}"], JANUARY, 3)[0]) == {"load"}
    history = read_history([f"load={load}", f"Temperature={weather}"], EASTERN)
    assert (history.first_day, history.last_day) == (JANUARY + DAY, JANUARY + 2 * DAY)
    with pytest.raises(InputError, match="cannot supply temperature"):
        read_history([f"temperature={load}"], EASTERN)


def test_a_path_may_look_like_a_prefix(write, tmp_path, monkeypatch):
    write(rows(JANUARY, 1), "wind=calm.csv")
    monkeypatch.chdir(tmp_path)
    assert read_history(["wind=calm.csv"], EASTERN).files == (Path("wind=calm.csv"),)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("wind={}", "cannot supply wind"),
        ("laod={}", "Did you mean 'load'"),
        ("load=", "no file follows"),
        ("load={}.bak", "no such file"),
    ],
)
def test_bad_specs(write, spec, message):
    with pytest.raises(InputError, match=message):
        read_history([spec.format(write(rows(JANUARY, 1)))], EASTERN)


@pytest.mark.parametrize(
    ("column", "cell"),
    [(0, "9021-01-05"), (1, 0), (1, 25), (1, "02X"), (1, 1.5), (1, ""), (5, -9999), (6, -1), (6, "nan")],
)
def test_bad_cells_are_named(write, column, cell):
    made = rows(JANUARY, 1)
    made[2][column] = cell
    with pytest.raises(InputError, match=rf"smd\.csv: line 4, column '{HEADER[column].lower()}'"):
        read_history([write(made)], EASTERN)


@pytest.mark.parametrize(("count", "message"), [(0, "no rows"), (10, "no whole day")])
def test_too_few_rows(write, count, message):
    with pytest.raises(InputError, match=message):
        read_history([write(rows(JANUARY, 1)[:count])], EASTERN)


def test_another_zone_keeps_the_same_instants(write):
    path = write(rows(JANUARY, 2))
    arrays, notes = read_history([path], "America/Chicago").window(JANUARY, 1)
    np.testing.assert_array_equal(arrays["load"][0], true_load(JANUARY, 2).ravel()[1:25])
    assert "moved by -1" in notes[0]
    # India is ten and a half hours ahead, so each of its hours is half of two.
    arrays, _ = read_history([path], "Asia/Kolkata").window(JANUARY + timedelta(1), 1)
    true = true_load(JANUARY, 2).ravel()
    np.testing.assert_allclose(arrays["load"][0], (true[13:37] + true[14:38]) / 2)


@published
def test_published_winter():
    files = [str(PUBLISHED / f"{year}_smd_hourly_ISONE_CA.csv") for year in (2016, 2015)]
    history = read_history(files, EASTERN)
    arrays, notes = history.window(date(2015, 12, 1), 91)
    assert arrays["load"].mean() == pytest.approx(14345, abs=0.5)
    assert arrays["temperature"].mean() == pytest.approx(34.8, abs=0.05)
    assert arrays["observed_da_lmp"].mean() == pytest.approx(30.3, abs=0.05)
    assert notes == []
    assert len(history.window(date(2015, 1, 1), 731)[1]) == 4


@published
def test_published_workbook():
    history = read_history([str(PUBLISHED / "2017_smd_hourly_jan-apr.xls")], EASTERN)
    assert (history.first_day, history.last_day) == (date(2017, 1, 1), date(2017, 4, 30))
    assert history.window(history.first_day, 120)[0]["load"].min() > 8000
