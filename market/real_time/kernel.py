"""The exact clearing of one hour when requirements are nested.

Each block is cut into layers from the top, by the fastest requirement that the layer could serve.
Energy from layer k uses up reserve for requirement k and every wider one. The layers' merit orders
are merged greedily, and a requirement's penalty is added to its layers once its slack is gone.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from market.arrays import Floats, Ints
from market.limits import PRICE_FLOOR, VALUE_OF_LOST_LOAD

DUST = 1e-6
"""MW too small to set a price."""


class Hour(NamedTuple):
    """Room for up to N blocks of supply, and for the result of clearing them."""

    mw: Floats
    """(N,)"""
    price: Floats
    """(N,) $/MWh. Infinite for a block that sells only reserve."""
    minimum: Floats
    """(N,) MW that must run."""
    capability: Floats
    """(N, C) cumulative MW of reserve. The kernel takes a column for each requirement, narrowest first."""
    energy: Floats
    """(N,) result."""
    reserve: Floats
    """(N, R) result: MW that count toward each requirement."""
    reserve_cost: Floats
    """(N,) result: $ of reserve offers, which only the general solver takes."""
    shadow_prices: Floats
    """(R,) result."""
    shortfall: Floats
    """(R,) result."""
    level: Ints
    """(N,) scratch: each block's place among the distinct prices."""
    level_price: Floats
    """(N,) scratch."""
    layers: Floats
    """(R + 1, N) scratch: MW at each level."""


@njit(cache=True)
def empty_hour(blocks: int, requirements: int, columns: int) -> Hour:
    return Hour(
        np.zeros(blocks),
        np.zeros(blocks),
        np.zeros(blocks),
        np.zeros((blocks, columns)),
        np.zeros(blocks),
        np.zeros((blocks, requirements)),
        np.zeros(blocks),
        np.zeros(requirements),
        np.zeros(requirements),
        np.zeros(blocks, np.int64),
        np.zeros(blocks),
        np.zeros((requirements + 1, blocks)),
    )


@njit(cache=True)
def clear_nested(hour: Hour, blocks: int, load: float, need: Floats, penalty: Floats) -> tuple[float, float]:
    """Clear the first `blocks` blocks. Returns the LMP, and load less generation."""
    count = len(need)
    levels, remaining, slack = _stack(hour, blocks, load, need)
    price, layers = hour.level_price, hour.layers
    head = np.zeros(count + 1, np.int64)
    taken = np.zeros(count + 1)
    # The price inside each requirement at which its slack ran out.
    ran_out = np.where(slack <= DUST, -np.inf, np.inf)

    lmp = PRICE_FLOOR
    while remaining > -DUST:
        best, lmp, surcharge = -1, np.inf, 0.0
        for k in range(count, -1, -1):
            if k < count and slack[k] <= DUST:
                surcharge += penalty[k]
            while head[k] < levels and layers[k, head[k]] - taken[k] <= DUST:
                remaining -= layers[k, head[k]] - taken[k]
                head[k] += 1
                taken[k] = 0.0
            if head[k] < levels and price[head[k]] + surcharge < lmp:
                best, lmp = k, price[head[k]] + surcharge
        if lmp > VALUE_OF_LOST_LOAD:
            lmp = VALUE_OF_LOST_LOAD
            break
        if remaining <= DUST:
            break
        step = min(remaining, layers[best, head[best]] - taken[best])
        for k in range(best, count):
            if slack[k] > DUST:
                step = min(step, slack[k])
        remaining -= step
        taken[best] += step
        inside = price[head[best]]
        for k in range(best, count):
            if slack[k] <= DUST:
                inside += penalty[k]
            elif slack[k] - step <= DUST:
                ran_out[k] = inside
            slack[k] -= step

    outside = lmp
    for k in range(count - 1, -1, -1):
        inside = min(max(ran_out[k], outside - penalty[k]), outside)
        hour.shadow_prices[k] = outside - inside
        hour.shortfall[k] = -slack[k] if slack[k] < -DUST else 0.0
        outside = inside
    _share_out(hour, blocks, head, taken)
    return lmp, remaining if abs(remaining) > DUST else 0.0


@njit(cache=True, inline="always")
def _stack(hour: Hour, blocks: int, load: float, need: Floats) -> tuple[int, float, Floats]:
    """Add up layers by price. Returns the number of prices, load above minimums, and slacks."""
    count, layers, capability = len(need), hour.layers, hour.capability
    slack = -need
    levels = 0
    for b in np.argsort(hour.price[:blocks]):
        if levels == 0 or hour.price[b] != hour.level_price[levels - 1]:
            hour.level_price[levels] = hour.price[b]
            for k in range(count + 1):
                layers[k, levels] = 0.0
            levels += 1
        hour.level[b] = levels - 1
        load -= hour.minimum[b]
        span, above = hour.mw[b] - hour.minimum[b], 0.0
        for k in range(count):
            held = min(capability[b, k], span)
            layers[k, levels - 1] += held - above
            slack[k] += held
            above = held
        layers[count, levels - 1] += span - above
    return levels, load, slack


@njit(cache=True, inline="always")
def _share_out(hour: Hour, blocks: int, head: Ints, taken: Floats) -> None:
    """Give each block its part of what was taken. Blocks at one price share pro rata."""
    count, capability = len(head) - 1, hour.capability
    for b in range(blocks):
        span, above, energy = hour.mw[b] - hour.minimum[b], 0.0, 0.0
        for k in range(count + 1):
            held = min(capability[b, k], span) if k < count else span
            if hour.level[b] < head[k]:
                energy += held - above
            elif hour.level[b] == head[k] and taken[k] > 0:
                energy += (held - above) * taken[k] / hour.layers[k, head[k]]
            above = held
        hour.energy[b] = hour.minimum[b] + energy
        for k in range(count):
            hour.reserve[b, k] = max(min(capability[b, k], span - energy), 0.0)
