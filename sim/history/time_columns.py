"""Which columns of a plain table hold its times, and which clock they keep."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from market.base.arrays import HOURS
from market.base.errors import InputError
from sim.history.align import read_flags, repeated_hour
from sim.history.hours import read_hours
from sim.history.parsed_file import Contents, find, has, key
from sim.io.cells import as_text
from sim.io.numbers import readings
from sim.io.tables import Table, normalise
from sim.io.time_zones import RECENT, day_of, time_zone
from sim.io.timestamps import Times, has_date_and_time, read_hour_labels, starts_of_spans, time_of_day

_DAY = 60 * HOURS
_STARTS = ("intervalstart", "hourbeginning", "hourstart", "start", "starttime")
_ENDS = ("intervalend", "intervalending", "hourending", "hourend", "hrend", "he", "end", "endtime")
_NEITHER = ("time", "timestamp", "datetime", "hour", "period", "")
_CLOCKS = {"utc": "utc", "gmt": "utc", "": None, "local": "local", "standard": "standard", "lst": "standard"}
_PREFERRED = [name + clock for names in (_STARTS, _NEITHER, _ENDS) for clock in _CLOCKS for name in names]
_PREFERRED = [each for each in (*_PREFERRED, "utctime", "localtime") if each not in ("", "local", "standard")]
"""The usual headings of times, in the order in which they are taken."""
_ZONES = {
    "America/New_York": ("est", "edt", "ept", "et", "eastern"),
    "America/Chicago": ("cst", "cdt", "cpt", "ct", "central"),
    "America/Denver": ("mst", "mdt", "mpt", "mt", "mountain"),
    "America/Los_Angeles": ("pst", "pdt", "ppt", "pt", "pacific"),
    "Europe/Brussels": ("cet", "cest"),
    "Europe/Athens": ("eet", "eest"),
    "Europe/Lisbon": ("wet", "west"),
    "Europe/London": ("", "bst"),
    "Australia/Sydney": ("aest", "aedt"),
    "Australia/Adelaide": ("acst", "acdt"),
    "Australia/Perth": ("awst",),
    "Pacific/Auckland": ("nzst", "nzdt"),
}
"""The names of a zone's clock. The first is that of its standard time."""
_ZONE_OF = {name: zone for zone, names in _ZONES.items() for name in names if name}
_NOUNS = "timestamp|time|stamp|date|hour|hr|period|interval|mtu"
_WORDS = re.compile(
    "|".join(
        sorted(
            f"{_NOUNS}|he|start|beginning|begin|from|ending|end|to|utc|gmt|local|standard|prevailing|lst|at|of|and|"
            f"the|rtd|{'|'.join(_ZONE_OF)}".split("|"),
            key=len,
            reverse=True,
        )
    )
)
_DATES = ("date", "day", "observationdate", "settlementdate", "deliverydate", "operatingdate", "operday")
_ZONE_COLUMNS = ("timezone", "tz")
_FLAGS = ("dstflag", "repeatedhourflag", "repeatedhour", "dst", "isdst")


class Clock(NamedTuple):
    """What a table says, or its publisher's habit tells, of its times. None where nothing does."""

    marks: str | None = None
    """Which end of its interval a time marks: beginning or ending."""
    kept: str | None = None
    """local, standard or utc."""
    zone: str | None = None
    usual: str = "local"
    """What is taken to be kept if the days on which clocks change do not tell."""


_HABITS = {
    ("period", "respondent"): ("the EIA's", Clock("ending", "utc")),
    ("period", "subba"): ("the EIA's", Clock("ending", "utc")),
    ("hour", "ontariodemand"): ("IESO's", Clock("ending", None, "America/Toronto", "standard")),
    ("settlementdate", "totaldemand"): ("AEMO's", Clock("ending", "standard", "Australia/Brisbane")),
    ("datetime", "totalloadvalue"): ("ENTSO-E's", Clock("beginning", "utc")),
}
"""Publishers that do not name their clock in the file, by columns that only they have."""


def time_columns(header: Sequence[str]) -> list[str]:
    """Return the columns of a header that are named for times or dates, the likeliest to be wanted first.

    >>> time_columns(["date", "datetime_beginning_ept", "datetime_beginning_utc", "update_time", "mw"])
    ['datetime_beginning_utc', 'datetime_beginning_ept', 'date']
    """
    has_figures = any(map(readings, header))
    ranks: dict[str, tuple[int, int, bool]] = {}
    for name in header:
        letters, words = key(name), _time_words(name)
        # In a row of figures, GMT is a value.
        if letters in _PREFERRED and not (has_figures and letters in _CLOCKS):
            ranks[name] = 0, _PREFERRED.index(letters), False
        elif letters in _DATES:
            ranks[name] = 2, _DATES.index(letters), False
        elif any(re.fullmatch(_NOUNS, word) for word in words):
            clock, is_date = _clock_of(name), [word for word in words if word in _NOUNS] == ["date"]
            ranks[name] = (
                1 + 2 * is_date,
                ("beginning", None, "ending").index(clock.marks),
                clock.kept != "utc",
            )
    return sorted(ranks, key=ranks.__getitem__)


