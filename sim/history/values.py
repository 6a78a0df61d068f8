"""From a column's numbers to a series in the model's unit, within what is possible."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from market.base.arrays import HOURS, Floats
from market.base.errors import InputError
from sim.history.align import Placed, hourly
from sim.history.parsed_file import MISSING, Contents
from sim.history.series import OBSERVED, SHARE
from sim.io.tables import Table
from sim.io.time_zones import first_hour
from sim.weather.monthly_gas import MONTHLY_GAS
from sim.weather.season import DAILY

MMBTU_PER_GALLON = 0.1385
"""Of heating oil."""
MMBTU_PER_BARREL = 42 * MMBTU_PER_GALLON
"""Assumed for crude too."""
MMBTU_PER_MCF = 1.037
"""Assumed: about the mean of US pipeline gas."""

UNITS = {
    "mw": ("MW", "MW", 1.0, 0.0),
    "mwh": ("MWh", "MW", 1.0, 0.0),
    "gw": ("GW", "MW", 1e3, 0.0),
    "kw": ("kW", "MW", 1e-3, 0.0),
    "share": (SHARE, SHARE, 1.0, 0.0),
    "percent": ("% of capacity", SHARE, 0.01, 0.0),
    "fahrenheit": ("°F", "°F", 1.0, 0.0),
    "celsius": ("°C", "°F", 1.8, 32.0),
    "mmbtu": ("$/MMBtu", "$/MMBtu", 1.0, 0.0),
    "gallon": ("$/gallon", "$/MMBtu", 1 / MMBTU_PER_GALLON, 0.0),
    "barrel": ("$/barrel", "$/MMBtu", 1 / MMBTU_PER_BARREL, 0.0),
    "mcf": ("$/Mcf", "$/MMBtu", 1 / MMBTU_PER_MCF, 0.0),
    "therm": ("$/therm", "$/MMBtu", 10.0, 0.0),
    "gj": ("$/GJ", "$/MMBtu", 1.055056, 0.0),
    "price": ("$/MWh", "$/MWh", 1.0, 0.0),
}
"""How a file's unit is written, the model's unit, and the factor and the constant that convert to it."""

# Wide enough for any real hour, and narrow enough to catch markers such as −9999. An idle wind or solar
# farm draws a little power.
_RANGES = {"load": (0, 1e6), "temperature": (-80, 140), "MW": (-90, 1e6), SHARE: (-0.05, 1.05)}
_DEAREST_FUEL = 2000


def convert(
    contents: Contents, table: Table, name: str, column: str, unit: str, numbers: Floats | None = None
) -> Floats:
    """Return a column in the model's unit, with NaN where it has no value, and refuse impossible values.

    `numbers` stand in for its cells. What is only observed is never a reason to refuse a file.
    """
    written, model_unit, factor, constant = UNITS[unit]
    contents.use(column)
    contents.units[name] = written
    observed = name.startswith(OBSERVED)
    if numbers is None:
        numbers = table.numbers(column, lenient=observed, missing=MISSING)
    values = factor * numbers + constant
    if observed:
        return values
    is_fuel = name in (*DAILY, MONTHLY_GAS)
    low, high = (-np.inf, _DEAREST_FUEL) if is_fuel else _RANGES.get(name) or _RANGES[model_unit]
    outside = (values < low) | (values > high)
    if outside.any():
        row = int(outside.argmax())
        raise InputError(
            f"{table.place(row, column)}: {numbers[row]:g} {written} is not a possible {name}. "
            "Correct it, or leave the cell blank."
        )
    if name in ("wind", "solar"):
        return np.clip(values, 0, 1 if model_unit == SHARE else None)
    if is_fuel and (values <= 0).any():
        contents.remarks.append(f"{(values <= 0).sum()} prices of zero or less were taken as missing.")
    # Reports write zero for load that they do not have.
    return values if name == "temperature" else np.where(values > 0, values, np.nan)


def add_hourly(
    contents: Contents,
    table: Table,
    placed: Placed,
    name: str,
    column: str,
    unit: str = "mw",
    numbers: Floats | None = None,
) -> None:
    """Add a column to the contents as an hourly series, unless it is absent or the series is not wanted."""
    if not column or not contents.wants(name):
        return
    values = convert(contents, table, name, column, unit, numbers)
    if unit == "mwh":
        values = values * 60 / min(placed.step, 60)
    contents.add(name, *hourly(contents, name, placed, values), UNITS[unit][1])


def add_daily(
    contents: Contents,
    name: str,
    days: Sequence[date],
    values: Floats,
    lines: Sequence[int],
    unit: str = "$/MMBtu",
) -> None:
    """Add daily values to the contents. Each holds in every hour of its day, whatever the time zone."""
    hours = np.add.outer([first_hour(day) for day in days], np.arange(HOURS)).ravel()
    contents.add(name, hours, np.repeat(values, HOURS), np.repeat(lines, HOURS), unit)
