"""Hourly series: what a file's reader hands over, and how several are joined and repaired."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from market.arrays import HOURS, Floats, Ints
from market.errors import InputError
from sim.clock import day_of, stamp

LONGEST_FILL = 3
"""Hours."""
# Two exports of one report may differ by their rounding to cents.
_AGREEMENT = 0.0051


@dataclass(frozen=True)
class Note:
    """Something that the user should know if a run touches the hours from `first` to `last`."""

    first: int
    last: int
    text: str


@dataclass(frozen=True)
class Readings:
    """One file's values of one series. The arrays are (N,), in any order, and may repeat an hour."""

    name: str
    path: Path
    hours: Ints
    values: Floats
    """NaN where the file has none."""
    lines: Ints


@dataclass(frozen=True)
class Series:
    """Consecutive hours of standard time from `start`."""

    name: str
    files: tuple[Path, ...]
    start: int
    values: Floats
    """(N,), NaN in a gap."""

    @property
    def stop(self) -> int:
        return self.start + len(self.values)

    def between(self, start: int, stop: int) -> Floats:
        """A copy of these hours, with NaN for those outside the series."""
        index = np.arange(start, stop) - self.start
        inside = (index >= 0) & (index < len(self.values))
        return np.where(inside, self.values.take(index, mode="clip"), np.nan)

    def gaps(self) -> list[range]:
        edges = np.flatnonzero(np.diff(np.pad(np.isnan(self.values), 1))) + self.start
        return [range(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]


def join(parts: Sequence[Readings], *, strict: bool) -> tuple[Series, list[Note]]:
    """One series from parts that hold some value. A conflict is an error or, if not `strict`, a gap."""
    name = parts[0].name
    source = np.concatenate([np.full(len(part.hours), index) for index, part in enumerate(parts)])
    hours = np.concatenate([part.hours for part in parts])
    values = np.concatenate([part.values for part in parts])
    lines = np.concatenate([part.lines for part in parts])
    # Sorting by value too makes the result independent of the order of the files.
    order = np.lexsort((values, hours))
    order = order[~np.isnan(values[order])]
    known, first, counts = np.unique(hours[order], return_index=True, return_counts=True)
    low, high = order[first], order[first + counts - 1]
    conflict = values[high] - values[low] > _AGREEMENT
    if strict and conflict.any():
        at = int(conflict.argmax())
        one, other = (
            f"{values[row]:.10g} in {parts[source[row]].path}, line {lines[row]}"
            for row in sorted((low[at], high[at]))
        )
        raise InputError(
            f"{name} at {stamp(int(known[at]))} standard time is {one}, but {other}. "
            "Give only one version of these hours."
        )
    joined = np.full(known[-1] - known[0] + 1, np.nan)
    joined[known - known[0]] = np.where(conflict, np.nan, values[low])
    notes = [
        Note(hour, hour + HOURS - 1, f"{name} has conflicting values on {day_of(hour)}, which are left out.")
        for hour in np.unique(known[conflict] // HOURS * HOURS).tolist()
    ]
    files = tuple(dict.fromkeys(part.path for part in parts))
    return Series(name, files, int(known[0]), joined), notes


def fill(series: Series) -> tuple[Series, list[Note]]:
    """Bridge short gaps with a straight line, and complete a last day that lacks only its last hour."""
    values, notes = series.values.copy(), []
    for gap in series.gaps():
        if len(gap) <= LONGEST_FILL:
            before, after = gap.start - series.start - 1, gap.stop - series.start
            values[before : after + 1] = np.linspace(values[before], values[after], len(gap) + 2)
            length = "1 hour" if len(gap) == 1 else f"{len(gap)} hours"
            text = f"{series.name}: filled a gap of {length} from {stamp(gap.start)} by interpolation."
            notes.append(Note(gap[0], gap[-1], text))
    # A file that ends at midnight daylight time ends at 23:00 standard time.
    if series.stop % HOURS == HOURS - 1:
        values = np.append(values, values[-1])
        text = f"{series.name}: filled the last hour, from {stamp(series.stop)}, with the one before it."
        notes.append(Note(series.stop, series.stop, text))
    return Series(series.name, series.files, series.start, values), notes
