"""HiGHS's simplex method, started from an earlier problem's basis. CVXPY's own interface cannot take one.

A day is cleared several times with small changes, and each later clearing takes a fraction of the
steps. Yesterday's basis is no better than none.
"""

from dataclasses import replace
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csr_array

from market.base.arrays import Bools, Floats
from market.base.tolerances import COST_PERTURBATION
from market.optimization.linear_program import Basis, LinearProgram, Optimum

_STATUS = highspy.HighsBasisStatus
STATUSES = np.array([_STATUS.kLower, _STATUS.kBasic, _STATUS.kUpper], dtype=object)
LOWER, BASIC, UPPER = range(3)
DEVEX, STEEPEST_EDGE, PRIMAL = 1, 2, 4
FROM_A_BASIS = "HIGHS_FROM_A_BASIS"
"""The name of `simplex` among solvers."""
LARGE = 24_000
"""Rows. From this size on, it pays to prepare for a long search."""


def simplex(
    program: LinearProgram, start: Basis | None, *, already_perturbed: bool = False
) -> Optimum | None:
    """Solve a program by HiGHS's simplex method, from an earlier basis if there is one.

    Args:
        program: What to minimise.
        start: The basis of this program or a like one.
        already_perturbed: Whether its costs have been through `perturbed`, and are to be solved as they are.

    Returns:
        The optimum with its duals and basis, or None unless HiGHS finds one.
    """
    scaled, row_scale = in_megawatts(program)
    highs = loaded(scaled if already_perturbed else perturbed(scaled))
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("simplex_scale_strategy", 0)
    if start:
        begin_at(highs, program, start)
    if program.perturbation.any():
        highs.setOptionValue("dual_simplex_cost_perturbation_multiplier", 0.0)
    if program.perturbation.any() and not already_perturbed:
        highs.run()
        # The true costs decide. They seldom need another step.
        highs.changeColsCost(len(scaled.cost), np.arange(len(scaled.cost), dtype=np.int32), scaled.cost)
        highs.setOptionValue("simplex_strategy", PRIMAL)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = highs.getSolution()
    x, duals = np.array(solution.col_value), np.array(solution.row_dual)
    basic = highs.getBasicVariables()[1] if len(duals) else np.zeros(0, dtype=np.int64)
    basis = Basis(
        basic=program.column_keys[basic[basic >= 0]],
        at_upper=program.column_keys[x >= scaled.upper],
        binding=np.delete(program.row_keys, -1 - basic[basic < 0]),
    )
    # Scaling there and back must not move a variable off its bound.
    x = np.select([x <= scaled.lower, x >= scaled.upper], [program.lower, program.upper], x / program.scale)
    return Optimum(x, duals * row_scale, basis)


def perturbed(program: LinearProgram) -> LinearProgram:
    """Return the program with its costs raised a little, so that none tie."""
    each_mw = program.cost / program.scale
    usual = np.median(abs(each_mw[each_mw != 0])) if each_mw.any() else 1.0
    return replace(
        program, cost=program.cost + COST_PERTURBATION * usual * program.perturbation * program.scale
    )


def in_megawatts(program: LinearProgram) -> tuple[LinearProgram, Floats]:
    """Return the program with shares of units in MW and rows of length one, and each row's multiplier.

    The dual simplex method compares rows by distance in prices. With all in $/MWh it takes a third to
    a half fewer steps than on HiGHS's own scaling.
    """
    matrix, scale = program.matrix, program.scale
    data, rows = matrix.data / scale[matrix.indices], matrix.tocoo().row
    row_scale = np.bincount(rows, data**2, len(program.bound)).clip(min=1e-12) ** -0.5
    scaled = replace(
        program,
        cost=program.cost / scale,
        lower=program.lower * scale,
        upper=program.upper * scale,
        matrix=csr_array((data * row_scale[rows], matrix.indices, matrix.indptr), matrix.shape),
        bound=program.bound * row_scale,
        scale=np.ones_like(scale),
    )
    return scaled, row_scale


class HotSimplex:
    """One program held in HiGHS, to be solved under many sets of costs, each from the last solution."""

    def __init__(self, program: LinearProgram) -> None:
        self._scale = program.scale
        scaled, self._row_scale = in_megawatts(program)
        self._highs, self._cost = loaded(scaled), scaled.cost
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_scale_strategy", 0)

    def solve(self, cost: Floats) -> Optimum | None:
        """Return an optimum under these costs, with no basis, or None unless HiGHS finds one."""
        highs, cost = self._highs, cost / self._scale
        changed = np.flatnonzero(cost != self._cost).astype(np.int32)
        highs.changeColsCost(len(changed), changed, cost[changed])
        self._cost = cost
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = highs.getSolution()
        return Optimum(
            np.array(solution.col_value) / self._scale, np.array(solution.row_dual) * self._row_scale
        )


def begin_at(highs: Any, program: LinearProgram, start: Basis) -> None:
    """Make HiGHS start from a basis, matched to this program's variables and rows by their keys."""
    basic, binding = np.isin(program.column_keys, start.basic), np.isin(program.row_keys, start.binding)
    bound = np.where(np.isin(program.column_keys, start.at_upper), UPPER, LOWER)
    basis = highspy.HighsBasis()
    # HiGHS then completes a basis to which rows or variables were added.
    basis.alien = bool(basic.sum() != binding.sum())
    basis.col_status = STATUSES[np.where(basic, BASIC, bound)].tolist()
    basis.row_status = STATUSES[np.where(binding, UPPER, BASIC)].tolist()
    highs.setBasis(basis)
    # Steepest-edge weights cost more to work out than the steps that they save, unless those are thousands.
    worthwhile = start.far and len(program.bound) >= LARGE
    highs.setOptionValue("simplex_dual_edge_weight_strategy", STEEPEST_EDGE if worthwhile else DEVEX)


def loaded(program: LinearProgram, integer: Bools | None = None) -> Any:
    """Return a quiet HiGHS on one thread, holding this program."""
    by_column = program.matrix.tocsc()
    # Once anyone in this process has used other threads, HiGHS refuses to run on one until this is done.
    highspy.Highs.resetGlobalScheduler(True)
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.passModel(
        *by_column.shape[::-1],
        by_column.nnz,
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        program.cost,
        program.lower,
        program.upper,
        np.where(program.equal, program.bound, -np.inf),
        program.bound,
        by_column.indptr,
        by_column.indices,
        by_column.data,
        np.zeros(len(program.cost), np.int32) if integer is None else integer.astype(np.int32),
    )
    return highs
