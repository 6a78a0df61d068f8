"""Clearing a book: who gets what, and at what prices."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from market.arrays import Floats
from market.book import Book
from market.day_ahead.formulation import Formulation, formulate
from market.highs import Basis
from market.program import Program, pick
from market.solver import NOISE, Optimum, Solver, next_increment, share_ties, solve


@dataclass(frozen=True)
class Method:
    solver: Solver = "highs"
    commitment: Literal["relaxed", "integer"] = "relaxed"
    mip_gap: float = 0.001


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
    """$ of fuel, operating and start costs."""
    awards: Floats
    """(P, U, T)"""
    bids: Floats
    """(B, T)"""
    unserved: Floats
    """(T,)"""
    shortfall: Floats
    """(R, T)"""
    objective: float
    """Offers plus penalties, less the value of cleared bids."""
    lmp: Floats
    """(T,)"""
    shadow_prices: Floats
    """(R, T)"""
    prices: Floats
    """(P, T) each product's weighted sum of shadow prices."""
    basis: Basis | None = None
    """Where the solver ended. A clearing of a like book is quicker from there."""

    @property
    def energy(self) -> Floats:
        return self.output - self.charge


def clear(book: Book, method: Method, start: Basis | None = None) -> Schedule:
    """Clear with next-increment prices and pro rata ties.

    Integer commitment is priced on the linear problem with that commitment fixed.
    """
    form = formulate(book)
    program, optimum = optimise(form, method, start)
    duals = next_increment(program, optimum, method.solver)
    return _read(book, form, replace(optimum, x=share_ties(program, optimum), duals=duals))


def sketch(book: Book, method: Method, start: Basis | None = None) -> Schedule:
    """An optimal schedule with the solver's own duals and ties, for plans that settle no money."""
    form = formulate(book)
    _, optimum = optimise(form, method, start)
    return _read(book, form, optimum)


def optimise(form: Formulation, method: Method, start: Basis | None = None) -> tuple[Program, Optimum]:
    """The linear problem that is priced, and its optimum."""
    program = form.program
    if method.commitment == "integer":
        integer = np.zeros(len(program.cost), dtype=bool)
        integer[form.variables.online] = True
        chosen = solve(program, method.solver, integer, method.mip_gap).x.round()
        program = replace(
            program,
            lower=np.where(integer, chosen, program.lower),
            upper=np.where(integer, chosen, program.upper),
        )
    return program, solve(program, method.solver, start=start)


def _read(book: Book, form: Formulation, optimum: Optimum) -> Schedule:
    x, duals = optimum.x, optimum.duals
    fleet, offers, v = book.fleet, book.energy, form.variables
    online = pick(x, v.online)
    online = np.where(abs(online - online.round()) < 1e-9, online.round(), online)
    x = np.where(abs(x) < NOISE, 0.0, x)
    committed = online * offers.mw
    output = committed * fleet.minimum[:, None] + pick(x, v.above)
    burn = committed * fleet.no_load[:, None] + output * (1 - fleet.no_load[:, None])
    stored_burn = np.where(offers.stock_only[:, None], burn, np.minimum(pick(x, v.switched), burn))
    before = online[:, :1] if book.past is None else book.past.online[:, -1:]
    cost = (
        offers.base_cost[:, None] * (burn - stored_burn)
        + offers.stored_cost[:, None] * stored_burn
        + fleet.operating_cost[:, None] * output
        + fleet.start_cost[:, None] * np.maximum(np.diff(online, prepend=before), 0.0)
    )
    shadow_prices = -pick(duals, form.requirements)
    shadow_prices[shadow_prices < NOISE] = 0.0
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
        prices=(book.requirements.weights * shadow_prices).sum(axis=1),
        basis=optimum.basis,
    )
