"""The time of each row as its file shows it: a stamp, or a date and the number of an hour."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np

from market.base.arrays import HOURS, Bools, Floats, Ints
from market.base.errors import InputError
from sim.history.parsed_file import Contents
from sim.io.sheets import Cell, as_text
from sim.io.tables import Table
from sim.io.time_zones import first_hour, prevailing_day
from sim.io.timestamps import split_stamp, time_of_day

_HOUR = re.compile(r"(?:he *)?([0-9]{1,2})(?:[.,]0+|:00(?::00)?)? *(x|\*|dst)?", re.IGNORECASE)


@dataclass(frozen=True)
class Times:
    """Arrays are (N,), in the table's order."""

    clock: Ints
    """Minutes from 1970-01-01 00:00."""
    offset: Floats
    """Minutes by which that clock is ahead of UTC. NaN where the row does not say."""
    repeat: Bools
    """Flagged as the second pass through the hour by which clocks go back."""
    ending: bool
    """Whether a time marks the end of its interval."""


def read_times(
    contents: Contents,
    table: Table,
    column: str,
    *,
    ending: bool,
    date_column: str = "",
    usual: str | None = None,
) -> Times:
    """With a `date_column`, `column` may hold only the time of day."""
    contents.use(column)
    cells = table.column(column)
    texts = [as_text(cell).lower() for cell in cells]
    repeat = np.array([text.endswith(" dst") for text in texts])
    texts = [text.removesuffix(" dst") for text in texts]
    if date_column and time_of_day(texts[0]):
        days = contents.dates(table, date_column, usual=usual)
    else:
        dates, texts = map(list, zip(*map(split_stamp, texts), strict=True))
        typed: list[Cell] = [
            datetime(cell.year, cell.month, cell.day) if isinstance(cell, datetime) else day
            for cell, day in zip(cells, dates, strict=True)
        ]
        days = contents.dates(table, column, typed, usual)
    clock, offset = 60 * np.array([first_hour(day) for day in days]), np.full(len(days), np.nan)
    for row, text in enumerate(texts):
        read = time_of_day(text)
        if read is None:
            raise InputError(
                f"{table.place(row, column)}: {as_text(cells[row])[:60]!r} is not a time. "
                "Write it as YYYY-MM-DD HH:MM."
            )
        clock[row] += read[0]
        offset[row] = np.nan if read[1] is None else read[1]
        if np.isnan(offset[row]) != np.isnan(offset[0]):
            raise InputError(
                f"{table.place(row, column)}: only some times have a UTC offset. Give it to all, or to none."
            )
    return Times(clock, offset, repeat, ending)


@dataclass(frozen=True)
class Hours:
    """Each row's date, and its hour ending from 1 to 25."""

    days: list[date]
    endings: Ints
    repeat: Bools

    def by_day(self) -> dict[date, list[int]]:
        rows = defaultdict(list)
        for row, day in enumerate(self.days):
            rows[day].append(row)
        return rows

    def take(self, rows: Sequence[int]) -> "Hours":
        return Hours([self.days[row] for row in rows], self.endings[rows], self.repeat[rows])

    def times(self, zone: ZoneInfo) -> Times:
        """A short or long day that is numbered straight through is on the clock of its midnight."""
        offset = np.full(len(self.days), np.nan)
        for day, rows in self.by_day().items():
            hours, numbers = prevailing_day(day, zone), set(self.endings[rows].tolist())
            if HOURS + 1 in numbers or (len(hours) < HOURS and numbers == set(range(1, HOURS))):
                offset[rows] = 60 * (first_hour(day) - hours[0])
        clock = 60 * (np.array([first_hour(day) for day in self.days]) + self.endings)
        return Times(clock, offset, self.repeat, ending=True)


def read_hours(
    contents: Contents, table: Table, days: list[date], column: str, *, ending: bool = True
) -> Hours:
    """Hours are numbered by their ends from 1, or by their starts from 0."""
    contents.use(column)
    long_days = {day for day in set(days) if len(prevailing_day(day, contents.zone)) > HOURS}
    endings, repeat = np.zeros(len(days), dtype=np.int64), np.zeros(len(days), dtype=bool)
    for row, (day, label) in enumerate(zip(days, table.text(column), strict=True)):
        if match := _HOUR.fullmatch(label):
            endings[row], repeat[row] = int(match[1]) + (not ending), bool(match[2])
        if not 1 <= endings[row] <= HOURS + (day in long_days) or (
            repeat[row] and not (day in long_days and endings[row] <= 3)
        ):
            usual = "ending, from 1 to 24" if ending else "beginning, from 0 to 23"
            raise InputError(
                f"{table.place(row, column)}: {label[:60]!r} is not an hour of {day}. "
                f"Give the hour {usual}, with 02X only on the day that clocks go back."
            )
    return Hours(days, endings, repeat)


def read_days(contents: Contents, table: Table, column: str) -> list[date]:
    """From a column of dates, or from columns year, month and day."""
    if column != "day" or not {"year", "month"} <= set(table.columns):
        return contents.dates(table, column)
    contents.use("year", "month")
    parts = zip(*(table.numbers(name) for name in ("year", "month", "day")), strict=True)
    return contents.dates(table, column, ["{:g}-{:g}-{:g}".format(*each) for each in parts])


def hour_numbers(table: Table, column: str) -> set[int]:
    """Empty unless every cell is a whole hour, or too few are anything else to matter."""
    matches = [_HOUR.fullmatch(label) for label in table.text(column)]
    numbers = [int(match[1]) for match in matches if match]
    return set(numbers) if len(numbers) > 0.75 * len(matches) else set()
