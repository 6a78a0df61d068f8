"""Regrouping a fleet among a number of owners, so that concentration can be swept."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from market.base.arrays import Floats
from market.inputs.fleet import Fleet
from sim.system.units import name_ranks


def regrouped(fleet: Fleet, count: int | None) -> Fleet:
    """Return the fleet with its generators dealt among `count` like owners, or as it is for None.

    From the largest unit down, each goes to the owner that has least of its kind, and then least in all. A
    kind is a fuel, a tank's fuel, and whether the unit starts fast. Load resources keep their owners.
    """
    if count is None:
        return fleet
    generators = np.flatnonzero(fleet.sells_energy)
    count = max(min(count, len(generators)), 1)
    owners, in_all = list(fleet.owners), np.zeros(count)
    of_kind: dict[tuple[str, str, bool], Floats] = defaultdict(lambda: np.zeros(count))
    for u in generators[np.lexsort((name_ranks(fleet.names)[generators], -fleet.mw[generators]))]:
        held = of_kind[fleet.fuels[u], fleet.tank_fuels[u], bool(fleet.fast[u])]
        owner = np.lexsort((in_all, held))[0]
        held[owner] += fleet.mw[u]
        in_all[owner] += fleet.mw[u]
        owners[u] = f"owner_{owner + 1}"
    return replace(fleet, owners=tuple(owners))
