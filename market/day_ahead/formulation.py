"""The clearing problem: one function for each family of constraints.

Commitment is a share between 0 and 1, with the minimum up and down times of Rajan and
Takriti (2005). Output is that share of the minimum, plus a variable above it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from market.arrays import Floats, Ints
from market.book import Book
from market.limits import VALUE_OF_LOST_LOAD
from market.program import ABSENT, Builder, Program, Term

RANK = 10.0
"""Weight of one place in the order in which ties are used. It outweighs pro rata sharing."""
STAGGER = 1e-3
"""Later requirements rise a little more, so that of two that bind together the wider one is priced."""


@dataclass(frozen=True)
class Variables:
    """Positions in the program. Each is (U, T) unless it says otherwise."""

    online: Ints
    above: Ints
    switched: Ints
    """Fuel that a dual-fuel unit takes from its tank."""
    charge: Ints
    awards: Ints
    """(P, U, T)"""
    bids: Ints
    """(B, T)"""
    unserved: Ints
    """(T,)"""
    shortfall: Ints
    """(R, T)"""


@dataclass(frozen=True)
class Formulation:
    program: Program
    variables: Variables
    balance: Ints
    """(T,) rows."""
    requirements: Ints
    """(R, T) rows."""


def formulate(book: Book) -> Formulation:
    builder = Builder()
    v = _variables(builder, book)
    for family in (_commitment, _headroom, _response_times, _ramps, _tanks, _storage):
        family(builder, book, v)
    balance, requirements = _balance(builder, book, v), _requirements(builder, book, v)
    return Formulation(builder.build(), v, balance, requirements)


def _variables(builder: Builder, book: Book) -> Variables:
    fleet, offers, capability = book.fleet, book.energy, book.capability
    mw, available = offers.mw, offers.mw > 0
    sells = available & fleet.sells_energy[:, None]
    commits = fleet.commits[:, None]
    marginal = (fleet.operating_cost + offers.base_cost * (1 - fleet.no_load))[:, None]
    at_minimum = mw * ((offers.base_cost * fleet.no_load)[:, None] + marginal * fleet.minimum[:, None])
    saving = np.where(
        offers.stock_only | fleet.stores | (offers.stock <= 0), 0.0, offers.base_cost - offers.stored_cost
    )
    speed = np.arange(len(capability.products), 0, -1)[:, None, None]
    last_resort = RANK * (len(capability.products) + 1)
    return Variables(
        online=builder.variables(
            np.ones_like(available),
            lower=available * np.where(commits, 0.0 if book.kept is None else book.kept.online, 1.0),
            upper=available,
            cost=at_minimum,
            size=1 / fleet.mw[:, None],
        ),
        above=builder.variables(sells, upper=_span(book), cost=marginal, size=_span(book)),
        switched=builder.variables(sells & (saving > 0)[:, None], cost=-saving[:, None], size=mw),
        charge=builder.variables(
            available & (fleet.charge_mw > 0)[:, None], upper=fleet.charge_mw[:, None], size=mw, last=RANK
        ),
        awards=builder.variables(
            (capability.limit > 0) & available,
            upper=capability.limit,
            cost=book.reserve_price,
            size=capability.limit,
            last=RANK * speed,
        ),
        bids=builder.variables(
            book.bids.mw > 0,
            upper=book.bids.mw,
            cost=np.where(book.bids.buys[:, None], -book.bids.price, book.bids.price),
            size=book.bids.mw,
        ),
        unserved=builder.variables(
            np.ones(len(book.load), bool), cost=VALUE_OF_LOST_LOAD, last=3 * last_resort
        ),
        shortfall=builder.variables(
            np.ones(book.requirements.mw.shape, bool),
            cost=book.requirements.penalty[:, None],
            last=last_resort,
        ),
    )


def _span(book: Book) -> Floats:
    """(U, T) MW between minimum and maximum output."""
    return book.energy.mw * (1 - book.fleet.minimum[:, None])


def _output(book: Book, v: Variables) -> list[Term]:
    return [(book.energy.mw * book.fleet.minimum[:, None], v.online), (1.0, v.above)]


def _hours(book: Book) -> list[str]:
    return [f"{hour:02d}:00" for hour in range(len(book.load))]


def _axes(book: Book) -> list[list[str]]:
    return [list(book.fleet.names), _hours(book)]


def _earlier(variables: Ints, first: Ints | int = ABSENT) -> Ints:
    """The same variables one hour before."""
    return np.column_stack([np.broadcast_to(first, len(variables)), variables[:, :-1]])


def _commitment(builder: Builder, book: Book, v: Variables) -> None:
    """Starts, and minimum up and down times that reach back into yesterday."""
    fleet, (units, hours) = book.fleet, v.online.shape
    active = fleet.commits[:, None] & (book.energy.mw > 0)
    up, down = fleet.min_up[:, None], fleet.min_down[:, None]
    memory = int(max(up.max(), down.max()))
    # The hours before the day are known numbers, or else copies of its first hour.
    known = np.zeros((units, 1)) if book.past is None else book.past.online
    known = np.pad(known, ((0, 0), (memory + 1, 0)), mode="edge")[:, -memory - 1 :]
    before = (
        np.repeat(v.online[:, :1], memory, axis=1) if book.past is None else np.full((units, memory), ABSENT)
    )

    starts = builder.variables(active, upper=1.0, cost=fleet.start_cost[:, None], size=1 / fleet.mw[:, None])
    terms: list[Term] = [(1.0, starts), (-1.0, v.online), (1.0, _earlier(v.online, before[:, -1]))]
    builder.constrain(
        "starts", _axes(book), terms, ">=", -known[:, -1:] * (np.arange(hours) == 0), where=active
    )

    # Both are (age, U, T): the start that many hours before each hour.
    age = np.arange(memory)[:, None, None]
    recent, made = (
        np.moveaxis(sliding_window_view(each[:, 1:], memory, axis=1), 2, 0)[::-1]
        for each in (
            np.c_[np.full((units, memory), ABSENT), starts],
            np.c_[np.maximum(np.diff(known), 0.0), np.zeros((units, hours))],
        )
    )
    # An outage ends the run that a start began.
    last_outage = np.maximum.accumulate(np.where(book.energy.mw > 0, -np.inf, np.arange(hours)), axis=1)
    binding = age < np.minimum(up, np.arange(hours) - last_outage)
    # The clipping keeps yesterday's rounding from ruling out "stay as you are".
    owed = np.minimum((made * binding).sum(axis=0), known[:, -1:])
    terms = [(binding, recent), (-1.0, v.online)]
    builder.constrain("minimum up time", _axes(book), terms, "<=", -owed, where=active & (up > 1))

    then = memory + np.arange(hours) - down
    was_on = np.take_along_axis(np.c_[known[:, 1:], np.zeros((units, hours))], then, axis=1)
    room = np.maximum(1 - was_on - (made * (age < down)).sum(axis=0), 0.0)
    terms = [(age < down, recent), (1.0, np.take_along_axis(np.c_[before, v.online], then, axis=1))]
    builder.constrain("minimum down time", _axes(book), terms, "<=", room, where=active & (down > 1))


def _headroom(builder: Builder, book: Book, v: Variables) -> None:
    """Energy and upward awards fit within capacity, and downward ones above the minimum or full charging."""
    capability, span, mw = book.capability, _span(book), book.energy.mw
    up = capability.up[:, None, None]
    from_idle = (capability.offline > 0)[:, :, None]
    held, held_idle = (0.0, np.zeros_like(mw)) if book.kept is None else (book.kept.headroom, book.kept.idle)
    terms: list[Term] = [(1.0, v.above), (up & ~from_idle, v.awards), (-span, v.online)]
    builder.constrain("headroom", _axes(book), terms, "<=", -held, where=mw > 0)

    terms = [*_output(book, v), (up, v.awards)]
    idle_sales = (from_idle & (capability.limit > 0)).any(axis=0) | (held_idle > 0)
    builder.constrain("capacity", _axes(book), terms, "<=", mw - held - held_idle, where=idle_sales)

    sells_down = (~up & (capability.limit > 0)).any(axis=0)
    terms = [(~up, v.awards), (-1.0, v.above), (1.0, v.charge)]
    builder.constrain("footroom", _axes(book), terms, "<=", book.fleet.charge_mw[:, None], where=sells_down)


def _response_times(builder: Builder, book: Book, v: Variables) -> None:
    """An award and all faster ones in its direction fit within what the unit can do in that time."""
    capability = book.capability
    order = np.arange(len(capability.products))
    within = (order[:, None] <= order) & (capability.up[:, None] == capability.up)
    online = capability.online[:, :, None]
    offline = (within[:, :, None] * capability.offline[:, None]).max(axis=0, initial=0.0)[:, :, None]
    implied = (online >= _span(book)) & ((offline == 0) | (offline >= book.energy.mw))
    builder.constrain(
        "capability",
        [capability.products, *_axes(book)],
        [(within[:, :, None, None], v.awards[:, None]), (offline - online, v.online)],
        "<=",
        offline,
        where=(capability.limit > 0) & ~implied,
    )
    limited = (capability.limit > 0) & (capability.running_limit[:, :, None] < online)
    terms: list[Term] = [
        (1.0, v.awards),
        (-np.where(limited, capability.running_limit[:, :, None], 0.0), v.online),
    ]
    builder.constrain("share of one unit", [capability.products, *_axes(book)], terms, "<=", where=limited)


def _ramps(builder: Builder, book: Book, v: Variables) -> None:
    slow = (60 * book.fleet.ramp[:, None] < _span(book)) & (book.energy.mw > 0)
    hourly = np.where(slow, 60 * book.fleet.ramp[:, None], 0.0)
    above, online = _earlier(v.above), _earlier(v.online)
    if book.past is None:
        slow[:, 0] = False
    else:
        last = book.past.above_minimum, book.past.online[:, -1]
        above[:, 0], online[:, 0] = (builder.variables(slow[:, 0], lower=each, upper=each) for each in last)
    rise: list[Term] = [(1.0, v.above), (-1.0, above), (-hourly, v.online)]
    builder.constrain("ramp up", _axes(book), rise, "<=", where=slow)
    fall: list[Term] = [(-1.0, v.above), (1.0, above), (-hourly, online)]
    builder.constrain("ramp down", _axes(book), fall, "<=", where=slow)


def _tanks(builder: Builder, book: Book, v: Variables) -> None:
    """A day's burn fits in the tank, and costs more the deeper it goes."""
    fleet, offers = book.fleet, book.energy
    variable = (1 - fleet.no_load)[:, None]
    at_minimum = offers.mw * (fleet.no_load[:, None] + variable * fleet.minimum[:, None])
    switches = v.switched != ABSENT
    terms: list[Term] = [(1.0, v.switched), (-at_minimum, v.online), (-variable, v.above)]
    builder.constrain("fuel switching", _axes(book), terms, "<=", where=switches)

    only = offers.stock_only & ~fleet.stores
    terms = [(1.0, v.switched.T), (only * at_minimum.T, v.online.T), (only * variable.T, v.above.T)]
    if offers.premium is not None:
        dear = offers.premium.any(axis=1) & (offers.stock > 0)
        parts = builder.variables(
            np.broadcast_to(dear, offers.premium.T.shape), upper=offers.tranche, cost=offers.premium.T
        )
        builder.constrain("opportunity cost", [fleet.names], [*terms, (-1.0, parts)], "<=", where=dear)
    if book.stock_behind_awards:
        share = book.capability.up[:, None, None] * only / len(book.load)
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
        lowest[:, -1] = book.closing_stock
    supply[:, 0] += book.energy.stock
    level = builder.variables(stores, lower=lowest, upper=fleet.reservoir[:, None])
    # An inequality, because a full reservoir spills.
    terms: list[Term] = [
        (1.0, level),
        (-1.0, _earlier(level)),
        *_output(book, v),
        (-fleet.efficiency[:, None], v.charge),
    ]
    builder.constrain("state of charge", _axes(book), terms, "<=", supply, where=stores)
    terms = [(book.capability.up[:, None, None], v.awards), (-1.0, level)]
    share = fleet.mw / np.where(fleet.charge_mw > 0, fleet.charge_mw, np.inf)
    both: list[Term] = [(1.0, v.above), (share[:, None], v.charge)]
    builder.constrain(
        "one hour for both ways", _axes(book), both, "<=", fleet.mw[:, None], where=v.charge != ABSENT
    )
    builder.constrain("charge behind reserves", _axes(book), terms, "<=", where=stores)


