"""What the processes share: annual and daily shapes, and responses to temperature."""

import datetime
from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field
from scipy.signal import lfilter

from market.base.arrays import HOURS, Floats
from market.base.schema import Schema

YEAR = 365.25

Dates = Sequence[datetime.date]


def _one_per_hour(values: tuple[float, ...]) -> tuple[float, ...]:
    if len(values) != HOURS:
        raise ValueError(f"give {HOURS} values, one for each hour from midnight, not {len(values)}.")
    return values


def _whole_harmonics(values: tuple[float, ...]) -> tuple[float, ...]:
    if len(values) % 2 == 0:
        raise ValueError(
            f"give a mean, then a cosine and a sine per harmonic: 1, 3, 5... values, not {len(values)}."
        )
    return values


Hourly = Annotated[tuple[float, ...], AfterValidator(_one_per_hour)]
Annual = Annotated[tuple[float, ...], AfterValidator(_whole_harmonics)]


def _positive_all_year(values: tuple[float, ...]) -> tuple[float, ...]:
    lowest = annual(values, np.arange(366.0)).min()
    if lowest < 0:
        raise ValueError(f"falls to {lowest:.3g} during the year. Raise the first value, which is the mean.")
    return values


PositiveAnnual = Annotated[Annual, AfterValidator(_positive_all_year)]


def day_numbers(dates: Dates) -> Floats:
    """Return each date's days since 1 January."""
    return _day_numbers(tuple(dates)).copy()


@lru_cache(maxsize=8)
def _day_numbers(dates: tuple[datetime.date, ...]) -> Floats:
    """Thousands of belief seasons have the same dates."""
    return np.array([date.timetuple().tm_yday - 1.0 for date in dates])


def harmonics(day: Floats, terms: int) -> Floats:
    """Return (terms, days) Fourier terms: 1, then the cosine and sine of each annual harmonic in turn."""
    term = np.arange(terms)[:, None]
    angle = 2 * np.pi * ((term + 1) // 2) * day / YEAR
    return np.where((term % 2 == 1) | (term == 0), np.cos(angle), np.sin(angle))


def annual(coefficients: Sequence[float], day: Floats) -> Floats:
    """Evaluate a Fourier series over the year, shape (days, 1) so that it spreads over hours.

    >>> annual([50, -20, 0], np.array([0, YEAR / 2])).ravel()
    array([30., 70.])
    """
    # Not a matrix product, whose rounding may depend on the number of days.
    terms = zip(coefficients, harmonics(day, len(coefficients)), strict=True)
    return sum((weight * wave for weight, wave in terms), np.zeros(len(day)))[:, None]


def hourly_waves(rows: Sequence[Sequence[float]], day: Floats) -> Floats:
    """Sum annual harmonics to (days, 24), from a row of 24 for each one's cosine and one for its sine."""
    terms = zip(harmonics(day, len(rows) + 1)[1:], rows, strict=True)
    return sum((np.outer(wave, row) for wave, row in terms), np.zeros((len(day), HOURS)))


def degrees_past(excess: Floats, rounding: float) -> Floats:
    """Return max(0, excess) with its corner rounded. Its tail is straight, so it extrapolates tamely."""
    return rounding * np.logaddexp(0, excess / rounding)


class Lag(Schema):
    """The lag with which buildings and pipelines respond to temperature."""

    share: float = Field(default=0, ge=0, le=1)
    """Weight on the running mean of temperature, from 0 to 1. The present has the rest."""
    hours: float = Field(default=24, gt=0)
    """Hours over which the running mean forgets, by a factor of e."""

    def running_mean(self, temperature: Floats, before: float | Floats) -> Floats:
        """Return the running mean along the last axis, which is hours, from the value `before` the first."""
        keep = np.exp(-1 / self.hours)
        return before + np.asarray(lfilter([1 - keep], [1, -keep], temperature - before), dtype=np.float64)

    def blend(self, temperature: Floats, running_mean: Floats) -> Floats:
        """Return temperature blended with its running mean, which has the weight `share`."""
        return temperature + self.share * (running_mean - temperature)

    def felt(self, temperature: Floats) -> Floats:
        """Return the lagged temperature, (days, 24) °F. The days before the first are taken to be like it."""
        running_mean = self.running_mean(temperature.ravel(), temperature[0].mean())
        return self.blend(temperature, running_mean.reshape(temperature.shape))

    def same_day(self) -> Floats:
        """Return (24,) the share of a change at midnight that is felt in each hour of that day."""
        return np.asarray(1 - self.share * np.exp(-np.arange(1, HOURS + 1) / self.hours))

    def foreseen(self, temperature: Floats, error: Floats) -> Floats:
        """Return `felt` as it is forecast: earlier days as they were, and each day less its `error`, °F."""
        missed = np.outer(error, self.same_day())
        # The first day stands for those before it too.
        missed[0] = error[0]
        return self.felt(temperature) - missed
