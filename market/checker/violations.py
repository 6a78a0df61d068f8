"""What a check measures, and the violations that it reports."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from market.base.arrays import Floats


class Violation(NamedTuple):
    """One place in which a solution breaks a physical limit or a rule of the market."""

    check: str
    market: str
    """`day-ahead` or `real-time`."""
    unit: str | None
    """None if it is no one unit's."""
    hour: int | None
    """From 0. None if it is the whole day's."""
    amount: float
    """By how much, in the unit of measure that the message gives."""
    message: str


class Excess(NamedTuple):
    """How far a solution is beyond one limit. It is zero or less wherever the limit is kept."""

    check: str
    amount: Floats
    """(T,) for the system, or (rows, T). A last axis of length 1 stands for the whole day."""
    tolerance: Floats | float
    message: str
    """A sentence, with {} for the amount and {name} for the row."""
    rows: Sequence[str] | None = None
    """Their names, if they are not units."""

    def violations(self, market: str, units: Sequence[str]) -> Iterator[Violation]:
        """Yield a violation for each amount that is beyond the tolerance, or is not a number."""
        for *row, hour in np.argwhere(~(self.amount <= self.tolerance)):
            amount = float(self.amount[*row, hour])
            name = (self.rows or units)[row[0]] if row else None
            message = self.message.format(f"{amount:,.6g}", name=name)
            when = int(hour) if self.amount.shape[-1] > 1 else None
            yield Violation(self.check, market, None if self.rows else name, when, amount, message)


def outside(value: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """Return how far each value is outside its range, which is negative inside it.

    >>> outside(np.array([-1.0, 1.0, 7.0]), 0.0, 4.0).tolist()
    [1.0, -1.0, 3.0]
    """
    return np.maximum(low - value, value - high)
