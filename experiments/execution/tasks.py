"""What a worker is handed. A task carries all its inputs and returns bytes, so workers need no disk."""

import json
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

from threadpoolctl import threadpool_limits

from agents.operator import Strike
from experiments.execution import preseason
from experiments.storage import parts
from experiments.study import provenance
from market.base.errors import ClearingError, InputError
from market.base.schema import Document
from sim.model import RunSpec, run_at_strikes
from sim.planner.benchmark import benchmark
from sim.planner.horizon import lay_out

OnDay = Callable[[], None]

_ALONE = threading.Lock()
"""The solvers and the limit on threads belong to the process, and a Dask worker may have several threads."""


@dataclass(frozen=True, eq=False)
class Preseason:
    season: RunSpec

    def run(self, on_day: OnDay) -> list[bytes]:
        return [json.dumps(preseason.decide(replace(self.season, number=0, history={}))).encode()]


@dataclass(frozen=True, eq=False)
class Simulation:
    season: RunSpec
    decided: Document
    other_strikes: tuple[Strike, ...]

    def run(self, on_day: OnDay) -> list[bytes]:
        """A part for the season's own strike, then one for each other."""
        season = preseason.hand_over(self.season, self.decided)
        return [parts.encode(result) for result in run_at_strikes(season, self.other_strikes, on_day)]


@dataclass(frozen=True, eq=False)
class Planning:
    season: RunSpec
    seasons: int

    def run(self, on_day: OnDay) -> list[bytes]:
        found = benchmark(lay_out(self.season, self.seasons))
        return [json.dumps({"costs": found.costs.tolist(), "stock": found.stock.tolist()}).encode()]


Task = Preseason | Simulation | Planning


class TaskResult(NamedTuple):
    files: list[bytes]
    seconds: float = 0.0
    failure: str | None = None


class Workers(Protocol):
    def has_room(self) -> bool: ...

    def submit(self, task: Task, on_day: OnDay) -> None: ...

    def collect(self) -> list[tuple[Task, TaskResult]]:
        """What has finished, after a short wait. It may be nothing."""


@contextmanager
def alone() -> Iterator[None]:
    """On one thread, so that sums are taken in the same order everywhere."""
    with _ALONE, threadpool_limits(1):
        yield


def perform(task: Task) -> list[bytes]:
    with alone():
        return task.run(lambda: None)


def attempt(task: Task, code: Document, on_day: OnDay = lambda: None) -> TaskResult:
    """`code` is the client's. Whatever goes wrong is this task's failure, and no other's."""
    if difference := provenance.contrast(provenance.code(), code):
        return TaskResult([], failure=f"its worker has other code ({difference}).")
    with alone():
        # Waiting for another thread's task is not work.
        began = time.perf_counter()
        try:
            return TaskResult(task.run(on_day), time.perf_counter() - began)
        except Exception as error:
            cause = str(error) if isinstance(error, ClearingError | InputError) else repr(error)
            return TaskResult([], time.perf_counter() - began, cause)
