"""The search for whole commitments. It calls HiGHS itself: CVXPY cannot hand it a first solution."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import highspy
import numpy as np

from market.base.arrays import Bools, Floats, Ints
from market.base.errors import ClearingError
from market.base.tolerances import COMMITMENT_TOL
from market.optimization.highs import begin_at, loaded
from market.optimization.linear_program import LinearProgram, Optimum

FIRST_BATCH = 8
NEARBY_NODES = 50
"""The most that the search near a first commitment may branch. A limit of time would not be repeatable."""
_FIRST_SOLUTIONS = ("rens", "root_reduced_cost", "feasibility_jump")
"""HiGHS's heuristics for finding a first solution. They only take time once there is a good one."""
_STATUS = highspy.HighsModelStatus
# Presolve does not always say which, but a program whose relaxation has an optimum is not unbounded.
_NO_POINT = (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible)


@dataclass(frozen=True)
class MipGap:
    """How good a whole commitment is known to be."""

    cost: float
    bound: float
    """No commitment costs less."""
    timed_out: bool = False

    @property
    def gap(self) -> float:
        """The distance from the cost down to the bound, as a share of the cost."""
        return max(self.cost - self.bound, 0.0) / max(abs(self.cost), 1e-9)


class Limits(NamedTuple):
    """When an integer search stops, and the seed of its chance moves."""

    gap: float
    """The share of its cost by which the result may miss the best."""
    seconds: float
    """After which the best point so far is taken."""
    seed: int = 0


def search(
    program: LinearProgram, online: Ints, integer: Bools, relaxed: Optimum, limits: Limits
) -> tuple[Floats, MipGap] | None:
    """Search for a whole commitment within a gap of the best.

    Rounding the `online` variables a few at a time is quick, and in a large fleet it ends so near the
    `relaxed` cost that no branching is needed. Otherwise the units that rounding moved are
    searched again with the rest held, which is Danna, Rothberg and Le Pape's RINS (2005). Branch and bound
    starts from the result.

    Args:
        program: The relaxed problem.
        online: (U, T) positions of the commitment variables.
        integer: Whether each variable must be whole in branch and bound.
        relaxed: The optimum of the relaxation, whose cost is a lower bound.
        limits: When to stop.

    Returns:
        A value for each variable and the MIP gap, or None if no whole commitment is feasible.

    Raises:
        ClearingError: Time ran out before any point was found, or HiGHS failed.
    """
    (gap, seconds, seed), floor = limits, float(program.cost @ relaxed.x)
    deadline, enough = time.monotonic() + seconds, floor + gap * abs(floor) / (1 + gap)
    common = {"objective_target": enough, "random_seed": seed}
    first = _dive(program, online.ravel(), relaxed, enough, deadline)
    if first is not None and program.cost @ first > enough + COMMITMENT_TOL:
        agreed = np.flatnonzero(integer & (abs(first - relaxed.x) <= COMMITMENT_TOL))
        nearby = common | {"mip_rel_gap": gap / 10, "mip_max_nodes": NEARBY_NODES}
        first = _cheapest(
            program, first, _branch(fixed(program, agreed, first), integer, first, deadline, nearby)[0]
        )
    if first is not None and program.cost @ first <= enough + COMMITMENT_TOL:
        return first, MipGap(float(program.cost @ first), floor)

    heuristics = {f"mip_heuristic_run_{name}": first is None for name in _FIRST_SOLUTIONS}
    best, bound, status = _branch(
        program, integer, first, deadline, common | heuristics | {"mip_rel_gap": gap}
    )
    # HiGHS drops a first solution that misses its own tolerances, and may then end with a dearer one.
    best = _cheapest(program, best, first)
    if best is not None and status in (_STATUS.kOptimal, _STATUS.kObjectiveTarget, _STATUS.kTimeLimit):
        return best, MipGap(float(program.cost @ best), max(bound, floor), status == _STATUS.kTimeLimit)
    if status in _NO_POINT and first is None:
        return None
    if status == _STATUS.kTimeLimit:
        raise ClearingError(
            f"no whole commitment was found in {seconds:g} s. Raise mip_seconds, or set commitment=relaxed."
        )
    raise ClearingError(f"HiGHS's integer search ended with {status.name}. Set commitment=relaxed.")


def fixed(program: LinearProgram, variables: Ints, x: Floats) -> LinearProgram:
    """Return the program with `variables` held at the whole numbers nearest to `x`."""
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[variables] = upper[variables] = x[variables].round()
    return replace(program, lower=lower, upper=upper)


def _cheapest(program: LinearProgram, *found: Floats | None) -> Floats | None:
    return min((x for x in found if x is not None), key=lambda x: program.cost @ x, default=None)


def _dive(
    program: LinearProgram, online: Ints, relaxed: Optimum, enough: float, deadline: float
) -> Floats | None:
    """Round up the shares that are nearest to 1, and solve again, until all are whole.

    A batch doubles while it uses no more than its part of the room below `enough`, and halves otherwise.
    """
    highs, x, batch = loaded(program), relaxed.x, FIRST_BATCH
    highs.setOptionValue("presolve", "off")
    # HiGHS's clock runs on from one solve to the next, so this limits them all together.
    highs.setOptionValue("time_limit", max(deadline - time.monotonic(), 0.0))
    if relaxed.basis:
        begin_at(highs, program, relaxed.basis)

    def hold(variables: Ints, lower: Floats, upper: Floats) -> None:
        highs.changeColsBounds(len(variables), variables.astype(np.int32), lower, upper)

    def least() -> float:
        highs.run()
        solved = highs.getModelStatus() == _STATUS.kOptimal
        return float(highs.getInfo().objective_function_value) if solved else np.inf

    def cost_with(variables: Ints, share: float) -> float:
        hold(variables, *np.full((2, len(variables)), share))
        return least()

    # The relaxation may have left a shortage that this program forbids.
    if (x > program.upper + COMMITMENT_TOL).any():
        if least() == np.inf:
            return None
        x = np.array(highs.getSolution().col_value)
    while len(parts := online[abs(x - x.round())[online] > COMMITMENT_TOL]):
        if time.monotonic() > deadline:
            return None
        chosen, cost = np.sort(parts[np.argsort(-x[parts], kind="stable")[:batch]]), float(program.cost @ x)
        rounded = cost_with(chosen, 1.0)
        if rounded <= cost + abs(enough - cost) * len(chosen) / len(parts) / 2:
            batch = 2 * len(chosen)
        elif len(chosen) > 1:
            hold(chosen, program.lower[chosen], program.upper[chosen])
            batch = len(chosen) // 2
            continue
        elif rounded > cost + abs(enough - cost) / 4:
            # A dear step up is weighed against the step down.
            down = cost_with(chosen, 0.0)
            if min(down, rounded) == np.inf or (rounded < down and cost_with(chosen, 1.0) == np.inf):
                return None
        x = np.array(highs.getSolution().col_value)
    return x


def _branch(
    program: LinearProgram,
    integer: Bools,
    start: Floats | None,
    deadline: float,
    options: Mapping[str, float],
) -> tuple[Floats | None, float, highspy.HighsModelStatus]:
    highs = loaded(program, integer)
    for option, value in {**options, "time_limit": max(deadline - time.monotonic(), 0.0)}.items():
        highs.setOptionValue(option, value)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    highs.run()
    info = highs.getInfo()
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    x = np.array(highs.getSolution().col_value) if found else None
    return x, info.mip_dual_bound, highs.getModelStatus()
