"""A tiny system, and the command line run in this process."""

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
        "settings": {"agents.belief_draws": 8},
        "jobs": 1,
        "progress": False,
    }


@pytest.fixture(scope="session")
def small_options(tiny) -> list[str]:
    """The same on the command line. A later option replaces an earlier one."""
    sizes = ["--days", "1", "--draws", "8", "--set", "agents.belief_draws=8", "--jobs", "1"]
    return ["--system", str(tiny), "--designs", "energy-only,esi", *sizes]


@pytest.fixture
def reservelab(capsys, monkeypatch, tmp_path) -> Callable[..., Exit]:
    """Runs a command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments: object) -> Exit:
        with pytest.raises(SystemExit) as stopped:
            main([str(each) for each in arguments])
        return Exit(stopped.value.code, *capsys.readouterr())

    return run
