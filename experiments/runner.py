"""Running each design through each season, in this process or in a pool of them."""

import time
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, wait
from dataclasses import dataclass
from typing import Any, NamedTuple

import loky
from threadpoolctl import threadpool_limits

from experiments.study import Study
from market.errors import ClearingError
from sim.model import Season, run_season
from sim.records import SeasonResult

OnDay = Callable[[str], None]
"""Told a design's label each time it finishes a day."""
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_finished_days: Any = None
"""In a worker, the queue back to the parent."""


class Task(NamedTuple):
    design: str
    season: int


@dataclass(frozen=True)
class Finished:
    result: SeasonResult
    seconds: float


def run(study: Study, jobs: int | None, on_day: OnDay) -> dict[Task, Finished]:
    """Results in the order of designs, then seasons, however many workers there are."""
    designs = study.inputs.designs
    tasks = [Task(design, number) for design in designs for number in range(study.experiment.seasons)]
    workers = min(jobs or loky.cpu_count(), len(tasks))
    if workers == 1:
        return {task: _run_one(task, study.season(*task), on_day) for task in tasks}

    # loky's workers do not import the caller's script again, so a script needs no main guard.
    days = loky.backend.get_context("loky").SimpleQueue()
    pool = loky.ProcessPoolExecutor(workers, initializer=_connect, initargs=(days,), env=ONE_THREAD)
    try:
        slowest_first = sorted(tasks, key=lambda task: -len(designs[task.design].products))
        futures = {task: pool.submit(_run_one, task, study.season(*task), _report) for task in slowest_first}
        running = set(futures.values())
        while running:
            done, running = wait(running, timeout=0.2, return_when=FIRST_EXCEPTION)
            while not days.empty():
                on_day(days.get())
            for future in done:
                future.result()
        return {task: futures[task].result() for task in tasks}
    finally:
        pool.shutdown(kill_workers=True)


def _run_one(task: Task, season: Season, on_day: OnDay) -> Finished:
    began = time.perf_counter()
    try:
        # One thread, so that sums are taken in the same order everywhere.
        with threadpool_limits(1):
            result = run_season(season, lambda: on_day(task.design))
    except ClearingError as error:
        raise ClearingError(f"design '{task.design}', season {task.season}, {error}") from error
    return Finished(result, time.perf_counter() - began)


def _connect(queue: Any) -> None:
    global _finished_days
    _finished_days = queue


def _report(design: str) -> None:
    _finished_days.put(design)
