"""Draw the parts of a design's effect."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from experiments.analysis.decomposition import PARTS
from experiments.formatting import scale, title
from experiments.plots.style import OBSERVED, colours, panels, styled, with_legend
from market.base.errors import InputError

__all__ = ["split"]


@styled
def split(parts: pd.DataFrame) -> Figure:
    """Draw the parts into which `split_effect` divides a design's difference from the first.

    Args:
        parts: The rows of `split_effect` for one design at one point.

    Returns:
        A figure with a panel for each metric, in its own unit, and a bar for each part.

    Raises:
        InputError: If there are no rows, or they are of several designs or points.

    Caption:
        Each part of the difference from the first design, its interval, and its range over orders of moves.
    """
    if parts.empty or parts.duplicated(["metric", "part"]).any():
        raise InputError("This plot shows one design at one point. Choose those rows of split_effect.")
    design, metrics = parts.design.iloc[0], parts.groupby("metric", sort=False)
    colour = colours([*parts.attrs.get("designs", ()), design])[design]
    figure, every = panels(-(-len(metrics) // 2), 2, height=1.9, sharey=True)
    for axes, (metric, rows) in zip(every, metrics, strict=False):
        divisor, unit = scale(rows[["mean", "least", "most"]].to_numpy().ravel(), rows.unit.iloc[0])
        drawn, places = rows[["mean", "low", "high", "least", "most"]] / divisor, np.arange(len(rows))
        axes.barh(places, drawn["mean"], color=colour, alpha=0.6, label=design)
        axes.hlines(places - 0.15, drawn.low, drawn.high, color=OBSERVED, label="95% interval")
        axes.hlines(places + 0.15, drawn.least, drawn.most, color=OBSERVED, ls=":", label="range over orders")
        axes.set_yticks(places, rows.part.map(PARTS))
        axes.set(ylim=(len(rows) - 0.4, -0.6), title=f"{title(str(metric))}, {unit}")
        axes.xaxis.set_major_locator(MaxNLocator(4))
    for axes in every[len(metrics) :]:
        axes.set_visible(False)
    return with_legend(figure)
