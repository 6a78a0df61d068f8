"""One period of the surrogate model: cleared a day ahead, and then in each real-time outcome.

Units offer at full-load cost, with no minimum output, ramp or retainer. Periods run from the highest
load down, so that a scarce tank serves the peak first. Fuel is in MWh of output.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agents.inventory.surrogate.reserve_tiers import NestedRequirements, SurrogateDesign
from market.base.arrays import Bools, Floats, Ints
from market.base.jit import jit_inline, jit_no_alloc
from market.base.tolerances import MW_TOL
from market.real_time.nested_clearing import Hour, clear_nested, empty_hour

PERIODS = np.array([2.0, 4.0, 8.0, 10.0])
"""Hours."""
SOURCES = 4
FIRM, INTRADAY, STOCK, RESERVE_ONLY = range(SOURCES)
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
    measured: Floats
    """(2, U, 2) shares that count as ten-minute and thirty-minute reserve, running and idle."""


class SurrogateDays(NamedTuple):
    """S seasons of N days, each with D real-time outcomes, of which the first is what happens."""

    forecast: Floats
    """(S, N, Q) MW, net of hydro's own inflow, and with what traders buy."""
    load: Floats
    """(S, N, D, Q)"""
    margin: Floats
    """(S, N) MW that the operator commits beyond the forecast."""
    offered: NDArray[np.float32]
    """(S, N, Q, U) MW."""
    available: NDArray[np.float32]
    """(S, N, D, Q, U) MW in real time."""
    fuel_cost: Floats
    """(S, N, U) $/MWh. Infinite for a unit that has only its stock."""
    spot_cost: Floats
    """(S, N, D, U) what the same fuel is worth on the day."""
    intraday_cost: Floats
    """(S, N, D, U) what more of it costs."""
    cut: Bools
    """(S, N, D, U) whether no more can be had."""
    stored_cost: Floats
    """(S, N, U)"""
    tightness: Floats
    """(S, N) the gas price over the oil price."""


class PeriodOffers(NamedTuple):
    """What each unit brings to one clearing."""

    size: Floats
    """(U,) MW."""
    online: Floats
    """(U,) the MW of that which are running."""
    amount: Floats
    """(U, sources) MW."""
    price: Floats
    """(U, sources) $/MWh."""
    spare: Floats
    """(U,) scratch."""
    next_price: Floats
    """(U,) scratch."""


class DaySchedule(NamedTuple):
    """What the day-ahead market leaves real time with."""

    committed: Floats
    """(Q, U) MW."""
    gas: Floats
    """(Q, U) MW."""
    stored_cost: Floats
    """(U,) $/MWh of each stock in real time."""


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
    no_requirement: Floats
    """(R,) MW that any schedule meets."""


def empty_offers(units: int) -> PeriodOffers:
    """Return offers of nothing, for so many units."""
    size, online, spare, next_price = np.zeros((4, units))
    shape = units, SOURCES
    return PeriodOffers(size, online, np.zeros(shape), np.full(shape, np.inf), spare, next_price)


def empty_clearing(units: int, tiers: NestedRequirements, price_cap: float) -> PeriodClearing:
    """Return room for one clearing of so many units against these tiers."""
    count, blocks = len(tiers.requirement), SOURCES * units
    return PeriodClearing(
        empty_hour(blocks, count, count, price_cap),
        np.zeros(blocks, np.int64),
        np.zeros(blocks, np.int64),
        np.zeros((units, SOURCES)),
        np.full(count, -1.0),
    )


@jit_inline
def clear_day_ahead(
    fleet: SurrogateFleet,
    design: SurrogateDesign,
    days: SurrogateDays,
    when: When,
    offers: PeriodOffers,
    clearing: PeriodClearing,
    schedule: DaySchedule,
) -> tuple[float, float]:
    """Clear one period a day ahead, and commit slow units.

    Args:
        fleet: The units.
        design: The reserve tiers of both markets.
        days: Load, capacity and fuel costs in every period.
        when: The season, day and period.
        offers: Comes with the MW and $/MWh of each unit's stock. The other sources are filled in here.
        clearing: Receives output, reserves and shadow prices.
        schedule: Receives the period's commitment and gas.

    Returns:
        The price, and the highest offer that ran or was committed, in $/MWh.
    """
    size, online, amount, price = offers.size, offers.online, offers.amount, offers.price
    (s, n, q), tiers, any_slow = when, design.day_ahead, False
    offered, firm = days.offered[when], days.fuel_cost[s, n]
    for u in range(len(size)):
        size[u], online[u] = offered[u], 0.0 if fleet.slow[u] or fleet.fast[u] else offered[u]
        price[u, FIRM] = fleet.other_cost[u] + firm[u]
        amount[u, FIRM], amount[u, INTRADAY] = np.inf if firm[u] < np.inf else 0.0, 0.0
        any_slow |= fleet.slow[u]
    load, extra = days.forecast[when] - design.gap, design.gap + days.margin[s, n] + design.spinning
    highest = -np.inf
    if any_slow and len(tiers.requirement):
        # A slow unit has more reserve to sell if it runs, and the merit order shows which will.
        highest, _ = _clear(tiers, clearing.no_requirement, load + extra, offers, clearing)
        for u in range(len(size)):
            if fleet.slow[u]:
                online[u] = made(clearing.output, u)
    lmp, _ = _clear(tiers, tiers.requirement, load, offers, clearing)
    reached = _commit(fleet.slow, extra, design.gap, offers, clearing.output, schedule.gas[q])
    for u in range(len(size)):
        schedule.committed[q, u] = size[u]
    return lmp, max(highest, lmp, reached)


