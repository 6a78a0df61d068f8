"""Violations, from the day on which they are found to `reservelab check`, and damage to stored tables."""

import json
import shutil

import pandas as pd
import pytest

from experiments import load_results, sweep
from experiments.summary.violations import violation_warnings
from market.checker.violations import Violation
from tests.compatibility.record import HERE
from tests.sim.random_markets import FIRST_DAY, Market

FAULTS = [
    Violation("ramp", "day-ahead", "base", 7, 2.5, "base moves 2.5 MW more than its ramp allows."),
    Violation("requirement", "real-time", None, None, 1.0, "ten is 1 MW short."),
]


def run_in(folder):
    """Two days at two points, with hours of spill, of exports that are cut, and of unserved load."""
    units = {"base": {"mw": 100, "min_mw": 50, "must_run": True, "operating_cost": 10}}
    exports = {"exports": {"abroad": {"mw": 10, "price": 50}}}
    load = pd.Series([20.0, 60.0, 88.0, 130.0] * 12).to_numpy()
    Market(units, load, system=exports, load_error=5).write(folder / "system")
    asked = {"system": folder / "system", "designs": ["native"], "days": 2, "seasons": 1, "draws": 2}
    settings = {"agents.belief_draws": 2, "agents.rehearsals": 0}
    return sweep(
        {"strike.adder": [0, 5]}, **asked, settings=settings, jobs=1, progress=False, out=folder / "out"
    )


@pytest.fixture(scope="module")
def sound(tmp_path_factory, no_report):
    return run_in(tmp_path_factory.mktemp("sound"))


@pytest.fixture
def copy(sound, tmp_path):
    return shutil.copytree(sound.folder, tmp_path / "copy")


def rewrite(folder, table, change):
    change(pd.read_parquet(path := folder / f"{table}.parquet")).to_parquet(path, index=False)


def test_a_sound_run_is_checked_and_has_no_table_of_violations(sound, reservelab):
    hours = sound.hours
    served = (hours.load - hours.unserved_energy + hours.exports + hours.spill).sum()
    assert hours.spill.any() and hours.unserved_energy.any() and sound.units.energy.sum() < served - 1
    assert sound.days.violations.tolist() == [0] * 4 and "violations" not in sound.run["tables"]
    assert violation_warnings(sound, sound.scan) == []
    status, out, _ = reservelab("check", sound.folder)
    assert status == 0 and "Checked 4 days. Violations: none" in out


def test_violations_are_stored_warned_of_and_listed(tmp_path, monkeypatch, reservelab, no_report):
    monkeypatch.setattr("sim.model.check_day", lambda day, *_: FAULTS * (day.state.past is None))
    results = load_results(run_in(tmp_path).folder)
    assert results.days.violations.tolist() == [2, 0, 2, 0]
    assert [*results.violations] == ["design", "strike.adder", "season", "date", *Violation._fields]
    (warning,) = violation_warnings(results, results.scan)
    assert "4 violations" in warning and "under native: ramp and requirement" in warning

    status, out, _ = reservelab("check", results.folder)
    assert status == 1 and "Checked 4 days. Violations: 4" in out
    assert f"season 0, {FIRST_DAY} 07:00, day-ahead ramp: {FAULTS[0].message}" in out
    status, out, _ = reservelab("check", results.folder, "--json")
    listed = json.loads(out)["violations"]
    assert status == 1 and [[each[key] for key in Violation._fields] for each in listed[:2]] == [
        *map(list, FAULTS)
    ]


@pytest.mark.parametrize(
    ("table", "change", "check", "count"),
    [
        ("ledger", lambda rows: rows.iloc[1:], "ledger", 1),
        ("ledger", lambda rows: rows.assign(dollars=rows.dollars.mask(rows.index == 0)), "ledger", 1),
        (
            "units",
            lambda rows: rows.assign(energy=rows.energy + 200 * (rows.index == 0)),
            "energy balance",
            1,
        ),
        ("units", lambda rows: rows.iloc[:0], "energy balance", 4),
        ("hours", lambda rows: rows.iloc[24:], "energy balance", 1),
        ("days", lambda rows: rows.assign(violations=1), "violation count", 4),
    ],
)
def test_a_damaged_table_is_caught(copy, reservelab, table, change, check, count):
    rewrite(copy, table, change)
    status, out, _ = reservelab("check", copy, "--json")
    assert status == 1 and [each["check"] for each in json.loads(out)["violations"]] == [check] * count


@pytest.mark.parametrize(("table", "column"), [("ledger", "dollars"), ("hours", "time"), ("units", "energy")])
def test_a_lost_column_is_named(copy, reservelab, table, column):
    rewrite(copy, table, lambda rows: rows.drop(columns=column))
    status, _, err = reservelab("check", copy)
    assert status == 2 and f"{table} has no column '{column}'" in err


def test_the_balance_is_skipped_without_spill(copy, reservelab):
    rewrite(copy, "hours", lambda rows: rows.drop(columns="spill").assign(load=0.0))
    assert reservelab("check", copy).status == 0


def test_a_folder_from_before_the_checker_is_only_described(tmp_path, reservelab):
    shutil.unpack_archive(HERE / "0.1.0" / "files.tar.xz", tmp_path, filter="data")
    status, out, _ = reservelab("check", "run", "--json")
    assert status == 0 and not {"checked_days", "violations"} & json.loads(out).keys()
    assert "Checked" not in reservelab("check", "run").out
