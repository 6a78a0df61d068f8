"""Draw how estimates settle as seasons, or a lone season's draws, are added."""

from collections.abc import Sequence
from textwrap import fill

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from experiments import statistics
from experiments.analysis.select import at_held, known_metrics, observations, one_point
from experiments.formatting import scale, title
from experiments.plots.style import LABEL_WIDTH, OBSERVED, colours, panels, styled, widen_if_flat, with_legend
from experiments.results import Results
from market.base.arrays import Floats
from market.base.errors import InputError
from sim.outputs.metrics import describe

__all__ = ["convergence"]

FEWEST = 4
"""Observations that make a plot."""
WATCHED = ("production_cost", "social_cost", "fuel_arranged", "unserved_energy")
STEPS = 100


@styled
def convergence(results: Results, metrics: Sequence[str] = WATCHED) -> Figure:
    """Draw how each metric's estimate settles as seasons, or a lone season's draws, are added.

    With several designs the estimate is the paired difference from the first.

    Args:
        results: A comparison, or a sweep `at` one point.
        metrics: The name of one metric, or several.

    Returns:
        A figure with a panel, in the metric's own unit, for each that has at least four observations.

    Raises:
        InputError: If none has as many.

    Caption:
        Each estimate and its 95% interval, as observations are added. A curve that still jumps rests on a few
        rare events.
    """
    metrics = known_metrics(one_point(results), metrics)
    values = observations(results, ["design", "metric"], metric=metrics)
    first, *others = results.designs
    shown = [metric for metric in metrics if len(values.get((first, metric), ())) >= FEWEST]
    if not shown:
        raise InputError(f"Convergence needs at least {FEWEST} seasons, or as many draws of one. Run more.")
    figure, grid = panels(len(shown), height=1.7, sharex=True)
    palette = colours(results.designs)
    for axes, metric in zip(grid, shown, strict=True):
        baseline = values[first, metric]
        curves = {
            design: _running(metric, values[design, metric], baseline if others else None, results.sampling)
            for design in others or [first]
            if (design, metric) in values
        }
        divisor, unit = scale((curve[1, -1] for curve in curves.values()), describe(metric).unit)
        for design, (counts, mean, low, high) in curves.items():
            axes.plot(counts, mean / divisor, color=palette[design], linewidth=1.3, label=design)
            axes.fill_between(
                counts, low / divisor, high / divisor, color=palette[design], alpha=0.18, linewidth=0
            )
        if others:
            axes.axhline(0, color=OBSERVED, linewidth=0.8)
        axes.set(title=title(metric) + (f", less {first}" if others else ""), ylabel=unit)
        widen_if_flat(axes)
    counted = "Seasons" if results.run["resolved"]["seasons"] > 1 else "Draws of the one season"
    grid[-1].set_xlabel(fill(counted + at_held(results), LABEL_WIDTH))
    grid[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
    return with_legend(figure)


def _running(metric: str, sample: Floats, baseline: Floats | None, sampling: statistics.Sampling) -> Floats:
    """Return the (4, steps) count, mean, low and high of a growing sample.

    The first intervals are left out, because they are so wide that they would hide the rest.
    """
    first = min(max(FEWEST - 1, sampling.fewest, len(sample) // 20), len(sample))
    counts = np.unique(np.linspace(first, len(sample), STEPS).astype(int))
    estimates = (
        statistics.estimate(metric, sample[:count], sampling)[2:]
        if baseline is None
        else statistics.change(metric, (sample - baseline)[:count], sampling)[2:]
        for count in counts
    )
    return np.vstack([counts, np.transpose([*estimates])])
