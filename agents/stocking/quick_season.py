"""Belief seasons day by day: tanks are offered, run down and refilled.

A period is cleared again only if an offer of stock has changed in a way that could change its outcome.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agents.stocking.ladders import Rules
from agents.stocking.quick_day import (
    PERIODS,
    RESERVE_ONLY,
    STOCK,
    Accounts,
    Clearing,
    Days,
    Offers,
    Outcome,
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
from market.compiled import inner, lean
from market.real_time.kernel import DUST

SAME = 1e-9
"""MWh or $/MWh that are only rounding."""


class Tanks(NamedTuple):
    """The H units that have a tank or a reservoir."""

    units: NDArray[np.uint32]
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
    burnt: Floats
    """In the period that was last cleared."""


class Room(NamedTuple):
    today: Today
    offers: Offers
    ahead: Clearing
    later: Clearing


def empty_room(units: int, holders: int, lead_days: int, rules: Rules) -> Room:
    stock, left, read_at, burnt = np.zeros((4, holders))
    return Room(
        Today(stock, np.zeros((holders, lead_days - 1)), left, read_at, burnt),
        empty_offers(units),
        empty_clearing(units, rules.day_ahead),
        empty_clearing(units, rules.real_time),
    )


def empty_memory(days: Days, holders: int) -> Memory:
    """No period has been cleared."""
    periods = days.load.shape
    shape = *periods, holders
    return Memory(
        np.zeros(shape), np.zeros(shape), np.zeros(shape), np.zeros(periods), np.full(periods, -np.inf)
    )


@lean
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
    """Fill in (K, D, H) `opening` stocks, and the `accounts` of `fresh` periods, unlike their `memory`."""
    today, stock, on_order = room.today, room.today.stock, room.today.on_order
    units, target, most_a_day = tanks.units, tanks.target, tanks.most_a_day
    for k in range(fresh.shape[0]):
        for h in range(len(units)):
            stock[h], on_order[h] = target[h], 0.0
        for d in range(fresh.shape[1]):
            for h, u in enumerate(units):
                opening[k, d, h] = stock[h]
                today.left[h] = stock[h] + plant.daily_stock[u]
                today.position[h] = position(stock[h], on_order[h], target[h], most_a_day[h])
            for b in range(len(PERIODS)):
                when = k, d, b
                fresh[when] = not _as_remembered(plant, days, tanks, when, today, memory)
                if fresh[when]:
                    outcome = _clear(plant, rules, days, tanks, when, room)
                    book_period(plant, rules, days, when, room.ahead, room.later, outcome, accounts)
                    if remember:
                        _remember(memory, tanks, when, room, outcome)
                burnt = today.burnt if fresh[when] else memory.burnt[when]
                for h in range(len(units)):
                    today.left[h] = max(today.left[h] - burnt[h], 0.0)
                    today.position[h] -= burnt[h]
            for h in range(len(units)):
                stock[h] = reorder(min(today.left[h], stock[h]), on_order[h], target[h], most_a_day[h])


@inner
def _clear(plant: Plant, rules: Rules, days: Days, tanks: Tanks, when: When, room: Room) -> Outcome:
    (today, offers, ahead, later), hours = room, PERIODS[when[2]]
    for h, u in enumerate(tanks.units):
        offers.amount[u, STOCK] = today.left[h] / hours
        offers.amount[u, RESERVE_ONLY] = today.left[h] - today.left[h] / hours
        offers.price[u, STOCK] = _asked(plant, days, tanks, when, today, h)
    outcome = clear_period(plant, rules, days, when, offers, ahead, later)
    for h, u in enumerate(tanks.units):
        today.burnt[h] = hours * later.output[u, STOCK]
    return outcome


@inner
def _remember(memory: Memory, tanks: Tanks, when: When, room: Room, outcome: Outcome) -> None:
    memory.lowest[when], memory.highest[when] = outcome.lowest, outcome.highest
    left, asked, burnt = memory.left[when], memory.asked[when], memory.burnt[when]
    for h, u in enumerate(tanks.units):
        left[h], asked[h], burnt[h] = room.today.left[h], room.offers.price[u, STOCK], room.today.burnt[h]


@inner
def _asked(plant: Plant, days: Days, tanks: Tanks, when: When, today: Today, h: int) -> float:
    """Stock is offered at its price, and the premium that holds halfway through the period's burn."""
    (k, d, b), u, left = when, tanks.units[h], today.left[h]
    if left <= DUST:
        return np.inf
    price = plant.other_cost[u] + days.stored_cost[k, d, u]
    if plant.tank[u] > 0:
        halfway = today.position[h] - min(left, PERIODS[b] * plant.mw[u]) / 2
        price += premium_at(tanks.premium[tanks.row[k, d], h], halfway / plant.tank[u])
    return float(price)


@inner
def _as_remembered(plant: Plant, days: Days, tanks: Tanks, when: When, today: Today, memory: Memory) -> bool:
    """Whether every stock plays the part that it played when the period was last cleared."""
    k, d, b = when
    firm, spot, intraday = days.fuel_cost[k, d], days.spot_cost[k, d], days.intraday_cost[k, d]
    stored, had, asked = days.stored_cost[k, d], memory.left[when], memory.asked[when]
    lowest, highest = memory.lowest[when], memory.highest[when]
    for h in range(len(tanks.units)):
        u = tanks.units[h]
        # Above this it is not burnt: the market, or its own other fuel, is always cheaper.
        ceiling = min(highest, plant.other_cost[u] + max(firm[u], intraday[u]))
        # It is then only reserve, which takes an hour's fuel if it has no other.
        usable = plant.mw[u] if intraday[u] == np.inf else 0.0
        if plant.other_cost[u] + stored[u] <= ceiling:
            now = _asked(plant, days, tanks, when, today, h)
            if min(now, asked[h]) <= ceiling:
                usable = plant.mw[u] * PERIODS[b]
                # Below this it is burnt in full, whatever its price.
                floor = min(lowest, plant.other_cost[u] + min(firm[u], spot[u])) - DUST
                if now != asked[h] and max(now, asked[h]) >= floor and abs(now - asked[h]) > SAME:
                    return False
        if abs(min(today.left[h], usable) - min(had[h], usable)) > SAME:
            return False
    return bool(highest > -np.inf)
