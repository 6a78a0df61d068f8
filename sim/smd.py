"""ISO New England's hourly SMD report: load, temperature and prices by date and hour ending."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from market.arrays import HOURS, Floats, Ints
from market.errors import InputError
from sim.clock import prevailing_day
from sim.series import Note, Readings
from sim.tables import NoHeaderError, Table, read_table

ZONE = "America/New_York"
SUPPLIES = ("load", "temperature")

# Each column's names over the years, without underscores.
_NAMES = {
    "date": ("date",),
    "hour": ("hour", "hrend", "hourending"),
    "system_load": ("sysload", "systemload"),
    "demand": ("demand", "rtdemand"),
    "temperature": ("drybulb",),
    "observed_da_lmp": ("dalmp",),
    "observed_rt_lmp": ("rtlmp",),
}
_NEEDS = {
    "load": "SYSLoad (or System_Load, DEMAND or RT_Demand)",
    "temperature": "DryBulb (or Dry_Bulb)",
}
# Wide enough for any real hour, and narrow enough to catch markers such as −9999.
_RANGES = {"load": (0, 1e6, "MW"), "temperature": (-80, 140, "°F")}
_YEARS = range(1970, 2101)
_FIRST_YEAR_AVERAGED = 2016
_HOUR = re.compile(r"(?:he *)?([0-9]{1,2})(?:[.,]0+|:00(?::00)?)? *(x?)", re.IGNORECASE)
_REPEAT = 0
"""Stands for the label 02X among hours ending."""


@dataclass(frozen=True)
class _Day:
    """The rows of one date, each with its hour ending."""

    date: date
    hours: range
    rows: list[tuple[int, int]]

    def labelled(self, ending: int) -> list[int]:
        return [row for row, each in self.rows if each == ending]


def read_smd(path: Path, only: str | None, offset: int) -> tuple[list[Readings], list[Note]]:
    """Every series in the file, or `only` one, on a standard clock `offset` hours ahead of UTC."""
    wanted = SUPPLIES if only is None else (only,)
    table = _find_table(path, wanted)
    if not len(table):
        raise InputError(f"{path}: no rows below the header. Give a file with hourly data.")
    columns = _columns(table.columns)
    metered = "system_load" in columns and ("load" not in wanted or any(table.text(columns["system_load"])))
    columns["load"] = (
        columns["system_load"] if metered else columns.get("demand", columns.get("system_load", ""))
    )
    days = _days(table, columns["date"], columns["hour"])
    values = {name: _checked(table, name, columns[name]) for name in wanted}
    prices = [name for name in columns if name.startswith("observed_") and only is None]
    values |= {name: _optional(table, columns[name]) for name in prices}
    demand = _optional(table, columns.get("demand", ""))

    rows, hours, notes = _place(path, days, values, demand, offset)
    for name in wanted:
        if np.isnan(values[name][rows]).all():
            raise InputError(f"{path}: column '{columns[name]}' holds no {name}. Give a file that does.")
    if "load" in wanted and not metered:
        source = path.name if table.sheet is None else f"{path.name}, sheet '{table.sheet}'"
        text = f"{source}: no SYSLoad or System_Load, so load is {columns['load'].upper()}."
        notes.insert(0, Note(int(hours.min()), int(hours.max()), text))
    for name in prices:
        for hour in np.unique(hours[np.isnan(values[name][rows])] // HOURS * HOURS).tolist():
            text = f"{path.name}: some of {columns[name].upper()} is blank or unreadable, and is left out."
            notes.append(Note(hour, hour + HOURS - 1, text))
    lines = np.array(table.lines, dtype=np.int64)[rows]
    return [Readings(name, path, hours, each[rows], lines) for name, each in values.items()], notes


def _columns(header: Sequence[str]) -> dict[str, str]:
    present = {name.replace("_", ""): name for name in header}
    return {
        role: present[name] for role, names in _NAMES.items() for name in reversed(names) if name in present
    }


def _find_table(path: Path, wanted: tuple[str, ...]) -> Table:
    needs = "ISO New England's SMD columns Date, Hour (or Hr_End)"
    needs += "".join(f" and {_NEEDS[name]}" for name in wanted)

    required = {"date", "hour", *wanted} - {"load"}

    def find(roles: set[str]) -> Table:
        return read_table(path, lambda cells: roles <= set(_columns(cells)), needs)

    # The zones' sheets have demand and weather too. Only the control area's has system load.
    try:
        return find(required | {"system_load"})
    except NoHeaderError:
        return find(required | {"demand"} if "load" in wanted else required)


def _checked(table: Table, name: str, column: str) -> Floats:
    values = table.numbers(column)
    low, high, unit = _RANGES[name]
    outside = (values < low) | (values > high)
    if outside.any():
        row = int(outside.argmax())
        raise InputError(
            f"{table.place(row, column)}: {values[row]:g} {unit} is not a possible {name}. "
            "Correct it, or leave the cell blank."
        )
    # The report writes zero for load that it does not have.
    return np.where(values == 0, np.nan, values) if name == "load" else values


def _optional(table: Table, column: str) -> Floats:
    if table.columns.count(column) != 1:
        return np.full(len(table), np.nan)
    return table.numbers(column, lenient=True)


def _days(table: Table, date_column: str, hour_column: str) -> list[_Day]:
    zone = ZoneInfo(ZONE)
    by_date: dict[date, list[int]] = defaultdict(list)
    for row, day in enumerate(table.dates(date_column)):
        if day.year not in _YEARS:
            raise InputError(f"{table.place(row, date_column)}: {day} is too far off. Correct its year.")
        by_date[day].append(row)
    labels = table.text(hour_column)
    days = []
    for day, rows in by_date.items():
        hours = prevailing_day(day, zone)
        endings = []
        for row in rows:
            ending = _ending(labels[row], clocks_go_back=len(hours) > HOURS)
            if ending is None:
                raise InputError(
                    f"{table.place(row, hour_column)}: {labels[row][:60]!r} is not an hour of {day}. "
                    "Give the hour ending, from 1 to 24, with 02X only on the day that clocks go back."
                )
            endings.append((row, ending))
        # Only their order tells two rows for hour ending 2 apart, and a file may run newest first.
        days.append(_Day(day, hours, endings[::-1] if endings[0][1] > endings[-1][1] > 0 else endings))
    return days


def _place(
    path: Path, days: list[_Day], values: dict[str, Floats], demand: Floats, offset: int
) -> tuple[Ints, Ints, list[Note]]:
    """Rows and the standard hours on which they fall. A row may fall on none, or on two."""
    placed: list[tuple[int, int]] = []
    notes = []
    for day in days:
        if len(day.hours) < HOURS:
            positions, remark = _spring(day, demand, [values[name] for name in SUPPLIES if name in values])
        elif len(day.hours) > HOURS:
            positions, remark = _autumn(day, values, demand)
        else:
            positions, remark = [(row, ending - 1) for row, ending in day.rows], None
        placed += [(row, day.hours[position] + offset) for row, position in positions]
        if remark:
            change = day.hours[1] + offset
            notes.append(Note(change, change + 1, f"{path.name}: {day.date}: {remark}"))
    rows, hours = np.array(placed, dtype=np.int64).reshape(-1, 2).T
    return rows, hours, notes


def _ending(label: str, clocks_go_back: bool) -> int | None:
    match = _HOUR.fullmatch(label)
    if match is None:
        return None
    ending = int(match[1])
    if match[2]:
        return _REPEAT if clocks_go_back and ending == 2 else None
    return ending if 1 <= ending <= HOURS + clocks_go_back else None


def _spring(day: _Day, demand: Floats, inputs: list[Floats]) -> tuple[list[tuple[int, int]], str | None]:
    """Each row's position among the day's 23 hours, and a remark on any repair."""
    endings = {ending for _, ending in day.rows}
    if endings == set(range(1, HOURS)) and not _invented(day, demand, inputs):
        return [(row, ending - 1) for row, ending in day.rows], None
    # A day of 23 rows omits hour ending 2 in some reports and hour ending 3 in others.
    drops = {2, 3} <= endings or (2 in endings and _invented(day, demand, inputs))
    positions = [
        (row, ending - 1 if ending <= 2 else ending - 2)
        for row, ending in day.rows
        if not (drops and ending == 2)
    ]
    return positions, "dropped hour ending 2, which the change to daylight time skips." if drops else None


def _invented(day: _Day, demand: Floats, inputs: list[Floats]) -> bool:
    """Whether hour ending 2 is the report's filler: zero demand, or the mean of the hours beside it."""
    first, second, third = (day.labelled(ending)[:1] for ending in (1, 2, 3))
    if demand[second[0]] == 0:
        return True
    if not (first and third):
        return False
    errors = np.array([each[second[0]] - each[first + third].mean() for each in (demand, *inputs)])
    return not (np.abs(errors) > 0.5).any()


