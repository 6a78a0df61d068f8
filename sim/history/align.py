"""From a file's clock to hours of standard time. Times are minutes from 1970-01-01 00:00."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from statistics import median_low
from zoneinfo import ZoneInfo

import numpy as np

from market.base.arrays import HOURS, Bools, Floats, Ints
from market.base.errors import InputError
from sim.history.hours import read_hours
from sim.history.parsed_file import Contents, find
from sim.io.tables import Table
from sim.io.time_zones import day_of, stamp, standard_offsets
from sim.io.timestamps import Times

_DAY = 60 * HOURS


@dataclass(frozen=True)
class Placed:
    """The rows of a table, placed on standard time. Arrays are (N,), in the table's order."""

    starts: Ints
    """Of each row's interval, in standard time."""
    real: Bools
    """False for a time that the clock skipped."""
    lines: Ints
    step: int
    """Minutes from one row to the next, usually."""
    lengths: Ints
    """Minutes of each row's interval, at most 60."""


def place(
    contents: Contents,
    times: Times,
    lines: Sequence[int],
    clock: str | None = "local",
    *,
    usual: str = "local",
    filled: Bools | None = None,
) -> Placed:
    """Convert the times that a file shows to the starts of their intervals in standard time.

    `clock` is local, standard or utc, and the user's word overrides it. With None, the `filled` rows of the
    days on which clocks change decide, and without such days the `usual` clock is taken.
    """
    inside, before, after = _on_the_clock(times, contents.zone)
    second = _second_pass(inside, before > after, times.repeat)
    stated = ~np.isnan(times.offset)
    clock = contents.source.clock or clock
    if clock is None and not stated.all():
        rows = filled if filled is not None and filled.any() else np.ones(len(inside), dtype=bool)
        evidence = inside[rows], before[rows], after[rows], second[rows]
        clock = "local" if stated.any() else _deduce(contents, usual, *evidence)
    skipped = (before < after) & ~stated & (clock == "local")
    offset = np.where(second, after, before)
    if clock != "local":
        inside = times.clock - times.ending
        offset = standard_offsets(contents.zone, inside - offset) * (clock != "utc")
    utc = np.where(stated, times.clock - times.ending - np.nan_to_num(times.offset), inside - offset)
    moments, twice = _on_standard_time(utc.astype(np.int64), contents.home)
    for day in np.unique(inside[skipped] // _DAY).tolist():
        contents.note_day(day_of(day * HOURS), "dropped the hour that the change to daylight time skips.")
    for day in np.unique(moments[twice] // _DAY).tolist():
        contents.note_day(day_of(day * HOURS), "dropped the hour that a change of standard time repeats.")
    step = median_low(np.diff(np.unique(moments)).tolist() or [60])
    lengths = _lengths(-moments if times.ending else moments, min(step, 60))
    starts = moments + (1 - lengths) * times.ending
    return Placed(starts, ~(skipped | twice), np.array(lines, dtype=np.int64), step, lengths)


def repeated_hour(times: Times, zone: ZoneInfo) -> Bools:
    """Return which rows are in an hour that the zone's clocks show twice."""
    _, before, after = _on_the_clock(times, zone)
    return before > after


def _on_the_clock(times: Times, zone: ZoneInfo) -> tuple[Ints, Ints, Ints]:
    """Return a minute within each interval, and the zone's offsets there before and after any change."""
    # So that hour ending 2 is in the hour from 01:00.
    inside = _as_labels(times, zone) - 1 if times.ending else times.clock
    return inside, *_offsets(inside, zone)


def _on_standard_time(utc: Ints, zone: ZoneInfo) -> tuple[Ints, Bools]:
    """Return times of UTC on a zone's standard time, and which of them recur because that was put back."""
    distinct, inverse = np.unique(utc, return_inverse=True)
    moments = distinct + standard_offsets(zone, distinct)
    twice = np.r_[False, moments[1:] <= np.maximum.accumulate(moments)[:-1]]
    return moments[inverse], twice[inverse]


def _lengths(starts: Ints, usual: int) -> Ints:
    """Return the minutes of each interval, in a file whose step may change.

    A step counts once three rows in a row keep it. A longer distance between two rows is a gap.
    """
    distinct, inverse = np.unique(starts, return_inverse=True)
    apart = np.diff(distinct)
    settles = np.flatnonzero((apart[:-2] == apart[1:-1]) & (apart[1:-1] == apart[2:]) & (apart[2:] <= 60))
    steps = np.full(len(distinct), usual)
    if len(settles):
        latest = np.searchsorted(settles, np.arange(len(distinct)), side="right") - 1
        steps = apart[settles[np.maximum(latest, 0)]]
    lengths: Ints = np.minimum(steps, np.append(apart, 60))[inverse]
    return lengths


def place_hours(
    contents: Contents, table: Table, day: str, hour: str, *flags: str, usual: str | None = None
) -> Placed:
    """Place rows on standard time by a date and an hour ending, in the columns with these keys.

    `flags` are the keys of an optional column that says yes in the second pass through a repeated hour.
    """
    days = contents.dates(table, find(table.columns, day), usual=usual)
    hours = read_hours(contents, table, days, find(table.columns, hour))
    hours = replace(hours, repeat=hours.repeat | read_flags(contents, table, *flags))
    return place(contents, hours.times(contents.zone), table.lines)


def read_flags(contents: Contents, table: Table, *keys: str) -> Bools:
    """Return which rows say yes in an optional column that has one of these keys."""
    contents.use(flag := find(table.columns, *keys))
    said = table.text(flag) if flag else [""] * len(table)
    return np.array([each.lower() in ("y", "yes", "true", "t", "1") for each in said])


def hourly(
    contents: Contents, name: str, placed: Placed, values: Floats, *, snapshots: bool = False
) -> tuple[Ints, Floats, Ints]:
    """Return the hours, values and lines of an hourly series made from a table's rows.

    Values within an hour are averaged, each holding until the next. An interval that runs into the next hour
    counts in both. Only `snapshots`, which come at irregular times, may differ within one minute.
    """
    if not snapshots and not (placed.starts % 60).any():
        return placed.starts[placed.real] // 60, values[placed.real], placed.lines[placed.real]
    rows = np.flatnonzero(placed.real & ~np.isnan(values))
    rows = rows[np.argsort(placed.starts[rows], kind="stable")]
    starts, values, lines = placed.starts[rows], values[rows], placed.lines[rows]
    if not len(rows):
        return starts, values, lines
    clash = np.flatnonzero((np.diff(starts) == 0) & (np.diff(values) != 0))
    if len(clash) and not snapshots:
        at = int(clash[0])
        raise InputError(
            f"{contents.source.path}: {name} in the hour from {stamp(int(starts[at]) // 60)} standard time "
            f"has two values for one time, in lines {lines[at]} and {lines[at + 1]}. Keep one of them."
        )
    over = np.flatnonzero(starts % 60 + placed.lengths[rows] > 60)
    if len(over) and not snapshots:
        contents.remarks.append(
            "rows that straddle an hour of the system's clock were shared between the two."
        )
        starts = np.r_[starts, (starts[over] // 60 + 1) * 60]
        order = np.argsort(starts, kind="stable")
        starts, values, lines = (
            starts[order],
            np.r_[values, values[over]][order],
            np.r_[lines, lines[over]][order],
        )
    hours, first = np.unique(starts // 60, return_index=True)
    until = np.minimum(np.append(starts[1:], starts[-1] + 60), (starts // 60 + 1) * 60)
    starts[first] = 60 * hours
    return hours, np.add.reduceat(values * (until - starts), first) / 60, lines[first]


def _offsets(minutes: Ints, zone: ZoneInfo) -> tuple[Ints, Ints]:
    """Return the zone's offset from UTC at each time, before and after any change of the clocks.

    Offsets are in minutes. The two differ in a skipped or a repeated hour.
    """
    quarters, inverse = np.unique(minutes // 15, return_inverse=True)
    moments = [datetime(1970, 1, 1) + timedelta(minutes=15 * each) for each in quarters.tolist()]
    before, after = (
        np.array(
            [(zone.utcoffset(each.replace(fold=fold)) or timedelta()).total_seconds() for each in moments]
        )
        for fold in (0, 1)
    )
    return (before // 60).astype(np.int64)[inverse], (after // 60).astype(np.int64)[inverse]


def _as_labels(times: Times, zone: ZoneInfo) -> Ints:
    """Return intervals' ends as the clock showed them before any change that falls on one.

    An interval that ends as clocks change is stamped with the old time, as a label, or with the new one. So
    spring has hour ending 2 or 3, and autumn has hour ending 2 twice or 1 twice. All become the first form.
    """
    ends = times.clock.copy()
    inside, at_end = (np.subtract(*_offsets(each, zone)) for each in (ends - 1, ends))
    for end in np.unique(ends[(inside < 0) & (at_end == 0)]):
        if not (ends == end - 60).any():
            ends[ends == end] -= 60
    for end in np.unique(ends[(inside == 0) & (at_end > 0)]):
        rows = _in_order(times.clock, times.clock == end)
        if len(rows) == 2 * (times.clock == end + 60).sum():
            ends[rows[1::2]] += 60
    return ends


def _in_order(minutes: Ints, chosen: Bools) -> Ints:
    """Return the chosen rows, which lie in one day, reversed if that day runs newest first."""
    rows = np.flatnonzero(chosen)
    day = minutes[minutes // _DAY == minutes[rows[0]] // _DAY]
    return rows[::-1] if np.sign(np.diff(day)).sum() < 0 else rows


def _second_pass(minutes: Ints, repeated: Bools, flagged: Bools) -> Bools:
    """Return which rows are in the second pass through a repeated hour.

    Where no row is flagged, only their order tells the two passes apart.
    """
    second = flagged & repeated
    for day in np.unique(minutes[repeated] // _DAY):
        rows = _in_order(minutes, repeated & (minutes // _DAY == day))
        if flagged[rows].any():
            continue
        shown, counts = np.unique(minutes[rows], return_counts=True)
        if (counts % 2 == 0).all():
            for each in shown:
                second[rows[minutes[rows] == each][1::2]] = True
        else:
            second[rows[1:]] = np.cumsum(np.diff(minutes[rows]) < 0) > 0
    return second


def _deduce(contents: Contents, usual: str, minutes: Ints, before: Ints, after: Ints, second: Bools) -> str:
    """Return whether times that name no clock are local or standard, and remark on the guess.

    A clock that changes skips an hour in spring and repeats one in autumn.
    """
    order = np.argsort(minutes)
    jumps = (np.diff(after[order]) > 0) & (np.diff(minutes[order]) <= 120)
    if second.any() or (jumps & (before == after)[order][1:]).any():
        clock, why = "local", "skip or repeat an hour, so they"
    elif (before != after).any():
        clock, why = "standard", "skip and repeat no hour, so they"
    else:
        clock, why = usual, "give no offset from UTC, and"
    spelt, zone = contents.source.spelt, contents.zone.key
    how = (
        f"clocks show them in {zone}, with daylight saving"
        if clock == "local"
        else f"standard time in {zone}"
    )
    contents.remarks.append(
        f"the times {why} were read as {how}. "
        f"If they are not, write {spelt('standard' if clock == 'local' else 'local')} or {spelt('utc')}."
    )
    return clock
