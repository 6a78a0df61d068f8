"""An operator's files: the five-minute record, and tables with a row for each hour of the day."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from market.arrays import HOURS, Bools, Floats
from market.errors import InputError
from market.methodology.record import DAY, STEP, Direction, Record, five_minute_changes, hourly_errors
from sim.stamps import Stamps, read_stamps
from sim.tables import Table, read_table

DIRECTIONS: tuple[Direction, ...] = ("up", "down")


def _either_way(firsts: Sequence[str], seconds: Sequence[str]) -> list[str]:
    return [name for a in firsts for b in seconds for name in (f"{a}_{b}", f"{b}_{a}")]


_FORECAST = ("forecast", "fcst", "forecasted")
_DEPLOYED = ("deployed", "deployment", "deployments", "deploy")
_REQUIRED = ("requirement", "required", "procured")
_REGULATION = {
    "up": ("reg_up", "regulation_up", "up"),
    "down": ("reg_down", "regulation_down", "reg_dn", "down"),
}
_SPELLINGS = {
    "time": ["timestamp", "datetime", "interval", "interval_start", "local_time", "time_utc"],
    "date": ["day"],
    "load": ["demand", "system_load", *_either_way(["load"], ["actual"])],
    "wind": ["wind_output", "wind_generation", "wind_gen", "wind_power", *_either_way(["wind"], ["actual"])],
    "forecast": [],
    "net_load_forecast": _either_way(["net_load", "net"], _FORECAST),
    "load_forecast": _either_way(["load", "demand"], _FORECAST),
    "wind_forecast": _either_way(["wind"], _FORECAST),
    "deployment": [*_DEPLOYED, "reg", "regulation", *_either_way(["reg", "regulation"], _DEPLOYED)],
    **{f"reg_{way}": [*names[:-1], *_either_way(names, _DEPLOYED)] for way, names in _REGULATION.items()},
    **{f"reg_{way}_requirement": _either_way(names, _REQUIRED) for way, names in _REGULATION.items()},
    "cps1": ["cps1_score", "cps"],
    "inertia": ["system_inertia"],
    "hour": ["hour_ending", "he", "hour_beginning"],
    "month": [],
}
_UNIT = re.compile(r"(?:_|_?[(\[])(?:mw|%|pct|percent|gw[·_.*]?s|utc)[)\]]?$")
_MISSING = {"nan", "na", "n/a", "#n/a", "null", "none", "-"}
_JUMP = 0.25
"""A five-minute change above this share of mean load is more likely a fault in the file than an event."""


def _key(name: str) -> str:
    return _UNIT.sub("", name).replace("_", "")


_MEANINGS = {_key(name): meaning for meaning, names in _SPELLINGS.items() for name in (meaning, *names)}


class _Columns:
    """A table's columns by what they mean, whatever they are called."""

    def __init__(self, path: Path, header: Sequence[set[str]], needs: str) -> None:
        """The header row is the first with one of each set of meanings."""

        def is_header(names: list[str]) -> bool:
            return all(any(_MEANINGS.get(_key(name)) in each for name in names) for each in header)

        table = read_table(path, is_header, needs)
        if not len(table):
            raise InputError(f"{path}: there are no rows below the header. Add the data.")
        cells = tuple(
            tuple("" if isinstance(cell, str) and cell.lower() in _MISSING else cell for cell in column)
            for column in table.cells
        )
        self.table: Table = replace(table, cells=cells)
        self.names: dict[str, str] = {}
        self.used: set[str] = set()
        for name in table.columns:
            meaning = _MEANINGS.get(_key(name))
            if meaning != name and meaning in table.columns:
                continue
            if meaning in self.names:
                raise InputError(
                    f"{path}: columns '{self.names[meaning]}' and '{name}' both give {meaning}. Keep one."
                )
            if meaning:
                self.names[meaning] = name

    def numbers(self, meaning: str) -> Floats | None:
        """None if the column is absent or wholly blank."""
        if meaning not in self.names:
            return None
        values = self.table.numbers(self.names[meaning])
        if np.isnan(values).all():
            return None
        self.used.add(self.names[meaning])
        return values

    def needed(self, meaning: str) -> Floats:
        values = self.numbers(meaning)
        if values is None:
            remedy = (
                "Fill it in." if meaning in self.names else "Add one, or rename the column that holds it."
            )
            raise InputError(
                f"{self.table.path}: there is no column '{meaning}' with numbers in it. {remedy}"
            )
        return values

    def refuse(self, meaning: str, faulty: Bools, why: str) -> None:
        if faulty.any():
            row, name = int(faulty.argmax()), self.names[meaning]
            raise InputError(f"{self.table.place(row, name)}: {self.table.text(name)[row]!r} {why}")


