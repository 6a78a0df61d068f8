"""ERCOT's yearly reports of day-ahead prices, for energy and for reserves. They are never inputs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from market.base.arrays import HOURS
from sim.history.align import Placed, place
from sim.history.hours import read_hours
from sim.history.parsed_file import Contents, find
from sim.history.series import OBSERVED
from sim.history.values import add_hourly
from sim.io.tables import Table
from sim.io.time_zones import day_of

RESERVES = {"reg_up": "regup", "reg_down": "regdn", "rrs": "rrs", "nsrs": "nspin"}
"""Each service's name here, and its column."""
_HUB = "HB_HUBAVG"
"""The mean of the four trading hubs."""
_TIME = ("deliverydate", "hourending")
_POINT, _PRICE = "settlementpoint", "settlementpointprice"


def is_energy(header: Sequence[str]) -> bool:
    return all(find(header, each) for each in (*_TIME, _POINT, _PRICE))


def read_energy(contents: Contents, tables: Iterator[Table]) -> None:
    """A sheet a month, and a row for each hour and hub or load zone."""
    for table in tables:
        contents.open(table)
        table = contents.one_place(table, find(table.columns, _POINT), _HUB)
        _add(contents, table, _placed(contents, table), "da_lmp", find(table.columns, _PRICE))


def is_reserves(header: Sequence[str]) -> bool:
    return all(find(header, each) for each in _TIME) and bool(find(header, *RESERVES.values()))


def read_reserves(contents: Contents, tables: Iterator[Table]) -> None:
    for table in tables:
        contents.open(table)
        placed = _placed(contents, table)
        for name, column in RESERVES.items():
            if price := find(table.columns, column):
                _add(contents, table, placed, f"price_{name}", price)


def _add(contents: Contents, table: Table, placed: Placed, name: str, column: str) -> None:
    prices = table.numbers(column, lenient=True)
    add_hourly(contents, table, placed, OBSERVED + name, column, "price", prices)
    for day in np.unique(placed.starts[np.isnan(prices)] // 60 // HOURS * HOURS).tolist():
        contents.note_day(day_of(day), f"some of {column.upper()} is blank or unreadable, and is left out.")


def _placed(contents: Contents, table: Table) -> Placed:
    day, hour = (find(table.columns, each) for each in _TIME)
    hours = read_hours(contents, table, contents.dates(table, day, usual="mdy"), hour)
    if flag := find(table.columns, "repeatedhourflag", "dstflag"):
        contents.use(flag)
        flagged = np.array([each.lower() in ("y", "yes", "true") for each in table.text(flag)])
        hours = replace(hours, repeat=hours.repeat | flagged)
    return place(contents, hours.times(contents.zone), table.lines)
