"""What the stocks with which a season opens show: their totals, by class of unit, and how full tanks are."""

import numpy as np

from sim.inventories import Inventories
from sim.io.measures import MMBTU_PER_BARREL
from sim.system.schema import System
from sim.system.units import one_by_one

NEAR = 1e-6
"""The share of a tank within which a stock counts as being at a bound."""


def stock_metrics(system: System, inventories: Inventories) -> dict[str, float]:
    """Return every metric that is known before a season starts. Only a class with a tank has a stock."""
    known, units = inventories.metrics(), [unit for _, unit in one_by_one(system.units)]
    holders = [unit for unit in units if unit.tank]
    if not holders:
        return known
    stock = inventories.stock[[unit.tank > 0 for unit in units]]
    groups = np.array([unit.group for unit in holders])
    fill = inventories.plan.stock[[unit.tank > 0 for unit in units]] / [unit.tank for unit in holders]
    owned = np.array([system.reservation(unit.tank_fuel) is None for unit in holders])
    return known | {
        **{f"fuel_stock.{group}": float(stock[groups == group].sum()) for group in np.unique(groups)},
        "oil_stock": float(stock @ [unit.heat_rate * unit.stores_oil for unit in holders]) / MMBTU_PER_BARREL,
        "tanks_full": float(np.mean(fill >= 1 - NEAR)),
        "tanks_at_minimum": float(np.mean(fill <= system.tanks.minimum * owned + NEAR)),
    }
