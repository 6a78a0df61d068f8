"""A day in a belief season: a few periods, each cleared ahead and then in real time by the kernel.

Units offer at full-load cost, with no minimum output, ramp or retainer. Periods run from the highest
load down, so that a scarce tank serves the peak first. Fuel is in MWh of output.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agents.stocking.ladders import Ladder, Rules
from market.arrays import Bools, Floats, Ints
from market.compiled import inner
from market.limits import VALUE_OF_LOST_LOAD
from market.real_time.kernel import DUST, Hour, clear_nested, empty_hour

PERIODS = np.array([2.0, 4.0, 8.0, 10.0])
"""Hours."""
SOURCES = 4
FIRM, INTRADAY, STOCK, RESERVE_ONLY = range(SOURCES)
AHEAD, DEVIATION, PERFORMANCE, OPTION, FORWARD, RUNGS = range(6)
"""What is traded. From RUNGS on come the day-ahead rungs, then the real-time ones."""
When = tuple[int, int, int]
"""A season, a day and a period."""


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
    spot_cost: Floats
    """What the same fuel is worth on the day."""
    intraday_cost: Floats
    """Infinite when it is cut off."""
    stored_cost: Floats
    tightness: Floats
    """(K, D) the gas price over the oil price."""


class Offers(NamedTuple):
    """What each unit brings to one clearing."""

    size: Floats
    """(U,) MW."""
    amount: Floats
    """(U, sources) MW."""
    price: Floats
    """(U, sources) $/MWh."""
    spare: Floats
    """(U,) scratch: MW that could still be committed."""
    next_price: Floats
    """(U,) scratch: their price."""


class Clearing(NamedTuple):
    """Room for one clearing, and its result."""

    hour: Hour
    """Each unit's cheapest block has the unit's own number, so that the merit order changes little from one
    clearing to the next. That row also ends up with all of the unit's reserve."""
    unit: Ints
    """Of each further block."""
    source: Ints
    output: Floats
    """(U, sources) MW."""


class Outcome(NamedTuple):
    ahead: float
    """$/MWh."""
    real_time: float
    lowest: float
    """All that was offered for less ran in full."""
    highest: float
    """Nothing that was offered for more ran or was committed."""
    penalties: float
    """$ an hour, with lost load."""
    scarce: bool


class Accounts(NamedTuple):
    """What each period came to, for the W units that are watched."""

    watched: Ints
    prices: Floats
    """(K, D, B, M) for each thing that is traded."""
    traded: NDArray[np.float32]
    """(W, K, D, B, M) MWh."""
    cost: Floats
    """(W, K, D, B)"""
    system_cost: Floats
    """(K, D, B) with penalties and lost load."""


def empty_offers(units: int) -> Offers:
    shape = units, SOURCES
    return Offers(np.zeros(units), np.zeros(shape), np.full(shape, np.inf), np.zeros(units), np.zeros(units))


def empty_clearing(units: int, ladder: Ladder) -> Clearing:
    rungs, blocks = len(ladder.need), SOURCES * units
    return Clearing(
        empty_hour(blocks, rungs, rungs),
        np.zeros(blocks, np.int64),
        np.zeros(blocks, np.int64),
        np.zeros((units, SOURCES)),
    )


def empty_accounts(watched: Ints, rules: Rules, days: Days) -> Accounts:
    periods, things = days.load.shape, RUNGS + len(rules.day_ahead.need) + len(rules.real_time.need)
    return Accounts(
        watched,
        prices=np.zeros((*periods, things)),
        traded=np.zeros((len(watched), *periods, things), np.float32),
        cost=np.zeros((len(watched), *periods)),
        system_cost=np.zeros(periods),
    )


