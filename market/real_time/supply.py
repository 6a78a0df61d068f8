"""Turning each unit's commitment and fuel into blocks of supply for one hour.

A unit's range is cut into slices: what must run, free running capacity, idle capacity that can
start fast, and held awards. Each slice takes the cheapest fuel that is left.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from market.arrays import Bools, Floats, Ints
from market.real_time.inputs import Plan
from market.real_time.kernel import DUST, Hour

FIRM, INTRADAY, SPARE, NEEDED = range(4)
"""Sources of fuel. The last two are the stock: what the schedule can spare, and the rest."""
CHARGING = 4
"""A block that is storage ceasing to charge."""
RUNNING, IDLE = range(2)
MUST_RUN, FREE, WARM, COLD, HELD = range(5)
KEEP_CHARGING = 1e-4
"""$/MWh. Storage that set the day-ahead price ties with a generator, and must not share its output."""


class Blocks(NamedTuple):
    """Where each block of an `Hour` comes from. Arrays are (N,) unless they say otherwise."""

    unit: Ints
    source: Ints
    state: Ints
    """RUNNING or IDLE."""
    free: Bools
    """Whether it may count as reserve."""
    burn: Floats
    """Fuel for each MWh."""
    cost: Floats
    """$/MWh, without the start."""
    online: Floats
    """(U,) the share committed that has fuel to run."""
    no_load: Floats
    """(U, 4) fuel from each source that is burnt whatever the output."""
    fuel: Floats
    """(U,) all the fuel that it really has for this hour."""
    missing: Floats
    """(U,) MW of held awards that it has no capacity for."""
    unfuelled: Floats
    """(U,) MW of held awards that have no fuel if all its other blocks run."""


class State(NamedTuple):
    """What one draw carries from hour to hour. Each array is (U,)."""

    stock: Floats
    dry: Bools
    """No intraday gas will come."""
    found_dry: Bools
    """It was called, so the market knows."""
    running: Floats
    """The share that ran in the last hour, whether committed or started fast."""


@njit(cache=True)
def most_blocks(plan: Plan) -> int:
    slices = HELD + 2 * len(plan.commitment.release)
    return len(plan.units.mw) * (slices + CHARGING + len(plan.units.step_ends[0]) - 1)


@njit(cache=True)
def empty_blocks(size: int, units: int) -> Blocks:
    return Blocks(
        np.zeros(size, np.int64),
        np.zeros(size, np.int64),
        np.zeros(size, np.int64),
        np.zeros(size, np.bool_),
        np.zeros(size),
        np.zeros(size),
        np.zeros(units),
        np.zeros((units, 4)),
        np.zeros(units),
        np.zeros(units),
        np.zeros(units),
    )


@njit(cache=True)
def offer(
    plan: Plan,
    t: int,
    available: Floats,
    spot: float,
    intraday: float,
    state: State,
    hour: Hour,
    blocks: Blocks,
) -> int:
    """Fill `hour` and `blocks` with every unit's supply in hour `t`. Returns the number of blocks."""
    units, fuel, commitment, reserves = plan
    releases, columns = len(commitment.release), hour.capability.shape[1]
    amount, price, cost = np.zeros(4), np.zeros(4), np.zeros(4)
    size = np.zeros(HELD + 2 * releases)
    n = 0
    for u in range(len(units.mw)):
        mw, no_load = units.mw[u] * available[u], units.no_load[u]

        amount[FIRM] = fuel.firm[t, u]
        amount[INTRADAY] = np.inf if fuel.buys_intraday[u] and not state.found_dry[u] else 0.0
        amount[SPARE] = max(state.stock[u] - fuel.needed_later[t, u], 0.0)
        amount[NEEDED] = state.stock[u] - amount[SPARE]
        price[FIRM] = cost[FIRM] = fuel.firm_cost[u] * (spot if fuel.buys_intraday[u] else 1.0)
        price[INTRADAY] = cost[INTRADAY] = cost[FIRM] * intraday
        price[SPARE], price[NEEDED] = fuel.stored_offer[u], max(fuel.needed_offer[u], price[FIRM])
        cost[SPARE] = cost[NEEDED] = fuel.stored_cost[u]
        assured = amount[FIRM] + state.stock[u]
        blocks.fuel[u] = assured + (0.0 if state.dry[u] else amount[INTRADAY])

        online = commitment.online[t, u] if mw > 0 else 0.0
        idle = (1 - online) * mw if units.fast[u] else 0.0
        least = mw * units.least[u]
        if online * least > assured + amount[INTRADAY]:
            online = assured / least
        blocks.online[u] = online
        size[MUST_RUN] = min(online * mw * units.minimum[u] + commitment.floor[t, u], online * mw)
        running = online * mw - size[MUST_RUN]
        missing, unfuelled = 0.0, 0.0
        for g in range(releases):
            missing += commitment.held[t, u, g, RUNNING] + commitment.held[t, u, g, IDLE]
            size[HELD + 2 * g + RUNNING] = min(commitment.held[t, u, g, RUNNING], running)
            size[HELD + 2 * g + IDLE] = min(commitment.held[t, u, g, IDLE], idle)
            running -= size[HELD + 2 * g + RUNNING]
            idle -= size[HELD + 2 * g + IDLE]
        size[FREE], size[WARM] = running, min(max(state.running[u] - online, 0.0) * mw, idle)
        size[COLD] = idle - size[WARM]

        wanted = online * mw * no_load
        for source in range(4):
            blocks.no_load[u, source] = 0.0
        while wanted > DUST:
            source = _cheapest(amount, price)
            if source < 0:
                break
            part = min(wanted, amount[source])
            blocks.no_load[u, source] = part
            amount[source] -= part
            wanted -= part

        first, level, step = n, 0.0, 0
        for kind in range(len(size)):
            wanted = size[kind]
            from_idle = kind in (WARM, COLD) or (kind >= HELD and (kind - HELD) % 2 == IDLE)
            start = units.start_adder[u] if from_idle and kind != WARM else 0.0
            while wanted > DUST:
                source = _cheapest(amount, price)
                if source < 0:
                    break
                burn, part = 1.0, min(wanted, amount[source])
                if not from_idle:
                    while units.step_ends[u, step] * online * mw - level <= DUST:
                        step += 1
                    burn = units.step_burns[u, step]
                    part = min(wanted, amount[source] / burn, units.step_ends[u, step] * online * mw - level)
                    level += part
                amount[source] -= part * burn
                wanted -= part
                hour.mw[n], hour.price[n] = part, units.operating_cost[u] + start + burn * price[source]
                hour.minimum[n] = part if kind == MUST_RUN else 0.0
                if kind >= HELD:
                    hour.price[n] = max(hour.price[n], commitment.release[(kind - HELD) // 2])
                blocks.unit[n], blocks.source[n] = u, source
                blocks.state[n], blocks.free[n] = IDLE if from_idle else RUNNING, MUST_RUN < kind < HELD
                blocks.burn[n], blocks.cost[n] = burn, units.operating_cost[u] + burn * cost[source]
                n += 1
            if kind >= HELD:
                missing, unfuelled = missing - size[kind], unfuelled + wanted
        blocks.missing[u], blocks.unfuelled[u] = missing, unfuelled

        # Reserve sits at the top of a unit's range, so its dearest blocks hold it.
        for c in range(columns):
            left_running = reserves.capability[RUNNING, u, c] * online
            left_idle = reserves.capability[IDLE, u, c] * (1 - online)
            for b in range(n - 1, first - 1, -1):
                hour.capability[b, c] = 0.0
                if blocks.free[b] and blocks.state[b] == IDLE:
                    hour.capability[b, c] = min(left_idle, hour.mw[b])
                    left_idle -= hour.capability[b, c]
                elif blocks.free[b]:
                    hour.capability[b, c] = min(left_running, hour.mw[b])
                    left_running -= hour.capability[b, c]

        if commitment.charge[t, u] > 0 and mw > 0:
            hour.mw[n], hour.minimum[n] = commitment.charge[t, u], 0.0
            hour.price[n] = fuel.stored_offer[u] * units.efficiency[u] + KEEP_CHARGING
            hour.capability[n] = 0.0
            blocks.unit[n], blocks.source[n], blocks.state[n], blocks.free[n] = u, CHARGING, RUNNING, False
            n += 1
    return n


@njit(cache=True, inline="always")
def _cheapest(amount: Floats, price: Floats) -> int:
    best = -1
    for source in range(4):
        if amount[source] > DUST and (best < 0 or price[source] < price[best]):
            best = source
    return best
