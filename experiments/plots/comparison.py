"""Draw one comparison of designs. Series are means over its seasons."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from experiments.analysis.select import one_point, weighted_scan
from experiments.formatting import TITLES, scale
from experiments.plots.style import (
    OBSERVED,
    colours,
    date_axis,
    design_bars,
    log_scale_if_spiky,
    panels,
    styled,
    with_legend,
)
from experiments.results import Results
from experiments.statistics import SHORTAGES

__all__ = ["awards", "differences", "fuel", "generation", "prices", "shortages"]

HOURLY_UP_TO = 31
"""Days. Longer seasons are drawn as daily means."""


@styled
def prices(results: Results) -> Figure:
    """Draw each design's day-ahead and real-time prices through the season.

    Args:
        results: A comparison, or a sweep `at` one point.

    Returns:
        A figure in $/MWh, with panels for the day-ahead, the expected and the realised real-time price. A
        season of over 31 days is drawn as daily means.

    Caption:
        Day-ahead and real-time prices, beside observed ones where a history has them. Where a design prices
        forecast energy, a dashed line adds that: it is what day-ahead output is paid.
    """
    hours, palette = _by_time(results), colours(results.designs)
    figure, (ahead, expected, realised) = panels(3, sharex=True)
    for axes, column, observed, title in (
        (ahead, "da_lmp", "observed_da_lmp", "Day-ahead price"),
        (expected, "mean_rt_lmp", "", "Real-time price: mean of the draws, and 5th to 95th percentile"),
        (realised, "rt_lmp", "observed_rt_lmp", "Real-time price in the draw that happened"),
    ):
        _lines(axes, hours, "time", column, palette)
        axes.set(title=title, ylabel="$/MWh")
        if observed in hours:
            real = hours[hours.design == results.designs[0]]
            axes.plot(real.time, real[observed], color=OBSERVED, linewidth=1, linestyle=":", label="observed")
    for design, rows in hours.groupby("design"):
        if rows.forecast_energy_price.any():
            paid, label = rows.da_lmp + rows.forecast_energy_price, f"{design} with forecast energy price"
            ahead.plot(rows.time, paid, "--", color=palette[str(design)], linewidth=1.1, label=label)
        expected.fill_between(
            rows.time, rows.rt_lmp_5, rows.rt_lmp_95, color=palette[str(design)], alpha=0.15, linewidth=0
        )
    for axes in (ahead, expected, realised):
        log_scale_if_spiky(axes, float(hours.da_lmp.median()))
    date_axis(realised)
    return with_legend(figure)


@styled
def awards(results: Results) -> Figure:
    """Draw the mean award and price of each design's day-ahead products.

    Args:
        results: A comparison, or a sweep `at` one point.

    Returns:
        A figure with bars of awards in MW and of prices in $/MWh, and their 95% intervals.

    Caption:
        Each day-ahead product's mean award and price.
    """
    summary = one_point(results).summary
    parts = summary.metric.str.partition(".")
    rows = summary.assign(kind=parts[0], label=summary.design + ": " + parts[2])
    count = int((rows.kind == "award").sum())
    figure, both = panels(1, 2, height=0.22 * count + 0.9, sharey=True)
    for axes, kind, label in zip(both, ("award", "price"), ("Award, MW", "Price, $/MWh"), strict=True):
        _bars(axes, rows[rows.kind == kind], "label", colours(results.designs))
        axes.set_xlabel(label)
    return figure


@styled
def fuel(results: Results) -> Figure:
    """Draw the fuel that generators have arranged on each day of the season.

    Args:
        results: A comparison, or a sweep `at` one point.

    Returns:
        A figure with panels for capacity under a gas retainer, in MW, and stocks, in GWh of output.

    Caption:
        Retainers and tanks through the season.
    """
    pieces = (
        units[["design", "date"]].assign(
            retained=units.weight * units.mw * units.arranged, tanks=units.weight * units.stock / 1000
        )
        for units in weighted_scan(one_point(results), "units", ["design", "date", "mw", "arranged", "stock"])
    )
    totals, _ = _totals(pieces, ["design", "date"])
    daily, palette = (totals / results.run["resolved"]["seasons"]).reset_index(), colours(results.designs)
    daily["date"] = pd.to_datetime(daily.date)
    marker = "o" if daily.date.nunique() <= HOURLY_UP_TO else ""
    figure, (retained, tanks) = panels(2, sharex=True)
    _lines(retained, daily, "date", "retained", palette, marker)
    retained.set(title="Capacity under a gas retainer", ylabel="MW")
    _lines(tanks, daily, "date", "tanks", palette, marker)
    tanks.set(title="In tanks as the day ends", ylabel="GWh of output", ylim=(0, None))
    # Matplotlib would give a lone day an axis of four years.
    margin = pd.Timedelta(hours=12)
    tanks.set_xlim(daily.date.min() - margin, daily.date.max() + margin)
    date_axis(tanks, daily=True)
    return with_legend(figure)


@styled
def generation(results: Results) -> Figure:
    """Draw each design's real-time output by fuel.

    Args:
        results: A comparison, or a sweep `at` one point.

    Returns:
        A figure with a bar for each fuel and design, in GWh a season.

    Caption:
        Real-time output by the fuel that was burnt.
    """
    rows = results.summary[one_point(results).summary.metric.str.startswith("generation.")]
    rows = rows.assign(fuel=rows.metric.str.removeprefix("generation."), gwh=rows["mean"] / 1000)
    figure, (axes,) = panels(1, height=2.8)
    design_bars(axes, rows, colours(results.designs), x="fuel", y="gwh")
    axes.set(xlabel="", ylabel="GWh")
    return with_legend(figure)


@styled
def shortages(results: Results) -> Figure:
    """Draw each design's expected shortages through the season.

    Args:
        results: A comparison, or a sweep `at` one point.

    Returns:
        A figure in MW, with panels for unserved energy and for shortfalls of ten-minute reserve,
        thirty-minute reserve and frequency response. A season of over 31 days is drawn as daily means.

    Caption:
        Expected shortage in each hour, on the yardstick that all designs share.
    """
    hours, palette = _by_time(results), colours(results.designs)
    stored = [metric for metric in SHORTAGES if f"mean_{metric}" in hours]
    figure, rows = panels(len(stored), height=1.8, sharex=True)
    for axes, metric in zip(rows, stored, strict=True):
        _lines(axes, hours, "time", f"mean_{metric}", palette)
        top = max(axes.get_ylim()[1], 1.0)
        axes.set(title=TITLES[metric], ylabel="MW, mean of draws", ylim=(-top / 30, top))
    date_axis(rows[-1])
    return with_legend(figure)


@styled
def differences(results: Results) -> Figure:
    """Draw each design's difference from the first in the main metrics.

    Args:
        results: A comparison, or a sweep `at` one point.

    Returns:
        A figure with panels for production cost, social cost and consumer payments, in $ a season, and for
        fuel arranged, in MW.

    Caption:
        Each design less the first, with its 95% interval where there is one.
    """
    metrics = ("production_cost", "social_cost", "consumer_payments", "fuel_arranged")
    figure, grid = panels(2, 2, height=0.3 * len(results.designs) + 0.6, sharey=True)
    for axes, metric in zip(grid, metrics, strict=True):
        rows = results.differences[one_point(results).differences.metric == metric].copy()
        divisor, unit = scale(rows["mean"], "".join(rows.unit[:1]))
        rows[["mean", "low", "high"]] /= divisor
        _bars(axes, rows, "design", colours(results.designs))
        axes.axvline(0, color=OBSERVED, linewidth=0.8)
        axes.set_xlabel(f"{TITLES[metric]}, {unit}")
    lone = " in one season: intervals cover its draws alone" * (results.run["resolved"]["seasons"] == 1)
    figure.suptitle(f"Difference from {results.designs[0]}{lone}")
    return figure


def _by_time(results: Results) -> pd.DataFrame:
    """Return hourly or daily means over seasons, on the system's clock, which Matplotlib would make UTC."""
    step = "D" if results.run["resolved"]["days"] > HOURLY_UP_TO else "h"
    pieces = (
        hours.select_dtypes("number")
        .mul(hours.weight, axis=0)
        .assign(design=hours.design, time=hours.time.dt.tz_localize(None).dt.floor(step))
        for hours in weighted_scan(one_point(results), "hours")
    )
    totals, counts = _totals(pieces, ["design", "time"])
    return (totals / counts).reset_index()


