"""Choose what a sweep's designs are measured against, so that the baseline does not move with the rules."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from experiments.analysis import select
from experiments.results import Results
from experiments.statistics import Estimate, change
from experiments.study.overrides import is_market_rule, label_of
from experiments.study.sweep_points import Point
from experiments.summary.run_summary import one_at_a_time, rows_at

FELT = ("production_cost", "consumer_payments", "fuel_stock")
"""A key moves a design if it moves any of these."""


class Baseline(NamedTuple):
    """The first design, with some keys fixed, and the others as at the point that it is compared with."""

    design: str
    fixed: Point
    """Market rules that would move it, at their defaults. A lone design has every key here."""
    following: list[str]
    """Assumptions about the world that move it, as they do every design."""
    drifting: list[str]
    """Market rules that move it, and cannot be held at a default."""


def baseline(results: Results) -> Baseline:
    """Return a sweep's baseline: as far as its points allow, the first design under unchanged rules."""
    first, *others = results.designs
    if not others:
        held = select.default_point(results).held
        return Baseline(first, {key: held[key] for key in results.varied}, [], [])
    moving = moving_keys(results)
    rules = [key for key in moving if is_market_rule(key, results.designs)]
    defaults = results.defaults if results.simulated.all() and not one_at_a_time(results) else {}
    return Baseline(
        first,
        fixed={key: defaults[key] for key in rules if key in defaults},
        following=[key for key in moving if key not in rules],
        drifting=[key for key in rules if key not in defaults],
    )


def moving_keys(results: Results) -> list[str]:
    """Return the varied keys that change the first design's results. Sampled keys are judged together."""
    first, sampled = results.designs[0], select.sampled_keys(results)
    rows = results.summary[(results.summary.design == first) & results.summary.metric.isin(FELT)]

    def moves(key: str) -> bool:
        if label_of(key, results.designs) not in (None, first):
            return False
        if key.removeprefix(f"{first}.").startswith("strike.") and first not in results.with_options:
            return False
        rest = [other for other in results.varied if other not in (sampled if key in sampled else [key])]
        return bool((rows.groupby(["metric", *rest])["mean"].nunique() > 1).any())

    return [key for key in results.varied if moves(key)]


def from_baseline(results: Results, metrics: Sequence[str]) -> pd.DataFrame:
    """Return each design and point less the `baseline`, paired by season, in the columns of `differences`."""
    first, fixed, *_ = baseline(results)
    if not fixed:
        return results.differences[results.differences.metric.isin(metrics)]
    keys, rows = results.varied, []
    samples = select.observations(results, ["metric", "design", *keys], metric=list(metrics))
    for (metric, design, *values), own in samples.items():
        there = dict(zip(keys, values, strict=True)) | fixed
        if (against := samples.get((metric, first, *there.values()))) is not None:
            rows.append([design, *values, *change(metric, own - against, results.sampling)])
    return pd.DataFrame(rows, columns=["design", *keys, *Estimate._fields])


def alternatives(results: Results, metrics: Sequence[str]) -> pd.DataFrame:
    """Return the rows of `from_baseline` for the later designs, or for a lone design's other points."""
    rows = from_baseline(results, metrics)
    if len(results.designs) > 1:
        return rows[rows.design != results.designs[0]]
    return rows.drop(rows_at(rows, baseline(results).fixed, renumber=False).index)
