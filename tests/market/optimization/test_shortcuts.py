"""What is left out of a program or merged in it changes nothing that a clearing reports."""

from dataclasses import replace

import highspy
import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from market.base.errors import ClearingError
from market.day_ahead.clearing import clear
from market.day_ahead.formulation import formulate
from market.inputs.gas_supply import GasSupply
from market.optimization.crash_basis import first_basis
from market.optimization.highs import begin_at, loaded, perturbed
from market.optimization.options import SolverOptions
from market.optimization.presolve import at_stake
from market.optimization.solver import solve
from market.optimization.symmetry import merge_alike
from tests.market.scenes import inputs, unit


def three_of_each(seed, requirement=150.0):
    """Five kinds of unit. One copy fails at midday, one begins off line, and one asks more for reserve."""
    rng, units = np.random.default_rng(seed), {}
    for kind in range(5):
        mw = rng.uniform(100, 400)
        limits = {"minimum": 0.4, "min_up": 3, "min_down": 2, "ramp": mw / 200, "reserve": mw / 5}
        each = unit(mw, rng.uniform(10, 80), start_cost=30 * mw, reserve_price=2.0, **limits)
        units |= {f"{kind}{copy}": each for copy in "abc"}
    units["0b"] = units["0b"] | {"available": np.arange(12) < 6}
    units["2c"] = units["2c"] | {"reserve_price": 2.001}
    load = sum(each["mw"] for each in units.values()) * (0.5 + 0.2 * np.sin(np.arange(12) / 2))
    return inputs(load, requirement, past={"1a": ([0.0] * 3, 0.0)}, **units)


def on_gas(given, limit):
    """All but the last kind of unit draw on one supply, and the first kind has oil too."""
    kind = np.arange(15) // 3
    fleet = replace(given.fleet, heat_rate=7.0 + kind, buys_intraday=kind < 4)
    energy = replace(
        given.energy,
        fuel_cost=3 * fleet.heat_rate * (kind < 4),
        stored_cost=40.0 * (kind == 0),
        stock=500.0 * (kind == 0),
        gas=GasSupply(limit, np.linspace(1, 5, 8), 3.0),
    )
    return replace(given, fleet=fleet, energy=energy)


def least_cost(program):
    """By SciPy, on the program as it was written."""
    matrix, bound, equal = program.matrix, program.bound, program.equal
    bounds = np.c_[program.lower, program.upper]
    return linprog(program.cost, matrix[~equal], bound[~equal], matrix[equal], bound[equal], bounds).fun


@pytest.mark.parametrize("direct", [False, True])
@pytest.mark.parametrize("requirement", [0.0, 150.0])
def test_the_solution_and_its_duals_are_optimal_for_the_whole_program(requirement, direct):
    program = formulate(three_of_each(0, requirement)).program
    merged = merge_alike(program)
    optimum = merged.spread(solve(merged.program, "highs", direct=direct))
    reduced = program.cost - program.matrix.T @ optimum.duals
    at_best_bound = np.where(reduced < -1e-7, program.upper, program.lower)
    assert program.excess(optimum.x) < 1e-7
    assert optimum.duals[~program.equal].max() < 1e-9
    assert program.cost @ optimum.x == approx(least_cost(program), abs=1e-4)
    assert optimum.duals @ program.bound + reduced @ at_best_bound == approx(least_cost(program), abs=1e-4)


def test_awards_that_nothing_needs_are_left_out():
    form = formulate(three_of_each(0, requirement=0.0))
    rows, free = at_stake(form.program)
    assert not rows[form.requirements].any()
    assert not free[form.variables.awards[..., :6]].any()
    assert rows[form.balance].all()


def test_only_units_that_agree_in_everything_are_merged():
    form = formulate(three_of_each(0))
    stands_for = merge_alike(form.program).columns[form.variables.online[:, 0]]
    assert np.unique(stands_for, return_inverse=True)[1].reshape(5, 3).tolist() == [
        [0, 1, 0],
        [2, 3, 3],
        [4, 4, 5],
        [6, 6, 6],
        [7, 7, 7],
    ]


