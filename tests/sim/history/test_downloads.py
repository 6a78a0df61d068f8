"""Tables in the layouts that operators publish, with made-up values, on days when clocks change too."""

import zipfile
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pytest

from market.base.errors import InputError
from sim.history.replay import read_history
from sim.history.summary import describe_history
from sim.io.time_zones import standard_time

EASTERN, BERLIN = "America/New_York", "Europe/Berlin"
HOUR = timedelta(hours=1)
STARTS = {
    EASTERN: [date(2021, 1, 3), date(2021, 3, 13), date(2021, 7, 4), date(2021, 11, 6)],
    BERLIN: [date(2021, 1, 3), date(2021, 3, 27), date(2021, 7, 4), date(2021, 10, 30)],
}


def mw(moment):
    return 6000 + 6 * (int(moment.timestamp() // 3600) ** 2 % 199)


def moments(start, zone, days=3, step=HOUR):
    midnight = datetime.combine(start, time(), standard_time(zone, start))
    return [(midnight + index * step).astimezone(UTC) for index in range(timedelta(days) // step)]


def shown(moment, zone, form):
    return moment.astimezone(ZoneInfo(zone)).strftime(form).replace("AM", "a.m.").replace("PM", "p.m.")


def pjm(each, areas):
    form = "%m/%d/%Y %I:%M:%S %p"
    times = f"{each:{form}},{each.astimezone(ZoneInfo(EASTERN)):{form}}"
    return [f"{times},RFC,{zone},{area},{mw(each) * share:g},True" for zone, area, share in areas]


def span(each, form):
    return f"{shown(each, BERLIN, form)} - {shown(each + HOUR / 4, BERLIN, form)}"


PJM = "datetime_beginning_utc,datetime_beginning_ept,nerc_region,zone,load_area,mw,is_verified"
AREAS = [("AEP", "AEPAPT", 1 / 6), ("AEP", "AEPOPT", 1 / 6), ("DOM", "DOM", 2 / 3)]
LAYOUTS = {
    "PJM's zones": (EASTERN, HOUR, PJM, lambda each: pjm(each, AREAS)),
    "PJM's with a total": (EASTERN, HOUR, PJM, lambda each: pjm(each, [*AREAS, ("RTO", "RTO", 1)])),
    "PJM's prevailing time": (
        EASTERN,
        HOUR,
        "datetime_beginning_ept,zone,mw",
        lambda each: [f"{shown(each, EASTERN, '%m/%d/%y %H:%M')},{zone},{mw(each) / 2}" for zone in "AB"],
    ),
    "NYISO's": (
        EASTERN,
        HOUR / 12,
        '"Time Stamp","Time Zone","Name","PTID","Integrated Load"',
        lambda each: [
            f"{shown(each, EASTERN, '%m/%d/%Y %H:%M:%S,%Z')},{name},6175{at},{mw(each) / 2}"
            for at, name in enumerate(["N.Y.C.", "WEST"])
        ],
    ),
    "IESO's": (
        EASTERN,
        HOUR,
        "\\\\Hourly Demand Report,,,\n\\\\For 2021,,,\nDate,Hour,Market Demand,Ontario Demand",
        lambda each: [f"{each - 5 * HOUR:%Y-%m-%d},{(each - 5 * HOUR).hour + 1},9999,{mw(each)}"],
    ),
    "the EIA's grid monitor": (
        EASTERN,
        HOUR,
        "Region Code,Timestamp (Hour Ending),Demand Forecast (MWh),Demand (MWh),Net Generation (MWh)",
        lambda each: [f"NE,{shown(each + HOUR, EASTERN, '%m/%d/%Y %I %p %Z')},5000,{mw(each)},4000"],
    ),
    "the EIA's API": (
        EASTERN,
        HOUR,
        "period,respondent,respondent-name,type,type-name,value,value-units",
        lambda each: [
            f"{each + HOUR:%Y-%m-%dT%H},ISNE,ISO New England,{kind},{value},megawatthours"
            for kind, value in [("DF,Day-ahead demand forecast", 1), ("D,Demand", mw(each)), ("TI,Net", -9)]
        ],
    ),
    "the EIA's subregions in local time": (
        EASTERN,
        HOUR,
        "period,subba,subba-name,parent,value,value-units",
        lambda each: [
            f"{shown(each + HOUR, EASTERN, '%Y-%m-%dT%H%z')[:-2]},{code},Zone,ISNE,{mw(each) / 2},MWh"
            for code in (4001, 4002)
        ],
    ),
    "ENTSO-E's": (
        BERLIN,
        HOUR / 4,
        "Time (CET/CEST),Day-ahead Total Load Forecast [MW] - BZN|DE-LU,Actual Total Load [MW] - BZN|DE-LU",
        lambda each: [f"{span(each, '%d.%m.%Y %H:%M')},n/e,{mw(each)}"],
    ),
    "ENTSO-E's later one": (
        BERLIN,
        HOUR / 4,
        "MTU (CET/CEST),Area,Actual Total Load (MW),Day-ahead Total Load Forecast (MW)",
        lambda each: [f"{span(each, '%d/%m/%Y %H:%M:%S (%Z)')},BZN|DE-LU,{mw(each)},5000"],
    ),
    "ENTSO-E's statistics": (
        BERLIN,
        HOUR,
        "MeasureItem,DateUTC,TimeFrom,TimeTo,CountryCode,Value (MW)",
        lambda each: [f"Hourly Load,{each:%d/%m/%Y %H:%M,%H:%M},{each + HOUR:%H:%M},DE,{mw(each)}"],
    ),
    "an index that pandas saved": (
        BERLIN,
        HOUR,
        ",Actual Load",
        lambda each: [f"{each.astimezone(ZoneInfo(BERLIN))},{mw(each)}"],
    ),
}


@pytest.fixture
def write(tmp_path):
    def to_file(*lines, name="table.csv"):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return str(tmp_path / name)

    return to_file


def lines_of(layout, start, days=3):
    zone, step, header, rows = LAYOUTS[layout]
    return [header, *(row for each in moments(start, zone, days, step) for row in rows(each))]


def loads(spec, zone, start, days=3):
    return read_history([spec], zone).window(start, days)[0]["load"].ravel()


@pytest.mark.parametrize("season", range(4))
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_load_of_each_instant(write, layout, season):
    zone = LAYOUTS[layout][0]
    start = STARTS[zone][season]
    path = write(*lines_of(layout, start))
    np.testing.assert_allclose(loads(path, zone, start), [*map(mw, moments(start, zone))])


@pytest.mark.parametrize("layout", ["PJM's prevailing time", "NYISO's", "IESO's", "ENTSO-E's"])
def test_a_file_that_names_its_clock_keeps_it_in_a_system_elsewhere(write, layout):
    start = date(2021, 7, 4)
    path = write(*lines_of(layout, start))
    true = [*map(mw, moments(start + timedelta(1), "Asia/Tokyo", 2))][24:]
    np.testing.assert_allclose(loads(path, "Asia/Tokyo", start + timedelta(2), 1), true)


def test_one_days_file_is_read_in_its_publishers_order_of_dates(write):
    for layout, day in (("NYISO's", date(2021, 2, 3)), ("ENTSO-E's", date(2021, 2, 3))):
        found = describe_history(write(*lines_of(layout, day, 1)))
        assert found.series["load"].first == "2021-02-03 00:00"
        assert any("dates were read as 2021-02-03" in note for note in found.repairs)


def test_a_zip_of_daily_files_is_read_as_one(tmp_path):
    start = STARTS[EASTERN][0]
    with zipfile.ZipFile(tmp_path / "month.zip", "w") as archive:
        for day in range(3):
            archive.writestr(f"{day}.csv", "\r\n".join(lines_of("NYISO's", start + timedelta(day), 1)))
    found = loads(str(tmp_path / "month.zip"), EASTERN, start)
    np.testing.assert_allclose(found, [*map(mw, moments(start, EASTERN))])


def test_a_zone_or_a_column_can_be_chosen(write):
    start = STARTS[EASTERN][0]
    true = np.array([*map(mw, moments(start, EASTERN))])
    path = write(*lines_of("PJM's with a total", start))
    np.testing.assert_allclose(loads(f"at:aep,load={path}", EASTERN, start), true / 3)
    np.testing.assert_allclose(loads(f"load,at:AEPOPT={path}", EASTERN, start), true / 6)
    with pytest.raises(InputError, match=r"no zone is named 'dum'. Did you mean 'DOM'"):
        loads(f"load,at:DUM={path}", EASTERN, start)
    path = write(*lines_of("IESO's", start))
    assert {*loads(f"column:Market Demand,load={path}", EASTERN, start)} == {9999}
    with pytest.raises(InputError, match=r"2 columns match 'demand'.*Market Demand, Ontario Demand"):
        loads(f"column:demand,load={path}", EASTERN, start)


def test_zones_side_by_side_are_never_picked_from_by_chance(write):
    path = write('time,North load,"South load, MW [x]"', *(f"2021-01-15 {hour}:00,1,2" for hour in range(24)))
    with pytest.raises(InputError, match=r"could each be load.*column:North load,load="):
        describe_history(path)
    assert describe_history(f"column:South load, MW [x],load={path}").series["load"].mean == 2


def test_an_hour_that_one_zone_lacks_is_a_gap_and_no_smaller_sum(write):
    rows = [f"2021-01-15 {hour}:00,{zone},{value}" for hour in range(24) for zone, value in ("A1", "B2")]
    found = describe_history(write("time,zone,load", *rows[:9], *rows[10:]))
    assert found.series["load"].mean == 3
    assert any("04:00, where B had no value" in note for note in found.repairs)


def test_a_zone_that_may_be_a_total_is_pointed_out_and_temperatures_do_not_add(write):
    rows = [
        f"2021-01-15 {hour}:00,{zone},{value}" for hour in range(24) for zone, value in ("A1", "B3", "C4")
    ]
    assert any("at:C=" in note for note in describe_history(write("time,zone,load", *rows)).repairs)
    with pytest.raises(InputError, match="temperature differs between A, B, C"):
        describe_history(write("time,zone,temperature", *rows))


def test_rows_of_a_forecast_alone_are_no_load(write):
    path = write("period,respondent,type,value", *(f"2021-01-15T{hour:02},X,DF,9" for hour in range(24)))
    with pytest.raises(InputError, match="no rows of load, only of DF"):
        describe_history(f"load={path}")


def test_aemos_times_are_the_ends_of_market_time(write):
    start, zone = date(2021, 1, 3), "Australia/Adelaide"
    ends = [(each, each + HOUR / 2) for each in moments(start, zone, step=HOUR / 2)]
    rows = [
        f"SA1,{shown(end, 'Australia/Brisbane', '%Y/%m/%d %H:%M:%S')},{mw(each + HOUR / 2)},45,TRADE"
        for each, end in ends
    ]
    found = loads(write("REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE", *rows), zone, start)
    np.testing.assert_allclose(found, [mw(each + HOUR / 2) for each in moments(start, zone)])


@pytest.mark.parametrize(
    ("zone", "start"),
    [
        ("Asia/Kolkata", date(2018, 1, 15)),
        ("Asia/Kathmandu", date(2018, 7, 15)),
        ("Australia/Adelaide", date(2021, 4, 3)),
        ("Australia/Adelaide", date(2021, 10, 2)),
        ("America/St_Johns", date(2021, 11, 6)),
        ("Pacific/Chatham", date(2021, 1, 15)),
        ("Europe/Istanbul", date(2015, 1, 15)),
        ("Europe/Moscow", date(2012, 1, 15)),
        ("Europe/Dublin", date(2021, 10, 30)),
        ("Africa/Windhoek", date(2016, 7, 15)),
    ],
)
@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M%z"])
def test_days_run_from_midnight_to_midnight_in_any_zone_and_year(write, zone, start, form):
    hours = moments(start, zone)
    path = write("Interval Start,load", *(f"{shown(each, zone, form)},{mw(each)}" for each in hours))
    np.testing.assert_allclose(loads(path, zone, start), [*map(mw, hours)])


def test_standard_time_is_the_lesser_offset_of_a_year_in_every_zone():
    for name in sorted(available_timezones()):
        offsets = [datetime(2021, month, 15, tzinfo=ZoneInfo(name)).utcoffset() for month in (1, 7)]
        # South Sudan changed its standard time that February.
        if name != "Africa/Juba":
            assert standard_time(name, date(2021, 7, 15)).utcoffset(None) == min(offsets), name


def test_a_history_may_span_a_change_of_standard_time(write):
    zone, start = "Europe/Moscow", date(2014, 10, 25)
    hours = moments(start, zone, 4)
    path = write("time,load", *(f"{each.astimezone(ZoneInfo(zone))},{mw(each)}" for each in hours))
    arrays, notes = read_history([path], zone).window(start, 3)
    assert arrays["load"][0].tolist() == [*map(mw, hours[:24])]
    assert arrays["load"][2].tolist() == [*map(mw, hours[49:73])]
    assert any("change of standard time" in note for note in notes)


def test_rows_on_the_half_hour_are_shared_between_two_hours(write):
    first = datetime(2018, 1, 14, tzinfo=ZoneInfo("Asia/Kolkata"))
    path = write("time,load", *(f"{first + at * HOUR},{1000 + 10 * at}" for at in range(72)))
    arrays, notes = read_history([path], "America/Chicago").window(date(2018, 1, 15), 1)
    assert arrays["load"][0].tolist() == [1355 + 10 * at for at in range(24)]
    assert any("straddle" in note for note in notes)


@pytest.mark.parametrize(
    ("lines", "first", "noted"),
    [
        (
            ["time,load", *(f"{datetime(2018, 1, 15, 1) + at * HOUR},5" for at in range(24))],
            "15 00",
            "ending",
        ),
        (["time,load", "2018-01-15 00:00,5", "2018-01-15 01:00,5"], "15 00", "utc="),
        (["time,time zone,load", "2018-01-15 00:00,UTC,5", "2018-01-15 01:00,UTC,5"], "14 19", "in UTC"),
        (["time,tz,load", "2018-01-15 00:00,+01:00,5", "2018-01-15 01:00,+01:00,5"], "14 18", "in +01:00"),
        (["time,tz,load", "2018-01-15 00:00,Mars,5", "2018-01-15 01:00,Mars,5"], "15 00", "not known"),
        (["period,load,hour", "2018-01-15 00:00:00,5,0", "2018-01-15 01:00:00,5,1"], "15 00", "start"),
        (
            ["latitude,utc_offset_seconds,timezone", "42.0,3600,GMT", "", "time,load", "2018-01-15T01:00,5"],
            "14 19",
            "UTC+1",
        ),
    ],
)
def test_every_guess_at_a_clock_is_noted(write, lines, first, noted):
    found = describe_history(write(*lines))
    assert found.series["load"].first == f"2018-01-{first}:00"
    assert noted in "\n".join(found.repairs)


@pytest.mark.parametrize(("flag", "flags"), [("DSTFlag", "NYNN"), ("is_dst", "YNYN")])
def test_a_flag_tells_the_two_passes_through_an_hour_apart(write, flag, flags):
    rows = zip(["01:00,101", "02:00,103", "02:00,102", "03:00,104"], flags, strict=True)
    later = [f"2024-11-03,{hour:02}:00,{101 + hour},N" for hour in range(4, 25)]
    path = write(f"Date,Hour Ending,load,{flag}", *(f"2024-11-03,{row},{each}" for row, each in rows), *later)
    assert loads(path, EASTERN, date(2024, 11, 3), 1).tolist() == [*range(102, 126)]
