"""Which columns of a plain table hold which series, and in which units."""

import re
from typing import NamedTuple

import numpy as np

from market.base.arrays import Floats
from market.base.errors import InputError
from sim.history.argument import LOAD_ERROR, SERIES
from sim.history.headings import FORECAST, Heading, is_bare, read_heading, read_market
from sim.history.long_tables import zone_columns
from sim.history.parsed_file import MISSING, Contents, find, key
from sim.history.time_columns import time_columns
from sim.history.values import CENTS, ENERGIES, PLAUSIBLE_PRICES, POWERS, UNITS
from sim.io.tables import Table
from sim.weather.monthly_gas import MONTHLY_GAS
from sim.weather.season import DAILY

POWER = ("mw", *POWERS, *ENERGIES)
_GAS = ("mmbtu", "therm", "gj", "mcf", "fuel_mwh", "fuel_kwh")
_OIL = ("mmbtu", "gallon", "barrel", "litre", "gj", "fuel_mwh", "fuel_kwh")
_FITTING = {
    **dict.fromkeys(("wind", "solar"), (*POWER, "share", "percent")),
    **dict.fromkeys(("gas", "hub_gas", MONTHLY_GAS), (*_GAS, *(CENTS + each for each in _GAS))),
    "temperature": ("fahrenheit", "celsius", "kelvin"),
    "oil": (*_OIL, *(CENTS + each for each in _OIL)),
}
"""The units that a series can have. The first is the usual one."""
_NEVER_PRICED = ("nuclear", "hydro", "nuclearmw", "hydromw")
_OTHER_FUELS = re.compile(r"coal|lignite|biomass|waste|geothermal|nuclear|hydro(?!gen)")


class Column(NamedTuple):
    """A table's column, and what its heading says."""

    name: str
    heading: Heading


def series_columns(contents: Contents, table: Table) -> dict[str, Column]:
    """Return the column of each wanted series, and remark on every guess."""
    only = contents.source.only
    if chosen := contents.chosen_column(table):
        heading = read_heading(chosen, only)
        if (series := only or heading.series) not in SERIES:
            raise InputError(
                f"{table.path}: column '{table.typed(chosen)}' does not say what it holds. Write "
                f"{contents.source.spelt('SERIES')}, where SERIES is one of {', '.join(SERIES)}."
            )
        return {series: Column(chosen, heading)}
    times = time_columns(table.columns)
    columns = [Column(name, read_heading(name)) for name in table.columns if name not in times]
    found = _named(contents, table, columns)
    if only == LOAD_ERROR and {"load", FORECAST} <= set(found):
        return found
    if any(name in SERIES and contents.wants(name) for name in found):
        return {name: each for name, each in found.items() if contents.wants(name)}
    return _unnamed(contents, table, columns)


def _named(contents: Contents, table: Table, columns: list[Column]) -> dict[str, Column]:
    """Return the columns whose headings name a series, or failing that mention one."""
    found: dict[str, Column] = {}
    for column in columns:
        series = column.heading.series
        if (
            series is None
            or column.heading.guessed
            or (series in DAILY and _is_output(contents, table, column))
        ):
            continue
        if column.heading.unknown and series != "load":
            continue
        if series in found and contents.wants(series):
            raise _several(contents, table, series, [found[series], column], "are both")
        found[series] = column
    for series in dict.fromkeys(column.heading.series for column in columns):
        rivals = [
            column
            for column in columns
            if series
            and column.heading.series == series
            and series not in found
            and _is_filled(table, column.name)
        ]
        rivals = [each for each in rivals if series not in DAILY or not _is_output(contents, table, each)]
        if series and rivals and (best := _likeliest(contents, table, series, rivals, bool(found))):
            found[series] = best
    return found


