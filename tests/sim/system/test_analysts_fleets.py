"""Fleets under an analyst's headings, units and words."""

import pytest

from experiments.inspection.recognition import check
from market.base.errors import InputError
from sim.system import cautions
from sim.system.loader import open_system

CLEAN = """\
name,fuel,mw,min_mw,heat_rate,operating_cost,ramp,start_cost,start_minutes,outage_rate,storage_hours,charge_mw,\
efficiency,owner
Palo,nuclear,600,600,10.4,2.5,,,,0.02,,,,A
Gila,gas,500,200,7.1,3,10,50,120,0.05,,,,B
Ajo,oil,100,10,11.5,10,20,5,6,0.1,,,,B
Store,battery,300,,,,,,,0.02,4,300,0.87,C
Sun,solar,900,,,,,,,,,,,C
"""
TYPED = """\
Our fleet

Unit Name,Technology,Fuel Type,Capacity (MW),Min Load (MW),Heat Rate (Btu/kWh),VOM ($/MWh),Ramp (MW/min),\
Start Cost ($),Start Time (min),EFORd,Duration (h),Round Trip Efficiency,Owner
Palo,Nuclear,Uranium,600,600,10400,2.5,,,,2%,,,A
Gila,CCGT,Natural Gas,500,200,"7,100",3,10,"$25,000",120,5%,,,B
Ajo,IC,Diesel,100,10,11500,10,20,500,6,10%,,,B
Store,Battery,Storage,300,0,n/a,0,-,-,-,2%,4,87%,C
Sun,PV,Solar,900,0,3412,0,50,,,,,,C
Total,,,2400,,,,,,,,,,
* Summer ratings,,,,,,,,,,,,,
"""
IN_TWO_ROWS = """\
Generator,Fuel,Capacity,Pmin,Heat rate,Variable O&M,Ramp rate,Startup cost,Start time,Forced outage rate,\
Energy capacity,Efficiency,Company
,,kW,%,MMBtu/MWh,cents/kWh,MW/h,$/MW,h,%,MWh,%,
Palo,NUC,600000,100,10.4,0.25,,,,2,,,A
Gila,NG,500000,40,7.1,0.3,600,50,2,5,,48,B
Ajo,DFO,100000,10,11.5,1,1200,5,0.1,10,,,B
Store,BESS,300000,,,,,,,2,1200,87,C
Sun,SUN,900000,,,,,,,,,,C
"""


@pytest.fixture
def opened(tmp_path):
    def open_(units, toml="peak_load = 1000"):
        (tmp_path / "system.toml").write_text(toml, encoding="utf-8")
        (tmp_path / "units.csv").write_text(units, encoding="utf-8")
        return open_system(str(tmp_path))

    return open_


@pytest.mark.parametrize("typed", [TYPED, IN_TWO_ROWS])
def test_it_gives_the_same_system_as_a_clean_file(opened, typed):
    assert opened(typed).system.model_dump_json() == opened(CLEAN).system.model_dump_json()


def test_check_says_how_each_column_was_understood(opened, tmp_path):
    opened(TYPED)
    reading = check(str(tmp_path))
    assert reading.facts["columns"]["Capacity (MW)"] == "mw"
    assert {"  Heat Rate (Btu/kWh): heat_rate (× 0.001)", "  Start Cost ($): start_cost (/ mw)"} <= {
        *reading.lines
    }
    assert any("'natural gas' as gas" in line for line in reading.lines)


@pytest.mark.parametrize(
    ("heading", "cell", "field", "right"),
    [
        ("Heat rate (GJ/MWh)", 7.5, "heat_rate", 7.108628),
        ("heat_rate", 7100, "heat_rate", 7.1),
        ("Net efficiency (%)", 50, "heat_rate", 6.824284),
        ("Ramp rate (%/min)", 5, "ramp", 10),
        ("Start-up cost (€/start)", 9000, "start_cost", 45),
        ("Startup cost", 9000, "start_cost", 45),
        ("Min up time (min)", 90, "min_up", 2),
        ("MTTR (hours)", 60, "repair_days", 2.5),
        ("Inertia (MWs)", 1000, "inertia", 5),
        ("No. of units", 3, "count", 3),
    ],
)
def test_a_unit_in_a_heading_is_converted(opened, heading, cell, field, right):
    unit = opened(f"name,fuel,mw,{heading}\na,gas,200,{cell}").system.units["a"]
    assert getattr(unit, field) == pytest.approx(right)


