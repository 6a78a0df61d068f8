"""Draw simulated against observed figures. The page prints each docstring's "Caption:" above its plot."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.plots.style import (
    LIGHT,
    LINEAR_WITHIN,
    OBSERVED,
    WINE,
    date_axis,
    log_scale_if_spiky,
    logarithmic,
    panels,
    styled,
    with_legend,
)
from experiments.validation.price_statistics import PairedPrices, daily
from market.base.arrays import HOURS, Floats

SIMULATED, REGRESSION = LIGHT, WINE
SIDES = {"Simulated": SIMULATED, "Observed": OBSERVED}
"""Each side's label and colour, in the order of `PairedPrices.known`."""


@styled
def daily_prices(
    periods: Mapping[str, PairedPrices], regressed: Mapping[str, Floats] | None = None
) -> Figure:
    """Draw each period's daily mean prices in $/MWh, beside a regression's if given.

    Caption:
        Each day's mean day-ahead price. Several seasons are drawn as their mean, within their range.
    """
    figure, axes = panels(len(periods), height=2.0)
    for each, (period, prices) in zip(axes, periods.items(), strict=True):
        _over_time(each, prices.dates, daily(prices.simulated), daily(prices.observed))
        if regressed and period in regressed:
            each.plot(prices.dates, regressed[period], color=REGRESSION, linestyle="--", label="Regression")
        each.set(title=period, ylabel="$/MWh")
        log_scale_if_spiky(each, float(np.median(prices.known[1])))
        if each.get_yscale() == "linear":
            each.set_ylim(bottom=min(each.get_ylim()[0], 0))
    return with_legend(figure)


@styled
def duration_and_shape(periods: Mapping[str, PairedPrices]) -> Figure:
    """Draw each period's price duration curve and its mean price by hour, in $/MWh.

    Caption:
        Day-ahead prices from the highest hour to the lowest, and their mean by hour of the day.
    """
    figure, axes = panels(len(periods), 2, height=2.1)
    for left, right, (period, prices) in zip(axes[::2], axes[1::2], periods.items(), strict=True):
        _duration(left, prices)
        left.set_title(period)
        for values, colour in ((prices.simulated, SIMULATED), (prices.observed, OBSERVED)):
            right.plot(np.nanmean(values.reshape(-1, HOURS), axis=0), color=colour)
        right.set(xlabel="Hour beginning, standard time", ylabel="$/MWh", xticks=range(0, HOURS, 6))
        right.set_ylim(bottom=0)
    return with_legend(figure)


@styled
def spreads(periods: Mapping[str, PairedPrices]) -> Figure:
    """Draw each period's distribution of real-time less day-ahead prices, in $/MWh.

    Caption:
        Left: each percentile of the simulated hours against the same percentile of the real ones. A match
        lies on the diagonal, and a flatter curve is too calm. Right: what an option would pay on average, by
        how far its strike lies above the day-ahead price.
    """
    figure, axes = panels(len(periods), 2, height=2.6)
    shares = np.r_[0.1, 0.2, 0.5, 1:100, 99.5, 99.8, 99.9]
    for left, right, (period, paired) in zip(axes[::2], axes[1::2], periods.items(), strict=True):
        ours, real = (np.percentile(side, shares) for side in paired.known)
        both = np.r_[ours, real, -LINEAR_WITHIN, LINEAR_WITHIN]
        ends = [both.min(), both.max()]
        left.plot(ends, ends, color=OBSERVED, linewidth=0.8)
        left.plot(real, ours, ".", color=SIMULATED, markersize=5)
        left.set(title=period, xlabel="Observed, $/MWh (log beyond ±10)", ylabel="Simulated, $/MWh")
        logarithmic(left, "x")
        logarithmic(left, "y")
        adders = np.linspace(0, max(np.percentile(paired.known[1], 99.5), 1), 60)
        for side, (name, colour) in zip(paired.known, SIDES.items(), strict=True):
            close_out = np.maximum(side.reshape(-1, 1) - adders, 0).mean(axis=0)
            right.plot(adders, close_out, color=colour, label=name)
        right.set(xlabel="Strike above the day-ahead price, $/MWh", ylabel="Mean close-out, $/MWh")
        right.set_ylim(bottom=0)
    return with_legend(figure, panel=1)


