"""Every check of one day, in both markets."""

from market.checker import awards, prices, schedule
from market.checker.physics import Physics
from market.checker.real_time import RealTime
from market.checker.violations import Violation
from market.clear_day import ClearedDay
from market.real_time.data import DispatchResult, Draws

DAY_AHEAD = (
    schedule.balance,
    schedule.output_limits,
    schedule.ramps,
    schedule.minimum_times,
    schedule.stocks,
    schedule.gas_limit,
    awards.delivery,
    awards.storage_behind_awards,
    awards.requirements,
    prices.demand_prices,
    prices.supply_prices,
    prices.gas_price,
    prices.scarcity_prices,
)
REAL_TIME = RealTime.dispatch, RealTime.stocks, RealTime.gas_limit, RealTime.prices


def check_day(day: ClearedDay, draws: Draws, outcome: DispatchResult) -> list[Violation]:
    """Return every violation of a physical limit or a market rule in one day's solution.

    Args:
        day: A binding day-ahead result.
        draws: Real time's load, without exports, and its outages. Only the first draw is checked.
        outcome: Their dispatch as `settle_day` gives it, with exports cut before load is shed.

    Returns:
        The day-ahead market's violations and then real time's. A sound solution has none.
    """
    physics = Physics(day)
    real_time = RealTime(physics, draws, outcome)
    measured = [("day-ahead", excess) for check in DAY_AHEAD for excess in check(physics)]
    measured += [("real-time", excess) for later in REAL_TIME for excess in later(real_time)]
    return [each for market, excess in measured for each in excess.violations(market, physics.fleet.names)]
