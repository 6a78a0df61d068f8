"""Whether the day-ahead schedule of energy could be run."""

from collections.abc import Iterator

import numpy as np

from market.base.arrays import Bools, Floats
from market.base.tolerances import CHECK_SHARE_TOL
from market.checker.physics import Physics
from market.checker.violations import Excess, outside


def balance(p: Physics) -> Iterator[Excess]:
    """Check that supply meets demand, and that nothing is spilt for the sake of an award or of storage."""
    s, bids, tol = p.schedule, p.inputs.bids, p.tolerance
    gap = s.energy.sum(axis=0) + s.unserved - p.inputs.load - np.where(bids.buys, 1.0, -1.0) @ s.bids
    yield Excess("energy balance", abs(gap), tol, "Supply and demand differ by {} MW.")
    beyond = np.maximum(outside(s.bids, 0.0, bids.mw).max(axis=0), -s.unserved)
    yield Excess("energy balance", beyond, tol, "A bid or unserved load is {} MW outside its range.")
    spills = s.spill > tol
    yield Excess("spill", spills * p.downward, tol, "{name} sells {} MW downward while output is spilt.")
    # Storage that was discharging at midnight may still be ramping down.
    last = 0.0 if p.inputs.past is None else p.inputs.past.above_minimum[:, None]
    wasted = spills * p.stores * (s.output - np.maximum(last - p.fall * np.arange(1, len(spills) + 1), 0.0))
    yield Excess("spill", wasted, tol, "{name} discharges {} MW while output is spilt.")


def output_limits(p: Physics) -> Iterator[Excess]:
    """Check each unit's commitment, and its output and charging against that."""
    s, in_service = p.schedule, 1.0 * (p.mw > 0)
    low = s.online * p.lowest + np.minimum(p.inputs.energy.must_take, p.mw - p.lowest)
    output = outside(s.output, low, s.online * p.mw * p.fleet.sells_energy[:, None])
    beyond = np.maximum(output, outside(s.charge, 0.0, in_service * p.fleet.charge_mw[:, None]))
    yield Excess("output limits", beyond, p.tolerance, "{name} is scheduled {} MW outside its range.")
    share = np.maximum(outside(s.online, in_service * ~p.commits, p.day.online), p.day.online - in_service)
    yield Excess("commitment", share, CHECK_SHARE_TOL, "{name}'s share on line is {} outside its range.")
    if p.day.state.solver.commitment == "integer":
        part = np.maximum(*(abs(each - each.round()) for each in (s.online, p.day.online)))
        yield Excess("commitment", part, CHECK_SHARE_TOL, "{name}'s share on line is {} from whole.")


def ramps(p: Physics) -> Iterator[Excess]:
    """Check each step in net output, except where an outage, a derating or a lack of stock forces it."""
    past, excused = p.day.state.past, p.mw <= 0
    excused[:, 1:] |= p.above[:, :-1] > (p.mw - p.lowest)[:, 1:] * p.schedule.online[:, :-1] + p.tolerance
    if past is not None:
        last, online = past.above_minimum[:, None], past.online[:, -1:]
        derated = last > (p.mw - p.lowest)[:, :1] * online + p.tolerance
        tank_fails = ~_tank_lasts(p).all(axis=1, keepdims=True)
        excused[:, :1] |= derated | tank_fails | _reservoir_fails(p, last)
    excess = p.ramp_excess(past) * ~excused
    yield Excess("ramp", excess, p.tolerance, "{name} moves {} MW more than its ramp allows.")


