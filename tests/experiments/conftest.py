"""A tiny system, and the command line run in this process."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pytest

from experiments.cli import main


class Exit(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="session")
def tiny() -> Path:
    return Path(__file__).parent / "tiny"


@pytest.fixture(scope="session")
def small(tiny) -> dict[str, Any]:
    """Arguments of the Python API for a run of a second or so."""
    return {
        "system": tiny,
        "designs": ["energy-only", "esi"],
        "days": 1,
        "draws": 8,
        "settings": {"agents.belief_draws": 8, "agents.rehearsals": 0},
        "jobs": 1,
        "progress": False,
    }


@pytest.fixture(scope="session")
def small_options(tiny) -> list[str]:
    """The same on the command line. A later option replaces an earlier one."""
    sizes = ["--days", "1", "--draws", "8", "--jobs", "1"]
    sizes += ["--set", "agents.belief_draws=8", "--set", "agents.rehearsals=0"]
    return ["--system", str(tiny), "--designs", "energy-only,esi", *sizes]


@pytest.fixture(scope="module")
def no_report():
    """Drawing the report takes longer than a small run does."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("experiments.report.render", lambda results: results.summary.to_html())
        yield


@pytest.fixture
def simulated(monkeypatch) -> list[Any]:
    """Each season that this process simulates from here on."""
    from experiments.execution import tasks

    seasons, real = [], tasks.run_at_strikes

    def noted(season, *others):
        seasons.append(season)
        return real(season, *others)

    monkeypatch.setattr(tasks, "run_at_strikes", noted)
    return seasons


@pytest.fixture(scope="session")
def result_files() -> Callable[[Path], dict[str, bytes]]:
    """The tables that a folder holds."""

    def read(folder: Path) -> dict[str, bytes]:
        found = {
            path.name: path.read_bytes() for kind in ("*.csv", "*.parquet") for path in folder.glob(kind)
        }
        assert {"summary.csv", "hours.parquet"} <= set(found)
        return found

    return read


@pytest.fixture(scope="session")
def subprocess_environment(pytestconfig) -> dict[str, str]:
    return os.environ | {"PYTHONPATH": str(pytestconfig.rootpath)}


@pytest.fixture
def reservelab(capsys, monkeypatch, tmp_path) -> Callable[..., Exit]:
    """Runs a command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments: object) -> Exit:
        with pytest.raises(SystemExit) as stopped:
            main([str(each) for each in arguments])
        return Exit(stopped.value.code, *capsys.readouterr())

    return run
