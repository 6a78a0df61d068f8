"""Constraints on a running unit's output: its range, its ramps, and the bends of its heat-rate curve."""

import numpy as np

from market.arrays import Bools, Floats
from market.book import Book
from market.day_ahead.commitment import recent_starts, shortest_run
from market.day_ahead.variables import Variables, axes, earlier, later, output, span, stops
from market.program import ABSENT, Builder, Term


def headroom(builder: Builder, book: Book, v: Variables) -> None:
    """Energy and upward awards fit within capacity, and downward ones above the minimum or full charging."""
    capability, mw = book.capability, book.energy.mw
    up = capability.up[:, None, None]
    from_idle = (capability.offline > 0)[:, :, None]
    held, held_idle = (0.0, np.zeros_like(mw)) if book.kept is None else (book.kept.headroom, book.kept.idle)
    terms: list[Term] = [(1.0, v.above), *_spinning(book, v)]
    _within(builder, book, v, "headroom", terms, span(book), where=mw > 0, less=held)

    terms = [*output(book, v), (up, v.awards)]
    idle_sales = (from_idle & (capability.limit > 0)).any(axis=0) | (held_idle > 0)
    builder.constrain("capacity", axes(book), terms, "<=", mw - held - held_idle, where=idle_sales)

    sells_down = (~up & (capability.limit > 0)).any(axis=0)
    terms = [(~up, v.awards), (-1.0, v.above), (1.0, v.charge)]
    room = book.fleet.charge_mw[:, None] - np.minimum(book.energy.must_take, span(book))
    builder.constrain("footroom", axes(book), terms, "<=", room, where=sells_down)


def heat_rates(builder: Builder, book: Book, v: Variables) -> None:
    """Output past a bend burns more: KOW (46), summed over the segments below the bend."""
    fleet = book.fleet
    for at, beyond in zip(fleet.curves.at, v.beyond, strict=True):
        level = book.energy.mw * (at - fleet.minimum)[:, None]
        terms: list[Term] = [(1.0, v.above), (-1.0, beyond)]
        _within(builder, book, v, "heat-rate curve", terms, level, where=beyond != ABSENT)


def ramps(builder: Builder, book: Book, v: Variables) -> None:
    """MLR (12) and (13), tightened as in KOW (35) and (36). A limit that cannot bind has no row."""
    fleet, room = book.fleet, span(book)
    rates = 60 * np.array([fleet.ramp, fleet.ramp if fleet.ramp_down is None else fleet.ramp_down])
    slow = (rates[:, :, None] < room) & (book.energy.mw > 0)
    rise, fall = np.where(slow, rates[:, :, None], 0.0)
    above = earlier(v.above)
    if book.past is None:
        slow[:, :, 0] = False
    else:
        last = book.past.above_minimum
        above[:, 0] = builder.variables(slow[0, :, 0] | slow[1, :, 0], lower=last, upper=last)
    first, final = _transitions(book)
    terms: list[Term] = [(1.0, v.above), (-1.0, above), (-rise, v.online)]
    terms += [(np.maximum(rise - first, 0.0), v.starts), *_spinning(book, v) * book.reserves_use_ramp]
    builder.constrain("ramp up", axes(book), terms, "<=", where=slow[0])
    terms = [(-1.0, v.above), (1.0, above), (-fall, v.was_online), *stops(np.maximum(fall - final, 0.0), v)]
    builder.constrain("ramp down", axes(book), terms, "<=", where=slow[1])


def first_stop(builder: Builder, book: Book, v: Variables) -> None:
    """MLR (10) for the hour before the day: a unit stops at once only if its output was low enough."""
    if book.past is None:
        return
    room, (_, final) = span(book), _transitions(book)
    cut = np.maximum(room - final, 0.0) * (np.arange(len(book.load)) == 0)
    spare = np.maximum(room * book.past.online[:, -1:] - book.past.above_minimum[:, None], 0.0)
    binds = (cut > 0) & (v.starts != ABSENT)
    builder.constrain("shut-down limit", axes(book), stops(cut, v), "<=", spare, where=binds)


def _spinning(book: Book, v: Variables) -> list[Term]:
    capability = book.capability
    return [((capability.up[:, None] & (capability.offline == 0))[:, :, None], v.awards)]


def _transitions(book: Book) -> tuple[Floats, Floats]:
    """(U, T) most MW above the minimum in the first hour of a run, and in its last."""
    fleet, lowest = book.fleet, book.energy.mw * book.fleet.minimum[:, None]
    return np.reshape(fleet.start_limit, (-1, 1)) - lowest, np.reshape(fleet.stop_limit, (-1, 1)) - lowest


def _within(
    builder: Builder,
    book: Book,
    v: Variables,
    name: str,
    terms: list[Term],
    level: Floats,
    *,
    where: Bools,
    less: Floats | float = 0.0,
) -> None:
    """`terms` stay within `level` for the share on line, and lower just after a start or before a stop.

    This is MLR (11) with the climb after a start of KOW (38). A run of one hour is both after a start and
    before a stop, so units that allow one get two rows: MLR (9) and (10), as Gentile et al. tighten them.
    """
    terms = [*terms, (-level, v.online)]
    fleet, (first, final) = book.fleet, _transitions(book)
    after, before = np.maximum(level - first, 0.0), np.maximum(level - final, 0.0)
    if not (after.any() or before.any()):
        builder.constrain(name, axes(book), terms, "<=", -less, where=where)
        return
    brief, rate = (fleet.min_up == 1)[:, None], np.minimum(60 * fleet.ramp, fleet.mw)[:, None]
    climbing = np.clip(np.minimum(fleet.min_up[:, None] - 1, shortest_run(book)), 1, len(book.load))
    # Reserve that is free of the ramp could be sold during the climb.
    ages = (
        int(np.minimum(climbing, after / np.maximum(rate, 1e-9) + 1).max()) if book.reserves_use_ramp else 1
    )
    age = np.arange(ages)[:, None, None]
    climb = np.maximum(after - age * rate, 0.0) * (age < climbing)
    leaving = stops(np.where(brief, np.maximum(before - after, 0.0), before), v, next_hour=True)
    builder.constrain(
        name, axes(book), [*terms, (climb, recent_starts(v, ages)), *leaving], "<=", -less, where=where
    )
    terms += [(np.maximum(after - before, 0.0), v.starts), *stops(before, v, next_hour=True)]
    both = brief & (after > 0) & (before > 0) & (later(v.starts) != ABSENT)
    builder.constrain(f"{name} before a stop", axes(book), terms, "<=", -less, where=where & both)
