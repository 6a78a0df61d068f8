"""Solving a linear program through CVXPY, pricing its next increment, and sharing its ties."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import cvxpy as cp
import numpy as np
from cvxpy.atoms.quad_form import quad_form
from scipy import sparse

from market.arrays import Bools, Floats
from market.errors import ClearingError
from market.highs import Basis, WarmHighs
from market.program import Program

Solver = Literal["highs", "clarabel"]

NOISE = 1e-6
"""MW and $/MWh below which a solver's figure is rounding."""
REACH = 1e4
"""How far one increment may move any variable. It only keeps an interior-point solver bounded."""
Attempts = Sequence[dict[str, Any]]
"""Solver options, tried in turn until one gives a feasible point."""
_HIGHS = {"solver": cp.HIGHS, "threads": 1}
# Clarabel's own test for infeasibility calls a bounded problem unbounded when its bounds are wide.
_USUAL = {"solver": cp.CLARABEL, "tol_infeas_abs": 1e-15, "tol_infeas_rel": 1e-15}
_CLARABEL = {**_USUAL, "tol_gap_abs": 1e-10, "tol_gap_rel": 1e-12, "tol_feas": 1e-11}
# Full steps can circle the optimum for ever, or stall where the feasible set is thin.
_SHORT_STEPS = [{**_CLARABEL, "max_step_fraction": share, "max_iter": 500} for share in (0.8, 0.5)]
ATTEMPTS: dict[Solver, Attempts] = {
    # Presolve saves no time here, and can mistake rounding in yesterday's state for infeasibility.
    "highs": [{"solver": WarmHighs, "presolve": "off"}, {**_HIGHS, "presolve": "off"}, _HIGHS],
    "clarabel": [_CLARABEL, *_SHORT_STEPS, _USUAL],
}
# Refinement doubles the time that ties take, and they seldom need it.
TIES: Attempts = [{**_CLARABEL, "iterative_refinement_enable": False}, *_SHORT_STEPS, _CLARABEL, _USUAL]


@dataclass(frozen=True)
class Optimum:
    x: Floats
    duals: Floats
    """The change in cost for one more unit of each row's bound."""
    basis: Basis | None = None


def solve(program: Program, solver: Solver, start: Basis | None = None) -> Optimum:
    optimum = minimise(program, ATTEMPTS[solver], start=start)
    if optimum is None:
        raise ClearingError(_why_infeasible(program))
    return optimum


def next_increment(program: Program, optimum: Optimum, solver: Solver) -> Floats:
    """The duals that hold when every bound has moved a vanishing way along `program.step`.

    A degenerate optimum has many sets of duals. This solves for the cheapest direction of
    movement, in which only the constraints that bind now matter, so no step size is chosen.
    """
    rows, at_lower, at_upper = _binding(program, optimum, priced_only=False)
    direction = replace(
        program,
        lower=np.where(at_lower, 0.0, -REACH),
        upper=np.where(at_upper, 0.0, REACH),
        matrix=program.matrix[rows],
        bound=program.step[rows],
        equal=program.equal[rows],
        row_keys=program.row_keys[rows],
    )
    # This problem is wholly degenerate, which now and then defeats an interior-point solver.
    attempts = [*ATTEMPTS[solver], *ATTEMPTS["highs"]]
    priced = minimise(direction, attempts, start=optimum.basis)
    if priced is None:
        raise ClearingError(f"{solver} could not price the next increment. Try the other solver.")
    duals = np.zeros(len(rows))
    duals[rows] = priced.duals
    return duals


def share_ties(program: Program, optimum: Optimum) -> Floats:
    """The optimum at which equal offers share pro rata, whatever the solver and the order of rows.

    Minimising Σ x²/size over all optimal points makes tied variables proportional to their sizes.
    """
    rows, at_lower, at_upper = _binding(program, optimum, priced_only=True)
    # The unknown is the move from the optimum, so that rounding cannot leave the face empty.
    x, fixed = optimum.x, at_lower | at_upper
    down, up, slack = (
        np.where(room > NOISE, room, 0.0)
        for room in (x - program.lower, program.upper - x, program.bound - program.matrix @ x)
    )
    curvature = np.divide(1.0, program.size, out=np.zeros_like(program.size), where=program.size > NOISE)
    face = replace(
        program,
        cost=program.last + 2 * curvature * x,
        lower=np.where(fixed, 0.0, -down),
        upper=np.where(fixed, 0.0, up),
        bound=np.where(rows, 0.0, slack),
        equal=rows,
    )
    move = minimise(_without_stuck(face), TIES, curvature=curvature)
    if move is None:
        warnings.warn("Clarabel could not share out one clearing's equal offers pro rata.", stacklevel=2)
        return x
    return x + move.x


