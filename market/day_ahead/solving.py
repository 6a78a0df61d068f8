"""Solving a formulated clearing, so that neither the solver nor the order of units decides a tie."""

from dataclasses import dataclass, replace

import numpy as np

from market.base.arrays import Floats
from market.base.errors import ClearingError
from market.day_ahead.formulation import Formulation
from market.inputs.clearing_input import ClearingInput
from market.optimization.linear_program import ABSENT, Basis, LinearProgram, Optimum
from market.optimization.mip import Limits, MipGap, fixed, search
from market.optimization.options import SolverOptions
from market.optimization.solver import solve
from market.optimization.symmetry import Merged, in_order, merge_alike
from market.optimization.tie_breaking import share_ties

GOLDEN = (5**0.5 - 1) / 2
"""The fractional parts of its multiples are evenly spread, and never equal."""


@dataclass(frozen=True)
class Solved:
    """A clearing's quantities, with what it takes to price them."""

    program: LinearProgram
    """With any integer commitment fixed."""
    x: Floats
    """A value for each variable, with ties shared pro rata."""
    vertex: Optimum
    """The solver's own optimum."""
    merged: tuple[Merged, Optimum] | None
    """The smaller program that was solved in its place, and that one's optimum."""
    mip: MipGap | None


def optimise(
    inputs: ClearingInput, form: Formulation, options: SolverOptions, start: Basis | None, *, direct: bool
) -> Solved:
    """Solve a formulated clearing, after fixing a whole commitment if the options ask for one.

    Args:
        inputs: What was formulated.
        form: The linear program, and the places of its variables and rows.
        options: The solver, and whether commitment is relaxed or integer.
        start: The basis of an earlier solution, to start from.
        direct: Whether to call HiGHS without CVXPY.

    Returns:
        A value for each variable of `form.program`, and any MIP gap.

    Raises:
        ClearingError: No schedule meets the constraints, or the solver fails.
    """
    whole, mip = form.program, None
    if options.commitment == "integer":
        whole, start, mip = _commit_whole_units(inputs, form, options)
    merged = merge_alike(whole) if form.many_alike else None
    program = merged.program if merged else whole
    optimum = solve(program, options.solver, start, direct=direct)
    mip = mip and replace(mip, cost=float(program.cost @ optimum.x))
    x = share_ties(program, optimum)
    if merged:
        return Solved(whole, merged.values(x), merged.spread(optimum), (merged, optimum), mip)
    return Solved(whole, x, optimum, None, mip)


def _commit_whole_units(
    inputs: ClearingInput, form: Formulation, options: SolverOptions
) -> tuple[LinearProgram, Basis | None, MipGap]:
    """The linear problem that is left when the commitment has been chosen.

    The search ends at one of many commitments within its gap. So that it is always the same one, it sees
    units in their order of precedence, with costs rounded, and starts afresh from HiGHS.
    """
    whole, v = form.program, form.variables
    integer = np.zeros(len(whole.cost), dtype=bool)
    integer[v.online] = integer[v.starts[v.starts != ABSENT]] = True
    whole = replace(whole, lower=np.where(integer, np.ceil(whole.lower), whole.lower))

    rows, columns = in_order(whole, v.online, inputs.precedence, form.shared_rows)
    place, program = np.argsort(columns), whole.part(rows, columns, whole.lower)
    program = replace(
        program, cost=program.cost.round(4), perturbation=1 + np.arange(len(columns)) * GOLDEN % 1
    )
    online = place[v.online[np.argsort(inputs.precedence)]]
    relaxed = solve(program, "highs", direct=True)
    no_shortage = fixed(program, place[np.r_[v.unserved, v.shortfall.ravel()]], 0 * relaxed.x)
    limits = Limits(options.mip_gap, options.mip_seconds, options.mip_seed)
    for each in [no_shortage, program] if inputs.firm else [program]:
        if found := search(each, online, integer[columns], relaxed, limits):
            return fixed(whole, v.online, found[0][place]), relaxed.basis, found[1]
    added = ", ".join(f"'{family.name}'" for family in program.families if family.side)
    which = f"the constraints, with {added}" if added else "the constraints"
    raise ClearingError(f"only parts of units can meet {which}. Set commitment=relaxed to see which.")
