"""Day-ahead clearing: who is awarded what, and at what prices."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from market.base.arrays import Floats
from market.base.errors import ClearingError
from market.base.tolerances import SOLVER_TOL
from market.day_ahead import variables
from market.day_ahead.formulation import Formulation, formulate
from market.inputs.clearing_input import ClearingInput
from market.optimization.linear_program import ABSENT, Basis, LinearProgram, Optimum, pick
from market.optimization.mip import MipGap, fixed, search
from market.optimization.options import SolverOptions
from market.optimization.solver import next_increment, solve
from market.optimization.symmetry import merge_alike
from market.optimization.tie_breaking import share_ties


@dataclass(frozen=True)
class Schedule:
    """Cleared quantities and their prices. Each array is (U, T) unless it says otherwise."""

    online: Floats
    """Share of the unit that is committed."""
    output: Floats
    charge: Floats
    burn: Floats
    """Fuel, in MWh of full-load output."""
    stored_burn: Floats
    """The part of it that comes from a tank or reservoir."""
    cost: Floats
    """$ of fuel, operating and start costs, with no markup."""
    awards: Floats
    """(P, U, T) MW of each reserve product."""
    bids: Floats
    """(B, T) MW cleared."""
    unserved: Floats
    """(T,) MW of fixed demand."""
    shortfall: Floats
    """(R, T) MW short of each requirement."""
    objective: float
    """Offers plus penalties, less the value of cleared bids."""
    lmp: Floats
    """(T,) $/MWh of energy."""
    shadow_prices: Floats
    """(R, T) $/MWh of each requirement."""
    prices: Floats
    """(P, T) each product's weighted sum of shadow prices."""
    basis: Basis | None = None
    """Where the solver ended. A clearing of like offers is quicker from there."""
    mip: MipGap | None = None
    """None when commitment is relaxed."""
    side_prices: Mapping[str, Floats] = field(default_factory=dict)
    """Each side constraint's shadow prices, by its name and in its shape."""

    @property
    def energy(self) -> Floats:
        """(U, T) MW of output, net of charging."""
        return self.output - self.charge

    @property
    def spill(self) -> Floats:
        """(T,) MW of output that could not be turned down, in a clearing whose last bid takes up surplus."""
        return np.asarray(self.bids[-1])


class Solved(NamedTuple):
    """A program's optimum, and its MIP gap if commitment was integer."""

    optimum: Optimum
    mip: MipGap | None = None


def clear(
    inputs: ClearingInput, options: SolverOptions, start: Basis | None = None, *, direct: bool = False
) -> Schedule:
    """Clear energy and reserves together, with next-increment prices and pro rata ties.

    Integer commitment is priced on the linear problem with that commitment fixed.

    Args:
        inputs: The fleet, offers, bids and requirements.
        options: The solver, and whether commitment is relaxed or integer.
        start: The basis of an earlier clearing of like offers, to start from.
        direct: Whether to call HiGHS without CVXPY, which is quicker for a re-solve.

    Returns:
        The schedule: (U, T) commitment and MW of output, (P, U, T) MW of awards, and their prices in $/MWh.

    Raises:
        ClearingError: No schedule meets the constraints, or the solver fails.
    """
    form = formulate(inputs)
    solved = optimise(form, options, start, firm=inputs.firm, priced=True, pro_rata=True, direct=direct)
    return _read(inputs, form, *solved)


def solve_unpriced(
    inputs: ClearingInput, options: SolverOptions, start: Basis | None = None, *, direct: bool = False
) -> Schedule:
    """Return an optimal schedule with the solver's own duals and ties, for plans that settle no money.

    The arguments are those of `clear`.
    """
    form = formulate(inputs)
    return _read(inputs, form, *optimise(form, options, start, firm=inputs.firm, direct=direct))


