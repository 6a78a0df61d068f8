"""Draw a sweep: response curves for one key, and heat maps for two."""

from collections.abc import Sequence
from textwrap import fill

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from experiments.analysis import select
from experiments.analysis.baseline import baseline, from_baseline, moving_keys
from experiments.formatting import number, title
from experiments.plots.style import LABEL_WIDTH, OBSERVED, colours, panels, styled, widen_if_flat, with_legend
from experiments.results import Results
from experiments.study.sweep_points import located, spelt
from experiments.summary.run_summary import rows_at
from market.base.errors import InputError

__all__ = ["against_baseline", "heat_map", "response"]

RESPONSES = (
    "fuel_arranged",
    "fuel_stock",
    "production_cost",
    "social_cost",
    "consumer_payments",
    "unserved_energy",
)
COSTS = ("consumer_payments", "social_cost")
MOST_TICKS = 9


@styled
def response(results: Results, key: str | None = None, metrics: Sequence[str] = RESPONSES) -> Figure:
    """Draw how metrics respond to one key of a sweep.

    Args:
        results: A sweep. Other keys of a grid are held at their defaults, or failing that their first
            values. `results.at` holds them elsewhere.
        key: The varied key for the x axis. By default the first that takes several values.
        metrics: The name of one metric, or several.

    Returns:
        A figure with a row for each metric, in its own unit: means, and with several designs their
        differences from the first.

    Caption:
        Each design's mean and, where there are several, its paired difference from the first. Bands and bars
        are 95% intervals, each for its own point.
    """
    metrics = select.known_metrics(results, metrics)
    key = key or "".join((select.changing_keys(results) or results.varied)[:1])
    results, sides = select.hold_other_keys(results, [key]), 1 + (len(results.designs) > 1)
    figure, grid = panels(len(metrics), sides, height=1.75, sharex=True)
    places, less = _places(grid[-1], results, key), f"Less {_first_design(results)}"
    for row, metric in enumerate(metrics):
        for side, table in enumerate((results.summary, results.differences)[:sides]):
            axes = grid[row * sides + side]
            rows, unit = select.scaled_rows(table, metric)
            _curves(axes, results, rows, key, places)
            if side:
                axes.axhline(0, color=OBSERVED, linewidth=0.8)
            axes.set(title=less if side else title(metric), ylabel=unit)
    return _labelled(figure, results, key, places)


@styled
def against_baseline(results: Results, key: str | None = None, metrics: Sequence[str] = COSTS) -> Figure:
    """Draw each design along one key, less the first design under unchanged rules.

    Args:
        results: A sweep. Other keys of a grid are held as in `response`.
        key: The varied key for the x axis. By default the first that takes several values.
        metrics: The name of one metric, or several.

    Returns:
        A figure with a panel for each metric, in its own unit.
        docs/reference/results.md defines the baseline.

    Caption:
        Each design less the baseline, paired by season. With several seasons, bands and bars are 95%
        intervals, each for its own point.
    """
    metrics = select.known_metrics(results, metrics)
    key = key or "".join((select.changing_keys(results) or results.varied)[:1])
    base, there = baseline(results), select.hold_other_keys(results, [key])
    table = rows_at(
        from_baseline(results, metrics),
        {each: there.held[each] for each in results.varied if each in there.held},
    )
    if results.sampling.seasons == 1:
        table = table.assign(low=np.nan, high=np.nan)
    figure, grid = panels(1, len(metrics), height=3.6, sharex=True)
    places = _places(grid[-1], there, key)
    for axes, metric in zip(grid, metrics, strict=True):
        rows, unit = select.scaled_rows(table, metric)
        _curves(axes, there, rows, key, places)
        axes.axhline(0, color=OBSERVED, linewidth=0.8)
        axes.set(title=title(metric), ylabel=unit)
    same = " at the same point" * bool(base.following or base.drifting)
    grid[0].set_ylabel(fill(f"{grid[0].get_ylabel()}, less {located(base.design, base.fixed)}{same}", 40))
    return _labelled(figure, there, key, places)


def _curves(axes: Axes, results: Results, rows: pd.DataFrame, key: str, places: dict[object, float]) -> None:
    """Draw each design's means and intervals along a key. Sampled points are not joined."""
    joined = select.is_numeric(results.points[key]) and not select.sampled_keys(results)
    rows = rows.assign(x=[places[value] for value in rows[key]]).sort_values("x")
    for design, colour in colours(results.designs).items():
        own = rows[rows.design == design]
        label = design if len(own) else None
        axes.plot(own.x, own["mean"], "o-" if joined else "o", markersize=3.5, color=colour, label=label)
        if joined and len(own) > 1:
            axes.fill_between(own.x, own.low, own.high, color=colour, alpha=0.18, linewidth=0)
        else:
            axes.vlines(own.x, own.low, own.high, color=colour, alpha=0.5, linewidth=1)
    widen_if_flat(axes)


def _labelled(figure: Figure, results: Results, key: str, places: dict[object, float]) -> Figure:
    uneven = select.is_numeric(results.points[key]) and any(value != place for value, place in places.items())
    figure.supxlabel(_axis_label(key + " (not to scale)" * uneven, results, key), fontsize="medium")
    return with_legend(figure)


def _first_design(results: Results) -> str:
    """Name what differences are taken from, with a warning if it is not the same at every point."""
    return results.designs[0] + " at the same point" * bool(moving_keys(results))


