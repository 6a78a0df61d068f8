"""Constraints on being on line: starts, minimum times, and what a start costs after a short stop."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from market.base.arrays import Floats, Ints
from market.day_ahead.variables import Variables, axes, stops
from market.inputs.clearing_input import ClearingInput
from market.optimization.linear_program import ABSENT, Builder, Term


@dataclass(frozen=True)
class Restarts:
    """Each pairing of a start with a recent stop. Arrays are (pairs,)."""

    variables: Ints
    unit: Ints
    hour: Ints
    saving: Floats

    def saved(self, x: Floats, shape: tuple[int, ...]) -> Floats:
        """Return (U, T) $ that warm starts take off the cost of cold ones, in the solution `x`."""
        total = np.zeros(shape)
        np.add.at(total, (self.unit, self.hour), self.saving * x[self.variables])
        return total


def starts(builder: Builder, inputs: ClearingInput, v: Variables) -> None:
    """Add the rows that make each rise in commitment a start: KOW (2), with the stop as its slack."""
    terms = stops(np.ones(v.starts.shape), v)
    builder.constrain("starts", axes(inputs), terms, ">=", where=v.starts != ABSENT)


def minimum_times(builder: Builder, inputs: ClearingInput, v: Variables) -> None:
    """Add each unit's minimum up and down times.

    Rajan and Takriti's (2005) turn-on and turn-off inequalities, reaching back into yesterday.
    """
    fleet, run = inputs.fleet, shortest_run(inputs)
    # A time of one hour binds only where a pretended stop and start would earn a saving.
    active, pretends = v.starts != ABSENT, fleet.starts_warm[:, None]
    terms: list[Term] = [_starts_within(v, run), (-1.0, v.online)]
    binds = active & ((fleet.min_up > 1)[:, None] | pretends)
    builder.constrain("minimum up time", axes(inputs), terms, "<=", -owed_to_yesterday(inputs), where=binds)
    terms, room = on_or_resting(inputs, v)
    binds = active & (fleet.rests[:, None] | pretends)
    builder.constrain("minimum down time", axes(inputs), terms, "<=", room, where=binds)


def owed_to_yesterday(inputs: ClearingInput) -> Floats:
    """Return (U, T) the share of each unit that must run to finish a minimum run begun before the day."""
    # The clipping keeps yesterday's rounding from ruling out "stay as you are".
    return np.minimum(_earlier_starts(inputs, shortest_run(inputs)), _history(inputs, 1))


def on_or_resting(inputs: ClearingInput, v: Variables) -> tuple[list[Term], Floats]:
    """Return terms for the share that is on line or inside its minimum down time, and their (U, T) limit.

    That share is what ran `min_down` hours ago, and every start since. Yesterday's part comes off the limit.
    """
    (units, hours), down = v.online.shape, inputs.fleet.min_down[:, None]
    memory = int(down.max())
    # The hours before the day are known numbers, or else copies of its first hour.
    before = np.full((units, memory), v.online[:, :1] if inputs.past is None else ABSENT)
    then = memory + np.arange(hours) - down
    was_on = np.take_along_axis(np.c_[_history(inputs, memory), np.zeros((units, hours))], then, axis=1)
    terms = [_starts_within(v, down), (1.0, np.take_along_axis(np.c_[before, v.online], then, axis=1))]
    return terms, np.maximum(1 - was_on - _earlier_starts(inputs, down), 0.0)


def resting(builder: Builder, inputs: ClearingInput, v: Variables) -> None:
    """Add the rows that measure the share inside its minimum down time, which cannot back an award."""
    terms, room = on_or_resting(inputs, v)
    terms += [(-1.0, v.online), (-1.0, v.resting)]
    builder.constrain("resting", axes(inputs), terms, "<=", room - 1, where=v.resting != ABSENT)


def _starts_within(v: Variables, window: Ints) -> Term:
    """The day's own starts in the `window` of hours that ends with each hour."""
    recent = recent_starts(v, int(np.clip(window.max(), 1, v.online.shape[1])))
    return np.arange(len(recent))[:, None, None] < window, recent


