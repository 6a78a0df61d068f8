"""Belief seasons day by day: tanks are offered, run down and refilled.

A day is cleared again only if an offer of stock has changed in a way that could change its outcome.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agents.inventory.opportunity_cost import fill_worth, premium_at
from agents.inventory.surrogate.accounts import Accounts
from agents.inventory.surrogate.bookkeeping import enter_day_ahead, enter_real_time
from agents.inventory.surrogate.day import (
    PERIODS,
    RESERVE_ONLY,
    STOCK,
    DaySchedule,
    PeriodClearing,
    PeriodOffers,
    SurrogateDays,
    SurrogateFleet,
    When,
    empty_clearing,
    empty_offers,
)
from agents.inventory.surrogate.gas import piped
from agents.inventory.surrogate.periods import clear_day_ahead, clear_real_time, merit_order
from agents.inventory.surrogate.reserve_tiers import SurrogateDesign
from agents.inventory.tank import hurry, position, reorder, under_way
from market.base.arrays import HOURS, Bools, Floats, Ints
from market.base.jit import jit_inline, jit_no_alloc
from market.base.tolerances import CACHE_TOL, MONEY_TOL, MW_TOL
from market.inputs.clearing_input import DRY_SHARE
from market.inputs.gas_supply import price_paid
from market.real_time.spot_gas import Switching, price_at, spot_after_burn

LONGEST = PERIODS.max()
CLOSE = 0.02
"""The share of the gas price within which the search for it ends, and interpolates."""
DEAREST_GAS = 2000.0
"""$/MMBtu at which that search gives up."""


class StockHolders(NamedTuple):
    """The H units that have a tank or a reservoir."""

    units: NDArray[np.uint32]
    target: Floats
    """(H,) MWh."""
    start: Floats
    """(H,) MWh on the first day."""
    most_a_day: Floats
    """(H,)"""
    most_rushed: Floats
    """(H,)"""
    hurry_above: Floats
    """(H,) the opportunity cost, as a share of the fuel's price, above which it pays for a rush delivery."""
    premium: Floats
    """(rows, H, MIDDLES) curves of opportunity cost."""
    row: Ints
    """(S, N) which of them hold."""
    expected: Floats
    """(S, N, H) MWh on the strength of which each offers reserve a day ahead, if it has less."""


class TankPaths(NamedTuple):
    """Each tank through the seasons. Arrays are (S, N, H) MWh."""

    opening: Floats
    closing: Floats
    rushed: Floats
    """Of the opening stock."""


class DayCache(NamedTuple):
    """How each day was last cleared. Arrays are (S, N, H) MWh unless they say otherwise."""

    stock: Floats
    position: Floats
    burnt: Floats
    """In the outcome that happens."""
    deepest: Floats
    """The most that was burnt in any outcome, or scheduled."""
    highest: Floats
    """(S, N) $/MWh above which no offer ran or was committed. Minus infinity if the day was not cleared."""
    dearest_gas: Floats
    """(S, N) the same in $/MMBtu, in either market. Infinite if gas was rationed."""


class TankState(NamedTuple):
    """Each tank as the day goes on. Arrays are (H,) MWh."""

    stock: Floats
    """At dawn."""
    on_order: Floats
    """(H, days)"""
    position: Floats
    """The stock at which its premium is read at dawn."""
    burnt: Floats
    """So far, in the schedule or the outcome that is being cleared."""
    deepest: Floats


class Workspace(NamedTuple):
    """The arrays that the season kernel reuses, so that it makes none."""

    today: TankState
    offers: PeriodOffers
    day_ahead: PeriodClearing
    real_time: PeriodClearing
    schedule: DaySchedule


def empty_workspace(units: int, holders: int, lead_days: int, design: SurrogateDesign) -> Workspace:
    """Return a workspace for so many units, holders of stock and days of lead time."""
    stock, read_at, burnt, deepest = np.zeros((4, holders))
    committed, output, gas = np.zeros((3, len(PERIODS), units))
    return Workspace(
        TankState(stock, np.zeros((holders, lead_days - 1)), read_at, burnt, deepest),
        empty_offers(units),
        empty_clearing(units, design.day_ahead, design.price_cap),
        empty_clearing(units, design.real_time, design.price_cap),
        DaySchedule(
            committed, output, gas, Switching(*np.zeros((3, units))), np.zeros(units), np.zeros(units)
        ),
    )


