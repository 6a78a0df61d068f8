"""Generated series beside the records that they were fitted to."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from market.base.arrays import Floats
from sim.calibration.estimators import bridged, day_means
from sim.calibration.fit import Fit, oil_prices
from sim.calibration.records import CalibrationRecord, in_months
from sim.weather import Weather
from sim.weather.noise import DailyStream, one_stream
from sim.weather.season import DAILY

REPLICATES = 60


@dataclass(frozen=True)
class Comparison:
    """A real series beside generated ones, on consecutive dates. T is 24, or 1 for a price."""

    name: str
    unit: str
    dates: list[date]
    real: Floats
    """(days, T), NaN in a gap."""
    generated: Floats
    """(replicates, days, T), with the same gaps."""


class Statistic(NamedTuple):
    """One statistic of a real series, beside its range across generated replicates."""

    series: str
    name: str
    real: float
    low: float
    median: float
    high: float
    """The 5th, 50th and 95th percentiles across replicates."""


def compare(fit: Fit, records: Mapping[str, CalibrationRecord]) -> list[Comparison]:
    """Draw replicates of each fitted series on the dates of its record.

    The comparison is in sample. Only local gas is drawn given anything real: temperature and other prices.
    """
    found = []
    for name, dates in fit.dates.items():
        real = records[name].on(dates)[:, : 1 if name in DAILY else None]
        drawn = [_draw(fit.weather, name, dates, records, one_stream(seed)) for seed in range(REPLICATES)]
        generated = np.reshape(drawn, (REPLICATES, *real.shape))
        real = np.where(np.isnan(generated[0]), np.nan, real)
        found.append(Comparison(name, records[name].series.unit, dates, real, generated + 0 * real))
    return found


def _draw(
    weather: Weather,
    name: str,
    dates: list[date],
    records: Mapping[str, CalibrationRecord],
    stream: DailyStream,
) -> Floats:
    if name == "load":
        return weather.load.draw(dates, weather.temperature.draw(dates, stream), stream)
    if name == "gas":
        hub, temperature = (records[each].on(dates) for each in ("hub_gas", "temperature"))
        return weather.gas.draw(hub[:, 0], oil_prices(weather, records, dates), bridged(temperature), stream)
    if name in DAILY:
        return (weather.oil if name == "oil" else weather.gas.hub).draw(len(dates), stream)
    return np.asarray(getattr(weather, name).draw(dates, stream))


def _persistence(values: Floats) -> float:
    daily = day_means(values)
    daily -= np.nanmean(daily)
    return float(
        np.nansum(daily[1:] * daily[:-1]) / (np.nansum(daily[np.isfinite(np.roll(daily, 1))] ** 2) or 1)
    )


_STATISTICS: dict[str, Callable[[Floats], float]] = {
    "mean": np.nanmean,
    "standard deviation": np.nanstd,
    "lowest": np.nanmin,
    "highest": np.nanmax,
    "correlation of days": _persistence,
}


def statistics(comparisons: list[Comparison], months: Collection[int]) -> Iterator[Statistic]:
    """Yield each statistic of each comparison, over the days in these months."""
    for each in comparisons:
        chosen = np.where(in_months(each.dates, months), 1.0, np.nan)[:, None]
        for name, measure in _STATISTICS.items():
            spread = np.percentile([measure(drawn * chosen) for drawn in each.generated], [5, 50, 95])
            yield Statistic(f"{each.name}, {each.unit}", name, measure(each.real * chosen), *spread)
