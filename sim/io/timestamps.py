"""Times of day as people spell them, beside the dates that `sim.io.dates` reads."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

import numpy as np

from market.base.arrays import Ints
from market.base.errors import InputError
from market.design.ercot.five_minute_record import DAY, day_at, midnight
from sim.io.dates import DateError, read_dates
from sim.io.sheets import Cell, as_text
from sim.io.tables import Table

_ZONES = {"z": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4, "cst": -6, "cdt": -5}
_ZONES |= {"mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_SPLIT = re.compile(r"(?P<date>.+?)(?:(?<=\d)t|,? (?:at )?)(?P<time>\d\d?:\d\d.*|(?<=\dt)\d{4}.*)")
_TIME = re.compile(
    r"(?P<hour>\d\d?):?(?P<minute>[0-5]\d)(?::?(?P<second>[0-5]\d(?:[.,]\d+)?))? ?"
    r"(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>[a-z]+)? ?"
    r"(?:(?P<sign>[+−-])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?"
)
_SERIAL = re.compile(r"(?P<date>[2-7]\d{4})[.,](?P<fraction>\d+)")
_REMEDY = "Write it as YYYY-MM-DD HH:MM."
_SUNDAY = 6


@dataclass(frozen=True)
class Stamps:
    """Arrays are (N,), in order of time. Times are minutes from 1970-01-01 00:00."""

    rows: Ints
    """Indices into the table."""
    clock: Ints
    """As the file shows it."""
    instant: Ints
    """On a clock that is never changed. A time that the file repeats is repeated here."""


def read_stamps(table: Table, column: str, date_column: str | None = None) -> Stamps:
    """To the nearest minute. With a `date_column`, `column` may hold only the time of day."""
    cells = table.cells[table.columns.index(column)]
    parts = [split_stamp(as_text(cell).lower()) for cell in cells]
    if date_column and time_of_day(as_text(cells[0]).lower()):
        days = table.dates(date_column)
        times = [as_text(cell).lower() for cell in cells]
    else:
        dates: list[Cell] = [
            datetime(cell.year, cell.month, cell.day) if isinstance(cell, datetime) else day
            for cell, (day, _) in zip(cells, parts, strict=True)
        ]
        try:
            days = read_dates(dates)
        except DateError as error:
            reason = str(error).replace(", with no time of day", " HH:MM")
            raise InputError(f"{table.place(error.row, column)}: {reason}") from None
        times = [time for _, time in parts]
    clock, offsets = np.array([midnight(day) for day in days]), []
    for row, time in enumerate(times):
        read = time_of_day(time)
        if read is None:
            raise InputError(
                f"{table.place(row, column)}: {as_text(cells[row])[:60]!r} is not a time. {_REMEDY}"
            )
        clock[row] += read[0]
        offsets.append(read[1])
        if (offsets[0] is None) != (read[1] is None):
            raise InputError(
                f"{table.place(row, column)}: only some times have a UTC offset. Give it to all, or to none."
            )
    # In a file that runs newest first, the later of two repeated hours is met first.
    rows = np.arange(len(clock))[:: -1 if np.median(np.diff(clock, prepend=clock[0])) < 0 else 1]
    clock = clock[rows]
    instant = _unfolded(clock) if offsets[0] is None else clock - np.array(offsets, dtype=np.int64)[rows]
    order = np.argsort(instant, kind="stable")
    return Stamps(rows[order], clock[order], instant[order])


def split_stamp(text: str) -> tuple[str, str]:
    """The date and the time of day. Spreadsheets show midnight as a bare date."""
    if serial := _SERIAL.fullmatch(text):
        return serial["date"], "{}:{:02}".format(*divmod(round(DAY * float(f"0.{serial['fraction']}")), 60))
    parts = _SPLIT.fullmatch(text)
    return (parts["date"], parts["time"]) if parts else (text, "0:00")


@lru_cache(maxsize=4096)
def time_of_day(text: str) -> tuple[int, int | None] | None:
    """Minutes since midnight, and ahead of UTC.

    >>> time_of_day("12:05 am"), time_of_day("13:04:59.997-05:00"), time_of_day("25:00")
    ((5, None), (785, -300), None)
    """
    parts = _TIME.fullmatch(text)
    if parts is None or (parts["zone"] and parts["zone"] not in _ZONES):
        return None
    hour = int(parts["hour"])
    if parts["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (parts["half"] == "p")
    minute = 60 * hour + int(parts["minute"]) + (float((parts["second"] or "0").replace(",", ".")) >= 30)
    if minute > DAY:
        return None
    if parts["sign"]:
        return minute, (60 * int(parts["hours"]) + int(parts["minutes"] or 0)) * (
            1 if parts["sign"] == "+" else -1
        )
    return minute, 60 * _ZONES[parts["zone"]] if parts["zone"] else None


def _unfolded(clock: Ints) -> Ints:
    """Put back the hour by which a clock with no offsets was turned back.

    That is a day's only repeated hour, if it is in the small hours of a Sunday.
    """
    again = np.ones(len(clock), dtype=bool)
    again[np.unique(clock, return_index=True)[1]] = False
    hours, repeats = np.unique(clock[again] // 60, return_counts=True)
    per_day = Counter((60 * hours // DAY).tolist())
    instant = clock.copy()
    for hour, count in zip(hours.tolist(), repeats.tolist(), strict=True):
        start, inside = 60 * hour, clock // 60 == hour
        at_night = day_at(start).weekday() == _SUNDAY and start % DAY < 4 * 60
        # One row pasted twice is no change of the clock.
        if at_night and per_day[start // DAY] == 1 and 4 * count > inside.sum():
            instant += 60 * ((clock // 60 > hour) | (inside & again))
    return instant
