"""What the market takes for granted of HiGHS, Clarabel and CVXPY."""

from dataclasses import replace
from itertools import count

import highspy
import numpy as np
import pytest
from pytest import approx

from market.base.errors import ClearingError
from market.day_ahead.clearing import clear
from market.day_ahead.formulation import formulate
from market.optimization import mip
from market.optimization.options import SolverOptions
from market.optimization.solver import ATTEMPTS, minimise, solve
from tests.market.scenes import inputs, unit

INTEGER = SolverOptions(commitment="integer", mip_gap=0.0)
STATUS = highspy.HighsModelStatus


def lumpy():
    """Its relaxation commits parts of units, so the search both rounds and branches."""
    units = {
        f"unit {n}": unit(100 + 10 * n, 20 + 5 * n, minimum=0.6, min_up=2, start_cost=900.0) for n in range(4)
    }
    return inputs([130, 260, 310, 170], peak=unit(500, 200), **units)


@pytest.mark.parametrize("options", [*ATTEMPTS["highs"], *ATTEMPTS["clarabel"]])
def test_each_attempt_works_alone_and_gives_the_change_in_cost(options):
    """A refused option or a changed sign would otherwise pass unseen until that attempt was needed."""
    form = formulate(inputs([80], requirement=30, cheap=unit(100, 20, reserve=50.0), dear=unit(100, 50)))
    optimum = minimise(form.program, [options])
    assert optimum.duals[form.balance] == approx([50], abs=1e-4)
    assert optimum.duals[form.requirements[0]] == approx([-30], abs=1e-4)


def test_highs_accepts_every_call(monkeypatch):
    """It reports a wrong option, model or basis in a status, and carries on."""
    statuses = []

    def watched(name, real):
        def call(self, *given):
            statuses.append((name, given[0] if name == "setOptionValue" else None, real(self, *given)))
            return statuses[-1][-1]

        return call

    names = {"setOptionValue", "passModel", "setBasis", "setSolution", "changeColsBounds", "run"}
    for name in names:
        monkeypatch.setattr(highspy.Highs, name, watched(name, getattr(highspy.Highs, name)))
    clear(lumpy(), INTEGER)
    assert {name for name, _, _ in statuses} == names
    assert [each for each in statuses if each[-1] == highspy.HighsStatus.kError] == []


def test_clarabel_stopped_short_clears_no_market_at_the_wrong_cost(monkeypatch):
    program, first = formulate(lumpy()).program, ATTEMPTS["clarabel"][0]
    least = program.cost @ solve(program, "highs").x
    for steps in count(5):
        monkeypatch.setitem(ATTEMPTS, "clarabel", [first | {"max_iter": steps}])
        try:
            found = solve(program, "clarabel")
        except ClearingError:
            assert steps < 50
        else:
            break
    assert program.cost @ found.x == approx(least, rel=2e-8)


def test_rounding_stops_within_a_solve_when_time_is_up(monkeypatch):
    form = formulate(lumpy())
    relaxed = solve(form.program, "highs")
    # The clock stands still, so only HiGHS's own limit can end the search.
    monkeypatch.setattr(mip.time, "monotonic", lambda: 0.0)
    given = form.program, form.variables.online.ravel(), relaxed, form.program.cost @ relaxed.x
    assert mip._dive(*given, deadline=600.0) is not None
    assert mip._dive(*given, deadline=0.0) is None


def test_a_search_that_times_out_keeps_the_cheaper_of_its_two_schedules(monkeypatch):
    rounded = []

    def dearer(program, whole, start, *_):
        rounded.append(program.cost @ start)
        return start + (program.cost > 0), -np.inf, STATUS.kTimeLimit

    monkeypatch.setattr(mip, "_branch", dearer)
    assert clear(lumpy(), INTEGER).mip.cost == approx(rounded[0])


def test_a_market_with_a_whole_schedule_is_not_said_to_have_none(monkeypatch):
    monkeypatch.setattr(mip, "_branch", lambda *_: (None, np.inf, STATUS.kInfeasible))
    with pytest.raises(ClearingError, match="integer search ended with kInfeasible"):
        clear(lumpy(), INTEGER)


@pytest.mark.parametrize("status", [STATUS.kInfeasible, STATUS.kUnboundedOrInfeasible])
def test_a_firm_market_that_cannot_be_covered_falls_short(monkeypatch, status):
    real = mip._branch

    def branch(*given):
        x, bound, ended = real(*given)
        return x, bound, status if ended == STATUS.kInfeasible else ended

    monkeypatch.setattr(mip, "_branch", branch)
    given = replace(inputs([150], base=unit(100, 20), big=unit(900, 30, minimum=0.5)), firm=True)
    assert clear(given, INTEGER).unserved == approx([50])


def test_a_firm_market_is_covered_though_shortage_is_cheaper():
    dear = unit(10, 20, minimum=0.5, start_cost=1e6)
    given = inputs([10], past={"dear": ([0.0], 0.0)}, dear=dear)
    assert clear(given, INTEGER).unserved == approx([10])
    assert clear(replace(given, firm=True), INTEGER).unserved == approx([0])
