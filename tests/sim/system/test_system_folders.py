"""Users' systems: what may be left out, how they may be saved, and what is refused."""

import csv
import io
from datetime import date

import numpy as np
import openpyxl
import pytest

from market.base.errors import InputError
from sim.system import cautions
from sim.system.loader import open_system, read_system
from sim.system.read_units import read_units
from sim.system.units import MOST_UNITS, Unit, build_fleet
from sim.system.write import system_files, written
from sim.weather import generate

UNITS = "name,count,fuel,mw,min_mw,heat_rate\ncc,8,gas,100,40,7.5\nsteam,2,coal,150,,10\n"


@pytest.fixture
def opened(tmp_path):
    def open_(units=UNITS, toml="peak_load = 1000", file="units.csv"):
        (tmp_path / "system.toml").write_text(toml, encoding="utf-8")
        (tmp_path / file).write_bytes(units if isinstance(units, bytes) else units.encode())
        return open_system(str(tmp_path))

    return open_


def with_column(heading, *cells):
    return "".join(f"{a},{b}\n" for a, b in zip(UNITS.splitlines(), (heading, *cells), strict=True))


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(saved)
    return saved.getvalue()


def load(system, known=None):
    def stream(day, purpose):
        return np.random.default_rng([day, len(purpose)])

    return generate(system.weather, date(2018, 7, 1), 2, stream, known or {}).load


def test_default_weather_is_new_englands_in_proportion(opened):
    mine, theirs = opened(toml="peak_load = 2600").system, read_system("new-england")
    assert load(mine) == pytest.approx(load(theirs) / 10)
    assert mine.weather.load_error.sd == pytest.approx(theirs.weather.load_error.sd / 10)
    assert mine.five_minute_sd == pytest.approx(4)
    assert (mine.contingencies, mine.design_loss, mine.region) == (None, None, None)


def test_default_weather_leaves_replayed_load_as_it_is(opened):
    assert (load(opened().system, {"load": np.full((2, 24), 777.0)}) == 777).all()


def test_each_default_is_an_assumption_for_the_report(opened):
    folder = opened()
    assert folder.defaults == list(folder.system.assumptions.values())
    for topic in (
        "time zone",
        "Five-minute",
        "New England's",
        "Intraday",
        "coal 3.5",
        "qualifications",
        "inertia",
    ):
        assert any(topic in note for note in folder.defaults), topic
    assert "reserve" in folder.system.units["cc"].qualifications


def test_what_is_stated_stands_and_the_rest_is_filled(opened):
    toml = "peak_load = 1000\ntimezone = 'America/Denver'\nfuels.Coal.price = 2\nweather.oil.median = 20"
    folder, lender = (
        opened(with_column("qualifications", "Reserve; SPINNING", ""), toml),
        read_system("new-england"),
    )
    system = folder.system
    assert (system.fuels["coal"].price, system.weather.load.calendar.clock) == (2, "America/Denver")
    assert (system.weather.oil.median, system.weather.oil.anomaly) == (20, lender.weather.oil.anomaly)
    assert [unit.qualifications for unit in system.units.values()] == ["reserve spinning", ""]
    assert not any("time zone" in note or "coal" in note or "qualif" in note for note in folder.defaults)


def test_a_whole_weather_takes_nothing_from_the_default(opened):
    assert opened(toml="extends = 'ERCOT-2016'").system.weather == read_system("ercot-2016").weather


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("Operator", "x"), ("county", "Essex"), ("summer_mw", 90), ("start_year", 1999), ("#ramp rate", 5)],
)
def test_a_users_own_column_is_ignored_and_reported(opened, heading, cell):
    plain, folder = opened().system, opened(with_column(heading, cell, cell))
    assert folder.system == plain
    assert folder.fleet.ignored == [heading.lower().replace(" ", "_")]


def test_an_owner_is_kept_as_written_and_is_by_default_the_unit(opened):
    for cells, owners in ((("Acme & Co", "007"), {"Acme & Co", "007"}), (("", ""), None)):
        fleet = build_fleet(opened(with_column("Owner", *cells)).system.units)
        assert set(fleet.owners) == (owners or set(fleet.names))


def test_a_column_with_no_heading_is_reported(opened):
    assert opened(with_column("", 5, 6)).fleet.ignored == ["column 7 (no heading)"]


