"""HiGHS for CVXPY, started from an earlier problem's basis. CVXPY's own interface cannot take one.

A day is cleared several times with small changes, and each later clearing takes a quarter of the
steps. Yesterday's basis is no better than none.
"""

from dataclasses import dataclass
from typing import Any

import cvxpy.settings as keys
import highspy
import numpy as np
from cvxpy.reductions.solvers.conic_solvers.highs_conif import HIGHS
from scipy import sparse

from market.arrays import Bools, Floats, Ints

_STATUS = highspy.HighsBasisStatus
STATUSES = np.array([_STATUS.kLower, _STATUS.kBasic, _STATUS.kUpper], dtype=object)
LOWER, BASIC, UPPER = range(3)
Range = tuple[Floats, Floats]
"""Lower and upper bounds."""


@dataclass(frozen=True)
class Basis:
    """A vertex, by the keys of a program's variables and rows."""

    basic: Ints
    at_upper: Ints
    binding: Ints

    def statuses(self, columns: Ints, rows: Ints) -> highspy.HighsBasis:
        bound = np.where(np.isin(columns, self.at_upper), UPPER, LOWER)
        basis = highspy.HighsBasis()
        # HiGHS then completes a basis to which rows or variables were added.
        basis.alien = True
        basis.col_status = STATUSES[np.where(np.isin(columns, self.basic), BASIC, bound)].tolist()
        basis.row_status = STATUSES[np.where(np.isin(rows, self.binding), UPPER, BASIC)].tolist()
        return basis


class WarmHighs(HIGHS):
    """Solves one linear problem whose rows are its equalities, then its inequalities."""

    MIP_CAPABLE = False

    def __init__(self, columns: Ints, rows: Ints, start: Basis | None) -> None:
        super().__init__()
        self.columns, self.rows, self.basis = columns, rows, start

    def name(self) -> str:
        return "HIGHS_FROM_A_BASIS"

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> dict[str, Any]:
        upper = data[keys.B]
        rows = np.where(np.arange(len(upper)) < data[keys.DIMS].zero, upper, -np.inf), upper
        highs = loaded(data[keys.C], (data[keys.LOWER_BOUNDS], data[keys.UPPER_BOUNDS]), data[keys.A], rows)
        for option, value in solver_opts.items():
            highs.setOptionValue(option, value)
        if self.basis:
            highs.setBasis(self.basis.statuses(self.columns, self.rows))
        highs.run()
        solution, status = highs.getSolution(), highs.getModelStatus()
        if status == highspy.HighsModelStatus.kOptimal and len(self.rows):
            basic = highs.getBasicVariables()[1]
            self.basis = Basis(
                basic=self.columns[basic[basic >= 0]],
                at_upper=self.columns[np.array(solution.col_value) >= data[keys.UPPER_BOUNDS]],
                binding=np.delete(self.rows, -1 - basic[basic < 0]),
            )
        return {
            "solution": solution,
            "info": highs.getInfo(),
            "model_status": "kOptimal" if status == highspy.HighsModelStatus.kOptimal else "kSolveError",
            "run_time": highs.getRunTime(),
        }


def loaded(
    cost: Floats, columns: Range, matrix: sparse.csr_array, rows: Range, integer: Bools | None = None
) -> Any:
    """A quiet HiGHS on one thread, holding this problem."""
    by_column = matrix.tocsc()
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.passModel(
        *matrix.shape[::-1],
        matrix.nnz,
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        cost,
        *columns,
        *rows,
        by_column.indptr,
        by_column.indices,
        by_column.data,
        np.zeros(len(cost), np.int32) if integer is None else integer.astype(np.int32),
    )
    return highs
