"""The clearing problem: one function for each family of constraints.

Families here, in `commitment` and in `generation` cite two papers by equation:

- MLR: Morales-España, Latorre and Ramos (2013), Tight and compact MILP formulation for the thermal
  unit commitment problem.
- KOW: Knueven, Ostrowski and Watson (2020), On mixed-integer programming formulations for the unit
  commitment problem.
"""

from dataclasses import dataclass

import numpy as np

from market.arrays import Floats, Ints
from market.book import Book
from market.day_ahead import commitment, generation
from market.day_ahead.variables import Variables, axes, burn, declare, earlier, hours, output, span
from market.program import ABSENT, Builder, Program, Term

STAGGER = 1e-3
"""Later requirements rise a little more, so that of two that bind together the wider one is priced."""


@dataclass(frozen=True)
class Formulation:
    program: Program
    variables: Variables
    balance: Ints
    """(T,) rows."""
    requirements: Ints
    """(R, T) rows."""
    restarts: commitment.Restarts
    many_alike: bool
    """Whether enough units have the same size and cost to repay a search for identical ones."""


def formulate(book: Book) -> Formulation:
    builder = Builder()
    v = declare(builder, book)
    for family in (
        commitment.starts,
        commitment.minimum_times,
        generation.headroom,
        _response_times,
        generation.ramps,
        _tanks,
        _storage,
        generation.first_stop,
        generation.heat_rates,
    ):
        family(builder, book, v)
    balance, requirements = _balance(builder, book, v), _requirements(builder, book, v)
    restarts = commitment.warm_starts(builder, book, v)
    fleet = book.fleet
    kinds = set(zip(fleet.mw, fleet.operating_cost + book.energy.base_cost, strict=True))
    return Formulation(builder.build(), v, balance, requirements, restarts, len(kinds) <= 0.8 * len(fleet.mw))


def _response_times(builder: Builder, book: Book, v: Variables) -> None:
    """An award and all faster ones in its direction fit within what the unit can do in that time."""
    capability = book.capability
    order = np.arange(len(capability.products))
    within = (order[:, None] <= order) & (capability.up[:, None] == capability.up)
    online = capability.online[:, :, None]
    offline = (within[:, :, None] * capability.offline[:, None]).max(axis=0, initial=0.0)[:, :, None]
    implied = (online >= span(book)) & ((offline == 0) | (offline >= book.energy.mw))
    needed = (capability.limit > 0) & ~implied
    # Of products with the same response time, the last one's row covers the others.
    covers = (within & (order[:, None] < order))[:, :, None, None] & needed
    covers &= (online <= online[:, None]) & (offline <= offline[:, None])
    builder.constrain(
        "capability",
        [capability.products, *axes(book)],
        [(within[:, :, None, None], v.awards[:, None]), (offline - online, v.online)],
        "<=",
        offline,
        where=needed & ~covers.any(axis=1),
    )
    limited = (capability.limit > 0) & (capability.running_limit[:, :, None] < online)
    terms: list[Term] = [
        (1.0, v.awards),
        (-np.where(limited, capability.running_limit[:, :, None], 0.0), v.online),
    ]
    builder.constrain("share of one unit", [capability.products, *axes(book)], terms, "<=", where=limited)


def _tanks(builder: Builder, book: Book, v: Variables) -> None:
    """A day's burn fits in the tank, and costs more the deeper it goes."""
    fleet, offers = book.fleet, book.energy
    switches, fuel = v.switched != ABSENT, burn(book, v)
    terms: list[Term] = [(1.0, v.switched), *((-rate, each) for rate, each in fuel)]
    builder.constrain("fuel switching", axes(book), terms, "<=", where=switches)

    only = offers.stock_only & ~fleet.stores
    today = (np.arange(len(book.load)) < len(book.load) - book.advisory)[:, None]
    terms = [(today, v.switched.T), *((today * only * rate.T, each.T) for rate, each in fuel)]
    if offers.premium is not None:
        dear = offers.premium.any(axis=1) & (offers.stock > 0)
        parts = builder.variables(
            np.broadcast_to(dear, offers.premium.T.shape), upper=offers.tranche, cost=offers.premium.T
        )
        builder.constrain("opportunity cost", [fleet.names], [*terms, (-1.0, parts)], "<=", where=dear)
    if book.stock_behind_awards:
        share = book.capability.up[:, None, None] * only * today / today.sum()
        terms.append((share, v.awards.transpose(0, 2, 1)))
    builder.constrain(
        "stored fuel", [fleet.names], terms, "<=", offers.stock, where=only | switches.any(axis=1)
    )


def _storage(builder: Builder, book: Book, v: Variables) -> None:
    """Storage carries energy between hours, and keeps an hour's worth behind its upward awards."""
    fleet = book.fleet
    stores = np.broadcast_to(fleet.stores[:, None], v.online.shape)
    lowest, supply = np.zeros(stores.shape), np.zeros(stores.shape) + fleet.inflow[:, None]
    if book.closing_stock is not None:
        lowest[:, -1] = lowest[:, -1 - book.advisory] = book.closing_stock
    supply[:, 0] += book.energy.stock
    level = builder.variables(stores, lower=lowest, upper=fleet.reservoir[:, None])
    # An inequality, because a full reservoir spills.
    terms: list[Term] = [
        (1.0, level),
        (-1.0, earlier(level)),
        *output(book, v),
        (-fleet.efficiency[:, None], v.charge),
    ]
    builder.constrain("state of charge", axes(book), terms, "<=", supply, where=stores)
    terms = [(book.capability.up[:, None, None], v.awards), (-1.0, level)]
    share = fleet.mw / np.where(fleet.charge_mw > 0, fleet.charge_mw, np.inf)
    both: list[Term] = [(1.0, v.above), (share[:, None], v.charge)]
    builder.constrain(
        "one hour for both ways", axes(book), both, "<=", fleet.mw[:, None], where=v.charge != ABSENT
    )
    builder.constrain("charge behind reserves", axes(book), terms, "<=", where=stores)


def _increment(book: Book) -> Floats:
    """(T,) how demands rise when they are priced: by up to 1% more in later hours.

    Hours with one requirement can share a start. With equal steps, which of them carries its cost
    would depend on the solver. The steps are uneven so that no two sets of hours tie.
    """
    return np.asarray(1 + STAGGER / 10 * np.arange(len(book.load)) ** 1.5)


def _balance(builder: Builder, book: Book, v: Variables) -> Ints:
    sides = np.where(book.bids.buys, -1.0, 1.0)[:, None]
    terms: list[Term] = [*output(book, v), (-1.0, v.charge), (sides, v.bids), (1.0, v.unserved)]
    return builder.constrain("energy balance", [hours(book)], terms, "==", book.load, step=_increment(book))


def _requirements(builder: Builder, book: Book, v: Variables) -> Ints:
    needs = book.requirements
    terms: list[Term] = [(needs.weights[:, None], v.awards[:, :, None]), (1.0, v.shortfall)]
    # ESI section 6.4.1: physical supply counts, exports add to the need, and charging is left out.
    exports = -1.0 * (book.bids.buys & book.bids.exports)[:, None]
    for share, variables in [*output(book, v), (exports, v.bids)]:
        each = np.broadcast_to(share, variables.shape)[:, None]
        terms.append((needs.energy[:, None] * each, variables[:, None]))
    step = _increment(book) * (1 - STAGGER * np.arange(len(needs.names), 0, -1)[:, None])
    return builder.constrain("requirement", [needs.names, hours(book)], terms, ">=", needs.mw, step=step)
