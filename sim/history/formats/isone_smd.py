"""ISO New England's hourly SMD report: load, temperature and prices by date and hour ending."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import chain

import numpy as np

from market.base.arrays import HOURS, Floats
from market.base.errors import InputError
from sim.history.align import hourly, place
from sim.history.hours import Hours, read_hours
from sim.history.parsed_file import Contents, find
from sim.history.series import OBSERVED
from sim.history.values import UNITS, convert
from sim.io.tables import Table
from sim.io.time_zones import prevailing_day

# Each column's names over the years.
_KEYS = {
    "date": ("date",),
    "hour": ("hour", "hrend", "hourending"),
    "system_load": ("sysload", "systemload"),
    "demand": ("demand", "rtdemand"),
    "temperature": ("drybulb",),
    "observed_da_lmp": ("dalmp",),
    "observed_rt_lmp": ("rtlmp",),
}
_UNITS = {"load": "mw", "temperature": "fahrenheit", "observed_da_lmp": "price", "observed_rt_lmp": "price"}
_FIRST_YEAR_AVERAGED = 2016


def _columns(header: Sequence[str]) -> dict[str, str]:
    return {role: name for role, keys in _KEYS.items() if (name := find(header, *keys))}


def is_smd(header: Sequence[str]) -> bool:
    """Return whether a header is that of the SMD report, in any year's spelling."""
    roles = set(_columns(header))
    own = roles & {"system_load", "temperature"} or roles >= {"demand", "observed_da_lmp"}
    return roles >= {"date", "hour"} and bool(own) and not find(header, "load", "wind", "solar", "gas", "oil")


def control_area(tables: Iterator[Table]) -> list[Table]:
    """Return the first sheet with system load, or else the first. The zones' have demand and weather too."""
    first = next(tables)
    return [next((each for each in chain([first], tables) if "system_load" in _columns(each.columns)), first)]


def read_smd(contents: Contents, table: Table) -> None:
    """Read load, temperature and prices, and undo the report's 24 rows on days when clocks change."""
    columns = _columns(table.columns)
    if chosen := contents.chosen_column(table):
        own = next((role for role, name in columns.items() if name == chosen and role in _UNITS), "load")
        columns = {role: columns[role] for role in ("date", "hour", "demand") if role in columns}
        columns[contents.source.only or own] = chosen
    elif "system_load" in columns and ("demand" not in columns or any(table.text(columns["system_load"]))):
        columns["load"] = columns["system_load"]
    elif "demand" in columns and contents.wants("load"):
        columns["load"] = columns["demand"]
        sheet = "" if table.sheet is None else f" in sheet '{table.sheet}'"
        contents.remarks.append(f"no SYSLoad or System_Load{sheet}, so load is {columns['load'].upper()}.")
    hours = read_hours(contents, table, contents.dates(table, columns["date"]), columns["hour"])
    values = {}
    for name, unit in _UNITS.items():
        if name in columns and contents.wants(name):
            numbers = (_optional if name.startswith(OBSERVED) else Table.numbers)(table, columns[name])
            values[name] = convert(contents, table, name, columns[name], unit, numbers)
            if np.isnan(values[name]).all() and not name.startswith(OBSERVED):
                raise InputError(
                    f"{table.path}: column '{columns[name]}' holds no {name}. Give a file that does."
                )

    rows, hours = _real_hours(contents, hours, values, _optional(table, columns.get("demand", "")))
    placed = place(contents, hours.times(contents.zone), table.take(rows).lines)
    for name, each in values.items():
        each = np.where(placed.real, each[rows], np.nan)
        contents.add(name, *hourly(contents, name, placed, each), UNITS[_UNITS[name]][1])
        if name.startswith(OBSERVED):
            contents.note_blanks(columns[name], placed.starts[np.isnan(each)])


def _optional(table: Table, column: str) -> Floats:
    if table.columns.count(column) != 1:
        return np.full(len(table), np.nan)
    return table.numbers(column, lenient=True)


def _real_hours(
    contents: Contents, hours: Hours, values: dict[str, Floats], demand: Floats
) -> tuple[list[int], Hours]:
    """Return the real hours of the report's 24 rows a day: less spring's filler, with autumn's twice."""
    dropped: set[int] = set()
    again: list[int] = []
    for day, rows in hours.by_day().items():
        length = len(prevailing_day(day, contents.zone))
        if length == HOURS:
            continue
        first, second, third, last, extra = (
            [row for row in rows if hours.endings[row] == ending] for ending in (1, 2, 3, HOURS, HOURS + 1)
        )
        if length < HOURS and second:
            inputs = [values[name] for name in ("load", "temperature") if name in values]
            numbered_through = len(set(hours.endings[rows])) == HOURS - 1 and not last
            if (third and not numbered_through) or _invented(
                second[0], first[:1] + third[:1], demand, inputs
            ):
                dropped.update(second)
                contents.note_day(day, "dropped hour ending 2, which the change to daylight time skips.")
        alone = 0 < len(second) <= max(len(first), len(third), 1) and not (extra or hours.repeat[rows].any())
        if length > HOURS and alone:
            contents.note_day(day, _halve(day, second, first + third, values, demand))
            again += second
    kept = [row for row in range(len(demand)) if row not in dropped]
    repeat = np.r_[hours.repeat[kept], np.ones(len(again), dtype=bool)]
    return kept + again, replace(hours.take(kept + again), repeat=repeat)


def _invented(row: int, beside: list[int], demand: Floats, inputs: list[Floats]) -> bool:
    """Return whether hour ending 2 is a filler: zero demand, or the mean of the hours beside it."""
    if demand[row] == 0:
        return True
    errors = np.array([each[row] - each[beside].mean() for each in (demand, *inputs) if len(beside) == 2])
    return len(beside) == 2 and not (np.abs(errors) > 0.5).any()


def _halve(day: date, rows: list[int], beside: list[int], values: dict[str, Floats], demand: Floats) -> str:
    """Halve, in place, what is the sum of two hours, and say so."""

    def doubled(series: Floats) -> bool | None:
        others = series[beside][series[beside] > 0]
        if not len(others) or np.isnan(series[rows[0]]):
            return None
        return bool(series[rows[0]] > 1.5 * others.mean())

    # Some years sum prices as well as demand. Prices swing too much to show a sum alone.
    prices_summed = doubled(demand)
    if prices_summed is None:
        prices_summed = day.year < _FIRST_YEAR_AVERAGED
    prices = [name for name in values if name.startswith(OBSERVED)]
    signs = [doubled(values[name]) for name in prices]
    halved = prices if prices_summed and (True in signs or False not in signs) else []
    if "load" in values and doubled(values["load"]):
        halved.insert(0, "load")
    for name in halved:
        values[name][rows] /= 2
    sums = f" Halved its sums of {', '.join(halved)}." if halved else ""
    return f"hour ending 2 stands for both hours as clocks go back.{sums}"