def _without_stuck(face: Program) -> Program:
    """Fix the variables that the rows leave no room to move. Interior-point solvers need an interior."""
    positive, negative = (part.astype(np.float64) for part in (face.matrix > 0, face.matrix < 0))
    present = positive + negative
    falls, rises = face.lower < 0, face.upper > 0
    while True:
        cannot_fall = positive @ falls + negative @ rises == 0
        cannot_rise = positive @ rises + negative @ falls == 0
        alone = present @ (falls | rises) == 1
        blocking = ((face.bound == 0) & cannot_fall) | (face.equal & (cannot_rise | alone))
        stuck = (blocking @ present > 0) & (falls | rises)
        if not stuck.any():
            return replace(
                face, lower=np.where(falls, face.lower, 0.0), upper=np.where(rises, face.upper, 0.0)
            )
        falls, rises = falls & ~stuck, rises & ~stuck


def _binding(program: Program, optimum: Optimum, *, priced_only: bool) -> tuple[Bools, Bools, Bools]:
    """Rows, lower bounds and upper bounds that bind, or only those that have a price."""

    def binds(slack: Floats, price: Floats) -> Bools:
        # An interior-point solver leaves both a little above zero, and the larger is the real one.
        priced = price > np.maximum(slack, NOISE)
        return priced if priced_only else priced | (slack < NOISE)

    reduced = program.cost - program.matrix.T @ optimum.duals
    fixed = program.lower == program.upper
    return (
        program.equal | binds(program.bound - program.matrix @ optimum.x, -optimum.duals),
        fixed | binds(optimum.x - program.lower, reduced),
        fixed | binds(program.upper - optimum.x, -reduced),
    )


def minimise(
    program: Program,
    attempts: Attempts,
    *,
    curvature: Floats | None = None,
    start: Basis | None = None,
) -> Optimum | None:
    """The only call to CVXPY. Fixed variables and emptied rows are left out. None if infeasible."""
    free = program.lower < program.upper
    x = np.where(free, 0.0, program.lower)
    duals = np.zeros(len(program.bound))
    bound = program.bound - program.matrix @ x
    matrix = program.matrix[:, free]
    used = np.diff(matrix.indptr) > 0
    if np.any(np.where(program.equal, abs(bound), -bound)[~used] > 10 * NOISE):
        return None
    if not free.any():
        return Optimum(x, duals)

    variable = cp.Variable(int(free.sum()), bounds=[program.lower[free], program.upper[free]])
    objective = program.cost[free] @ variable
    if curvature is not None:
        objective += quad_form(variable, sparse.diags_array(curvature[free]).tocsc(), assume_PSD=True)
    equal, within = used & program.equal, used & ~program.equal
    groups: list[tuple[Bools, cp.Constraint]] = []
    if equal.any():
        groups.append((equal, matrix[equal] @ variable == bound[equal]))
    if within.any():
        groups.append((within, matrix[within] @ variable <= bound[within]))
    problem = cp.Problem(cp.Minimize(objective), [constraint for _, constraint in groups])
    highs = WarmHighs(
        program.column_keys[free], np.r_[program.row_keys[equal], program.row_keys[within]], start
    )
    for options in attempts:
        if not _run(problem, options | {"solver": highs} if options["solver"] is WarmHighs else options):
            continue
        x[free] = np.clip(np.asarray(variable.value), program.lower[free], program.upper[free])
        excess = program.matrix @ x - program.bound
        if np.where(program.equal, abs(excess), excess).max(initial=0.0) > 10 * NOISE:
            continue
        for rows, constraint in groups:
            # With variables on the left, CVXPY's dual is the fall in cost as the bound rises.
            duals[rows] = -np.asarray(constraint.dual_value)
        return Optimum(x, duals, highs.basis)
    return None


def _run(problem: cp.Problem, options: dict[str, Any]) -> bool:
    with warnings.catch_warnings():
        # Clarabel is asked for more digits than it can always give. The caller checks feasibility.
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        try:
            problem.solve(**options, warm_start=False)
        except cp.SolverError:
            return False
    return problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)


def _why_infeasible(program: Program) -> str:
    """Let every row give way at a price, and name the one that has to give most."""
    count = len(program.bound)
    identity = sparse.eye_array(count)
    elastic = replace(
        program,
        cost=np.r_[np.zeros_like(program.cost), np.ones(2 * count)],
        lower=np.r_[program.lower, np.zeros(2 * count)],
        upper=np.r_[program.upper, np.full(2 * count, np.inf)],
        matrix=sparse.csr_array(sparse.hstack([program.matrix, identity, -identity])),
        column_keys=np.arange(len(program.cost) + 2 * count),
    )
    optimum = minimise(elastic, ATTEMPTS["highs"])
    missed = np.zeros(1) if optimum is None else optimum.x[len(program.cost) :].reshape(2, -1).sum(axis=0)
    if missed.max() < NOISE:
        return "the solver failed on a market that has a solution. Try the other solver."
    return f"no schedule meets the constraint on {program.describe(int(missed.argmax()))}."
