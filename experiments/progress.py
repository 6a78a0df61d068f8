"""Showing a run's progress on standard error."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

LINES = 10
"""How often progress is written where it cannot be redrawn, as in a log."""


@contextmanager
def day_counter(designs: Sequence[str], days: int, *, shown: bool) -> Iterator[Callable[[str], None]]:
    """A function to call with a design's label each time it finishes one of its `days`."""
    console = Console(stderr=True, quiet=not shown, markup=False, highlight=False)
    if console.is_interactive:
        columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), "days"
        with Progress(*columns, TimeElapsedColumn(), console=console) as progress:
            bars = {design: progress.add_task(design, total=days) for design in designs}
            yield lambda design: progress.advance(bars[design])
        return

    finished: Counter[str] = Counter()
    total = days * len(designs)
    console.print(f"Simulating {total} days. The first run after installing also compiles real time.")

    def count(design: str) -> None:
        finished[design] += 1
        done = finished.total()
        if done * LINES // total > (done - 1) * LINES // total:
            console.print(f"{done}/{total} days")

    yield count
