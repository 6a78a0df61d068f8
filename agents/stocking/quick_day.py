"""A day in a belief season: a few periods, each cleared ahead and then in real time by the kernel.

Units offer at full-load cost, with no minimum output, ramp or retainer. Periods run from the highest
load down, so that a scarce tank serves the peak first. Fuel is in MWh of output.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from agents.stocking.ladders import Ladder, Rules
from agents.stocking.water_value import premium_at
from market.arrays import Bools, Floats, Ints
from market.limits import VALUE_OF_LOST_LOAD
from market.real_time.kernel import DUST, Hour, clear_nested, empty_hour

PERIODS = np.array([2.0, 4.0, 8.0, 10.0])
"""Hours."""
FIRM, INTRADAY, STOCK, RESERVE_ONLY = range(4)
AHEAD, DEVIATION, PERFORMANCE, OPTION, FORWARD, RUNGS = range(6)
"""What is traded. From RUNGS on come the day-ahead rungs, then the real-time ones."""


class Plant(NamedTuple):
    """Each array is (U,)."""

    mw: Floats
    other_cost: Floats
    """$/MWh besides fuel, with a fast start's start."""
    slow: Bools
    """Whether real time has only what was committed."""
    fast: Bools
    buys_intraday: Bools
    tank: Floats
    daily_stock: Floats
    """What a reservoir can spare each day."""


class Days(NamedTuple):
    """K seasons of D days. Arrays are (K, D, U) unless they say otherwise."""

    forecast: Floats
    """(K, D, B) MW, net of hydro's own inflow."""
    load: Floats
    """(K, D, B)"""
    margin: Floats
    """(K, D) MW that the operator commits beyond the forecast."""
    offered: NDArray[np.float32]
    """(K, D, B, U) MW."""
    available: NDArray[np.float32]
    """(K, D, B, U) MW in real time."""
    fuel_cost: Floats
    """Infinite for a unit that has only its stock."""
    intraday_cost: Floats
    """Infinite when it is cut off."""
    stored_cost: Floats
    tightness: Floats
    """(K, D) the gas price over the oil price."""


class Record(NamedTuple):
    """What each day came to. Arrays are (K, D, U) unless they say otherwise."""

    opening: Floats
    position: Floats
    """The stock at which its premium is read."""
    burnt: Floats
    cost: Floats
    mattered: Bools
    """Whether its stock was cheap enough to be wanted."""
    system_cost: Floats
    """(K, D) with penalties and lost load."""
    prices: Floats
    """(K, D, B, M) for each thing that is traded."""
    traded: NDArray[np.float32]
    """(K, D, U, B, M) MWh."""


class Stack(NamedTuple):
    """Room for one clearing."""

    hour: Hour
    unit: Ints
    source: Ints


@njit(cache=True)
def empty_stack(units: int, ladder: Ladder) -> Stack:
    rungs = len(ladder.need)
    return Stack(
        empty_hour(4 * units, rungs, rungs), np.zeros(4 * units, np.int64), np.zeros(4 * units, np.int64)
    )


@njit(cache=True)
def live_day(
    plant: Plant,
    rules: Rules,
    days: Days,
    k: int,
    d: int,
    curves: Floats,
    stacks: tuple[Stack, Stack],
    record: Record,
) -> None:
    """Fill in day `d` of season `k`, given its opening stocks and the `curves` of their premiums."""
    count = len(plant.mw)
    opening, burnt, cost, traded = (
        record.opening[k, d],
        record.burnt[k, d],
        record.cost[k, d],
        record.traded[k, d],
    )
    fuel_cost, stored_cost, prices = days.fuel_cost[k, d], days.stored_cost[k, d], record.prices[k, d]
    amount, price = np.zeros((count, 4)), np.full((count, 4), np.inf)
    size, output = np.zeros(count), np.zeros((count, 4))
    burnt[:], cost[:], traded[:] = 0.0, 0.0, 0.0
    highest, penalties = -np.inf, 0.0
    for b in range(len(PERIODS)):
        hours = PERIODS[b]
        for u in range(count):
            left = max(opening[u] + plant.daily_stock[u] - burnt[u], 0.0)
            size[u] = days.offered[k, d, b, u]
            amount[u, FIRM], amount[u, INTRADAY] = np.inf if fuel_cost[u] < np.inf else 0.0, 0.0
            amount[u, STOCK] = left / hours
            amount[u, RESERVE_ONLY] = left - left / hours
            price[u, FIRM] = plant.other_cost[u] + fuel_cost[u]
            price[u, INTRADAY] = plant.other_cost[u] + days.intraday_cost[k, d, u]
            price[u, STOCK] = plant.other_cost[u] + stored_cost[u] if left > DUST else np.inf
            if plant.tank[u] > 0 and left > DUST:
                halfway = record.position[k, d, u] - burnt[u] - min(left, hours * plant.mw[u]) / 2
                price[u, STOCK] += premium_at(curves[u], halfway / plant.tank[u])
        first = RUNGS + len(rules.day_ahead.need)
        load = days.forecast[k, d, b]
        prices[b, AHEAD], _ = _clear(
            plant,
            rules.day_ahead,
            False,
            load,
            size,
            amount,
            price,
            stacks[0],
            output,
            traded[:, b, RUNGS:first],
            prices[b, RUNGS:first],
        )

        _award(rules, traded[:, b])

        for u in range(count):
            traded[u, b, AHEAD] = output[u, FIRM] + output[u, STOCK]
            if plant.buys_intraday[u]:
                amount[u, FIRM] = output[u, FIRM]
                amount[u, INTRADAY] = np.inf if price[u, INTRADAY] < np.inf else 0.0
        dearest = _commit(plant, days.margin[k, d] + rules.spinning, price, amount, traded[:, b, AHEAD], size)
        for u in range(count):
            size[u] = (
                min(size[u], days.available[k, d, b, u]) if plant.slow[u] else days.available[k, d, b, u]
            )
        load = days.load[k, d, b]
        prices[b, DEVIATION], unserved = _clear(
            plant,
            rules.real_time,
            True,
            load,
            size,
            amount,
            price,
            stacks[1],
            output,
            traded[:, b, first:],
            prices[b, first:],
        )

        highest = max(highest, dearest, prices[b, AHEAD], prices[b, DEVIATION])
        short = stacks[1].hour.shortfall
        penalties += hours * (
            VALUE_OF_LOST_LOAD * max(unserved, 0.0) + (short * rules.real_time.penalty).sum()
        )
        scarce = (rules.triggers & (short > 0)).any()
        prices[b, PERFORMANCE] = rules.performance_rate * scarce
        for u in range(count):
            made = output[u, FIRM] + output[u, INTRADAY] + output[u, STOCK]
            traded[u, b, DEVIATION] = made - traded[u, b, AHEAD]
            if scarce:
                traded[u, b, PERFORMANCE] = made + traded[u, b, -1] - plant.mw[u] * load / plant.mw.sum()
            for thing in range(traded.shape[2]):
                traded[u, b, thing] *= hours
            burnt[u] += hours * output[u, STOCK]
            cost[u] += hours * output[u, STOCK] * (plant.other_cost[u] + stored_cost[u])
            for source in (FIRM, INTRADAY):
                if output[u, source] > 0:
                    cost[u] += hours * output[u, source] * price[u, source]

    record.system_cost[k, d] = cost.sum() + penalties
    for u in range(count):
        cheaper = stored_cost[u] < days.intraday_cost[k, d, u]
        record.mattered[k, d, u] = cheaper and plant.other_cost[u] + stored_cost[u] <= highest