def _likeliest(
    contents: Contents, table: Table, series: str, rivals: list[Column], spare: bool
) -> Column | None:
    """Return the one of several columns that best fits a series. With `spare` series, doubt is no error."""
    # Ontario's market demand takes in exports.
    for unwanted in ("market|export", r"^(?!.*(?:total|system|actual))"):
        rivals = [each for each in rivals if not re.search(unwanted, each.name)] or rivals
    column, needed = rivals[0], contents.source.only == series
    if not contents.wants(series) or series not in SERIES:
        return column if len(rivals) == 1 and not column.heading.unknown else None
    if len(rivals) > 1 and (needed or not spare):
        raise _several(contents, table, series, rivals, "could each be")
    if len(rivals) > 1:
        contents.remarks.append(
            f"no {series} was read. {_several(contents, table, series, rivals, 'could each be')}"
        )
    elif column.heading.unknown and spare and not needed and series != "load":
        contents.remarks.append(
            f"warning: '{table.typed(column.name)}' is left out, because {column.heading.unknown} is no unit "
            f"of {series} that can be converted."
        )
    else:
        contents.remarks.append(
            f"'{table.typed(column.name)}' was taken as {series}. For another column, write "
            f"{contents.source.spelt('column:NAME')}."
        )
        return column
    return None


def _several(contents: Contents, table: Table, series: str, rivals: list[Column], verb: str) -> InputError:
    typed = [table.typed(each.name) for each in rivals[:8]]
    word = f"column:{typed[0]}" + ("" if contents.source.only else f",{series}")
    return InputError(
        f"{table.path}: {' and '.join(map(repr, typed))} {verb} {series}. Keep only one, or choose one as in "
        f"'{contents.source.spelt(word)}'."
    )


def _is_output(contents: Contents, table: Table, column: Column) -> bool:
    """Return whether a column that is named for a fuel holds its generators' output, and not its price."""
    if column.heading.unit is not None or column.heading.unknown or re.search("price|[$€£]", column.name):
        return column.heading.unit in POWER
    if not find(table.columns, *_NEVER_PRICED):
        if not any(_OTHER_FUELS.search(name) and "price" not in name for name in table.columns):
            return False
        values = table.numbers(column.name, lenient=True)
        values = values[np.isfinite(values)]
        dear = PLAUSIBLE_PRICES[1] * (3 if column.heading.series == "oil" else 1)
        # A price holds for a day, and output follows the load beside it.
        beside_load = any(read_heading(name).series == "load" for name in table.columns)
        if not len(values) or not (
            np.median(values) > dear or (beside_load and np.diff(values).astype(bool).sum() > len(values) / 4)
        ):
            return False
    if contents.wants(column.heading.series or ""):
        word = f"column:{table.typed(column.name)}" + (
            "" if contents.source.only else f",{column.heading.series}"
        )
        contents.remarks.append(
            f"'{table.typed(column.name)}' stands beside other fuels, so it was taken for output and is left "
            f"out. If it is a price, give the file again as '{contents.source.spelt(word)}'."
        )
    return True


def _is_filled(table: Table, column: str) -> bool:
    return bool(np.isfinite(table.numbers(column, lenient=True, missing=MISSING)).any())


