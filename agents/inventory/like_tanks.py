"""Which tanks are alike, so that in a large fleet a trial of one can stand for several.

A trial clears the whole fleet again. Trying every tank would take a time that grows with the fleet's square.
"""

import numpy as np

from agents.inventory.surrogate.model import SurrogateModel
from market.base.arrays import Floats, Ints
from market.base.tolerances import MW_TOL

MOST_TRIED = 36
"""About the most tanks that are tried at once. In a fleet with no more, each stands for itself."""


def kinds(seasons: SurrogateModel, least: Floats | float) -> list[Ints]:
    """Return the units with tanks, grouped by fuel, refills, speed of starting, hours and bound reached."""
    fleet, units = seasons.fleet, np.flatnonzero(seasons.fleet.tank)
    hours = np.log2(fleet.tank[units] / fleet.mw[units]).round()
    bounds = seasons.stock <= least + MW_TOL, seasons.stock >= fleet.tank - MW_TOL
    traits = [each[units] for each in (fleet.buys_intraday, fleet.fast, seasons.holding.owned, *bounds)]
    kind = np.unique([*traits, hours], axis=1, return_inverse=True)[1].ravel()
    return [units[kind == each] for each in range(kind.max() + 1)]


def stand_ins(seasons: SurrogateModel, least: Floats | float = 0.0, turn: int = 0) -> dict[int, Ints]:
    """Return the units whose tanks are tried, each with those that it stands for, itself among them.

    Those are of its kind, and next to it in size and cost. Each `turn` tries the next of them.
    """
    fleet, tried = seasons.fleet, {}
    size, cost = np.log2(fleet.mw).round(), fleet.other_cost + seasons.days.stored_cost.mean(axis=(0, 1))
    share = min(MOST_TRIED / np.count_nonzero(fleet.tank), 1.0)
    for kind in kinds(seasons, least):
        in_order = kind[np.lexsort((cost[kind], size[kind]))]
        for group in np.array_split(in_order, max(round(share * len(kind)), 1)):
            tried[int(group[(len(group) // 2 + turn) % len(group)])] = group
    return dict(sorted(tried.items()))
