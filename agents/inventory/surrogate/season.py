"""Belief seasons day by day: tanks are offered, run down and refilled.

A period is cleared again only if an offer of stock has changed in a way that could change its outcome.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agents.inventory.opportunity_cost import premium_at
from agents.inventory.surrogate.day import (
    PERIODS,
    RESERVE_ONLY,
    STOCK,
    Accounts,
    PeriodClearing,
    PeriodOffers,
    PeriodResult,
    SurrogateDays,
    SurrogateFleet,
    When,
    clear_period,
    empty_clearing,
    empty_offers,
    settle_period,
)
from agents.inventory.surrogate.reserve_tiers import SurrogateDesign
from agents.inventory.tank import position, reorder
from market.base.arrays import Bools, Floats, Ints
from market.base.jit import jit_inline, jit_no_alloc
from market.base.tolerances import CACHE_TOL, MW_TOL


class StockHolders(NamedTuple):
    """The H units that have a tank or a reservoir."""

    units: NDArray[np.uint32]
    target: Floats
    """(H,) MWh."""
    most_a_day: Floats
    """(H,)"""
    premium: Floats
    """(rows, H, MIDDLES) curves of opportunity cost."""
    row: Ints
    """(S, N) which of them hold."""


class PeriodCache(NamedTuple):
    """How each period was last cleared. Arrays are (S, N, Q, H) unless they say otherwise."""

    left: Floats
    """MWh in stock."""
    asked: Floats
    """$/MWh."""
    burnt: Floats
    lowest: Floats
    """(S, N, Q) as in `PeriodResult`."""
    highest: Floats


class TankState(NamedTuple):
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


class Workspace(NamedTuple):
    """The arrays that the season kernel reuses, so that it makes none."""

    today: TankState
    offers: PeriodOffers
    day_ahead: PeriodClearing
    real_time: PeriodClearing


def empty_workspace(units: int, holders: int, lead_days: int, design: SurrogateDesign) -> Workspace:
    """Return a workspace for so many units, holders of stock and days of lead time."""
    stock, left, read_at, burnt = np.zeros((4, holders))
    return Workspace(
        TankState(stock, np.zeros((holders, lead_days - 1)), left, read_at, burnt),
        empty_offers(units),
        empty_clearing(units, design.day_ahead, design.price_cap),
        empty_clearing(units, design.real_time, design.price_cap),
    )


def empty_cache(days: SurrogateDays, holders: int) -> PeriodCache:
    """Return a cache in which no period has been cleared."""
    periods = days.load.shape
    shape = *periods, holders
    return PeriodCache(
        np.zeros(shape), np.zeros(shape), np.zeros(shape), np.zeros(periods), np.full(periods, -np.inf)
    )


@jit_no_alloc
def simulate_seasons(
    fleet: SurrogateFleet,
    design: SurrogateDesign,
    days: SurrogateDays,
    tanks: StockHolders,
    workspace: Workspace,
    cache: PeriodCache,
    remember: bool,
    accounts: Accounts,
    opening: Floats,
    fresh: Bools,
) -> None:
    """Run every belief season day by day, clearing only the periods that may differ from the cache.

    Args:
        fleet: The units.
        design: The reserve tiers of both markets.
        days: Load, capacity and fuel costs in every period.
        tanks: Each holder's MWh of stock, deliveries and opportunity costs.
        workspace: Scratch arrays.
        cache: How each period was last cleared.
        remember: Whether the periods that are cleared replace those in the cache.
        accounts: Receives the prices, quantities and costs of the periods that are cleared.
        opening: Receives (S, N, H) MWh in each tank at dawn.
        fresh: Receives (S, N, Q) whether each period was cleared.
    """
    today, stock, on_order = workspace.today, workspace.today.stock, workspace.today.on_order
    units, target, most_a_day = tanks.units, tanks.target, tanks.most_a_day
    for s in range(fresh.shape[0]):
        for h in range(len(units)):
            stock[h], on_order[h] = target[h], 0.0
        for n in range(fresh.shape[1]):
            for h, u in enumerate(units):
                opening[s, n, h] = stock[h]
                today.left[h] = stock[h] + fleet.daily_stock[u]
                today.position[h] = position(stock[h], on_order[h], target[h], most_a_day[h])
            for q in range(len(PERIODS)):
                when = s, n, q
                fresh[when] = not _as_remembered(fleet, days, tanks, when, today, cache)
                if fresh[when]:
                    outcome = _clear(fleet, design, days, tanks, when, workspace)
                    settle_period(
                        fleet, design, days, when, workspace.day_ahead, workspace.real_time, outcome, accounts
                    )
                    if remember:
                        _remember(cache, tanks, when, workspace, outcome)
                burnt = today.burnt if fresh[when] else cache.burnt[when]
                for h in range(len(units)):
                    today.left[h] = max(today.left[h] - burnt[h], 0.0)
                    today.position[h] -= burnt[h]
            for h in range(len(units)):
                stock[h] = reorder(min(today.left[h], stock[h]), on_order[h], target[h], most_a_day[h])


@jit_inline
def _clear(
    fleet: SurrogateFleet,
    design: SurrogateDesign,
    days: SurrogateDays,
    tanks: StockHolders,
    when: When,
    workspace: Workspace,
) -> PeriodResult:
    (today, offers, day_ahead, real_time), hours = workspace, PERIODS[when[2]]
    for h, u in enumerate(tanks.units):
        offers.amount[u, STOCK] = today.left[h] / hours
        offers.amount[u, RESERVE_ONLY] = today.left[h] - today.left[h] / hours
        offers.price[u, STOCK] = _asked(fleet, days, tanks, when, today, h)
    outcome = clear_period(fleet, design, days, when, offers, day_ahead, real_time)
    for h, u in enumerate(tanks.units):
        today.burnt[h] = hours * real_time.output[u, STOCK]
    return outcome


@jit_inline
def _remember(
    cache: PeriodCache, tanks: StockHolders, when: When, workspace: Workspace, outcome: PeriodResult
) -> None:
    cache.lowest[when], cache.highest[when] = outcome.lowest, outcome.highest
    left, asked, burnt = cache.left[when], cache.asked[when], cache.burnt[when]
    for h, u in enumerate(tanks.units):
        left[h], burnt[h] = workspace.today.left[h], workspace.today.burnt[h]
        asked[h] = workspace.offers.price[u, STOCK]


@jit_inline
def _asked(
    fleet: SurrogateFleet, days: SurrogateDays, tanks: StockHolders, when: When, today: TankState, h: int
) -> float:
    """Stock is offered at its price, and the premium that holds halfway through the period's burn."""
    (s, n, q), u, left = when, tanks.units[h], today.left[h]
    if left <= MW_TOL:
        return np.inf
    price = fleet.other_cost[u] + days.stored_cost[s, n, u]
    if fleet.tank[u] > 0:
        halfway = today.position[h] - min(left, PERIODS[q] * fleet.mw[u]) / 2
        price += premium_at(tanks.premium[tanks.row[s, n], h], halfway / fleet.tank[u])
    return float(price)


