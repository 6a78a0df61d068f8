"""The Python API. It mirrors the commands."""

import time
from collections.abc import Mapping, Sequence
from datetime import date
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np

from experiments import runner, store
from experiments.experiment import DAYS, DESIGNS, DRAWS, SEED, SYSTEM, Experiment
from experiments.progress import day_counter
from experiments.results import Results, collect
from experiments.study import Study, prepare
from market.documents import validate
from market.errors import InputError

Name = str | PathLike[str]


def compare(
    system: Name = SYSTEM,
    designs: Name | Sequence[Name] = DESIGNS,
    *,
    start: date | str | None = None,
    days: int = DAYS,
    seasons: int = 1,
    draws: int = DRAWS,
    seed: int = SEED,
    history: Name | Sequence[Name] = (),
    settings: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    out: Name | None = None,
    progress: bool = True,
) -> Results:
    """Run every design through the same seasons, and write the result files if `out` is given.

    The arguments are the options of `reservelab compare`, and `settings` is its `--set`, by dotted
    path. `jobs` is one for each core by default. Bad input raises `InputError` before any day runs.
    """
    asked = {
        "system": fspath(system),
        "designs": [name.strip() for name in designs.split(",")]
        if isinstance(designs, str)
        else _names(designs),
        "start": start,
        "days": days,
        "seasons": seasons,
        "draws": draws,
        "seed": seed,
        "history": _names(history),
        "settings": {key: _plain(value) for key, value in (settings or {}).items()},
    }
    study = prepare(validate(Experiment, asked, "compare"))
    return conduct(study, jobs, None if out is None else Path(out).expanduser(), progress=progress)


def conduct(study: Study, jobs: int | None, folder: Path | None, *, progress: bool) -> Results:
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs: must be at least 1, not {jobs}. Leave it out to use every core.")
    if folder is not None:
        store.claim(folder, study.resolved())
    began, asked = time.perf_counter(), study.experiment
    with day_counter([*study.inputs.designs], asked.days * asked.seasons, shown=progress) as on_day:
        finished = runner.run(study, jobs, on_day)
    results = collect(study, finished, time.perf_counter() - began)
    return results if folder is None else store.save(results, folder)


def _names(given: Name | Sequence[Name]) -> list[str]:
    return [fspath(each) for each in ([given] if isinstance(given, str | PathLike) else given)]


def _plain(value: Any) -> Any:
    """NumPy's numbers cannot go into run.json."""
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value
