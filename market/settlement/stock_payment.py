"""Programmes that pay for fuel in tanks, as New England's did before it had options."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pydantic import Field, NonNegativeFloat

from market.base.arrays import Floats, Ints
from market.base.schema import Schema
from market.inputs.fleet import Fleet


class Programme(Schema):
    """The stock that a programme pays for."""

    fuels: tuple[str, ...] = ("oil",)
    """What a tank must hold."""
    most_hours: NonNegativeFloat = 240.0
    """The most that is paid for, in hours at full load."""
    most_share: float = Field(1.0, ge=0, le=1)
    """The same as a share of the tank. The lesser applies."""

    def eligible(self, fleet: Fleet) -> Floats:
        """Return the (U,) most MWh that each unit is paid for."""
        most = np.minimum(self.most_hours * fleet.mw, self.most_share * fleet.tank)
        return np.asarray(most * np.isin(fleet.tank_fuels, [fuel.strip().lower() for fuel in self.fuels]))


class LeftOver(Programme):
    """A payment for fuel that is left when the fuel season ends, like the Winter Reliability Program's."""

    rate: NonNegativeFloat = 0.0
    """$/MMBtu. Zero is off."""


class ColdDays(Programme):
    """A payment for fuel that is held as a cold day begins, like the Inventoried Energy Program's."""

    rate: NonNegativeFloat = 0.0
    """$/MWh of output, for each such day of the fuel season. Zero is off."""
    below: float = 17.0
    """The day's mean °F at or below which it counts."""
    most_hours: NonNegativeFloat = 72.0
    """The most that is paid for, in hours at full load."""


class Calendar(NamedTuple):
    """Where days stand in the fuel season. Each array has their shape."""

    days_after: Ints
    """Until the season ends, or the next one if the day lies between two."""
    share: Floats
    """Of the season that the day is. Zero between seasons."""


@dataclass(frozen=True)
class StockTerms:
    """What each unit is paid for its stock. Arrays are (U,)."""

    left_rate: Floats
    """$/MWh."""
    left_most: Floats
    """MWh."""
    cold_rate: Floats
    cold_most: Floats
    cold_below: float

    @property
    def pays(self) -> bool:
        """Whether any unit can earn anything."""
        return bool((self.left_rate * self.left_most + self.cold_rate * self.cold_most).any())

    def for_units(self, units: Ints) -> "StockTerms":
        """Return the terms of some units alone."""
        own = self.left_rate, self.left_most, self.cold_rate, self.cold_most
        left_rate, left_most, cold_rate, cold_most = (each[units] for each in own)
        return StockTerms(left_rate, left_most, cold_rate, cold_most, self.cold_below)

    def paid(
        self, when: Calendar, temperature: Floats, target: Floats, opening: Floats, closing: Floats
    ) -> Floats:
        """Return the (..., U) $ that units earn on some days.

        So that any window bears its share, the payment for what is left accrues evenly on the stock that was
        chosen. The last day takes back what is then missing.

        Args:
            when: The days.
            temperature: (...) their mean °F.
            target: (U,) MWh that units chose to hold.
            opening: (..., U) MWh as each day begins.
            closing: (..., U) as it ends.
        """
        share, last = when.share[..., None], (when.days_after == 0)[..., None]
        promised, left = np.minimum(target, self.left_most), np.minimum(closing, self.left_most)
        cold = (share > 0) & (temperature <= self.cold_below)[..., None]
        left_over = self.left_rate * (share * promised + last * (left - promised))
        return np.asarray(left_over + cold * self.cold_rate * np.minimum(opening, self.cold_most))


class StockPayment(Schema):
    """Payments for fuel in tanks. Load bears them."""

    left_over: LeftOver = LeftOver()
    cold_days: ColdDays = ColdDays()

    def terms(self, fleet: Fleet) -> StockTerms:
        """Return the programmes as they apply to a fleet."""
        left, cold = self.left_over, self.cold_days
        cold_rate = np.full(len(fleet.mw), cold.rate)
        return StockTerms(
            left.rate * fleet.heat_rate, left.eligible(fleet), cold_rate, cold.eligible(fleet), cold.below
        )
