"""A sweep's answer in words."""

import numpy as np
import pandas as pd

from experiments import statistics
from experiments.amounts import amount, listed, title
from experiments.analysis.sensitivity import one_at_a_time, sensitivities
from experiments.analysis.slices import moving, sampled, sliced
from experiments.report.findings import basis
from experiments.results import Results
from experiments.storage.tables import SAMPLES
from experiments.study.points import named, spelt
from market.arrays import Floats
from sim.metrics import describe

TOLD = ("fuel_arranged", "social_cost")


def answer(results: Results) -> dict[str, str]:
    """A paragraph for each key of the grid, and one for the sampled keys together."""
    drawn = sampled(results)
    paragraphs = {
        key: _end_to_end(sliced(results, [key]), key) for key in moving(results) if key not in drawn
    }
    if one_at_a_time(results) and len(results.designs) > 1:
        shifts = sensitivities(results).groupby("design", sort=False)
        paragraphs = {f"{design} less {results.designs[0]}": _carried(rows) for design, rows in shifts}
    if drawn:
        paragraphs[listed(drawn)] = _spread(sliced(results, drawn))
    caveat = (
        " All points met the same weather, outages and fees. Each interval holds for its own point, so among"
        " many some will exclude zero by chance."
    )
    return paragraphs | {"How sure": basis(results) + caveat}


def _carried(shifts: pd.DataFrame) -> str:
    """Each metric's difference at the first point, and the setting that moves it furthest."""
    sentences = []
    for metric, rows in shifts.groupby("metric", sort=False):
        widest = rows.iloc[int(rows["shift"].abs().argmax())]
        base, moved = (amount(each, widest.unit, 2) for each in (widest.base, widest.base + widest["shift"]))
        sentence = f"{title(str(metric))}: {base} at the first point."
        if not np.isclose(widest["shift"], 0):
            sentence += f" {widest.key}={widest.value} moves it furthest, to {moved}"
            sentence += "." if widest.low > 0 or widest.high < 0 else ", which could be chance."
        sentences.append(sentence)
    return " ".join(sentences)


def _end_to_end(results: Results, key: str) -> str:
    """The change between the ends is paired by season, which the curves' own bands do not show."""
    values = results.points[key].tolist()
    if pd.api.types.is_any_real_numeric_dtype(results.points[key]):
        values.sort()
    ends = values[0], values[-1]
    observed = results.table(SAMPLES, ["design", key, "metric", "value"], metric=TOLD, **{key: ends})
    samples = {place: rows.value.to_numpy() for place, rows in observed.groupby(["metric", "design", key])}
    held = f", at {named(results.held)}" if results.held else ""
    sentences = [f"From {spelt(ends[0])} to {spelt(ends[1])}{held}:"]
    for metric in TOLD:
        changes = [
            _change(
                results, metric, design, samples[metric, design, ends[0]], samples[metric, design, ends[1]]
            )
            for design in results.designs
        ]
        sentences.append(f"{title(metric)} {listed(changes)}.")
    return " ".join(sentences)


def _change(results: Results, metric: str, design: str, before: Floats, after: Floats) -> str:
    if np.allclose(before, after, rtol=1e-12, atol=1e-9):
        return f"did not change under {design}"
    mean, low, high = statistics.interval(after - before)
    unit = describe(metric).unit
    moved = f"{'rose' if mean > 0 else 'fell'} by {amount(abs(mean), unit, digits=2)}"
    words = f"{moved if mean else 'was the same on average'} under {design}"
    if results.run["resolved"]["seasons"] == 1:
        return words
    verdict = "clear of zero" if low > 0 or high < 0 else "which could be chance"
    return f"{words} (a change of {amount(low, unit, digits=2)} to {amount(high, unit, digits=2)}, {verdict})"


def _spread(results: Results) -> str:
    held = f", at {named(results.held)}" if results.held else ""
    sentences = [f"Over {len(results.points):,} sampled points{held}:"]
    for metric in TOLD:
        rows = results.summary[results.summary.metric == metric]
        ranges = []
        for design, own in rows.groupby("design", sort=False):
            low, high = (amount(end, own.unit.iloc[0], digits=4) for end in own["mean"].agg(["min", "max"]))
            ranges.append(f"{low if low == high else f'between {low} and {high}'} under {design}")
        sentences.append(f"{title(metric)} was {listed(ranges)}.")
    return " ".join(sentences)