def minimum_times(p: Physics) -> Iterator[Excess]:
    """Check the market's commitment, and then the operator's, against minimum up and down times."""
    market, operator, lasts = p.schedule.online, p.day.online, _tank_lasts(p)
    # Shares that started at different hours may divide a short tank as they like, if they use it up.
    owed = np.arange(market.shape[1]) < p.fleet.min_up[:, None]
    left = p.stock - (p.schedule.burn * (market > 0) * owed).sum(axis=1, keepdims=True)
    lasts &= lasts.all(axis=1, keepdims=True) | (left >= p.mw * p.least)
    changed = (operator != market).any(axis=1, keepdims=True)
    for who, online, units in ("market", market, p.commits), ("operator", operator, changed):
        early = (p.must_stay_on(online) - online) * units * lasts
        message = f"The {who} has {{}} of {{name}} off within its minimum up time."
        yield Excess("minimum up time", early, CHECK_SHARE_TOL, message)
        early = (p.must_stay_off(online) + online - 1) * units
        message = f"The {who} has {{}} of {{name}} on within its minimum down time."
        yield Excess("minimum down time", early, CHECK_SHARE_TOL, message)


def stocks(p: Physics) -> Iterator[Excess]:
    """Check the day's burn against each tank, and each reservoir's level hour by hour."""
    s, tol = p.schedule, p.tolerance
    burnt = np.where(p.tank_only, p.burn(s.output), s.stored_burn * ~p.stores).sum(axis=1, keepdims=True)
    burnt += p.inputs.stock_behind_awards * p.tank_only * p.upward.mean(axis=1, keepdims=True)
    yield Excess("tank", burnt - p.stock, tol, "{name} needs {} MWh more than its tank holds.")
    yield from reservoirs(p, *p.levels(s.output, s.charge))
    both = np.minimum(s.output, s.charge)
    yield Excess("storage direction", both, tol, "{name} charges and discharges {} MW at once.")


def gas_limit(p: Physics) -> Iterator[Excess]:
    """Check the day's burn of pipeline gas against its limit, which only what must run may pass."""
    if p.gas is None or p.inputs.side_constraints:
        return
    burnt = p.gas_rate @ (p.burn(p.schedule.output) - p.schedule.stored_burn).sum(axis=1, keepdims=True)
    forced = np.where(p.commits, 0.0, p.mw * p.least) + _carried_over(p)[1]
    beyond = burnt - max(p.gas.limit, p.gas_rate @ forced.sum(axis=1))
    yield Excess("gas limit", beyond, p.gas_tolerance, "The schedule burns {} MMBtu beyond the limit on gas.")


def reservoirs(p: Physics, least: Floats, most: Floats) -> Iterator[Excess]:
    """Check that storage is neither overdrawn nor overfilled, given the least and most that it can hold."""
    over = p.stores * (least - p.fleet.reservoir[:, None])
    yield Excess("storage level", over, p.tolerance, "{name} has taken {} MWh more than it can hold.")
    # Charging that overfilled it is reported once, and is not taken to be missing later.
    short = p.stores * -most * (over.max(axis=1, keepdims=True) <= p.tolerance)
    yield Excess("storage level", short, p.tolerance, "{name} has given {} MWh more than it had.")


def _tank_lasts(p: Physics) -> Bools:
    """(U, T) whether the stock covers yesterday's run and ramp down through each hour, or need not."""
    runs, fuel = _carried_over(p)
    return np.asarray(~(p.tank_only & runs & (fuel.cumsum(axis=1) > p.stock - p.tolerance)))


def _carried_over(p: Physics) -> tuple[Bools, Floats]:
    """(U, T) whether yesterday's run or ramp down still holds a unit on line, and the fuel that it takes."""
    past = p.day.state.past
    if past is None:
        return np.zeros(p.mw.shape, bool), np.zeros(p.mw.shape)
    online, hour = past.online[:, -1:], np.arange(p.mw.shape[1])
    above = np.maximum(past.above_minimum[:, None] - p.fall * online * hour, 0.0)
    runs = (p.must_stay_on(np.broadcast_to(online, p.mw.shape)) > 0) | (above > 0)
    return runs, runs * online * p.mw * p.least + np.c_[above[:, 1:], 0 * online]


def _reservoir_fails(p: Physics, last: Floats) -> Bools:
    """(U, 1) whether storage lacks the energy, or the room, to ramp to zero from `last` MW."""
    hours = abs(last) / np.where(last > 0, p.fall, p.rise)
    spare = np.where(last > 0, p.stock, p.fleet.reservoir[:, None] - p.stock)
    return np.asarray(p.stores & (spare < abs(last) * hours / 2))
