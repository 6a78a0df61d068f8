"""The operator's commitment outside the market, when the schedule cannot cover the forecast and reserves."""

from dataclasses import replace

import numpy as np

from market.base.arrays import Floats
from market.base.tolerances import AWARD_SLACK, COMMITMENT_TOL
from market.day_ahead.clearing import Schedule
from market.day_ahead.formulation import formulate
from market.day_ahead.solving import Solved, optimise
from market.inputs.clearing_input import Bids, ClearingInput, FixedAwards, ReserveMarket
from market.optimization.linear_program import ABSENT, Basis
from market.optimization.options import SolverOptions


def commit_for_reliability(
    inputs: ClearingInput,
    schedule: Schedule,
    reserves: ReserveMarket,
    load: Floats,
    margin: Floats,
    held: Floats,
    options: SolverOptions,
    start: Basis | None = None,
) -> tuple[Floats, Solved]:
    """Commit what it takes, beyond the market's schedule, to cover the forecast and real-time reserves.

    The commitment is the cheapest at full cost, like New England's unpriced constraints on commitment (ESI
    section 2.6). Fast starts that it would commit are left for real time to call.

    Args:
        inputs: What the day-ahead market was given.
        schedule: What it cleared.
        reserves: Real time's products and requirements.
        load: (T,) MW forecast.
        margin: (T,) MW to cover beyond it.
        held: (2, U, T) MW out of dispatch, on running and on idle capacity.
        options: The solver, and whether commitment is relaxed or integer.
        start: The basis of the day's last such commitment.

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
    kept = FixedAwards(
        np.maximum(schedule.online - AWARD_SLACK * ~steady[:, None], 0.0),
        *np.maximum(held - 2 * AWARD_SLACK * offers.mw, 0.0),
    )
    # Real time holds the awards in full, so what they give way here must be covered too.
    freed = (held.sum(axis=0) - kept.headroom - kept.idle).T @ fleet.sells_energy
    planning = replace(
        inputs,
        energy=replace(offers, stock=offers.stock + AWARD_SLACK * fleet.mw * ~fleet.stores),
        capability=replace(
            capability, limit=np.minimum(capability.limit, np.where(needs_running, running, np.inf))
        ),
        reserve_price=np.zeros(capability.limit.shape),
        requirements=replace(reserves.requirements, penalty=duty),
        load=load + margin + freed,
        expected_load=load if margin.any() else None,
        stock_behind_awards=True,
        closing_stock=0.0,
        side_constraints=[each.given_awards(schedule.awards) for each in inputs.side_constraints],
        bids=Bids.none(len(load)).with_surplus(offers.mw.sum(axis=0)),
        kept=kept,
    )
    form = formulate(planning)
    v, lower, upper = form.variables, form.program.lower.copy(), form.program.upper.copy()
    # Storage follows its schedule, and its spare capacity counts only as reserve.
    discharges, charges = fleet.stores[:, None] & (v.above != ABSENT), v.charge != ABSENT
    upper[v.above[discharges]], upper[v.charge[charges]] = (
        schedule.output[discharges],
        schedule.charge[charges],
    )
    lower[v.charge[charges]] = schedule.charge[charges] * (1 - AWARD_SLACK)
    form = replace(form, program=replace(form.program, lower=lower, upper=upper))
    solved = optimise(planning, form, options, start, direct=True)

    added = np.maximum(solved.x[v.online] - schedule.online, 0.0) * ~fleet.fast[:, None]
    # The slack lets a little work move from one unit to another, which is no call for more.
    given_way = (schedule.online - kept.online) * offers.mw
    needed = (added * offers.mw).sum(axis=0) > 2 * (given_way.sum(axis=0) + freed)
    return np.where(needed & (added > COMMITMENT_TOL), solved.x[v.online], schedule.online), solved
