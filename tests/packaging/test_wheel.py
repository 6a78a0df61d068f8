"""The wheel, as a user meets it: in an environment of its own, with only what it says that it needs."""

import os
import shutil
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

from tests.paths import ROOT

PACKAGES = ("market", "agents", "sim", "experiments")
IMPORT_ALL = f"""
import importlib, pkgutil
for package in map(importlib.import_module, {PACKAGES}):
    for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        importlib.import_module(module.name)
"""

pytestmark = pytest.mark.wheel


def call(*words, folder):
    outside = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(words, cwd=folder, env=outside, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy, because setuptools would put whatever an earlier build left into the wheel."""
    folder = tmp_path_factory.mktemp("source")
    for name in PACKAGES:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    return folder


@pytest.fixture(scope="module")
def wheel(source):
    call(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir=dist", ".", folder=source)
    (built,) = (source / "dist").iterdir()
    return built


def test_it_holds_every_file_of_the_packages_and_no_data(source, wheel):
    with zipfile.ZipFile(wheel) as archive:
        held = {Path(name) for name in archive.namelist() if ".dist-info/" not in name}
    files = (path for name in PACKAGES for path in (source / name).rglob("*") if path.is_file())
    assert held == {path.relative_to(source) for path in files}
    assert {path.name for path in held if path.suffix not in (".py", ".toml", ".jinja")} == {
        "py.typed",
        "units.csv",
    }
    assert wheel.stat().st_size < 1_000_000


def test_it_runs_from_an_empty_folder(wheel, tmp_path):
    programs, empty = tmp_path / "venv" / ("Scripts" if os.name == "nt" else "bin"), tmp_path / "empty"
    venv.create(programs.parent, symlinks=os.name != "nt")
    empty.mkdir()
    pins = [] if os.environ.get("UNPINNED") else [f"--constraint={ROOT / 'constraints.txt'}"]
    pip = [sys.executable, "-m", "pip", f"--python={programs.parent}"]
    call(*pip, "install", "--no-compile", *pins, wheel, folder=empty)

    call(programs / "python", "-c", IMPORT_ALL, folder=empty)
    call(programs / "reservelab", "init", "mine", folder=empty)
    size = ["--days=1", "--draws=4", "--set=agents.belief_draws=4", "--set=agents.belief_seasons=2"]
    size += ["--set=fuel_season.month=1", "--set=fuel_season.days=3"]
    printed = call(programs / "reservelab", "compare", *size, "--jobs=1", "--out=first", folder=empty)
    assert "Production cost" in printed
    assert "data:image/png" in (empty / "first" / "report.html").read_text(encoding="utf-8")