@njit(cache=True, inline="always")
def _award(rules: Rules, traded: NDArray[np.float32]) -> None:
    """Sellers expect much the same close-out, so those who can serve a rung share it pro rata."""
    for r in range(len(rules.day_ahead.need)):
        share = min(rules.day_ahead.need[r] / max(traded[:, RUNGS + r].sum(), DUST), 1.0)
        for kind in range(2):
            if rules.closes_out[kind, r]:
                for u in range(len(traded)):
                    traded[u, OPTION + kind] = max(traded[u, OPTION + kind], share * traded[u, RUNGS + r])


@njit(cache=True, inline="always")
def _commit(
    plant: Plant, extra: float, price: Floats, amount: Floats, scheduled: NDArray[np.float32], size: Floats
) -> float:
    """Cut slow units' `size` to their schedule, and `extra` MW of the cheapest. Returns the last price."""
    cheapest, reached = np.minimum(price[:, FIRM], price[:, STOCK]), np.inf
    for u in np.argsort(cheapest, kind="mergesort"):
        if plant.slow[u]:
            most = size[u] if price[u, FIRM] < np.inf else min(size[u], amount[u, STOCK])
            added = max(min(most - scheduled[u], extra), 0.0)
            size[u], extra = scheduled[u] + added, extra - added
            if extra <= 0:
                reached = min(reached, cheapest[u])
    return reached


@njit(cache=True)
def _clear(
    plant: Plant,
    ladder: Ladder,
    committed: bool,
    load: float,
    size: Floats,
    amount: Floats,
    price: Floats,
    stack: Stack,
    output: Floats,
    reserve: NDArray[np.float32],
    shadow_prices: Floats,
) -> tuple[float, float]:
    """Each unit fills its `size` from its cheapest sources. The last three arguments take the result."""
    hour, rungs, n = stack.hour, len(ladder.need), 0
    for u in range(len(size)):
        wanted, first, taken = size[u], n, 0
        while wanted > DUST:
            best = -1
            for source in range(4):
                if (
                    amount[u, source] > DUST
                    and not taken >> source & 1
                    and (best < 0 or price[u, source] < price[u, best])
                ):
                    best = source
            if best < 0:
                break
            hour.mw[n], hour.price[n] = min(wanted, amount[u, best]), price[u, best]
            stack.unit[n], stack.source[n] = u, best
            wanted, taken, n = wanted - hour.mw[n], taken | 1 << best, n + 1
        idle = plant.fast[u] or (plant.slow[u] and not committed)
        for r in range(rungs):
            left = size[u] * (ladder.idle[u, r] if idle else ladder.running[u, r])
            for block in range(n - 1, first - 1, -1):
                hour.capability[block, r] = min(left, hour.mw[block])
                left -= hour.capability[block, r]
    cleared = clear_nested(hour, n, load, ladder.need, ladder.penalty)
    output[:] = 0.0
    for block in range(n):
        output[stack.unit[block], stack.source[block]] = hour.energy[block]
        for r in range(rungs):
            reserve[stack.unit[block], r] += hour.reserve[block, r]
    for r in range(rungs):
        shadow_prices[r] = hour.shadow_prices[r]
    return cleared
