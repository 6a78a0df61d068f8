"""`reservelab requirements`, against the same calculation in pandas."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from experiments.cli import main
from market.base.errors import InputError
from market.design.ercot.five_minute_record import midnight
from sim.io.operator_records.by_hour import read_hours
from sim.io.operator_records.five_minute import read_record

JUNE = ("--method", "2015", "--month", "2015-06")


def frame(*spans, zone=None, seed=0):
    times = [pd.date_range(first, f"{last} 23:55", freq="5min", tz=zone) for first, last in spans]
    time, rng = times[0].append(times[1:]), np.random.default_rng(seed)
    load = 4e4 + 8e3 * np.sin(2 * np.pi * (time.hour + time.minute / 60) / 24) + rng.normal(0, 90, len(time))
    return pd.DataFrame({"time": time, "load": np.round(load), "wind": rng.integers(5000, 5100, len(time))})


@pytest.fixture(scope="module")
def full():
    """It has days to spare at both ends, and gaps."""
    data = frame(("2014-05-31", "2014-07-01"), ("2015-04-15", "2015-05-16"))
    rng = np.random.default_rng(1)
    data["forecast"] = data.load - data.wind + np.repeat(rng.normal(100, 1100, len(data) // 12), 12).round()
    return data.drop(index=range(3000, 3040))


@pytest.fixture
def short():
    """One day of each window, in which net load goes up and down by 100 MW."""
    data = frame(("2014-06-10", "2014-06-10"), ("2015-05-16", "2015-05-16"))
    return data.assign(load=4e4 + 100 * (data.index % 2), wind=5000)


@pytest.fixture
def run(tmp_path, capsys):
    def run(data, *options, status=0):
        path = tmp_path / "data.csv"
        path.write_text(data if isinstance(data, str) else data.to_csv(index=False))
        with pytest.raises(SystemExit) as stopped:
            main(["requirements", str(path), *map(str, options or (*JUNE, "--json"))])
        printed = capsys.readouterr()
        assert stopped.value.code == status, printed.err
        return printed.err if status else json.loads(printed.out) if printed.out[0] == "{" else printed.out

    return run


@pytest.fixture
def by_hour(tmp_path):
    def write(name, **columns):
        pd.DataFrame({"Hour Ending": range(1, 25), **columns}).to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return write


def expected_regulation(data, sign, spans):
    change = sign * (data.load - data.wind).diff().where(data.time.diff() == pd.Timedelta("5min"))
    day = data.time.dt.strftime("%Y-%m-%d")
    parts = [
        change[day.between(*span) & (change > 0)].groupby(data.time.dt.hour).quantile(0.988) for span in spans
    ]
    return pd.concat(parts, axis=1).max(axis=1).to_numpy()


def test_a_full_file_agrees_with_pandas(run, full):
    spans = [("2015-04-17", "2015-05-16"), ("2014-06-01", "2014-06-30")]
    result, up = run(full), expected_regulation(full, 1, spans)
    assert_allclose(result["reg_up"], up)
    assert_allclose(result["reg_down"], expected_regulation(full, -1, spans))
    assert [*map(tuple, result["windows"].values())] == spans
    assert set(result["set_by"]["reg_up"]) == {"changes_last_30_days", "changes_year_before"}

    error = (full.load - full.wind - full.forecast).groupby(full.time.dt.floor("h")).mean()
    error = pd.concat([error[first:last] for first, last in spans])
    blocks = error.groupby((error.index.hour + 2) % 24 // 4)
    need = blocks.quantile(0.95) - np.roll(up, 2).reshape(6, 4).mean(axis=1) + (-blocks.mean()).clip(lower=0)
    floor = np.r_[np.zeros(6), np.full(16, 1375), np.zeros(2)]
    assert_allclose(result["nsrs"], np.roll(np.repeat(need, 4), -2).clip(floor, 2000))
    assert "percentile+over_forecast" in result["set_by"]["nsrs"]


@pytest.mark.parametrize("offsets", [True, False])
def test_the_repeated_hour_of_autumn(run, offsets):
    spans = [("2015-11-01", "2015-11-02"), ("2014-12-01", "2014-12-01")]
    data = frame(*reversed(spans), zone="America/Chicago")
    saved = data if offsets else data.assign(time=data.time.dt.tz_localize(None))
    for rows in (saved, saved[::-1]):
        result = run(rows, "--method", 2015, "--month", "2015-12", "--json")
        assert_allclose(result["reg_up"], expected_regulation(data, 1, spans))


def test_with_offsets_the_skipped_hour_of_spring_is_no_gap(tmp_path):
    frame(("2015-03-08", "2015-03-08"), zone="America/Chicago").to_csv(tmp_path / "a.csv", index=False)
    record, _ = read_record(tmp_path / "a.csv")
    assert 2 not in record.hour
    assert not np.isnan(record.change[1:]).any()


def test_a_change_belongs_to_the_hour_of_its_later_time(run, short):
    short.loc[short.time >= "2015-05-16 07:00", "load"] += 5000
    assert np.argmax(run(short)["reg_up"]) == 7
    assert np.argmax(run(short, *JUNE, "--json", "--interval-ending")["reg_up"]) == 6


def test_no_change_spans_a_gap(run, short):
    short.loc[short.time >= "2015-05-16 07:00", "load"] += 5000
    short.loc[short.time == "2015-05-16 07:00", "load"] = np.nan
    for saved in (short, short.dropna(), short.to_csv(index=False, na_rep="NA")):
        assert run(saved)["reg_up"] == [100] * 24


@pytest.mark.parametrize(
    "stamps",
    [
        ("2015-05-16T23:55:00Z", "2015-05-17T00:00:00Z"),
        ("5/16/2015 11:55 PM", "5/17/2015 12:00 AM"),
        ("16.05.2015 23:55", "16.05.2015 24:00"),
        ("16 May 2015 23:54:59.998", "17 May 2015"),
        ("2015-05-16 23:55 CDT", "2015-05-17 00:00 -0500"),
        ("20150516T2355", "20150517T0000"),
        ("42140,996528", "42141"),
    ],
)
def test_spellings_of_time(tmp_path, stamps):
    (tmp_path / "a.csv").write_text("Timestamp;Load (MW);Wind MW\n{};900,5;1\n{};903;1\n".format(*stamps))
    record, notes = read_record(tmp_path / "a.csv")
    assert (record.clock - midnight(pd.Timestamp("2015-05-17").date())).tolist() == [-5, 0]
    assert record.change[1] == 2.5
    assert "--interval-ending" in notes[0]


def test_layouts_that_say_the_same(run, short, tmp_path):
    short["load"] += short.index % 7
    apart = short.assign(date=short.time.dt.date, time=short.time.dt.strftime("%H:%M"))
    for saved in (apart, short.sample(frac=1, random_state=0), pd.concat([short, short[:50]])):
        assert run(saved)["terms"] == run(short)["terms"]
    short.to_excel(tmp_path / "a.xlsx", index=False)
    short.to_csv(tmp_path / "a.csv", index=False)
    book, text = (read_record(tmp_path / name)[0] for name in ("a.xlsx", "a.csv"))
    assert_allclose([book.clock, book.change], [text.clock, text.change])


@pytest.mark.parametrize(
    "forecasts",
    [
        lambda data: {"forecast": data.load - data.wind - 1800},
        lambda data: {"forecast": data.load - 1800},
        lambda data: {"Net Load Forecast (MW)": data.load - data.wind - 1800},
        lambda data: {"load_forecast": data.load - 1000, "forecast_wind": data.wind + 800},
        lambda data: {"forecast": data.load - 1000, "wind_forecast": data.wind + 800},
        lambda data: {"load_forecast": data.load - 1800},
        lambda data: {"forecast": np.where(data.time.dt.minute == 0, 35050 - 1800, np.nan)},
    ],
)
def test_forms_of_the_forecast(run, short, forecasts):
    assert run(short.assign(**forecasts(short)))["nsrs"] == [1700] * 24


def test_with_no_forecast_there_is_no_non_spin(run, short):
    result = run(short.assign(solar=3))
    assert "nsrs" not in result
    assert any("solar" in note for note in result["notes"])
    assert any("only 287 of 8,640" in note for note in result["notes"])


def test_the_month_chooses_non_spin_and_responsive_reserve(run, short):
    short["forecast"] = short.load - short.wind - 1800

    def first(*options):
        result = run(short, *options, "--partial", "--json")
        return result["nsrs"][0], result.get("rrs", [None])[0]

    assert first("--method", 2015, "--month", "2015-05") == (1200, 2800)
    assert first("--method", 2010, "--month", "2015-05") == (1700, 2300)
    assert first(*JUNE) == (1700, None)
    assert first(*JUNE, "--non-spin-variant", "before-june-2015", "--rrs", "fixed") == (1200, 2800)


@pytest.mark.parametrize(
    "columns",
    [
        {"reg_up": 300, "reg_down": 200},
        {"Reg-Up Deployed": 300, "regdn_deployment": -200},
        {"deployment": np.tile([300, -200], 288)},
    ],
)
def test_forms_of_deployments(run, short, columns):
    result = run(short.assign(**columns))
    assert (result["reg_up"], result["reg_down"]) == ([300] * 24, [200] * 24)


@pytest.mark.parametrize("score", [95, "95%", 0.95])
def test_forms_of_cps1(run, short, score):
    assert run(short.assign(CPS1=score))["reg_down"] == [110] * 24


def test_the_2010_method_takes_the_prior_year_from_a_table_or_a_column(run, short, by_hour):
    options = ("--method", 2010, "--month", "2015-06", "--json")
    prior = by_hour("prior.csv", reg_up=[150] * 12 + [500] * 12, reg_down=300)
    result = run(short, *options, "--prior-year", prior)
    assert (result["reg_up"], result["reg_down"]) == ([100] * 12 + [250] * 12, [150] * 24)
    on_record = short.assign(reg_up_requirement=500, reg_down_requirement=300)
    assert run(on_record, *options)["reg_up"] == [250] * 24
    assert run(on_record)["reg_up"] == [100] * 24
    assert "--prior-year" in run(short, *options)["notes"][-1]


def test_the_2010_method_leaves_out_last_years_deployments_and_says_so(run, short):
    short["reg_up"] = np.where(short.time < "2015", 900, 500)
    result = run(short, "--method", 2010, "--month", "2015-06", "--json")
    assert (result["reg_up"], run(short)["reg_up"]) == ([500] * 24, [900] * 24)
    assert "Not weighed: deployments_year_before." in result["notes"][-1]


def test_wind_growth_then_severe_weather(run, short, by_hour):
    short["forecast"] = short.load - short.wind - 1800
    table = by_hour("wind.csv", month=6, reg_up=4.0, reg_down=-2.5)
    result = run(short, *JUNE, "--json", "--wind-table", table, "--wind-growth", 2000, "--severe-weather")
    assert (result["reg_up"][0], result["reg_down"][0], result["nsrs"][0]) == (216, 200, 1800 - 108)


def test_the_back_cast_needs_last_months_requirement(run, short, by_hour):
    short["reg_up"] = np.where(short.time == "2015-05-16 03:10", 900, 50)
    assert run(short)["reg_up"][3] < 900
    result = run(short, *JUNE, "--json", "--last-month", by_hour("last.csv", reg_up=400, reg_down=400))
    assert (result["reg_up"][3], result["set_by"]["reg_up"][3]) == (900, "exhaustion")


def test_responsive_reserve_by_inertia(run, short, by_hour):
    assert run(short.assign(inertia=np.where(short.index < 288, 150, 350)))["rrs"] == [3000] * 24
    day = by_hour("day.csv", inertia=[150] * 12 + [300] * 12)
    assert run(short, *JUNE, "--json", "--inertia", day)["rrs"] == [3000] * 12 + [2480] * 12
    assert run(short, *JUNE, "--json", "--inertia", day, "--load-offered", 0)["rrs"][0] == 3750


def test_the_table_names_each_term(run, short):
    assert run(short, *JUNE).splitlines()[-1].split() == ["24", *["100", "changes_last_30_days"] * 2]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: data.drop(columns="wind"), "no column 'wind'"),
        (lambda data: data[:0], "no rows"),
        (lambda data: data[::12], "five minutes apart"),
        (lambda data: data[288:], "from 2014-06-01 to 2014-06-30"),
        (lambda data: data[data.time.dt.hour != 4], "hour ending 5"),
        (lambda data: data.assign(reg_up=-1), "line 2, column 'reg_up': '-1' is negative"),
        (lambda data: data.assign(inertia=211129), "GW·s"),
        (
            lambda data: data.assign(forecast=np.where(data.index < 12, 1, np.nan)),
            "hour ending 3 has no forecast",
        ),
        (lambda data: pd.concat([data, data[5:6].assign(load=1)]), "line 578: its time is that of line 7"),
        (lambda data: data.to_csv(index=False).replace("00:10:00", "00:70:00", 1), "line 4, column 'time'"),
        (lambda data: data.to_csv(index=False).replace("00:10:00", "00:10Z", 1), "only some times"),
        (lambda data: data.to_csv(index=False).replace("40100.0", "4o100", 1), "line 3, column 'load'"),
    ],
)
def test_a_bad_file_is_named_with_the_place(run, short, spoil, message):
    error = run(spoil(short), status=2)
    assert "data.csv" in error
    assert message in error


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--method", 2012, "--month", "2015-06"), "2010 or 2015"),
        (("--method", 2015, "--month", "2015-13"), "YYYY-MM"),
        ((*JUNE, "--wind-growth", 500), "go together"),
        ((*JUNE, "--rrs", "day-ahead"), "--inertia FILE"),
        ((*JUNE, "--rrs", "year-ahead"), "column inertia"),
        ((*JUNE, "--non-spin-variant", "lower-2016"), "needs a forecast"),
    ],
)
def test_bad_options(run, short, options, message):
    assert message in run(short, *options, status=2)


def test_a_table_by_hour_needs_every_hour(tmp_path):
    (tmp_path / "a.csv").write_text("hour,reg_up\n" + "".join(f"{hour},1\n" for hour in range(23)))
    with pytest.raises(InputError, match="23 rows"):
        read_hours(tmp_path / "a.csv", ["reg_up"], 6)


def test_a_note_says_what_a_missing_product_needs(run, short):
    assert "Responsive reserve is left out" in " ".join(run(short, *JUNE, "--json")["notes"])
    text = " ".join(run(short, *JUNE, "--json", "--rrs", "fixed")["notes"])
    assert "Non-Spin is left out" in text and "Responsive reserve is left out" not in text
