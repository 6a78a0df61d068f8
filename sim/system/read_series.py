"""Tables of whole days by the hour: a system's series.csv, and the series of RTS-GMLC."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from market.base.arrays import HOURS, Floats, Ints
from market.base.errors import InputError, suggest
from market.base.price_limits import LARGEST
from market.base.tolerances import RATING_TOL
from sim.io.tables import Table, normalise, read_table
from sim.io.timestamps import YEAR_MONTH_DAY, read_calendar, read_dates, read_hour_numbers
from sim.system.fleet_columns import NOTES
from sim.system.fleet_headings import OWN_MARK
from sim.system.forecast_series import LOAD, REQUIREMENT, OwnSeries
from sim.system.units import Unit

SERIES_FILES = ("series.csv", "series.xlsx", "series.xls")
HOUR_COLUMNS = ("hour", "period")
ACROSS = tuple(str(hour + 1) for hour in range(HOURS))
"""Headings of a table with one row a day."""


@dataclass(frozen=True)
class HourlyTable:
    """A table in which every hour of its span appears once."""

    table: Table
    first: date
    rows: Ints
    """(days, T) the row of each hour, or (days,) where the hours run across."""

    @property
    def names(self) -> list[str]:
        """Return the columns that give no date or hour."""
        clock = ("date", *YEAR_MONTH_DAY, *HOUR_COLUMNS)
        return [column for column in self.table.columns if column not in clock]

    def mw(self, column: str, most: float = LARGEST) -> Floats:
        """Return a column as (days, T) MW from 0 to `most`. Any other value is refused.

        Where the hours run across, the table holds one series, under any name.
        """
        if self.rows.ndim == 1:
            return np.column_stack([_amounts(self.table, each, most) for each in ACROSS])[self.rows]
        return _amounts(self.table, column, most)[self.rows]


def read_hourly(path: Path) -> HourlyTable:
    """Read a table of whole days, with a row for each hour or with a day's hours across each row."""
    table = read_table(path, _is_header, "the columns date and hour, or year, month, day and period")
    if not len(table):
        raise InputError(f"{path}: there are no rows. Add one for each hour.")
    dates = read_dates(table, "date") if "date" in table.columns else read_calendar(table)
    first = min(dates)
    day = np.array([(each - first).days for each in dates])
    column = next((name for name in HOUR_COLUMNS if name in table.columns), None)
    per_day = HOURS if column else 1
    slot = day * per_day + (_hours(table, column) if column else 0)

    def named(index: int) -> str:
        return f"{first + timedelta(int(index) // per_day)}" + (f" {index % HOURS:02d}:00" if column else "")

    rows = np.argsort(slot, kind="stable")
    if len(again := rows[1:][np.diff(slot[rows]) == 0]):
        raise InputError(
            f"{table.place(again[0])}: {named(slot[again[0]])} is there twice. "
            "Give each once, in standard time."
        )
    if len(slot) < (day.max() + 1) * per_day:
        lacking = np.append(slot[rows] != np.arange(len(slot)), True).argmax()
        raise InputError(f"{path}: has no row for {named(int(lacking))}. Give whole days with none left out.")
    return HourlyTable(table, first, rows.reshape(-1, HOURS) if column else rows)


def read_own_series(path: Path, units: Mapping[str, Unit]) -> OwnSeries:
    """Read a system's series of load, of its units' available MW, and of requirements."""
    hourly = read_hourly(path)
    if hourly.rows.ndim == 1:
        raise InputError(f"{path}: has no column 'hour'. Give a row for each hour.")
    mw: dict[str, Floats] = {}
    rated: dict[str, float] = {}
    for column in hourly.names:
        rows = [name for name in units if normalise(name) == column]
        if column == LOAD or (column.startswith(REQUIREMENT) and not rows):
            mw[column] = hourly.mw(column)
        elif len(rows) == 1:
            rated[rows[0]] = units[rows[0]].mw
            mw[rows[0]] = available(hourly, column, rated[rows[0]])
        elif rows:
            raise InputError(f"{path}: column '{column}' fits both {rows[0]} and {rows[1]}. Rename one unit.")
        elif column != NOTES and not column.startswith(OWN_MARK):
            raise InputError(
                f"{path}: column '{column}' is not load or a unit. {suggest(column, [LOAD, *units])} Write "
                f"{REQUIREMENT}{column} for a requirement, or put {OWN_MARK} before a heading of your own."
            )
    if not mw:
        raise InputError(f"{path}: holds no series. Add a column named load, or after a unit.")
    return OwnSeries(hourly.first, dict(sorted(mw.items())), dict(sorted(rated.items())))


def available(hourly: HourlyTable, column: str, capacity: float) -> Floats:
    """Return a unit's (days, T) available MW. An excess over capacity is refused, unless it is rounding."""
    return np.minimum(hourly.mw(column, capacity * (1 + RATING_TOL)), capacity)


def as_csv(series: OwnSeries) -> str:
    """Return the text of a series.csv that holds these series."""
    days = [series.first + timedelta(day) for day in range(series.days)]
    hours = pd.MultiIndex.from_product([days, range(HOURS)], names=["date", "hour"])
    return pd.DataFrame({name: mw.ravel() for name, mw in series.mw.items()}, hours).to_csv(
        lineterminator="\n"
    )


def _is_header(names: Sequence[str]) -> bool:
    dated = "date" in names or set(YEAR_MONTH_DAY) <= set(names)
    return dated and (any(name in names for name in HOUR_COLUMNS) or set(ACROSS) <= set(names))


def _hours(table: Table, column: str) -> Ints:
    """Return hours from midnight, whether the table counts 0 to 23 or 1 to 24."""
    given = read_hour_numbers(table, column)
    hours = given - (0 if (given == 0).any() else 1)
    why = "{!r} is not an hour. Count each day's hours from 0 to 23, or from 1 to 24."
    table.refuse(~np.isin(hours, np.arange(HOURS)), column, why)
    return hours.astype(np.int64)


def _amounts(table: Table, column: str, most: float) -> Floats:
    values = table.numbers(column) + 0.0
    if len(wrong := np.flatnonzero(~((values >= 0) & (values <= most)))):
        given = table.text(column)[wrong[0]] or "a blank"
        limit = " and no more than the unit's capacity" if most < LARGEST else f" and at most {LARGEST:,.0f}"
        raise InputError(f"{table.place(wrong[0], column)}: give MW of at least 0{limit}, not {given}.")
    return values
