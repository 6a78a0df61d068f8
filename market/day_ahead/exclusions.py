"""Either-or rules that no linear row can state. Each returns upper bounds that rule out what a solution did.

Like a commitment, the choice is made first and then priced as fixed. It is sound, but not always the best.
"""

from dataclasses import replace

import numpy as np

from market.base.arrays import Bools, Floats, Ints
from market.base.tolerances import NEGLIGIBLE_MW
from market.day_ahead.formulation import Formulation
from market.inputs.clearing_input import ClearingInput
from market.optimization.linear_program import ABSENT, LinearProgram, pick


def spilling(inputs: ClearingInput, form: Formulation, x: Floats) -> Bools:
    """Return (T,) whether output is spilt in the solution `x`."""
    if not inputs.bids.spills:
        return np.zeros(len(inputs.load), dtype=bool)
    return pick(x, form.variables.bids[-1]) > NEGLIGIBLE_MW


def one_way_storage(inputs: ClearingInput, form: Formulation, x: Floats) -> Floats:
    """Return bounds under which storage neither charges and discharges at once, nor discharges into spill.

    The first would pay when the price is negative, or when output earns a credit that charging does not
    owe. A unit that does it keeps only the direction of its net output, in every hour still open both ways.
    """
    v, upper, fleet = form.variables, form.program.upper.copy(), inputs.fleet
    output, charge = pick(x, v.above), pick(x, v.charge)
    both = (np.minimum(output, charge) > NEGLIGIBLE_MW).any(axis=1, keepdims=True)
    undecided = both & (pick(upper, v.above) > 0) & (pick(upper, v.charge) > 0)
    _limit(upper, v.above, undecided & (output - charge <= NEGLIGIBLE_MW))
    _limit(upper, v.charge, undecided & (charge - output <= NEGLIGIBLE_MW))

    # One that was discharging at midnight may still be ramping down.
    least = inputs.ramping_down()
    in_surplus = fleet.stores[:, None] & spilling(inputs, form, x)
    wastes = (in_surplus & (output > least + NEGLIGIBLE_MW)).any(axis=1, keepdims=True)
    _limit(upper, v.above, in_surplus & wastes, least)
    return upper


def no_more_spill(inputs: ClearingInput, form: Formulation, x: Floats) -> Floats:
    """Return bounds that allow no more spill than the solution `x` has, and no downward award beside it.

    Storage keeps the directions that it has in `x`, so that `x` stays feasible whatever is ruled out later.
    """
    v, upper, spills = form.variables, form.program.upper.copy(), spilling(inputs, form, x)
    _limit(upper, v.bids[-1], np.ones_like(spills), pick(x, v.bids[-1]) * spills)
    _limit(upper, v.awards, ~inputs.capability.up[:, None, None] & spills)
    output, charge = pick(x, v.above), pick(x, v.charge)
    charging, stores = charge > NEGLIGIBLE_MW, inputs.fleet.stores[:, None]
    _limit(upper, v.above, stores & (charging | spills), output)
    _limit(upper, v.charge, stores & (output > NEGLIGIBLE_MW), charge)
    return upper


def awards_fixed(program: LinearProgram, form: Formulation, x: Floats, hours: Bools) -> LinearProgram:
    """Return the program with no more awards or commitment in these hours than the solution `x` has.

    Where only the bar on spill keeps them down, more load would be worth a penalty, and energy's price
    would fall far below its floor.
    """
    upper = program.upper.copy()
    for variables in (form.variables.awards, form.variables.online):
        _limit(upper, variables, hours, np.maximum(pick(x, variables), pick(program.lower, variables)))
    return replace(program, upper=upper)


def _limit(upper: Floats, variables: Ints, where: Bools, most: Floats | float = 0.0) -> None:
    chosen = where & (variables != ABSENT)
    upper[variables[chosen]] = np.minimum(pick(upper, variables), np.maximum(most, 0.0))[chosen]
