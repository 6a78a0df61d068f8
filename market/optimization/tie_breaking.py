"""Sharing ties pro rata: a small quadratic program over a linear program's optimal points."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from market.base.arrays import Bools, Floats
from market.base.tolerances import FEASIBILITY_TOL, SOLVER_TOL, TIE_SLACK
from market.optimization.highs import in_megawatts
from market.optimization.linear_program import LinearProgram, Optimum
from market.optimization.presolve import by_sign
from market.optimization.solver import ATTEMPTS, binding

_FIRST, *_LATER, _LAST = ATTEMPTS["clarabel"]
# Refinement doubles the time that ties take, and they seldom need it.
TIES = [{**_FIRST, "iterative_refinement_enable": False}, *_LATER, _FIRST, _LAST]


def share_ties(program: LinearProgram, optimum: Optimum) -> Floats:
    """Return the optimum at which equal offers share pro rata, whatever the solver and the order of rows.

    Minimising Σ x²/size over all optimal points makes tied variables proportional to their sizes.

    Args:
        program: The problem that was solved.
        optimum: Any of its solutions, with duals.

    Returns:
        A value for each variable. If Clarabel fails they are those of `optimum`, with a warning.
    """
    priced, at_lower, at_upper = binding(program, optimum, priced_only=True)
    # The unknown is the move from the optimum, so that rounding cannot leave the face empty.
    x, fixed = optimum.x, at_lower | at_upper
    down, up, slack = (
        np.where(room > SOLVER_TOL, room, 0.0)
        for room in (x - program.lower, program.upper - x, program.bound - program.matrix @ x)
    )
    face = replace(
        program,
        cost=program.last + 2 * _curvature(program) * x,
        lower=np.where(fixed, 0.0, -down),
        upper=np.where(fixed, 0.0, up),
        bound=np.where(priced, 0.0, slack),
        equal=priced,
    )
    move, tied = np.zeros_like(x), face.lower < face.upper
    face = face.part(face.matrix.power(2) @ tied > 0, tied, move)
    rows, moves = _can_move(face)
    if not moves.any():
        return x
    face = face.part(rows, moves, move[tied])
    for found in _attempts(face):
        if found is not None and face.excess(found) <= FEASIBILITY_TOL:
            move[np.flatnonzero(tied)[moves]] = found
            return x + move
    warnings.warn("Clarabel could not share out one clearing's equal offers pro rata.", stacklevel=2)
    return x


def _attempts(face: LinearProgram) -> Iterator[Floats | None]:
    yield from (_least(face, options, 0.0) for options in TIES)
    # Rounding in a share of a unit is hundreds of times as large in MW, and some rows can never be slack.
    scaled = replace(in_megawatts(face)[0], size=face.size * face.scale**2)
    for options in TIES:
        move = _least(scaled, options, TIE_SLACK)
        yield None if move is None else move / face.scale


def _curvature(program: LinearProgram) -> Floats:
    return np.divide(1.0, program.size, out=np.zeros_like(program.size), where=program.size > SOLVER_TOL)


def _can_move(face: LinearProgram) -> tuple[Bools, Bools]:
    """Rows that can bind, and variables that they leave room to move. Clarabel needs an interior."""
    positive, negative = by_sign(face.matrix)
    present = (positive - negative).sign()
    # Multiplying from the left would transpose it in every pass.
    by_column = present.T
    falls, rises, tight = face.lower < 0, face.upper > 0, face.bound == 0
    while True:
        moves = falls | rises
        cannot_fall = positive @ falls - negative @ rises == 0
        most = positive @ np.where(moves, face.upper, 0.0) + negative @ np.where(moves, face.lower, 0.0)
        blocking = (tight & cannot_fall) | (face.equal & ((most == 0) | (present @ moves == 1)))
        stuck = (by_column @ blocking > 0) & moves
        if not stuck.any():
            return most > face.bound, moves
        falls, rises = falls & ~stuck, rises & ~stuck


def _least(face: LinearProgram, options: dict[str, Any], room: float) -> Floats | None:
    """Clarabel is called directly, because CVXPY would take longer to pass this on than it takes to solve."""
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    for name in options.keys() - {"solver"}:
        setattr(settings, name, options[name])
    equal, capped = face.equal, np.isfinite(face.upper)
    identity = sparse.eye_array(len(face.cost), format="csr")
    matrix = sparse.vstack([face.matrix[equal], face.matrix[~equal], -identity, identity[capped]])
    bound = np.r_[face.bound[equal], face.bound[~equal], -face.lower, face.upper[capped]]
    equalities = int(equal.sum())
    bound[equalities:] += room
    cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(len(bound) - equalities)]
    square = sparse.diags_array(2 * _curvature(face), format="csc")
    solution = clarabel.DefaultSolver(square, face.cost, matrix.tocsc(), bound, cones, settings).solve()
    if solution.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
        return None
    return np.asarray(np.clip(solution.x, face.lower, face.upper))
