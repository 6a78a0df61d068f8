"""Calendar months, as people spell them in a table."""

import re
from collections.abc import Callable
from datetime import date

from market.base.errors import InputError
from sim.io.tables import Table
from sim.io.timestamps import ORDERS, dates_by_order

_NAME, _YEAR, _NUMBER = r"(?P<month>[a-z]{3,9})\.?", r"(?P<year>\d{4})", r"(?P<month>\d\d?)"
_SPELLINGS = (
    # 2018.1 may be what a spreadsheet left of 2018.10.
    rf"{_YEAR}(?:[ /_–-]+|-?m|[.,]?(?=\d\d)){_NUMBER}",
    rf"{_NUMBER}[ ./_–-]+{_YEAR}",
    rf"{_NAME}[ ,/_'’–-]*(?P<year>\d{{4}}|\d\d)",
    rf"(?P<year>\d{{4}}|\d\d)[ ,/_–-]*{_NAME}",
)
_YEARS = range(1900, 2201)
_REMEDY = "Write the months as YYYY-MM."


def read_months(
    table: Table, column: str, year_column: str, stated: str | None, spelt: Callable[[str], str]
) -> list[date]:
    """Read the first day of a month from each row: of a month as such, or of any date in it.

    With a `year_column`, `column` may hold the month alone. Whole dates take the `stated` order of day and
    month, or else the one that gives the most months. `spelt` turns an order into what would state it.
    """
    texts = [text.lower() for text in table.text(column)]
    if year_column:
        years = [f"{year:g}" for year in table.numbers(year_column)]
        bare = [re.fullmatch(r"(\d\d?|[a-z]+)(?:[.,]0*)?", text) for text in texts]
        texts = [
            f"{month[1]} {year}" if month else text
            for month, year, text in zip(bare, years, texts, strict=True)
        ]
    options = dates_by_order([*map(_as_date, texts)])
    readings = {
        order: [date(day.year, day.month, 1) if day.year in _YEARS else None for day in options[order]]
        for order in ([stated] if stated else ORDERS)
    }
    unread = {order: months.index(None) for order, months in readings.items() if None in months}
    if len(unread) == len(readings):
        row = max(unread.values())
        raise InputError(f"{table.place(row, column)}: {texts[row][:60]!r} is no month of a year. {_REMEDY}")
    whole = {order: [*filter(None, months)] for order, months in readings.items() if order not in unread}
    return _likeliest(table, column, whole, spelt)


def _likeliest(
    table: Table, column: str, readings: dict[str, list[date]], spelt: Callable[[str], str]
) -> list[date]:
    """In the wrong order, a year's dates fall in one month. 01/02/18 may also be a month of 2001."""
    if len(readings) > 1:
        readings = {order: months for order, months in readings.items() if order != "ymd"}
    most = max(len(set(months)) for months in readings.values())
    best = {order: months for order, months in readings.items() if len(set(months)) == most}
    for row, months in enumerate(zip(*best.values(), strict=True)):
        if len(set(months)) > 1:
            raise InputError(
                f"{table.place(row, column)}: {table.text(column)[row]!r} is ambiguous: it could be in "
                f"{' or '.join(f'{month:%Y-%m}' for month in months)}. {_REMEDY} "
                f"Or name the order: {' or '.join(map(spelt, best))}."
            )
    return next(iter(best.values()))


def _as_date(text: str) -> str:
    """Respell a month as its first day, and take any time of day off a date.

    >>> [_as_date(text) for text in ("201801", "jan-18", "1/2018", "2018-01-15 12:00")]
    ['2018-01-1', 'jan 1 18', '2018-1-1', '2018-01-15']
    """
    for spelling in _SPELLINGS:
        if parts := re.fullmatch(spelling, text):
            form = "{month} 1 {year}" if parts["month"].isalpha() else "{year}-{month}-1"
            return form.format_map(parts.groupdict())
    return re.sub(r"(?:t|,? )\d\d?:\d\d.*", "", text)
