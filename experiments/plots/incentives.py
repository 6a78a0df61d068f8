"""Draw incentive profiles, as in Figure 5-2 of the ESI paper."""

import pandas as pd
from matplotlib.figure import Figure

from experiments.plots.style import DARK, LIGHT, OBSERVED, WINE, panels, styled, with_legend

__all__ = ["incentives"]


@styled
def incentives(profiles: pd.DataFrame) -> Figure:
    """Draw what fuel is worth to each unit at each strike, beside its worth to the system and its fee.

    Args:
        profiles: Rows of `case_profile` or `day_profile`.

    Returns:
        A figure with a panel for each unit, of value in $ against the strike in $/MWh.
    """
    figure, rows = panels(profiles.unit.nunique(), height=2.6, sharex=True)
    for axes, (unit, own) in zip(rows, profiles.groupby("unit", sort=False), strict=True):
        own, first = own.sort_values("strike"), own.iloc[0]
        sold = float(first.options)
        axes.plot(own.strike, own.private_value, color=WINE, label="to the seller", zorder=3)
        axes.axhline(first.without_option, color=LIGHT, label="with no option")
        axes.axhline(first.social_value, color=DARK, linestyle="--", label="to the system")
        axes.axhline(first.fee, color="grey", linestyle="-.", label="its cost")
        axes.axvline(first.posted_strike, color=OBSERVED, linestyle=":", label="posted strike")
        axes.set(title=f"{unit}, with {sold:,.0f} MWh of options", ylabel="Value of fuel, $")
        if sold:
            both_ways = lambda v, n=sold: v / n, lambda v, n=sold: v * n
            per_mwh = axes.secondary_yaxis("right", functions=both_ways)
            per_mwh.set_ylabel("$/MWh of option")
    rows[-1].set_xlabel("Strike, $/MWh")
    return with_legend(figure)
