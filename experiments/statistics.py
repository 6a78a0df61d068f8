"""Estimate means and paired differences with 95% intervals, and count the events behind a shortage."""

from array import array
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import stats

from market.base.arrays import Floats
from sim.outputs.metrics import METRICS, describe

Samples = dict[str, Floats]
"""Independent observations of each metric. All designs' are in the same order, so they pair."""
SHORTAGES = ("unserved_energy", "reserve_shortfall", "thirty_minute_shortfall", "frequency_shortfall")
CHOSEN_ONCE = (
    "fuel_stock",
    "stock_rounds",
    "stock_gain_left",
    "efficient_stock",
    "stock_shortfall",
    "stock_misplaced",
    "stock_excess_cost",
    "believed_deviation_loss",
)
"""One choice serves every season, so seasons show nothing of its sampling error and give it no interval."""
HANDFUL = 10
"""Effective events below which Student's interval misses too often. docs/results.md has the measurement."""


class Estimate(NamedTuple):
    """A metric's mean and its 95% interval, whose ends are NaN if there is none."""

    metric: str
    unit: str
    mean: float
    low: float
    high: float


class EventCount(NamedTuple):
    """How many draws and seasons carry a shortage metric, and whether that is only a handful."""

    metric: str
    draws: int
    """Of all seasons together."""
    short_draws: int
    effective_draws: float
    effective_seasons: float
    handful: bool


def interval(sample: Floats) -> tuple[float, float, float]:
    """Return the mean, and the ends of Student's 95% interval for it. One observation gives NaN ends.

    >>> np.round(interval(np.array([1.0, 2.0, 3.0])), 3)
    array([ 2.   , -0.484,  4.484])
    """
    mean, count = float(sample.mean()), len(sample)
    if count < 2:
        return mean, np.nan, np.nan
    reach = float(stats.t.ppf(0.975, count - 1) * sample.std(ddof=1) / np.sqrt(count))
    return mean, mean - reach, mean + reach


def change(metric: str, differences: Floats) -> Estimate:
    """Estimate the change in a metric from its paired differences, which can have either sign.

    >>> change("fuel_stock", np.array([-5.0, -5.0]))
    Estimate(metric='fuel_stock', unit='MWh', mean=-5.0, low=nan, high=nan)
    """
    mean, *bounds = interval(differences)
    return Estimate(metric, describe(metric).unit, mean, *([np.nan] * 2 if metric in CHOSEN_ONCE else bounds))


def estimate(metric: str, sample: Floats) -> Estimate:
    """Estimate a metric's own level. The interval stops at zero if the metric cannot be negative."""
    found = change(metric, sample)
    return found._replace(low=0.0) if found.low < 0 and not describe(metric).signed else found


def summarise(samples: Samples) -> list[Estimate]:
    """Estimate the level of every metric."""
    return [estimate(metric, sample) for metric, sample in samples.items()]


def differences(samples: Samples, baseline: Samples) -> list[Estimate]:
    """Estimate the change from a baseline, observation by observation, in each metric that both have."""
    return [change(metric, each - baseline[metric]) for metric, each in samples.items() if metric in baseline]


def effective_count(total: float, squares: float) -> float:
    """Return Kish's count of equal events, from the sum of the events' sizes and of their squares.

    >>> effective_count(1 + 1 + 1, 1 + 1 + 1), round(effective_count(98 + 1 + 1, 98**2 + 1 + 1), 2)
    (3.0, 1.04)
    """
    return total**2 / squares if squares else 0.0


class Observations:
    """One design and point's metrics, gathered a season at a time.

    Draws of a season share its weather, so the season is the observation. A lone season has only its draws.
    """

    def __init__(self, *, by_draw: bool) -> None:
        self.by_draw, self.seasons = by_draw, 0
        self._values: dict[str, array[float]] = defaultdict(lambda: array("d"))
        self._shortages: dict[str, Floats] = defaultdict(lambda: np.zeros(4))

    def add(self, by_draw: Mapping[str, Floats], fixed: Mapping[str, float]) -> Samples:
        """Record a season's metrics, and return the observations that it added."""
        drawn = {name: each if self.by_draw else each.mean(keepdims=True) for name, each in by_draw.items()}
        every = {name: np.array([value]) for name, value in fixed.items()} | drawn
        added = {name: every[name] for name in sorted(every, key=_rank)}
        for name, values in added.items():
            self._values[name].extend(values)
        for name in (name for name in SHORTAGES if name in by_draw):
            mwh = by_draw[name]
            self._shortages[name] += np.array(
                [len(mwh), np.count_nonzero(mwh), mwh.sum(), np.square(mwh).sum()]
            )
        self.seasons += 1
        return added

    def samples(self) -> Samples:
        """Return each metric's observations so far."""
        return {name: np.array(values) for name, values in self._values.items()}

    def events(self) -> list[EventCount]:
        """Count the events behind each shortage metric.

        A shortage rests on a handful if few draws carry it, or if few of its seasons do.
        """
        found = []
        for name, sums in self._shortages.items():
            draws, short, total, squares = sums.tolist()
            means = np.array(self._values[name])
            seasons = (
                float(total > 0) if self.by_draw else effective_count(means.sum(), np.square(means).sum())
            )
            weight = effective_count(total, squares)
            handful = bool(weight < HANDFUL or seasons < min(HANDFUL, 0.8 * self.seasons))
            found.append(
                EventCount(name, int(draws), int(short), round(weight, 2), round(float(seasons), 2), handful)
            )
        return found


def _rank(metric: str) -> int:
    return list(METRICS).index(metric.partition(".")[0])
