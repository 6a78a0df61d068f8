"""Tables with several rows for each time: one for each zone, or for each type of value."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from market.base.arrays import Ints
from market.base.errors import InputError, suggest
from sim.history.argument import SERIES
from sim.history.headings import FORECAST, is_unit, read_heading
from sim.history.parsed_file import Contents, find, key
from sim.history.series import Readings, join
from sim.io.tables import Table, normalise
from sim.io.time_zones import stamp

_ZONES = (
    *(
        "zone",
        "zonename",
        "loadzone",
        "biddingzone",
        "weatherzone",
        "loadarea",
        "area",
        "areaname",
        "mapcode",
    ),
    *("region", "regioncode", "regionid", "subregion", "name", "location", "country", "countrycode"),
    *("respondent", "ba", "bacode", "balancingauthority", "subba"),
)
_TYPES = ("type", "fueltype", "variable", "series", "metric", "measure", "typename")
_UNITS = ("valueunits", "unit", "units", "unitofmeasure", "uom")
_CODES = {"d": "demand", "df": "demand forecast", "wnd": "wind", "sun": "solar"}
"""The EIA's."""
_NEVER_A_SERIES = ("ng", "ti", "netgeneration", "totalinterchange")
_WHOLE = re.compile(r"(?:pjm)?rto|nyca|us48|all|(?:grand|system|zone)?total|system|systemwide")


def zone_columns(header: Sequence[str]) -> list[str]:
    """Return the columns that are named for a zone, a region or the like."""
    return [name for each in _ZONES if (name := find(header, each))]


def chosen_zone(contents: Contents, table: Table) -> Table:
    """Return the rows of the zone that the user named with `at:`, or else all rows."""
    wanted, columns = contents.source.at, zone_columns(table.columns)
    if wanted is None:
        return table
    if not columns:
        contents.remarks.append(f"no column names zones, so at:{wanted} chose nothing.")
        return table
    for matches in (str.__eq__, str.startswith):
        for column in columns:
            if any(matches(key(name), key(wanted)) for name in {*table.text(column)}):
                return contents.one_place(table, column)
    names = {name for column in columns for name in table.text(column)}
    raise InputError(f"{table.path}: no zone is named '{wanted}'. {suggest(wanted, names)}")


def by_type(contents: Contents, table: Table) -> Iterator[Table]:
    """Yield a table for each wanted type of row, with its type and unit in the heading of its values.

    A table with no column of types or units is yielded as it is.
    """
    kind, unit = find(table.columns, *_TYPES), find(table.columns, *_UNITS)
    value = contents.chosen_column(table) or _only_values(table)
    units = table.text(unit) if unit and value and is_unit(table.text(unit)[0]) else [""] * len(table)
    labels = table.text(kind) if kind else [""] * len(table)
    names = {label: _CODES.get(label.lower(), label) for label in dict.fromkeys(labels)}
    series = {label: read_heading(name).series for label, name in names.items()}
    says_series = bool(value) and read_heading(value).series is None and any(series.values())
    if says_series and any(each in SERIES for each in series.values()):
        kept = [label for label, each in series.items() if each in SERIES and contents.wants(each)]
    else:
        kept = [label for label in names if series[label] != FORECAST and key(label) not in _NEVER_A_SERIES]
        names = dict.fromkeys(names, "")
    if not kept:
        raise InputError(
            f"{table.path}: column '{table.typed(kind)}' has no rows of "
            f"{contents.source.only or 'a series'}, only of {', '.join([*series][:12])}. "
            "Download the type that is needed."
        )
    if left_out := [label for label in series if label not in kept]:
        contents.remarks.append(f"left out the rows of type {', '.join(left_out[:12])}.")
    contents.use(kind * bool(left_out or says_series), unit * any(units))
    parts = defaultdict(list)
    for row, (label, measure) in enumerate(zip(labels, units, strict=True)):
        if label in kept:
            parts[names[label], measure].append(row)
    for (name, measure), rows in parts.items():
        part = table if len(rows) == len(table) else table.take(rows)
        if name or measure:
            contents.use(value)
            part = _renamed(part, value, f"{name or table.typed(value)} ({measure})".removesuffix(" ()"))
        yield part