def read_record(path: Path, *, interval_ending: bool = False) -> tuple[Record, list[str]]:
    """The record, and notes on how it was read. `interval_ending` says that times mark intervals' ends."""
    columns = _Columns(path, [{"time", "date"}, {"load", "wind"}], "columns time, load and wind")
    notes: list[str] = []
    load, wind = columns.needed("load"), columns.needed("wind")
    series = {
        "net_load": load - wind,
        "forecast": _forecast(columns, load, wind, notes),
        "cps1": _cps1(columns, notes),
        "inertia": _inertia(columns),
        **_regulation(columns),
    }
    given = {name: values for name, values in series.items() if values is not None}
    time = columns.names.get("time") or columns.names["date"]
    date = columns.names.get("date") if "time" in columns.names else None
    stamps = _without_repeats(columns.table, read_stamps(columns.table, time, date), [*given.values()])
    given = {name: values[stamps.rows] for name, values in given.items()}
    clock, instant = (each - STEP * interval_ending for each in (stamps.clock, stamps.instant))

    change = five_minute_changes(instant, given["net_load"])
    if np.isnan(change).all():
        raise InputError(
            f"{path}: no two rows with load and wind are five minutes apart. Give five-minute data."
        )
    if np.nanmax(abs(change)) > _JUMP * np.nanmean(load):
        at = int(np.nanargmax(abs(change)))
        notes.append(
            f"{columns.table.place(int(stamps.rows[at]))}: net load moves by {change[at]:,.0f} MW in five "
            "minutes. If a placeholder stands for missing data there, leave the cell blank."
        )
    if clock[-1] % DAY == 0:
        notes.append(
            "The last row is at midnight, which starts a new last day. If times mark the ends of intervals, "
            "add --interval-ending."
        )
    if unused := [name for name in columns.table.columns if name not in (*columns.used, time, date)]:
        notes.append(f"Columns that are blank or not used: {', '.join(unused)}. --help lists those that are.")
    record = Record(
        clock=clock,
        change=change,
        error=hourly_errors(instant - clock % 60, given["net_load"], given["forecast"])
        if "forecast" in given
        else None,
        deployed={way: given[f"deployed_{way}"] for way in DIRECTIONS if f"deployed_{way}" in given},
        required={way: given[f"required_{way}"] for way in DIRECTIONS if f"required_{way}" in given},
        cps1=given.get("cps1"),
        inertia=given.get("inertia"),
    )
    return record, notes


def read_hours(path: Path, wanted: Sequence[str], month: int, *, signed: bool = False) -> list[Floats]:
    """(T,) of each `wanted` column. If the table has a column of months, only this month's rows count."""
    columns = _Columns(path, [{"hour"}], f"columns hour_ending and {' and '.join(wanted)}")
    hours, months = columns.needed("hour"), columns.numbers("month")
    rows = np.arange(len(hours)) if months is None else np.flatnonzero(months == month)
    rows = rows[np.argsort(hours[rows])]
    if hours[rows].tolist() not in ([*range(HOURS)], [*range(1, HOURS + 1)]):
        which = "" if months is None else f" of month {month}"
        raise InputError(
            f"{path}: column '{columns.names['hour']}': the {len(rows)} rows{which} are not a day's hours. "
            "Give one row for each hour ending 1 to 24."
        )
    results = []
    for meaning in wanted:
        if meaning not in columns.names and f"{meaning}_requirement" in columns.names:
            meaning += "_requirement"
        values = _inertia(columns) if meaning == "inertia" else None
        values = columns.needed(meaning) if values is None else values
        chosen = np.isin(np.arange(len(values)), rows)
        columns.refuse(meaning, chosen & np.isnan(values), "is blank. Give a number for every hour.")
        columns.refuse(meaning, chosen & (values < 0) & (not signed), "is negative. Give 0 or more.")
        results.append(values[rows])
    return results


