"""Forced outages: which units are out each morning, and which fail within the day."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta

import numpy as np

from market.base.arrays import HOURS, Bools, Floats
from sim.system.schema import System

HIGHEST_RATE = 0.9
_YEAR = [date(2001, 1, 1) + timedelta(day) for day in range(0, 365, 5)]

UnitDraws = Callable[[int, str], Floats]
"""Gives (1, U) uniform draws for a day and a purpose."""


class Outages:
    """The chances that a season's units fail and return.

    Each morning a unit is out with the rate of the day's forecast temperature. Within the day it fails as
    often as sustains that rate, and more or less often by what the forecast's error adds to the rate.
    """

    def __init__(self, system: System, rows: Sequence[str], forecast: Floats) -> None:
        """`rows` has each single unit's row of units.csv, and `forecast` each day's mean °F."""
        units = [system.units[row] for row in rows]
        self._yearly = np.array([unit.outage_rate for unit in units])
        self._repair = np.array([1 / unit.repair_days for unit in units])
        self._forecast, self._table = forecast, system.outages
        if table := system.outages:
            own = [table.curve(row, unit) for row, unit in zip(rows, units, strict=True)]
            curves, which = np.unique(own, axis=0, return_inverse=True)
            climate = system.weather.temperature
            year = climate.normal(_YEAR).mean(axis=1, keepdims=True) + climate.daily_anomalies(_YEAR)
            self._curves = [each / np.interp(year, table.temperatures, each).mean() for each in curves]
            self._which = which.ravel()
        self.rates = self._rates_at(forecast)
        """(days, U) the chance of being out in the morning."""
        self._sustaining = self._repair * self.rates / (1 - self.rates)

    def _rates_at(self, temperature: Floats) -> Floats:
        """(N, U) at (N,) °F."""
        if self._table is None:
            return np.broadcast_to(self._yearly, (len(temperature), len(self._yearly)))
        multiples = np.array(
            [np.interp(temperature, self._table.temperatures, each) for each in self._curves]
        )
        return np.asarray(np.minimum(multiples.T[:, self._which] * self._yearly, HIGHEST_RATE))

    def failure_chance(self, day: int, error: Floats) -> Floats:
        """Return (D, U) the chance of failing within a day that is (D,) °F warmer than its forecast."""
        if self._table is None:
            return np.asarray(self._sustaining[day, None])
        added = self._rates_at(self._forecast[day] + error) - self.rates[day]
        return np.asarray(np.clip(self._sustaining[day] + added / (1 - self.rates[day]), 0.0, 1.0))

    def failure_hours(self, day: int, error: Floats, draws: Floats) -> Floats:
        """Return (D, U) the hour from which each unit is out, or else 24, from uniform `draws`."""
        chance = self.failure_chance(day, error)
        fails = draws < chance
        return np.where(fails, np.floor(HOURS * draws / np.where(fails, chance, 1.0)), HOURS)

    def mornings(self, errors: Floats, draw: UnitDraws) -> list[Bools]:
        """Return (U,) which units are in service on each morning, given each day's real error in °F."""
        in_service = [draw(0, "outages at the start")[0] >= self.rates[0]]
        for day, error in enumerate(errors[:-1, None]):
            chance = self.failure_chance(day, error)[0]
            survives = draw(day, "realised failures")[0] >= chance
            running = np.where(in_service[-1], survives, draw(day, "repairs")[0] < self._repair)
            if self._table is not None:
                out = self.rates[day] * (1 - self._repair) + (1 - self.rates[day]) * chance
                running = _overnight(running, out, self.rates[day + 1], draw(day, "overnight outages")[0])
            in_service.append(running)
        return in_service


def _overnight(running: Bools, out: Floats, rate: Floats, draws: Floats) -> Bools:
    """Take units out or bring them back, so that their chance of being `out` becomes the new day's `rate`.

    Failures and repairs alone would reach it a repair time late, when the cold may have passed.
    """
    return np.where(running, draws * (1 - out) >= rate - out, draws * out < out - rate)
