"""Generated seasons beside New England's records, as a Markdown table."""

import datetime
import zlib
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

import numpy as np
from new_england_records import DATES, RENEWABLE_DATES, WINTERS, Records, in_months, rows, span

from market.arrays import Floats
from sim.weather import Conditions, Weather, generate

SEASONS = 300
COLD = 20
COLD_SPELL = span("2017-12-26", "2018-01-08")
GAS_BANDS = {"above 40": (40, 200), "25 to 35": (25, 35), "10 to 20": (10, 20), "below 10": (-200, 10)}

Row = tuple[str, Sequence[float], Sequence[float], int]
"""A statistic's name, its real values, its value in each generated season, and its decimal places."""


def seasons(weather: Weather, dates: list[datetime.date], **known: Floats) -> list[Conditions]:
    def stream(season: int) -> Callable[[int, str], np.random.Generator]:
        return lambda day, purpose: np.random.default_rng([season, day, zlib.crc32(purpose.encode())])

    return [generate(weather, dates[0], len(dates), stream(season), known) for season in range(SEASONS)]


def longest_spell(temperature: Floats) -> int:
    return max((len(list(run)) for cold, run in groupby(temperature.mean(axis=1) < COLD) if cold), default=0)


def persistence(hourly: Floats) -> float:
    daily = hourly.mean(axis=1)
    return float(np.corrcoef(daily[1:], daily[:-1])[0, 1])


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


Statistic = tuple[str, str, Callable[[Floats], float], int]
WINTER: list[Statistic] = [
    ("mean temperature, °F", "temperature", np.mean, 1),
    ("sd of hourly temperature, °F", "temperature", np.std, 1),
    ("correlation of one day's temperature with the next", "temperature", persistence, 2),
    ("coldest day, °F", "temperature", lambda hourly: hourly.mean(axis=1).min(), 1),
    (f"days below {COLD} °F", "temperature", lambda hourly: (hourly.mean(axis=1) < COLD).sum(), 0),
    (f"longest spell below {COLD} °F, days", "temperature", longest_spell, 0),
    ("mean load, MW", "load", np.mean, 0),
    ("sd of hourly load, MW", "load", np.std, 0),
    ("peak load, MW", "load", np.max, 0),
    ("mean hub gas, $/MMBtu", "hub_gas", np.mean, 2),
    ("mean oil, $/MMBtu", "oil", np.mean, 1),
]
SUMMER: list[Statistic] = [
    ("mean temperature, °F", "temperature", np.mean, 1),
    ("hottest hour, °F", "temperature", np.max, 0),
    ("mean load, MW", "load", np.mean, 0),
    ("peak load, MW", "load", np.max, 0),
]


def free_seasons(weather: Weather, real: Records) -> Iterator[Row]:
    summers = [span(f"{year}-06-01", f"{year}-08-31") for year in (2016, 2017, 2018)]
    for label, years, statistics in (("Winter", WINTERS, WINTER), ("Summer", summers, SUMMER)):
        drawn = seasons(weather, years[-1])
        for name, series, statistic, places in statistics:
            observed = [statistic(getattr(real, series)[rows(year)]) for year in years]
            yield f"{label} {name}", observed, [statistic(getattr(each, series)) for each in drawn], places
        months = in_months(RENEWABLE_DATES, *{date.month for date in years[-1]})
        for series in ("wind", "solar"):
            observed = [getattr(real, series)[months].mean()]
            yield (
                f"{label} mean {series} share",
                observed,
                [getattr(each, series).mean() for each in drawn],
                3,
            )
        yield f"{label} mean local gas, $/MMBtu", [], [each.gas.mean() for each in drawn], 1


def cold_spell(weather: Weather, real: Records) -> Iterator[Row]:
    winter = WINTERS[-1]
    temperature, load = real.temperature[rows(winter)], real.load[rows(winter)]
    spell = np.array([date in COLD_SPELL for date in winter])
    drawn = seasons(weather, winter, temperature=temperature, hub_gas=real.hub_gas[rows(winter)])
    yield "Cold spell: mean load, MW", [load[spell].mean()], [each.load[spell].mean() for each in drawn], 0
    yield "Cold spell: peak load, MW", [load[spell].max()], [each.load[spell].max() for each in drawn], 0
    yield "Cold spell: hourly load error, rms MW", [], [rms((each.load - load)[spell]) for each in drawn], 0
    yield "Cold spell: mean gas, $/MMBtu", [], [each.gas[spell].mean() for each in drawn], 1
    yield "Cold spell: dearest gas, $/MMBtu", [], [each.gas[spell].max() for each in drawn], 1
    inferred = [each.temperature for each in seasons(weather, winter, load=load)]
    means = [each[spell].mean() for each in inferred]
    yield "Cold spell: mean temperature from load, °F", [temperature[spell].mean()], means, 1
    errors = [rms((each - temperature).mean(axis=1)) for each in inferred]
    yield "Winter 2017/18: daily temperature from load, rms error °F", [], errors, 1


def gas_bands(weather: Weather, real: Records) -> Iterator[Row]:
    dates = [date for date in DATES if date.year < 2018]
    temperature, gas = real.temperature[rows(dates)], real.gas[rows(dates)]
    # The series that this check does not read are supplied only to save drawing them.
    unread = dict.fromkeys(("load", "wind", "solar"), np.zeros_like(temperature))
    hub_gas = real.hub_gas[rows(dates)]
    drawn = seasons(weather, dates, temperature=temperature, hub_gas=hub_gas, oil=hub_gas, **unread)
    daily = temperature.mean(axis=1)
    for name, (low, high) in GAS_BANDS.items():
        band = (low < daily) & (daily <= high) & np.isfinite(gas)
        medians = [float(np.median(each.gas[band])) for each in drawn]
        yield f"Median gas {name} °F ({band.sum()} days), $/MMBtu", [float(np.median(gas[band]))], medians, 1


def check(weather: Weather, real: Records) -> str:
    lines = ["| Statistic | Real | Generated: median | 5% to 95% |", "| --- | --- | --- | --- |"]
    for part in (free_seasons, cold_spell, gas_bands):
        for name, observed, generated, places in part(weather, real):
            low, median, high = (f"{x:,.{places}f}" for x in np.percentile(generated, [5, 50, 95]))
            shown = "; ".join(f"{x:,.{places}f}" for x in observed)
            lines.append(f"| {name} | {shown} | {median} | {low} to {high} |")
    return "\n".join(lines)
