"""Draw where a design changes the fuel that is held."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from experiments.formatting import scale
from experiments.plots.style import OBSERVED, colours, panels, styled

PANELS = {
    ("stock_shortfall", "baseline"): "Shortfall of\n{first}",
    ("fuel_stock", "quantities"): "Effect of\nthe quantities",
    ("fuel_stock", "option"): "Effect of\nthe option",
    ("fuel_stock", "total"): "Whole\neffect",
}


@styled
def fuel_map(cases: Mapping[str, pd.DataFrame], designs: list[str]) -> Figure:
    """Draw the first design's shortfall of stock, and each part of a later design's effect on stock.

    Args:
        cases: The rows of `fuel_effects` for one design at one point, by a label.
        designs: All those of the run.

    Returns:
        A figure with a row for each case, and a panel for each figure that the run has.

    Caption:
        Stock, with its 95% interval across stock samples if there are several. The shortfall is from the
        stock of least social cost. The effects share a scale.
    """
    rows = pd.concat(each.assign(place=place) for place, each in enumerate(cases.values()))
    drawn = {key: rows[(rows.metric == key[0]) & (rows.part == key[1])] for key in PANELS}
    drawn = {key: each for key, each in drawn.items() if len(each)}
    divisor, unit = scale(rows["mean"][rows.metric == "fuel_stock"], "MWh")
    figure, grid = panels(1, len(drawn), height=0.7 + 0.27 * len(cases), sharey=True)
    palette = colours(designs)
    for axes, (key, own) in zip(grid, drawn.items(), strict=True):
        shades = [palette[designs[0] if key[1] == "baseline" else design] for design in own.design]
        if key[1] != "baseline" and axes is not grid[-1]:
            axes.sharex(grid[-1])
        axes.axvline(0, color=OBSERVED, linewidth=0.8)
        axes.hlines(own.place, own.low / divisor, own.high / divisor, colors=shades)
        axes.scatter(own["mean"] / divisor, own.place, c=shades, s=20, zorder=3)
        axes.set_title(PANELS[key].format(first=designs[0]), fontsize=10)
        axes.set(xlabel=unit, ylim=(len(cases) - 0.5, -0.5))
        axes.xaxis.set_major_locator(MaxNLocator(3))
    grid[0].set_yticks(np.arange(len(cases)), [*cases])
    return figure
