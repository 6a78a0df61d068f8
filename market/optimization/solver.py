"""Solving a linear program through CVXPY, and pricing its next increment."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import sparse

from market.base.arrays import Bools, Floats, Ints
from market.base.errors import ClearingError
from market.base.tolerances import FEASIBILITY_TOL, PRICING_STEP_LIMIT, SOLVER_TOL
from market.optimization.crash_basis import first_basis
from market.optimization.highs import FROM_A_BASIS, simplex
from market.optimization.linear_program import Basis, LinearProgram, Optimum
from market.optimization.presolve import at_stake

Solver = Literal["highs", "clarabel"]

Attempts = Sequence[dict[str, Any]]
"""Solver options, tried in turn until one gives a feasible point."""
_HIGHS = {"solver": "HIGHS", "threads": 1}
# Clarabel's own test for infeasibility calls a bounded problem unbounded when its bounds are wide.
_USUAL = {"solver": "CLARABEL", "max_threads": 1, "tol_infeas_abs": 1e-15, "tol_infeas_rel": 1e-15}
_CLARABEL = {**_USUAL, "tol_gap_abs": 1e-10, "tol_gap_rel": 1e-12, "tol_feas": 1e-11}
# Full steps can circle the optimum for ever, or stall where the feasible set is thin.
_SHORT_STEPS = [{**_CLARABEL, "max_step_fraction": share, "max_iter": 500} for share in (0.8, 0.5)]
ATTEMPTS: dict[Solver, Attempts] = {
    # Presolve saves no time here, and can mistake rounding in yesterday's state for infeasibility.
    "highs": [{"solver": FROM_A_BASIS}, {**_HIGHS, "presolve": "off"}, _HIGHS],
    "clarabel": [_CLARABEL, *_SHORT_STEPS, _USUAL],
}
# Where Clarabel stalls it calls a gap of 5e-5 almost solved, which is $500 on a day of $10 million.
# A market takes such a point only if it meets the tolerances at which Clarabel would usually stop.
_ALMOST = {f"reduced_tol_{name}": 1e-8 for name in ("gap_abs", "gap_rel", "feas")}


def solve(
    program: LinearProgram, solver: Solver, start: Basis | None = None, *, direct: bool = False
) -> Optimum:
    """Solve a linear program, or say which constraint cannot be met.

    Args:
        program: What to minimise.
        solver: HiGHS, or Clarabel with a crossover by HiGHS.
        start: The basis of a like program, from which HiGHS starts.
        direct: Whether to call HiGHS without CVXPY, which can take longer to pass a problem on than a
            re-solve.

    Returns:
        A value for each variable, a dual for each row, and the basis if the solver gives one.

    Raises:
        ClearingError: The program is infeasible, or the solver fails on it.
    """
    optimum = minimise(program, _exacting(solver), start=start, direct=direct)
    if optimum is None and solver != "highs":
        # An interior-point solver can fail where the feasible set is thin.
        return solve(program, "highs", start, direct=True)
    if optimum is None:
        raise ClearingError(_why_infeasible(program))
    return optimum if solver == "highs" else _crossover(program, optimum)


def _crossover(program: LinearProgram, inside: Optimum) -> Optimum:
    """Move from an interior-point optimum to a vertex. Ties and prices need to know exactly what binds."""
    rows, at_lower, at_upper = binding(program, inside, priced_only=False)
    keys = program.column_keys
    near = Basis(keys[~(at_lower | at_upper)], keys[at_upper], program.row_keys[rows])
    return minimise(program, ATTEMPTS["highs"], start=near, direct=True) or inside


class Anchors(NamedTuple):
    """Rows whose duals, where the increment leaves them open, come as near as they can to given prices."""

    rows: Ints
    prices: Floats
    weights: Floats
    """Small beside the steps, which come first."""


def next_increment(program: LinearProgram, optimum: Optimum, anchors: Anchors | None = None) -> Floats:
    """Return the duals that hold when every bound has moved a vanishing way along `program.step`.

    A degenerate optimum has many sets of duals. This solves for the cheapest direction of
    movement, in which only the constraints that bind now matter, so no step size is chosen.

    Args:
        program: The problem that was solved.
        optimum: Its solution.
        anchors: Prices to aim for in some rows.

    Returns:
        For each row, the change in cost for one more unit of its bound.

    Raises:
        ClearingError: No solver finds the direction.
    """
    rows, at_lower, at_upper = binding(program, optimum, priced_only=False)
    direction = replace(
        program,
        lower=np.where(at_lower, 0.0, -PRICING_STEP_LIMIT),
        upper=np.where(at_upper, 0.0, PRICING_STEP_LIMIT),
        matrix=program.matrix[rows],
        bound=program.step[rows],
        equal=program.equal[rows],
        step=program.step[rows],
        perturbation=np.zeros_like(program.perturbation),
        row_keys=program.row_keys[rows],
    )
    if anchors:
        gives = sparse.eye_array(len(rows), format="csr")[rows][:, anchors.rows]
        direction = direction.widened(gives, anchors.prices, -anchors.weights, anchors.weights)
    # This problem is wholly degenerate, and an interior-point solver cannot tell its small steps apart.
    attempts = [*ATTEMPTS["highs"], *_exacting("clarabel")]
    priced = minimise(direction, attempts, start=optimum.basis, direct=True)
    if priced is None:
        raise ClearingError("neither solver could price the next increment.")
    duals = np.zeros(len(rows))
    duals[rows] = priced.duals
    return duals


def binding(program: LinearProgram, optimum: Optimum, *, priced_only: bool) -> tuple[Bools, Bools, Bools]:
    """Return which rows, lower bounds and upper bounds bind, or only those that have a price."""

    def binds(slack: Floats, price: Floats) -> Bools:
        # An interior-point solver leaves both a little above zero, and the larger is the real one.
        priced = price > np.maximum(slack, SOLVER_TOL)
        return priced if priced_only else priced | (slack < SOLVER_TOL)

    reduced = program.cost - program.matrix.T @ optimum.duals
    fixed = program.lower == program.upper
    return (
        program.equal | binds(program.bound - program.matrix @ optimum.x, -optimum.duals),
        fixed | binds(optimum.x - program.lower, reduced),
        fixed | binds(program.upper - optimum.x, -reduced),
    )


def minimise(
    program: LinearProgram, attempts: Attempts, *, start: Basis | None = None, direct: bool = False
) -> Optimum | None:
    """Presolve a program, and return the optimum from the first of `attempts` that finds one.

    Args:
        program: What to minimise.
        attempts: Solver options, tried in turn.
        start: The basis of a like program, from which HiGHS starts.
        direct: Whether to call HiGHS without CVXPY.

    Returns:
        The optimum of the whole program, or None if no attempt gives a feasible point.
    """
    rows, free = at_stake(program)
    x, duals = program.lower.copy(), np.zeros(len(program.bound))
    if not free.any():
        return Optimum(x, duals) if program.excess(x) <= FEASIBILITY_TOL else None
    part = program.part(rows, free, x)
    for options in attempts:
        if options["solver"] == FROM_A_BASIS:
            start = start or first_basis(part)
        if direct and options["solver"] == FROM_A_BASIS:
            found = simplex(part, start)
        else:
            # CVXPY takes longer to import than a small program takes to solve.
            from market.optimization.through_cvxpy import through_cvxpy

            found = through_cvxpy(part, options, start)
        if found:
            x[free], duals[rows] = np.clip(found.x, part.lower, part.upper), found.duals
            if program.excess(x) <= FEASIBILITY_TOL:
                return Optimum(x, duals, found.basis)
    return None


def _exacting(solver: Solver) -> Attempts:
    return [each | _ALMOST if solver == "clarabel" else each for each in ATTEMPTS[solver]]


def _why_infeasible(program: LinearProgram) -> str:
    """Name the row that has to give way most: a side constraint's, if those alone are to blame."""
    if program.side_rows.any() and (row := _most_missed(program, program.side_rows)) is not None:
        return (
            f"no schedule meets {program.describe(row)} of `constraints`. Loosen it, or any that opposes it."
        )
    if (row := _most_missed(program, np.ones_like(program.equal))) is None:
        return "the solver failed on a market that has a solution. Try the other solver."
    return f"no schedule meets the constraint on {program.describe(row)}."


def _most_missed(program: LinearProgram, may_give: Bools) -> int | None:
    identity, most = sparse.eye_array(len(may_give)), np.tile(np.where(may_give, np.inf, 0.0), 2)
    elastic = replace(program, cost=np.zeros_like(program.cost)).widened(
        sparse.csr_array(sparse.hstack([identity, -identity])), np.ones(len(most)), np.zeros(len(most)), most
    )
    optimum = minimise(elastic, ATTEMPTS["highs"])
    missed = np.zeros(1) if optimum is None else optimum.x[len(program.cost) :].reshape(2, -1).sum(axis=0)
    return None if missed.max() < SOLVER_TOL else int(missed.argmax())
