"""The points of a sweep, and how their values are written."""

import json
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
from scipy.stats import qmc

from experiments.study.experiment import Experiment, Sample

Point = dict[str, Any]
"""A value for each varied key. A comparison has one point, which is empty."""


def lay_out(experiment: Experiment) -> list[Point]:
    """Return the points of an experiment: its grid crossed with its sample, or one key at a time.

    >>> lay_out(Experiment(vary={"a": (1, 2), "b": ("x",)})), lay_out(Experiment())
    ([{'a': 1, 'b': 'x'}, {'a': 2, 'b': 'x'}], [{}])
    >>> lay_out(Experiment(vary={"a": (1, 2), "b": ("x", "y")}, one_at_a_time=True))
    [{'a': 1, 'b': 'x'}, {'a': 2, 'b': 'x'}, {'a': 1, 'b': 'y'}]
    """
    if experiment.one_at_a_time:
        base = {key: values[0] for key, values in experiment.vary.items()}
        return [base, *(base | {key: each} for key, values in experiment.vary.items() for each in values[1:])]
    grid = [dict(zip(experiment.vary, values, strict=True)) for values in product(*experiment.vary.values())]
    sampled = latin_hypercube(experiment.sample, experiment.seed) if experiment.sample else [{}]
    return [node | drawn for node in grid if is_simulated(node, experiment.only) for drawn in sampled]


def is_simulated(point: Mapping[str, Any], wanted: Sequence[Point] | None) -> bool:
    """Return whether an experiment's `simulate`, or its `only`, names a point. None names them all.

    >>> [is_simulated({"a": 1, "b": 2}, wanted) for wanted in (None, [], [{"a": 1}], [{"a": 1, "b": 3}])]
    [True, False, True, False]
    """
    return wanted is None or any(all(point[key] == each[key] for key in each) for each in wanted)


def latin_hypercube(sample: Sample, seed: int) -> list[Point]:
    """Draw the points of a Latin hypercube over the sample's ranges.

    The seasons' streams all have spawn keys, so this one is apart from them.
    """
    shares = qmc.LatinHypercube(len(sample.ranges), rng=np.random.default_rng(seed)).random(sample.points)
    values = qmc.scale(shares, *zip(*sample.ranges.values(), strict=True))
    return [dict(zip(sample.ranges, row, strict=True)) for row in values.tolist()]


def as_cells(points: Sequence[Point]) -> list[Point]:
    """Return the points as result files hold them: one type for each key, and text where nothing else fits.

    >>> as_cells([{"a": 1, "b": [1, 2]}, {"a": 2.5, "b": "x"}])
    [{'a': 1.0, 'b': '[1, 2]'}, {'a': 2.5, 'b': 'x'}]
    """
    columns = {key: _column([point[key] for point in points]) for key in points[0]}
    return [{key: column[index] for key, column in columns.items()} for index in range(len(points))]


def _column(values: list[Any]) -> list[Any]:
    kinds = set(map(type, values))
    if kinds == {bool} or (kinds == {int} and max(map(abs, values)) < 2**63):
        return values
    if kinds <= {int, float}:
        return [float(value) for value in values]
    return [value if isinstance(value, str) else json.dumps(value, default=str) for value in values]


def spelt(value: Any) -> str:
    """Return a setting's value as a label shows it.

    >>> spelt(True), spelt(10.0), spelt(1 / 3), spelt("highs")
    ('true', '10', '0.333333', 'highs')
    """
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)


def named(point: Mapping[str, Any]) -> str:
    """Return a point as a list of key=value, for a message or a label."""
    return ", ".join(f"{key}={spelt(value)}" for key, value in point.items())


def located(design: str, point: Mapping[str, Any]) -> str:
    """Return a design's label with its point, if it has one.

    >>> located("esi", {"strike.adder": 10}), located("esi", {})
    ('esi at strike.adder=10', 'esi')
    """
    return f"{design} at {named(point)}" if point else design
