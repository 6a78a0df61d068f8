"""Estimate means and paired differences with 95% intervals, and count the events behind a shortage."""

from array import array
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import stats

from market.base.arrays import Floats
from sim.outputs.metrics import METRICS, describe
from sim.scenario.severity import CANDIDATES, season_strata

Samples = dict[str, Floats]
"""Independent observations of each metric. All designs' are in the same order, so they pair."""
SHORTAGES = ("unserved_energy", "reserve_shortfall", "thirty_minute_shortfall", "frequency_shortfall")
CHOSEN_ONCE = (
    "fuel_stock",
    "oil_stock",
    "chosen_stock",
    "tanks_full",
    "tanks_at_minimum",
    "stock_rounds",
    "stock_gain_left",
    "efficient_stock",
    "stock_shortfall",
    "stock_misplaced",
    "stock_excess_cost",
    "believed_deviation_loss",
)
"""Metrics of the choice of stocks. Seasons that share a choice show nothing of its sampling error."""
LIVED = ("believed_lmp", "believed_close_out", "stock_payments")
"""Metrics of simulated days. Any other that starts with `believed_` or `stock_` is of the choice too."""
ITEMISED = (
    *("award", "price", "net_payment", "option_value_forgone", "rt_price", "rt_priced"),
    *("payment", "profit", "generation", "fuel_stock"),
)
"""Metrics by product, requirement, item, group or fuel. A design that has no such thing counts zero."""
POWER = 0.8
FEWEST_SEASONS = 8
"""That show how much seasons vary."""
HANDFUL = 10
"""Effective events below which Student's interval misses too often: see docs/explanation/uncertainty.md."""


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