def test_no_slip_of_one_letter_in_any_heading_is_ignored(tmp_path):
    columns = sorted(Unit.model_fields.keys() - {"fuel", "mw", "zone"})
    for column, at in [(each, at) for each in columns for at in range(len(each) - 1)]:
        start, (one, two), end = column[:at], column[at : at + 2], column[at + 2 :]
        for slip in {start + middle + end for middle in (two, two + one, "x" + two, one + "x" + two)} - {
            column
        }:
            (tmp_path / "units.csv").write_text(f"name,fuel,mw,{slip}\na,gas,5,1")
            if slip.replace("_", "") == column.replace("_", ""):
                continue
            with pytest.raises(InputError, match=f"Did you mean '{column}'"):
                read_units(tmp_path / "units.csv")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("100,40", "-100,40", "line 2 (cc): mw: must be greater than or equal to 0.001, not '-100'"),
        ("100,40", "NaN,40", "line 2, column 'mw': 'NaN' is not a number"),
        ("100,40", ",40", "line 2 (cc): 'mw' is missing"),
        ("100,40", "100,140", "min_mw (140) is above mw (100)"),
        ("100,40", "=50*2,40", "formula"),
        (UNITS, "name,fuel,mw,min_mw,ramp\na,gas,7,5,,\nb,gas,9,,", "line 2: 6 cells, but the header has 5"),
        ("7.5", "750", "not '750' (MMBtu/MWh at full load)"),
        ("cc,8", "cc,2.5", "count: must be an integer"),
        ("steam", "cc", "line 3, column 'name': the name 'cc' is repeated"),
        ("gas", "Sour Gas", "line 2 (cc): there is no fuel 'sour gas'. Did you mean 'gas'?"),
        ("coal", "hydro", "burns hydro, which has no price"),
        (",mw,", ",Capacity (hp),", "'Capacity (hp)' was taken for mw, but its unit cannot be converted"),
        ("heat_rate", "Heat rate at 90%", "Did you mean 'heat_rate'? That is: MMBtu/MWh"),
        ("min_mw", "Start time", "names no unit. Add (min) or (h)"),
        ("min_mw", "mw", "more than one column is named 'mw'"),
        ("fuel", "kind", "no column 'fuel'"),
        (UNITS, with_column("qualifications", "reserves", ""), "Did you mean 'reserve'?"),
        (UNITS, with_column("idle_months", "march", ""), "'march' is not a month"),
        (UNITS, "name,fuel,mw\n" + "a,gas,1\n" * (MOST_UNITS + 1), "over the limit of 5,000"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_fleet_names_the_file_and_the_place(opened, old, new, message):
    with pytest.raises(InputError, match=r"units\.csv") as error:
        opened(UNITS.replace(old, new))
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ("", "'peak_load' is missing"),
        ("peek_load = 9", "Did you mean 'peak_load'?"),
        ("peak_load = nan", "peak_load: must be a finite number"),
        ("peak_load = -5", "peak_load: must be greater"),
        ("peak_load = true", "peak_load: must be a number, not true or false"),
        ("peak_load = 1,000", "no thousands separator"),
        ("peak_load = 9\ntimezone = UTC", "quotation marks"),
        ("peak_load = 9\ntimezone = 'america/new york'", "Did you mean 'America/New_York'?"),
        ("[tanks]\npeak_load = 9", "above the first table"),
        ("peak_load = 9\nlead_days = 2", "It belongs under 'tanks'"),
        ("peak_load = 9\nweather.oil.medain = 2", "'weather.oil.medain'. Did you mean 'median'?"),
        ("peak_load = 9\nshowcase.start = 0001-01-01", "showcase.start"),
        ("extends = 'new-englnd'", "Did you mean 'new-england'?"),
        ("extends = 'gone.toml'", "extends: there is no file"),
        ('extends = "a\\u0000.toml"', "cannot be used as a path"),
        ("a = " + "[" * 5000, "nested more than"),
        ("a" + ".a" * 50 + " = 1", "nested more than"),
        ("peak_load = " + "9" * 5000, "not valid TOML"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_system_names_the_file_and_the_key(opened, toml, message):
    with pytest.raises(InputError, match=r"system\.toml") as error:
        opened(toml=toml)
    assert message in str(error.value)


def test_counts_add_up_to_the_limit_on_units(opened):
    with pytest.raises(InputError, match="6,000 units are over the limit"):
        opened("name,count,fuel,mw\n" + "".join(f"{name},1000,wind,1\n" for name in "abcdef"))


def test_files_that_multiply_through_extends_are_refused(opened, tmp_path):
    for level in range(40):
        (tmp_path / f"{level}.toml").write_text(f"extends = ['{level + 1}.toml', '{level + 1}.toml']")
    (tmp_path / "40.toml").write_text("")
    with pytest.raises(InputError, match="extends more than 50 files"):
        opened(toml="extends = '0.toml'")


def test_a_workbook_stands_in_for_the_csv_but_never_beside_it(opened, tmp_path):
    plain, rows = opened().system, list(csv.reader(UNITS.splitlines()))
    with pytest.raises(InputError, match="has both"):
        opened(workbook(Fleet=rows), file="Units.xlsx")
    (tmp_path / "units.csv").unlink()
    assert read_system(str(tmp_path)) == plain
    assert opened(workbook(Old=rows[:2], Units=rows), file="Units.xlsx").system == plain
    with pytest.raises(InputError, match="'Old' and 'New' both list units"):
        opened(workbook(Old=rows[:2], New=rows), file="Units.xlsx")


def test_repairs_are_reported(opened):
    folder = opened((UNITS.replace("cc", "Rivière") + "Total,10,,1100,,\n").encode("cp1252"))
    assert list(folder.system.units) == ["Rivière", "steam"]
    totals, code_page = folder.fleet.repairs
    assert "line 4: left out a row of totals" in totals
    assert "Windows-1252" in code_page


def test_accents_survive_a_mixed_encoding_and_macos(opened):
    saved = "name,fuel,mw\nRivie\u0300re,hydro,5\n".encode() + "Évry,hydro,5".encode("cp1252")
    assert list(opened(saved).system.units) == ["Rivière", "Évry"]


@pytest.mark.parametrize(
    ("units", "toml", "warning"),
    [
        (UNITS, "peak_load = 1000", None),
        (UNITS, "peak_load = 5000", "against a peak_load of 5,000 MW"),
        (UNITS.replace("8,gas,100", "1,gas,800"), "peak_load = 1000", "largest contingency is 80%"),
        (UNITS.replace("7.5", ""), "peak_load = 1000", "run for nothing: cc"),
        (UNITS, "extends = 'ercot-2016'\npeak_load = 1000", "Generated load reaches"),
        ("name,count,fuel,mw,operating_cost\na,9,hydro,0.01,9", "peak_load = 0.08", "tolerances"),
    ],
)
def test_a_likely_slip_is_pointed_out(opened, units, toml, warning):
    folder = opened(units, toml)
    found = [*cautions.about_fleet(folder.fleet), *cautions.about_system(folder.system)]
    assert [warning in each for each in found] == ([True] if warning else [])


@pytest.mark.parametrize("name", ["new-england", "ercot-2024"])
def test_a_system_written_from_its_object_reads_back_the_same(tmp_path, name):
    system = read_system(name)
    for file, content in written(system).items():
        (tmp_path / file).write_bytes(content)
    assert read_system(str(tmp_path)).model_dump_json() == system.model_dump_json()


def test_a_system_whose_files_would_not_travel_is_written_out(tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "base.toml").write_text("peak_load = 1234\nassumptions.'a b' = 'x \"y\" é'", encoding="utf-8")
    (tmp_path / "mine/system.toml").write_text("extends = '../base.toml'")
    (tmp_path / "mine/units.csv").write_text(UNITS)
    text = system_files(str(tmp_path / "mine"))["system.toml"].decode()
    assert "peak_load = 1234" in text
    assert "extends" not in text


def test_new_englands_classes_add_up_to_the_public_fleet():
    """MW, and mean Btu/kWh by capacity, of the regions NENG* in EPA's NEEDS v5.15."""
    needs = {
        "gas_cc": (7429, 7489),
        "dual_cc": (4836, 7907),
        "dual_steam": (2951, 12120),
        "oil_steam": (2270, 12318),
        "gas_turbine": (281, 10696),
        "dual_turbine": (1250, 11893),
        "oil_turbine": (1242, 15393),
        "nuclear": (4025, None),
        "coal": (2117 - 1136, None),  # less Brayton Point
        "_hydro": (1898, None),
        "pumped_storage": (1709, None),
        "wind": (1082, None),
        "solar": (261, None),
    }
    units = read_system("new-england").units
    for kind, (mw, heat_rate) in needs.items():
        rows = [unit for name, unit in units.items() if kind in name]
        sizes = [unit.mw * unit.count for unit in rows]
        assert sum(sizes) == pytest.approx(mw, abs=1), kind
        if heat_rate:
            mean = np.average([1000 * unit.heat_rate for unit in rows], weights=sizes)
            assert mean == pytest.approx(heat_rate, abs=10), kind