def read_clock(contents: Contents, table: Table) -> tuple[Times, Clock]:
    """Return each row's time and what is known of its clock, and give the contents the clock's zone."""
    column, day = _chosen(table)
    clock, source = _known_clock(contents, table, column), contents.source
    if zone := source.timezone or clock.zone:
        contents.zone = time_zone(zone)
    usual = clock.zone and ("mdy" if clock.zone.startswith("America/") else "dmy")
    numbers, _ = read_hour_labels(table, column)
    marks = source.marks or clock.marks
    # A few cells that are no whole hour are faults to report, not a sign of another layout.
    numbered = bool(day) and np.isfinite(numbers).mean() > 0.75
    if numbered and marks is None and (0 in numbers) == (HOURS in numbers):
        raise InputError(
            f"{table.path}: column '{column}' could number hours by their starts or by their ends. "
            f"Write {source.spelt('beginning')} or {source.spelt('ending')}."
        )
    ending = marks == "ending" if marks else numbered and HOURS in numbers
    if numbered and not (ending and 0 in numbers and ":" in table.text(column)[0]):
        days = contents.days(table, day, usual)
        times = read_hours(contents, table, days, column, ending=ending).times(contents.zone)
        if (source.clock or clock.kept) in ("utc", "standard"):
            times = replace(times, offset=times.offset * np.nan)
    else:
        times = contents.times(table, column, day, ending=ending, usual=usual)
    if marks is None and not is_daily(times):
        times = _with_guessed_marks(contents, table, column, times)
    if usual and not source.order and _could_be_swapped(table, day or column, times):
        first, other = ("month", "dmy") if usual == "mdy" else ("day", "mdy")
        contents.remarks.append(
            f"dates were read as {day_of(int(times.clock[0]) // 60)} and so on, where it is usual to put the "
            f"{first} first. If that is wrong, write {source.spelt(other)}."
        )
    return _with_flags(contents, table, _with_offsets(contents, table, times)), clock


def is_daily(times: Times) -> bool:
    """Return whether every row is a date with no time of day."""
    return not (times.ending or (times.clock % _DAY).any())


def _time_words(name: str) -> list[str]:
    """Return the words of a heading that has only those of time, even if they are run together."""
    letters = key(name)[:80]
    words = _WORDS.findall(letters)
    if "".join(words) == letters:
        return words
    # The longest first word may be the wrong one: "date" and "time" hold "et".
    words = re.findall(r"[a-z0-9]+", name.lower())
    return words if all(map(_WORDS.fullmatch, words)) else []


def _clock_of(name: str) -> Clock:
    words = {*_time_words(name)}
    starts = key(name).startswith(_STARTS) or words & {"start", "beginning", "begin", "from"}
    ends = key(name).startswith(_ENDS) or words & {"end", "ending", "to"}
    kept = next((each for word, each in _CLOCKS.items() if word in words), None)
    marks, zone = "beginning" if starts else "ending" if ends else None, _zone_named(words)
    return zone._replace(marks=marks, kept=zone.kept or kept)


def _zone_named(words: set[str]) -> Clock:
    """People write EST or CET for a clock that changes, too. So that alone settles nothing."""
    zone = next((_ZONE_OF[word] for word in sorted(words) if word in _ZONE_OF), None)
    if zone is None or "standard" in words:
        return Clock(zone=zone)
    if not words & {*_ZONES[zone][1:]}:
        return Clock(zone=zone, usual="local" if zone.startswith("Europe/") else "standard")
    return Clock(kept="local", zone=zone)


def _chosen(table: Table) -> tuple[str, str]:
    """Return the column of times, and the column of dates that goes with it if there is one."""
    named = time_columns(table.columns)
    stamped = [name for name in named if any(map(has_date_and_time, table.column(name)[:30]))]
    dates = [
        name
        for name in named
        if key(name) in _DATES or {*_time_words(name)} & {*_NOUNS.split("|")} == {"date"}
    ]
    column = named[0]
    # A spreadsheet may show each date with its midnight.
    if dates and column not in stamped and not _has_times_of_day(table, dates[0]):
        return column, "" if column == dates[0] else dates[0]
    return next(iter(stamped), column), ""


def _has_times_of_day(table: Table, column: str) -> bool:
    texts = [as_text(cell).lower() for cell in table.column(column)[:30] if has_date_and_time(cell)]
    return len({re.search(r"\d\d?:\d\d.*|$", text)[0] for text in texts}) > 2  # type: ignore[index]


