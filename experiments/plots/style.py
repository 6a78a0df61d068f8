"""The look that all plots share."""

from collections.abc import Callable, Sequence
from functools import wraps
from itertools import cycle
from typing import Any, ParamSpec

import matplotlib as mpl
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, DateFormatter, DayLocator
from matplotlib.figure import Figure

__all__ = ["PRESET_COLOURS"]

P = ParamSpec("P")

# Okabe and Ito's colours, which survive colour blindness.
PRESET_COLOURS = {
    "energy-only": "#0072B2",
    "cas": "#E69F00",
    "fas": "#009E73",
    "esi": "#D55E00",
    "forward-reserves": "#CC79A7",
}
OTHER_COLOURS = ("#56B4E9", "#332288", "#882255", "#554400", "#DDCC77")
"""For users' designs, and for what is no design. They stay apart from those, and from each other."""
OBSERVED = "#111111"
WIDTH = 8.0
"""Inches."""


def colours(designs: Sequence[str]) -> dict[str, str]:
    """A preset keeps its colour in every plot of every run."""
    others = cycle(OTHER_COLOURS)
    return {design: PRESET_COLOURS.get(design) or next(others) for design in dict.fromkeys(designs)}


def styled(plot: Callable[P, Figure]) -> Callable[P, Figure]:
    """Draw in the house style, with a `$` in a unit or a name left as it is."""

    @wraps(plot)
    def draw(*arguments: P.args, **options: P.kwargs) -> Figure:
        style: Any = {**sns.axes_style("whitegrid"), "text.parse_math": False, "font.size": 10}
        with mpl.rc_context(style | {"font.family": "DejaVu Sans", "axes.titlelocation": "left"}):
            return plot(*arguments, **options)

    return draw


def panels(rows: int, columns: int = 1, *, height: float = 2.3, **sharing: Any) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(WIDTH, height * rows + 0.5), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **sharing).ravel())


def date_axis(axes: Axes, *, daily: bool = False) -> None:
    """Over a few days the ticks show the hour too, unless the figures are `daily`."""
    low, high = axes.get_xlim()
    short = high - low <= 4
    if short and daily:
        axes.xaxis.set_major_locator(DayLocator())  # type: ignore[no-untyped-call]
    else:
        axes.xaxis.set_major_locator(AutoDateLocator(minticks=2, maxticks=7, interval_multiples=False))  # type: ignore[no-untyped-call]
    pattern = "%Y-%m-%d\n%H:%M" if short and not daily else "%Y-%m-%d"
    axes.xaxis.set_major_formatter(DateFormatter(pattern))  # type: ignore[no-untyped-call]
    axes.set_xlabel("")


def legend_above(figure: Figure, axes: Axes) -> None:
    """One legend for the whole figure, from what `axes` holds."""
    handles, labels = axes.get_legend_handles_labels()
    for each in figure.axes:
        if legend := each.get_legend():
            legend.remove()
    figure.legend(handles, labels, loc="outside upper center", ncols=min(len(labels), 5) or 1, frameon=False)