def _increment(book: Book) -> Floats:
    """(T,) how demands rise when they are priced: by up to 1% more in later hours.

    Hours with one requirement can share a start. With equal steps, which of them carries its cost
    would depend on the solver. The steps are uneven so that no two sets of hours tie.
    """
    return np.asarray(1 + STAGGER / 10 * np.arange(len(book.load)) ** 1.5)


def _balance(builder: Builder, book: Book, v: Variables) -> Ints:
    sides = np.where(book.bids.buys, -1.0, 1.0)[:, None]
    terms: list[Term] = [*_output(book, v), (-1.0, v.charge), (sides, v.bids), (1.0, v.unserved)]
    return builder.constrain("energy balance", [_hours(book)], terms, "==", book.load, step=_increment(book))


def _requirements(builder: Builder, book: Book, v: Variables) -> Ints:
    needs = book.requirements
    terms: list[Term] = [(needs.weights[:, None], v.awards[:, :, None]), (1.0, v.shortfall)]
    # ESI section 6.4.1: physical supply counts, exports add to the need, and charging is left out.
    exports = -1.0 * (book.bids.buys & book.bids.exports)[:, None]
    for share, variables in [*_output(book, v), (exports, v.bids)]:
        each = np.broadcast_to(share, variables.shape)[:, None]
        terms.append((needs.energy[:, None] * each, variables[:, None]))
    step = _increment(book) * (1 - STAGGER * np.arange(len(needs.names), 0, -1)[:, None])
    return builder.constrain("requirement", [needs.names, _hours(book)], terms, ">=", needs.mw, step=step)
