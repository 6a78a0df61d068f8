"""Pay-for-performance in hours of scarcity (ESI section 2.4)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import NonNegativeFloat

from market.base.arrays import Bools, Floats, Ints
from market.base.schema import Schema
from market.inputs.fleet import Fleet
from market.real_time.data import DispatchResult


@dataclass(frozen=True)
class Performance:
    """Pay-for-performance against a fixed obligation, in hours when any requirement is short.

    A unit is paid the rate for energy and reserve above what it owes, and pays it for any below.
    """

    rate: float
    """$/MWh."""
    owed: Floats
    """(U,) the balancing ratio times the capacity obligation, in MW."""

    def payments(self, outcome: DispatchResult) -> Floats:
        """Return (D, U) dollars that each unit earns in the scarce hours. Charges are negative."""
        draws, hours = np.nonzero(self._scarce(outcome))
        supplied = outcome.energy[draws, hours] + outcome.reserve[draws, hours].max(axis=2, initial=0.0)
        paid = np.zeros(outcome.stock.shape)
        np.add.at(paid, draws, self.rate * self._score(supplied, outcome.undelivered[draws, hours], hours))
        return paid

    def _scarce(self, outcome: DispatchResult) -> Bools:
        return np.asarray((outcome.shortfall > 0).any(axis=2))

    def _score(self, supplied: Floats, undelivered: Floats, hours: Ints) -> Floats:
        return supplied - self.owed


@dataclass(frozen=True)
class BalancedPerformance(Performance):
    """Pay-for-performance in which the units' payments and charges cancel in each scarce hour.

    `owed` is the whole obligation, and each hour's balancing ratio is what all supplied of it.
    """

    triggers: Bools
    """(R,) whether a shortfall of each real-time requirement makes an hour scarce."""
    held: Floats
    """(T, U) MW of held awards, which count as reserve."""
    mw: Floats
    """(T, U) available."""
    price_cap: float

    def _scarce(self, outcome: DispatchResult) -> Bools:
        # Held reserves run short when they are released, at the highest price.
        return np.asarray(
            (outcome.shortfall[:, :, self.triggers] > 0).any(axis=2) | (outcome.lmp >= self.price_cap)
        )

    def _score(self, supplied: Floats, undelivered: Floats, hours: Ints) -> Floats:
        counted = np.clip(
            supplied + self.held[hours] - undelivered, 0.0, np.maximum(self.mw[hours], supplied)
        )
        return np.asarray(
            counted - self.owed * counted.sum(axis=1, keepdims=True) / max(self.owed.sum(), 1e-9)
        )


class PayForPerformance(Schema):
    """A payment for supplying more than a share of the load in scarce hours, and a charge for less."""

    rate: NonNegativeFloat = 0.0
    """$/MWh. Zero is off."""
    triggers: tuple[str, ...] | None = None
    """Real-time requirements whose shortfall makes an hour scarce. By default all."""

    def on_day(
        self, fleet: Fleet, mw: Floats, held: Floats, requirements: Sequence[str], price_cap: float
    ) -> Performance | None:
        """Return the day's obligations and rate, or None if pay-for-performance is off.

        `mw` and `held` are (U, T). Plant owes its capacity, and wind and sun their day's mean.

        A unit that offers nothing is broken or has no fuel, and section 2.4 excuses neither.
        """
        if not self.rate:
            return None
        in_full = fleet.commits | fleet.stores | ~mw.any(axis=1)
        owed = np.where(in_full, fleet.mw, mw.mean(axis=1)) * fleet.sells_energy
        triggers = np.isin(requirements, requirements if self.triggers is None else self.triggers)
        return BalancedPerformance(self.rate, owed, triggers, held.T, mw.T, price_cap)
