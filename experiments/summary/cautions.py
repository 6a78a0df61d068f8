"""Warn of figures that should not be taken at face value."""

from collections.abc import Iterator, Mapping
from typing import Any

from experiments.formatting import amount, listed, title
from experiments.statistics import HANDFUL, Sampling
from experiments.summary.price_gaps import Scan, price_gaps
from experiments.summary.run_summary import RunSummary
from experiments.summary.violations import violation_warnings
from sim.outputs.metrics import describe

TOO_NARROW = (
    " Such a figure's interval is too narrow, and a zero does not show that there is no risk."
    " Costs that price in the shortage share the doubt. Run more seasons or draws."
)


def run_warnings(results: RunSummary, scan: Scan) -> Iterator[str]:
    """Yield warnings of violations, unfinished searches, prices that do not converge and rare shortages."""
    yield from violation_warnings(results, scan)
    positive = results.summary[results.summary["mean"] > 0]
    if not (late := positive[positive.metric == "timed_out_days"]).empty:
        yield (
            f"The integer search ran out of time under {listed(late.design.unique())}, on up to"
            f" {late['mean'].max():.3g} days a season. Those schedules may miss the best by more than mip_gap"
            " (see integer_gap in days.parquet), and depend on the machine. Raise mip_seconds."
        )
    if not (unsettled := positive[positive.metric == "stock_gain_left"]).empty:
        yield (
            f"The choice of stocks did not settle under {listed(unsettled.design.unique())}:"
            f" one owner could still gain {amount(unsettled['mean'].max(), '$', digits=2)}."
            " Try other seeds, or more agents.belief_seasons, to see how much that matters."
        )
    cycled = positive[positive.metric == "retainer_gain_left"]
    if not cycled.empty:
        yield (
            f"Retainers were no equilibrium on some days under {listed(cycled.design.unique())}: owners could"
            f" still gain up to {amount(cycled['mean'].max(), '$', digits=2)} a season (see gain_left in"
            " days.parquet). Vary agents.order to see how much that matters."
        )
    yield from _imprecise(results)
    yield from price_gaps(results, scan)
    yield from few_events(results)


def _imprecise(results: RunSummary) -> Iterator[str]:
    record, sampling = results.run.get("precision", {}), results.sampling
    for metric, reach in record.get("reached", {}).items():
        unit = describe(metric).unit
        if reach is None or reach > record["asked"][metric]:
            known = "rests on too few events" if reach is None else f"is known to ±{amount(reach, unit)}"
            yield (
                f"The precision of ±{amount(record['asked'][metric], unit)} was not reached: after"
                f" {sampling.seasons:,} seasons {metric} {known}. Raise --seasons."
                + " More seasons do not shrink the error of the stock samples."
                * (sampling.stock_samples > 1)
            )


def spare_samples(sampling: Sampling) -> list[str]:
    """Return a note if there are more choices of stock than seasons to use them."""
    seasons, samples, _ = sampling
    if samples <= seasons:
        return []
    return [
        f"There are more stock samples ({samples:,}) than seasons ({seasons:,}). Stock's own figures rest on"
        f" all the samples, and the rest on the first {seasons:,}. Run {samples:,} seasons to use them all."
    ]


def few_events(results: RunSummary) -> list[str]:
    """Return a warning for each shortage metric that rests on too few events to trust its interval."""
    warnings, points = [], int(results.simulated.sum())
    for metric, rows in results.events[results.events.handful].groupby("metric", sort=False):
        where = [
            f"{design} at {len(own)} of {points} points"
            if results.varied
            else f"{design} ({_event_count(own.to_dict('records')[0])})"
            for design, own in rows.groupby("design", sort=False)
        ]
        if results.varied and len(rows) == len(results.designs) * points:
            where = [f"every design at every {'' if results.simulated.all() else 'simulated '}point"]
        warnings.append(
            f"{title(str(metric))} rests on a handful of events, or on none, under {listed(where)}."
        )
    if warnings:
        warnings[-1] += TOO_NARROW
    return warnings


def _event_count(row: Mapping[Any, Any]) -> str:
    count = f"short in {row['short_draws']:,} of {row['draws']:,} draws"
    if row["short_draws"] < HANDFUL:
        return count
    if row["effective_draws"] < HANDFUL:
        return f"{count}, but so unevenly that they count as {row['effective_draws']:.1f} draws"
    return f"{count}, but so unevenly that they count as {row['effective_seasons']:.1f} seasons"