@inner
def clear_period(
    plant: Plant, rules: Rules, days: Days, when: When, offers: Offers, ahead: Clearing, later: Clearing
) -> Outcome:
    """Given the amount and the price of stock in `offers`. The rest of those is filled in here."""
    size, amount, price = offers.size, offers.amount, offers.price
    day, offered, available = when[:2], days.offered[when], days.available[when]
    firm, spot, intraday = days.fuel_cost[day], days.spot_cost[day], days.intraday_cost[day]
    for u in range(len(size)):
        size[u] = offered[u]
        price[u, FIRM], price[u, INTRADAY] = plant.other_cost[u] + firm[u], plant.other_cost[u] + intraday[u]
        amount[u, FIRM], amount[u, INTRADAY] = np.inf if firm[u] < np.inf else 0.0, 0.0
    first_price, _ = _clear(plant, rules.day_ahead, False, days.forecast[when], offers, ahead)

    dearest = _commit(plant.slow, days.margin[day] + rules.spinning, offers, ahead.output)
    for u in range(len(size)):
        size[u] = min(size[u], available[u]) if plant.slow[u] else available[u]
        if plant.buys_intraday[u]:
            amount[u, FIRM] = ahead.output[u, FIRM]
            price[u, FIRM] = plant.other_cost[u] + spot[u]
            amount[u, INTRADAY] = np.inf if price[u, INTRADAY] < np.inf else 0.0
    last_price, unserved = _clear(plant, rules.real_time, True, days.load[when], offers, later)

    penalties, scarce = VALUE_OF_LOST_LOAD * max(unserved, 0.0), False
    for r in range(len(rules.triggers)):
        penalties += later.hour.shortfall[r] * rules.real_time.penalty[r]
        scarce |= rules.triggers[r] and later.hour.shortfall[r] > 0
    lowest = min(first_price - ahead.hour.shadow_prices.sum(), last_price - later.hour.shadow_prices.sum())
    return Outcome(first_price, last_price, lowest, max(first_price, last_price, dearest), penalties, scarce)


@inner
def book_period(
    plant: Plant,
    rules: Rules,
    days: Days,
    when: When,
    ahead: Clearing,
    later: Clearing,
    outcome: Outcome,
    accounts: Accounts,
) -> None:
    k, d, b = when
    hours, prices = PERIODS[b], accounts.prices[when]
    awarded, held = len(rules.day_ahead.need), len(rules.real_time.need)
    prices[AHEAD], prices[DEVIATION] = outcome.ahead, outcome.real_time
    prices[PERFORMANCE] = rules.performance_rate * outcome.scarce
    for r in range(awarded):
        prices[RUNGS + r] = ahead.hour.shadow_prices[r]
    for r in range(held):
        prices[RUNGS + awarded + r] = later.hour.shadow_prices[r]

    total = outcome.penalties
    for u in range(len(plant.mw)):
        total += _running_cost(plant, days, when, u, ahead.output, later.output)
    accounts.system_cost[when] = hours * total

    supplied = 0.0
    for u in range(len(plant.mw) if outcome.scarce else 0):
        supplied += _made(later.output, u) + (later.hour.reserve[u, held - 1] if held else 0.0)

    for w, u in enumerate(accounts.watched):
        traded, made = accounts.traded[w, k, d, b], _made(later.output, u)
        accounts.cost[w, k, d, b] = hours * _running_cost(plant, days, when, u, ahead.output, later.output)
        traded[AHEAD] = hours * _made(ahead.output, u)
        traded[DEVIATION] = hours * (made - _made(ahead.output, u))
        traded[PERFORMANCE] = traded[OPTION] = traded[FORWARD] = 0.0
        for r in range(awarded):
            traded[RUNGS + r] = hours * ahead.hour.reserve[u, r]
        for r in range(held):
            traded[RUNGS + awarded + r] = hours * later.hour.reserve[u, r]
        if outcome.scarce:
            duty = plant.mw[u] * supplied / plant.mw.sum()
            traded[PERFORMANCE] = hours * (made - duty) + traded[-1]

    # Sellers expect much the same close-out, so those who can serve a rung share it pro rata.
    for r in range(awarded):
        for kind in range(2):
            if rules.closes_out[kind, r]:
                on_offer = DUST
                for u in range(len(plant.mw)):
                    on_offer += ahead.hour.reserve[u, r]
                share = min(rules.day_ahead.need[r] / on_offer, 1.0)
                for w in range(len(accounts.watched)):
                    sold = accounts.traded[w, k, d, b]
                    sold[OPTION + kind] = max(sold[OPTION + kind], share * sold[RUNGS + r])


@inner
def _made(output: Floats, u: int) -> float:
    return float(output[u, FIRM] + output[u, INTRADAY] + output[u, STOCK])


