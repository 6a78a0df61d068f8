"""Solving a large linear program on Clarabel, with a proof that nothing costs less."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from market.arrays import Floats
from market.errors import ClearingError
from market.program import Program
from market.solver import ATTEMPTS, minimise

WIDEST_GAP = 1e-6
"""Share of the money at stake by which the proof may fall short of the solution's cost."""
# At this size Clarabel would choose a supernodal factorisation, which is four times as slow here.
_ATTEMPTS = [{**each, "direct_solve_method": "qdldl"} for each in ATTEMPTS["clarabel"]]
# The proof does not rest on the solver's accuracy, so a rough solution is tried first.
_ROUGH = {**_ATTEMPTS[0], "tol_gap_rel": 1e-9, "tol_feas": 1e-9, "iterative_refinement_enable": False}


class Certified(NamedTuple):
    x: Floats
    least: float
    """No feasible point costs less."""


def solve_certified(program: Program, unit: float) -> Certified:
    """Every variable needs finite bounds. `unit` is the size of a large one, which the solver takes as 1."""
    scaled = replace(
        program, lower=program.lower / unit, upper=program.upper / unit, bound=program.bound / unit
    )
    for options in (_ROUGH, *_ATTEMPTS):
        if optimum := minimise(scaled, [options]):
            x, least = optimum.x * unit, proven_least(program, optimum.duals)
            if abs(program.cost @ x - least) <= WIDEST_GAP * max(float(abs(program.cost) @ abs(x)), unit):
                return Certified(x, least)
    raise ClearingError("Clarabel could not solve the program to a proven optimum. Make it smaller.")


def proven_least(program: Program, duals: Floats) -> float:
    """Weak duality: no feasible point costs less than this, however inexact the duals are."""
    duals = np.where(program.equal, duals, np.minimum(duals, 0.0))
    reduced = program.cost - program.matrix.T @ duals
    return float(duals @ program.bound + reduced @ np.where(reduced > 0, program.lower, program.upper))
