"""The one parser of dates, times of day and numbered hours, as people spell them in a table.

pandas turns a year, a month and a day into a date. The rest is done here, because pandas takes the order of
day and month as a hint where a whole column must keep one, and refuses 24:00, 02X and "Sept".
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache

import numpy as np
import pandas as pd

from market.base.arrays import Bools, Floats, Ints
from market.base.errors import InputError
from market.design.ercot.five_minute_record import DAY, midnight
from sim.io.cells import Cell, as_text
from sim.io.tables import Table

YEAR_MONTH_DAY = ("year", "month", "day")
ORDERS = ("mdy", "dmy", "ymd")

# Spelt out because the calendar module's names follow the locale.
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_MIDNIGHT = re.compile(
    r"(?:t|,?\s+)(?:0?0:00(?::00(?:[.,]0+)?)?(?:\s*(?:z|utc|[+-]\d\d(?::?\d\d)?))?|12:00(?::00)?\s*a\.?m\.?)$"
)
_ORNAMENT = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b")
ZONE_HOURS = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "est": -5,
    "edt": -4,
    "cst": -6,
    "cdt": -5,
    "mst": -7,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
    "akst": -9,
    "akdt": -8,
    "hst": -10,
    "ast": -4,
    "adt": -3,
    "bst": 1,
    "wet": 0,
    "west": 1,
    "cet": 1,
    "cest": 2,
    "eet": 2,
    "eest": 3,
    "sast": 2,
    "jst": 9,
    "kst": 9,
    "awst": 8,
    "acst": 9.5,
    "acdt": 10.5,
    "aest": 10,
    "aedt": 11,
    "nzst": 12,
    "nzdt": 13,
}
"""Hours ahead of UTC, by a clock's abbreviation. IST is left out: India, Ireland and Israel all use it."""
_BARE_HOUR = re.compile(r"^\d{4}-\d\d-\d\d[t ]\d\d(?=$|z$|[+−-]\d)|(?:^|(?<= ))\d\d?(?= ?[ap]\.?m(?![a-z]))")
_SPAN = re.compile(
    r"(?P<start>.{0,40}?\d:\d\d[^(]{0,12}?)(?: ?\(\w+\))? (?:-|–|to) (?P<end>.{0,40}\d:\d\d.*)"
)
_TIGHT_SPAN = re.compile(r"(?P<start>.{0,40}?\d:\d\d)[-–](?P<end>\d\d?:\d\d)")
_SPLIT = re.compile(r"(?P<date>.+?)(?:(?<=\d)t|,? (?:at )?)(?P<time>\d\d?:\d\d.*|(?<=\dt)\d{4}.*)")
_TIME = re.compile(
    r"(?P<hour>\d\d?):?(?P<minute>[0-5]\d)(?::?(?P<second>[0-5]\d(?:[.,]\d+)?))? ?"
    r"(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>[a-z]+)? ?"
    r"(?:(?P<sign>[+−-])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?"
)
_HOUR = re.compile(r"(?:he *)?([0-9]{1,2})(?:[.,]0+|:00(?::00)?)? *(x|\*|dst)?", re.IGNORECASE)
_SERIAL = re.compile(r"(?P<date>[2-7]\d{4})[.,](?P<fraction>\d+)")
_SERIAL_EPOCH = date(1899, 12, 30)
_REMEDY = "Write the dates as YYYY-MM-DD."


@dataclass(frozen=True)
class Times:
    """The time of each row as its file shows it. Arrays are (N,), in the table's order."""

    clock: Ints
    """Minutes from 1970-01-01 00:00."""
    offset: Floats
    """Minutes by which that clock is ahead of UTC. NaN where the row does not say."""
    repeat: Bools
    """Flagged as the second pass through the hour by which clocks go back."""
    ending: bool = False
    """Whether a time marks the end of its interval."""

    def take(self, rows: Sequence[int]) -> "Times":
        """Return the rows with these indices."""
        return Times(self.clock[rows], self.offset[rows], self.repeat[rows], self.ending)