def _earlier_starts(inputs: ClearingInput, window: Ints) -> Floats:
    """(U, T) the starts before the day that fall in that window."""
    rises = np.maximum(np.diff(_history(inputs, int(window.max()) + 1)), 0.0)
    made = np.c_[np.zeros(len(rises)), rises[:, ::-1].cumsum(axis=1)]
    return np.take_along_axis(made, np.maximum(window - np.arange(len(inputs.load)) - 1, 0), axis=1)


def warm_starts(builder: Builder, inputs: ClearingInput, v: Variables) -> Restarts:
    """Add the variables and rows by which a start costs less after a short stop, and return the pairings.

    A start may be matched with one earlier stop, and then costs less: KOW (59) and (60).
    """
    fleet, hours = inputs.fleet, len(inputs.load)
    if not fleet.starts_warm.any():
        none = np.zeros(0, dtype=np.int64)
        return Restarts(none, none, none, np.zeros(0))
    memory = int(fleet.warm_starts.within.max())
    off = np.arange(memory)
    saving = fleet.warm_starts.after(off) * (off >= fleet.min_down[:, None])
    stopped = np.maximum(-np.diff(_history(inputs, memory + 1)), 0.0)
    active = v.starts != ABSENT
    # (U, hours off, T): whether the unit can have stopped that long before each hour.
    can_stop = sliding_window_view(np.c_[stopped > 0, active][:, 1:], memory, axis=1)[:, :, ::-1]
    pairs = can_stop.transpose(0, 2, 1) & (saving > 0)[:, :, None] & active[:, None]
    unit, length, hour = np.nonzero(pairs)
    matched = builder.variables(
        np.ones(len(unit), dtype=bool), upper=1.0, cost=-saving[unit, length], scale=fleet.mw[unit]
    )

    stop = memory + hour - length
    starting, stopping = np.zeros_like(active), np.zeros((len(active), memory + hours), dtype=bool)
    starting[unit, hour] = stopping[unit, stop] = True
    at_start = builder.constrain("warm start", axes(inputs), [(-1.0, v.starts)], "<=", where=starting)
    builder.add(at_start[unit, hour], 1.0, matched)

    before = [fleet.names, [f"{count} hours before" for count in range(memory, 0, -1)]]
    terms = stops(-np.ones(active.shape), v)
    at_stop = np.c_[
        builder.constrain("stop before a warm start", before, [], "<=", stopped, where=stopping[:, :memory]),
        builder.constrain("stop before a warm start", axes(inputs), terms, "<=", where=stopping[:, memory:]),
    ]
    builder.add(at_stop[unit, stop], 1.0, matched)
    return Restarts(matched, unit, hour, saving[unit, length])


def recent_starts(v: Variables, ages: int) -> Ints:
    """Return (ages, U, T) the variable of the start that many hours before each hour."""
    padded = np.c_[np.full((len(v.starts), ages - 1), ABSENT), v.starts]
    return np.moveaxis(sliding_window_view(padded, ages, axis=1), 2, 0)[::-1]


def shortest_run(inputs: ClearingInput) -> Ints:
    """Return (U, T) how many hours back a start still binds the unit to run. An outage ends the run."""
    hour, up = np.arange(len(inputs.load)), inputs.fleet.min_up[:, None]
    last_outage = np.maximum.accumulate(np.where(inputs.energy.mw > 0, -up, hour), axis=1)
    return np.asarray(np.minimum(up, hour - last_outage))


def _history(inputs: ClearingInput, hours: int) -> Floats:
    """(U, hours) commitment before the day. What is older than the record is like its first hour."""
    known = np.zeros((len(inputs.fleet.mw), 1)) if inputs.past is None else inputs.past.online
    return np.pad(known, ((0, 0), (hours, 0)), mode="edge")[:, -hours:]
