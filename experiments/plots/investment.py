"""Draw the fuel that generators arrange, against what the planner would."""

import pandas as pd
from matplotlib.figure import Figure

from experiments.analysis.fuel_values import fuel_values
from experiments.analysis.select import one_point
from experiments.formatting import scale
from experiments.plots.style import OBSERVED, colours, design_bars, panels, styled, with_legend
from experiments.results import Results

__all__ = ["stocks", "values"]


@styled
def stocks(results: Results) -> Figure:
    """Draw the stocks with which a season starts, beside the planner's if the run has one.

    Args:
        results: A comparison, or a sweep `at` one point.

    Returns:
        A figure with a bar for each design and kind of unit, in GWh of output.

    Caption:
        Stocks as a season starts, by kind of unit. The planner knows these seasons, and generators do not.
    """
    units = fuel_values(one_point(results)).query("tank > 0")
    bars, palette = units[["design", "kind", "stock"]], colours(results.designs)
    if "planner_stock" in units:
        planned = units.drop_duplicates("unit").assign(design="the planner", stock=units.planner_stock)
        bars, palette = pd.concat([bars, planned[bars.columns]]), palette | {"the planner": OBSERVED}
    totals = bars.groupby(["design", "kind"], sort=False).stock.sum().div(1000).reset_index()
    figure, (axes,) = panels(1, height=0.2 * len(totals) + 0.8)
    design_bars(axes, totals, palette, x="stock", y="kind")
    axes.set(xlabel="GWh of output", ylabel="")
    return with_legend(figure)


@styled
def values(results: Results) -> Figure:
    """Draw the private against the social value of each unit's fuel.

    Args:
        results: A comparison, or a sweep `at` one point.

    Returns:
        A figure in $ a season, with panels for stocks and retainers and a dot for each design and unit.

    Caption:
        What each unit expected of its fuel in a season. Above the line it gains more than the system.
    """
    units, palette = fuel_values(one_point(results)), colours(results.designs)
    figure, both = panels(1, 2, height=3.4)
    for axes, name in zip(both, ("stock", "retainer"), strict=True):
        worth = units[[f"{name}_social_value", f"{name}_private_value"]]
        divisor, unit = scale(worth.to_numpy().ravel(), "$")
        for design, colour in palette.items():
            own = worth[(units.design == design) & worth.any(axis=1)].to_numpy() / divisor
            axes.scatter(own[:, 0], own[:, 1], s=30, color=colour, alpha=0.7, linewidth=0, label=design)
        axes.axline((0, 0), slope=1, color=OBSERVED, linewidth=0.8)
        axes.set(
            title=f"{name.capitalize()}s", xlabel=f"Social value, {unit}", ylabel=f"Private value, {unit}"
        )
        axes.locator_params(nbins=5)
    return with_legend(figure)
