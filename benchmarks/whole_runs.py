"""Whole commands as a user runs them: beside release 0.1.0, on two workers, in a sweep, and the demo."""

import os
import shutil
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from time import perf_counter

from benchmarks.findings import Finding, Lines, Target, figure
from benchmarks.options import Options, Skipped
from benchmarks.processes import RESERVELAB, ROOT, python

BASELINE = "3c09b13"
"""The commit of release 0.1.0."""
HOUR = 3600.0
JANUARY = "--system=new-england", "--designs=energy-only,esi", "--start=2018-01-01", "--draws=200"
FIXED_STOCKS = "--set=tanks.initial_fill=0.7"
STRIKES = "strike.adder=0,10,25,50,100"


def january(options: Options) -> Lines:
    month = "compare", *JANUARY, FIXED_STOCKS, "--seasons=1", "--jobs=1"
    with _release() as release:
        for folder in (release, ROOT):
            _seconds(*month, "--days=1", "--set=agents.belief_seasons=2", folder=folder)  # to compile
        before, now = (_seconds(*month, "--days=31", folder=folder) for folder in (release, ROOT))
    yield Finding(
        "January under two designs, whole process: 0.1.0's time over ours",
        f"0.1.0 {figure(before)} s, ours {figure(now)} s",
        before / now,
        Target("at least", 2),
    )


def sweep(options: Options) -> Lines:
    week = *JANUARY, FIXED_STOCKS, "--days=7", "--seasons=1", "--jobs=1"
    one, five = _seconds("compare", *week), _seconds("sweep", "--vary", STRIKES, *week)
    yield Finding(
        "A sweep of five strikes, over a single run",
        f"{figure(one)} s, then {figure(five)} s",
        five / one,
        Target("at most", 3.5),
    )


def workers(options: Options) -> Lines:
    weeks = "compare", *JANUARY, FIXED_STOCKS, "--days=7", "--seasons=12"
    with TemporaryDirectory() as folder:
        one, two = (_on_the_clock(*weeks, f"--jobs={jobs}", f"--out={folder}/{jobs}") for jobs in (1, 2))
    yield Finding(
        "Two workers against one, on the clock",
        f"{figure(one)} s, then {figure(two)} s",
        one / two,
        Target("at least", 1.8),
    )


def demo(options: Options) -> Lines:
    """It runs on a copy of the source, which has no compiled code and no stocks on disk."""
    shown = subprocess.run(["make", "-ns", "-o", ".venv/installed", "demo"], cwd=ROOT, capture_output=True)
    arguments = shown.stdout.decode().replace("\\\n", " ").split()[1:]
    with TemporaryDirectory() as name:
        for package in ("market", "agents", "sim", "experiments"):
            shutil.copytree(ROOT / package, Path(name, package), ignore=shutil.ignore_patterns("__pycache__"))
        for run, most in (("A first `make demo`", 3), ("The same again, into another folder", 1)):
            out = f"--out={mkdtemp(dir=name)}"
            seconds = _on_the_clock(*arguments, "--jobs=2", out, folder=Path(name), cache=name)
            yield Finding(f"{run}: minutes", f"{figure(seconds)} s", seconds / 60, Target("at most", most))


@contextmanager
def _release() -> Iterator[Path]:
    """The source of release 0.1.0, which runs on the libraries that are installed here."""
    with TemporaryDirectory() as name:
        archive = Path(name, "source.tar")
        git = ["git", "archive", f"--output={archive}", BASELINE]
        if not shutil.which("git") or subprocess.run(git, cwd=ROOT, capture_output=True).returncode:
            raise Skipped(f"it needs a git clone with its history, for commit {BASELINE}.")
        with tarfile.open(archive) as source:
            source.extractall(name, filter="data")
        yield Path(name)


def _seconds(*arguments: str, folder: Path = ROOT) -> float:
    start = RESERVELAB if folder == ROOT else ("-c", "from experiments.cli import main; main()")
    with TemporaryDirectory() as out:
        seconds, output = python(*start, *arguments, f"--out={out}", limit=HOUR, folder=folder)
    if output is None:
        raise RuntimeError("it did not finish in an hour")
    return seconds


def _on_the_clock(*arguments: str, folder: Path = ROOT, cache: str = "off") -> float:
    began, variables = perf_counter(), os.environ | {"RESERVELAB_CACHE": cache, "PYTHONPATH": str(folder)}
    command = [sys.executable, *RESERVELAB, *arguments]
    subprocess.run(command, cwd=folder, env=variables, capture_output=True, check=True)
    return perf_counter() - began