def _forecast(columns: _Columns, load: Floats, wind: Floats, notes: list[str]) -> Floats | None:
    """Of net load. A plain `forecast` is that, unless it lies nearer to load or has wind's beside it."""
    if (net := columns.numbers("net_load_forecast")) is not None:
        return net
    of_load, of_wind = columns.numbers("load_forecast"), columns.numbers("wind_forecast")
    plain = columns.numbers("forecast") if of_load is None or of_wind is None else None
    if plain is not None and (of_wind is None or of_load is not None):
        nearer_load = np.nansum(abs(plain - load)) < np.nansum(abs(plain - load + wind))
        if of_load is not None or not nearer_load:
            return plain
        notes.append(
            "Column 'forecast' lies nearer to load than to net load, and is read as a forecast of load. "
            "If it forecasts net load, name it net_load_forecast."
        )
    of_load = plain if of_load is None else of_load
    if of_load is None:
        if of_wind is not None:
            notes.append("There is a forecast of wind but none of load, so Non-Spin is not set.")
        return None
    if of_wind is None:
        notes.append("There is no wind_forecast, so Non-Spin covers the error in load alone.")
    return of_load - (wind if of_wind is None else of_wind)


def _cps1(columns: _Columns, notes: list[str]) -> Floats | None:
    scores = columns.numbers("cps1")
    # A perfect score is 200%, and a cell shown as a percentage holds a fraction.
    if scores is None or np.nanmax(scores) > 2:
        return scores
    notes.append("No CPS1 score is above 2, so they are read as fractions: 1 is 100%.")
    return 100 * scores


def _inertia(columns: _Columns) -> Floats | None:
    inertia = columns.numbers("inertia")
    if inertia is not None:
        columns.refuse("inertia", (inertia <= 0) | (inertia > 5000), "is not an inertia in GW·s. Give GW·s.")
    return inertia


def _regulation(columns: _Columns) -> dict[str, Floats | None]:
    """Deployments and requirements, positive in both directions."""
    found: dict[str, Floats | None] = {}
    for way in DIRECTIONS:
        for kind, meaning in (("deployed", f"reg_{way}"), ("required", f"reg_{way}_requirement")):
            values = columns.numbers(meaning)
            if values is not None and way == "down" and np.nanmax(values) <= 0:
                values = -values
            if values is not None:
                columns.refuse(meaning, values < 0, "is negative. Give 0 or more, or leave the cell blank.")
            found[f"{kind}_{way}"] = values
    apart = found["deployed_up"] is not None or found["deployed_down"] is not None
    if not apart and (net := columns.numbers("deployment")) is not None:
        found |= {"deployed_up": np.maximum(net, 0.0), "deployed_down": np.maximum(-net, 0.0)}
    return found


def _without_repeats(table: Table, stamps: Stamps, series: list[Floats]) -> Stamps:
    """A row that is given twice counts once. Two versions of it are an error."""
    again = np.flatnonzero(np.diff(stamps.instant) == 0) + 1
    values = np.array(series)[:, stamps.rows]
    differs = ~np.isclose(values[:, again], values[:, again - 1], rtol=0, atol=0, equal_nan=True).all(axis=0)
    if differs.any():
        at = again[differs.argmax()]
        raise InputError(
            f"{table.place(int(stamps.rows[at]))}: its time is that of line "
            f"{table.lines[stamps.rows[at - 1]]}, with other values. Keep one, or add UTC offsets."
        )
    return Stamps(*(np.delete(each, again) for each in (stamps.rows, stamps.clock, stamps.instant)))
