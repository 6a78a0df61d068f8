"""Processor time of a call or of a whole process, on one thread."""

import math
import os
import resource
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from time import process_time
from typing import NamedTuple, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

ROOT = Path(__file__).parent.parent
THREAD_POOLS = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "NUMBA_NUM", "NUMEXPR_NUM", "RAYON_NUM", "POLARS_MAX")
RESERVELAB = ("-c", "from experiments.launch import main; main()")


class Ended(NamedTuple):
    seconds: float
    output: str | None
    """None if it was stopped at its limit."""


def prepare_children() -> None:
    """Later processes use one thread, and keep their bytecode so that only a first import compiles it."""
    os.environ.update({f"{pool}_THREADS": "1" for pool in THREAD_POOLS})
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def timed(task: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> tuple[float, T]:
    began = process_time()
    result = task(*args, **kwargs)
    return process_time() - began, result


def in_new_process(task: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """What it prints goes to standard error, so that a solver's banner stays out of the table."""
    with ProcessPoolExecutor(1, get_context("spawn"), os.dup2, (2, 1)) as process:
        return process.submit(task, *args, **kwargs).result()


def python(*arguments: str, limit: float, folder: Path = ROOT) -> Ended:
    """Run a new interpreter in a `folder` until it ends, or has used `limit` seconds of processor time."""
    seconds = math.ceil(limit)

    def set_limits() -> None:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, resource.getrlimit(resource.RLIMIT_CPU)[1]))

    with tempfile.TemporaryDirectory() as scratch:
        before = _children_seconds()
        done = subprocess.run(
            [sys.executable, *arguments],
            capture_output=True,
            text=True,
            cwd=folder,
            # A stopped process cannot remove its own temporary files.
            env=os.environ | {"TMPDIR": scratch},
            preexec_fn=set_limits,
        )
    used = _children_seconds() - before
    if done.returncode == -signal.SIGXCPU:
        return Ended(used, None)
    if done.returncode:
        raise RuntimeError(f"status {done.returncode}: " + done.stderr.strip().rpartition("\n")[2])
    return Ended(used, done.stdout)


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
