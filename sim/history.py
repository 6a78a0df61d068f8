"""Real series to replay, joined from users' files and cut into days of local standard time."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from market.arrays import HOURS, Floats
from market.errors import InputError, suggest
from sim import smd
from sim.clock import day_of, first_hour, stamp, standard_time
from sim.series import LONGEST_FILL, Note, Readings, Series, fill, join

__all__ = ["SERIES", "History", "read_history", "standard_time"]

SERIES = ("load", "temperature", "wind", "solar", "gas", "hub_gas", "oil")


@dataclass(frozen=True)
class History:
    files: tuple[Path, ...]
    inputs: tuple[Series, ...] = field(repr=False)
    """What a run replays, and so must have for every hour."""
    observed: tuple[Series, ...] = field(repr=False)
    """Prices, which are only shown beside the results."""
    notes: tuple[Note, ...] = field(repr=False)

    @property
    def first_day(self) -> date:
        """The first day that every input covers from its first hour."""
        return day_of(max(series.start for series in self.inputs) + HOURS - 1)

    @property
    def last_day(self) -> date:
        """The last day that every input covers to its last hour."""
        return day_of(min(series.stop for series in self.inputs) - HOURS)

    def window(self, start: date, days: int) -> tuple[dict[str, Floats], list[str]]:
        """Each series as a (days, 24) array by hour beginning, and notes of the repairs in those days.

        Load is in MW, temperature in °F and prices in $/MWh. Only the `observed_` prices may hold NaN.
        """
        if days < 1:
            raise InputError(f"a history cannot be replayed for {days} days. Ask for at least one.")
        if start < self.first_day or days > (self.last_day - start).days + 1:
            asked = f"{start} is" if days == 1 else f"the {days} days from {start} are"
            raise InputError(
                f"{_listed(self.files)}: the history covers {self.first_day} to {self.last_day}, and {asked} "
                "not within it. Choose other dates, or add files that cover them."
            )
        first = first_hour(start)
        stop = first + days * HOURS
        for series in self.inputs:
            for gap in series.gaps():
                if gap.start < stop and first < gap.stop:
                    raise InputError(
                        f"{_listed(series.files)}: no {series.name} for the {len(gap)} hours from "
                        f"{stamp(gap[0])} through {stamp(gap[-1])} standard time. Gaps of up to "
                        f"{LONGEST_FILL} hours are filled. Supply these hours, or choose other dates."
                    )
        arrays = {
            series.name: series.between(first, stop).reshape(days, HOURS)
            for series in (*self.inputs, *self.observed)
        }
        notes = [note.text for note in self.notes if note.first < stop and first <= note.last]
        return arrays, list(dict.fromkeys(notes))


def read_history(specs: Sequence[str], timezone: str) -> History:
    """Join files, each given as `FILE` or `SERIES=FILE`, on the standard time of an IANA zone."""
    if not specs:
        raise InputError("a history needs at least one file. Give FILE or SERIES=FILE.")
    offset = _offset(timezone)
    sources = list(dict.fromkeys(map(_parse, specs)))
    parts: dict[str, list[Readings]] = defaultdict(list)
    notes: list[Note] = []
    for only, path in sources:
        found, remarks = _read_file(path, only, offset)
        notes += remarks
        for readings in found:
            if not np.isnan(readings.values).all():
                parts[readings.name].append(readings)

    inputs: list[Series] = []
    observed: list[Series] = []
    for name in sorted(parts):
        series, conflicts = join(parts[name], strict=name in SERIES)
        notes += conflicts
        if name in SERIES:
            series, repairs = fill(series)
            notes += repairs
            inputs.append(series)
        else:
            observed.append(series)
    files = tuple(dict.fromkeys(path for _, path in sources))
    notes.sort(key=lambda note: (note.first, note.text))
    history = History(files, tuple(inputs), tuple(observed), tuple(notes))
    if history.last_day < history.first_day:
        spans = "; ".join(f"{each.name}, {stamp(each.start)} to {stamp(each.stop)}" for each in inputs)
        raise InputError(
            f"{_listed(files)}: no whole day of standard time has every series ({spans}). "
            "Give files that share at least one day."
        )
    return history


def _read_file(path: Path, only: str | None, offset: int) -> tuple[list[Readings], list[Note]]:
    if only not in (None, *smd.SUPPLIES):
        raise InputError(
            f"{path}: cannot supply {only}. Histories are read from ISO New England's SMD files, which hold "
            f"{' and '.join(smd.SUPPLIES)}. Remove '{only}=', or leave the file out."
        )
    found, notes = smd.read_smd(path, only, offset)
    if shift := offset - _offset(smd.ZONE):
        text = f"{path.name}: hours were moved by {shift:+} from US Eastern to the system's standard time."
        notes.append(Note(int(found[0].hours.min()), int(found[0].hours.max()), text))
    return found, notes


def _offset(timezone: str) -> int:
    hours, rest = divmod(standard_time(timezone).utcoffset(None), timedelta(hours=1))
    if rest:
        raise InputError(
            f"time zone '{timezone}' is not a whole number of hours from UTC, so the history's hours "
            "do not line up with it. Give the system the time zone of its history."
        )
    return hours


def _parse(spec: str) -> tuple[str | None, Path]:
    prefixed = re.fullmatch(r"\s*([\w-]+)\s*=(.*)", spec, re.DOTALL)
    if prefixed is None or _exists(Path(spec)):
        return None, Path(spec)
    name, file = prefixed[1].lower().replace("-", "_"), prefixed[2].strip()
    if name not in SERIES:
        raise InputError(
            f"{spec}: no such file, and '{prefixed[1]}' is not a series. {suggest(name, SERIES)}"
        )
    if not file:
        raise InputError(f"{spec}: no file follows the series. Write {name}=FILE.")
    # A shell leaves ~ alone after the equals sign.
    return name, Path(file).expanduser() if file.startswith("~/") else Path(file)


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False


def _listed(files: Sequence[Path]) -> str:
    return ", ".join(map(str, files))