def _known_clock(contents: Contents, table: Table, column: str) -> Clock:
    """Return what the heading of the times, a column of time zones and the publisher's habits say."""
    clock = _clock_of(column)
    if starts_of_spans([text.lower() for text in table.text(column)]):
        clock = clock._replace(marks="beginning")
    for columns, (publisher, habit) in _HABITS.items():
        if has(table.columns, *columns) and key(column) == columns[0]:
            clock = habit
            kept = "UTC" if habit.kept == "utc" else f"the standard time of {habit.zone}"
            contents.remarks.append(
                f"its columns are {publisher}, so its times were read as interval {habit.marks}, in {kept} "
                "unless they say otherwise."
            )
    zones = find(table.columns, *_ZONE_COLUMNS)
    said = {*table.text(zones or column)[:500]}
    if (
        clock.zone is None
        and zones
        and len(said) == 1
        and re.fullmatch(r"[A-Za-z]+/[\w/+-]+", name := min(said))
    ):
        contents.use(zones)
        return clock._replace(kept=clock.kept or "local", zone=time_zone(name).key)
    words = {word for text in said for word in re.findall(r"[a-z]+", text.lower())}
    # CST in a Chinese system's file is not Chicago's.
    if clock.zone is None and not words & {*_own_names(contents.zone)} and (named := _zone_named(words)).zone:
        return clock._replace(zone=named.zone, kept=clock.kept or named.kept)
    if clock.zone is None and words & {*_own_names(contents.zone)}:
        return clock._replace(zone=contents.zone.key)
    return clock


def _own_names(zone: ZoneInfo, year: int = RECENT.year) -> dict[str, float]:
    """Return the minutes ahead of UTC of each abbreviation that a zone's own clocks have in a year."""
    moments = (datetime(year, month, 15, tzinfo=zone) for month in (1, 7))
    named = ((str(each.tzname()).lower(), each.utcoffset()) for each in moments)
    return {
        name: offset.total_seconds() / 60
        for name, offset in named
        if offset is not None and name not in _CLOCKS
    }


def _with_guessed_marks(contents: Contents, table: Table, column: str, times: Times) -> Times:
    """Return the times as ends of intervals if they run to midnight, and remark on either guess."""
    distinct, spelt = np.unique(times.clock), contents.source.spelt
    whole_days = (
        len(distinct) > 2 and distinct[-1] % _DAY == 0 and distinct[0] % _DAY == np.diff(distinct)[0] <= 60
    )
    if times.ending or any(" 24:00" in f" {text.replace('T', ' ')}" for text in table.text(column)):
        why = "times run to 24:00, so each marks the end of its interval"
    elif whole_days and np.isnan(times.offset).all():
        why = "times run from after midnight to midnight, so each was read as the end of its interval"
    else:
        contents.remarks.append(
            f"each time was read as the start of its interval. If it is the end, write {spelt('ending')}."
        )
        return times
    contents.remarks.append(f"{why} (hour ending). If it is the start, write {spelt('beginning')}.")
    return replace(times, ending=True)


def _could_be_swapped(table: Table, column: str, times: Times) -> bool:
    first = table.column(column)[0]
    days = [day_of(each * HOURS) for each in np.unique((times.clock - times.ending) // _DAY).tolist()]
    numeric = isinstance(first, str) and re.match(r"\d\d?[./-]\d", first)
    return (
        bool(numeric)
        and all(each.day <= 12 for each in days)
        and any(each.day != each.month for each in days)
    )


def _with_offsets(contents: Contents, table: Table, times: Times) -> Times:
    """Return the times with the offsets from UTC that a column, or a line above the header, gives."""
    if (
        contents.source.clock
        or contents.source.timezone
        or is_daily(times)
        or not np.isnan(times.offset).all()
    ):
        return times
    for names, values in zip(table.above, table.above[1:], strict=False):
        stated = dict(zip(map(normalise, names), values, strict=False)).get("utc_offset_seconds", "")
        if seconds := readings(stated):
            hours = seconds["."] / 3600
            contents.remarks.append(
                f"the times are in UTC{f'{hours:+g}' * bool(hours)}, as the lines above say."
            )
            return replace(times, offset=np.full(len(table), 60 * hours))
    if not (column := find(table.columns, *_ZONE_COLUMNS, "utcoffset")) or contents.columns.get(column):
        return times
    texts = [text.lower() for text in table.text(column)]
    own = _own_names(contents.zone, day_of(int(times.clock[0]) // 60).year)
    offsets = {text: own.get(text, _offset(text)) for text in {*texts}}
    if any(np.isnan(each) for each in offsets.values()):
        if not {*offsets} <= {*_ZONE_OF}:
            contents.remarks.append(f"column '{table.typed(column)}' holds a time zone that is not known.")
        return times
    contents.use(column)
    contents.remarks.append(
        f"the times are in {' and '.join(sorted(offsets)).upper()}, as '{table.typed(column)}' says."
    )
    return replace(times, offset=np.array([offsets[text] for text in texts]))


def _offset(text: str) -> float:
    read = time_of_day(f"0:00 {'+' * text[:1].isdigit()}{text}")
    return np.nan if read is None or read[1] is None else read[1]


def _with_flags(contents: Contents, table: Table, times: Times) -> Times:
    """Return the times with the second pass through a repeated hour marked, if a column tells it.

    A flag that is raised in other hours too stands for daylight time, and so for the first pass.
    """
    if not (flagged := read_flags(contents, table, *_FLAGS)).any():
        return times
    twice = repeated_hour(times, contents.zone)
    return replace(times, repeat=times.repeat | (twice & (flagged ^ (flagged & ~twice).any())))
