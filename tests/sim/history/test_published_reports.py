"""Made-up files in each publisher's layout. Every value is a function of its instant, so a slip shows."""

import csv
import zipfile
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest

from market.base.errors import InputError
from sim.history.replay import read_history, read_series
from sim.history.summary import describe_history
from sim.io.time_zones import first_hour, standard_time

EASTERN, CENTRAL = "America/New_York", "America/Chicago"
SPRING, AUTUMN, LEAP = date(2021, 3, 13), date(2021, 11, 6), date(2020, 2, 28)
HOUR, DAY = timedelta(hours=1), timedelta(1)
awkward_days = pytest.mark.parametrize("start", [SPRING, AUTUMN, LEAP, date(2021, 12, 30)])


def mw(moment):
    return 5000 + int(moment.timestamp() // 3600) ** 2 % 1999


def smooth(moment):
    return 3000 + 1000 * np.sin(moment.timestamp() // 3600 / 7)


def moments(start, zone, step=HOUR):
    """The starts of the intervals of four days on the zone's clock."""
    first, stop = (
        datetime.combine(day, time(), ZoneInfo(zone)).astimezone(UTC) for day in (start, start + 4 * DAY)
    )
    return [(first + index * step).astimezone(ZoneInfo(zone)) for index in range((stop - first) // step)]


def truth(start, zone, value=mw):
    midnight = datetime.combine(start, time(), standard_time(zone))
    return np.array([value(midnight + hour * HOUR) for hour in range(72)]).reshape(3, 24)


def replayed(spec, start, zone):
    return read_history([spec], zone).window(start, 3)


def label(moment):
    return "02X" if moment.fold else f"{moment.hour + 1:02}"


@pytest.fixture
def text(tmp_path):
    def write(rows, name="report.csv"):
        with (tmp_path / name).open("w", newline="") as file:
            csv.writer(file).writerows(rows)
        return str(tmp_path / name)

    return write


@pytest.fixture
def workbook(tmp_path):
    def write(**sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            page = book.create_sheet(name)
            for row in rows:
                page.append(row)
        book.save(tmp_path / "report.xlsx")
        return str(tmp_path / "report.xlsx")

    return write


@awkward_days
def test_isone_system_load(text, start):
    head = [["C", "Load"], ["H", "Date", "Hour Ending", "Total Load"], ["H", "Date", "HE", "MWh"]]
    rows = [["D", f"{each:%m/%d/%Y}", label(each), mw(each)] for each in moments(start, EASTERN)]
    arrays, notes = replayed(text([*head, *rows, ["T", "96 lines"]]), start, EASTERN)
    np.testing.assert_array_equal(arrays["load"], truth(start, EASTERN))
    assert notes == []


def isone_mix(rows):
    return [
        ["H", "Date", "Time", "Fuel Category", "Gen Mw"],
        ["H", "Local Date", "Local Time", "", "MWh"],
        *rows,
    ]


@awkward_days
def test_isone_fuel_mix_at_irregular_times(text, start):
    rng, rows = np.random.default_rng(1), []
    for each in moments(start, EASTERN):
        for minute in (rng.integers(20), rng.integers(20, 40), 59):
            stamp = [f"{each:%m/%d/%Y}", f"{each.hour:02}:{minute:02}:45"]
            rows += [["D", *stamp, "Natural Gas", 2 * mw(each)], ["D", *stamp, "Wind", mw(each)]]
    arrays, _ = replayed(text(isone_mix(rows)), start, EASTERN)
    np.testing.assert_allclose(arrays["wind"], truth(start, EASTERN))
    np.testing.assert_allclose(arrays["observed_generation_gas"], 2 * truth(start, EASTERN))
    assert "gas" not in arrays
    assert not arrays["solar"].any()


def test_isone_fuel_mix_weighs_by_time_and_is_month_first(text):
    dispatches = [
        ("00:05:00", "Wind", 100),
        ("00:45:00", "Oil", 7),
        ("00:45:00", "Wind", 500),
        ("00:54:00", "Oil", 7),
    ]
    wind = describe_history(text(isone_mix([["D", "03/04/2018", *each] for each in dispatches]))).series[
        "wind"
    ]
    assert (wind.first, wind.mean) == ("2018-03-04 00:00", pytest.approx((45 * 100 + 9 * 500) / 60))


@awkward_days
def test_isone_solar_workbook(workbook, start):
    def sun(moment):
        return mw(moment) * (mw(moment) % 3 > 0)

    notes = [["local_day", "The day."], ["Date", "A column of notes"], ["Hour", "Another"]]
    rows = [
        [datetime.combine(each, time()), label(each), sun(each) or None] for each in moments(start, EASTERN)
    ]
    path = workbook(Notes=notes, Hourly=[["local_day", "LOCAL_HOUR_END", "tot_solar_mwh"], *rows])
    np.testing.assert_array_equal(replayed(path, start, EASTERN)[0]["solar"], truth(start, EASTERN, sun))


def end_of(moment):
    return (moment.astimezone(UTC) + HOUR).astimezone(moment.tzinfo).replace(tzinfo=None)


ENDINGS = {
    "24:00 and DST": lambda each: f"{each:%m/%d/%Y} {each.hour + 1:02}:00" + " DST" * each.fold,
    "noisy labels": lambda each: (
        each.replace(tzinfo=None) + HOUR + timedelta(milliseconds=3 - each.hour % 3 * 3)
    ),
    "instants": end_of,
}


@awkward_days
@pytest.mark.parametrize("ending", ENDINGS)
def test_ercot_native_load(workbook, start, ending):
    rows = [[ENDINGS[ending](each), 1, mw(each)] for each in moments(start, CENTRAL)]
    arrays, notes = replayed(workbook(Load=[["Hour Ending", "COAST", "ERCOT"], *rows]), start, CENTRAL)
    np.testing.assert_array_equal(arrays["load"], truth(start, CENTRAL))
    assert notes == []


@awkward_days
def test_ercot_output_in_both_layouts(text, workbook, start):
    hours = moments(start, CENTRAL)
    old = [["time-date stamp", "Date", "ERCOT Load, MW", "Total Wind Output, MW"]]
    old += [[f"{each:%m/%d/%Y %H:%M:%S}", f"{each:%b-%d}", 9 * mw(each), mw(each)] for each in hours]
    new = {
        column: [
            ["Time (Hour-Ending)", "ERCOT.LOAD", column],
            *([end_of(t), 9 * mw(t), mw(t)] for t in hours),
        ]
        for column in ("ERCOT.WIND.GEN", "ERCOT.PVGR.GEN")
    }
    for path, names in ((text(old), {"wind"}), (workbook(**new), {"wind", "solar"})):
        arrays, _ = replayed(path, start, CENTRAL)
        assert set(arrays) == {"load", *names}
        for name in names:
            np.testing.assert_array_equal(arrays[name], truth(start, CENTRAL))


@pytest.mark.parametrize("start", [SPRING, AUTUMN, LEAP])
@pytest.mark.parametrize("layout", ["straight through", "by the clock", "named by time"])
def test_ercot_fuel_mix(text, start, layout):
    quarters = [f"{minute // 60 % 24}:{minute % 60:02}" for minute in range(15, 1441, 15)]
    timed = layout == "named by time"
    extra = [f"0{each} (DST)" for each in quarters[4:8]] if timed else ["DST1", "DST2", "DST3", "DST4"]
    rows = [[*(["Date", "Fuel"] if timed else ["Date-Fuel"]), "Total", *quarters, *extra]]
    for day in (start + index * DAY for index in range(4)):
        own = [each for each in moments(start, CENTRAL, HOUR / 4) if each.date() == day]
        for fuel, times in (("Wnd", 1), ("Gas", 2), ("Gas-CC", 3)):
            cells = [""] * 100
            for index, each in enumerate(own):
                by_clock = 96 + each.minute // 15 if each.fold else 4 * each.hour + each.minute // 15
                cells[index if layout == "straight through" else by_clock] = times * smooth(each) / 4
            rows.append([*([f"{day:%m/%d/%Y}", fuel] if timed else [f"{day:%m/%d/%y}_{fuel}"]), 0, *cells])
    arrays, _ = replayed(text(rows), start, CENTRAL)
    np.testing.assert_allclose(arrays["wind"], truth(start, CENTRAL, smooth))
    np.testing.assert_allclose(arrays["observed_generation_gas"], 5 * truth(start, CENTRAL, smooth))


@awkward_days
def test_eia_930_ends_its_hours_in_utc(text, start):
    ends = [(each.astimezone(UTC) + HOUR, mw(each)) for each in moments(start, EASTERN)]
    rows = [[end.year, end.month, end.day, end.hour, load - 30, load] for end, load in ends]
    rows[-1][-1] = -9999
    rows[0][:3] = map(float, rows[0][:3])
    cleaned = text([["Year", "Month", "Day", "Hour", "Forecast_Demand_MWh", "Adjusted_Demand_MWh"], *rows])
    arrays, _ = replayed(cleaned, start, EASTERN)
    np.testing.assert_array_equal(arrays["load"], truth(start, EASTERN))
    assert (arrays["observed_load_error"] == 30).all()
    assert "filled a gap of 1 hour" in describe_history(cleaned).repairs[0]

    rows = [
        [area, f"{end:%m/%d/%Y %I:%M:%S %p}", f"{times * load:,}"]
        for end, load in ends
        for area, times in (("ISNE", 1), ("NYIS", 2))
    ]
    path = text([["Balancing Authority", "UTC Time at End of Hour", "Demand (MW)"], *rows])
    np.testing.assert_array_equal(
        replayed(f"at:isne={path}", start, EASTERN)[0]["load"], truth(start, EASTERN)
    )
    with pytest.raises(InputError, match=r"at:NAME=.*ISNE, NYIS"):
        read_history([path], EASTERN)


def test_ice_prices_hold_on_their_delivery_dates(text):
    header = [
        "Price hub",
        "Trade date",
        "Delivery start date",
        "Delivery \nend date",
        "Wtd avg price $/MMBtu",
    ]
    trades = [("14", "15", "15", 8), ("15", "16", "18", 9), ("19", "20", "20", 12)]
    rows = [
        [hub, *(f"2021-01-{day}" for day in days), price / cheaper]
        for hub, cheaper in (("Algonquin Citygates", 1), ("Henry", 4), ("Malin", 2))
        for *days, price in trades
    ]
    path, prices = text([header, *rows]), np.array([8, 9, 9, 9, 9, 12])
    for spec, zone, name, cheaper in (
        (path, EASTERN, "gas", 1),
        (path, CENTRAL, "hub_gas", 4),
        (f"hub_gas={path}", EASTERN, "hub_gas", 4),
        (f"gas,at:malin={path}", CENTRAL, "gas", 2),
    ):
        arrays, _ = read_history([spec], zone).window(date(2021, 1, 15), 6)
        assert {each: values.tolist() for each, values in arrays.items()} == {
            name: (prices / cheaper).tolist()
        }
    with pytest.raises(InputError, match="only one can be replayed"):
        read_history([f"gas={path}"], CENTRAL)


@pytest.mark.parametrize(
    ("prefix", "file", "column", "quoted", "name", "expected"),
    [
        ("", "a.csv", "Henry Hub Natural Gas Spot Price Dollars per Million Btu", 3, "hub_gas", 3),
        ("", "a.csv", "DHOILNYH", 2.77, "oil", 20),
        ("", "a.csv", "Europe Brent Spot Price FOB (Dollars per Barrel)", 29.085, "oil", 5),
        ("", "brent-daily.csv", "Price", 29.085, "oil", 5),
        ("", "henry_hub.csv", "Price", 3, "hub_gas", 3),
        ("gas=", "henry_hub.csv", "Price", 3, "gas", 3),
        ("oil=", "a.csv", "Price", 58.17, "oil", 10),
        ("oil=", "a.csv", "Price", 1.385, "oil", 10),
        ("oil,barrel=", "a.csv", "Price", 29.085, "oil", 5),
        ("", "a.csv", "oil", 30, "oil", 30),
    ],
)
def test_spot_prices_carry_over_days_without_trade(text, prefix, file, column, quoted, name, expected):
    rows = [["2021-01-15", quoted], ["2021-01-18", "."], ["2021-01-19", 1.1 * quoted], ["2021-01-22", quoted]]
    history = read_history([prefix + text([["Date", column], *rows], file)], CENTRAL)
    arrays, notes = history.window(date(2021, 1, 15), 10)
    np.testing.assert_allclose(arrays[name], expected * np.array([1, 1, 1, 1, 1.1, 1.1, 1.1, 1, 1, 1]))
    assert any("without a price" in note for note in notes)


@pytest.mark.parametrize(
    ("prefix", "file", "column", "message"),
    [
        ("", "a.csv", "Price", "does not say what it holds. Write SERIES="),
        ("oil=", "a.csv", "Price", "oil,mmbtu=.* or oil,barrel="),
        ("gas=", "a.csv", "Price ($/barrel)", "no unit of gas"),
        ("gas=", "brent.csv", "Price", "no column holds gas"),
        ("load=", "a.csv", "Price", "24 hours apart"),
    ],
)
def test_a_price_of_unknown_kind_is_refused(text, prefix, file, column, message):
    with pytest.raises(InputError, match=message):
        read_history(
            [prefix + text([["Date", column], ["2021-01-14", 30], ["2021-01-15", 31]], file)], EASTERN
        )


def test_a_price_is_not_carried_for_weeks(text):
    history = read_history([text([["date", "gas"], ["2021-01-04", 3], ["2021-01-13", 4]])], EASTERN)
    assert history.window(date(2021, 1, 4), 1)[0]["gas"].tolist() == [3]
    with pytest.raises(InputError, match="8 days from 2021-01-05 through 2021-01-12"):
        history.window(date(2021, 1, 4), 2)


def delivered(moment):
    return [f"{moment:%m/%d/%Y}", f"{moment.hour + 1:02}:00", "NY"[moment.fold]]


def zipped(*files):
    path = Path(files[0]).with_suffix(".zip")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, f"reports/{Path(file).name}")
        archive.writestr("__MACOSX/._report", "")
    return str(path)


def shown(spec, start):
    first = first_hour(start)
    found, _ = read_series([spec], CENTRAL)
    return {each.name: each.between(first, first + 72).reshape(3, 24) for each in found}


@awkward_days
@pytest.mark.parametrize(("words", "adder"), [("", 0), ("at:HB_WEST=", -6000)])
def test_ercots_hub_prices_are_the_hub_average_unless_another_is_named(workbook, start, words, adder):
    header = ["Delivery Date", "Hour Ending", "Repeated Hour Flag", "Settlement Point"]
    points = {"HB_BUSAVG": 1, "HB_HUBAVG": 0, "HB_WEST": -6000}
    sheets = {}
    for moment in moments(start, CENTRAL):
        rows = sheets.setdefault(f"{moment:%b}", [[*header, "Settlement Point Price"]])
        rows += [[*delivered(moment), point, mw(moment) + more] for point, more in points.items()]
    found = shown(words + zipped(workbook(**sheets)), start)
    assert list(found) == ["observed_da_lmp"]
    np.testing.assert_array_equal(found["observed_da_lmp"], truth(start, CENTRAL) + adder)


@awkward_days
def test_ercots_reserve_prices_follow_the_flag_of_the_repeated_hour(text, start):
    header = ["Delivery Date", "Hour Ending", "Repeated Hour Flag", "REGDN", "REGUP ", "RRS", "NSPIN"]
    rows = [[*delivered(each), *(mw(each) + np.arange(4))] for each in moments(start, CENTRAL)]
    found = shown(zipped(text([header, *sorted(rows, key=lambda row: row[2], reverse=True)])), start)
    for more, name in enumerate(("reg_down", "reg_up", "rrs", "nsrs")):
        np.testing.assert_array_equal(found[f"observed_price_{name}"], truth(start, CENTRAL) + more)


def test_an_unreadable_price_of_ercots_is_left_out_with_a_note(text):
    rows = [["01/15/2021", f"{hour:02}:00", "3.25-" if hour == 2 else 4] for hour in (1, 2, 3)]
    read = describe_history(text([["Delivery Date", "Hour Ending", "RRS"], *rows]))
    assert (read.observed["price_rrs"].missing, read.observed["price_rrs"].mean) == (1, 4)
    assert read.repairs == ["report.csv: 2021-01-15: some of RRS is blank or unreadable, and is left out."]


def test_a_zip_file_that_cannot_be_read_is_named(text, tmp_path):
    two = zipped(text([["a"]]), text([["b"]], "other.csv"))
    with pytest.raises(InputError, match=r"report\.zip: packs 2 files, not one"):
        describe_history(two)
    Path(two).write_bytes(Path(two).read_bytes()[:40])
    with pytest.raises(InputError, match=r"report\.zip: not a readable zip file"):
        describe_history(two)
    (tmp_path / "picture.png").write_bytes(b"\x89PNG\0\0")
    with pytest.raises(InputError, match=r"picture\.zip: not a text file"):
        describe_history(zipped(tmp_path / "picture.png"))
