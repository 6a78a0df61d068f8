"""What it costs to end a day with less in storage than was scheduled."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from market.base.arrays import Bools, Floats
from market.inputs.fleet import Fleet


@dataclass(frozen=True)
class StorageAccount:
    """One day's valuation of reservoirs.

    A fall is a cost on the day that it happens. The next day's schedule burns fuel to make it good, and is
    credited with what was charged, so that a season pays once.
    """

    value: float
    """$/MWh, from `replacement_cost`."""
    level: Floats
    """(U,) MWh at which the schedule ends, or the usual level if it cannot reach that."""
    charged: Floats
    """(U,) $ that yesterday's fall was charged."""
    stores: Bools
    """(U,) whether a unit has a reservoir."""

    def owed(self, stock: Floats) -> Floats:
        """Return (D, U) $ for ending the day with (D, U) MWh."""
        return np.asarray(self.value * (self.level - stock) * self.stores)

    def cost(self, stock: Floats) -> Floats:
        """Return the (D, U) $ of that which fall on this day."""
        return self.owed(stock) - self.charged


def replacement_cost(fleet: Fleet, mw: Floats, fuel_prices: Mapping[str, float], load: Floats) -> float:
    """Return the $/MWh at which stored energy is valued: the day's mean price on a plain merit order.

    It takes no price from a market, so that all designs and the planner share one yardstick.

    Args:
        fleet: The units.
        mw: (U, T) available.
        fuel_prices: $/MMBtu by fuel.
        load: (T,) MW forecast.
    """
    bought, stored = fleet.fuel_costs(fuel_prices)
    cost = fleet.operating_cost + np.where(fleet.tank > 0, np.minimum(bought, stored), bought)
    order = [u for u in np.argsort(cost) if fleet.sells_energy[u] and not fleet.stores[u]]
    must_run = mw * (fleet.must_run * fleet.minimum)[:, None]
    wanted = load - fleet.inflow.sum() - must_run.sum(axis=0)
    flexible = (mw - must_run)[order]
    runs = (flexible > 0) & (flexible.cumsum(axis=0) - flexible < wanted)
    return float((cost[order, None] * runs).max(axis=0, initial=0.0).mean())
