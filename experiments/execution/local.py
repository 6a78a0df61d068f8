"""Run tasks on this machine."""

import os
import signal
import threading
import time
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager, closing, nullcontext
from typing import Any, NamedTuple

import loky

from experiments.execution.tasks import OnDay, Task, TaskResult, Workers, attempt
from experiments.study import provenance

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS", "RAYON_NUM_THREADS"),
    "1",
)
TRIES = 2
"""A process may be killed for another's use of memory, so its task is tried once more."""

_finished_days: Any = None
"""In a worker, the queue back to the parent."""


def workers(count: int) -> AbstractContextManager[Workers]:
    """Return a context that provides `count` worker processes, or this process if one is enough."""
    return nullcontext(_Here()) if count <= 1 else closing(_Pool(count))


class _Here:
    """The `Workers` that are this process alone."""

    def __init__(self) -> None:
        self.finished: list[tuple[Task, TaskResult]] = []

    def has_room(self) -> bool:
        """Return whether the last result has been collected."""
        return not self.finished

    def submit(self, task: Task, on_day: OnDay) -> None:
        """Run a task at once."""
        self.finished.append((task, attempt(task, provenance.code(), on_day)))

    def collect(self) -> list[tuple[Task, TaskResult]]:
        """Return the task that was last run, unless it has been collected."""
        finished, self.finished = self.finished, []
        return finished


class _Process:
    """A worker with its own executor, because in a shared one the death of any worker fails every task.

    loky's workers do not import the caller's script again, so a script needs no main guard.
    """

    def __init__(self) -> None:
        self.days = loky.backend.get_context("loky").SimpleQueue()
        self.executor = loky.ProcessPoolExecutor(
            1, initializer=_start, initargs=(self.days, os.getpid()), env=ONE_THREAD
        )

    def close(self) -> None:
        """Kill the worker, and close its queue."""
        self.executor.shutdown(kill_workers=True)
        self.days.close()


class _Running(NamedTuple):
    process: _Process
    task: Task
    on_day: OnDay
    tries: int


class _Pool:
    """The `Workers` of a pool of processes, each started when it is first needed."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.idle: list[_Process] = []
        self.running: dict[Future[TaskResult], _Running] = {}

    def has_room(self) -> bool:
        """Return whether fewer tasks are running than the pool may have processes."""
        return len(self.running) < self.size

    def submit(self, task: Task, on_day: OnDay, tries: int = 1) -> None:
        """Start a task on an idle process, or on a new one."""
        process = self.idle.pop() if self.idle else _Process()
        try:
            future = process.executor.submit(attempt, task, provenance.code(), _report_day)
        except loky.BrokenProcessPool as error:
            future = Future()
            future.set_exception(error)
        self.running[future] = _Running(process, task, on_day, tries)

    def collect(self) -> list[tuple[Task, TaskResult]]:
        """Report finished days, and return finished tasks. Try a task again if its process died."""
        done, _ = wait(self.running, timeout=0.2, return_when=FIRST_COMPLETED)
        for each in self.running.values():
            while not each.process.days.empty():
                each.process.days.get()
                each.on_day()
        finished = []
        for future in done:
            ended = self.running.pop(future)
            try:
                finished.append((ended.task, future.result()))
                self.idle.append(ended.process)
            except loky.BrokenProcessPool:
                ended.process.close()
                if ended.tries < TRIES:
                    self.submit(ended.task, ended.on_day, ended.tries + 1)
                else:
                    cause = f"its process died {TRIES} times, perhaps for lack of memory."
                    finished.append((ended.task, TaskResult([], failure=cause)))
        return finished

    def close(self) -> None:
        """Kill every process."""
        for process in (*self.idle, *(each.process for each in self.running.values())):
            process.close()


def _start(days: Any, parent: int) -> None:
    global _finished_days
    _finished_days = days
    # Ctrl-C reaches the whole process group, and it is the parent that acts on it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    """End this worker when its parent ends, since a parent that is killed cannot stop its workers."""
    while os.name == "nt" or os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def _report_day() -> None:
    _finished_days.put(None)
