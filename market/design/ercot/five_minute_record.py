"""An operator's five-minute record, and the two windows of it that a month's study reads.

A time is an integer: minutes from 1970-01-01 00:00.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from market.base.arrays import HOURS, Bools, Floats, Ints

Direction = Literal["up", "down"]

DIRECTIONS: tuple[Direction, ...] = ("up", "down")
STEP = 5
"""Minutes."""
PER_HOUR = 60 // STEP
DAY = 60 * HOURS
RECENT_DAYS = 30
_EPOCH = date(1970, 1, 1)


def midnight(day: date) -> int:
    """Return the time at which a day begins, in minutes from 1970."""
    return (day - _EPOCH).days * DAY


def day_at(minute: int) -> date:
    """Return the day in which a time falls."""
    return _EPOCH + timedelta(minute // DAY)


class Span(NamedTuple):
    """A run of whole days, with both ends included."""

    first: date
    last: date

    @property
    def days(self) -> int:
        """The number of days in it."""
        return (self.last - self.first).days + 1

    def holds(self, clock: Ints) -> Bools:
        """Return whether each time falls within these days."""
        return (clock >= midnight(self.first)) & (clock < midnight(self.last) + DAY)


def last_30_days(study_date: date) -> Span:
    """Return the 30 days that end on the date of a study.

    The 2010 paper's example for June runs from 17 April to 16 May.

    >>> str(last_30_days(date(2010, 5, 16)).first)
    '2010-04-17'
    """
    return Span(study_date - timedelta(RECENT_DAYS - 1), study_date)


def same_month_last_year(month: date) -> Span:
    """Return the days of the same calendar month a year before."""
    first = date(month.year - 1, month.month, 1)
    return Span(first, (first + timedelta(31)).replace(day=1) - timedelta(1))


@dataclass(frozen=True)
class FiveMinuteRecord:
    """An operator's record of net load and regulation. Arrays are (I,), with NaN where there is no value."""

    clock: Ints
    """The interval's start on the record's own clock."""
    change: Floats
    """MW by which net load rose since the interval before."""
    error: Floats | None = None
    """MW by which an hour's net load exceeded its forecast, on one interval of that hour."""
    deployed: Mapping[Direction, Floats] = field(default_factory=dict)
    """MW of regulation, positive in both directions."""
    required: Mapping[Direction, Floats] = field(default_factory=dict)
    """MW of the regulation requirement that was in force."""
    cps1: Floats | None = None
    """Per cent."""
    inertia: Floats | None = None
    """GW·s."""

    @cached_property
    def hour(self) -> Ints:
        """(I,) each interval's hour of the day, from 0 to 23."""
        return self.clock // 60 % HOURS


@dataclass(frozen=True, eq=False)
class Windows:
    """What one month's study reads. It is compared by identity, so that results can be cached on it."""

    record: FiveMinuteRecord
    recent: Span
    year_before: Span

    @property
    def month(self) -> date:
        """The first day of the month for which quantities are set."""
        return self.year_before.first.replace(year=self.year_before.first.year + 1)

    def within(self, values: Floats, *spans: Span) -> Floats:
        """Return one of the record's arrays, with NaN outside these spans."""
        inside = np.any([span.holds(self.record.clock) for span in spans], axis=0)
        return np.where(inside, values, np.nan)


def five_minute_changes(instant: Ints, net_load: Floats) -> Floats:
    """Return each value less the one five minutes before it. `instant` rises, and no change spans a gap.

    >>> five_minute_changes(np.array([0, 5, 15, 20]), np.array([10.0, 12.0, 50.0, 47.0]))
    array([nan,  2., nan, -3.])
    """
    before = np.searchsorted(instant, instant - STEP)
    change = np.where(instant[before] == instant - STEP, net_load - net_load[before], np.nan)
    # When load and wind move alike, their rounding error must not pass for a change with a sign.
    return np.asarray(change.round(6), dtype=np.float64)


def hourly_errors(hour_start: Ints, net_load: Floats, forecast: Floats) -> Floats:
    """Return each hour's mean of net load less its forecast, on its first interval (2015, NSRS "Summary").

    `hour_start` is the same for the intervals of one hour. An hour's only forecast stands for all of it.
    """
    _, first, member = np.unique(hour_start, return_index=True, return_inverse=True)

    def count_and_mean(values: Floats) -> tuple[Floats, Floats]:
        count = np.bincount(member, ~np.isnan(values)).astype(float)
        return count, np.bincount(member, np.nan_to_num(values)) / np.where(count > 0, count, np.nan)

    count, only = count_and_mean(forecast)
    errors = np.full(len(net_load), np.nan)
    errors[first] = count_and_mean(net_load - np.where(count[member] == 1, only[member], forecast))[1]
    return errors
