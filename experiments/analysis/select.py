"""Choose the points and rows of a sweep that one plot or sentence is about."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from experiments.formatting import scale
from experiments.results import Results
from experiments.statistics import is_chosen_once
from experiments.storage.table_names import SAMPLES
from experiments.study.sweep_points import named
from experiments.summary.run_summary import one_at_a_time
from market.base.arrays import Floats
from market.base.errors import InputError, suggest
from sim.outputs.metrics import describe


def one_point(results: Results) -> Results:
    """Return the results if they are of one point, and raise `InputError` if not.

    A mean over a sweep's points would describe none of them.
    """
    if results.varied:
        example = results.points[results.varied].to_dict("records")[0]
        raise InputError(f"This plot shows one point of a sweep. Choose it, as in results.at({example}).")
    check_simulated(results, "This plot")
    return results


def check_simulated(results: Results, subject: str) -> None:
    """Raise `InputError`, which says that `subject` needs seasons, if any point stopped at its stocks."""
    if not results.simulated.all():
        remedy = "Choose those that `simulate` names, with results.at" if results.varied else "Simulate them"
        raise InputError(f"{subject} needs seasons, and this run stopped at the choice of stocks. {remedy}.")


def default_point(results: Results) -> Results:
    """Return the results with every varied key held, as `hold_other_keys` holds it."""
    return hold_other_keys(results, free=())


def changing_keys(results: Results) -> list[str]:
    """Return the varied keys that take more than one value."""
    return [key for key in results.varied if results.points[key].nunique() > 1]


def sampled_keys(results: Results) -> list[str]:
    """Return the keys of a Latin hypercube. They move together, so none can be held alone."""
    sample = results.run["resolved"]["sample"]
    return [key for key in results.varied if sample and key in sample["ranges"]]


def hold_other_keys(results: Results, free: Sequence[str]) -> Results:
    """Return the results with each key held, except `free` and those sampled with it.

    A key is held at its default if the grid has that, and otherwise at its first value. A sweep of one key at
    a time has only the points around its first.
    """
    for key in free:
        if key not in results.varied:
            raise InputError(f"'{key}' does not vary in these results. {suggest(key, results.varied)}")
    together = sampled_keys(results) if set(free) & set(sampled_keys(results)) else []
    others = [key for key in results.varied if key not in (*free, *together)]
    defaults = {} if one_at_a_time(results) else results.defaults
    return results.at({key: defaults.get(key, results.points[key].iloc[0]) for key in others})


def at_held(results: Results) -> str:
    """Return a clause that names the keys held fixed, such as ", at rcpf.scale=2", or nothing."""
    return f", at {named(results.held)}" if results.held else ""


def is_numeric(values: "pd.Series[Any]") -> bool:
    """Return whether a key's values are numbers, which true and false are not."""
    return pd.api.types.is_any_real_numeric_dtype(values)


def ordered(values: "pd.Series[Any]") -> list[Any]:
    """Return a key's distinct values: numbers from the lowest, and others as they were given."""
    distinct = values.drop_duplicates().tolist()
    return sorted(distinct) if is_numeric(values) else distinct


def known_metrics(results: Results, metrics: str | Sequence[str]) -> list[str]:
    """Return one metric's name or several as a list. Raise `InputError` if the results lack any."""
    wanted, known = [metrics] if isinstance(metrics, str) else list(metrics), results.summary.metric.unique()
    if not wanted:
        raise InputError("No metric is named. Give at least one, such as 'social_cost'.")
    for metric in wanted:
        if metric not in known:
            raise InputError(f"There is no metric '{metric}'. {suggest(metric, known)}")
        if not is_chosen_once(metric):
            check_simulated(results, f"'{metric}'")
    return wanted


def scaled_rows(table: pd.DataFrame, metric: str) -> tuple[pd.DataFrame, str]:
    """Return a metric's rows of `summary` or `differences` in a unit that reads easily, and that unit."""
    rows = table[table.metric == metric].copy()
    divisor, unit = scale(rows["mean"], describe(metric).unit)
    rows[["mean", "low", "high"]] /= divisor
    return rows, unit


def weighted_scan(
    results: Results, name: str, columns: Sequence[str] | None = None, **only: Any
) -> Iterator[pd.DataFrame]:
    """Read a table in pieces, with a `weight` for each row's season. Weights average 1."""
    weights = results.weights.to_numpy() * results.sampling.seasons
    for piece in results.scan(name, columns and [*columns, "season"], **only):
        yield piece.assign(weight=weights[piece.season])


def observations(results: Results, by: list[str], **only: Any) -> dict[Any, Floats]:
    """Return the values of the `samples` table that match `only`, grouped by the columns in `by`."""
    groups = results.table(SAMPLES, [*by, "value"], **only).groupby(by)
    return {place: rows.value.to_numpy() for place, rows in groups}
