"""From a column's numbers to a series in the model's unit, within what is possible."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from market.base.arrays import HOURS, Floats
from market.base.errors import InputError
from market.base.metric_units import MMBTU_PER_GJ, MMBTU_PER_MWH
from sim.history.align import Placed, hourly
from sim.history.parsed_file import MISSING, Contents
from sim.history.series import OBSERVED, SHARE
from sim.io.measures import LITRES_PER_GALLON, MMBTU_PER_BARREL, MMBTU_PER_GALLON, MMBTU_PER_MCF
from sim.io.tables import Table
from sim.io.time_zones import first_hour
from sim.weather.monthly_gas import MONTHLY_GAS
from sim.weather.season import DAILY

_POWER = {"W": 1e-6, "kW": 1e-3, "MW": 1.0, "GW": 1e3, "TW": 1e6}
POWERS = tuple(name.lower() for name in _POWER)
ENERGIES = tuple(f"{name}h" for name in POWERS)
_FUEL = {
    "mmbtu": ("MMBtu", 1.0),
    "therm": ("therm", 0.1),
    "gj": ("GJ", MMBTU_PER_GJ),
    "fuel_mwh": ("MWh of fuel", MMBTU_PER_MWH),
    "fuel_kwh": ("kWh of fuel", MMBTU_PER_MWH / 1000),
    "mcf": ("Mcf", MMBTU_PER_MCF),
    "gallon": ("gallon", MMBTU_PER_GALLON),
    "litre": ("litre", MMBTU_PER_GALLON / LITRES_PER_GALLON),
    "barrel": ("barrel", MMBTU_PER_BARREL),
}
"""How each amount of fuel is written, and its MMBtu."""
CENTS = "cents_"
"""Starts the name of a fuel price's unit that is in hundredths of the currency."""

UNITS = {
    **{f"{name}{h}".lower(): (name + h, "MW", mw, 0.0) for name, mw in _POWER.items() for h in ("", "h")},
    "share": (SHARE, SHARE, 1.0, 0.0),
    "percent": ("% of capacity", SHARE, 0.01, 0.0),
    "fahrenheit": ("°F", "°F", 1.0, 0.0),
    "celsius": ("°C", "°F", 1.8, 32.0),
    "kelvin": ("K", "°F", 1.8, -459.67),
    **{
        prefix + name: (f"{money}/{written}", "$/MMBtu", worth / mmbtu, 0.0)
        for name, (written, mmbtu) in _FUEL.items()
        for prefix, money, worth in (("", "$", 1.0), (CENTS, "cents", 0.01))
    },
    "price": ("$/MWh", "$/MWh", 1.0, 0.0),
}
"""How a file's unit is written, the model's unit, and the factor and the constant that convert to it.

A dollar sign stands for whatever currency the file is in.
"""

# Wide enough for any real hour, and narrow enough to catch markers such as −9999.
_RANGES = {"load": (0, 1e6), "temperature": (-80, 140), "MW": (-98, 1e6), SHARE: (-0.05, 1.05)}
_MARKERS = (-99, -99.9, -999, -999.9, -9999)
_MOST_DRAWN = 0.25
"""Share of its highest output that an idle wind or solar fleet may be shown to draw."""
_DEAREST_FUEL = 2000
PLAUSIBLE_PRICES = (0.2, 60.0, 300.0)
"""$/MMBtu: the lowest and the highest plausible median of a fuel's prices, and the highest single one."""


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
    if unit == "percent":
        numbers = np.where(table.percentages(column), 100 * numbers, numbers)
    values = factor * numbers + constant
    if observed:
        return values
    is_fuel = name in (*DAILY, MONTHLY_GAS)
    low, high = (-np.inf, _DEAREST_FUEL) if is_fuel else _RANGES.get(name) or _RANGES[model_unit]
    if name != "load" and model_unit == "MW":
        low = min(low, -_MOST_DRAWN * np.nan_to_num(values).max())
    outside = (values < low) | (values > high) | (np.isin(values, _MARKERS) & (not is_fuel))
    if outside.any():
        row = int(outside.argmax())
        raise InputError(
            f"{table.place(row, column)}: {numbers[row]:g} {written} is not a possible {name}. "
            "Correct it, or leave the cell blank."
        )
    if name in ("wind", "solar"):
        if below := (values < 0).sum():
            contents.remarks.append(f"{name} is below zero in {below} rows, which were taken as zero.")
        return np.clip(values, 0, 1 if model_unit == SHARE else None)
    if is_fuel:
        _judge_prices(contents, table, column, values)
    # Reports write zero for load that they do not have.
    return values if name == "temperature" else np.where(values > 0, values, np.nan)


def _judge_prices(contents: Contents, table: Table, column: str, prices: Floats) -> None:
    """Remark on fuel prices that count as missing, and warn of those that are implausible."""
    if (prices <= 0).any():
        contents.remarks.append(f"{(prices <= 0).sum()} prices of zero or less were taken as missing.")
    if not (prices > 0).any():
        return
    lowest, highest, ceiling = PLAUSIBLE_PRICES
    median, row = np.median(prices[prices > 0]), int(np.nanargmax(prices))
    if not lowest <= median <= highest:
        found = f"is usually {median:,.4g} per MMBtu"
    elif prices[row] > ceiling:
        found = f"reaches {prices[row]:,.4g} per MMBtu in line {table.lines[row]}"
    else:
        return
    contents.remarks.append(
        f"warning: '{table.typed(column)}' {found}, which is implausible for a fuel price in dollars or "
        "euros. Check that it is a price, and its unit."
    )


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
    contents.add(name, *hourly(contents, name, placed, as_rate(values, unit, placed)), UNITS[unit][1])


def as_rate(values: Floats, unit: str, placed: Placed) -> Floats:
    """Return MWh as the MW that give them in each row's interval, and values in other units as they are."""
    if unit not in ENERGIES:
        return values
    return values * 60 / placed.lengths


def add_daily(
    contents: Contents,
    name: str,
    days: Sequence[date],
    values: Floats,
    lines: Sequence[int],
    unit: str = "$/MMBtu",
) -> None:
    """Add daily values to the contents. Each holds in every hour of its day, whatever the time zone."""
    hours = np.add.outer(np.array([*map(first_hour, days)], dtype=np.int64), np.arange(HOURS)).ravel()
    contents.add(name, hours, np.repeat(values, HOURS), np.repeat(lines, HOURS), unit)