def _only_values(table: Table) -> str:
    """Return the column `value`, or else the only one that is named for a series."""
    named = [name for name in table.columns if read_heading(name).series in SERIES]
    return find(table.columns, "value", "values", "mw", "mwh") or (named[0] if len(named) == 1 else "")


def _renamed(table: Table, column: str, heading: str) -> Table:
    headings = [heading if name == column else table.typed(name) for name in table.columns]
    return replace(table, headings=tuple(headings), columns=tuple(map(normalise, headings)))


def by_zone(contents: Contents, table: Table, times: Ints) -> dict[str, list[int]]:
    """Return the rows of each zone that is to be added up, or of a total that stands among them.

    A table whose times do not recur is one zone, with an empty name.
    """
    columns = [name for name in zone_columns(table.columns) if len({*table.text(name)}) > 1]
    if not columns or len(table) < 1.25 * len(np.unique(times)):
        return {"": [*range(len(table))]}
    contents.use(*columns)
    zones = defaultdict(list)
    for row, names in enumerate(zip(*map(table.text, columns), strict=True)):
        zones["/".join(dict.fromkeys(names))].append(row)
    totals = [name for name in zones if any(_WHOLE.fullmatch(key(part)) for part in name.split("/"))]
    if len(totals) == 1:
        contents.remarks.append(f"took the rows of {totals[0]}, as the total of the other zones.")
        return {totals[0]: zones[totals[0]]}
    return dict(zones)


def add_up(contents: Contents, zones: Mapping[str, Readings], *, adds: bool) -> Readings:
    """Return the sum of zones' hourly values, with a gap where any lacks one.

    What does not add, such as a temperature, must be the same in all.
    """
    parts = {zone: each for zone, each in zones.items() if not np.isnan(each.values).all()}
    first = next(iter((parts or zones).values()))
    if empty := [zone for zone in zones if zone not in parts and parts]:
        contents.remarks.append(f"{_some(empty)} had no {first.name}, and counted for nothing.")
    if len(parts) < 2:
        return first
    series = [join([each], strict=True)[0] for each in parts.values()]
    start, stop = min(each.start for each in series), max(each.stop for each in series)
    values, one_zone = (
        np.array([each.between(start, stop) for each in series]),
        contents.source.spelt("at:NAME"),
    )
    if adds:
        total, gaps = values.sum(axis=0), np.isnan(values)
        contents.remarks.append(
            f"{first.name} is the sum of {len(parts)} zones: {_some([*parts])}. "
            f"For one alone, write {one_zone}."
        )
        if (uneven := gaps & ~gaps.all(axis=0)).any():
            lacking = [zone for zone, hours in zip(parts, uneven, strict=True) if hours.any()]
            hour = stamp(start + int(uneven.any(axis=0).argmax()))
            contents.remarks.append(
                f"the sum has gaps, the first at {hour}, where {_some(lacking)} had no value."
            )
        for zone, own in zip(parts, values, strict=True):
            if len(parts) > 2 and np.isclose(2 * own, total, rtol=0.01).mean() > 0.9:
                contents.remarks.append(
                    f"warning: {zone} equals the sum of the other zones. If it is their total, write "
                    f"{contents.source.spelt(f'at:{zone}')}."
                )
    else:
        total = np.fmax.reduce(values)
        if (total > np.fmin.reduce(values)).any():
            raise InputError(
                f"{first.path}: {first.name} differs between {_some([*parts])}, and cannot be added up. "
                f"Choose a zone, as in {one_zone}, or take another series alone."
            )
    hours = np.arange(start, stop)
    lines = first.lines[np.argsort(first.hours)][
        np.searchsorted(np.sort(first.hours), hours).clip(max=len(first.hours) - 1)
    ]
    return replace(first, hours=hours, values=total, lines=lines)


def _some(names: list[str]) -> str:
    return ", ".join(names[:15]) + (f" and {len(names) - 15} more" if len(names) > 15 else "")
