"""Hourly series: what a file's reader hands over, and how several are joined and repaired."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from market.base.arrays import HOURS, Floats, Ints
from market.base.errors import InputError
from sim.io.time_zones import day_of, stamp
from sim.weather.season import DAILY

LONGEST_FILL = 3
"""Hours."""
LONGEST_CARRY = 7
"""Days without a fuel price."""
OBSERVED = "observed_"
"""Starts the name of a series that is never an input."""
SHARE = "share of capacity"
DAILY_MEAN = "°F, daily mean"
"""The unit of a temperature that is known by the day, and held in each of its hours."""
_LONG_WEEKEND = 4
_FRIDAY = 4
_LOAD_SPIKE, _TEMPERATURE_SPIKE = 1.6, 30.0
"""A factor, and °F. A doubled hour, as clocks go back, is a spike."""
_CARRIED = "days without a price take the last one before them."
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
    unit: str


@dataclass(frozen=True)
class Series:
    """One quantity's values in consecutive hours of standard time from `start`."""

    name: str
    files: tuple[Path, ...]
    start: int
    values: Floats
    """(N,), NaN in a gap."""
    unit: str

    @property
    def stop(self) -> int:
        """Return the hour after the last."""
        return self.start + len(self.values)

    def between(self, start: int, stop: int) -> Floats:
        """Return a copy of the values from `start` up to `stop`, with NaN outside the series."""
        index = np.arange(start, stop) - self.start
        inside = (index >= 0) & (index < len(self.values))
        return np.where(inside, self.values.take(index, mode="clip"), np.nan)

    def gaps(self) -> list[range]:
        """Return each run of hours that have no value."""
        edges = np.flatnonzero(np.diff(np.pad(np.isnan(self.values), 1))) + self.start
        return [range(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]


def join_all(readings: Sequence[Readings]) -> tuple[list[Series], list[Note]]:
    """Join readings into one series for each name, in order of name, with their gaps as they are."""
    parts = defaultdict(list)
    for each in readings:
        parts[each.name].append(each)
    joined = [join(parts[name], strict=not name.startswith(OBSERVED)) for name in sorted(parts)]
    return [series for series, _ in joined], [note for _, notes in joined for note in notes]


def join(parts: Sequence[Readings], *, strict: bool) -> tuple[Series, list[Note]]:
    """Join readings of one series. A conflict between them is an error or, if not `strict`, a gap.

    The parts must hold some value.
    """
    name, unit = parts[0].name, parts[0].unit
    for part in parts:
        if part.unit != unit:
            raise InputError(
                f"{name} is in {unit} in {parts[0].path}, but in {part.unit} in {part.path}. Use one unit."
            )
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
            "Give only one version of these hours. SERIES=FILE takes one series alone from a file."
        )
    # A few blank rows at either end are a gap to fill. More are no part of the series.
    start, last = (
        int(edge if strict and abs(edge - given) <= LONGEST_FILL else given)
        for edge, given in ((hours.min(), known[0]), (hours.max(), known[-1]))
    )
    joined = np.full(last - start + 1, np.nan)
    joined[known - start] = np.where(conflict, np.nan, values[low])
    notes = [
        Note(hour, hour + HOURS - 1, f"{name} has conflicting values on {day_of(hour)}, which are left out.")
        for hour in np.unique(known[conflict] // HOURS * HOURS).tolist()
    ]
    files = tuple(dict.fromkeys(part.path for part in parts))
    return Series(name, files, start, joined, unit), notes


def fill(series: Series) -> tuple[Series, list[Note]]:
    """Bridge short gaps with a straight line, or carry a fuel price over the days without a trade."""
    values, notes = series.values.copy(), []
    known = np.flatnonzero(~np.isnan(values))
    line = np.interp(np.arange(len(values)), known, values[known])
    for gap in series.gaps():
        hours, days = slice(gap.start - series.start, gap.stop - series.start), len(gap) // HOURS
        if series.name in DAILY and days <= LONGEST_CARRY:
            values[hours] = values[hours.start - 1]
            long = f"no price for {days} days from {day_of(gap.start)}. The last one holds."
            text = long if days > _LONG_WEEKEND else _CARRIED
        elif len(gap) <= LONGEST_FILL:
            values[hours] = line[hours]
            length = "1 hour" if len(gap) == 1 else f"{len(gap)} hours"
            text = f"filled a gap of {length} from {stamp(gap.start)} by interpolation."
        else:
            continue
        notes.append(Note(gap[0], gap[-1], f"{series.name}: {text}"))
    return replace(series, values=values), notes


def spikes(series: Series) -> list[Note]:
    """Return a warning for each hour of load or temperature that is far from both of its neighbours."""
    before, own, after = series.values[:-2], series.values[1:-1], series.values[2:]
    low, high = np.fmin(before, after), np.fmax(before, after)
    if series.name == "load":
        odd = (own > _LOAD_SPIKE * high) | (_LOAD_SPIKE * own < low)
    else:
        odd = (series.name == "temperature") & (np.fmax(own - high, low - own) > _TEMPERATURE_SPIKE)
    return [
        Note(
            hour := series.start + at + 1,
            hour,
            f"warning: {series.name} is {own[at]:,.6g} {series.unit} in the hour from {stamp(hour)}, between "
            f"{before[at]:,.6g} and {after[at]:,.6g}. If that spike is an error, blank its cell.",
        )
        for at in np.flatnonzero(odd).tolist()
    ]


def complete(series: Series) -> tuple[Series, list[Note]]:
    """Repeat the last value over a weekend without trades, or for a last day that lacks only its last hour.

    A file that ends at midnight daylight time ends at 23:00 standard time.
    """
    if series.name in DAILY and day_of(series.stop - 1).weekday() == _FRIDAY:
        hours, text = 2 * HOURS, _CARRIED
    elif series.stop % HOURS == HOURS - 1:
        hours, text = 1, f"filled the last hour, from {stamp(series.stop)}, with the one before it."
    else:
        return series, []
    note = Note(series.stop, series.stop + hours - 1, f"{series.name}: {text}")
    return replace(series, values=np.pad(series.values, (0, hours), mode="edge")), [note]
