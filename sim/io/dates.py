"""Dates as people spell them. The order of day and month is decided for a whole column."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

from sim.io.sheets import Cell, as_text

# Spelt out because the calendar module's names follow the locale.
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_ORDERS = ("mdy", "dmy", "ymd")
_MIDNIGHT = re.compile(
    r"(?:t|,?\s+)(?:0?0:00(?::00(?:[.,]0+)?)?(?:\s*(?:z|utc|[+-]\d\d(?::?\d\d)?))?|12:00(?::00)?\s*a\.?m\.?)$"
)
_ORNAMENT = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b")
_SERIAL_EPOCH = date(1899, 12, 30)
_REMEDY = "Write the dates as YYYY-MM-DD."


class DateError(ValueError):
    """The cell at index `row` cannot be read. The message says why, and what to do."""

    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row = row


class AmbiguousDateError(DateError):
    """Each of `orders` gives another date."""

    def __init__(self, row: int, message: str, orders: list[str]) -> None:
        super().__init__(row, message)
        self.orders = orders


def read_dates(cells: Sequence[Cell], stated: str | None = None, usual: str | None = None) -> list[date]:
    """One date a cell, all in the same order of day, month and year: mdy, dmy or ymd.

    That is the `stated` order if there is one. The `usual` one is taken only if the dates leave a doubt.

    >>> [str(day) for day in read_dates(["03/04/2018", "04/04/2018"])]
    ['2018-04-03', '2018-04-04']
    """
    texts = [as_text(cell) for cell in cells]
    options: dict[str, dict[str, date]] = {}
    orders = [stated] if stated else list(_ORDERS)
    for row, text in enumerate(texts):
        if text in options:
            continue
        options[text] = _readings(text)
        if not options[text]:
            found = f"{text[:60]!r} is not a date" if text else "the date is blank"
            raise DateError(row, f"{found}. Write it as YYYY-MM-DD, with no time of day.")
        orders = [order for order in orders if order in options[text]]
        if not orders:
            other = stated or "those above"
            raise DateError(row, f"{text!r} has day and month in another order than {other}. {_REMEDY}")

    def unsettled(text: str) -> bool:
        return len({options[text][order] for order in orders}) > 1

    if any(map(unsettled, options)):
        orders = [order for order in orders if _daily({each[order] for each in options.values()})] or orders
    if usual in orders:
        orders = [usual]
    for row, text in enumerate(texts):
        if unsettled(text):
            choices = " or ".join(sorted({str(options[text][order]) for order in orders}))
            raise AmbiguousDateError(row, f"{text!r} is ambiguous: it could be {choices}. {_REMEDY}", orders)
    days = [options[text][orders[0]] for text in texts]
    _refuse_half_converted(cells, days)
    return days


def _daily(days: set[date]) -> bool:
    """Whether these are a run of days with few missing. In the wrong order they fall a month apart."""
    return len(days) > 1 and (max(days) - min(days)).days < 2 * len(days)


def _refuse_half_converted(cells: Sequence[Cell], days: list[date]) -> None:
    """A spreadsheet that expects the other order swaps day and month up to the 12th, and leaves the rest."""
    typed = [row for row, cell in enumerate(cells) if isinstance(cell, str)]
    if 0 < len(typed) < len(cells) and all(
        isinstance(cell, str) == (day.day > 12) for cell, day in zip(cells, days, strict=True)
    ):
        raise DateError(
            typed[0],
            "only the days after the 12th are text, so the spreadsheet may have swapped day and month "
            f"in the others. {_REMEDY}",
        )


def _readings(text: str) -> dict[str, date]:
    """The date under each order that gives one. A spelling that leaves no doubt suits every order."""
    text = _ORNAMENT.sub("", _MIDNIGHT.sub("", text.lower())).strip()
    if re.fullmatch(r"[2-7][0-9]{4}(?:[.,]0+)?", text):  # A spreadsheet's date that lost its format.
        return dict.fromkeys(_ORDERS, _SERIAL_EPOCH + timedelta(int(text[:5])))
    if re.fullmatch(r"[0-9]{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = re.findall(r"[0-9]+|[a-z]+", text)
    if len(parts) != 3 or re.search(r"[^0-9a-z\s,./–-]", text):
        return {}
    if len(parts[0]) == 4 and parts[0].isdigit():
        certain = _date(parts, "ymd")
    elif parts[0].isalpha() or parts[1].isalpha():
        certain = _date(parts, "mdy" if parts[0].isalpha() else "dmy")
    else:
        return {order: day for order in _ORDERS if (day := _date(parts, order))}
    return dict.fromkeys(_ORDERS, certain) if certain else {}


def _date(parts: list[str], order: str) -> date | None:
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    if len(year) == 2:
        year = ("19" if year >= "69" else "20") + year
    if len(month) > 2:
        month = next((str(number) for number, name in enumerate(_MONTHS, 1) if name.startswith(month)), "")
    try:
        return date(int(year), int(month), int(day))
    except ValueError:
        return None
