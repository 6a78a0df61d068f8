"""One day of the surrogate model: a few periods, each cleared a day ahead and then in real time.

Units offer at full-load cost, with no minimum output, ramp or retainer. Periods run from the highest
load down, so that a scarce tank serves the peak first. Fuel is in MWh of output.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agents.inventory.surrogate.reserve_tiers import NestedRequirements, SurrogateDesign
from market.base.arrays import Bools, Floats, Ints
from market.base.jit import jit_inline
from market.base.tolerances import MW_TOL
from market.real_time.nested_clearing import Hour, clear_nested, empty_hour

PERIODS = np.array([2.0, 4.0, 8.0, 10.0])
"""Hours."""
SOURCES = 4
FIRM, INTRADAY, STOCK, RESERVE_ONLY = range(SOURCES)
DAY_AHEAD, DEVIATION, PERFORMANCE, OPTION, FORWARD, TIERS = range(6)
"""What is traded. From TIERS on come the day-ahead tiers, then the real-time ones."""
When = tuple[int, int, int]
"""A season, a day and a period."""


class SurrogateFleet(NamedTuple):
    """The fleet as the surrogate model sees it. Each array is (U,)."""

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


class SurrogateDays(NamedTuple):
    """The surrogate model's S seasons of N days. Arrays are (S, N, U) unless they say otherwise."""

    forecast: Floats
    """(S, N, Q) MW, net of hydro's own inflow."""
    load: Floats
    """(S, N, Q)"""
    margin: Floats
    """(S, N) MW that the operator commits beyond the forecast."""
    offered: NDArray[np.float32]
    """(S, N, Q, U) MW."""
    available: NDArray[np.float32]
    """(S, N, Q, U) MW in real time."""
    fuel_cost: Floats
    """Infinite for a unit that has only its stock."""
    spot_cost: Floats
    """What the same fuel is worth on the day."""
    intraday_cost: Floats
    """Infinite when it is cut off."""
    stored_cost: Floats
    tightness: Floats
    """(S, N) the gas price over the oil price."""


class PeriodOffers(NamedTuple):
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


class PeriodClearing(NamedTuple):
    """Room for one clearing, and its result."""

    hour: Hour
    """Each unit's cheapest block has the unit's own number, so that the merit order changes little from one
    clearing to the next. That row also ends up with all of the unit's reserve."""
    unit: Ints
    """Of each further block."""
    source: Ints
    output: Floats
    """(U, sources) MW."""


class PeriodResult(NamedTuple):
    """The prices of one period in both markets, and its shortages."""

    day_ahead: float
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
    """(S, N, Q, M) for each thing that is traded."""
    traded: NDArray[np.float32]
    """(W, S, N, Q, M) MWh."""
    cost: Floats
    """(W, S, N, Q)"""
    system_cost: Floats
    """(S, N, Q) with penalties and lost load."""


def empty_offers(units: int) -> PeriodOffers:
    """Return offers of nothing, for so many units."""
    shape = units, SOURCES
    return PeriodOffers(
        np.zeros(units), np.zeros(shape), np.full(shape, np.inf), np.zeros(units), np.zeros(units)
    )


def empty_clearing(units: int, tiers: NestedRequirements, price_cap: float) -> PeriodClearing:
    """Return room for one clearing of so many units against these tiers."""
    count, blocks = len(tiers.requirement), SOURCES * units
    return PeriodClearing(
        empty_hour(blocks, count, count, price_cap),
        np.zeros(blocks, np.int64),
        np.zeros(blocks, np.int64),
        np.zeros((units, SOURCES)),
    )


def empty_accounts(watched: Ints, design: SurrogateDesign, days: SurrogateDays) -> Accounts:
    """Return accounts of zeros for every period, for the `watched` units."""
    periods = days.load.shape
    things = TIERS + len(design.day_ahead.requirement) + len(design.real_time.requirement)
    return Accounts(
        watched,
        prices=np.zeros((*periods, things)),
        traded=np.zeros((len(watched), *periods, things), np.float32),
        cost=np.zeros((len(watched), *periods)),
        system_cost=np.zeros(periods),
    )


