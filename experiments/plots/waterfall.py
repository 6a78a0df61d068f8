"""Draw what consumers pay as a waterfall, by item of the ledger."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from experiments.analysis.select import one_point
from experiments.formatting import NEGLIGIBLE, in_order, number, scale, title
from experiments.plots.style import LIGHT, OBSERVED, WINE, panels, styled
from experiments.results import Results
from market.base.errors import InputError

__all__ = ["waterfall"]

TOTAL = "consumer_payments"
MOST_ACROSS = 3
GREY = "#777777"


@styled
def waterfall(results: Results) -> Figure:
    """Draw how each design changes what consumers pay, item by item.

    Args:
        results: A comparison, or a sweep `at` one point.

    Returns:
        A figure in $ a season, with a panel for each design after the first. A lone design shows levels.

    Raises:
        InputError: If the results have no payments by item.

    Caption:
        Each item's bar starts where the one above ends, and the grey bar is their sum. With several seasons,
        the line across it is its 95% interval.
    """
    first, *others = one_point(results).designs
    table = results.differences if others else results.summary
    items = table[table.metric.str.startswith("payment.")]
    if items.empty:
        raise InputError("These results have no payments by item, which version 0.1.0 did not record.")
    shown = [*in_order(items.metric[items["mean"].abs() > NEGLIGIBLE]), TOTAL]
    rows = table[table.metric.isin(shown)].set_index(["design", "metric"])[["mean", "low", "high"]]
    divisor, unit = scale(rows["mean"], "$")
    designs, like = others or [first], rows["mean"].abs().max() / divisor
    down = -(-len(designs) // MOST_ACROSS)
    across, height = -(-len(designs) // down), max((0.4 if down == 1 else 0.22) * len(shown), 1.0) + 0.7
    figure, grid = panels(down, across, height=height, sharex=True, sharey=True)
    for axes, design in zip(grid, designs, strict=False):
        own = rows.loc[[design]].droplevel("design").reindex(shown) / divisor
        _steps(axes, own, like, signed=bool(others), interval=results.sampling.seasons > 1)
        axes.set_title(design)
    for axes in grid[len(designs) :]:
        axes.set_axis_off()
    grid[0].set_yticks(range(len(shown)), [*map(title, shown[:-1]), "In all"])
    grid[0].set_ylim(len(shown) - 0.4, -0.6)
    subject = f"Change from {first} in what consumers pay" if others else "What consumers pay"
    figure.suptitle(f"{subject}, {unit}")
    return figure


def _steps(axes: Axes, rows: pd.DataFrame, like: float, *, signed: bool, interval: bool) -> None:
    """Draw one design's bars, with their figures in the margin. The last row is the total."""
    sizes, places = rows["mean"].fillna(0.0).to_numpy(), np.arange(len(rows))
    ends = np.cumsum(sizes[:-1])
    paints = [*(WINE if size > 0 else LIGHT for size in sizes[:-1]), GREY]
    axes.barh(places, sizes, left=[*(ends - sizes[:-1]), 0.0], height=0.62, color=paints, linewidth=0)
    axes.vlines(ends, places[:-1] - 0.31, places[1:] + 0.31, color=GREY, linewidth=0.7)
    if interval:
        axes.hlines(places[-1], rows.low.iloc[-1], rows.high.iloc[-1], color=OBSERVED, linewidth=1.4)
    axes.axvline(0, color=OBSERVED, linewidth=0.8)
    for place, size in enumerate(sizes):
        text = number(abs(size), like)
        sign = "" if not text.strip("0.") else "−" if size < 0 else "+" * signed
        weight = "bold" if place == places[-1] else "normal"
        beside = axes.get_yaxis_transform()
        axes.text(1.03, place, sign + text, transform=beside, va="center", fontsize="small", weight=weight)
    axes.use_sticky_edges = False
    axes.tick_params(labelbottom=True)
    axes.grid(False, axis="y")
    axes.xaxis.set_major_locator(MaxNLocator(4))
