"""Monthly means of New England's local gas price, from published ones or else from daily trades."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import numpy as np

from experiments.validation.evidence import AbsentError
from experiments.validation.public_data import PublicData
from market.base.arrays import HOURS
from sim.history.detect import EASTERN, MONTHLY
from sim.history.replay import History, read_series
from sim.history.series import Series
from sim.io.time_zones import day_of, first_hour
from sim.weather.monthly_gas import MONTHLY_GAS, whole_months

FEWEST_PRICED = 7
"""Days of a month that must have a price for its mean to be estimated."""


@dataclass(frozen=True)
class MonthlyMean:
    """One month's mean price, and where it is from."""

    price: float
    """$/MMBtu."""
    days_priced: int | None = None
    """Of a mean of daily trades, to which the gas model was fitted too. None for a published mean."""

    @property
    def source(self) -> str:
        """Return where it is from, for a table."""
        if self.days_priced is None:
            return "A published mean"
        return f"Algonquin on {self.days_priced} days, in sample"


def monthly_means(data: PublicData) -> dict[date, MonthlyMean]:
    """Return every mean that the files give, by the month's first day. A published one comes first."""
    means: dict[date, MonthlyMean] = {}
    with suppress(AbsentError):
        means |= _of_trades(read_series(data.algonquin(), EASTERN)[0][0])
    with suppress(AbsentError):
        (published,), _ = read_series(data.covering(MONTHLY, MONTHLY_GAS), EASTERN)
        for month, hours in _months(published):
            if np.isfinite(price := published.between(*hours)[0]):
                means[month] = MonthlyMean(float(price))
    return means


def as_history(means: dict[date, MonthlyMean]) -> History:
    """Return the means of consecutive months as a history to replay."""
    hours = [HOURS * len(whole_months(month, month)) for month in means]
    values = np.repeat([each.price for each in means.values()], hours)
    return History((), (Series(MONTHLY_GAS, (), first_hour(min(means)), values, "$/MMBtu"),), (), ())


def _of_trades(gas: Series) -> Iterator[tuple[date, MonthlyMean]]:
    """Trades are reported more often on dear days, so the days between them are filled in before the mean."""
    priced = np.flatnonzero(~np.isnan(gas.values))
    for month, hours in _months(gas):
        if (count := int(np.isfinite(gas.between(*hours)).sum()) // HOURS) >= FEWEST_PRICED:
            filled = np.exp(np.interp(np.arange(*hours), gas.start + priced, np.log(gas.values[priced])))
            yield month, MonthlyMean(float(filled.mean()), count)


def _months(series: Series) -> Iterator[tuple[date, tuple[int, int]]]:
    """Each month that a series touches, with its first hour and the one after its last."""
    for day in whole_months(day_of(series.start), day_of(series.stop - 1)):
        if day.day == 1:
            yield day, (first_hour(day), first_hour(whole_months(day, day)[-1]) + HOURS)
