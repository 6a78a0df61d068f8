"""Put a sweep's answer into words."""

import numpy as np
import pandas as pd

from experiments import statistics
from experiments.analysis import select
from experiments.analysis.sensitivity import sensitivities
from experiments.formatting import amount, listed, span, title
from experiments.results import Results
from experiments.study.sweep_points import named, spelt
from experiments.summary.run_summary import one_at_a_time
from market.base.arrays import Floats

TOLD = ("fuel_arranged", "fuel_stock", "social_cost", "consumer_payments")


def answer(results: Results) -> dict[str, str]:
    """Return a sweep's findings as paragraphs, by heading.

    Each key of a grid has one, and the sampled keys share one. A one-at-a-time sweep of several designs has
    one for each metric and later design instead.
    """
    drawn = select.sampled_keys(results)
    paragraphs = {
        key: _end_to_end(select.hold_other_keys(results, [key]), key)
        for key in select.changing_keys(results)
        if key not in drawn
    }
    if one_at_a_time(results) and len(results.designs) > 1:
        shifts = sensitivities(results).groupby(["metric", "design"], sort=False)
        paragraphs = {"First point": f"{named(select.default_point(results).held)}."} | {
            f"{title(str(metric))}, {design} less {results.designs[0]} at the same point": _largest_shift(
                results, rows
            )
            for (metric, design), rows in shifts
        }
    if drawn:
        paragraphs[listed(drawn)] = _spread(select.hold_other_keys(results, drawn))
    return paragraphs


def _largest_shift(results: Results, shifts: pd.DataFrame) -> str:
    """Describe one difference at the first point, and the setting that moves it furthest."""
    widest = shifts.iloc[int(shifts["shift"].abs().argmax())]
    base, moved = (amount(each, widest.unit, 2) for each in (widest.base, widest.base + widest["shift"]))
    sure = _verdict(results, widest.base_low, widest.base_high, widest.unit)
    text = f"{base} at the first point" + (f" ({sure})." if sure else ".")
    if np.isclose(widest["shift"], 0):
        return text
    sure = _verdict(results, widest.low, widest.high, widest.unit)
    text += f" {widest.key}={widest.value} moves it furthest, to {moved}"
    return text + (f" (a move of {sure})." if sure else ".")


def _end_to_end(results: Results, key: str) -> str:
    """Describe how the main metrics change from a key's first value to its last.

    The change between the ends is paired by season, which the curves' own bands do not show.
    """
    values = select.ordered(results.points[key])
    ends = values[0], values[-1]
    samples = select.observations(results, ["metric", "design", key], metric=TOLD, **{key: ends})
    sentences = [f"From {spelt(ends[0])} to {spelt(ends[1])}{select.at_held(results)}:"]
    for metric in TOLD:
        designs: dict[tuple[str, str], list[str]] = {}
        for design in results.designs:
            before, after = (samples[metric, design, end] for end in ends)
            designs.setdefault(_change(results, metric, before, after), []).append(design)
        changes = (f"{moved} under {listed(names)}{sure}" for (moved, sure), names in designs.items())
        sentences.append(f"{title(metric)} {'; it '.join(changes)}.")
    return " ".join(sentences)


def _change(results: Results, metric: str, before: Floats, after: Floats) -> tuple[str, str]:
    """Return, in words, what a metric did and how sure that is."""
    if np.allclose(before, after, rtol=1e-12, atol=1e-9):
        return "did not change", ""
    _, unit, mean, low, high = statistics.change(metric, after - before, results.sampling)
    moved = f"{'rose' if mean > 0 else 'fell'} by {amount(abs(mean), unit, digits=2)}"
    sure = _verdict(results, low, high, unit)
    return moved if mean else "was the same on average", f" (a change of {sure})" if sure else ""


def _verdict(results: Results, low: float, high: float, unit: str) -> str:
    """Say whether an interval is clear of zero. Say nothing if it is not across seasons, or has no width."""
    if results.run["resolved"]["seasons"] == 1 or not low < high:
        return ""
    return f"{span(low, high, unit)}, {'clear of zero' if low > 0 or high < 0 else 'which could be chance'}"


def _spread(results: Results) -> str:
    sentences = [f"Over {len(results.points):,} sampled points{select.at_held(results)}:"]
    for metric in TOLD:
        rows = results.summary[results.summary.metric == metric]
        ranges = []
        for design, own in rows.groupby("design", sort=False):
            low, high = (amount(end, own.unit.iloc[0], digits=4) for end in own["mean"].agg(["min", "max"]))
            ranges.append(f"{low if low == high else f'between {low} and {high}'} under {design}")
        sentences.append(f"{title(metric)} was {listed(ranges)}.")
    return " ".join(sentences)
