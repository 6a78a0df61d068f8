"""Pair simulated and observed prices over the same hours, and compare them."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.stats import wasserstein_distance

from experiments.validation.targets import Measure, Target, over_seasons
from market.base.arrays import HOURS, Floats

PRICE = "$/MWh"


@dataclass(frozen=True)
class PairedPrices:
    """Simulated and observed hourly prices, in $/MWh.

    An hour with no observed price is NaN on both sides, so that every figure is of the same hours.
    """

    times: pd.DatetimeIndex
    """(H,) whole days of standard time."""
    simulated: Floats
    """(S, H) by season."""
    observed: Floats
    """(H,)"""

    @classmethod
    def of(cls, hours: pd.DataFrame, simulated: "pd.Series[float]", observed: "pd.Series[float]") -> Self:
        """Pair two series that have the rows of a replay's table of hours."""
        table = hours[["season", "time"]].assign(ours=simulated.where(observed.notna()), real=observed)
        ours = table.pivot(index="season", columns="time", values="ours")
        real = table.groupby("time").real.first()
        return cls(pd.DatetimeIndex(ours.columns).tz_localize(None), ours.to_numpy(), real.to_numpy())

    @property
    def dates(self) -> pd.DatetimeIndex:
        """Return the start of each day."""
        return self.times[::HOURS]

    @property
    def known(self) -> tuple[Floats, Floats]:
        """Return the simulated and the observed prices, in the hours that have an observed one."""
        priced = ~np.isnan(self.observed)
        return self.simulated[:, priced], self.observed[priced]


def day_ahead(hours: pd.DataFrame) -> PairedPrices:
    """Return the simulated and observed day-ahead prices in a replay's table of hours."""
    return PairedPrices.of(hours, hours.da_lmp, hours.observed_da_lmp)


def spread(hours: pd.DataFrame) -> PairedPrices:
    """Return the real-time less the day-ahead price. Draw 0 is the twin of the one history that happened."""
    return PairedPrices.of(hours, hours.rt_lmp - hours.da_lmp, hours.observed_rt_lmp - hours.observed_da_lmp)


def daily(hourly: Floats) -> Floats:
    """Return the (..., days) means of (..., H) hourly values. A day that lacks an hour is NaN."""
    means: Floats = hourly.reshape(*hourly.shape[:-1], -1, HOURS).mean(axis=-1)
    return means


def correlation(one: Floats, other: Floats) -> float:
    """Return Pearson's correlation over the places where both are known, or NaN if either is constant.

    >>> correlation(np.array([1.0, 2, np.nan, 3]), np.array([6.0, 4, 9, 2]))
    -1.0
    """
    both = np.array([one, other])[:, ~np.isnan(one + other)]
    return float(np.corrcoef(both)[0, 1]) if both.size and np.ptp(both, axis=1).all() else math.nan


def level_and_timing(period: str, prices: PairedPrices, level: Target, timing: Target) -> list[Measure]:
    """Measure the mean day-ahead price and its daily correlation with the observed, against targets."""
    (ours, real), days = prices.known, daily(prices.observed)
    correlations = [correlation(season, days) for season in daily(prices.simulated)]
    measures = [
        over_seasons(period, "Mean day-ahead price", PRICE, ours.mean(axis=1), real.mean(), level),
        over_seasons(period, "Daily correlation", "", correlations, target=timing),
    ]
    if len(ours) > 1:
        together = correlation(daily(prices.simulated).mean(axis=0), days)
        measures.append(Measure(period, "Correlation of the mean season", "", together))
    return measures


def hourly_range(period: str, prices: PairedPrices, target: Target) -> Measure:
    """Measure the highest less the lowest of the mean day-ahead prices by hour of the day."""
    hours = pd.DataFrame(np.vstack([prices.observed, prices.simulated]).T).groupby(prices.times.hour).mean()
    real, *seasons = hours.max() - hours.min()
    return over_seasons(period, "Range by hour of the day", PRICE, seasons, real, target)


def volatility(period: str, spreads: PairedPrices, close_out: Target | None) -> list[Measure]:
    """Measure the spread's close-out, mean, standard deviation and distance from the observed.

    The distance is Wasserstein's: the mean gap between the two distributions' quantiles.
    """
    ours, real = spreads.known
    paid, real_paid = np.maximum(ours, 0).mean(axis=1), np.maximum(real, 0).mean()
    distances = [wasserstein_distance(season, real) for season in ours]
    return [
        over_seasons(period, "Close-out", PRICE, paid, real_paid, close_out),
        over_seasons(period, "Spread: mean", PRICE, ours.mean(axis=1), real.mean()),
        over_seasons(period, "Spread: standard deviation", PRICE, ours.std(axis=1), real.std()),
        over_seasons(period, "Spread: distance", PRICE, distances),
    ]