def optimise(
    form: Formulation,
    options: SolverOptions,
    start: Basis | None = None,
    *,
    firm: bool = False,
    priced: bool = False,
    pro_rata: bool = False,
    direct: bool = False,
) -> Solved:
    """Solve a formulated clearing, after fixing a whole commitment if the options ask for one.

    Args:
        form: The linear program, and the places of its variables and rows.
        options: The solver, and whether commitment is relaxed or integer.
        start: The basis of an earlier solution, to start from.
        firm: Whether an integer commitment must avoid every shortage if it can, whatever that costs.
        priced: Whether to give the duals of the next increment, in place of the solver's own.
        pro_rata: Whether equal offers share in proportion to their sizes.
        direct: Whether to call HiGHS without CVXPY.

    Returns:
        A value for each variable and a dual for each row of `form.program`, and any MIP gap.

    Raises:
        ClearingError: No schedule meets the constraints, or the solver fails.
    """
    whole, mip = form.program, None
    if options.commitment == "integer":
        whole, start, mip = _commit_whole_units(form, options, start, firm=firm)
    merged = merge_alike(whole) if form.many_alike else None
    program = merged.program if merged else whole
    optimum = solve(program, options.solver, start, direct=direct)
    if mip:
        mip = replace(mip, cost=float(program.cost @ optimum.x))
    duals = next_increment(program, optimum, options.solver) if priced else optimum.duals
    optimum = replace(optimum, x=share_ties(program, optimum) if pro_rata else optimum.x, duals=duals)
    return Solved(merged.spread(optimum) if merged else optimum, mip)


def _commit_whole_units(
    form: Formulation, options: SolverOptions, start: Basis | None, *, firm: bool
) -> tuple[LinearProgram, Basis | None, MipGap]:
    """The linear problem that is left when the commitment has been chosen."""
    program, v = form.program, form.variables
    integer = np.zeros(len(program.cost), dtype=bool)
    integer[v.online] = integer[v.starts[v.starts != ABSENT]] = True
    program = replace(program, lower=np.where(integer, np.ceil(program.lower), program.lower))
    relaxed = solve(program, options.solver, start, direct=True)
    no_shortage = fixed(program, np.r_[v.unserved, v.shortfall.ravel()], 0 * relaxed.x)
    for each in [no_shortage, program] if firm else [program]:
        if found := search(each, v.online, integer, relaxed, options.mip_gap, options.mip_seconds):
            return fixed(program, v.online, found[0]), relaxed.basis, found[1]
    added = ", ".join(f"'{family.name}'" for family in program.families if family.side)
    which = f"the constraints, with {added}" if added else "the constraints"
    raise ClearingError(f"only parts of units can meet {which}. Set commitment=relaxed to see which.")


def _read(inputs: ClearingInput, form: Formulation, optimum: Optimum, mip: MipGap | None) -> Schedule:
    x, duals = optimum.x, optimum.duals
    fleet, offers, v = inputs.fleet, inputs.energy, form.variables
    online = pick(x, v.online)
    online = np.where(abs(online - online.round()) < 1e-9, online.round(), online)
    x = np.where(abs(x) < SOLVER_TOL, 0.0, x)
    x[v.online] = online
    committed = online * offers.mw
    output = committed * fleet.minimum[:, None] + pick(x, v.above)
    burn = np.sum([rate * pick(x, each) for rate, each in variables.burn(inputs, v)], axis=0)
    stored_burn = np.where(offers.stock_only[:, None], burn, np.minimum(pick(x, v.switched), burn))
    before = online[:, :1] if inputs.past is None else inputs.past.online[:, -1:]
    # Where a warm start saves something, one share of a unit may stop while another starts.
    starts = np.where(fleet.starts_warm[:, None], pick(x, v.starts), np.diff(online, prepend=before))
    cost = (
        offers.base_cost[:, None] * (burn - stored_burn)
        + offers.stored_cost[:, None] * stored_burn
        + fleet.operating_cost[:, None] * output
        + fleet.start_cost[:, None] * np.maximum(starts, 0.0)
        - form.restarts.saved(x, online.shape)
    )
    shadow_prices = -pick(duals, form.requirements)
    shadow_prices[shadow_prices < SOLVER_TOL] = 0.0
    return Schedule(
        online=online,
        output=output,
        charge=pick(x, v.charge),
        burn=burn,
        stored_burn=stored_burn,
        cost=cost,
        awards=pick(x, v.awards),
        bids=pick(x, v.bids),
        unserved=pick(x, v.unserved),
        shortfall=pick(x, v.shortfall),
        objective=float(form.program.cost @ x),
        lmp=pick(duals, form.balance),
        shadow_prices=shadow_prices,
        prices=(inputs.requirements.weights * shadow_prices).sum(axis=1),
        basis=optimum.basis,
        mip=mip,
        side_prices={
            each.name: (0.0 - pick(duals, rows)) / scale
            for each, (rows, scale) in zip(inputs.side_constraints, form.side_rows, strict=True)
        },
    )