def test_every_fault_is_listed_at_once_as_it_was_typed(opened):
    faulty = TYPED.replace("Uranium", "Thorium").replace("500,200", "5OO,200").replace(",11500,", ",-11500,")
    faulty = faulty.replace("Time (min)", "Time").replace("10%", "90%").replace("Sun,PV", ",PV")
    with pytest.raises(InputError, match="has 6 faults") as error:
        opened(faulty)
    for part in (
        "'Start Time' was taken for start_minutes, but names no unit",
        "line 4 (Palo): there is no fuel 'thorium'",
        "line 5, column 'Capacity (MW)': '5OO' is not a number",
        "typed as '-11500', under 'Heat Rate (Btu/kWh)'",
        "typed as '90%', under 'EFORd'",
        "line 8, column 'Unit Name': the name is blank",
    ):
        assert part in str(error.value)


def test_a_table_with_our_headings_keeps_its_defaults_and_a_column_that_now_acts_is_noted(opened):
    folder = opened("name,fuel,mw,heat_rate,Duration (h)\ncc,gas,900,7.5,\nbess,battery,100,,4")
    assert (folder.system.units["bess"].storage_hours, folder.system.units["bess"].charge_mw) == (4, 0)
    assert "read 'Duration (h)' as storage_hours" in folder.fleet.repairs[0]
    folder = opened("name,fuel,mw,heat_rate,Duration (h)\ncc,gas,900,7.5,8\nbess,battery,100,,4")
    assert (folder.system.units["cc"].storage_hours, folder.fleet.ignored) == (0, ["duration_(h)"])
    assert "only the columns with reservelab's own headings were read" in folder.fleet.repairs[0]


def test_a_systems_own_fuel_stays_but_pv_is_solar(opened):
    toml = "peak_load = 1000\nfuels.diesel.price = 20\nfuels.pv.price = 0"
    units = opened("name,fuel,mw,heat_rate\na,Diesel,900,9\nb,PV,300,", toml).system.units
    assert [unit.fuel for unit in units.values()] == ["diesel", "solar"]


def test_plants_and_their_generators_make_names_together(opened):
    rows = [
        "Plant Name,Generator ID,Energy Source 1,Summer Capacity (MW)",
        "A,1,WND,5",
        "A,2,WND,5",
        "B,1,WAT,5",
    ]
    assert [*opened("\n".join(rows)).system.units] == ["A 1", "A 2", "B 1"]


@pytest.mark.parametrize(
    ("headings", "cells", "warning"),
    [
        ("fuel", "battery", "no storage_hours"),
        ("fuel,storage_hours", "battery,4", "no charge_mw"),
        ("fuel,heat_rate,start_cost", "gas,7,25000", "start_cost over 1,000"),
        ("fuel,heat_rate", "gas,0.45", "under 3.412"),
        ("fuel,heat_rate,ramp", "gas,7,0.02", "over a day to ramp"),
        ("fuel", "tidal", "no limit on their energy"),
        ("fuel,heat_rate,Marginal cost", "gas,7,40", "pay for it twice"),
    ],
)
def test_an_absurd_figure_gets_a_warning_that_names_the_unit(opened, headings, cells, warning):
    folder = opened(f"name,mw,{headings}\nodd_one,100,{cells}", "peak_load = 100\nfuels.tidal.price = 0")
    (found,) = cautions.about_fleet(folder.fleet)
    assert warning in found and "odd_one" in found


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1251", "Москва"), ("cp1250", "Łódź"), ("shift_jis", "電力")]
)
def test_another_code_page_is_refused_or_flagged_wherever_it_shows(opened, tmp_path, encoding, name):
    for file, text in (
        ("units.csv", f"name,fuel,mw,owner\na,wind,5,{name}"),
        ("system.toml", f"peak_load = 9\ndescription = '{name}'"),
    ):
        opened("name,fuel,mw\na,wind,5")
        (tmp_path / file).write_bytes(text.encode(encoding))
        try:
            said = open_system(str(tmp_path)).fleet.repairs[0]
        except InputError as error:
            said = str(error)
        assert file in said and "as UTF-8" in said


DUAL_FUEL = "Unit,Fuel,Capacity (MW),Heat Rate,Secondary Fuel,{}\nGila,gas,500,7.1,oil,3\n"


def test_days_of_oil_storage_are_a_tank(opened):
    assert opened(DUAL_FUEL.format("Oil Storage (days)")).system.units["Gila"].tank_hours == 72


def test_an_error_that_asks_for_a_value_names_the_columns_that_were_not_read(opened):
    with pytest.raises(InputError, match=r"needs tank_hours.*not read has it \(endurance\)"):
        opened(DUAL_FUEL.format("Endurance"))