def empty_cache(days: SurrogateDays, holders: int) -> DayCache:
    """Return a cache in which no day has been cleared."""
    stock, read_at, burnt, deepest = np.zeros((4, *days.margin.shape, holders))
    return DayCache(
        stock, read_at, burnt, deepest, np.full(days.margin.shape, -np.inf), np.zeros(days.margin.shape)
    )


@jit_no_alloc
def simulate_seasons(
    fleet: SurrogateFleet,
    design: SurrogateDesign,
    days: SurrogateDays,
    tanks: StockHolders,
    workspace: Workspace,
    cache: DayCache,
    remember: bool,
    accounts: Accounts,
    paths: TankPaths,
    fresh: Bools,
) -> None:
    """Run every belief season day by day, clearing only the days that may differ from the cache.

    Args:
        fleet: The units.
        design: The reserve tiers of both markets.
        days: Load, capacity and fuel costs in every period.
        tanks: Each holder's MWh of stock, deliveries and opportunity costs.
        workspace: Scratch arrays.
        cache: How each day was last cleared.
        remember: Whether the days that are cleared replace those in the cache.
        accounts: Receives the prices, quantities and costs of the days that are cleared.
        paths: Receives each tank's stocks and rush deliveries.
        fresh: Receives (S, N) whether each day was cleared.
    """
    today, stock, on_order = workspace.today, workspace.today.stock, workspace.today.on_order
    units, target, most_a_day = tanks.units, tanks.target, tanks.most_a_day
    for s in range(fresh.shape[0]):
        for h in range(len(units)):
            stock[h], paths.rushed[s, 0, h] = tanks.start[h], 0.0
            under_way(stock[h], on_order[h], target[h], most_a_day[h])
        for n in range(fresh.shape[1]):
            for h in range(len(units)):
                paths.opening[s, n, h] = stock[h]
                today.position[h] = position(stock[h], on_order[h], target[h], most_a_day[h])
            fresh[s, n] = not _as_remembered(fleet, days, tanks, s, n, today, cache)
            if fresh[s, n]:
                highest, dearest_gas = _clear_day(fleet, design, days, tanks, s, n, workspace, accounts)
                if remember:
                    cache.highest[s, n], cache.dearest_gas[s, n] = highest, dearest_gas
                    _remember(cache, s, n, today)
            burnt = today.burnt if fresh[s, n] else cache.burnt[s, n]
            for h, u in enumerate(units):
                paths.closing[s, n, h] = left = min(
                    max(stock[h] + fleet.daily_stock[u] - burnt[h], 0.0), stock[h]
                )
                stock[h], rushed = reorder(left, on_order[h], target[h], most_a_day[h]), 0.0
                if tanks.most_rushed[h] > 0 and stock[h] < target[h]:
                    worth = fill_worth(
                        tanks.premium[tanks.row[s, n], h], tanks.hurry_above[h] * days.stored_cost[s, n, u]
                    )
                    rushed = hurry(
                        stock[h], on_order[h], target[h], worth * fleet.tank[u], tanks.most_rushed[h]
                    )
                if n + 1 < fresh.shape[1]:
                    stock[h], paths.rushed[s, n + 1, h] = stock[h] + rushed, rushed


