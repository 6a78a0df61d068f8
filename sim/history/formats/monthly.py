"""A table of monthly means of a fuel's price."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from market.base.arrays import Floats
from market.base.errors import InputError
from sim.history.headings import is_unit, read_heading, read_market
from sim.history.parsed_file import MISSING, Contents, find, key
from sim.history.series_columns import Column, unit_of
from sim.history.values import add_daily, convert
from sim.io.months import read_months
from sim.io.tables import Table, normalise
from sim.system.units import MONTHS
from sim.weather.monthly_gas import MONTHLY_GAS, whole_months
from sim.weather.season import DAILY

_MONTHS = ("month", "yearmonth", "monthyear", "yyyymm", "deliverymonth", "monthname", "mon", "mo", "mm")
_PERIODS = (*_MONTHS, "date", "observationdate", "period", "time", "timestamp", "datetime")
_YEARS = ("year", "yr", "yyyy")


def is_monthly(header: Sequence[str]) -> bool:
    """Return whether a header has months and a fuel, or a column for each month."""
    has_fuel = any(_is_gas(name) or read_heading(name).series in DAILY for name in header)
    return (bool(find(header, *_MONTHS)) and has_fuel) or _is_by_year(header)


def could_be_monthly(header: Sequence[str]) -> bool:
    """Return whether a header has months or dates, and a column that could hold their prices."""
    others = [name for name in header if name and not name[0].isdigit() and key(name) not in _PERIODS]
    return bool(find(header, *_PERIODS) and others)


def read_monthly(contents: Contents, table: Table) -> None:
    """Read a mean price for each month: of local gas, unless the heading or the user names another fuel."""
    table = _by_month(contents, table) if _is_by_year(table.columns) else table.with_units_row(is_unit)
    period, year = find(table.columns, *_PERIODS), find(table.columns, *_YEARS)
    contents.use(period, year)
    column = contents.chosen_column(table) or _price_column(table, contents.source.only)
    name = contents.source.only or (MONTHLY_GAS if _is_gas(column) else read_heading(column).series)
    if name not in (*DAILY, MONTHLY_GAS):
        raise InputError(
            f"{table.path}: has a value for each month, which can only be a fuel's price. Write "
            f"SERIES={table.path}, where SERIES is {MONTHLY_GAS}, hub_gas or oil."
        )
    if name != MONTHLY_GAS:
        contents.kind = "Monthly means of a fuel's price"
    months = read_months(table, period, year, contents.source.order, contents.source.spelt)
    numbers = table.numbers(column, missing=MISSING)
    unit = unit_of(contents, table, name, Column(column, read_heading(column, "gas")), numbers)
    prices = convert(contents, table, name, column, unit, numbers)
    if np.isnan(prices).all():
        raise InputError(f"{table.path}: column '{column}' has no price above zero. Give one for each month.")
    add_monthly(contents, table, name, months, prices)


def add_monthly(contents: Contents, table: Table, name: str, months: Sequence[date], prices: Floats) -> None:
    """Add each row's price to the contents, on every day of the month that starts on its date."""
    rows: dict[date, int] = {}
    for row in np.flatnonzero(~np.isnan(prices)).tolist():
        if prices[first := rows.setdefault(months[row], row)] != prices[row]:
            raise InputError(
                f"{table.place(row)}: {months[row]:%Y-%m} has another price in line {table.lines[first]}. "
                f"Give one mean for each month, or give daily prices as gas={table.path}."
            )
    if name != MONTHLY_GAS:
        shaped = f" For days that follow the weather, write {MONTHLY_GAS}={table.path}." * (name == "gas")
        contents.remarks.append(f"{name} has one price a month, which holds on each of its days.{shaped}")
    days = {day: row for month, row in rows.items() for day in whole_months(month, month)}
    taken = [*days.values()]
    add_daily(contents, name, [*days], prices[taken], table.take(taken).lines)


def _is_by_year(header: Sequence[str]) -> bool:
    return bool(find(header, *_YEARS)) and {*MONTHS} <= {name[:3] for name in header}


def _by_month(contents: Contents, table: Table) -> Table:
    """Return a table with a row for each year as one with a row for each month, headed by its title."""
    names = [name for name in table.columns if name[:3] in MONTHS]
    contents.use(*names, year := find(table.columns, *_YEARS))
    titles = [text for row in table.above for text in row if text]
    title = next((text for text in titles if read_market(text).series or read_heading(text).unit), "price")
    headings = ("year", "month", title)
    cells = (
        table.column(year) * len(names),
        tuple(name[:3] for name in names for _ in table.lines),
        tuple(cell for name in names for cell in table.column(name)),
    )
    columns = tuple(map(normalise, headings))
    return replace(table, columns=columns, headings=headings, cells=cells, lines=table.lines * len(names))


def _is_gas(column: str) -> bool:
    return read_heading(column).series == "gas" or key(column).startswith("monthlygas")


def _price_column(table: Table, only: str | None) -> str:
    """The one that is named for the wanted fuel, or else the only one with numbers."""
    others = [name for name in table.columns if key(name) not in (*_PERIODS, *_YEARS, "day")]
    filled = [
        name for name in others if np.isfinite(table.numbers(name, lenient=True, missing=MISSING)).any()
    ]
    fuels = (None, *DAILY) if only is None else (None, "oil") if only == "oil" else (None, "gas", "hub_gas")
    prices = [name for name in filled or others if read_heading(name).series in fuels]
    named = [
        name for name in prices if (read_heading(name).series == only if only in DAILY else _is_gas(name))
    ]
    if len(found := named or prices) != 1:
        raise InputError(
            f"{table.path}: cannot tell which column holds the monthly price of gas. Its columns are "
            f"{', '.join(table.columns[:12])}. Name one of them gas, or choose one with column:NAME."
        )
    return found[0]
