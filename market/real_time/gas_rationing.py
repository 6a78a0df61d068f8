"""Sharing out an hour's gas, when units would burn more than the pool holds.

Gas bought ahead comes first, then units with a retainer, then the rest. Within each of those two, the lowest
heat rate is served first, and equal ones share pro rata. Rationing lasts for the hour and carries no state.
"""

import numpy as np
from numpy.typing import NDArray

from market.base.arrays import Bools, Floats, Ints
from market.base.jit import jit_inline
from market.base.tolerances import MW_TOL
from market.real_time.data import GasPool, RealTimeInput


@jit_inline
def lift_rations(pool: GasPool, sellers: NDArray[np.void]) -> None:
    """Let every unit ask for any amount of intraday gas again."""
    for u in pool.order:
        sellers[u].allowance = np.inf
        sellers[u].stale |= sellers[u].offers_intraday


@jit_inline
def gas_left(pool: GasPool, t: int, sellers: NDArray[np.void]) -> float:
    """Return the MMBtu of hour `t`'s pool that the last clearing leaves unburnt, negative if it overdraws."""
    left: float = pool.hourly[t]
    for u in pool.order:
        left -= sellers[u].gas
    return left


@jit_inline
def ration(
    plan: RealTimeInput, t: int, retained: Bools, again: bool, sellers: NDArray[np.void], first_rationed: Ints
) -> tuple[bool, bool]:
    """Cut allowances of intraday gas to what the pool has beyond the firm gas that is burnt.

    No unit is allowed more than it burnt in the last clearing. So the pool can be overdrawn `again` only by
    one that takes up more of its firm gas, and all of that is then set aside for it. Each unit can do so
    once, which bounds the number of clearings.

    Args:
        plan: The day's units and fuel.
        t: The hour.
        retained: (U,) whether each unit holds a retainer.
        again: Whether the hour has been rationed already.
        sellers: The state of each unit. Its `allowance` is set.
        first_rationed: (U,) gets `t` for each unit that would first go short now, had it no retainer.

    Returns:
        Whether any such unit was found, and whether the hour must clear again.
    """
    pool, heat_rate = plan.fuel.pool, plan.units.heat_rate
    left, changed = pool.hourly[t], not again
    for u in pool.order:
        seller, firm = sellers[u], plan.fuel.firm[t, u] * heat_rate[u]
        if not again:
            seller.set_aside = min(seller.gas, firm)
        elif min(seller.gas, firm) > seller.set_aside + MW_TOL:
            seller.set_aside, changed = firm, True
        left -= seller.set_aside
    if not changed:
        return False, False
    for u in pool.order:
        seller = sellers[u]
        asked = seller.gas / heat_rate[u] - plan.fuel.firm[t, u]
        seller.allowance = asked if asked > MW_TOL and not seller.dry else 0.0
        seller.stale |= seller.offers_intraday

    in_doubt = False
    for holders in (True, False):
        first = 0
        while first < len(pool.order):
            last, asked = _equals(pool.order, first, heat_rate, retained, holders, sellers)
            short = asked > left + MW_TOL
            for u in pool.order[first:last]:
                # A holder is judged here too, at the place that it would have without its retainer.
                if short and not holders and first_rationed[u] > t and _asks(plan, t, u, sellers):
                    first_rationed[u], in_doubt = t, True
                if asked > max(left, 0.0) and retained[u] == holders:
                    sellers[u].allowance *= max(left, 0.0) / asked
            first, left = last, left - asked
    return in_doubt, True


@jit_inline
def _asks(plan: RealTimeInput, t: int, u: int, sellers: NDArray[np.void]) -> bool:
    return bool(sellers[u].gas / plan.units.heat_rate[u] - plan.fuel.firm[t, u] > MW_TOL)


@jit_inline
def _equals(
    order: Ints, first: int, heat_rate: Floats, retained: Bools, holders: bool, sellers: NDArray[np.void]
) -> tuple[int, float]:
    """Where the run of one heat rate from `first` ends, and the MMBtu that its holders or its others ask."""
    last, asked = first, 0.0
    while last < len(order) and heat_rate[order[last]] == heat_rate[order[first]]:
        if retained[order[last]] == holders:
            asked += sellers[order[last]].allowance * heat_rate[order[last]]
        last += 1
    return last, asked


@jit_inline
def reserve_without_gas(plan: RealTimeInput, t: int, sellers: NDArray[np.void]) -> tuple[float, float]:
    """Return the MW of ten-minute and of thirty-minute capability for which the pool has no gas left."""
    for_ten = for_thirty = max(gas_left(plan.fuel.pool, t, sellers), 0.0)
    ten, thirty = 0.0, 0.0
    for u in plan.fuel.pool.order:
        seller, rate = sellers[u], plan.units.heat_rate[u]
        for_ten -= seller.ten_minute_on_gas * rate
        for_thirty -= seller.thirty_minute_on_gas * rate
        if for_ten < 0:
            ten, for_ten = ten - for_ten / rate, 0.0
        if for_thirty < 0:
            thirty, for_thirty = thirty - for_thirty / rate, 0.0
    return ten, thirty
