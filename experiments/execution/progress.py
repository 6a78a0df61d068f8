"""Show a run's progress on standard error."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

LINES = 10
"""How often progress is written where it cannot be redrawn, as in a log or a notebook."""


class DayCounter:
    """A count of simulated days, shown as a bar in a terminal and as occasional lines elsewhere."""

    def __init__(self, *, shown: bool) -> None:
        self.console = Console(
            stderr=True, quiet=not shown, markup=False, highlight=False, soft_wrap=True, force_jupyter=False
        )
        self.done = self.total = 0
        self.bar: Progress | None = None

    def say(self, text: str) -> None:
        """Print a message, unless progress is not shown."""
        self.console.print(text, emoji=False)

    @contextmanager
    def counting(self, total: int) -> Iterator[None]:
        """Show progress towards `total` days while the context lasts."""
        self.done, self.total = 0, total
        if not (total and self.console.is_interactive):
            yield
            return
        columns = (
            BarColumn(),
            MofNCompleteColumn(),
            "days",
            TimeElapsedColumn(),
            "left",
            TimeRemainingColumn(),
        )
        with Progress(*columns, console=self.console, speed_estimate_period=3600) as self.bar:
            self.bar.add_task("", total=total)
            yield

    def chose(self, done: int, total: int) -> None:
        """Report how many choices of stock are made, if there are enough to keep a user waiting."""
        if total >= LINES and done * LINES // total > (done - 1) * LINES // total:
            self.say(f"{done}/{total} choices of stock")

    def advance(self, days: int) -> None:
        """Count more days as done."""
        before, self.done = self.done, self.done + days
        if self.bar:
            self.bar.advance(self.bar.task_ids[0], days)
        elif days and self.done * LINES // self.total > before * LINES // self.total:
            self.say(f"{self.done}/{self.total} days")
