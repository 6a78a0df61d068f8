"""Groups of the hours of a day, and a quantity posted for each hour."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from market.base.arrays import HOURS, Floats, Ints

EACH_HOUR = np.arange(HOURS)
ON_PEAK = (EACH_HOUR >= 6) & (EACH_HOUR < 22)
"""Hours ending 7 to 22."""
BLOCK_HOURS = 4
FIRST_BLOCK = 3
"""The hour ending with which a block opens in Attachment B (2015), the only place that lists blocks."""


@dataclass(frozen=True)
class Posting:
    """A quantity for each hour from midnight, and how it came about. Arrays are (T,)."""

    mw: Floats
    set_by: tuple[str, ...]
    terms: Mapping[str, Floats]
    """The figures behind it. NaN in an hour that has no data for one."""


def blocks(first: int = FIRST_BLOCK) -> Ints:
    """Return (T,) each hour's four-hour block, where one block opens with the hour ending `first`.

    >>> blocks().tolist()[:8], blocks().tolist()[-3:]
    ([5, 5, 0, 0, 0, 0, 1, 1], [4, 5, 5])
    """
    return (EACH_HOUR + 1 - first) % HOURS // BLOCK_HOURS


def by_group(
    statistic: Callable[[Floats], float | np.floating], values: Floats, hour: Ints, groups: Ints = EACH_HOUR
) -> Floats:
    """Return (T,) a statistic of the values in each hour's group.

    It leaves out NaN values, and is NaN for a group that has no others.
    """
    known = ~np.isnan(values)
    values, member = values[known], groups[hour[known]]
    result = np.full(HOURS, np.nan)
    for group in np.unique(member):
        result[groups == group] = statistic(values[member == group])
    return result


def percentile_by_group(percentile: float, values: Floats, hour: Ints, groups: Ints = EACH_HOUR) -> Floats:
    """Return (T,) a percentile of the values in each hour's group.

    It is interpolated linearly between ranks. Neither paper says how.
    """
    return by_group(lambda each: np.percentile(each, percentile), values, hour, groups)
