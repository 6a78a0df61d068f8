"""Draw how low frequency would fall in the hours of a run."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from experiments.analysis.select import one_point, weighted_scan
from experiments.plots.style import OBSERVED, colours, panels, styled, with_legend
from experiments.results import Results
from market.design.loader import reference_dynamics
from market.frequency.dynamics import NOMINAL_HZ

__all__ = ["nadirs"]

KINDS = {"nadir_awarded_ffr": "Awarded fast response", "nadir": "All fast response"}
"""Columns of `hours`. Both count every governor."""


def limit_hz(results: Results) -> float:
    """Return the lowest nadir that is allowed, as the same share of the system's frequency as ERCOT's is."""
    nominal = results.run["resolved"]["system"].get("nominal_hz", NOMINAL_HZ)
    return float(reference_dynamics().limit_hz * (nominal / NOMINAL_HZ))


def by_design(results: Results, designs: list[str]) -> dict[str, pd.DataFrame]:
    """Return each design's hourly nadirs in Hz, with a column for each of `KINDS`, and their `weight`."""
    return {
        design: pd.concat(weighted_scan(one_point(results), "hours", [*KINDS], design=design))
        for design in designs
    }


@styled
def nadirs(results: Results, designs: list[str] | None = None) -> Figure:
    """Draw the distribution over hours of the lowest frequency after the design loss.

    Args:
        results: A comparison, or a sweep `at` one point.
        designs: The designs to draw. By default all.

    Returns:
        A figure of Hz against per cent of hours, with panels for the awarded and for all fast response.

    Caption:
        The lowest frequency after the design loss, in each hour of the draw that happened, from the worst.
    """
    shares, palette = np.linspace(0, 1, 501), colours(results.designs)
    found = by_design(results, designs or results.designs)
    figure, both = panels(1, 2, height=2.8, sharey=True)
    for axes, (column, title) in zip(both, KINDS.items(), strict=True):
        for design, hours in found.items():
            hz = np.quantile(hours[column], shares, weights=hours.weight, method="inverted_cdf")
            axes.plot(100 * shares, hz, color=palette[design], label=design)
        axes.axhline(limit_hz(results), color=OBSERVED, linestyle="--", linewidth=1, label="limit")
        axes.set(title=title, xlabel="Per cent of hours")
    both[0].set_ylabel("Hz")
    return with_legend(figure)
