"""The search for whole commitments. It calls HiGHS itself: CVXPY cannot hand it a first solution."""

import time
from dataclasses import dataclass, replace

import highspy
import numpy as np

from market.arrays import Bools, Floats, Ints
from market.errors import ClearingError
from market.highs import loaded
from market.program import Program

WHOLE = 1e-6
NODES = 200
"""Of branch and bound, for the search near the relaxed optimum. A count, so that a run can be repeated."""
_STATUS = highspy.HighsModelStatus


@dataclass(frozen=True)
class Proof:
    """How good a whole commitment is known to be."""

    cost: float
    bound: float
    """No commitment costs less."""
    timed_out: bool = False

    @property
    def gap(self) -> float:
        return max(self.cost - self.bound, 0.0) / max(abs(self.cost), 1e-9)


def search(
    program: Program, groups: Ints, integer: Bools, relaxed: Floats, gap: float, seconds: float
) -> tuple[Floats, Proof] | None:
    """A point within `gap` of the best, or the best found in time. None if there is none.

    `groups` is (U, T) the variables of each unit's commitment. Most units are whole all day at the `relaxed`
    optimum. With those fixed the problem is small, and its answer is often near enough to the relaxed cost.
    """
    deadline, floor = time.monotonic() + seconds, float(program.cost @ relaxed)
    settled = groups[(abs(relaxed - relaxed.round())[groups] < WHOLE).all(axis=1)]
    near = fixed(program, settled, relaxed)
    enough = floor + gap * abs(floor) / (1 + gap)
    options = {"mip_rel_gap": gap / 2, "objective_target": enough, "mip_max_nodes": NODES}
    first, _, _ = _branch(near, integer, None, options | {"time_limit": seconds / 2})
    if first is not None and program.cost @ first <= enough + WHOLE:
        return first, Proof(float(program.cost @ first), floor)

    left = max(deadline - time.monotonic(), 0.0)
    options = {"mip_rel_gap": gap, "objective_target": enough, "time_limit": left}
    best, bound, status = _branch(program, integer, first, options)
    best = first if best is None else best
    if best is not None and status in (_STATUS.kOptimal, _STATUS.kObjectiveTarget, _STATUS.kTimeLimit):
        return best, Proof(float(program.cost @ best), max(bound, floor), status == _STATUS.kTimeLimit)
    if status == _STATUS.kInfeasible:
        return None
    if status == _STATUS.kTimeLimit:
        raise ClearingError(
            f"no whole commitment was found in {seconds:g} s. Raise mip_seconds, or set commitment=relaxed."
        )
    raise ClearingError(f"HiGHS's integer search ended with {status.name}. Set commitment=relaxed.")


def fixed(program: Program, variables: Ints, x: Floats) -> Program:
    """The program with `variables` held at the whole numbers nearest to `x`."""
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[variables] = upper[variables] = x[variables].round()
    return replace(program, lower=lower, upper=upper)


def _branch(
    program: Program, integer: Bools, start: Floats | None, options: dict[str, float]
) -> tuple[Floats | None, float, highspy.HighsModelStatus]:
    rows = np.where(program.equal, program.bound, -np.inf), program.bound
    highs = loaded(program.cost, (program.lower, program.upper), program.matrix, rows, integer)
    for option, value in options.items():
        highs.setOptionValue(option, value)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    highs.run()
    info = highs.getInfo()
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    x = np.array(highs.getSolution().col_value) if found else None
    return x, info.mip_dual_bound, highs.getModelStatus()