class Sampling(NamedTuple):
    """How a run's observations depend on one another. Season s opens with choice s mod `stock_samples`."""

    seasons: int = 1
    stock_samples: int = 1
    strata: int = 1
    """Of severity. Season s is from stratum (s // `stock_samples`) mod that, so each choice meets all."""

    @property
    def clusters(self) -> int:
        """The choices of stock that the seasons meet."""
        return min(self.seasons, self.stock_samples)

    @property
    def fewest(self) -> int:
        """The seasons that it takes to have an interval with every stratum in it."""
        return self.strata * max(self.stock_samples, 2) if self.strata > 1 else 2

    def weights(self) -> Floats:
        """Return each season's probability. A stratum's is shared among its seasons.

        >>> Sampling(2).weights().tolist(), Sampling(5, strata=2).weights().round(3).tolist()
        ([0.5, 0.5], [0.042, 0.438, 0.042, 0.438, 0.042])
        """
        if self.strata == 1:
            return np.full(self.seasons, 1 / self.seasons)
        cell = np.arange(self.seasons) % (self.strata * self.stock_samples)
        chances = np.array([len(ranks) / CANDIDATES for ranks in season_strata(self.strata)])
        return np.asarray(chances[cell // self.stock_samples] / self.stock_samples / np.bincount(cell)[cell])

    def interval(self, sample: Floats) -> tuple[float, float, float]:
        """Return the mean of the first seasons' observations, and the ends of its 95% interval.

        Stratified seasons give a weighted mean. Its variance is that within strata, with Satterthwaite's
        degrees of freedom, or with several choices of stock that of their own weighted means.
        """
        if self.strata == 1:
            return interval(sample, self.clusters)
        if len(sample) < self.fewest:
            return np.nan, np.nan, np.nan
        shares, seasons = self._replace(seasons=len(sample)).weights() * sample, np.arange(len(sample))
        if self.stock_samples > 1:
            by_choice = np.bincount(seasons % self.stock_samples, shares).astype(float)
            return interval(self.stock_samples * by_choice)
        counts = np.bincount(seasons % self.strata)
        variances = counts * [shares[first :: self.strata].var(ddof=1) for first in range(self.strata)]
        mean, reach = float(shares.sum()), 0.0
        if variance := variances.sum():
            freedom = 1 / ((variances / variance) ** 2 / (counts - 1)).sum()
            reach = float(stats.t.ppf(0.975, freedom) * np.sqrt(variance))
        return mean, mean - reach, mean + reach


ONE_CHOICE = Sampling()


def is_chosen_once(metric: str) -> bool:
    """Return whether a metric comes from the choice of stocks, and needs no simulated day.

    >>> [is_chosen_once(name) for name in ("fuel_stock.oil", "believed_refills", "believed_lmp", "refills")]
    [True, True, False, False]
    """
    name = metric.partition(".")[0]
    return name in CHOSEN_ONCE or (name.startswith(("believed_", "stock_")) and name not in LIVED)


def interval(sample: Floats, clusters: int = 1) -> tuple[float, float, float]:
    """Return the mean, and the ends of Student's 95% interval for it. One observation gives NaN ends.

    With several `clusters`, observation i is in cluster i mod that, and only the clusters are independent.
    The variance is Bell and McCaffrey's CR2, which for clusters of one size is that of their means.

    >>> np.round(interval(np.array([1.0, 2.0, 3.0])), 3)
    array([ 2.   , -0.484,  4.484])
    >>> np.round(interval(np.array([0.0, 2.0, 1.0, 2.0, 2.0, 5.0]), clusters=3), 3)
    array([ 2.   , -0.484,  4.484])
    """
    mean, count = float(sample.mean()), len(sample)
    if count < 2:
        return mean, np.nan, np.nan
    if 1 < clusters < count:
        member = np.arange(count) % clusters
        residuals, shares = np.bincount(member, sample - mean), np.bincount(member) / count
        reach = float(stats.t.ppf(0.975, clusters - 1) * np.sqrt((residuals**2 / (1 - shares)).sum()) / count)
    else:
        reach = float(stats.t.ppf(0.975, count - 1) * sample.std(ddof=1) / np.sqrt(count))
    return mean, mean - reach, mean + reach


def change(metric: str, differences: Floats, sampling: Sampling = ONE_CHOICE) -> Estimate:
    """Estimate the change in a metric from its paired differences, which can have either sign.

    >>> change("fuel_stock", np.array([-5.0, -5.0]))
    Estimate(metric='fuel_stock', unit='MWh', mean=-5.0, low=nan, high=nan)
    """
    if is_chosen_once(metric):
        return Estimate(metric, describe(metric).unit, *interval(differences[: sampling.stock_samples]))
    return Estimate(metric, describe(metric).unit, *sampling.interval(differences))


def estimate(metric: str, sample: Floats, sampling: Sampling = ONE_CHOICE) -> Estimate:
    """Estimate a metric's own level.

    Unless the metric is signed, the interval stops at zero when no observation lies beyond it.

    >>> [estimate(name, np.array([1.0, 3.0])).low < 0 for name in ("consumer_payments", "profit.traders")]
    [False, True]
    """
    found = change(metric, sample, sampling)
    if describe(metric).signed:
        return found
    if found.low < 0 <= sample.min():
        return found._replace(low=0.0)
    return found._replace(high=0.0) if sample.max() <= 0 < found.high else found


def summarise(samples: Samples, sampling: Sampling = ONE_CHOICE) -> list[Estimate]:
    """Estimate the level of every metric."""
    return [estimate(metric, sample, sampling) for metric, sample in samples.items()]


def differences(samples: Samples, baseline: Samples, sampling: Sampling = ONE_CHOICE) -> list[Estimate]:
    """Estimate the change from a baseline, observation by observation, in each metric that both have.

    If both were simulated, that takes in the `ITEMISED` metrics of either.
    """
    lived = all("production_cost" in each for each in (samples, baseline))
    return [
        change(metric, np.subtract(samples.get(metric, 0.0), baseline.get(metric, 0.0)), sampling)
        for metric in sorted(samples | baseline, key=_rank)
        if (metric in samples and metric in baseline) or (lived and metric.partition(".")[0] in ITEMISED)
    ]


def to_settle(mean: float, reach: float, sampling: Sampling) -> Sampling:
    """Return about how many seasons and samples would, four times in five, put a difference clear of zero.

    That is if it is as large as its `mean`. `reach` is half the width of its interval now. More seasons do
    not shrink the error of the choice of stocks, so a run with several samples needs more of those too.

    >>> to_settle(1.0, 1.59, Sampling(4)).seasons, to_settle(1.0, 1.59, Sampling(8, stock_samples=4))
    (10, Sampling(seasons=20, stock_samples=10, strata=1))
    """
    now = sampling.clusters if sampling.stock_samples > 1 else sampling.seasons
    spread = reach * np.sqrt(now) / stats.t.ppf(0.975, now - 1)
    counts = np.unique(np.ceil(np.geomspace(max(2 * now, FEWEST_SEASONS), 1e7, 2000)))
    errors = stats.t.ppf(0.975, counts - 1) + stats.t.ppf(POWER, counts - 1)
    enough = abs(mean) * np.sqrt(counts) >= spread * errors
    count = int(counts[enough.argmax() if enough.any() else -1])
    step = 10 ** max(len(str(count)) - 2, 0)
    count = -(-count // step) * step
    samples = max(count, sampling.stock_samples) if sampling.stock_samples > 1 else 1
    return sampling._replace(seasons=count * -(-sampling.seasons // now), stock_samples=samples)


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
        """Record a season's metrics, and return the observations that it added.

        One with nothing `by_draw` was not simulated, and is not counted among the `seasons`.
        """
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
        self.seasons += bool(by_draw)
        return added

    def samples(self) -> Samples:
        """Return each metric's observations so far."""
        return {name: np.array(values) for name, values in self._values.items()}

    def events(self, weights: Floats | float = 1.0) -> list[EventCount]:
        """Count the events behind each shortage metric, in seasons of these `weights`.

        A shortage rests on a handful if few draws carry it, or if few of its seasons do.
        """
        found = []
        for name, sums in self._shortages.items():
            draws, short, total, squares = sums.tolist()
            means = weights * np.array(self._values[name])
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
