"""A table of times and values: a user's own, an export from gridstatus, or a file of daily spot prices."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from market.base.arrays import HOURS, Floats
from market.base.errors import InputError
from sim.history.align import place
from sim.history.argument import LOAD_ERROR, SERIES
from sim.history.headings import FORECAST, Heading, read_heading, read_market
from sim.history.hours import read_hours
from sim.history.parsed_file import MISSING, Contents, find, key
from sim.history.series import DAILY_MEAN, OBSERVED
from sim.history.values import UNITS, add_daily, add_hourly, convert
from sim.io.tables import Table
from sim.io.time_zones import day_of
from sim.io.timestamps import Times, read_hour_labels
from sim.weather.season import DAILY

_STARTS = ("intervalstart", "hourbeginning", "hourstart", "start", "starttime")
_ENDS = ("intervalend", "intervalending", "hourending", "hourend", "hrend", "he", "end", "endtime")
_NEITHER = ("time", "timestamp", "datetime", "hour", "period", "")
_CLOCKS = {"utc": "utc", "gmt": "utc", "": None, "local": "local", "standard": "standard", "lst": "standard"}
_TIMES = [name + clock for names in (_STARTS, _NEITHER, _ENDS) for clock in _CLOCKS for name in names]
_TIMES = [each for each in (*_TIMES, "utctime", "localtime") if each not in ("", "local", "standard")]
_DATES = ("date", "day", "observationdate")
_POWER = ("mw", "mwh", "gw", "kw")
_FITTING = {
    **dict.fromkeys(("wind", "solar"), (*_POWER, "share", "percent")),
    **dict.fromkeys(("gas", "hub_gas"), ("mmbtu",)),
    "temperature": ("fahrenheit", "celsius"),
    "oil": ("mmbtu", "gallon", "barrel"),
}
"""The units that a series can have. The first is the usual one."""


def is_plain(header: Sequence[str]) -> bool:
    """Return whether a header names a column of times or dates, and at least one other.

    A line of a title, such as `Date: 2018-01-05`, names only one column.
    """
    named = sum(bool(name) and not name[0].isdigit() for name in header)
    return bool(find(header, *_TIMES, *_DATES)) and named > 1


def read_plain(contents: Contents, table: Table) -> None:
    """Read each wanted series of a table of times and values, and the error of any load forecast."""
    columns = _columns(contents, table)
    times, clock = _times(contents, table)
    by_day = _is_daily(times) and {*columns} <= {*DAILY, "temperature"}
    if all(name in DAILY for name in columns):
        contents.kind = "Fuel prices"
    elif by_day:
        contents.kind = "Daily values"
    else:
        placed = place(contents, times, table.lines, clock)
        if placed.step > 4 * 60:
            hourly = next((name for name in columns if name not in (*DAILY, "temperature")), "temperature")
            raise InputError(
                f"{table.path}: its rows are {placed.step / 60:g} hours apart, and {hourly} is needed for "
                "every hour. Give times of day, in the same column as the date or in one named hour."
            )
        if placed.step < 60:
            contents.remarks.append(f"values {placed.step} minutes apart were averaged over each hour.")
    for name, (column, stated) in columns.items():
        if name == FORECAST or not contents.wants(name):
            continue
        numbers = table.numbers(column, lenient=name.startswith(OBSERVED), missing=MISSING)
        if by_day and name == "temperature" and stated is None and _is_a_year_in_celsius(numbers):
            stated = "celsius"
        unit = _unit(contents, name, column, stated, numbers)
        if name in DAILY:
            _add_prices(contents, table, times, name, convert(contents, table, name, column, unit, numbers))
        elif by_day:
            days = [day_of(each // 60) for each in times.clock.tolist()]
            means = convert(contents, table, name, column, unit, numbers)
            add_daily(contents, name, days, means, table.lines, DAILY_MEAN)
            contents.remarks.append(
                f"'{column}' was read as daily means in {UNITS[unit][0]}, and takes the system's daily shape."
            )
        else:
            add_hourly(contents, table, placed, name, column, unit, numbers)
    if "load" in columns and FORECAST in columns:
        (load, stated), (forecast, other) = columns["load"], columns[FORECAST]
        if stated == other and stated in (None, *_POWER):
            error = table.numbers(load, missing=MISSING) - table.numbers(forecast, lenient=True)
            add_hourly(contents, table, placed, OBSERVED + LOAD_ERROR, forecast, stated or "mw", error)


def _is_daily(times: Times) -> bool:
    """Return whether every row is a date with no time of day."""
    return not (times.ending or (times.clock % (60 * HOURS)).any())


def _is_a_year_in_celsius(means: Floats) -> bool:
    """Return whether a year or more of daily means stays too low to be in °F."""
    return bool(np.isfinite(means).sum() >= 365 and np.nanmax(means) <= 45)


def _columns(contents: Contents, table: Table) -> dict[str, tuple[str, str | None]]:
    """Return each series' column, and the unit that its name gives."""
    only, path = contents.source.only, table.path
    headings = {name: read_heading(name) for name in table.columns if key(name) not in (*_TIMES, *_DATES)}
    is_fuel_mix = find(table.columns, "nuclear", "hydro", "nuclearmw", "hydromw")
    found: dict[str, tuple[str, str | None]] = {}
    for column, (name, unit) in headings.items():
        if name is None or (name in DAILY and (unit in _POWER or (is_fuel_mix and unit is None))):
            continue
        if name in found and contents.wants(name):
            raise InputError(f"{path}: '{found[name][0]}' and '{column}' are both {name}. Keep only one.")
        found[name] = column, unit
    if only == LOAD_ERROR and {"load", FORECAST} <= set(found):
        return found
    if any(name in SERIES and contents.wants(name) for name in found):
        return {name: each for name, each in found.items() if contents.wants(name)}

    others = [name for name in headings if name not in ("year", "month")]
    filled = [name for name in others if np.isfinite(table.numbers(name, lenient=True)).any()]
    if len(filled) == 1:
        (name, unit), named = headings[filled[0]], read_market(path.stem)
        if name is None and named.series and _same_fuel(only or named.series, named.series):
            name, unit = named.series, unit or named.unit
            contents.remarks.append(f"read as {only or name} in {UNITS[unit or 'mmbtu'][0]}, by its name.")
        elif name is None and only in DAILY and named.series:
            name = named.series
        if (series := only or name) in SERIES and (name is None or _same_fuel(series, name)):
            return {series: (filled[0], unit)}
    if only is None and len(filled) == 1:
        raise InputError(
            f"{path}: column '{filled[0]}' does not say what it holds. Write SERIES={path}, where SERIES "
            f"is one of {', '.join(SERIES)}."
        )
    raise InputError(
        f"{path}: no column holds {only or 'a series'}. Its columns are {', '.join(table.columns[:12])}. "
        f"Name one {only or ' or '.join(SERIES)}."
    )