@styled
def oil(periods: Mapping[str, tuple[pd.DataFrame, "pd.Series[float]"]]) -> Figure:
    """Draw each period's simulated and observed output from oil, in GWh a day.

    Caption:
        Output from oil each day, beside ISO New England's fuel mix on the days that the folder holds.
    """
    figure, axes = panels(len(periods))
    for each, (period, (ours, real)) in zip(axes, periods.items(), strict=True):
        _over_time(each, pd.DatetimeIndex(ours.index), ours.to_numpy().T, np.asarray(real))
        each.set(title=period, ylabel="GWh a day")
        each.set_ylim(bottom=0)
    return with_legend(figure)


@styled
def shares(simulated: pd.DataFrame, observed: pd.DataFrame) -> Figure:
    """Draw each fuel's share of the energy, from tables of MWh with dates down and fuels across.

    Caption:
        Each fuel's share of the energy, and those of gas and coal by month, without private networks.
    """
    figure, (whole, *monthly) = panels(1, 3, height=2.6)
    places = np.arange(len(simulated.columns))
    for mwh, (name, colour), shift in zip((simulated, observed), SIDES.items(), (-0.2, 0.2), strict=True):
        whole.barh(places + shift, 100 * mwh.sum() / mwh.sum().sum(), 0.4, color=colour, label=name)
        months = mwh.groupby(pd.DatetimeIndex(mwh.index).month).sum()
        for each, fuel in zip(monthly, ("gas", "coal"), strict=True):
            each.plot(100 * months[fuel] / months.sum(axis=1), ".-", color=colour)
            each.set(title=fuel.capitalize(), xlabel="Month", ylabel="% of energy", xticks=(1, 4, 7, 10))
    for each in monthly:
        each.set_ylim(0, 100)
    whole.set_yticks(places, [str(fuel) for fuel in simulated.columns])
    whole.set(xlabel="% of energy")
    whole.invert_yaxis()
    return with_legend(figure)


@styled
def reserve_prices(services: Mapping[str, PairedPrices]) -> Figure:
    """Draw each reserve service's price duration curve, in $/MWh.

    Caption:
        Day-ahead reserve prices from the highest hour to the lowest.
    """
    figure, axes = panels((len(services) + 1) // 2, 2, height=2.2)
    for each, (service, prices) in zip(axes, services.items(), strict=False):
        _duration(each, prices)
        each.set_title(service)
    for each in axes[len(services) :]:
        each.remove()
    return with_legend(figure)


@styled
def plexos(hours: pd.DataFrame) -> Figure:
    """Draw the hourly `price` in $/MWh and `cost` in $ beside their `plexos_` twins.

    Caption:
        The day-ahead price and the cost of each hour's schedule.
    """
    figure, axes = panels(2, sharex=True, height=2.0)
    shown = {"price": ("$/MWh", 1), "cost": ("$ thousand an hour", 1e3)}
    for each, (column, (unit, divisor)) in zip(axes, shown.items(), strict=True):
        each.plot(hours.time, hours[column] / divisor, color=SIMULATED, linewidth=1.2, label="Simulated")
        each.plot(
            hours.time, hours[f"plexos_{column}"] / divisor, color=OBSERVED, linewidth=1, label="PLEXOS"
        )
        each.set_ylabel(unit)
        date_axis(each)
    return with_legend(figure)


def _over_time(axes: Axes, dates: pd.DatetimeIndex, seasons: Floats, observed: Floats) -> None:
    axes.fill_between(
        dates, seasons.min(axis=0), seasons.max(axis=0), color=SIMULATED, alpha=0.2, linewidth=0
    )
    axes.plot(dates, seasons.mean(axis=0), color=SIMULATED, label="Simulated")
    axes.plot(dates, observed, color=OBSERVED, linewidth=1.1, label="Observed")
    date_axis(axes)


def _duration(axes: Axes, prices: PairedPrices) -> None:
    for side, (name, colour) in zip(prices.known, SIDES.items(), strict=True):
        axes.plot(np.linspace(0, 100, side.size), np.sort(side, axis=None)[::-1], color=colour, label=name)
    axes.set(xlabel="% of hours above", ylabel="$/MWh, log above 10")
    logarithmic(axes, "y")