def _totals(pieces: Iterable[pd.DataFrame], by: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return sums and counts by group, without all the seasons in memory at once."""
    both = None
    for piece in pieces:
        added = piece.groupby(by, sort=False).agg(["sum", "count"])
        both = pd.concat([both, added]).groupby(by, sort=False).sum()
    assert both is not None
    totals, counts = (pd.DataFrame(both.xs(each, axis=1, level=1)) for each in ("sum", "count"))
    return totals, counts


def _lines(axes: Axes, rows: pd.DataFrame, x: str, y: str, palette: dict[str, str], marker: str = "") -> None:
    look = {"linewidth": 1.1, "marker": marker, "markersize": 4}
    # A legend is slow to build, and the figure's own is taken from its first panel.
    first = axes is axes.figure.axes[0]
    sns.lineplot(rows, x=x, y=y, hue="design", palette=palette, estimator=None, legend=first, ax=axes, **look)
    axes.set_xlabel("")


def _bars(axes: Axes, rows: pd.DataFrame, label: str, palette: dict[str, str]) -> None:
    if rows.empty:
        return
    design_bars(axes, rows, palette, x="mean", y=label, legend=False)
    axes.hlines(np.arange(len(rows)), rows.low, rows.high, color=OBSERVED, linewidth=1.2)
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.set_ylabel("")