def _same_fuel(one: str | None, other: str) -> bool:
    """Return whether two series price one fuel. The user may take a hub's price as the local one."""
    return one == other or {one, other} == {"gas", "hub_gas"}


def _times(contents: Contents, table: Table) -> tuple[Times, str | None]:
    """Return each row's time, and the clock that its column's name gives."""
    day = find(table.columns, *_DATES)
    column = find(table.columns, *_TIMES) or day
    name, marks = key(column), contents.source.marks
    clock = next((each for word, each in _CLOCKS.items() if word and word in name), None)
    if marks is None and name.startswith((*_STARTS, *_ENDS)):
        marks = "beginning" if name.startswith(_STARTS) else "ending"
    numbers, _ = read_hour_labels(table, column)
    # A few cells that are no whole hour are faults to report, not a sign of another layout.
    if day and column != day and np.isfinite(numbers).mean() > 0.75:
        if marks is None and (0 in numbers) == (HOURS in numbers):
            raise InputError(
                f"{table.path}: column '{column}' could number hours by their starts or by their ends. "
                f"Write {contents.source.spelt('beginning')} or {contents.source.spelt('ending')}."
            )
        ending = marks == "ending" if marks else HOURS in numbers
        if not (ending and 0 in numbers and ":" in table.text(column)[0]):
            hours = read_hours(contents, table, contents.days(table, day), column, ending=ending)
            times = hours.times(contents.zone)
            if (contents.source.clock or clock) in ("utc", "standard"):
                times = replace(times, offset=times.offset * np.nan)
            return times, clock
    times = contents.times(table, column, day, ending=marks == "ending")
    if marks is None and any(" 24:00" in f" {text.replace('T', ' ')}" for text in table.text(column)):
        contents.remarks.append("times run to 24:00, so each marks the end of its interval.")
        times = replace(times, ending=True)
    return times, clock


def _unit(contents: Contents, name: str, column: str, stated: str | None, numbers: Floats) -> str:
    """Return a series' unit: the user's, the column's, or else the one that suits the numbers."""
    source, fitting = contents.source, _FITTING.get(name, ("price",) if stated == "price" else _POWER)
    if source.unit in fitting:
        return source.unit
    if stated is not None and stated not in fitting:
        raise InputError(
            f"{source.path}: column '{column}' is in {UNITS[stated][0]}, which is no unit of {name}. "
            "Correct its name, or give it as another series."
        )
    highest = float(np.nan_to_num(numbers).max())
    if stated is not None or name not in ("oil", "temperature", "wind", "solar"):
        return stated or fitting[0]
    if name in ("wind", "solar"):
        unit, other = ("share", "mw") if 0 < highest <= 1 else ("mw", None)
    elif name == "temperature":
        unit, other = "fahrenheit", "celsius" if highest <= 50 else None
    elif read_heading(column) == Heading("oil", None) and 6 <= highest <= 45:
        unit, other = "mmbtu", None
    elif 25 < highest <= 45:
        raise InputError(
            f"{source.path}: column '{column}' could be in $/MMBtu or in $/barrel. "
            f"Write {source.spelt('mmbtu')} or {source.spelt('barrel')}."
        )
    else:
        unit = "gallon" if highest < 6 else "barrel" if highest > 45 else "mmbtu"
        other = "barrel" if unit == "mmbtu" else "mmbtu"
    if other:
        contents.remarks.append(
            f"column '{column}' names no unit, and was read as {UNITS[unit][0]}. "
            f"If it is {UNITS[other][0]}, write {source.spelt(other)}."
        )
    return unit


def _add_prices(contents: Contents, table: Table, times: Times, name: str, prices: Floats) -> None:
    """Add fuel prices by the date that the file shows. Hourly prices are averaged over it."""
    if not (times.clock % (60 * HOURS)).any():
        add_daily(contents, name, [day_of(each // 60) for each in times.clock.tolist()], prices, table.lines)
        return
    rows: dict[date, list[int]] = defaultdict(list)
    for row in np.flatnonzero(~np.isnan(prices)).tolist():
        rows[day_of(int(times.clock[row] - times.ending) // 60)].append(row)
    means = np.array([prices[each].mean() for each in rows.values()])
    add_daily(contents, name, [*rows], means, [table.lines[each[0]] for each in rows.values()])
