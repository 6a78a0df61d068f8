"""Entering a cleared period of the surrogate model in the accounts."""

from agents.inventory.surrogate.accounts import (
    AWARDS,
    ENERGY,
    GAS,
    GAS_HEDGE,
    IN_TEN,
    IN_THIRTY,
    PERFORMANCE,
    PRODUCTION,
    RESERVES,
    UNSERVED,
    Accounts,
)
from agents.inventory.surrogate.day import (
    FIRM,
    INTRADAY,
    PERIODS,
    RESERVE_ONLY,
    STOCK,
    DaySchedule,
    PeriodClearing,
    PeriodOffers,
    SurrogateDays,
    SurrogateFleet,
    When,
    made,
)
from agents.inventory.surrogate.gas import piped
from agents.inventory.surrogate.reserve_tiers import SurrogateDesign
from market.base.arrays import Floats
from market.base.jit import jit_inline
from market.base.tolerances import MW_TOL


@jit_inline
def enter_day_ahead(
    design: SurrogateDesign,
    days: SurrogateDays,
    when: When,
    lmp: float,
    offers: PeriodOffers,
    clearing: PeriodClearing,
    accounts: Accounts,
) -> None:
    """Enter a period's day-ahead prices, energy and awards.

    Sellers expect much the same close-out. So, as with a tie in the full model, what a tier still lacks is
    shared in proportion to what each may sell, as far as each has capacity left.
    """
    (s, n, q), hour, tiers, total = when, clearing.hour, design.day_ahead, 0.0
    prices, offered = accounts.day_ahead_prices[when], days.offered[when]
    awarded, limit = offers.spare, offers.next_price
    prices[ENERGY], awarded[:] = lmp, 0.0
    for w, u in enumerate(accounts.watched):
        accounts.sold[w, s, n, q, ENERGY] = PERIODS[q] * made(clearing.output, u)
    for r, requirement in enumerate(tiers.requirement):
        for u in range(len(limit)):
            limit[u] = offered[u] * max(tiers.running[u, r], tiers.idle[u, r])
        share = _pro_rata(requirement - total, limit, hour.reserve, r, awarded)
        prices[AWARDS + r] = hour.shadow_prices[r]
        for w, u in enumerate(accounts.watched):
            mw = min(share * limit[u], hour.reserve[u, r] - awarded[u])
            accounts.sold[w, s, n, q, AWARDS + r] = PERIODS[q] * mw
        for u in range(len(limit)):
            mw = min(share * limit[u], hour.reserve[u, r] - awarded[u])
            awarded[u], total = awarded[u] + mw, total + mw


@jit_inline
def _pro_rata(wanted: float, limit: Floats, reserve: Floats, r: int, awarded: Floats) -> float:
    """The share of their limits at which sellers give `wanted` MW, none beyond its unsold reserve."""
    share = 0.0
    while True:
        lacking, growing = wanted, 0.0
        for u in range(len(limit)):
            left = reserve[u, r] - awarded[u]
            lacking -= min(share * limit[u], left)
            growing += limit[u] * (share * limit[u] < left)
        if lacking <= MW_TOL or growing <= MW_TOL:
            return share
        share += lacking / growing


@jit_inline
def enter_real_time(
    fleet: SurrogateFleet,
    design: SurrogateDesign,
    days: SurrogateDays,
    when: When,
    d: int,
    lmp: float,
    unserved: float,
    offers: PeriodOffers,
    clearing: PeriodClearing,
    schedule: DaySchedule,
    accounts: Accounts,
) -> None:
    """Enter a period of real-time outcome `d`: prices, each watched unit's part, and the system's cost."""
    (s, n, q), hour, output = when, clearing.hour, clearing.output
    hours, tiers, scarce = PERIODS[q], len(design.triggers), False
    prices, system = accounts.real_time_prices[s, n, d, q], accounts.system[s, n, d, q]
    for r in range(tiers):
        prices[RESERVES + r] = hour.shadow_prices[r]
        scarce |= design.triggers[r] and hour.shortfall[r] > 0
    prices[ENERGY], prices[PERFORMANCE] = lmp, design.performance_rate * scarce

    spot, intraday = accounts.spot[s, n, d], days.intraday[s, n, d]
    production, in_ten, in_thirty, supplied, amount = 0.0, 0.0, 0.0, 0.0, offers.amount
    for u in range(len(fleet.mw)):
        mw, size, running = made(output, u), offers.size[u], offers.online[u]
        production += _running_cost(fleet, schedule, spot, intraday, output, u)
        supplied += mw + (hour.reserve[u, tiers - 1] if scarce else 0.0)
        fuel = amount[u, FIRM] + amount[u, STOCK] + amount[u, RESERVE_ONLY]
        spare = min(size, fuel if days.cut[s, n, d, u] else fuel + amount[u, INTRADAY]) - mw
        if spare > MW_TOL:
            in_ten += min(
                spare, running * fleet.measured[0, u, 0] + (size - running) * fleet.measured[1, u, 0]
            )
            in_thirty += min(
                spare, running * fleet.measured[0, u, 1] + (size - running) * fleet.measured[1, u, 1]
            )
    system[PRODUCTION], system[UNSERVED] = production, max(unserved, 0.0)
    system[IN_TEN], system[IN_THIRTY], system[GAS] = in_ten, in_thirty, piped(fleet, output)

    balancing_ratio = supplied / fleet.mw.sum() if scarce else 0.0
    for w, u in enumerate(accounts.watched):
        traded, dollars = accounts.supplied[w, s, n, d, q], accounts.dollars[w, s, n, d]
        if q == 0:
            dollars[PRODUCTION], dollars[GAS_HEDGE] = 0.0, 0.0
        dollars[PRODUCTION] += hours * _running_cost(fleet, schedule, spot, intraday, output, u)
        if fleet.buys_intraday[u]:
            dollars[GAS_HEDGE] += hours * schedule.gas[q, u] * schedule.fuel_cost[u] * (spot - 1)
        traded[ENERGY], traded[PERFORMANCE] = hours * made(output, u), 0.0
        for r in range(tiers):
            traded[RESERVES + r] = hours * hour.reserve[u, r]
        if scarce:
            traded[PERFORMANCE] = traded[ENERGY] + traded[-1] - hours * balancing_ratio * fleet.mw[u]


@jit_inline
def _running_cost(
    fleet: SurrogateFleet, schedule: DaySchedule, spot: float, intraday: float, output: Floats, u: int
) -> float:
    """$ an hour, with stock at its price alone and gas at what it is worth on the day."""
    cost = made(output, u) * fleet.other_cost[u] + output[u, STOCK] * schedule.stored_cost[u]
    bought = output[u, FIRM] + intraday * output[u, INTRADAY]
    if bought > 0:
        cost += bought * schedule.fuel_cost[u] * (spot if fleet.buys_intraday[u] else 1.0)
    return float(cost)