@jit_inline
def _clear_day(
    fleet: SurrogateFleet,
    design: SurrogateDesign,
    days: SurrogateDays,
    tanks: StockHolders,
    s: int,
    n: int,
    workspace: Workspace,
    accounts: Accounts,
) -> tuple[float, float]:
    """Returns the highest offer and gas price that mattered. What happens comes last, and leaves its burn."""
    today, offers, day_ahead, real_time, schedule = workspace
    today.deepest[:] = 0.0
    gas, usual, dearest_gas, highest = _gas_price(fleet, design, days, tanks, s, n, workspace)
    _price_fuel(fleet, days, s, n, gas, schedule)
    peak_price, bought, today.burnt[:] = -np.inf, 0.0, 0.0
    for q in range(len(PERIODS)):
        _offer_stocks(fleet, days.stored_cost[s, n], tanks, (s, n, q), today, offers)
        for h, u in enumerate(tanks.units):
            # An award brings no duty to hold fuel.
            in_service = max(today.stock[h], tanks.expected[s, n, h]) >= _dry_below(fleet, u)
            offers.amount[u, RESERVE_ONLY] = np.inf if in_service else 0.0
        lmp, reached = clear_day_ahead(fleet, design, days, (s, n, q), offers, day_ahead, schedule)
        enter_day_ahead(design, days, (s, n, q), lmp, offers, day_ahead, accounts)
        _burn(tanks, q, day_ahead, today)
        highest, peak_price = max(highest, reached), max(peak_price, lmp)
        for u in fleet.dearest_gas_first:
            bought += PERIODS[q] * fleet.gas_rate[u] * schedule.gas[q, u]
    if days.gas_limit[s, n] < np.inf and len(fleet.dearest_gas_first):
        top, heat_rate = days.gas_prices[s, n, -1], fleet.gas_rate[fleet.dearest_gas_first[0]]
        gas = price_paid(gas, top, design.price_cap, heat_rate)
        _price_fuel(fleet, days, s, n, gas, schedule)
    accounts.gas_price[s, n] = gas
    spare_gas = _hand_over(fleet, days, s, n, peak_price, bought, schedule)
    _switching(fleet, days, tanks, s, n, today, schedule)

    for d in range(days.load.shape[2] - 1, -1, -1):
        accounts.spot[s, n, d] = spot = _spot(fleet, days, s, n, d, gas, usual, bought, schedule)
        dearest_gas, today.burnt[:] = max(dearest_gas, gas * spot * days.intraday[s, n, d]), 0.0
        for q in range(len(PERIODS)):
            when = s, n, q
            _offer_stocks(fleet, schedule.stored_cost, tanks, when, today, offers)
            cleared = clear_real_time(
                fleet, design, days, when, d, spot, spare_gas, offers, real_time, schedule
            )
            lmp, reached, unserved, rationed = cleared
            enter_real_time(
                fleet, design, days, when, d, lmp, unserved, offers, real_time, schedule, accounts
            )
            _burn(tanks, q, real_time, today)
            highest, dearest_gas = max(highest, reached), np.inf if rationed else dearest_gas
    return highest, dearest_gas


@jit_inline
def _hand_over(
    fleet: SurrogateFleet,
    days: SurrogateDays,
    s: int,
    n: int,
    peak_price: float,
    bought: float,
    schedule: DaySchedule,
) -> float:
    """Price stocks for real time, fit the gas that was `bought` in the limit, and return an hour's rest."""
    limit = days.gas_limit[s, n]
    for u in range(len(fleet.mw)):
        schedule.stored_cost[u] = days.stored_cost[s, n, u]
        if fleet.daily_stock[u] > 0:
            # As in the full model, a reservoir offers what it can spare at the day's highest price.
            at_peak = max(peak_price + MONEY_TOL - fleet.other_cost[u], 0.0)
            schedule.stored_cost[u] = min(schedule.stored_cost[u], at_peak)
        for q in range(len(PERIODS) if bought > limit else 0):
            schedule.gas[q, u] *= limit / bought
    return float(max(limit - bought, 0.0) / HOURS)


@jit_inline
def _switching(
    fleet: SurrogateFleet,
    days: SurrogateDays,
    tanks: StockHolders,
    s: int,
    n: int,
    today: TankState,
    schedule: DaySchedule,
) -> None:
    """Note how each dual-fuel unit could leave its schedule's fuel."""
    parity, to_stock, to_gas = schedule.switching
    for h, u in enumerate(tanks.units):
        if fleet.gas_rate[u] > 0:
            rate, left, on_gas = fleet.gas_rate[u], max(today.stock[h] - today.burnt[h], 0.0), 0.0
            for q in range(len(PERIODS)):
                on_gas += PERIODS[q] * schedule.gas[q, u]
            asked = _asked(fleet, days.stored_cost[s, n], tanks, s, n, h, today.position[h] - today.burnt[h])
            parity[u], to_gas[u] = (asked - fleet.other_cost[u]) / rate, rate * today.burnt[h]
            to_stock[u] = rate * min(on_gas, left)


