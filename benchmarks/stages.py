"""Where a simulated day's time goes. The stack is sampled, because a profiler would slow Python's share."""

import signal
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path
from time import process_time
from traceback import walk_stack
from types import FrameType, MethodType

from benchmarks import new_england
from benchmarks.findings import Lines, markdown
from benchmarks.options import Options
from benchmarks.processes import ROOT
from sim.model import MarketModel

INTERVAL = 0.002
LEAST_STAGE, LEAST_FILE = 0.02, 0.1
"""Shares of the day and of a stage, below which they are not named."""
PACKAGES = tuple(f"{ROOT / name}/" for name in ("market", "agents", "sim"))


def day(options: Options) -> Lines:
    model = MarketModel(new_england.warmed_up())
    # `model.step` is Mesa's wrapper.
    stages = sample(MethodType(MarketModel.step, model), model.season.days)
    whole = sum(files.total() for files in stages.values())
    named = {stage: files for stage, files in stages.items() if files.total() >= LEAST_STAGE * whole}

    def cells(microseconds: int) -> tuple[str, str]:
        return f"{microseconds / 1000 / model.season.days:,.0f}", f"{microseconds / whole:.0%}"

    rows = [
        (f"`{stage}`", *cells(files.total()), _largest(files))
        for stage, files in sorted(named.items(), key=lambda item: -item[1].total())
    ]
    rest = whole - sum(files.total() for files in named.values())
    rows += [
        ("Others", *cells(rest), ""),
        ("The day", *cells(whole), _largest(sum(stages.values(), Counter()))),
    ]
    yield markdown(("Called by `MarketModel.step`", "ms a day", "Share", "Most of it in or under"), rows)


def sample(step: Callable[[], None], times: int) -> dict[str, Counter[str]]:
    """Microseconds by the function that `step` called, then by the innermost file of the project."""
    stages: dict[str, Counter[str]] = defaultdict(Counter)
    last = process_time()

    # A signal waits for compiled code to return, so each sample takes all the time since the last.
    def record(_: int, frame: FrameType | None) -> None:
        nonlocal last
        now, stack = process_time(), [each.f_code for each, _ in walk_stack(frame)]
        if step.__code__ in stack and record.__code__ not in stack:
            depth = stack.index(step.__code__)
            ours = (each.co_filename for each in stack if each.co_filename.startswith(PACKAGES))
            file = Path(next(ours, ROOT)).relative_to(ROOT).as_posix()
            stages[stack[max(depth - 1, 0)].co_qualname][file] += round(1e6 * (now - last))
            last = now

    before = signal.signal(signal.SIGPROF, record)
    signal.setitimer(signal.ITIMER_PROF, INTERVAL, INTERVAL)
    try:
        for _ in range(times):
            step()
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)
    return stages


def _largest(files: Counter[str]) -> str:
    shares = ((file, part / files.total()) for file, part in files.most_common())
    return ", ".join(f"`{file}` {share:.0%}" for file, share in shares if share >= LEAST_FILE)
