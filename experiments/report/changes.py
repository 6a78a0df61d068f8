"""Put a level or a difference into words, with its unit and its interval across seasons."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from experiments.formatting import NEGLIGIBLE, listed, number, scale, with_unit
from experiments.results import Results
from experiments.statistics import is_chosen_once

Row = Mapping[Any, Any]
"""One of `summary` or `differences`."""
SAME = "the same"
MOST_NAMED = 3
"""Designs whose differences one sentence gives."""


def rows_of(table: pd.DataFrame, metric: str) -> list[dict[Any, Any]]:
    """Return a metric's rows of `summary` or `differences`."""
    return table[table.metric == metric].to_dict("records")


def has_interval(results: Results, row: Row) -> bool:
    """Return whether a row has an interval that supports a claim, which one season's draws do not."""
    return (results.sampling.seasons > 1 or is_chosen_once(row["metric"])) and row["low"] < row["high"]


def is_nil(row: Row) -> bool:
    """Return whether a figure and its interval are zero, but for rounding."""
    return not any(abs(row[end]) >= NEGLIGIBLE for end in ("mean", "low", "high"))


def is_open(row: Row) -> bool:
    """Return whether a difference could be chance."""
    return bool(row["low"] <= 0 <= row["high"]) and not is_nil(row)


def level(results: Results, row: Row) -> str:
    """Return a level as text, such as "$116 million (98 to 134)"."""
    divisor, unit = scale([row["mean"]], row["unit"])
    mean, low, high = (number(row[end] / divisor, row["mean"] / divisor) for end in ("mean", "low", "high"))
    return with_unit(mean, unit) + f" ({low} to {high})" * (has_interval(results, row) and low != high)


def difference(results: Results, row: Row, where: str = "") -> str:
    """Return a difference as text, such as "$1.4 million less under esi (4.0 less to 1.1 more)"."""
    if is_nil(row):
        return f"{SAME} {where}".strip()
    shown = has_interval(results, row)
    values = [row["mean"], *([row["low"], row["high"]] if shown else [])]
    divisor, unit = scale(values, row["unit"])
    like = max(abs(row["mean"]), *(abs(value) / 3 for value in values)) / divisor
    size, *ends = (number(abs(value) / divisor, like, digits=2) for value in values)
    way, *ways = ("more" if math.copysign(1, value) > 0 else "less" for value in values)
    text = f"{with_unit(size, unit)} {way} {where}" if size.strip("0.") else f"about {SAME} {where}"
    if not shown:
        return text.strip()
    if ways[0] != ways[1]:
        reach = f"{ends[0]} less to {ends[1]} more" if size.strip("0.") else f"± {with_unit(ends[1], unit)}"
    else:
        reach = f"{' to '.join(ends if way == 'more' else ends[::-1])} {way}"
    return f"{text.strip()} ({reach})"


def by_design(results: Results, metric: str) -> str:
    """Return each later design's difference from the first. Of many, it gives the largest."""
    rows = rows_of(results.differences, metric)
    moved = [row for row in rows if not is_nil(row)]
    largest = sorted(moved, key=lambda row: -abs(row["mean"]))[:MOST_NAMED]
    parts = [difference(results, row, f"under {row['design']}") for row in moved if row in largest]
    if rest := len(moved) - len(largest):
        parts.append(f"nearer {SAME} under {rest:,} other{'s' * (rest > 1)}")
    if same := [row["design"] for row in rows if is_nil(row)]:
        parts.append(f"{SAME} under {listed(same) if moved or len(same) == 1 else 'every design'}")
    return listed(parts)


def against_first(results: Results, metric: str) -> str:
    """Return a metric's level under the first design, and then the others' differences from it."""
    first = f"{level(results, rows_of(results.summary, metric)[0])} under {results.designs[0]}"
    return f"{first}, and {by_design(results, metric)}" if len(results.designs) > 1 else first
