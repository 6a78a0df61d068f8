"""The US EIA's Form 930, and the gas trades on ICE that it republishes. `generic` reads its spot prices."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta, timezone

import numpy as np

from market.base.arrays import Floats
from market.base.errors import InputError
from sim.history.align import place
from sim.history.argument import LOAD_ERROR
from sim.history.hours import read_hours
from sim.history.parsed_file import MISSING, Contents, find, has
from sim.history.series import LONGEST_CARRY, OBSERVED
from sim.history.values import add_daily, add_hourly, convert
from sim.io.tables import Table
from sim.io.time_zones import standard_time
from sim.io.timestamps import Times

_DEMAND = ("adjusteddemandmwh", "demandmwadjusted", "adjusteddemand", "demandmw", "demand", "d")
_FORECAST = ("forecastdemandmwh", "demandforecastmw", "demandforecast", "df")
_UTC = ("utctimeatendofhour", "utctime")
_AREA = ("balancingauthority", "ba")
_GAP = -9999
_EASTERN = timezone(timedelta(hours=-5))
_TRADES = ("pricehub", "tradedate", "deliverystartdate", "deliveryenddate", "wtdavgpricemmbtu")


def is_930(header: Sequence[str]) -> bool:
    """Return whether a header is Form 930's, as the EIA gives it or with the UTC time in four columns."""
    if find(header, *_UTC):
        return bool(find(header, *_AREA) and find(header, *_DEMAND))
    return has(header, "year", "month", "day", "hour", _DEMAND[0])


def read_930(contents: Contents, table: Table) -> None:
    """Read one balancing authority's load from Form 930, and the error of its forecast if there is one."""
    if area := find(table.columns, *_AREA):
        table = contents.one_place(table, area)
    placed = place(contents, _times(contents, table), table.lines, "utc")
    demand, forecast = find(table.columns, *_DEMAND), find(table.columns, *_FORECAST)
    mw = _megawatts(table, demand)
    add_hourly(contents, table, placed, "load", demand, numbers=mw)
    if forecast:
        error = mw - _megawatts(table, forecast)
        add_hourly(contents, table, placed, OBSERVED + LOAD_ERROR, forecast, numbers=error)


def _times(contents: Contents, table: Table) -> Times:
    if column := find(table.columns, *_UTC):
        return contents.times(table, column, ending=True)
    hours = read_hours(contents, table, contents.days(table, "day"), "hour", ending=False)
    # The number is the time of day at which the hour ends, from 0 to 23.
    times = hours.times(contents.zone)
    return replace(times, clock=times.clock - 60)


def _megawatts(table: Table, column: str) -> Floats:
    numbers = table.numbers(column, missing=MISSING)
    return np.where((numbers == _GAP) | (numbers == 0), np.nan, numbers)


def is_trades(header: Sequence[str]) -> bool:
    """Return whether a header is that of gas trades on ICE."""
    return has(header, *_TRADES)


def read_trades(contents: Contents, table: Table) -> None:
    """Read one hub's daily gas prices, by day of delivery.

    Algonquin is the local price of a system on Eastern time, and Henry is the hub's.
    """
    only, eastern = contents.source.only, standard_time(contents.home.key) == _EASTERN
    hub, traded, start, end, price = (find(table.columns, each) for each in _TRADES)
    usual = "henry" if only == "hub_gas" or not (eastern or only) else "algonquin" if eastern else None
    table = contents.one_place(table, hub, usual)
    name = "hub_gas" if only == "hub_gas" or (not only and "henry" in table.text(hub)[0].lower()) else "gas"
    prices = convert(contents, table, name, price, "mmbtu")
    trades = zip(*(contents.dates(table, each) for each in (traded, start, end)), strict=True)
    rows: dict[date, int] = {}
    # Where two trades deliver on one day, the later is that day's price.
    for row, (_, first, last) in sorted(enumerate(trades), key=lambda trade: trade[1]):
        if not 0 <= (last - first).days <= LONGEST_CARRY:
            raise InputError(
                f"{table.place(row, end)}: delivery from {first} to {last} is no daily trade. "
                "Correct its dates, or remove the row."
            )
        if not np.isnan(prices[row]):
            rows |= {first + timedelta(day): row for day in range((last - first).days + 1)}
    taken = [*rows.values()]
    add_daily(contents, name, [*rows], prices[taken], table.take(taken).lines)
