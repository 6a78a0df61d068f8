"""The gas that all generators share on one day."""

from dataclasses import dataclass

import numpy as np

from market.base.arrays import Floats
from market.base.jit import jit_inline

HIGHEST_FUEL_COST = 0.25
"""The share of the price cap that gas may cost the least efficient unit. Were it to take the whole value of
lost load, a rise in its spot price would have real time shed load and leave the gas unburnt."""


@dataclass(frozen=True)
class GasSupply:
    """A day's supply curve of pipeline gas, in equal steps up to a limit."""

    limit: float
    """MMBtu that generators can get in all."""
    prices: Floats
    """(steps,) $/MMBtu, never falling."""
    index: float
    """$/MMBtu at which units' fuel costs are stated."""

    @property
    def step(self) -> float:
        """The MMBtu in each step."""
        return self.limit / len(self.prices)

    def cost(self, burn: Floats) -> Floats:
        """Return the $ under the curve, up to each `burn` in MMBtu."""
        return area_under(self.prices, np.asarray(self.limit), burn)


@jit_inline
def price_paid(value: float, last_step: float, price_cap: float, highest_heat_rate: float) -> float:
    """Return the $/MMBtu that units pay for gas of this `value`: the same, up to a ceiling."""
    return float(min(value, max(HIGHEST_FUEL_COST * price_cap / highest_heat_rate, last_step)))


def area_under(prices: Floats, limit: Floats, burn: Floats) -> Floats:
    """Return the $ under supply curves of (..., steps) `prices`, up to `burn`. The last step has no end.

    >>> area_under(np.array([2.0, 4.0]), np.array(10.0), np.array([3.0, 8.0, 12.0]))
    array([ 6., 22., 38.])
    """
    starts = limit[..., None] * np.arange(prices.shape[-1]) / prices.shape[-1]
    return np.asarray((np.diff(prices, prepend=0.0) * np.maximum(burn[..., None] - starts, 0.0)).sum(axis=-1))