@jit_inline
def clear_period(
    fleet: SurrogateFleet,
    design: SurrogateDesign,
    days: SurrogateDays,
    when: When,
    offers: PeriodOffers,
    day_ahead: PeriodClearing,
    real_time: PeriodClearing,
) -> PeriodResult:
    """Clear one period a day ahead, commit slow units, and clear it again in real time.

    Args:
        fleet: The units.
        design: The reserve tiers of both markets.
        days: Load, capacity and fuel costs in every period.
        when: The season, day and period.
        offers: Comes with the MW and $/MWh of each unit's stock. The other sources are filled in here.
        day_ahead: Receives the day-ahead output, reserves and shadow prices.
        real_time: Receives those of real time.

    Returns:
        Both prices in $/MWh, the range of offers that could have mattered, and $ an hour of penalties.
    """
    size, amount, price = offers.size, offers.amount, offers.price
    day, offered, available = when[:2], days.offered[when], days.available[when]
    firm, spot, intraday = days.fuel_cost[day], days.spot_cost[day], days.intraday_cost[day]
    for u in range(len(size)):
        size[u] = offered[u]
        price[u, FIRM], price[u, INTRADAY] = fleet.other_cost[u] + firm[u], fleet.other_cost[u] + intraday[u]
        amount[u, FIRM], amount[u, INTRADAY] = np.inf if firm[u] < np.inf else 0.0, 0.0
    first_price, _ = _clear(fleet, design.day_ahead, False, days.forecast[when], offers, day_ahead)

    highest_cost = _commit(fleet.slow, days.margin[day] + design.spinning, offers, day_ahead.output)
    for u in range(len(size)):
        size[u] = min(size[u], available[u]) if fleet.slow[u] else available[u]
        if fleet.buys_intraday[u]:
            amount[u, FIRM] = day_ahead.output[u, FIRM]
            price[u, FIRM] = fleet.other_cost[u] + spot[u]
            amount[u, INTRADAY] = np.inf if price[u, INTRADAY] < np.inf else 0.0
    last_price, unserved = _clear(fleet, design.real_time, True, days.load[when], offers, real_time)

    penalties, scarce = design.price_cap * max(unserved, 0.0), False
    for r in range(len(design.triggers)):
        penalties += real_time.hour.shortfall[r] * design.real_time.penalty[r]
        scarce |= design.triggers[r] and real_time.hour.shortfall[r] > 0
    lowest = min(
        first_price - day_ahead.hour.shadow_prices.sum(), last_price - real_time.hour.shadow_prices.sum()
    )
    return PeriodResult(
        first_price, last_price, lowest, max(first_price, last_price, highest_cost), penalties, scarce
    )


@jit_inline
def settle_period(
    fleet: SurrogateFleet,
    design: SurrogateDesign,
    days: SurrogateDays,
    when: When,
    day_ahead: PeriodClearing,
    real_time: PeriodClearing,
    outcome: PeriodResult,
    accounts: Accounts,
) -> None:
    """Enter a cleared period's prices, quantities and costs in the accounts.

    Args:
        fleet: The units.
        design: The reserve tiers of both markets.
        days: Load, capacity and fuel costs in every period.
        when: The season, day and period.
        day_ahead: The day-ahead clearing, as `clear_period` left it.
        real_time: The real-time clearing, likewise.
        outcome: What `clear_period` returned.
        accounts: Receives the period's (M,) $/MWh, (W, M) MWh traded, and $ of each unit's and the system's
            cost.
    """
    s, n, q = when
    hours, prices = PERIODS[q], accounts.prices[when]
    awarded, held = len(design.day_ahead.requirement), len(design.real_time.requirement)
    prices[DAY_AHEAD], prices[DEVIATION] = outcome.day_ahead, outcome.real_time
    prices[PERFORMANCE] = design.performance_rate * outcome.scarce
    for r in range(awarded):
        prices[TIERS + r] = day_ahead.hour.shadow_prices[r]
    for r in range(held):
        prices[TIERS + awarded + r] = real_time.hour.shadow_prices[r]

    total = outcome.penalties
    for u in range(len(fleet.mw)):
        total += _running_cost(fleet, days, when, u, day_ahead.output, real_time.output)
    accounts.system_cost[when] = hours * total

    supplied = 0.0
    for u in range(len(fleet.mw) if outcome.scarce else 0):
        supplied += _made(real_time.output, u) + (real_time.hour.reserve[u, held - 1] if held else 0.0)

    for w, u in enumerate(accounts.watched):
        traded, made = accounts.traded[w, s, n, q], _made(real_time.output, u)
        accounts.cost[w, s, n, q] = hours * _running_cost(
            fleet, days, when, u, day_ahead.output, real_time.output
        )
        traded[DAY_AHEAD] = hours * _made(day_ahead.output, u)
        traded[DEVIATION] = hours * (made - _made(day_ahead.output, u))
        traded[PERFORMANCE] = traded[OPTION] = traded[FORWARD] = 0.0
        for r in range(awarded):
            traded[TIERS + r] = hours * day_ahead.hour.reserve[u, r]
        for r in range(held):
            traded[TIERS + awarded + r] = hours * real_time.hour.reserve[u, r]
        if outcome.scarce:
            duty = fleet.mw[u] * supplied / fleet.mw.sum()
            traded[PERFORMANCE] = hours * (made - duty) + traded[-1]

    # Sellers expect much the same close-out, so those who can serve a tier share it pro rata.
    for r in range(awarded):
        for kind in range(2):
            if design.closes_out[kind, r]:
                on_offer = MW_TOL
                for u in range(len(fleet.mw)):
                    on_offer += day_ahead.hour.reserve[u, r]
                share = min(design.day_ahead.requirement[r] / on_offer, 1.0)
                for w in range(len(accounts.watched)):
                    sold = accounts.traded[w, s, n, q]
                    sold[OPTION + kind] = max(sold[OPTION + kind], share * sold[TIERS + r])


