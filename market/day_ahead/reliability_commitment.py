"""The operator's commitment outside the market, when the schedule cannot cover the forecast and reserves."""

from dataclasses import replace

import numpy as np

from market.base.arrays import Floats
from market.base.tolerances import AWARD_SLACK
from market.day_ahead.clearing import Schedule, Solved, optimise
from market.day_ahead.formulation import formulate
from market.inputs.clearing_input import Bids, ClearingInput, FixedAwards, ReserveMarket
from market.optimization.linear_program import ABSENT, Basis
from market.optimization.options import SolverOptions


def commit_for_reliability(
    inputs: ClearingInput,
    schedule: Schedule,
    reserves: ReserveMarket,
    load: Floats,
    held: Floats,
    options: SolverOptions,
    start: Basis | None = None,
    *,
    pro_rata: bool = True,
) -> tuple[Floats, Solved]:
    """Commit what it takes, beyond the market's schedule, to cover the forecast and real-time reserves.

    The commitment is the cheapest at full cost, like New England's unpriced constraints on commitment (ESI
    section 2.6). Fast starts that it would commit are left for real time to call.

    Args:
        inputs: What the day-ahead market was given.
        schedule: What it cleared.
        reserves: Real time's products and requirements.
        load: (T,) MW to cover.
        held: (2, U, T) MW out of dispatch, on running and on idle capacity.
        options: The solver, and whether commitment is relaxed or integer.
        start: The basis of the day's last such commitment.
        pro_rata: Whether equal units and hours share. If not the solver chooses, which serves an indicative
            day.

    Returns:
        (U, T) commitment, at least the market's, and the solution, whose basis speeds up the day's next one.
    """
    fleet, offers, capability = inputs.fleet, inputs.energy, reserves.capability
    needs_running = (fleet.fast & (capability.offline == 0))[:, :, None]
    running = capability.online[:, :, None] * schedule.online
    # Meeting requirements is the operator's duty, whatever their penalty factors.
    duty = np.full_like(
        reserves.requirements.penalty, inputs.price_cap / (len(reserves.requirements.names) + 1)
    )
    # A unit that runs whole throughout has no rounding to give way for, and then drops out of the problem.
    before = schedule.online[:, 0] if inputs.past is None else inputs.past.online[:, -1]
    steady = (schedule.online == 1).all(axis=1) & (before == 1)
    form = formulate(
        replace(
            inputs,
            energy=replace(offers, stock=offers.stock + AWARD_SLACK * fleet.mw),
            capability=replace(
                capability, limit=np.minimum(capability.limit, np.where(needs_running, running, np.inf))
            ),
            reserve_price=np.zeros(capability.limit.shape),
            requirements=replace(reserves.requirements, penalty=duty),
            load=load,
            stock_behind_awards=True,
            side_constraints=[each.given_awards(schedule.awards) for each in inputs.side_constraints],
            bids=Bids.none(len(load)).with_surplus(offers.mw.sum(axis=0), price=0.0),
            kept=FixedAwards(
                np.maximum(schedule.online - AWARD_SLACK * ~steady[:, None], 0.0),
                *np.maximum(held - 2 * AWARD_SLACK * offers.mw, 0.0),
            ),
        )
    )
    v, upper = form.variables, form.program.upper.copy()
    # Storage follows its schedule, and its spare capacity counts only as reserve.
    planned = fleet.stores[:, None] & (v.above != ABSENT)
    upper[v.above[planned]] = schedule.output[planned]
    solved = optimise(
        replace(form, program=replace(form.program, upper=upper)),
        options,
        start,
        direct=True,
        pro_rata=pro_rata and options.commitment == "relaxed",
    )
    online = solved.optimum.x[v.online]
    added = online > schedule.online + AWARD_SLACK
    return np.where(added & ~fleet.fast[:, None], online, schedule.online), solved
