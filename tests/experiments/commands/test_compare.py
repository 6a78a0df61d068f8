"""`compare` against the interface that scripts are written for."""

import json
import re
import subprocess
import sys

import pandas as pd
import pytest

from experiments import compare, load_results
from experiments.report import caveats
from experiments.study.experiment import Experiment
from experiments.study.preparation import prepare
from market.design.preset_folder import preset_names
from sim.model import run_season
from sim.system.built_in_folder import system_names

FIGURES = ["design", "metric", "unit", "mean", "low", "high"]
CONTRACT = {
    "hours": ["design", "season", "time", "load", "da_lmp", "rt_lmp", "strike"],
    "products": ["design", "season", "time", "product", "mw", "price"],
    "units": ["design", "season", "date", "unit", "arranged", "stock", "profit"],
    "ledger": ["design", "season", "date", "party", "item", "dollars"],
}
PROMISED = """production_cost total_cost social_cost day_ahead_cost consumer_payments unserved_energy
reserve_shortfall frequency_shortfall da_lmp rt_lmp close_out fuel_arranged fuel_stock inertia
generation.gas generation.coal award.reg_up price.reg_up""".split()  # noqa: SIM905
DESIGNS = ["energy-only", "cas", "fas", "esi"]


@pytest.fixture(scope="module")
def results(no_report, small, tmp_path_factory):
    return compare(**small | {"designs": DESIGNS, "days": 2}, out=tmp_path_factory.mktemp("compared"))


@pytest.mark.parametrize("name", CONTRACT)
def test_detailed_files_have_the_promised_columns(results, name):
    table = pd.read_parquet(results.folder / f"{name}.parquet")
    assert set(CONTRACT[name]) <= set(table)
    assert list(table.design.unique()) == DESIGNS
    assert not table[CONTRACT[name]].isna().any(axis=None)


def test_times_are_aware_and_start_the_hour(results):
    time = pd.read_parquet(results.folder / "hours.parquet").time
    assert time.iloc[0] == pd.Timestamp("2018-01-01 05:00Z")
    assert len(time) == 48 * len(DESIGNS)


def test_every_design_has_every_promised_metric(results):
    summary = pd.read_csv(results.folder / "summary.csv")
    assert list(summary) == FIGURES
    for design in DESIGNS:
        assert set(PROMISED) <= set(summary[summary.design == design].metric)


def test_differences_are_from_the_first_design(results):
    differences = pd.read_csv(results.folder / "differences.csv")
    assert list(differences) == FIGURES
    assert list(differences.design.unique()) == DESIGNS[1:]
    means = results.means().fillna(0)
    assert {"award.rer240", "net_payment.pfr"} <= set(differences.metric)
    for row in differences.itertuples():
        expected = means[row.design][row.metric] - means[DESIGNS[0]][row.metric]
        assert row.mean == pytest.approx(expected, abs=1e-6)


def test_one_season_has_intervals_only_for_what_draws_affect(results):
    rows = results.summary[results.summary.design == "esi"].set_index("metric")
    assert rows.loc[["da_lmp", "fuel_arranged", "holding_cost"], ["low", "high"]].isna().all(axis=None)
    assert rows.low["production_cost"] < rows["mean"]["production_cost"] < rows.high["production_cost"]
    assert "no difference here is shown to be significant" in caveats.basis(results)


def test_the_record_says_how_the_run_was_made(results):
    run = json.loads((results.folder / "run.json").read_text())
    assert {"format", "seed", "resolved", "input_hashes", "versions", "timings"} <= set(run)
    assert run["resolved"]["settings"]["agents"]["belief_draws"] == 8


def test_stored_results_are_the_models_own_exactly(results):
    study = prepare(Experiment(**results.run["experiment"]))
    season, loaded = run_season(study.season(study.variants["esi", 0], 0)), load_results(results.folder)
    for name, table in season.tables.items():
        stored = loaded.table(name, design="esi")[table.columns]
        if "time" in table:
            stored["time"] = stored.time.dt.tz_convert(table.time.dt.tz)
        pd.testing.assert_frame_equal(stored, table, check_exact=True)
    means = {name: draws.mean() for name, draws in season.by_draw.items()} | season.fixed
    assert loaded.means()["esi"].dropna().to_dict() == means


def test_two_workers_write_the_same_files_as_one(results, small, tmp_path):
    compare(**small | {"designs": DESIGNS, "days": 2, "jobs": 2}, out=tmp_path)
    files = [path for path in results.folder.iterdir() if path.is_file() and path.name != "run.json"]
    assert len(files) >= 7
    for path in files:
        assert (tmp_path / path.name).read_bytes() == path.read_bytes(), path.name


def test_the_command_ends_with_a_table_and_the_report(reservelab, small_options, tmp_path):
    status, out, err = reservelab("compare", *small_options)
    assert status == 0
    assert "Production cost" in out and "days" in err
    assert (tmp_path / out.splitlines()[-1].removeprefix("Report: ")).is_file()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--dayz", "3"], "--dayz"),
        (["--days", "0"], "days"),
        (["--days", "many"], "--days"),
        (["--jobs", "0"], "jobs"),
        (["--start", "1/2/2018"], "YYYY-MM-DD"),
        (["--designs", "cas,eis"], "Did you mean 'esi'?"),
        (["--designs", "cas,cas"], "two designs"),
        (["--designs", "absent.toml"], "absent.toml"),
        (["--system", "new-englund"], "Did you mean 'new-england'?"),
        (["--history", "absent.csv"], "absent.csv"),
        (["--set", "strike.addr=1"], "Did you mean 'strike.adder'?"),
        (["--set", "strike.adder"], "KEY=VALUE"),
        (["--set", "agents.risk_aversion=2"], "risk_aversion"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(reservelab, small_options, tmp_path, options, cause):
    status, out, err = reservelab("compare", *small_options, *options)
    assert (status, out) == (2, "")
    assert cause in err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("command", ["compare", "sweep", "run"])
def test_help_names_every_built_in_and_shows_only_defaults_that_hold(reservelab, command):
    text = re.sub(r"\s", "", reservelab(command, "--help").out)
    assert not [name for name in (*preset_names(), *system_names()) if name not in text]
    assert ("[default:14]" in text) == (command != "run")


def test_help_imports_nothing_heavy(pytestconfig):
    script = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr));"
        "from experiments.cli import main; main(['--help'])"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True, cwd=pytestconfig.rootpath
    )
    assert "compare" in done.stdout and "typer" in done.stderr.split()
    heavy = {"cvxpy", "highspy", "clarabel", "numba", "matplotlib", "seaborn", "mesa", "distributed"}
    assert not heavy & set(done.stderr.split())
