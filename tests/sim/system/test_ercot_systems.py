"""The built-in ERCOT systems against the tables of Brattle's appendix."""

from datetime import date

import numpy as np
import pytest

from experiments.study import overrides
from market.design.loader import read_design
from sim.model import RunSpec, run_season
from sim.scenario.scenario import Scenario
from sim.settings import Settings
from sim.system.loader import read_system
from sim.system.units import build_fleet
from sim.weather import generate

SYSTEMS = {year: read_system(f"ercot-{year}") for year in (2016, 2024)}
years = pytest.mark.parametrize("year", SYSTEMS)
CLASSES = {
    "nuclear": ("nuclear",),
    "coal": ("lignite", "coal"),
    "cc": ("cc", "private_cc"),
    "ct": ("ct", "private_ct"),
    "steam": ("steam",),
    "seasonal": ("seasonal_coal",),
    "wind": ("wind",),
    "solar": ("solar",),
    "other": ("hydro", "biomass", "other"),
}
TABLE_A1 = {
    2016: [5164, 17967, 34613, 11451, 12457, 1875, 17551, 246, 1547],
    2024: [5164, 17117, 41413, 14221, 7565, 1875, 21528, 3546, 1547],
}


def rows(year, kind):
    return [unit for name, unit in SYSTEMS[year].units.items() if name.startswith(CLASSES[kind])]


def total(units, per_mw=lambda unit: 1):
    return sum(unit.count * unit.mw * per_mw(unit) for unit in units)


@pytest.mark.parametrize(("year", "nameplate"), [(2016, 102871), (2024, 113976)])
def test_capacity_by_class(year, nameplate):
    assert [total(rows(year, kind)) for kind in CLASSES] == TABLE_A1[year]
    assert total(unit for unit in SYSTEMS[year].units.values() if unit.fuel != "load") == nameplate


@years
@pytest.mark.parametrize(
    ("kind", "heat_rate", "mw", "mva", "h"),
    [
        ("nuclear", 10.168, 1291, 1450, 4.09),
        ("coal", 10.4, 633, 785, 2.62),
        ("cc", 7.58, 475, 600, 4.97),
        ("ct", 12.575, 87, 100, 5.17),
        ("steam", 11.3, 240, 300, 2.9),
    ],
)
def test_mean_heat_rate_and_inertia(year, kind, heat_rate, mw, mva, h):
    units = rows(year, kind)
    assert total(units, lambda unit: unit.heat_rate) / total(units) == pytest.approx(heat_rate, abs=0.005)
    assert total(units, lambda unit: unit.inertia) / total(units) == pytest.approx(h * mva / mw, abs=0.006)


@years
@pytest.mark.parametrize(
    ("kind", "minimum", "heat", "ramp", "up", "down"),
    [
        ("coal", 0.3, 1.10, 4 / 633, 24, 12),
        ("cc", 0.5, 1.13, 10 / 475, 8, 4),
        ("ct", 0.5, 1.13, 4 / 87, 1, 1),
        ("steam", 0.2, 1.10, 6 / 240, 8, 8),
    ],
)
def test_curves_ramps_and_minimum_times(year, kind, minimum, heat, ramp, up, down):
    for unit in (unit for unit in rows(year, kind) if not unit.must_run):
        burn = unit.no_load_share + (1 - unit.no_load_share) * minimum
        assert (unit.min_mw / unit.mw, burn / minimum) == pytest.approx((minimum, heat), abs=0.001)
        assert (unit.ramp, unit.min_up, unit.min_down) == (pytest.approx(ramp * unit.mw, abs=0.051), up, down)


@years
@pytest.mark.parametrize(
    ("kind", "regulation", "responsive"),
    [("coal", 0.03, 0.17), ("cc", 0.10, 0.14), ("ct", 0.13, 0.07), ("steam", 0.11, 0.19)],
)
def test_qualified_shares_are_those_of_table_a3(year, kind, regulation, responsive):
    units = rows(year, kind)
    regulates = total(units, lambda unit: "regulation" in unit.qualifications and 5 * unit.ramp / unit.mw)
    governs = total(units, lambda unit: 0.2 * ("governor" in unit.qualifications))
    assert (regulates / total(units), governs / total(units)) == pytest.approx(
        (regulation, responsive), abs=0.011
    )


@years
def test_blocks_leave_the_contingencies_alone(year):
    situation = Scenario(SYSTEMS[year], date(year, 1, 10), 1, 0, 0, {}).forecast(0).situation
    assert (situation.largest_unit, sum(situation.contingencies[:2])) == (1375, situation.design_loss)


@years
def test_private_networks_serve_their_own_load(year):
    private = [unit for name, unit in SYSTEMS[year].units.items() if name.startswith("private")]
    assert all(unit.must_run and unit.min_mw == unit.mw for unit in private)
    assert total(private) == SYSTEMS[year].weather.load.private


@pytest.mark.parametrize(("year", "load", "renewable"), [(2016, 45167, 6959), (2024, 51393, 9419)])
def test_generated_years_have_the_levels_of_table_2(year, load, renewable):
    system, rng = SYSTEMS[year], np.random.default_rng(5)
    drawn = [generate(system.weather, date(year, 1, 1), 366, lambda *_: rng, {}) for _ in range(20)]
    output = [system.units["wind"].mw * each.wind + system.units["solar"].mw * each.solar for each in drawn]
    assert np.mean([each.load for each in drawn]) == pytest.approx(load, rel=0.01)
    assert np.median([each.load.max() for each in drawn]) == pytest.approx(system.peak_load, rel=0.02)
    assert np.mean(output) == pytest.approx(renewable, rel=0.03)


@pytest.mark.parametrize(
    ("year", "gas", "coal"), [(2016, 4.35, 1.58), (2024, 5.93, 1.81), (2016, 100, 1.58), (2016, 2, 0.728)]
)
def test_coal_is_cheaper_only_when_gas_is_below_brattles(year, gas, coal):
    assert SYSTEMS[year].fuel_prices(gas, oil=15)["coal"] == pytest.approx(coal)


def test_one_setting_adds_the_battery():
    system = SYSTEMS[2024]
    assert not build_fleet(system.units).qualified("battery").any()
    fleet = build_fleet(overrides.apply({"units.battery.count": 1}, system, {}).system.units)
    assert fleet.mw[fleet.qualified("battery")].tolist() == [62]


def test_a_day_clears_its_forecast_and_load_resources_fill_their_share():
    settings = Settings.model_validate({"agents": {"belief_draws": 4}})
    result = run_season(RunSpec(SYSTEMS[2016], read_design("cas"), settings, date(2016, 2, 1), 1, 1, seed=0))
    assert result.fixed["energy_gap"] == pytest.approx(0, abs=1e-3)
    share = result.fixed["award.rrs_load"] / (result.fixed["award.rrs_load"] + result.fixed["award.rrs_gen"])
    assert 0.44 < share <= 0.5
