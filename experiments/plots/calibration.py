"""Draw generated seasons against the records that they were fitted to."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.plots.style import LIGHT, OBSERVED, panels, styled, with_legend
from market.base.arrays import HOURS, Floats
from sim.calibration.comparison import Comparison
from sim.weather.season import DAILY

GENERATED = LIGHT
PERCENTS = np.linspace(0, 100, 101)


@styled
def generated_against_real(comparisons: Sequence[Comparison]) -> Figure:
    """Draw each generated series beside its record.

    An hourly series has a row: by month, by hour, and as a duration curve. Prices share the last row.
    """
    hourly = [each for each in comparisons if each.name not in DAILY]
    prices = [each for each in comparisons if each.name in DAILY]
    figure, axes = panels(len(hourly) + bool(prices), 3, height=2.1)
    for index, each in enumerate(hourly):
        by_month, by_hour, duration = axes[3 * index : 3 * index + 3]
        _by_month(by_month, each)
        _panel(by_hour, each, np.arange(float(HOURS)), lambda values: np.nanmean(values, axis=0))
        by_hour.set(title="Mean by hour", xlabel="Hour beginning, standard time", xticks=range(0, HOURS, 6))
        _duration(duration, each, "hours")
    spare = axes[3 * len(hourly) :]
    for place, each in zip(spare, prices, strict=False):
        _duration(place, each, "days")
    for place in spare[len(prices) :]:
        place.remove()
    return with_legend(figure)


def _by_month(axes: Axes, each: Comparison) -> None:
    month, months = np.array([day.month for day in each.dates]), np.arange(1.0, 13)
    _panel(axes, each, months, lambda values: np.array([np.nanmean(values[month == m]) for m in months]))
    axes.set(title="Mean by month", xlabel="Month", xticks=[1, 4, 7, 10])


def _duration(axes: Axes, each: Comparison, steps: str) -> None:
    _panel(axes, each, PERCENTS, lambda values: np.nanpercentile(values, 100 - PERCENTS))
    axes.set(title="Duration curve", xlabel=f"% of {steps} above")


def _panel(axes: Axes, each: Comparison, x: Floats, measure: Callable[[Floats], Floats]) -> None:
    low, median, high = np.percentile([measure(drawn) for drawn in each.generated], [5, 50, 95], axis=0)
    axes.fill_between(x, low, high, color=GENERATED, alpha=0.35, linewidth=0, label="generated, 5% to 95%")
    axes.plot(x, median, color=GENERATED, label="generated, median")
    axes.plot(x, measure(each.real), color=OBSERVED, linewidth=1, label="real")
    axes.set_ylabel(f"{each.name.replace('_', ' ').capitalize()}, {each.unit}", fontsize=9)
