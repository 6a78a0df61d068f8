"""Constraints on a running unit's output: its range, its ramps, and the bends of its heat-rate curve."""

import numpy as np

from market.base.arrays import Bools, Floats, Ints
from market.day_ahead.commitment import recent_starts, shortest_run
from market.day_ahead.variables import Variables, axes, earlier, later, output, sells_from_idle, span, stops
from market.inputs.clearing_input import ClearingInput
from market.optimization.linear_program import ABSENT, Builder, Term


def headroom(builder: Builder, inputs: ClearingInput, v: Variables) -> None:
    """Add the rows that keep each unit's energy and awards within its range.

    Energy and upward awards fit within capacity, and downward ones above the minimum or full charging.
    """
    capability, mw = inputs.capability, inputs.energy.mw
    up = capability.up[:, None, None]
    held, held_idle = inputs.kept.headroom, inputs.kept.idle
    terms: list[Term] = [(1.0, v.above), *_spinning(inputs, v)]
    _within(builder, inputs, v, "headroom", terms, span(inputs), where=mw > 0, less=held)

    # Of its idle share it can sell only what it could reach.
    reach = np.where(held_idle > 0, mw, np.minimum(capability.offline.max(axis=0, initial=0.0)[:, None], mw))
    terms = [*output(inputs, v), (up, v.awards), (reach - mw, v.online), (reach, v.resting)]
    room = reach - held - held_idle
    builder.constrain("capacity", axes(inputs), terms, "<=", room, where=sells_from_idle(inputs))

    sells_down = (~up & (capability.limit > 0)).any(axis=0)
    terms = [(~up, v.awards), (-1.0, v.above), (1.0, v.charge)]
    room = inputs.fleet.charge_mw[:, None] - np.minimum(inputs.energy.must_take, span(inputs))
    builder.constrain("footroom", axes(inputs), terms, "<=", room, where=sells_down)


def heat_rates(builder: Builder, inputs: ClearingInput, v: Variables) -> None:
    """Add the rows by which output past a bend burns more: KOW (46), summed over the segments below it."""
    fleet = inputs.fleet
    for at, beyond in zip(fleet.curves.at, v.beyond, strict=True):
        level = inputs.energy.mw * (at - fleet.minimum)[:, None]
        terms: list[Term] = [(1.0, v.above), (-1.0, beyond)]
        _within(builder, inputs, v, "heat-rate curve", terms, level, where=beyond != ABSENT)


def ramps(builder: Builder, inputs: ClearingInput, v: Variables) -> Ints:
    """Add the limits on each unit's rise and fall in net output, and return their (2, U, T) rows.

    MLR (12) and (13), tightened as in KOW (35) and (36). A limit that cannot bind has no row.
    """
    fleet, room = inputs.fleet, span(inputs) + inputs.fleet.charge_mw[:, None]
    rates = 60 * np.array([fleet.ramp, fleet.downward_ramp])
    slow = (rates[:, :, None] < room) & (inputs.energy.mw > 0)
    rise, fall = np.where(slow, rates[:, :, None], 0.0)
    above = earlier(v.above)
    if inputs.past is None:
        slow[:, :, 0] = False
    else:
        last = inputs.past.above_minimum
        above[:, 0] = builder.variables(slow[0, :, 0] | slow[1, :, 0], lower=last, upper=last)
    first, final = _transitions(inputs)
    change = [(1.0, v.above), (-1.0, above), (-1.0, v.charge), (1.0, earlier(v.charge))]
    terms: list[Term] = [*change, (-rise, v.online), (np.maximum(rise - first, 0.0), v.starts)]
    terms += _spinning(inputs, v) * inputs.reserves_use_ramp
    rising = builder.constrain("ramp up", axes(inputs), terms, "<=", where=slow[0])
    # Storage is on line whenever it is in service, and may charge as soon as it returns.
    ready = np.where(fleet.stores[:, None], v.online, v.was_online)
    terms = [
        *((-sign, each) for sign, each in change),
        (-fall, ready),
        *stops(np.maximum(fall - final, 0.0), v),
    ]
    return np.array([rising, builder.constrain("ramp down", axes(inputs), terms, "<=", where=slow[1])])


def first_stop(builder: Builder, inputs: ClearingInput, v: Variables) -> None:
    """Add the rows by which a unit stops in the first hour only if its output was low enough.

    This is MLR (10) for the hour before the day.
    """
    if inputs.past is None:
        return
    room, (_, final) = span(inputs), _transitions(inputs)
    cut = np.maximum(room - final, 0.0) * (np.arange(len(inputs.load)) == 0)
    spare = np.maximum(room * inputs.past.online[:, -1:] - inputs.past.above_minimum[:, None], 0.0)
    binds = (cut > 0) & (v.starts != ABSENT)
    builder.constrain("shut-down limit", axes(inputs), stops(cut, v), "<=", spare, where=binds)


def _spinning(inputs: ClearingInput, v: Variables) -> list[Term]:
    capability = inputs.capability
    return [((capability.up[:, None] & (capability.offline == 0))[:, :, None], v.awards)]


def _transitions(inputs: ClearingInput) -> tuple[Floats, Floats]:
    """(U, T) most MW above the minimum in the first hour of a run, and in its last."""
    fleet, lowest = inputs.fleet, inputs.energy.mw * inputs.fleet.minimum[:, None]
    return np.reshape(fleet.start_limit, (-1, 1)) - lowest, np.reshape(fleet.stop_limit, (-1, 1)) - lowest


def _within(
    builder: Builder,
    inputs: ClearingInput,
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
    fleet, (first, final) = inputs.fleet, _transitions(inputs)
    after, before = np.maximum(level - first, 0.0), np.maximum(level - final, 0.0)
    if not (after.any() or before.any()):
        builder.constrain(name, axes(inputs), terms, "<=", -less, where=where)
        return
    brief, rate = (fleet.min_up == 1)[:, None], np.minimum(60 * fleet.ramp, fleet.mw)[:, None]
    climbing = np.clip(np.minimum(fleet.min_up[:, None] - 1, shortest_run(inputs)), 1, len(inputs.load))
    # Reserve that is free of the ramp could be sold during the climb.
    ages = (
        int(np.minimum(climbing, after / np.maximum(rate, 1e-9) + 1).max()) if inputs.reserves_use_ramp else 1
    )
    age = np.arange(ages)[:, None, None]
    climb = np.maximum(after - age * rate, 0.0) * (age < climbing)
    leaving = stops(np.where(brief, np.maximum(before - after, 0.0), before), v, next_hour=True)
    builder.constrain(
        name, axes(inputs), [*terms, (climb, recent_starts(v, ages)), *leaving], "<=", -less, where=where
    )
    terms += [(np.maximum(after - before, 0.0), v.starts), *stops(before, v, next_hour=True)]
    both = brief & (after > 0) & (before > 0) & (later(v.starts) != ABSENT)
    builder.constrain(f"{name} before a stop", axes(inputs), terms, "<=", -less, where=where & both)
