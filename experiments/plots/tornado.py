"""Draw which settings carry a design's result."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from experiments.analysis.select import known_metrics
from experiments.analysis.sensitivity import WEIGHED, by_reach, sensitivities
from experiments.formatting import scale, title
from experiments.plots.style import OBSERVED, colours, panels, styled, with_legend
from experiments.results import Results

__all__ = ["tornado"]


@styled
def tornado(results: Results, metrics: Sequence[str] = WEIGHED) -> Figure:
    """Draw how far each setting, changed alone, moves each design's difference from the first.

    Args:
        results: A sweep of two or more designs, usually run with `one_at_a_time`.
        metrics: The name of one metric, or several.

    Returns:
        A figure with a row for each metric, in its own unit, and a column for each design after the first.

    Caption:
        Each design less the first. A bar runs from that difference at the first point to where one changed
        setting takes it. A whisker that crosses the upright line could be chance, and so could the difference
        itself if the grey band covers zero. Stock has an interval only with several stock samples.
    """
    metrics = known_metrics(results, metrics)
    shifts, (first, *others) = sensitivities(results, metrics), results.designs
    bars = len(shifts) // (len(metrics) * len(others))
    figure, grid = panels(len(metrics), len(others), height=0.17 * bars + 0.75, sharey="row", sharex="row")
    places = iter(grid)
    for metric in metrics:
        rows = shifts[shifts.metric == metric]
        order = by_reach(rows)
        divisor, unit = scale([*rows.base, *rows["shift"]], rows.unit.iloc[0])
        for design in others:
            own = rows[rows.design == design].sort_values(
                "key", key=lambda k: k.map(order.index), kind="stable"
            )
            axes = next(places)
            _bars(axes, own, divisor, colours(results.designs)[design])
            axes.set_title(f"{design} less {first}", fontsize="medium")
            axes.set_xlabel(f"{title(metric)}, {unit}")
    return with_legend(figure)


def _bars(axes: Axes, rows: pd.DataFrame, divisor: float, colour: str) -> None:
    base, lowest, highest = rows[["base", "base_low", "base_high"]].iloc[0] / divisor
    shift, low, high = rows[["shift", "low", "high"]].to_numpy().T / divisor
    places = np.arange(len(rows)) + 0.4 * (rows.key != rows.key.shift()).cumsum().to_numpy()
    axes.axvline(base, color=OBSERVED, linewidth=1.6, label="at the first point")
    if np.isfinite(lowest):
        axes.axvspan(lowest, highest, color="0.9", linewidth=0, zorder=0, label="95% interval there")
    axes.axvline(0, color=OBSERVED, linewidth=0.8, linestyle=":")
    axes.barh(places, shift, height=0.9, left=base, color=colour, linewidth=0)
    axes.hlines(
        places, base + low, base + high, color=OBSERVED, linewidth=0.7, label="95% interval of a move"
    )
    axes.set_yticks(places, rows.key + "=" + rows.value, fontsize="small")
    axes.set_ylim(places[-1] + 0.8, places[0] - 0.8)
    axes.use_sticky_edges = False
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.tick_params(axis="x", labelsize="small")
    axes.grid(axis="y", visible=False)
