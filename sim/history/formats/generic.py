"""A table of times and values: a user's own, an operator's download, or a file of daily spot prices."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from market.base.arrays import HOURS, Floats
from market.base.errors import InputError
from sim.history.align import Placed, hourly, place
from sim.history.argument import LOAD_ERROR
from sim.history.formats.monthly import add_monthly
from sim.history.headings import FORECAST, is_unit
from sim.history.long_tables import add_up, by_type, by_zone, chosen_zone
from sim.history.parsed_file import MISSING, Contents
from sim.history.series import DAILY_MEAN, OBSERVED, Readings
from sim.history.series_columns import POWER, Column, series_columns, unit_of
from sim.history.time_columns import Clock, is_daily, read_clock, time_columns
from sim.history.values import UNITS, add_daily, as_rate, convert
from sim.io.tables import Table
from sim.io.time_zones import day_of
from sim.io.timestamps import Times
from sim.weather.season import DAILY

Zones = Mapping[str, tuple[list[int], Placed]]
"""Each zone's rows of a table, and their times."""


def is_plain(header: Sequence[str]) -> bool:
    """Return whether a header names a column of times or dates, and at least one other.

    A line of a title, such as `Date: 2018-01-05`, names only one column.
    """
    named = sum(bool(name) and not name[0].isdigit() for name in header)
    return named > 1 and bool(time_columns(header))


def read_plain(contents: Contents, table: Table) -> None:
    """Read each wanted series of a table of times and values, and the error of any load forecast."""
    if len(headed := table.with_units_row(is_unit)) < len(table):
        contents.columns = dict.fromkeys(headed.columns, False)
    if len(headed):
        for part in by_type(contents, chosen_zone(contents, headed)):
            _read_series(contents, part)


def _read_series(contents: Contents, table: Table) -> None:
    columns = series_columns(contents, table)
    times, clock = read_clock(contents, table)
    numbers = {
        name: table.numbers(column.name, lenient=name.startswith((OBSERVED, FORECAST)), missing=MISSING)
        for name, column in columns.items()
    }
    by_day = is_daily(times) and {*columns} <= {*DAILY, "temperature"}
    if all(name in DAILY for name in columns):
        contents.kind = "Fuel prices"
    elif by_day:
        contents.kind = "Daily values"
    else:
        zones = _place(contents, table, times, clock, numbers)
    for name, column in columns.items():
        if name == FORECAST or not contents.wants(name):
            continue
        if by_day and name == "temperature" and _is_a_year_in_celsius(column, numbers[name]):
            column = Column(column.name, column.heading._replace(unit="celsius"))
        unit = unit_of(contents, table, name, column, numbers[name])
        values = convert(contents, table, name, column.name, unit, numbers[name])
        if name in DAILY:
            _add_prices(contents, table, times, name, values)
        elif by_day:
            add_daily(contents, name, _days(times), values, table.lines, DAILY_MEAN)
            contents.remarks.append(
                f"'{column.name}' was read as daily means in {UNITS[unit][0]}, and takes the system's daily "
                "shape."
            )
        else:
            _add_hours(contents, zones, name, unit, values)
    if "load" in columns and FORECAST in columns and contents.wants(name := OBSERVED + LOAD_ERROR):
        stated, other = (columns[each].heading.unit for each in ("load", FORECAST))
        if stated == other and stated in (None, *POWER):
            unit, error = stated or "mw", numbers["load"] - numbers[FORECAST]
            values = convert(contents, table, name, columns[FORECAST].name, unit, error)
            _add_hours(contents, zones, name, unit, values)


def _place(
    contents: Contents, table: Table, times: Times, clock: Clock, numbers: Mapping[str, Floats]
) -> Zones:
    """Place each zone's rows on standard time, and refuse rows that are too far apart for hourly series."""
    filled = np.asarray(np.isfinite([*numbers.values()]).any(axis=0))
    lines, zones = np.array(table.lines), {}
    for zone, rows in by_zone(contents, table, times.clock).items():
        placed = place(
            contents,
            times.take(rows),
            lines[rows].tolist(),
            clock.kept,
            usual=clock.usual,
            filled=filled[rows],
        )
        zones[zone] = rows, placed
    step = min(placed.step for _, placed in zones.values())
    if step > 4 * 60:
        needed = next((name for name in numbers if name not in (*DAILY, "temperature")), "temperature")
        raise InputError(
            f"{table.path}: its rows are {step / 60:g} hours apart, and {needed} is needed for "
            "every hour. Give times of day, in the same column as the date or in one named hour."
        )
    if step < 60:
        contents.remarks.append(f"values {step} minutes apart were averaged over each hour.")
    return zones


def _add_hours(contents: Contents, zones: Zones, name: str, unit: str, values: Floats) -> None:
    model_unit, path = UNITS[unit][1], contents.source.path
    parts = {
        zone: Readings(
            name, path, *hourly(contents, name, placed, as_rate(values[rows], unit, placed)), model_unit
        )
        for zone, (rows, placed) in zones.items()
    }
    if len(parts) == 1 or model_unit == "MW" or not name.startswith(OBSERVED):
        whole = add_up(contents, parts, adds=model_unit == "MW")
        contents.add(name, whole.hours, whole.values, whole.lines, model_unit)


def _is_a_year_in_celsius(column: Column, means: Floats) -> bool:
    """Return whether a year or more of daily means with no unit stays too low to be in °F."""
    unstated = column.heading.unit is None and column.heading.unknown is None
    return bool(unstated and np.isfinite(means).sum() >= 365 and np.nanmax(means) <= 45)


def _days(times: Times) -> list[date]:
    return [day_of(each // 60) for each in times.clock.tolist()]


def _add_prices(contents: Contents, table: Table, times: Times, name: str, prices: Floats) -> None:
    """Add fuel prices by the date that the file shows. Hourly prices are averaged over it."""
    if not (times.clock % (60 * HOURS)).any():
        days = _days(times)
        if name != "gas" and len({*days}) > 2 and {day.day for day in days} in ({1}, {15}):
            add_monthly(contents, table, name, [day.replace(day=1) for day in days], prices)
        else:
            add_daily(contents, name, days, prices, table.lines)
        return
    rows: dict[date, list[int]] = defaultdict(list)
    for row in np.flatnonzero(~np.isnan(prices)).tolist():
        rows[day_of(int(times.clock[row] - times.ending) // 60)].append(row)
    means = np.array([prices[each].mean() for each in rows.values()])
    add_daily(contents, name, [*rows], means, [table.lines[each[0]] for each in rows.values()])
