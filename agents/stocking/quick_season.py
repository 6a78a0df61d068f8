"""Belief seasons day by day: tanks are offered, run down and refilled.

A period is cleared again only if an offer of stock has changed in a way that could change its outcome.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from agents.stocking.ladders import Rules
from agents.stocking.quick_day import (
    PERIODS,
    RESERVE_ONLY,
    STOCK,
    Accounts,
    Clearing,
    Days,
    Offers,
    Plant,
    When,
    book_period,
    clear_period,
    empty_clearing,
    empty_offers,
)
from agents.stocking.water_value import premium_at
from agents.tank import position, reorder
from market.arrays import Bools, Floats, Ints
from market.compiled import LEAN, inner
from market.real_time.kernel import DUST

SAME = 1e-9
"""MWh or $/MWh that are only rounding."""


class Tanks(NamedTuple):
    """The H units that have a tank or a reservoir."""

    units: Ints
    target: Floats
    """(H,) MWh."""
    most_a_day: Floats
    """(H,)"""
    premium: Floats
    """(rows, H, MIDDLES) curves of opportunity cost."""
    row: Ints
    """(K, D) which of them hold."""


class Memory(NamedTuple):
    """How each period was last cleared. Arrays are (K, D, B, H) unless they say otherwise."""

    left: Floats
    """MWh in stock."""
    asked: Floats
    """$/MWh."""
    burnt: Floats
    lowest: Floats
    """(K, D, B) as in `Outcome`."""
    highest: Floats


class Today(NamedTuple):
    """Each tank as the day goes on. Arrays are (H,)."""

    stock: Floats
    """At dawn."""
    on_order: Floats
    """(H, days)"""
    left: Floats
    position: Floats
    """The stock at which its premium is read."""
    asked: Floats


class Room(NamedTuple):
    today: Today
    offers: Offers
    ahead: Clearing
    later: Clearing


def empty_room(units: int, holders: int, lead_days: int, rules: Rules) -> Room:
    stock, left, read_at, asked = np.zeros((4, holders))
    return Room(
        Today(stock, np.zeros((holders, lead_days - 1)), left, read_at, asked),
        empty_offers(units),
        empty_clearing(units, rules.day_ahead),
        empty_clearing(units, rules.real_time),
    )


def empty_memory(days: Days, holders: int) -> Memory:
    """No offer is like these."""
    periods = days.load.shape
    shape = *periods, holders
    never = np.full(shape, -np.inf)
    return Memory(never, never.copy(), np.zeros(shape), np.full(periods, -np.inf), np.full(periods, np.inf))


@njit(cache=True, **LEAN)
def live(
    plant: Plant,
    rules: Rules,
    days: Days,
    tanks: Tanks,
    room: Room,
    memory: Memory,
    remember: bool,
    accounts: Accounts,
    opening: Floats,
    fresh: Bools,
) -> None:
    """Fill in (K, D, H) `opening` stocks, and the `accounts` of `fresh` periods: those unlike their `memory`."""
    today, offers, ahead, later = room
    stock, on_order = today.stock, today.on_order
    units, target, most_a_day = tanks.units, tanks.target, tanks.most_a_day
    for k in range(fresh.shape[0]):
        for h in range(len(units)):
            stock[h], on_order[h] = target[h], 0.0
        for d in range(fresh.shape[1]):
            for h, u in enumerate(units):
                opening[k, d, h] = stock[h]
                today.left[h] = stock[h] + plant.daily_stock[u]
                today.position[h] = position(stock[h], on_order[h], target[h], most_a_day[h])
            for b, hours in enumerate(PERIODS):
                when = k, d, b
                _ask(plant, days, tanks, when, today)
                fresh[when] = not _as_remembered(plant, days, units, when, today, memory)
                if fresh[when]:
                    for h, u in enumerate(units):
                        offers.amount[u, STOCK] = today.left[h] / hours
                        offers.amount[u, RESERVE_ONLY] = today.left[h] - today.left[h] / hours
                        offers.price[u, STOCK] = today.asked[h]
                    outcome = clear_period(plant, rules, days, when, offers, ahead, later)
                    book_period(plant, rules, days, when, ahead, later, outcome, accounts)
                    if remember:
                        memory.lowest[when], memory.highest[when] = outcome.lowest, outcome.highest
                        for h, u in enumerate(units):
                            memory.left[k, d, b, h], memory.asked[k, d, b, h] = today.left[h], today.asked[h]
                            memory.burnt[k, d, b, h] = hours * later.output[u, STOCK]
                for h, u in enumerate(units):
                    burnt = hours * later.output[u, STOCK] if fresh[when] else memory.burnt[k, d, b, h]
                    today.left[h] = max(today.left[h] - burnt, 0.0)
                    today.position[h] -= burnt
            for h in range(len(units)):
                stock[h] = reorder(min(today.left[h], stock[h]), on_order[h], target[h], most_a_day[h])
    return fresh


@inner
def _ask(plant: Plant, days: Days, tanks: Tanks, when: When, today: Today) -> None:
    """Stock is offered at its price, and the premium that holds halfway through the period's burn."""
    k, d, b = when
    for h, u in enumerate(tanks.units):
        left = today.left[h]
        today.asked[h] = plant.other_cost[u] + days.stored_cost[k, d, u] if left > DUST else np.inf
        if plant.tank[u] > 0 and left > DUST:
            halfway = today.position[h] - min(left, PERIODS[b] * plant.mw[u]) / 2
            today.asked[h] += premium_at(tanks.premium[tanks.row[k, d], h], halfway / plant.tank[u])


@inner
def _as_remembered(plant: Plant, days: Days, units: Ints, when: When, today: Today, memory: Memory) -> bool:
    k, d, b = when
    alike = True
    for h, u in enumerate(units):
        now, then = today.asked[h], memory.asked[k, d, b, h]
        firm, spot, intraday = days.fuel_cost[k, d, u], days.spot_cost[k, d, u], days.intraday_cost[k, d, u]
        if min(now, then) > plant.other_cost[u] + max(firm, intraday):
            # Its other fuel is always cheaper.
            continue
        usable = plant.mw[u]
        if min(now, then) <= memory.highest[when]:
            # How far an offer lies below every margin does not matter.
            floor = min(memory.lowest[when], plant.other_cost[u] + min(firm, spot)) - DUST
            alike &= now == then or max(now, then) < floor or abs(now - then) < SAME
            usable *= PERIODS[b]
        elif intraday < np.inf:
            # Above every margin it is only reserve, which its other fuel can give too.
            continue
        alike &= abs(min(today.left[h], usable) - min(memory.left[k, d, b, h], usable)) < SAME
    return alike