@jit_inline
def _spot(
    fleet: SurrogateFleet,
    days: SurrogateDays,
    s: int,
    n: int,
    d: int,
    price: float,
    usual: float,
    bought: float,
    schedule: DaySchedule,
) -> float:
    """The outcome's multiple of the gas price. Gas makes up for load, and for other fuels' outages."""
    limit, shock = days.gas_limit[s, n], days.spot[s, n, d]
    if limit == np.inf or bought <= 0:
        return float(shock)
    lacking, on_gas = 0.0, 0.0
    for q in range(len(PERIODS)):
        offered, available, mw = (
            days.offered[s, n, q],
            days.available[s, n, d, q],
            days.load[s, n, d, q] - days.forecast[s, n, q],
        )
        for u in range(len(fleet.mw)):
            on_gas += PERIODS[q] * schedule.gas[q, u] * fleet.buys_intraday[u]
            if schedule.output[q, u] > 0 and not fleet.buys_intraday[u]:
                mw += schedule.output[q, u] * (1 - available[u] / offered[u])
        lacking += PERIODS[q] * mw
    more, curve, cut = lacking * bought / max(on_gas, MW_TOL), days.gas_prices[s, n], days.cut[s, n, d]
    intraday = days.intraday[s, n, d]
    return spot_after_burn(
        curve, limit, price, min(usual, limit), more, shock, intraday, cut, schedule.switching
    )


@jit_inline
def _gas_price(
    fleet: SurrogateFleet,
    design: SurrogateDesign,
    days: SurrogateDays,
    tanks: StockHolders,
    s: int,
    n: int,
    workspace: Workspace,
) -> tuple[float, float, float, float]:
    """The price at which the forecast burns what the curve supplies, that burn, and the highest prices tried.

    Gas that is bought for traders' demand is sold back, so it moves no price.

    Burn falls as the price rises, so the answer lies between any price and the curve's at that price's burn.
    """
    price, limit, curve = days.gas_index[s, n], days.gas_limit[s, n], days.gas_prices[s, n]
    if limit == np.inf:
        return price, 0.0, price, -np.inf
    low, high, short, long, dearest, highest = -np.inf, np.inf, 0.0, 0.0, price, -np.inf
    while True:
        burn, reached = _gas_wanted(fleet, design, days, tanks, s, n, price, workspace)
        dearest, highest, close = max(dearest, price), max(highest, reached), CLOSE * max(abs(price), 1.0)
        asked = price_at(curve, limit, burn)
        if burn > limit:
            asked = min(max(asked, 2 * price, 1.0), DEAREST_GAS)
        if asked > price:
            low, short = price, asked - price
        else:
            high, long = price, price - asked
        if abs(asked - price) <= close / 2:
            return (price + asked) / 2, burn, max(dearest, asked), highest
        if high - low <= 2 * close:
            return low + (high - low) * short / (short + long), burn, dearest, highest
        price = (
            asked
            if high - low == np.inf
            else low + (high - low) * min(max(short / (short + long), 0.25), 0.75)
        )


@jit_no_alloc
def _gas_wanted(
    fleet: SurrogateFleet,
    design: SurrogateDesign,
    days: SurrogateDays,
    tanks: StockHolders,
    s: int,
    n: int,
    price: float,
    workspace: Workspace,
) -> tuple[float, float]:
    """The MMBtu that the forecast takes at this price of gas, and the highest offer that runs."""
    today, offers, clearing, _, schedule = workspace
    _price_fuel(fleet, days, s, n, price, schedule)
    burn, highest, today.burnt[:] = 0.0, -np.inf, 0.0
    for q in range(len(PERIODS)):
        _offer_stocks(fleet, days.stored_cost[s, n], tanks, (s, n, q), today, offers)
        highest = max(
            highest,
            merit_order(fleet, design, days, (s, n, q), days.forecast[s, n, q], offers, clearing, schedule),
        )
        burn += PERIODS[q] * piped(fleet, clearing.output)
        _burn(tanks, q, clearing, today)
    return burn, highest


@jit_inline
def _price_fuel(
    fleet: SurrogateFleet, days: SurrogateDays, s: int, n: int, gas: float, schedule: DaySchedule
) -> None:
    for u in range(len(fleet.mw)):
        schedule.fuel_cost[u] = days.fuel_cost[s, n, u] + fleet.gas_rate[u] * (gas - days.gas_index[s, n])


