"""The units of a system that can arrange fuel."""

import pandas as pd

from market.base.arrays import Floats
from sim.system.schema import System
from sim.system.units import Unit, one_by_one


def kind(unit: Unit) -> str:
    """Return a label for a unit's fuel and any backup fuel.

    >>> kind(Unit(fuel="gas", mw=1, backup_fuel="lng", tank_hours=9)), kind(Unit(fuel="gas", mw=1))
    ('gas with lng', 'gas only')
    """
    return f"{unit.fuel} with {unit.backup_fuel}" if unit.backup_fuel else f"{unit.fuel} only"


def holders(system: System, **columns: Floats) -> pd.DataFrame:
    """Return a table of the units that have a tank or can buy a retainer, with each (U,) column given."""
    units = one_by_one(system.units)
    rows = [(name, kind(unit), unit.mw, unit.tank) for name, unit in units]
    table = pd.DataFrame(rows, columns=["unit", "kind", "mw", "tank"]).assign(**columns)
    arranges = [bool(unit.tank_hours) or unit.buys_intraday for _, unit in units]
    return table[arranges].reset_index(drop=True)
