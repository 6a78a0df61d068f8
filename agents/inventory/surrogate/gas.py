"""Shared gas in the surrogate model: what a clearing burns, and its rationing in real time."""

import numpy as np

from agents.inventory.surrogate.day import FIRM, INTRADAY, PeriodOffers, SurrogateFleet
from market.base.arrays import Floats
from market.base.jit import jit_inline
from market.base.tolerances import MW_TOL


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