@styled
def heat_map(
    results: Results, across: str | None = None, down: str | None = None, metric: str = "fuel_arranged"
) -> Figure:
    """Draw one metric over two keys of a sweep.

    Args:
        results: A sweep of two or more keys. Other keys of a grid are held as in `response`.
        across: The key for the x axis. By default the first varied key that `down` does not name.
        down: The key for the y axis. By default the first varied key that is left.
        metric: The metric's name.

    Returns:
        A figure with a panel for each design, in the metric's own unit. Sampled points are drawn as dots.

    Raises:
        InputError: If there are not two different varied keys.

    Caption:
        The first design's mean, then each other design's paired difference from it. On a grid, a star marks a
        difference whose 95% interval across seasons excludes zero.
    """
    select.known_metrics(results, metric)
    spare = [key for key in results.varied if key not in (across, down)]
    if len(spare) < [across, down].count(None) or (across and across == down):
        raise InputError("A heat map needs two varied keys. With one, use `response`.")
    across = across or spare.pop(0)
    down = down or spare.pop(0)
    results = select.hold_other_keys(results, [across, down])
    first, *others = results.designs
    levels, level_unit = select.scaled_rows(results.summary[results.summary.design == first], metric)
    changes, change_unit = select.scaled_rows(results.differences, metric)
    reach = float(np.nan_to_num(changes["mean"].abs().max())) or 1.0
    height = (
        3.0
        if select.sampled_keys(results)
        else min(max(0.3 * results.points[down].nunique() + 1.0, 1.9), 5.0)
    )
    figure, grid = panels(len(results.designs), height=height)
    _cells(grid[0], results, levels, (across, down), level_unit)
    grid[0].set_title(f"{title(metric)} under {first}")
    for axes, design in zip(grid[1:], others, strict=True):
        _cells(axes, results, changes[changes.design == design], (across, down), change_unit, reach)
        axes.set_title(f"{design} less {_first_design(results)}")
    grid[-1].set_xlabel(_axis_label(across, results, across, down))
    return figure


def _places(axes: Axes, results: Results, key: str) -> dict[object, float]:
    """Return each value's x position, evenly spaced if they would crowd, as 0, 10 and 10,000 would."""
    values = select.ordered(results.points[key])
    if select.is_numeric(results.points[key]):
        gaps = np.diff(values)
        if (
            key in select.sampled_keys(results)
            or len(values) < 3
            or gaps.min() * 25 > gaps.sum()
            or np.ptp(gaps) < gaps.min()
        ):
            return {value: float(value) for value in values}
    step = -(-len(values) // MOST_TICKS)
    axes.set_xticks(range(len(values))[::step], [spelt(value) for value in values[::step]])
    for each in axes.figure.axes:
        each.tick_params(axis="x", labelsize="small")
    return {value: float(index) for index, value in enumerate(values)}


def _cells(
    axes: Axes, results: Results, rows: pd.DataFrame, keys: tuple[str, str], unit: str, reach: float = 0.0
) -> None:
    """Draw one panel: of levels, or of differences if `reach` gives the ends of their colour scale."""
    across, down = keys
    palette = sns.color_palette("vlag" if reach else "crest", as_cmap=True)
    norm = Normalize(-reach, reach) if reach else Normalize()
    if rows.empty:
        axes.set_axis_off()
    elif select.sampled_keys(results):
        x, y = (rows[key] if select.is_numeric(rows[key]) else rows[key].map(spelt) for key in keys)
        dots = axes.scatter(
            x, y, c=rows["mean"], cmap=palette, norm=norm, s=90, edgecolors=OBSERVED, linewidths=0.4
        )
        axes.figure.colorbar(dots, ax=axes, label=unit)
    else:
        # Differences are small beside their intervals, so they get fewer digits.
        like, digits = rows["mean"].abs().max(), 2 if reach else 4 if unit.startswith("$") else 3
        stars = ((rows.low > 0) | (rows.high < 0)) & (reach > 0 and results.run["resolved"]["seasons"] > 1)
        texts = [
            number(mean, like, digits) + "*" * star for mean, star in zip(rows["mean"], stars, strict=True)
        ]
        ys, xs = select.ordered(rows[down])[::-1], select.ordered(rows[across])
        means, notes = (
            # `loc` would take a list of true and false for a mask.
            rows.assign(text=texts).pivot(index=down, columns=across, values=column).reindex(ys, columns=xs)
            for column in ("mean", "text")
        )
        only = rows["mean"].unique()
        sns.heatmap(
            means.rename(index=spelt, columns=spelt),
            annot=notes.to_numpy() if means.shape[0] <= 14 and means.shape[1] <= 10 else False,
            fmt="",
            cmap=palette,
            norm=norm,
            linewidths=0.5,
            cbar_kws={"label": unit, "ticks": only if len(only) == 1 and not reach else None},
            ax=axes,
        )
        axes.tick_params(axis="y", rotation=0)
    axes.set(xlabel="", ylabel=down)


def _axis_label(label: str, results: Results, *shown: str) -> str:
    moved = [other for other in select.sampled_keys(results) if other not in shown]
    return fill(
        label + select.at_held(results) + (f" (also sampled: {', '.join(moved)})" if moved else ""),
        LABEL_WIDTH,
    )