def read_dates(
    table: Table,
    column: str,
    cells: Sequence[Cell] | None = None,
    *,
    stated: str | None = None,
    usual: str | None = None,
    spelt: Callable[[str], str] | None = None,
) -> list[date]:
    """Read a date from each row of a column, all in one order of day, month and year.

    `cells` stand in for the column's, where those hold more than a date. The order is the `stated` one of
    `ORDERS` if there is one. Otherwise a run of nearly daily dates settles any doubt, and then the `usual`
    order does. `spelt` turns an order into what the user would write to state it.
    """
    form = "YYYY-MM-DD, with no time of day" if cells is None else "YYYY-MM-DD HH:MM"
    cells = table.column(column) if cells is None else cells
    texts = [as_text(cell) for cell in cells]

    def fault(text: str, why: str) -> InputError:
        return InputError(f"{table.place(texts.index(text), column)}: {why}")

    options = dates_by_order([*dict.fromkeys(texts)])
    possible = options[[stated] if stated else [*ORDERS]].notna().cummin()
    if not (readable := possible.any(axis=1)).all():
        text = str(readable.idxmin())
        if options.loc[text].notna().any():
            other = stated or "those above"
            raise fault(text, f"{text!r} has day and month in another order than {other}. {_REMEDY}")
        found = f"{text[:60]!r} is not a date" if text else "the date is blank"
        raise fault(text, f"{found}. Write it as {form}.")
    orders = [order for order in possible.columns if possible[order].all()]
    orders = [order for order in orders if _daily(set(options[order].dt.date))] or orders
    orders = [usual] if usual in orders else orders
    if (doubtful := options[orders].ne(options[orders[0]], axis=0).any(axis=1)).any():
        text = str(doubtful.idxmax())
        choices = " or ".join(sorted({str(options[order][text].date()) for order in orders}))
        setting = f" Or name the order: {' or '.join(map(spelt, orders))}." if spelt else ""
        raise fault(text, f"{text!r} is ambiguous: it could be {choices}. {_REMEDY}{setting}")
    days = [*options[orders[0]].dt.date.loc[texts]]
    # A spreadsheet that expects the other order swaps day and month up to the 12th, and leaves the rest.
    typed = [isinstance(cell, str) for cell in cells]
    if any(typed) and not all(typed) and typed == [day.day > 12 for day in days]:
        raise InputError(
            f"{table.place(typed.index(True), column)}: only the days after the 12th are text, so the "
            f"spreadsheet may have swapped day and month in the others. {_REMEDY}"
        )
    return days


def read_calendar(table: Table) -> list[date]:
    """Read a date from each row's numbers in the columns year, month and day."""
    parts = zip(*map(table.numbers, YEAR_MONTH_DAY), strict=True)
    days = _to_dates(["{:g} {:g} {:g}".format(*each) for each in parts])
    if len(wrong := np.flatnonzero(~(days.year >= 1900))):
        given = ", ".join(table.text(name)[wrong[0]] or "blank" for name in YEAR_MONTH_DAY)
        raise InputError(f"{table.place(wrong[0])}: {given} is no year, month and day. Correct it.")
    return [*days.date]


def read_times(
    table: Table,
    column: str,
    date_column: str | None = None,
    *,
    ending: bool = False,
    dates: Callable[[Table, str, Sequence[Cell] | None], list[date]] = read_dates,
) -> Times:
    """Read a date and a time of day from each row, to the nearest minute.

    With a `date_column`, `column` may hold only the time of day. `dates` reads the dates in either case.
    """
    texts = [text.lower() for text in table.text(column)]
    texts = starts_of_spans(texts) or texts
    repeat = np.array([text.endswith(" dst") for text in texts])
    texts = [_with_minutes(text.removesuffix(" dst")) for text in texts]
    if date_column and time_of_day(texts[0]):
        days = dates(table, date_column, None)
    else:
        written, texts = map(list, zip(*map(_split, texts), strict=True))
        typed: list[Cell] = [
            datetime(cell.year, cell.month, cell.day) if isinstance(cell, datetime) else day
            for cell, day in zip(table.column(column), written, strict=True)
        ]
        days = dates(table, column, typed)
    minutes, offset = np.array([time_of_day(text) or (None, None) for text in texts], dtype=float).T
    table.refuse(np.isnan(minutes), column, "{!r} is not a time. Write it as YYYY-MM-DD HH:MM.")
    mixed = np.isnan(offset) != np.isnan(offset[0])
    table.refuse(mixed, column, "only some times have a UTC offset. Give it to all, or to none.")
    return Times(np.array([*map(midnight, days)]) + minutes.astype(np.int64), offset, repeat, ending)


def starts_of_spans(texts: Sequence[str]) -> list[str] | None:
    """Return where each span of time starts, or None if the texts are no spans.

    >>> starts_of_spans(["15.01.2019 00:00 - 15.01.2019 01:00"]), starts_of_spans(["00:00-05:00"])
    (['15.01.2019 00:00'], None)
    """
    for spelling in (_SPAN, _TIGHT_SPAN):
        if spelling.fullmatch(texts[0]):
            spans = [*map(spelling.fullmatch, texts)]
            # With no spaces the end looks like an offset from UTC, but those hardly vary.
            if spelling is _SPAN or len({span["end"] for span in spans if span}) > 3:
                return [span["start"] if span else text for span, text in zip(spans, texts, strict=True)]
    return None