def _unnamed(contents: Contents, table: Table, columns: list[Column]) -> dict[str, Column]:
    """Return the one column with numbers, as the series that the user or the file's name gives."""
    only, path = contents.source.only, table.path
    apart = ("year", "month", *zone_columns(table.columns))
    filled = [each for each in columns if each.name not in apart and _is_filled(table, each.name)]
    beside_forecast = any(each.heading.series == FORECAST for each in filled)
    if len(filled) > 1 and len(bare := [each for each in filled if is_bare(each.name)]) == 1:
        is_load = only == "load" or (only is None and (beside_forecast or bare[0].heading.unit in POWER))
        filled = bare if is_load else filled
    if len(filled) == 1:
        column, named = filled[0].name, read_market(path.stem)
        heading = read_heading(column, only or named.series)
        name = heading.series
        if name is None and named.series and _same_fuel(only or named.series, named.series):
            name, heading = named.series, heading._replace(unit=heading.unit or named.unit)
            contents.remarks.append(
                f"read as {only or name} in {UNITS[heading.unit or 'mmbtu'][0]}, by its name."
            )
        elif name is None and only in DAILY and named.series:
            name = named.series
        elif name is None and only is None and _seems_load(table, filled[0], beside_forecast):
            name = "load"
            contents.remarks.append(
                f"'{table.typed(column)}' was taken as load. If it is another series, write SERIES={path}."
            )
        is_output = only is None and name in DAILY
        if (
            (series := only or name) in SERIES
            and (name is None or _same_fuel(series, name))
            and not (is_output and heading.unit in POWER)
        ):
            return {series: Column(column, heading)}
    if only is None and len(filled) == 1:
        raise InputError(
            f"{path}: column '{filled[0].name}' does not say what it holds. Write SERIES={path}, where "
            f"SERIES is one of {', '.join(SERIES)}."
        )
    word = "column:NAME" + ("" if only else ",SERIES")
    raise InputError(
        f"{path}: no column holds {only or 'a series'}. Its columns are {', '.join(table.columns[:12])}. "
        f"Name one {only or ' or '.join(SERIES)}, or write {contents.source.spelt(word)}."
    )


def _seems_load(table: Table, column: Column, beside_forecast: bool) -> bool:
    """Return whether a bare column of power is load, by its file's name, zones or forecast."""
    about = key(table.path.stem) + "".join(table.columns)
    if column.heading.unit not in POWER or re.search("wind|solar|gen|fuel|interchange|flow", about):
        return False
    return beside_forecast or bool(zone_columns(table.columns)) or bool(re.search("load|demand", about))


def _same_fuel(one: str | None, other: str) -> bool:
    """Return whether two series price one fuel. The user may take a hub's price as the local one."""
    return one == other or {one, other} == {"gas", "hub_gas"}


def unit_of(contents: Contents, table: Table, name: str, column: Column, numbers: Floats) -> str:
    """Return a series' unit: the user's, the column's, or else the one that suits the numbers."""
    source, stated, typed = contents.source, column.heading.unit, table.typed(column.name)
    fitting = _FITTING.get(name, ("price",) if stated == "price" else POWER)
    for said in (source.unit, f"fuel_{source.unit}"):
        if said in fitting:
            return CENTS + said if stated == CENTS + said else said
    if column.heading.unknown and name in SERIES:
        known = ", ".join(dict.fromkeys(UNITS[each][0] for each in fitting if not each.startswith(CENTS)))
        raise InputError(
            f"{source.path}: column '{typed}' seems to be in {column.heading.unknown}, which is no unit of "
            f"{name} that can be converted. Give it in one of {known}. If that is no unit, name the unit, as "
            f"in {source.spelt(fitting[0])}."
        )
    if stated is not None and stated not in fitting:
        raise InputError(
            f"{source.path}: column '{typed}' is in {UNITS[stated][0]}, which is no unit of {name}. "
            "Correct its name, or give it as another series."
        )
    if (
        re.search(r"[€£¥₹]|(?<![a-z])(?:eur|euros?|gbp|pence|p(?=/)|aud|cad|nzd)(?![a-z])", column.name)
        and name in _FITTING
    ):
        contents.remarks.append(
            f"'{typed}' keeps its own currency, in whole units of it. Nothing is exchanged."
        )
    return stated or _suited(contents, name, column.name, numbers) or fitting[0]


def _suited(contents: Contents, name: str, column: str, numbers: Floats) -> str | None:
    """Return the unit that a series' numbers suggest, and remark on any doubt."""
    source, highest = contents.source, float(np.nan_to_num(numbers).max())
    if name not in ("oil", "temperature", "wind", "solar"):
        return None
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
