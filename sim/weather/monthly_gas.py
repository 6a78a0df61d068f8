"""The level of local gas prices that gives each calendar month a known mean."""

import calendar
from collections.abc import Mapping
from datetime import date, timedelta

import numpy as np

from market.base.arrays import Floats
from sim.weather.climate import Temperature
from sim.weather.prices import Gas
from sim.weather.shapes import Dates

MONTHLY_GAS = "monthly_gas"
DRIVERS = ("temperature", "hub_gas", "oil")
"""What shapes the local price within a month."""
WHOLE_MONTHS = "whole_months."
"""Starts the name of a driver's history over a season's `whole_months`, with NaN where it has none."""


def whole_months(first: date, last: date) -> list[date]:
    """Return every day of the calendar months from that of `first` to that of `last`.

    >>> len(whole_months(date(2018, 1, 31), date(2018, 2, 1)))
    59
    """
    start, end = first.replace(day=1), last.replace(day=calendar.monthrange(last.year, last.month)[1])
    return [start + timedelta(day) for day in range((end - start).days + 1)]


def expected_in_months(
    gas: Gas, climate: Temperature, dates: Dates, season: Mapping[str, Floats], known: Mapping[str, Floats]
) -> Floats:
    """Return the expected local price on each day of the season's `whole_months`, $/MMBtu.

    The `season` has its own `DRIVERS`. On other days they are those of the history that is `known`. Where
    that has none, temperature is any that the climate gives, and a fuel's price is its mean.
    """
    months, before = whole_months(dates[0], dates[-1]), dates[0].day - 1

    def extended(name: str) -> Floats:
        unknown = np.full((len(months), *season[name].shape[1:]), np.nan)
        values = np.array(known.get(WHOLE_MONTHS + name, unknown))
        values[before : before + len(dates)] = season[name]
        return values

    temperature, *prices = map(extended, DRIVERS)
    hub, oil = (np.where(np.isnan(each), np.nanmean(each), each) for each in prices)
    unknown = np.isnan(temperature).any(axis=1, keepdims=True)
    felt = gas.felt(np.where(unknown, climate.normal(months) + climate.shift, temperature))
    possible = felt[:, None] + unknown * climate.daily_anomalies(months)
    return np.asarray(np.mean([gas.expected_at(hub, oil, each) for each in possible.T], axis=0))


def pinned_level(means: Floats, dates: Dates, prices: Floats, expected: Floats) -> Floats:
    """Return the (days,) factor on `prices` at which each calendar month has its mean.

    A month's days outside the season count at their `expected` price, so two cold days stay dearer than
    their month.
    """
    months, inside = whole_months(dates[0], dates[-1]), dates[0].day - 1 + np.arange(len(dates))
    month = np.cumsum([day.day == 1 for day in months]) - 1
    whole = expected.copy()
    whole[inside] = prices
    unpinned = np.bincount(month, whole) / np.bincount(month)
    return np.asarray(means / unpinned[month[inside]])
