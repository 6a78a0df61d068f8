"""Part a design's effect on fuel into that of the quantities it buys and that of its option."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from experiments.analysis.decomposition import STRIKE, price_cap, with_options
from experiments.analysis.select import is_numeric
from experiments.currency import with_currency
from experiments.results import Results
from experiments.statistics import Samples, change, estimate
from experiments.storage.table_names import SAMPLES
from market.base.errors import InputError
from sim.system.units import OIL

LEVELS = ("baseline", "control", "design")
EFFECTS = {
    "quantities": ("control", "baseline"),
    "option": ("design", "control"),
    "total": ("design", "baseline"),
}
"""Each is one level less another."""
ALL_OIL = "fuel_stock.all_oil"
"""The sum over the classes of unit that store oil."""


@with_currency
def fuel_effects(results: Results) -> pd.DataFrame:
    """Return each design's metrics beside the first design's and its control's, with their differences.

    The control is a design with an option at a `strike.adder` of the price cap or more. It buys the same
    quantities, and never closes out.

    Args:
        results: A run of two or more designs, such as `reservelab run fuel-study` gives.

    Returns:
        A row for each `design` after the first, point but the control's, `metric` and `part`, with a `mean`
        and a 95% interval from `low` to `high` in its `unit`. The parts `baseline`, `control` and `design`
        are levels. `quantities` is the control less the baseline, `option` is the design less the control,
        and `total` is their sum. With no control there are only `baseline`, `design` and `total`.

    Raises:
        InputError: If there is one design, or some units of work failed.
    """
    if len(results.designs) < 2 or results.run["failures"]:
        raise InputError("fuel_effects: needs a whole run of two or more designs. Try the fuel-study.")
    (first, *others), control = results.designs, control_strike(results)
    points = results.points[results.varied].to_dict("records") if results.varied else [{}]
    observed, rows = _observed(results), []
    for point in (each for each in points if control is None or each[STRIKE] != control):
        for design in others:
            places = {"baseline": (first, *point.values()), "design": (design, *point.values())}
            if control is not None and design in with_options(results):
                places["control"] = design, *(point | {STRIKE: control}).values()
            levels = {part: observed[place] for part, place in places.items() if place in observed}
            rows += [(design, *point.values(), *row) for row in _estimates(results, levels)]
    columns = ["design", *results.varied, "part", "metric", "unit", "mean", "low", "high"]
    return pd.DataFrame(rows, columns=columns)


def control_strike(results: Results) -> float | None:
    """Return the `strike.adder` that serves as the control, or None if the run has none."""
    options = with_options(results)
    if STRIKE not in results.varied or not options or results.designs[0] in options:
        return None
    strikes = results.points[STRIKE]
    return (
        strikes.max() if is_numeric(strikes) and strikes.min() < price_cap(results) <= strikes.max() else None
    )


def _observed(results: Results) -> dict[tuple[Any, ...], Samples]:
    """Return the observations of each design and point, by their labels."""
    labels, found = ["design", *results.varied], dict[tuple[Any, ...], Samples]()
    table = results.table(SAMPLES, [*labels, "metric", "value"])
    for (*place, metric), rows in table.groupby([*labels, "metric"], sort=False):
        found.setdefault(tuple(place), {})[str(metric)] = rows.value.to_numpy()
    for samples in found.values():
        oil = [each for name, each in samples.items() if name.startswith("fuel_stock.") and _is_oil(name)]
        if oil:
            samples[ALL_OIL] = sum(oil[1:], oil[0])
    return found


def _is_oil(metric: str) -> bool:
    """
    >>> [_is_oil(f"fuel_stock.{group}") for group in ("oil", "gas_with_oil", "gas_with_lng", "oil_with_lng")]
    [True, True, False, False]
    """
    return metric.partition(".")[2].rpartition("_with_")[2] == OIL


def _estimates(results: Results, levels: Mapping[str, Samples]) -> Iterator[tuple[Any, ...]]:
    for part in (each for each in LEVELS if each in levels):
        yield from (
            (part, *estimate(metric, each, results.sampling)) for metric, each in levels[part].items()
        )
    for part, (after, before) in EFFECTS.items():
        for metric, each in levels.get(after, {}).items():
            if metric in levels.get(before, {}):
                yield part, *change(metric, each - levels[before][metric], results.sampling)
