"""Solving a large linear program on Clarabel, with a dual bound below which no solution lies."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from market.base.arrays import Floats
from market.base.errors import ClearingError
from market.base.tolerances import DUALITY_GAP_TOL
from market.optimization.linear_program import LinearProgram
from market.optimization.solver import ATTEMPTS, minimise

# At this size Clarabel would choose a supernodal factorisation, which is four times as slow here.
_ATTEMPTS = [{**each, "direct_solve_method": "qdldl"} for each in ATTEMPTS["clarabel"]]
# The bound does not rest on the solver's accuracy, so a rough solution is tried first.
_ROUGH = {**_ATTEMPTS[0], "tol_gap_rel": 1e-9, "tol_feas": 1e-9, "iterative_refinement_enable": False}


class Certified(NamedTuple):
    """A solution, with a lower bound on the cost of any other."""

    x: Floats
    least: float
    """No feasible point costs less."""


def solve_certified(program: LinearProgram, scale: float) -> Certified:
    """Solve a program on Clarabel, until weak duality shows that the solution is optimal.

    Args:
        program: What to minimise. Every variable needs finite bounds.
        scale: The size of a large variable, which the solver takes as 1.

    Returns:
        A value for each variable, and a cost below which no feasible point lies.

    Raises:
        ClearingError: No attempt closes the duality gap.
    """
    scaled = replace(
        program, lower=program.lower / scale, upper=program.upper / scale, bound=program.bound / scale
    )
    for options in (_ROUGH, *_ATTEMPTS):
        if optimum := minimise(scaled, [options]):
            x, least = optimum.x * scale, proven_least(program, optimum.duals)
            at_stake = max(float(abs(program.cost) @ abs(x)), scale)
            if abs(program.cost @ x - least) <= DUALITY_GAP_TOL * at_stake:
                return Certified(x, least)
    raise ClearingError("Clarabel could not solve the program to a proven optimum. Make it smaller.")


def proven_least(program: LinearProgram, duals: Floats) -> float:
    """Return a cost below which no feasible point lies, by weak duality, however inexact the duals are."""
    duals = np.where(program.equal, duals, np.minimum(duals, 0.0))
    reduced = program.cost - program.matrix.T @ duals
    return float(duals @ program.bound + reduced @ np.where(reduced > 0, program.lower, program.upper))