def _autumn(day: _Day, values: dict[str, Floats], demand: Floats) -> tuple[list[tuple[int, int]], str | None]:
    """Each row's position among the day's 25 hours, and a remark. Halves sums in `values`, in place."""
    if day.labelled(HOURS + 1):
        return [(row, 2 if ending == _REPEAT else ending - 1) for row, ending in day.rows], None
    seconds = day.labelled(2)
    positions = [(row, {1: 0, _REPEAT: 2}.get(ending, ending)) for row, ending in day.rows if ending != 2]
    if day.labelled(_REPEAT) or not seconds:
        return positions + [(row, 1) for row in seconds], None
    if len(seconds) > max(len(day.labelled(1)), len(day.labelled(3)), 1):
        return positions + [(row, 1 + index % 2) for index, row in enumerate(seconds)], None

    def doubled(series: Floats) -> bool | None:
        beside = series[day.labelled(1) + day.labelled(3)]
        beside = beside[beside > 0]
        if not len(beside) or np.isnan(series[seconds[0]]):
            return None
        return bool(series[seconds[0]] > 1.5 * beside.mean())

    # Prices swing too much to show a sum themselves. They are summed in the years in which demand is.
    prices_summed = doubled(demand)
    if prices_summed is None:
        prices_summed = day.date.year < _FIRST_YEAR_AVERAGED
    halved = [name for name in values if name.startswith("observed_") and prices_summed]
    if "load" in values and doubled(values["load"]):
        halved.insert(0, "load")
    for name in halved:
        values[name][seconds] /= 2
    remark = "hour ending 2 stands for both hours as clocks go back"
    remark += f". Halved its sums of {', '.join(halved)}." if halved else "."
    return positions + [(row, position) for row in seconds for position in (1, 2)], remark