@jit_inline
def clear_real_time(
    fleet: SurrogateFleet,
    design: SurrogateDesign,
    days: SurrogateDays,
    when: When,
    d: int,
    offers: PeriodOffers,
    clearing: PeriodClearing,
    schedule: DaySchedule,
) -> tuple[float, float, float]:
    """Clear one period in real-time outcome `d`. The arguments are those of `clear_day_ahead`.

    A unit whose gas is cut off counts as reserve until it is called, as in the full model.

    Returns:
        The price and the highest one on the way to it, in $/MWh, and load less generation in MW.
    """
    size, online, amount, price = offers.size, offers.online, offers.amount, offers.price
    (s, n, q), tiers = when, design.real_time
    available, cut = days.available[s, n, d, q], days.cut[s, n, d]
    spot, intraday = days.spot_cost[s, n, d], days.intraday_cost[s, n, d]
    for u in range(len(size)):
        size[u] = min(schedule.committed[q, u], available[u]) if fleet.slow[u] else available[u]
        online[u] = 0.0 if fleet.fast[u] else size[u]
        if fleet.buys_intraday[u]:
            amount[u, FIRM], price[u, FIRM] = schedule.gas[q, u], fleet.other_cost[u] + spot[u]
            amount[u, INTRADAY], price[u, INTRADAY] = np.inf, fleet.other_cost[u] + intraday[u]
    highest, surprised = -np.inf, True
    while surprised:
        lmp, unserved = _clear(tiers, tiers.requirement, days.load[s, n, d, q], offers, clearing)
        highest, surprised = max(highest, lmp), False
        for u in range(len(size)):
            if cut[u] and clearing.output[u, INTRADAY] > 0:
                amount[u, INTRADAY], surprised = 0.0, True
    return lmp, highest, unserved


@jit_inline
def made(output: Floats, u: int) -> float:
    """Return a unit's MW from all its sources, given (U, sources) MW of `output`."""
    return float(output[u, FIRM] + output[u, INTRADAY] + output[u, STOCK])


@jit_inline
def _commit(
    slow: Bools, extra: float, gap: float, offers: PeriodOffers, scheduled: Floats, gas: Floats
) -> float:
    """Cut slow units' size to their schedule, and `extra` MW of the cheapest. Returns the last price.

    `gas` receives the MW that are bought for the schedule, and for the first `gap` MW beyond it.
    """
    size, _, amount, price, spare, next_price = offers
    for u in range(len(size)):
        spare[u], next_price[u], gas[u] = 0.0, price[u, FIRM], scheduled[u, FIRM]
        if slow[u]:
            most = size[u] if price[u, FIRM] < np.inf else min(size[u], amount[u, STOCK])
            size[u] = made(scheduled, u)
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
            if reached == price[cheapest, FIRM]:
                gas[cheapest] += min(spare[cheapest], max(gap, 0.0))
            extra, gap, next_price[cheapest] = extra - spare[cheapest], gap - spare[cheapest], np.inf
    return reached


@jit_no_alloc
def _clear(
    tiers: NestedRequirements,
    requirement: Floats,
    load: float,
    offers: PeriodOffers,
    clearing: PeriodClearing,
) -> tuple[float, float]:
    """Each unit fills its size from its cheapest sources. Returns the price, and load less generation."""
    size, amount, price = offers.size, offers.amount, offers.price
    hour, unit_of, source_of, output, _ = clearing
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
        above, running, idle = 0.0, offers.online[u], size[u] - offers.online[u]
        for block in range(blocks - 1, first_extra - 2, -1):
            row = np.uint32(block if block >= first_extra else u)
            mw = hour.mw[row]
            for r in range(len(tiers.requirement)):
                capable = running * tiers.running[u, r] + idle * tiers.idle[u, r]
                hour.capability[row, r] = min(max(capable - above, 0.0), mw)
            above += mw

    cleared = clear_nested(hour, blocks, load, requirement, tiers.penalty)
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
