"""Shared gas in the surrogate model: its supply curve a day ahead, and its rationing in real time."""

import numpy as np

from agents.inventory.surrogate.day import FIRM, INTRADAY, PeriodOffers, SurrogateFleet
from market.base.arrays import Floats
from market.base.jit import jit_inline
from market.base.tolerances import MW_TOL


@jit_inline
def price_at(prices: Floats, limit: float, burn: float) -> float:
    """Return the $/MMBtu at a day's `burn`, on a line through the middles of the curve's steps."""
    place = min(max(burn / max(limit, MW_TOL) * len(prices) - 0.5, 0.0), len(prices) - 1.0)
    below = min(int(place), len(prices) - 2)
    return float(prices[below] + (place - below) * (prices[below + 1] - prices[below]))


@jit_inline
def piped(fleet: SurrogateFleet, output: Floats) -> float:
    """Return the MMBtu an hour of gas behind (U, sources) MW of `output`."""
    mmbtu = 0.0
    for u in fleet.dearest_gas_first:
        mmbtu += fleet.gas_rate[u] * (output[u, FIRM] + output[u, INTRADAY])
    return mmbtu


@jit_inline
def ration(fleet: SurrogateFleet, pool: float, output: Floats, offers: PeriodOffers) -> bool:
    """Cut intraday gas to a `pool` of MMBtu an hour, the dearest burner's first. Return whether any was."""
    excess = piped(fleet, output) - pool if pool < np.inf else 0.0
    if excess <= 1000 * MW_TOL:
        return False
    for u in fleet.dearest_gas_first:
        less = min(output[u, INTRADAY], excess / fleet.gas_rate[u])
        offers.amount[u, INTRADAY], excess = output[u, INTRADAY] - less, excess - less * fleet.gas_rate[u]
    return True
