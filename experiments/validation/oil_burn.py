"""Output from oil by day, which a run records only as a season's total."""

import pandas as pd

from experiments.results import Results
from sim.system.schema import System
from sim.system.units import OIL, one_by_one


def burnt_by_day(results: Results, system: System) -> pd.DataFrame:
    """Return the GWh generated from oil in draw 0, with dates down and seasons across.

    A dual-fuel unit's is what left its tank.
    """
    units = results.units
    holders = [name for name, unit in one_by_one(system.units) if unit.stores_oil]
    from_tank = (units.opening_stock - units.stock).where(units.unit.isin(holders), 0.0)
    mwh = units.energy.where(units.fuel == OIL, from_tank)
    return mwh.groupby([pd.to_datetime(units.date), units.season]).sum().unstack() / 1e3
