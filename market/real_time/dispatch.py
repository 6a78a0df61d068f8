"""Running a day's draws through real time, with fuel that may not come and stocks that run down."""

import numpy as np
from numba import njit, objmode

from market.arrays import Bools, Floats
from market.real_time.inputs import Draws, Outcome, Plan
from market.real_time.kernel import DUST, Hour, clear_nested, empty_hour
from market.real_time.reference import clear_any
from market.real_time.supply import (
    CHARGING,
    FIRM,
    IDLE,
    INTRADAY,
    NEEDED,
    RUNNING,
    SPARE,
    Blocks,
    State,
    empty_blocks,
    most_blocks,
    offer,
)


def dispatch(plan: Plan, draws: Draws, retained: Bools) -> Outcome:
    """Clear every hour of every draw. Units in `retained`, shape (U,), are sure of intraday gas."""
    count, hours, units = draws.available.shape
    outcome = Outcome.empty(count, hours, units, len(plan.reserves.penalty))
    _run(plan, draws, retained, outcome)
    return outcome


@njit(cache=True)
def _run(plan: Plan, draws: Draws, retained: Bools, outcome: Outcome) -> None:
    units, fuel, commitment, reserves = plan
    count = len(units.mw)
    hour = empty_hour(most_blocks(plan), len(reserves.penalty), reserves.capability.shape[2])
    blocks = empty_blocks(most_blocks(plan), count)
    for d in range(len(draws.load)):
        state = State(
            fuel.stock.copy(),
            draws.cut[d] & ~retained,
            np.zeros(count, np.bool_),
            commitment.online_before.copy(),
        )
        for t in range(draws.load.shape[1]):
            available, load = draws.available[d, t], draws.load[d, t]
            for u in range(count):
                state.stock[u] += units.inflow[u]
                if available[u] > 0:
                    load += commitment.charge[t, u]
            while True:
                n = offer(plan, t, available, draws.spot[d], draws.intraday[d], state, hour, blocks)
                if reserves.nested:
                    lmp, imbalance = clear_nested(hour, n, load, reserves.need[t], reserves.penalty)
                else:
                    lmp, imbalance = _clear_in_python(plan, t, hour, blocks, n, load)
                if not _call_for_gas(hour, blocks, n, state, outcome.called[d]):
                    break
            outcome.lmp[d, t], outcome.imbalance[d, t] = lmp, imbalance
            _record(plan, d, t, available, draws.spot[d], draws.intraday[d], state, hour, blocks, n, outcome)
        for u in range(count):
            outcome.stock[d, u] = state.stock[u]


@njit(cache=True)
def _clear_in_python(
    plan: Plan, t: int, hour: Hour, blocks: Blocks, n: int, load: float
) -> tuple[float, float]:
    reserves = plan.reserves
    need, weights, unit, state = reserves.need[t], reserves.weights[t], blocks.unit[:n], blocks.state[:n]
    with objmode(lmp="float64", imbalance="float64"):
        sells, price = reserves.sells[state, unit], reserves.price[unit]
        lmp, imbalance = clear_any(hour, n, load, need, reserves.penalty, weights, sells, price)
    return lmp, imbalance


@njit(cache=True)
def _call_for_gas(hour: Hour, blocks: Blocks, n: int, state: State, called: Bools) -> bool:
    """Note who needs intraday gas. True if one turns out to have none, so the hour must clear again."""
    surprised = False
    for b in range(n):
        u = blocks.unit[b]
        if blocks.no_load[u, INTRADAY] > 0 or (blocks.source[b] == INTRADAY and hour.energy[b] > DUST):
            called[u] = True
            if state.dry[u]:
                state.found_dry[u] = surprised = True
    return surprised


@njit(cache=True)
def _record(
    plan: Plan,
    d: int,
    t: int,
    available: Floats,
    spot: float,
    intraday: float,
    state: State,
    hour: Hour,
    blocks: Blocks,
    n: int,
    outcome: Outcome,
) -> None:
    """Add up the blocks by unit, and move the state on by an hour."""
    units, fuel, commitment, _ = plan
    requirements, scarce = len(hour.shortfall), False
    for k in range(requirements):
        outcome.shadow_prices[d, t, k], outcome.shortfall[d, t, k] = hour.shadow_prices[k], hour.shortfall[k]
        scarce |= hour.shadow_prices[k] > 0 or hour.shortfall[k] > 0
    b = 0
    for u in range(len(units.mw)):
        online, mw = blocks.online[u], units.mw[u] * available[u]
        piped = blocks.no_load[u, FIRM] + blocks.no_load[u, INTRADAY]
        stored = blocks.no_load[u, SPARE] + blocks.no_load[u, NEEDED]
        cost = fuel.firm_cost[u] * (blocks.no_load[u, FIRM] + blocks.no_load[u, INTRADAY] * intraday)
        if fuel.buys_intraday[u]:
            # Blocks count all gas at the spot price, but the firm quantity was bought at the index.
            cost = cost * spot + fuel.firm[t, u] * fuel.firm_cost[u] * (1 - spot)
        cost += fuel.stored_cost[u] * stored
        charge = commitment.charge[t, u] if mw > 0 else 0.0
        running, started, unused = 0.0, 0.0, 0.0
        while b < n and blocks.unit[b] == u:
            energy = hour.energy[b]
            if blocks.source[b] == CHARGING:
                charge -= energy
            elif energy > 0:
                cost += energy * blocks.cost[b]
                if blocks.source[b] >= SPARE:
                    stored += energy * blocks.burn[b]
                else:
                    piped += energy * blocks.burn[b]
                if blocks.state[b] == IDLE:
                    started += energy
                else:
                    running += energy
            if blocks.free[b]:
                unused += hour.mw[b] - energy
            cost += hour.reserve_cost[b]
            if scarce:
                for k in range(requirements):
                    outcome.reserve[d, t, u, k] += hour.reserve[b, k]
            b += 1

        share = online + started / mw if started > 0 else online
        cost += units.start_cost[u] * max(share - state.running[u], 0.0)
        state.running[u] = share
        outcome.energy[d, t, u], outcome.cost[d, t, u] = running + started - charge, cost
        undelivered = blocks.missing[u] + max(blocks.unfuelled[u] - unused, 0.0)
        outcome.undelivered[d, t, u] = undelivered if undelivered > 10 * DUST else 0.0
        if stored > 0:
            outcome.from_stock[d, u] += (running + started) * stored / (stored + piped)
        state.stock[u] = max(state.stock[u] - stored + charge * units.efficiency[u], 0.0)
        if units.reservoir[u] > 0:
            state.stock[u] = min(state.stock[u], units.reservoir[u])

        spare = max(blocks.fuel[u] - stored - piped, 0.0)
        headroom = max(min(online * mw - running, spare / (1 - units.no_load[u])), 0.0)
        idle = max(min((1 - online) * mw - started, spare - headroom * (1 - units.no_load[u])), 0.0)
        for k in range(3):
            outcome.measured[d, t, k] += min(units.measured[RUNNING, u, k] * online, headroom)
            outcome.measured[d, t, k] += min(units.measured[IDLE, u, k] * (1 - online), idle)
