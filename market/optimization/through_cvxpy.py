"""Handing a linear program to a solver through CVXPY."""

import warnings
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import cvxpy as cp
import cvxpy.settings as keys
import highspy
import numpy as np
from cvxpy.reductions.solvers.conic_solvers.highs_conif import HIGHS
from scipy.sparse import csr_array

from market.base.arrays import Bools
from market.optimization.highs import FROM_A_BASIS, simplex
from market.optimization.linear_program import Basis, LinearProgram, Optimum


def through_cvxpy(program: LinearProgram, options: dict[str, Any], start: Basis | None) -> Optimum | None:
    """Solve a program as a CVXPY problem with these options, and return None unless it finds an optimum."""
    variable = cp.Variable(len(program.cost), bounds=[program.lower, program.upper])
    matrix, bound, equal = program.matrix, program.bound, program.equal
    groups: list[tuple[Bools, cp.Constraint]] = []
    if equal.any():
        groups.append((equal, matrix[equal] @ variable == bound[equal]))
    if not equal.all():
        groups.append((~equal, matrix[~equal] @ variable <= bound[~equal]))
    problem = cp.Problem(cp.Minimize(program.cost @ variable), [constraint for _, constraint in groups])
    highs = WarmHighs(program, start)
    if not _run(problem, options | {"solver": highs} if options["solver"] == FROM_A_BASIS else options):
        return None
    duals = np.zeros(len(bound))
    for rows, constraint in groups:
        # With variables on the left, CVXPY's dual is the fall in cost as the bound rises.
        duals[rows] = -np.asarray(constraint.dual_value)
    return Optimum(np.asarray(variable.value), duals, highs.basis)


def _run(problem: cp.Problem, options: dict[str, Any]) -> bool:
    with warnings.catch_warnings():
        # Clarabel is asked for more digits than it can always give. The caller says how few will do.
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        try:
            problem.solve(**options, warm_start=False)
        # A status that CVXPY does not know is a ValueError.
        except (cp.SolverError, ValueError):
            return False
    return problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)


class WarmHighs(HIGHS):
    """A CVXPY solver that calls `simplex`, and so can start from a basis.

    `program` gives the bounds, keys and units of what CVXPY passes.
    """

    MIP_CAPABLE = False

    def __init__(self, program: LinearProgram, start: Basis | None) -> None:
        super().__init__()
        self.program, self.basis = program, start

    def name(self) -> str:
        """Return the name by which CVXPY tells this solver from its own HiGHS."""
        return FROM_A_BASIS

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> dict[str, Any]:
        """Solve what CVXPY passes with `simplex`, and keep the basis at which it ends."""
        equalities_first = np.argsort(~self.program.equal, kind="stable")
        passed = replace(
            self.program,
            cost=data[keys.C],
            matrix=csr_array(data[keys.A]),
            bound=data[keys.B],
            equal=self.program.equal[equalities_first],
            row_keys=self.program.row_keys[equalities_first],
        )
        result = {"info": highspy.HighsInfo(), "model_status": "kSolveError", "run_time": 0.0}
        if optimum := simplex(passed, self.basis):
            self.basis = optimum.basis
            solution = SimpleNamespace(col_value=optimum.x, row_dual=optimum.duals)
            result |= {"solution": solution, "model_status": "kOptimal"}
        return result
