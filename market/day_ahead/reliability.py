"""The operator's commitment outside the market, when the schedule cannot cover the forecast and reserves."""

from dataclasses import replace

import numpy as np

from market.arrays import Floats
from market.book import Bids, Book, Kept
from market.day_ahead.clearing import Method, Schedule, Solved, optimise
from market.day_ahead.formulation import formulate
from market.limits import VALUE_OF_LOST_LOAD
from market.procurement import Purchase
from market.program import ABSENT, Basis

ROUNDING = 1e-4
"""Share of a unit by which the market's awards give way, so that their rounding leaves a solution."""


def commit_for_reliability(
    book: Book,
    schedule: Schedule,
    reserves: Purchase,
    load: Floats,
    held: Floats,
    method: Method,
    start: Basis | None = None,
    *,
    pro_rata: bool = True,
) -> tuple[Floats, Solved]:
    """(U, T) commitment, at least the market's, that covers `load` and the real-time `reserves`.

    It is the cheapest at full cost, like New England's unpriced constraints on commitment (ESI section 2.6).
    `held` is (2, U, T) MW out of dispatch, on running and on idle capacity. Fast starts that
    it would commit are left for real time to call. The solution's basis speeds up the day's next commitment.
    Without `pro_rata` the solver chooses among equal units and hours, which serves an indicative day.
    """
    fleet, offers, capability = book.fleet, book.energy, reserves.capability
    needs_running = (fleet.fast & (capability.offline == 0))[:, :, None]
    running = capability.online[:, :, None] * schedule.online
    # Meeting requirements is the operator's duty, whatever their penalty factors.
    duty = np.full_like(
        reserves.requirements.penalty, VALUE_OF_LOST_LOAD / (len(reserves.requirements.names) + 1)
    )
    # A unit that runs whole throughout has no rounding to give way for, and then drops out of the problem.
    before = schedule.online[:, 0] if book.past is None else book.past.online[:, -1]
    steady = (schedule.online == 1).all(axis=1) & (before == 1)
    form = formulate(
        replace(
            book,
            energy=replace(offers, stock=offers.stock + ROUNDING * fleet.mw),
            capability=replace(
                capability, limit=np.minimum(capability.limit, np.where(needs_running, running, np.inf))
            ),
            reserve_price=np.zeros(capability.limit.shape),
            requirements=replace(reserves.requirements, penalty=duty),
            load=load,
            stock_behind_awards=True,
            bids=Bids.none(len(load)).with_surplus(offers.mw.sum(axis=0), price=0.0),
            kept=Kept(
                np.maximum(schedule.online - ROUNDING * ~steady[:, None], 0.0),
                *np.maximum(held - 2 * ROUNDING * offers.mw, 0.0),
            ),
        )
    )
    v, upper = form.variables, form.program.upper.copy()
    # Storage follows its schedule, and its spare capacity counts only as reserve.
    planned = fleet.stores[:, None] & (v.above != ABSENT)
    upper[v.above[planned]] = schedule.output[planned]
    solved = optimise(
        replace(form, program=replace(form.program, upper=upper)),
        replace(method, direct=True),
        start,
        pro_rata=pro_rata and method.commitment == "relaxed",
    )
    online = solved.optimum.x[v.online]
    added = online > schedule.online + ROUNDING
    return np.where(added & ~fleet.fast[:, None], online, schedule.online), solved