@pytest.mark.parametrize("commitment", ["relaxed", "integer"])
@pytest.mark.parametrize("seed", [1, 2])
def test_merging_changes_no_price_and_no_award(seed, commitment, monkeypatch):
    given, options = three_of_each(seed), SolverOptions(commitment=commitment, mip_gap=0.05)
    assert formulate(given).many_alike
    merged = clear(given, options)
    monkeypatch.setattr(
        "market.day_ahead.clearing.formulate", lambda each: replace(formulate(each), many_alike=False)
    )
    apart = clear(given, options)
    for field in ("objective", "lmp", "prices", "online", "output", "awards"):
        assert getattr(merged, field) == approx(getattr(apart, field), abs=1e-3)


@pytest.mark.parametrize("limit", [1e5, 1e6])
def test_shared_gas_clears_alike_with_every_shortcut_and_with_none(limit, monkeypatch):
    given = on_gas(three_of_each(1), limit)
    program = formulate(given).program
    assert len(merge_alike(program).program.cost) < 0.7 * len(program.cost)
    others = [clear(given, SolverOptions()), clear(given, SolverOptions(solver="clarabel"))]
    monkeypatch.setattr(
        "market.day_ahead.clearing.formulate", lambda each: replace(formulate(each), many_alike=False)
    )
    plain = clear(given, SolverOptions())
    monkeypatch.setattr("market.optimization.crash_basis.LARGE", 500)
    assert first_basis(program.part(*at_stake(program), program.lower))
    assert plain.objective == approx(least_cost(program), abs=1e-3)
    assert (plain.gas_value > 5) == (limit < 1e6)
    for other in [*others, clear(given, SolverOptions())]:
        for field in ("objective", "gas_value", "lmp", "prices", "output", "stored_burn", "awards"):
            assert getattr(other, field) == approx(getattr(plain, field), abs=1e-3), field


def test_the_basis_that_a_clearing_starts_from_changes_nothing():
    given = three_of_each(1)
    cold, warm = (
        clear(given, SolverOptions()),
        clear(given, SolverOptions(), clear(three_of_each(2), SolverOptions()).basis),
    )
    for field in ("objective", "lmp", "prices", "online", "output", "awards"):
        assert getattr(warm, field) == approx(getattr(cold, field), abs=1e-3)


def test_a_merged_program_with_no_solution_names_the_constraint():
    must_run = unit(100, 10, minimum=1.0, must_run=True)
    with pytest.raises(ClearingError, match=r"energy balance \(01:00\)"):
        clear(inputs([300, 200], a=must_run, b=must_run, c=must_run), SolverOptions())


@pytest.mark.parametrize("seed", [1, 2])
def test_the_basis_from_a_sample_of_units_is_whole_and_leads_to_the_optimum_in_fewer_steps(seed, monkeypatch):
    program = formulate(three_of_each(seed)).program
    program = program.part(*at_stake(program), program.lower)
    monkeypatch.setattr("market.optimization.crash_basis.LARGE", 500)
    highs, cold, basis = loaded(program), loaded(program), first_basis(program)
    assert len(basis.basic) == len(basis.binding)
    # Every unit does what is best at the sample's prices, so only quantities are left to mend.
    priced = loaded(perturbed(program))
    begin_at(priced, program, basis)
    priced.setOptionValue("simplex_strategy", 4)
    priced.setOptionValue("simplex_iteration_limit", 0)
    priced.run()
    assert priced.getInfo().num_dual_infeasibilities == 0
    begin_at(highs, program, basis)
    cold.setOptionValue("presolve", "off")
    highs.run()
    cold.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert highs.getInfo().simplex_iteration_count < cold.getInfo().simplex_iteration_count
    assert highs.getInfo().objective_function_value == approx(least_cost(program), abs=1e-4)


def test_a_large_program_with_no_units_to_sample_is_solved_from_nothing(monkeypatch):
    monkeypatch.setattr("market.optimization.crash_basis.LARGE", 1)
    schedule = clear(inputs([50, 150], cheap=unit(100, 20), dear=unit(100, 30)), SolverOptions())
    assert schedule.lmp == approx([20, 30])