@jit_inline
def _dry_below(fleet: SurrogateFleet, u: int) -> float:
    return float(DRY_SHARE * min(fleet.tank[u], fleet.mw[u]))


@jit_inline
def _offer_stocks(
    fleet: SurrogateFleet,
    cost: Floats,
    tanks: StockHolders,
    when: When,
    today: TankState,
    offers: PeriodOffers,
) -> None:
    """Stock is offered at its price, and the premium that holds halfway through the period's burn."""
    s, n, q = when
    for h, u in enumerate(tanks.units):
        left = max(today.stock[h] + fleet.daily_stock[u] - today.burnt[h], 0.0)
        # A reservoir keeps its last hour, on which its reserve rests.
        kept = min(left, fleet.mw[u], fleet.daily_stock[u] / 2)
        offers.amount[u, STOCK] = (left - kept) / PERIODS[q]
        offers.amount[u, RESERVE_ONLY] = left - offers.amount[u, STOCK]
        halfway = today.position[h] - today.burnt[h] - min(left, PERIODS[q] * fleet.mw[u]) / 2
        offers.price[u, STOCK] = _asked(fleet, cost, tanks, s, n, h, halfway) if left > MW_TOL else np.inf


@jit_inline
def _asked(
    fleet: SurrogateFleet, cost: Floats, tanks: StockHolders, s: int, n: int, h: int, read_at: float
) -> float:
    u = tanks.units[h]
    price = fleet.other_cost[u] + cost[u]
    if fleet.tank[u] > 0:
        price += premium_at(tanks.premium[tanks.row[s, n], h], read_at / fleet.tank[u])
    return float(price)


@jit_inline
def _burn(tanks: StockHolders, q: int, clearing: PeriodClearing, today: TankState) -> None:
    for h, u in enumerate(tanks.units):
        today.burnt[h] += PERIODS[q] * clearing.output[u, STOCK]
        today.deepest[h] = max(today.deepest[h], today.burnt[h])


@jit_inline
def _remember(cache: DayCache, s: int, n: int, today: TankState) -> None:
    for h in range(len(today.stock)):
        cache.stock[s, n, h], cache.position[s, n, h] = today.stock[h], today.position[h]
        cache.burnt[s, n, h], cache.deepest[s, n, h] = today.burnt[h], today.deepest[h]


@jit_inline
def _as_remembered(
    fleet: SurrogateFleet,
    days: SurrogateDays,
    tanks: StockHolders,
    s: int,
    n: int,
    today: TankState,
    cache: DayCache,
) -> bool:
    """Whether every stock plays the part that it played when the day was last cleared."""
    if cache.highest[s, n] == -np.inf:
        return False
    cost = days.stored_cost[s, n]
    for h, u in enumerate(tanks.units):
        now, before = today.stock[h], cache.stock[s, n, h]
        low, high = (
            min(today.position[h], cache.position[s, n, h]),
            max(today.position[h], cache.position[s, n, h]),
        )
        if abs(now - before) <= CACHE_TOL and high - low <= CACHE_TOL:
            continue
        # Stock is not burnt at a price above the market's, nor above that of the unit's own other fuel.
        other_fuel = days.fuel_cost[s, n, u]
        if fleet.buys_intraday[u]:
            other_fuel = (
                np.inf if cache.dearest_gas[s, n] == np.inf else fleet.gas_rate[u] * cache.dearest_gas[s, n]
            )
        for d in range(days.load.shape[2]):
            other_fuel = np.inf if days.cut[s, n, d, u] else other_fuel
        cheapest = _asked(fleet, cost, tanks, s, n, h, high)
        if cheapest > min(cache.highest[s, n], fleet.other_cost[u] + other_fuel):
            # It is then only reserve, which takes an hour's fuel if it has no other.
            usable = fleet.mw[u] if other_fuel == np.inf else 0.0
        else:
            usable = cache.deepest[s, n, h] + LONGEST * fleet.mw[u]
            if fleet.buys_intraday[u] and days.gas_limit[s, n] < np.inf:
                usable = max(usable, HOURS * fleet.mw[u])
            if _asked(fleet, cost, tanks, s, n, h, low - usable) - cheapest > CACHE_TOL:
                return False
        if abs(min(now, usable) - min(before, usable)) > CACHE_TOL:
            return False
    return True