@jit_inline
def _as_remembered(
    fleet: SurrogateFleet,
    days: SurrogateDays,
    tanks: StockHolders,
    when: When,
    today: TankState,
    cache: PeriodCache,
) -> bool:
    """Whether every stock plays the part that it played when the period was last cleared."""
    s, n, q = when
    firm, spot, intraday = days.fuel_cost[s, n], days.spot_cost[s, n], days.intraday_cost[s, n]
    stored, had, asked = days.stored_cost[s, n], cache.left[when], cache.asked[when]
    lowest, highest = cache.lowest[when], cache.highest[when]
    for h in range(len(tanks.units)):
        u = tanks.units[h]
        # Above this it is not burnt: the market, or its own other fuel, is always cheaper.
        ceiling = min(highest, fleet.other_cost[u] + max(firm[u], intraday[u]))
        # It is then only reserve, which takes an hour's fuel if it has no other.
        usable = fleet.mw[u] if intraday[u] == np.inf else 0.0
        if fleet.other_cost[u] + stored[u] <= ceiling:
            now = _asked(fleet, days, tanks, when, today, h)
            if min(now, asked[h]) <= ceiling:
                usable = fleet.mw[u] * PERIODS[q]
                # Below this it is burnt in full, whatever its price.
                floor = min(lowest, fleet.other_cost[u] + min(firm[u], spot[u])) - MW_TOL
                if now != asked[h] and max(now, asked[h]) >= floor and abs(now - asked[h]) > CACHE_TOL:
                    return False
        if abs(min(today.left[h], usable) - min(had[h], usable)) > CACHE_TOL:
            return False
    return bool(highest > -np.inf)
