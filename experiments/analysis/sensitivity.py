"""Measure how far each setting, changed alone, moves each design's difference from the first."""

from collections.abc import Sequence

import pandas as pd

from experiments.analysis.select import known_metrics, observations
from experiments.currency import with_currency
from experiments.results import Results
from experiments.statistics import change
from experiments.study.sweep_points import spelt
from market.base.arrays import Floats
from market.base.errors import InputError

WEIGHED = ("social_cost", "consumer_payments", "fuel_arranged", "fuel_stock")


@with_currency
def sensitivities(results: Results, metrics: Sequence[str] = WEIGHED) -> pd.DataFrame:
    """Return how far each setting, changed alone, moves each design's difference from the first.

    Args:
        results: A sweep of two or more designs, usually run with `one_at_a_time`.
        metrics: The name of one metric, or several.

    Returns:
        A row for each design after the first, metric, and point that differs from the first in one `key`.
        `base` is the design less the first design at the first point, with a 95% interval from `base_low` to
        `base_high`. `shift` is how far the key's `value` moves that, with one from `low` to `high`. All are
        in the row's `unit`.

    Raises:
        InputError: If there is one design or no such point, or some seasons failed.
    """
    metrics = known_metrics(results, metrics)
    keys, (first, *others) = results.varied, results.designs
    base, *points = results.points[keys].to_dict("records") if keys else [{}]
    changed = [(point, [key for key in keys if point[key] != base[key]]) for point in points]
    alone = [(point, moved[0]) for point, moved in changed if len(moved) == 1]
    if not alone or not others or results.run["failures"]:
        raise InputError("Sensitivities need a whole sweep of two or more designs. Try --one-at-a-time.")
    samples = observations(results, ["design", "metric", *keys], metric=metrics)

    def effect(design: str, metric: str, *values: object) -> Floats:
        difference: Floats = samples[design, metric, *values] - samples[first, metric, *values]
        return difference

    rows = []
    for design in others:
        for metric in metrics:
            usual = effect(design, metric, *base.values())
            _, unit, *unmoved = change(metric, usual, results.sampling)
            for point, key in alone:
                _, _, *shift = change(
                    metric, effect(design, metric, *point.values()) - usual, results.sampling
                )
                rows.append([design, metric, unit, key, spelt(point[key]), *unmoved, *shift])
    names = ["design", "metric", "unit", "key", "value", "base", "base_low", "base_high"]
    return pd.DataFrame(rows, columns=[*names, "shift", "low", "high"])


def by_reach(rows: pd.DataFrame) -> list[str]:
    """Return the keys in rows of `sensitivities`, from the one that moves the result furthest."""
    return list(rows["shift"].abs().groupby(rows.key, sort=False).max().sort_values(ascending=False).index)
