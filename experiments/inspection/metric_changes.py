"""The change in each metric from one run to another, paired where the two met the same seasons."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from experiments import statistics
from experiments.results import Results
from experiments.statistics import Samples, Sampling
from sim.outputs.metrics import describe

SEASON_KEYS = ("seed", "start", "days")
"""Runs that agree in these draw the same random numbers for the same days."""


class Side(NamedTuple):
    """One design at one point of a run."""

    summary: pd.DataFrame
    """Its rows, by metric."""
    samples: pd.DataFrame
    sampling: Sampling
    draws: int


class MetricChange(NamedTuple):
    """A metric's mean in two runs, and new less old with its 95% interval. What is not known is NaN."""

    metric: str
    unit: str
    old: float
    new: float
    mean: float
    low: float
    high: float


def unshared(old: Results, new: Results) -> list[str]:
    """Return which of `SEASON_KEYS` and `strata` differ in two runs. With none they share their seasons."""
    keys = [key for key in SEASON_KEYS if old.run["resolved"][key] != new.run["resolved"][key]]
    # The choices of stock set the order in which the strata are taken.
    before, after = (each.sampling[1:] if each.sampling.strata > 1 else () for each in (old, new))
    return keys + ["strata"] * (before != after)


def side(results: Results, design: str) -> Side:
    """Return a design's figures in results that are at one point. It has none if a season of it failed."""
    summary = results.summary[results.summary.design == design].set_index("metric")
    samples = results.table("samples", ["season", "metric", "value"], design=design)
    return Side(summary, samples, results.sampling, results.run["resolved"]["draws"])


def metric_changes(old: Side, new: Side, *, paired: bool) -> list[MetricChange]:
    """Return every metric of either side. One that only one side has gets no change."""
    both = {each.metric: each for each in (_paired if paired else _independent)(old, new)}

    def alone(metric: str) -> MetricChange:
        before, after = (float(each.summary["mean"].get(metric, np.nan)) for each in (old, new))
        return MetricChange(metric, describe(metric).unit, before, after, np.nan, np.nan, np.nan)

    every = dict.fromkeys([*new.summary.index, *old.summary.index])
    return [both.get(metric) or alone(metric) for metric in every]


def _paired(old: Side, new: Side) -> Iterator[MetricChange]:
    """Over the seasons and the choices of stock that both have. Two lone seasons pair by draw."""
    counts = old.sampling.stock_samples, new.sampling.stock_samples
    seasons = min(old.sampling.seasons, new.sampling.seasons)
    by_draw = old.sampling.seasons == new.sampling.seasons == 1 and old.draws == new.draws
    # Seasons depend on one another if they share a choice of stocks in either run.
    clusters = math.gcd(*counts) if math.gcd(*counts) > 1 else min(counts) if min(counts) > 1 else max(counts)
    for chosen, count, samples in (False, seasons, clusters), (True, min(counts), min(counts)):
        before, after = (_observations(each, count, chosen=chosen, by_draw=by_draw) for each in (old, new))
        sampling = old.sampling._replace(seasons=seasons, stock_samples=samples)
        for metric in filter(before.__contains__, after):
            figures = before[metric], after[metric], after[metric] - before[metric]
            then, now, change = (statistics.change(metric, each, sampling) for each in figures)
            yield MetricChange(metric, change.unit, then.mean, now.mean, change.mean, change.low, change.high)


def _observations(of: Side, count: int, *, chosen: bool, by_draw: bool) -> Samples:
    """The first `count` seasons of each metric of the choice of stocks, or of each of the others."""
    metrics = [each for each in of.summary.index if statistics.is_chosen_once(each) == chosen]
    rows = of.samples[(of.samples.season < count) & of.samples.metric.isin(metrics)]
    if not by_draw:
        rows = rows.groupby(["metric", "season"], as_index=False)[["value"]].mean()
    return {str(metric): each.to_numpy() for metric, each in rows.groupby("metric")["value"]}


def _independent(old: Side, new: Side) -> Iterator[MetricChange]:
    """Welch's interval, from the two runs' own. A lone season says nothing of how seasons differ."""
    for metric in new.summary.index.intersection(old.summary.index):
        (before, one, few), (after, other, many) = (_estimate(each, metric) for each in (old, new))
        variance, reach = one + other, 0.0
        if variance:
            freedom = variance**2 / (one**2 / few + other**2 / many)
            reach = float(stats.t.ppf(0.975, freedom) * math.sqrt(variance))
        change = after - before
        yield MetricChange(
            metric, describe(metric).unit, before, after, change, change - reach, change + reach
        )


def _estimate(of: Side, metric: str) -> tuple[float, float, float]:
    """A metric's mean, the variance of that, and its degrees of freedom."""
    mean, low, high = (float(of.summary[column][metric]) for column in ("mean", "low", "high"))
    if statistics.is_chosen_once(metric):
        count = of.sampling.stock_samples
    else:
        count = of.sampling.clusters if of.sampling.clusters > 1 else of.sampling.seasons
    if count < 2:
        return mean, np.nan, np.nan
    # One end may have been stopped at zero.
    return mean, (max(high - mean, mean - low) / float(stats.t.ppf(0.975, count - 1))) ** 2, count - 1
