"""Time and peak memory of whole runs as they grow, each in a new process.

The simulator is imported only in those, because a child's peak memory starts from its parent's.
"""

import resource
import shutil
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from benchmarks.findings import Finding, Lines, Target, figure
from benchmarks.options import Options
from benchmarks.processes import in_new_process

FEW_DAYS, FEW_DRAWS, FEW_SEASONS = 3, 100, 4
COPIES = 1000, 4000
LINEAR = Target("at most", 11)
"""Ten, and a tenth more because days are not all alike."""
FLAT = Target("at most", 1.6)


class Used(NamedTuple):
    seconds: float
    """In simulating. Imports, the choice of stocks, files and the report would flatter a ratio."""
    mebibytes: float


def days(options: Options) -> Lines:
    sizes = (FEW_DAYS, FEW_DRAWS), (FEW_DAYS, 10 * FEW_DRAWS), (10 * FEW_DAYS, 10 * FEW_DRAWS)
    with tempfile.TemporaryDirectory() as name:
        in_new_process(_warm_up)
        small, short, large = (
            in_new_process(_run, Path(name) / f"{length}-{draws}", length, draws) for length, draws in sizes
        )
    yield Finding(
        f"Ten times the days, {FEW_DAYS} to {10 * FEW_DAYS}: time",
        f"{figure(short.seconds)} s, then {figure(large.seconds)} s",
        large.seconds / short.seconds,
        LINEAR,
    )
    yield _peaks("Ten times the days and ten times the draws", small, large)


def seasons(options: Options) -> Lines:
    """Copies of finished seasons stand in for far more than there is time to simulate."""
    counts = FEW_SEASONS, 10 * FEW_SEASONS
    with tempfile.TemporaryDirectory() as name:
        in_new_process(_warm_up)
        few, many = (in_new_process(_run, Path(name) / str(n), 2, FEW_DRAWS, n) for n in counts)
        yield _peaks(f"Simulating {counts[0]} seasons, then {counts[1]}", few, many)

        folder, used = Path(name) / str(counts[1]), []
        for count in COPIES:
            in_new_process(_copy_seasons, folder, counts[1], count)
            used.append(in_new_process(_run, folder, 2, FEW_DRAWS, count))
        yield _peaks(f"Writing the results of {COPIES[0]:,} seasons, then {COPIES[1]:,}", *used)


def _peaks(work: str, small: Used, large: Used) -> Finding:
    measured = f"{small.mebibytes:,.0f} MiB, then {large.mebibytes:,.0f} MiB"
    return Finding(f"{work}: peak memory", measured, large.mebibytes / small.mebibytes, FLAT)


def _warm_up() -> None:
    """Compiling takes more memory than running, and loading what was compiled takes time."""
    from benchmarks.new_england import warmed_up

    warmed_up(days=1)


def _run(folder: Path, days: int, draws: int, seasons: int = 1) -> Used:
    """With one job the seasons run in this process too, so that a leak in the model shows."""
    from benchmarks.new_england import DESIGN, START, SYSTEM
    from experiments import compare

    _warm_up()
    results = compare(
        SYSTEM,
        DESIGN,
        start=START,
        days=days,
        draws=draws,
        seasons=seasons,
        jobs=1,
        out=folder,
        progress=False,
        settings={"tanks.initial_fill": 0.7, "tanks.opportunity_cost": False},
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Used(
        results.run["timings"]["worker_seconds"], peak / (2**20 if sys.platform == "darwin" else 2**10)
    )


def _copy_seasons(folder: Path, real: int, count: int) -> None:
    from experiments.storage import parts

    for key in {part.parent.name for part in (folder / parts.PARTS).glob("*/*.zip")}:
        for season in range(real, count):
            shutil.copy(parts.path(folder, key, season % real), parts.path(folder, key, season))
