import json
import os
from datetime import date
from importlib.util import find_spec
from pkgutil import resolve_name
from time import process_time

import numpy as np
import pytest

from benchmarks import against_egret, against_pypsa, new_england, scaling, stages, suite
from benchmarks.__main__ import main
from benchmarks.findings import Agreement, Finding
from benchmarks.options import Options
from benchmarks.processes import python
from market.day_ahead.clearing import clear
from market.optimization.options import SolverOptions
from sim.system.loader import read_system
from sim.system.units import build_fleet
from tests.market.benchmarks import document, thermal
from tests.sim.rts_folder import write_rts

UNITS = {"cheap": [(10, 100), (100, 1000)], "dear": [(10, 500), (100, 3200)]}
INSTANCE = document([50, 120], **{name: thermal(points) | {"name": name} for name, points in UNITS.items()})


@pytest.fixture
def in_this_process(monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    monkeypatch.setattr(suite, "in_new_process", lambda task, *arguments: task(*arguments))


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    folder = write_rts(tmp_path_factory.mktemp("rts"))
    return against_pypsa.clearing_inputs(Options(folder).rts_gmlc(), [date(2031, 3, 2)])


def test_every_row_exists_and_is_in_the_manual(pytestconfig):
    page = (pytestconfig.rootpath / "docs/reference/benchmarks.md").read_text()
    for name, function in suite.ROWS.items():
        assert callable(resolve_name(function)) and f"| `{name}` |" in page


def test_rows_with_no_data_say_where_it_is(in_this_process, capsys):
    assert main(["pypsa", "relaxed"]) == 0
    out = capsys.readouterr().out
    assert "Skipped `pypsa`" in out and "GridMod/RTS-GMLC" in out
    assert "Skipped `relaxed`" in out and "power-grid-lib/pglib-uc" in out
    assert "highspy" in out


@pytest.mark.parametrize(("arguments", "cause"), [(["egret"], "relaxed"), (["--data", "absent"], "absent")])
def test_bad_options_exit_with_2(capsys, arguments, cause):
    with pytest.raises(SystemExit) as stopped:
        main(arguments)
    assert stopped.value.code == 2 and cause in capsys.readouterr().err.splitlines()[-1]


def test_a_failure_or_a_difference_fails_the_run_and_keeps_the_rest(in_this_process, monkeypatch, capsys):
    def failing(options):
        yield Finding("first", "1 s")
        raise RuntimeError("no licence")

    def differing(options):
        yield Finding("second", "", agreement=Agreement(False, "$1 against $2"))

    rows = {
        suite.ROWS["day"]: failing,
        suite.ROWS["draws"]: differing,
        suite.ROWS["help"]: lambda _: ["last"],
    }
    monkeypatch.setattr(suite, "resolve_name", rows.get)
    assert main(["day", "help"]) == 1
    out = capsys.readouterr().out
    assert "| first | 1 s |" in out and "no licence" in out and "last" in out
    assert main(["draws"]) == 1


def test_instances_are_found_by_content_in_either_layout(tmp_path):
    (tmp_path / "ca").mkdir()
    for name in ("ca/2014-09-01_reserves_3.json", "ferc_2015-01-01_lw.json"):
        (tmp_path / name).write_text(json.dumps(INSTANCE))
    (tmp_path / "run.json").write_text("{}")
    assert [*Options(tmp_path).pglib()] == ["ca_2014-09-01_reserves_3", "ferc_2015-01-01_lw"]


def test_a_process_is_stopped_at_its_limit_and_a_crash_is_no_bound():
    assert python("-c", "print(7)", limit=60).output == "7\n"
    assert python("-c", "while True: pass", limit=1).output is None
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        python("-c", "1 / 0", limit=60)


def test_the_larger_system_is_in_proportion_and_has_no_twins():
    system = read_system(new_england.SYSTEM)
    larger = new_england.multiplied(system, 10)
    small, large = build_fleet(system.units), build_fleet(larger.units)
    assert len(large.names) == 10 * len(small.names)
    for amount in ("mw", "reservoir", "inflow", "inertia"):
        assert getattr(large, amount).sum() == pytest.approx(10 * getattr(small, amount).sum())
    copies = [unit for name, unit in larger.units.items() if name.startswith("gas_cc_a_")]
    assert len({unit.mw for unit in copies}) == len({unit.heat_rate for unit in copies}) == 10
    one, ten = (
        new_england.season(each, days=1).scenario().forecast(0).situation for each in (system, larger)
    )
    for amount in ("load", "error_sd", "contingencies"):
        assert getattr(ten, amount) == pytest.approx(10 * np.array(getattr(one, amount)))


def test_the_cold_solve_is_of_the_problem_that_clears(days):
    assert scaling.cold_solve(days[0])[1] == pytest.approx(clear(days[0], SolverOptions()).objective)


def test_samples_go_to_the_function_that_a_step_calls():
    def inner():
        until = process_time() + 0.1
        while process_time() < until:
            sum(range(1000))

    def stage():
        inner()

    def step():
        stage()

    assert [*stages.sample(step, 1)] == [stage.__qualname__]


@pytest.mark.skipif(not find_spec("pypsa"), reason="needs the extra `bench`")
@pytest.mark.filterwarnings("ignore")
def test_pypsa_is_given_the_same_problem(days):
    assert against_pypsa.race(days).agreement.holds


@pytest.mark.skipif(not find_spec("egret"), reason="needs the extra `bench`")
@pytest.mark.parametrize("contest", [against_egret.RELAXED, against_egret.INTEGER])
def test_egret_is_given_the_same_problem(contest, tmp_path):
    (tmp_path / "small.json").write_text(json.dumps(INSTANCE))
    assert against_egret.race(contest, "small", tmp_path / "small.json", long=False).agreement.holds
