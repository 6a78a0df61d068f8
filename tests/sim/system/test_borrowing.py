"""A user's system gets New England's later fuel and weather keys only if it asks."""

import pytest

from market.base.errors import InputError
from market.base.schema import overlay
from sim.system import defaults, loader
from sim.system.borrowing import ON_REQUEST
from sim.system.built_in_folder import BUILT_IN
from sim.system.loader import read_system
from sim.system.write import system_files

MINIMAL, EXTENDING = "peak_load = 2600\n", "extends = 'new-england'\n"
FUEL_KEYS = {
    "fuel_season": {"month": 12, "days": 90},
    "tanks": {"minimum": 0.1, "rush": {"surcharge": 0.2, "daily_refill": 0.1}},
    "assumptions": dict.fromkeys(ON_REQUEST, "New England's."),
}


@pytest.fixture(autouse=True)
def every_part(monkeypatch):
    """New England with every part on, and a note on each."""
    read, lender = loader.read_layers, overlay(FUEL_KEYS, defaults._whole_lender())

    def read_layers(path, locate):
        document, layers = read(path, locate)
        return overlay(FUEL_KEYS, document) if defaults.LENDER in layers else document, layers

    monkeypatch.setattr(loader, "read_layers", read_layers)
    monkeypatch.setattr(defaults, "_whole_lender", lambda: lender)


@pytest.fixture
def system(tmp_path):
    def read(text):
        (tmp_path / "units.csv").write_text("name,count,fuel,mw,heat_rate,tank_hours\nct,9,oil,300,11,48\n")
        (tmp_path / "system.toml").write_text(text)
        return read_system(str(tmp_path))

    return read


def parts(system):
    on = {
        "pipelines": system.pipelines,
        "fuel_season": system.fuel_season,
        "working_minimum": system.tanks.minimum,
        "rush": system.tanks.rush,
        "temperature_error": system.weather.temperature_error.sd,
        "gas_level": system.weather.gas.level_sd,
        "outages": system.outages,
    }
    assert on.keys() == ON_REQUEST.keys()
    return {name for name, value in on.items() if value}


def notes(system):
    return system.assumptions.keys() & ON_REQUEST.keys()


@pytest.mark.parametrize(
    "text",
    [
        MINIMAL,
        EXTENDING,
        f"{MINIMAL}[weather.oil]\nmedian = 20",
        f"{EXTENDING}[tanks]\nlead_days = 2\n[weather.gas]\nspot_sd = 0.1",
        f"extends = '{(BUILT_IN / 'new-england').as_posix()}'",
    ],
)
def test_a_system_that_does_not_ask_gets_none(system, text):
    assert parts(system(text)) == notes(system(text)) == set()


@pytest.mark.parametrize("base", [MINIMAL, EXTENDING])
@pytest.mark.parametrize("name", ON_REQUEST)
def test_a_part_comes_alone_with_its_note(system, base, name):
    asking = system(f"{base}borrow = ['{name}']")
    assert parts(asking) == notes(asking) == {name}


def test_all_is_new_england_with_pipelines_sized_unless_it_is_extended(system):
    whole, small, same = (
        read_system("new-england"),
        *(system(f"{base}borrow = 'all'") for base in (MINIMAL, EXTENDING)),
    )
    assert parts(whole) == parts(small) == set(ON_REQUEST)
    assert whole.track_record and not same.track_record and not small.track_record
    apart = {"units", "description", "assumptions", "track_record"}
    assert same.model_dump(exclude=apart) == whole.model_dump(exclude=apart)
    assert small.pipelines.limit == pytest.approx([each / 10 for each in whole.pipelines.limit])


def test_a_systems_own_figures_stay(system, tmp_path):
    (tmp_path / "base.toml").write_text(f"{EXTENDING}[tanks]\nminimum = 0.33\n[pipelines]\nper_degree = 5")
    own = system("extends = 'base.toml'\n[assumptions]\nrush = 'Mine.'")
    assert (own.tanks.minimum, own.pipelines.per_degree) == (0.33, 5)
    assert (parts(own), notes(own)) == ({"working_minimum", "pipelines"}, {"pipelines", "rush"})
    asking = system(f"{MINIMAL}borrow = 'all'\n[weather.gas]\nlevel_sd = 0")
    assert parts(asking) == notes(asking) == set(ON_REQUEST) - {"gas_level"}


def test_a_copy_of_new_england_keeps_them(monkeypatch, tmp_path):
    monkeypatch.undo()
    for name, content in system_files("new-england").items():
        (tmp_path / name).write_bytes(content)
    copy = read_system(str(tmp_path))
    assert copy == read_system("new-england")
    assert parts(copy) >= {"pipelines", "temperature_error", "gas_level", "outages"}


@pytest.mark.parametrize(
    ("line", "message"),
    [("borrow = ['pipeline']", "Did you mean 'pipelines'"), ("borrow = true", 'borrow: give "all"')],
)
def test_a_bad_request_is_refused(system, line, message):
    with pytest.raises(InputError, match=message):
        system(MINIMAL + line)