@inner
def _running_cost(plant: Plant, days: Days, when: When, u: int, bought: Floats, output: Floats) -> float:
    """$ an hour. Stock counts at its price alone. Gas that was bought and is not burnt is sold back."""
    k, d, _ = when
    cost = _made(output, u) * plant.other_cost[u] + output[u, STOCK] * days.stored_cost[k, d, u]
    if days.fuel_cost[k, d, u] < np.inf:
        spot = days.spot_cost[k, d, u]
        cost += output[u, FIRM] * spot + bought[u, FIRM] * (days.fuel_cost[k, d, u] - spot)
    if output[u, INTRADAY] > 0:
        cost += output[u, INTRADAY] * days.intraday_cost[k, d, u]
    return float(cost)


@inner
def _commit(slow: Bools, extra: float, offers: Offers, scheduled: Floats) -> float:
    """Cut slow units' size to their schedule, and `extra` MW of the cheapest. Returns the last price."""
    size, amount, price, spare, next_price = offers
    for u in range(len(size)):
        spare[u], next_price[u] = 0.0, price[u, FIRM]
        if slow[u]:
            most = size[u] if price[u, FIRM] < np.inf else min(size[u], amount[u, STOCK])
            size[u] = _made(scheduled, u)
            spare[u] = most - size[u]
            if amount[u, STOCK] > scheduled[u, STOCK] + DUST:
                next_price[u] = min(price[u, FIRM], price[u, STOCK])
        if spare[u] <= DUST:
            next_price[u] = np.inf
    reached = -np.inf
    while extra > 0 and reached < np.inf:
        cheapest, reached = 0, np.inf
        for u in range(len(size)):
            if next_price[u] < reached:
                cheapest, reached = u, next_price[u]
        if reached < np.inf:
            size[cheapest] += min(spare[cheapest], extra)
            extra, next_price[cheapest] = extra - spare[cheapest], np.inf
    return reached


@inner
def _clear(
    plant: Plant, ladder: Ladder, committed: bool, load: float, offers: Offers, clearing: Clearing
) -> tuple[float, float]:
    """Each unit fills its size from its cheapest sources. Returns the price, and load less generation."""
    size, amount, price = offers.size, offers.amount, offers.price
    hour, unit_of, source_of, output = clearing
    blocks = count = len(size)
    for u in range(count):
        first_extra, best = blocks, _cheapest(offers, u, 0)
        hour.mw[u], hour.price[u], source_of[u] = min(size[u], amount[u, best]), price[u, best], best
        wanted, taken = size[u] - hour.mw[u], 1 << best
        while wanted > DUST:
            best = _cheapest(offers, u, taken)
            if taken >> best & 1 or amount[u, best] <= DUST:
                break
            hour.mw[blocks], hour.price[blocks] = min(wanted, amount[u, best]), price[u, best]
            unit_of[blocks], source_of[blocks] = u, best
            wanted, taken, blocks = wanted - hour.mw[blocks], taken | 1 << best, blocks + 1
        # Reserve comes off the top, from the dearest block down.
        share = ladder.idle if plant.fast[u] or (plant.slow[u] and not committed) else ladder.running
        above, whole = 0.0, size[u]
        for block in range(blocks - 1, first_extra - 2, -1):
            row = np.uint32(block if block >= first_extra else u)
            mw = hour.mw[row]
            for r in range(len(ladder.need)):
                hour.capability[row, r] = min(max(whole * share[u, r] - above, 0.0), mw)
            above += mw

    cleared = clear_nested(hour, blocks, load, ladder.need, ladder.penalty)
    for u in range(count):
        for source in range(SOURCES):
            output[u, source] = 0.0
        output[u, source_of[u]] = hour.energy[u]
    for block in range(count, blocks):
        output[unit_of[block], source_of[block]] = hour.energy[block]
        for r in range(len(ladder.need)):
            hour.reserve[unit_of[block], r] += hour.reserve[block, r]
    return cleared


@inner
def _cheapest(offers: Offers, u: int, taken: int) -> int:
    """The source with fuel that is not among the bits of `taken`. With none, it is reserve only."""
    best, lowest = RESERVE_ONLY, np.inf
    for source in range(RESERVE_ONLY):
        if offers.amount[u, source] > DUST and offers.price[u, source] < lowest and not taken >> source & 1:
            best, lowest = source, offers.price[u, source]
    return best