def has_date_and_time(cell: Cell) -> bool:
    """Return whether a cell is spelt as a date with a time of day, whether or not either is possible.

    >>> [has_date_and_time(cell) for cell in ("2022-01-15T07", "1/15/2022 1 a.m. EST", "07:00", "2022-01-15")]
    [True, True, False, False]
    """
    parts = _SPLIT.fullmatch(_with_minutes(as_text(cell).lower()[:100]))
    return bool(parts and re.search(r"\d{4}|\d[./-]\w+[./-]\d", parts["date"]))


def _with_minutes(text: str) -> str:
    """Respell 2022-01-15T07 and 7 a.m. with their minutes, and take brackets off a clock's name."""
    return _BARE_HOUR.sub(r"\g<0>:00", text).replace("(", "").replace(")", "")


def read_hour_labels(table: Table, column: str) -> tuple[Floats, Bools]:
    """Return the number in each label such as 7, 07:00 or HE7, and whether it is marked as in 02X.

    The mark is that of the repeated hour as clocks go back. A cell that is no such label gives NaN.
    """
    labels = [_HOUR.fullmatch(text) for text in table.text(column)]
    numbers = np.array([float(label[1]) if label else np.nan for label in labels])
    return numbers, np.array([bool(label and label[2]) for label in labels])


def read_hour_numbers(table: Table, column: str) -> Floats:
    """Return each row's hour, from a label without a mark or from any spelling of a number."""
    numbers, marked = read_hour_labels(table, column)
    others = np.flatnonzero(np.isnan(numbers) | marked)
    numbers[others] = table.take(others.tolist()).numbers(column)
    return numbers


@lru_cache(maxsize=4096)
def time_of_day(text: str, latest: float = DAY) -> tuple[int, int | None] | None:
    """Return a lower-case time's minutes from midnight and any ahead of UTC, or None if it is no time.

    >>> time_of_day("12:05 am"), time_of_day("13:04:59.997-05:00"), time_of_day("25:00")
    ((5, None), (785, -300), None)
    """
    parts = _TIME.fullmatch(text)
    if parts is None or (parts["zone"] and parts["zone"] not in ZONE_HOURS):
        return None
    hour = int(parts["hour"])
    if parts["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (parts["half"] == "p")
    minute = 60 * hour + int(parts["minute"]) + (float((parts["second"] or "0").replace(",", ".")) >= 30)
    if minute > latest:
        return None
    if parts["sign"]:
        offset = 60 * int(parts["hours"]) + int(parts["minutes"] or 0)
        return minute, offset if parts["sign"] == "+" else -offset
    return minute, round(60 * ZONE_HOURS[parts["zone"]]) if parts["zone"] else None


def _split(text: str) -> tuple[str, str]:
    """Split a timestamp into its date and its time of day. Spreadsheets show midnight as a bare date."""
    if serial := _SERIAL.fullmatch(text):
        return serial["date"], "{}:{:02}".format(*divmod(round(DAY * float(f"0.{serial['fraction']}")), 60))
    parts = _SPLIT.fullmatch(text)
    return (parts["date"], parts["time"]) if parts else (text, "0:00")


def _daily(days: set[date]) -> bool:
    """Return whether these are a run of days with few missing. In the wrong order they fall a month apart."""
    return len(days) > 1 and (max(days) - min(days)).days < 2 * len(days)


def dates_by_order(texts: list[str]) -> pd.DataFrame:
    """Return the date of each text, by row, under each order, by column. NaT marks that it has none."""
    dates = {order: _to_dates([_year_first(text, order) for text in texts]) for order in ORDERS}
    return pd.DataFrame(dates, index=texts)


def _year_first(text: str, order: str) -> str:
    """Respell a date as "year month day". A spelling that leaves no doubt overrides the order."""
    text = _ORNAMENT.sub("", _MIDNIGHT.sub("", text.lower())).strip()
    if re.fullmatch(r"[2-7][0-9]{4}(?:[.,]0+)?", text):  # A spreadsheet's date that lost its format.
        text = str(_SERIAL_EPOCH + timedelta(int(text[:5])))
    if re.fullmatch(r"[0-9]{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = re.findall(r"[0-9]+|[a-z]+", text)
    if len(parts) != 3 or re.search(r"[^0-9a-z\s,./–-]", text):
        return ""
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0].isalpha() or parts[1].isalpha():
        order = "mdy" if parts[0].isalpha() else "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if len(month) > 2:
        month = next((str(number) for number, name in enumerate(_MONTHS, 1) if name.startswith(month)), "")
    return f"{year} {month} {day}"


def _to_dates(texts: list[str]) -> pd.DatetimeIndex:
    """Convert each "year month day", to NaT if it is no date. Two-digit years run from 1969 to 2068."""
    long, short = (pd.to_datetime(texts, format=f"{year} %m %d", errors="coerce") for year in ("%Y", "%y"))
    # pandas has a year 0, which Python's dates lack.
    return long.where(long.year > 0, short)
