"""A table of monthly means of the local gas price."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from market.base.errors import InputError
from sim.history.headings import read_heading
from sim.history.parsed_file import MISSING, Contents, find, key
from sim.history.values import UNITS, add_daily, convert
from sim.io.months import read_months
from sim.io.tables import Table
from sim.weather.monthly_gas import MONTHLY_GAS, whole_months

_MONTHS = ("month", "yearmonth", "monthyear", "yyyymm", "deliverymonth", "monthname", "mon", "mo", "mm")
_PERIODS = (*_MONTHS, "date", "observationdate", "period", "time", "timestamp", "datetime")
_YEARS = ("year", "yr", "yyyy")
_VOLUMES = {r"mcf|thousand_?cubic": "mcf", r"(?<![a-z])therms?(?![a-z])": "therm", r"(?<![a-z])gj": "gj"}


def is_monthly(header: Sequence[str]) -> bool:
    """Return whether a header has months and gas, and so needs no word from the user."""
    return bool(find(header, *_MONTHS)) and any(_is_gas(name) for name in header)


def could_be_monthly(header: Sequence[str]) -> bool:
    """Return whether a header has months or dates, and a column that could hold their prices."""
    others = [name for name in header if name and not name[0].isdigit() and key(name) not in _PERIODS]
    return bool(find(header, *_PERIODS) and others)


def read_monthly(contents: Contents, table: Table) -> None:
    """Read a mean price for each month. It holds on every day of that month."""
    period, year = find(table.columns, *_PERIODS), find(table.columns, *_YEARS)
    contents.use(period, year)
    column = _price_column(table)
    months = read_months(table, period, year, contents.source.order, contents.source.spelt)
    prices = convert(contents, table, MONTHLY_GAS, column, _unit(table, column))
    rows: dict[date, int] = {}
    for row in np.flatnonzero(~np.isnan(prices)).tolist():
        if prices[first := rows.setdefault(months[row], row)] != prices[row]:
            raise InputError(
                f"{table.place(row)}: {months[row]:%Y-%m} has another price in line {table.lines[first]}. "
                f"Give one mean for each month, or give daily prices as gas={table.path}."
            )
    days = {day: row for month, row in rows.items() for day in whole_months(month, month)}
    taken = [*days.values()]
    if not taken:
        raise InputError(f"{table.path}: column '{column}' has no price. Give one for each month.")
    add_daily(contents, MONTHLY_GAS, [*days], prices[taken], table.take(taken).lines)


def _is_gas(column: str) -> bool:
    return read_heading(column).series == "gas" or key(column).startswith("monthlygas")


def _price_column(table: Table) -> str:
    """The one that is named for local gas, or else the only one with numbers."""
    others = [name for name in table.columns if key(name) not in (*_PERIODS, *_YEARS, "day")]
    filled = [
        name for name in others if np.isfinite(table.numbers(name, lenient=True, missing=MISSING)).any()
    ]
    prices = [name for name in filled or others if read_heading(name).series in (None, "gas", "hub_gas")]
    named = [name for name in prices if _is_gas(name)]
    if len(found := named or prices) != 1:
        raise InputError(
            f"{table.path}: cannot tell which column holds the monthly price of gas. Its columns are "
            f"{', '.join(table.columns[:12])}. Name one of them gas."
        )
    return found[0]


def _unit(table: Table, column: str) -> str:
    stated = read_heading(column).unit
    if stated not in (None, "mmbtu") or re.search("cents|pence|¢", column):
        raise InputError(
            f"{table.path}: column '{column}' is not in a unit of gas prices. Give {UNITS['mmbtu'][0]}."
        )
    return stated or next((unit for words, unit in _VOLUMES.items() if re.search(words, column)), "mmbtu")
