"""Times of rows that give a date and the number of an hour, on days of 23, 24 or 25 hours."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from zoneinfo import ZoneInfo

import numpy as np

from market.base.arrays import HOURS, Bools, Ints
from market.base.errors import InputError
from sim.history.parsed_file import Contents
from sim.io.tables import Table
from sim.io.time_zones import first_hour, prevailing_day
from sim.io.timestamps import Times, read_hour_labels


@dataclass(frozen=True)
class Hours:
    """Each row's date, and its hour ending from 1 to 25."""

    days: list[date]
    endings: Ints
    repeat: Bools

    def by_day(self) -> dict[date, list[int]]:
        """Return the indices of each date's rows."""
        rows = defaultdict(list)
        for row, day in enumerate(self.days):
            rows[day].append(row)
        return rows

    def take(self, rows: Sequence[int]) -> "Hours":
        """Return the rows with these indices."""
        return Hours([self.days[row] for row in rows], self.endings[rows], self.repeat[rows])

    def times(self, zone: ZoneInfo) -> Times:
        """Return the time at which each row's hour ends.

        A short or long day that is numbered straight through is on the clock of its midnight.
        """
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
    """Read each row's hour of its day. Hours are numbered by their ends from 1, or by their starts from 0."""
    contents.use(column)
    long_days = {day for day in set(days) if len(prevailing_day(day, contents.zone)) > HOURS}
    is_long = np.array([day in long_days for day in days])
    numbers, repeat = read_hour_labels(table, column)
    endings = numbers + (not ending)
    last = np.where(repeat, 3 * is_long, HOURS + is_long)
    if not (valid := (endings >= 1) & (endings <= last)).all():
        row = int(valid.argmin())
        usual = "ending, from 1 to 24" if ending else "beginning, from 0 to 23"
        raise InputError(
            f"{table.place(row, column)}: {table.text(column)[row][:60]!r} is not an hour of {days[row]}. "
            f"Give the hour {usual}, with 02X only on the day that clocks go back."
        )
    return Hours(days, endings.astype(np.int64), repeat)
