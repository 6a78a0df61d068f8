"""Split a design's effect into its quantities and the channels through which its option works."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from experiments.analysis.select import known_metrics
from experiments.currency import with_currency
from experiments.results import Results
from experiments.statistics import change
from experiments.storage.table_names import SAMPLES
from market.base.arrays import Floats
from market.base.errors import InputError
from market.base.price_limits import DEFAULT_PRICE_CAP

STRIKE = "strike.adder"
IMPACT = "agents.price_impact"
AVERSION = "agents.risk_aversion"
ORDER = "agents.order"
METRICS = ("fuel_stock", "fuel_arranged", "production_cost", "social_cost", "consumer_payments")
PARTS = {
    "quantities": "Quantities and scarcity pricing",
    "option_alone": "The option, with neither channel",
    "own_price_effect": "Own price effect",
    "risk_aversion": "Risk aversion",
    "interaction": "The two channels together",
    "total": "Whole effect",
}
"""The last is the sum of the others."""
COLUMNS = (STRIKE, AVERSION, "metric", "unit", "part", "mean", "low", "high", "orders", "least", "most")


@with_currency
def split_effect(results: Results, metrics: Sequence[str] = METRICS) -> pd.DataFrame:
    """Split the difference of each design with an option from the first design into parts that add up.

    Args:
        results: A sweep of `strike.adder`, `agents.price_impact` and `agents.risk_aversion`, such as
            `reservelab run channels` gives. It may vary `agents.order` and other keys too.
        metrics: The name of one metric, or several.

    Returns:
        A row for each design, `metric` and `part`, at each strike but the control, each risk aversion above
        0, and each value of any other key. `mean`, `low` and `high` are over orders of moves, with a 95%
        interval paired by season. `least` and `most` are the means under the two extreme of the `orders`. All
        five are in the row's `unit`. docs/reference/planner.md defines the parts.

    Raises:
        InputError: If the sweep lacks a needed design, point or metric.
    """
    if lack := missing_for_split(results):
        raise InputError(f"The effect cannot be split: {lack}. `reservelab run channels` has all it needs.")
    metrics = known_metrics(results, metrics)
    others = [key for key in results.varied if key not in (STRIKE, IMPACT, AVERSION, ORDER)]
    points = results.points[others].drop_duplicates().to_dict("records") if others else [{}]
    rows = [
        (design, *point.values(), *row)
        for design, point in product(with_options(results), points)
        for row in _rows(results.at({str(key): value for key, value in point.items()}), design, metrics)
    ]
    table = pd.DataFrame(rows, columns=["design", *others, *COLUMNS])
    # A design's colour follows its place among all those of the run.
    table.attrs["designs"] = results.designs
    return table


def with_options(results: Results) -> list[str]:
    """Return the designs that settle any product as an option."""
    return results.with_options


def missing_for_split(results: Results) -> str:
    """Return, in words, what a run lacks for `split_effect`. It is empty if nothing is lacking."""
    grid, options = results.run["resolved"]["vary"], with_options(results)
    strikes, impacts, aversions = (
        set(results.points[key]) if key in results.varied and key in grid else set()
        for key in (STRIKE, IMPACT, AVERSION)
    )
    cap = price_cap(results)
    needs = {
        "a first design with no option, and a later one with": options and results.designs[0] not in options,
        f"{STRIKE} both below {cap:g} and at or above it": strikes and min(strikes) < cap <= max(strikes),
        f"{IMPACT} both false and true": len(impacts) == 2,
        f"{AVERSION} both at 0 and above it": len(aversions) > 1 and 0 in aversions,
        "every unit of work to have finished": not results.run["failures"],
    }
    missing = [need for need, met in needs.items() if not met]
    return f"the sweep needs {'; '.join(missing)}" if missing else ""


def parts(baseline: Floats, control: Floats, design: Floats) -> dict[str, Floats]:
    """Return each of `PARTS`, from a metric under the baseline, the control strike and the design.

    Each array is (2, 2, ...): without and with the own price effect, then risk aversion.

    >>> split = parts(np.full((2, 2), 10), np.full((2, 2), 13), np.array([[13, 15], [17, 20]]))
    >>> [int(part) for part in split.values()]
    [3, 0, 4, 2, 1, 10]
    """
    (neither, averse), (impact, both) = design - control
    found = (
        control[1, 1] - baseline[1, 1],
        neither,
        impact - neither,
        averse - neither,
        both - impact - averse + neither,
        design[1, 1] - baseline[1, 1],
    )
    return dict(zip(PARTS, found, strict=True))


def _rows(results: Results, design: str, metrics: Sequence[str]) -> Iterator[tuple[Any, ...]]:
    """Yield the `COLUMNS` of each part, for one design with all other keys held."""
    baseline, points = results.designs[0], results.points
    samples = results.table(SAMPLES, design=[baseline, design], metric=list(metrics))
    samples = samples if ORDER in results.varied else samples.assign(**{ORDER: 0})
    groups = samples.groupby(["metric", "design", STRIKE, IMPACT, AVERSION, ORDER]).value
    observed, orders = {key: values.to_numpy() for key, values in groups}, samples[ORDER].unique()

    def corners(metric: str, name: str, strike: float, aversion: float) -> Floats:
        """(2, 2, orders, observations). A product that a design does not buy has no figure to split."""
        if (metric, name, strike, True, aversion, orders[0]) not in observed:
            raise InputError(f"{name} has no metric '{metric}', so there is no difference to split.")
        places = product((False, True), (0, aversion), orders)
        return np.reshape(
            [observed[metric, name, strike, *place] for place in places], (2, 2, len(orders), -1)
        )

    strikes = [each for each in points[STRIKE].unique() if each < price_cap(results)]
    aversions = [each for each in points[AVERSION].unique() if each > 0]
    for strike, aversion, metric in product(strikes, aversions, metrics):
        runs = ((baseline, strike), (design, points[STRIKE].max()), (design, strike))
        for part, values in parts(*(corners(metric, *run, aversion) for run in runs)).items():
            by_order = np.array([change(metric, each, results.sampling).mean for each in values])
            _, unit, *estimate = change(metric, values.mean(axis=0), results.sampling)
            yield strike, aversion, metric, unit, part, *estimate, len(orders), by_order.min(), by_order.max()


def price_cap(results: Results) -> float:
    """Return the highest of the designs' caps. An option with a strike above it never closes out."""
    designs = results.run["resolved"]["designs"].values()
    return float(max(design.get("price_cap", DEFAULT_PRICE_CAP) for design in designs))