@jit_inline
def _made(output: Floats, u: int) -> float:
    return float(output[u, FIRM] + output[u, INTRADAY] + output[u, STOCK])


@jit_inline
def _running_cost(
    fleet: SurrogateFleet, days: SurrogateDays, when: When, u: int, bought: Floats, output: Floats
) -> float:
    """$ an hour. Stock counts at its price alone. Gas that was bought and is not burnt is sold back."""
    s, n, _ = when
    cost = _made(output, u) * fleet.other_cost[u] + output[u, STOCK] * days.stored_cost[s, n, u]
    if days.fuel_cost[s, n, u] < np.inf:
        spot = days.spot_cost[s, n, u]
        cost += output[u, FIRM] * spot + bought[u, FIRM] * (days.fuel_cost[s, n, u] - spot)
    if output[u, INTRADAY] > 0:
        cost += output[u, INTRADAY] * days.intraday_cost[s, n, u]
    return float(cost)


@jit_inline
def _commit(slow: Bools, extra: float, offers: PeriodOffers, scheduled: Floats) -> float:
    """Cut slow units' size to their schedule, and `extra` MW of the cheapest. Returns the last price."""
    size, amount, price, spare, next_price = offers
    for u in range(len(size)):
        spare[u], next_price[u] = 0.0, price[u, FIRM]
        if slow[u]:
            most = size[u] if price[u, FIRM] < np.inf else min(size[u], amount[u, STOCK])
            size[u] = _made(scheduled, u)
            spare[u] = most - size[u]
            if amount[u, STOCK] > scheduled[u, STOCK] + MW_TOL:
                next_price[u] = min(price[u, FIRM], price[u, STOCK])
        if spare[u] <= MW_TOL:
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


@jit_inline
def _clear(
    fleet: SurrogateFleet,
    tiers: NestedRequirements,
    committed: bool,
    load: float,
    offers: PeriodOffers,
    clearing: PeriodClearing,
) -> tuple[float, float]:
    """Each unit fills its size from its cheapest sources. Returns the price, and load less generation."""
    size, amount, price = offers.size, offers.amount, offers.price
    hour, unit_of, source_of, output = clearing
    blocks = count = len(size)
    for u in range(count):
        first_extra, best = blocks, _cheapest(offers, u, 0)
        hour.mw[u], hour.price[u], source_of[u] = min(size[u], amount[u, best]), price[u, best], best
        wanted, taken = size[u] - hour.mw[u], 1 << best
        while wanted > MW_TOL:
            best = _cheapest(offers, u, taken)
            if taken >> best & 1 or amount[u, best] <= MW_TOL:
                break
            hour.mw[blocks], hour.price[blocks] = min(wanted, amount[u, best]), price[u, best]
            unit_of[blocks], source_of[blocks] = u, best
            wanted, taken, blocks = wanted - hour.mw[blocks], taken | 1 << best, blocks + 1
        # Reserve comes off the top, from the dearest block down.
        share = tiers.idle if fleet.fast[u] or (fleet.slow[u] and not committed) else tiers.running
        above, whole = 0.0, size[u]
        for block in range(blocks - 1, first_extra - 2, -1):
            row = np.uint32(block if block >= first_extra else u)
            mw = hour.mw[row]
            for r in range(len(tiers.requirement)):
                hour.capability[row, r] = min(max(whole * share[u, r] - above, 0.0), mw)
            above += mw

    cleared = clear_nested(hour, blocks, load, tiers.requirement, tiers.penalty)
    for u in range(count):
        for source in range(SOURCES):
            output[u, source] = 0.0
        output[u, source_of[u]] = hour.energy[u]
    for block in range(count, blocks):
        output[unit_of[block], source_of[block]] = hour.energy[block]
        for r in range(len(tiers.requirement)):
            hour.reserve[unit_of[block], r] += hour.reserve[block, r]
    return cleared


@jit_inline
def _cheapest(offers: PeriodOffers, u: int, taken: int) -> int:
    """The source with fuel that is not among the bits of `taken`. With none, it is reserve only."""
    best, lowest = RESERVE_ONLY, np.inf
    for source in range(RESERVE_ONLY):
        if offers.amount[u, source] > MW_TOL and offers.price[u, source] < lowest and not taken >> source & 1:
            best, lowest = source, offers.price[u, source]
    return best
