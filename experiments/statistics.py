"""Means with 95% intervals, and paired differences from the first design."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from market.arrays import Floats
from sim.metrics import METRICS, describe
from sim.records import SeasonResult

Samples = dict[str, Floats]
"""Independent observations of each metric. All designs' are in the same order, so they pair."""
COLUMNS = ["design", "metric", "unit", "mean", "low", "high"]


def samples(seasons: Sequence[SeasonResult]) -> Samples:
    """One observation a season. A lone season has one a draw, for the metrics that draws affect."""
    every: list[dict[str, Any]] = [{**season.fixed, **season.by_draw} for season in seasons]
    names = sorted(every[0], key=lambda name: list(METRICS).index(name.partition(".")[0]))
    if len(seasons) == 1:
        return {name: np.atleast_1d(every[0][name]) for name in names}
    return {name: np.array([np.mean(values[name]) for values in every]) for name in names}


def interval(sample: Floats) -> tuple[float, float, float]:
    """The mean, and Student's 95% interval for it. One observation gives no interval.

    >>> np.round(interval(np.array([1.0, 2.0, 3.0])), 3)
    array([ 2.   , -0.484,  4.484])
    """
    mean, count = float(sample.mean()), len(sample)
    if count < 2:
        return mean, np.nan, np.nan
    reach = float(stats.t.ppf(0.975, count - 1) * sample.std(ddof=1) / np.sqrt(count))
    return mean, mean - reach, mean + reach


def summarise(designs: Mapping[str, Samples]) -> pd.DataFrame:
    rows = []
    for design, metrics in designs.items():
        for metric, sample in metrics.items():
            mean, low, high = interval(sample)
            low = 0.0 if low < 0 and not describe(metric).signed else low
            rows.append((design, metric, describe(metric).unit, mean, low, high))
    return _table(rows)


def differences(designs: Mapping[str, Samples]) -> pd.DataFrame:
    """Each later design less the first, on the metrics that both have."""
    (_, baseline), *others = designs.items()
    return _table(
        [
            (design, metric, describe(metric).unit, *interval(sample - baseline[metric]))
            for design, metrics in others
            for metric, sample in metrics.items()
            if metric in baseline
        ]
    )


def _table(rows: Sequence[tuple[Any, ...]]) -> pd.DataFrame:
    kinds = dict(zip(COLUMNS, ["str"] * 3 + ["float"] * 3, strict=True))
    return pd.DataFrame(rows, columns=COLUMNS).astype(kinds)
