"""An operator's five-minute record of load, wind and whatever else its methodology studies."""

from collections import Counter
from pathlib import Path

import numpy as np

from market.base.arrays import Floats, Ints
from market.base.errors import InputError
from market.design.ercot.five_minute_record import (
    DAY,
    DIRECTIONS,
    STEP,
    FiveMinuteRecord,
    day_at,
    five_minute_changes,
    hourly_errors,
)
from sim.io.operator_records.columns import Columns
from sim.io.tables import Table
from sim.io.timestamps import Times, read_times

_SUNDAY = 6
_JUMP = 0.25
"""A five-minute change above this share of mean load is more likely a fault in the file than an event."""


def read_record(path: Path, *, interval_ending: bool = False) -> tuple[FiveMinuteRecord, list[str]]:
    """Read a five-minute record, and return it with notes on how it was read.

    `interval_ending` says that times mark the ends of intervals.
    """
    columns = Columns(path, [{"time", "date"}, {"load", "wind"}], "columns time, load and wind")
    notes: list[str] = []
    load, wind = columns.needed("load"), columns.needed("wind")
    series = {
        "net_load": load - wind,
        "forecast": _forecast(columns, load, wind, notes),
        "cps1": _cps1(columns, notes),
        "inertia": columns.inertia(),
        **_regulation(columns),
    }
    given = {name: values for name, values in series.items() if values is not None}
    time = columns.names.get("time") or columns.names["date"]
    date = columns.names.get("date") if "time" in columns.names else None
    times = read_times(columns.table, time, date)
    rows, instant = _without_repeats(columns.table, *_in_order(times), [*given.values()])
    given = {name: values[rows] for name, values in given.items()}
    clock, instant = (each - STEP * interval_ending for each in (times.clock[rows], instant))

    change = five_minute_changes(instant, given["net_load"])
    if np.isnan(change).all():
        raise InputError(
            f"{path}: no two rows with load and wind are five minutes apart. Give five-minute data."
        )
    if np.nanmax(abs(change)) > _JUMP * np.nanmean(load):
        at = int(np.nanargmax(abs(change)))
        notes.append(
            f"{columns.table.place(int(rows[at]))}: net load moves by {change[at]:,.0f} MW in five "
            "minutes. If a placeholder stands for missing data there, leave the cell blank."
        )
    if clock[-1] % DAY == 0:
        notes.append(
            "The last row is at midnight, which starts a new last day. If times mark the ends of intervals, "
            "add --interval-ending."
        )
    if unused := [name for name in columns.table.columns if name not in (*columns.used, time, date)]:
        notes.append(f"Columns that are blank or not used: {', '.join(unused)}. --help lists those that are.")
    record = FiveMinuteRecord(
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


def _forecast(columns: Columns, load: Floats, wind: Floats, notes: list[str]) -> Floats | None:
    """Return the forecast of net load, or None if the columns give none.

    Of net load. A plain `forecast` is that, unless it lies nearer to load or has wind's beside it.
    """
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


def _cps1(columns: Columns, notes: list[str]) -> Floats | None:
    scores = columns.numbers("cps1")
    # A perfect score is 200%, and a cell shown as a percentage holds a fraction.
    if scores is None or np.nanmax(scores) > 2:
        return scores
    notes.append("No CPS1 score is above 2, so they are read as fractions: 1 is 100%.")
    return 100 * scores


def _regulation(columns: Columns) -> dict[str, Floats | None]:
    """Return deployments and requirements of regulation, positive in both directions."""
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


def _in_order(times: Times) -> tuple[Ints, Ints]:
    """Return the table's rows in order of time, and their minutes on a clock that is never changed."""
    # In a file that runs newest first, the later of two repeated hours is met first.
    newest_first = np.median(np.diff(times.clock, prepend=times.clock[0])) < 0
    rows = np.arange(len(times.clock))[:: -1 if newest_first else 1]
    clock, offset = times.clock[rows], times.offset[rows]
    instant = _unfolded(clock) if np.isnan(offset[0]) else clock - offset.astype(np.int64)
    order = np.argsort(instant, kind="stable")
    return rows[order], instant[order]


def _unfolded(clock: Ints) -> Ints:
    """Put back the hour by which a clock with no offsets was turned back.

    That is a day's only repeated hour, if it is in the small hours of a Sunday.
    """
    again = np.ones(len(clock), dtype=bool)
    again[np.unique(clock, return_index=True)[1]] = False
    hours, repeats = np.unique(clock[again] // 60, return_counts=True)
    per_day = Counter((60 * hours // DAY).tolist())
    instant = clock.copy()
    for hour, count in zip(hours.tolist(), repeats.tolist(), strict=True):
        start, inside = 60 * hour, clock // 60 == hour
        at_night = day_at(start).weekday() == _SUNDAY and start % DAY < 4 * 60
        # One row pasted twice is no change of the clock.
        if at_night and per_day[start // DAY] == 1 and 4 * count > inside.sum():
            instant += 60 * ((clock // 60 > hour) | (inside & again))
    return instant


def _without_repeats(table: Table, rows: Ints, instant: Ints, series: list[Floats]) -> tuple[Ints, Ints]:
    """Drop the second of two equal rows at one time. Two versions of a row are an error."""
    again = np.flatnonzero(np.diff(instant) == 0) + 1
    values = np.array(series)[:, rows]
    differs = ~np.isclose(values[:, again], values[:, again - 1], rtol=0, atol=0, equal_nan=True).all(axis=0)
    if differs.any():
        at = again[differs.argmax()]
        raise InputError(
            f"{table.place(int(rows[at]))}: its time is that of line "
            f"{table.lines[rows[at - 1]]}, with other values. Keep one, or add UTC offsets."
        )
    return np.delete(rows, again), np.delete(instant, again)
