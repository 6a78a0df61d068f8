"""What has been understood of one file. Each reader fills one of these."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from zoneinfo import ZoneInfo

import numpy as np

from market.base.arrays import HOURS, Floats, Ints
from market.base.errors import InputError, suggest
from sim.history.argument import HistoryArgument
from sim.history.series import OBSERVED, Note, Readings
from sim.io.cells import Cell
from sim.io.tables import Table, normalise
from sim.io.time_zones import day_of, first_hour
from sim.io.timestamps import YEAR_MONTH_DAY, Times, read_calendar, read_dates, read_times

MISSING = frozenset(
    ("na", "n/a", "#n/a", "n.a.", "n/e", "nan", "null", "nil", "none", "empty", "missing", "no data")
) | {".", "-", "--", "–", "—", "?"}
"""What exports write for a value that they do not have."""
_YEARS = range(1970, 2101)


def key(name: str) -> str:
    """Return a column's name without the spacing and punctuation that change from year to year.

    >>> key("ERCOT Load, MW")
    'ercotloadmw'
    """
    return re.sub(r"[^a-z0-9]", "", name.lower())


def find(header: Sequence[str], *keys: str) -> str:
    """Return the column with the first of these keys that any has, or an empty name."""
    present = {key(name): name for name in reversed(header)}
    return next((present[each] for each in keys if each in present), "")


def has(header: Sequence[str], *keys: str) -> bool:
    """Return whether the header has a column for every one of these keys."""
    return set(keys) <= set(map(key, header))


def _plausible(table: Table, column: str, days: list[date]) -> list[date]:
    for row, day in enumerate(days):
        if day.year not in _YEARS:
            raise InputError(f"{table.place(row, column)}: {day} is too far off. Correct its year.")
    return days


@dataclass
class Contents:
    """The readings and notes that a format's reader has taken from one history file."""

    source: HistoryArgument
    kind: str
    zone: ZoneInfo
    """Whose clock the file keeps, unless it says otherwise."""
    system_zone: ZoneInfo | None
    """None where a file is read without a system."""
    readings: list[Readings] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    """Notes on the whole file."""
    rows: int = 0
    columns: dict[str, bool] = field(default_factory=dict)
    """Whether each was used."""
    units: dict[str, str] = field(default_factory=dict)
    """Each series' unit in the file."""

    @property
    def home(self) -> ZoneInfo:
        """The zone whose standard time the readings are placed on: the system's, or else the file's own."""
        return self.system_zone or self.zone

    def wants(self, name: str) -> bool:
        """Return whether to read a series: any, unless the user named one alone."""
        only = self.source.only
        return only is None or name in (only, OBSERVED + only, f"{OBSERVED}{only}_capacity")

    def use(self, *columns: str) -> None:
        """Mark these columns as used. Empty names are passed over."""
        self.columns |= dict.fromkeys(filter(None, columns), True)

    def chosen_column(self, table: Table) -> str:
        """Return the column that the user named, in full or by a part that no other has. Empty if none."""
        if (wanted := self.source.column) is None:
            return ""
        found = [name for name in table.columns if name == normalise(wanted)]
        for matches in (str.__eq__, str.__contains__):
            found = found or [
                name for name in table.columns if key(wanted) and matches(key(name), key(wanted))
            ]
        if len(found) != 1:
            problem = f"{len(found)} columns match" if found else "there is no column"
            raise InputError(
                f"{table.path}: {problem} '{wanted}'. Name one of {', '.join(table.headings[:20])}."
            )
        return found[0]

    def note_day(self, day: date, text: str) -> None:
        """Add a note that a run shows only if it touches this day."""
        first = first_hour(day)
        self.notes.append(Note(first, first + HOURS - 1, f"{self.source.path.name}: {day}: {text}"))

    def note_blanks(self, column: str, starts: Ints) -> None:
        """Note each day that holds one of these `starts`, in minutes, as lacking some of a column."""
        for hour in np.unique(starts // 60 // HOURS * HOURS).tolist():
            self.note_day(day_of(hour), f"some of {column.upper()} is blank or unreadable, and is left out.")

    def add(self, name: str, hours: Ints, values: Floats, lines: Iterable[int], unit: str) -> None:
        """Keep the hourly values of a wanted series, or remark that it has none."""
        if self.wants(name) and np.isnan(values).all():
            self.remarks.append(f"{name} has no values, and is left out.")
        elif self.wants(name):
            numbers = np.fromiter(lines, dtype=np.int64)
            self.readings.append(Readings(name, self.source.path, hours, values, numbers, unit))

    def dates(
        self, table: Table, column: str, cells: Sequence[Cell] | None = None, usual: str | None = None
    ) -> list[date]:
        """Read a column's dates in the order that the user stated, if any, and mark it as used.

        `cells` stand in for the column's. `usual` is the publisher's order, should nothing else tell.
        """
        self.use(column)
        days = read_dates(
            table, column, cells, stated=self.source.order, usual=usual, spelt=self.source.spelt
        )
        return _plausible(table, column, days)

    def days(self, table: Table, column: str, usual: str | None = None) -> list[date]:
        """Read dates from a column of them or, if it is `day`, from the columns year, month and day."""
        if column != "day" or not set(YEAR_MONTH_DAY) <= set(table.columns):
            return self.dates(table, column, usual=usual)
        self.use(*YEAR_MONTH_DAY)
        return _plausible(table, column, read_calendar(table))

    def times(
        self, table: Table, column: str, date_column: str = "", *, ending: bool, usual: str | None = None
    ) -> Times:
        """Read a column of timestamps, or of times of day beside a `date_column`, and mark it as used."""
        self.use(column)
        return read_times(table, column, date_column, ending=ending, dates=partial(self.dates, usual=usual))

    def one_place(self, table: Table, column: str, usual: str | None = None) -> Table:
        """Return the rows of one hub or area: the user's choice, the only one, or else the `usual` one."""
        self.use(column)
        names = table.text(column)
        places, wanted = sorted(set(names) - {""}), self.source.at
        if wanted is None and len(places) == 1:
            return table.take([row for row, name in enumerate(names) if name])
        asked = key(wanted or usual or "")
        found = [name for name in places if key(name) == asked]
        found = found or [name for name in places if asked and key(name).startswith(asked)]
        if len(found) != 1:
            problem = f"none is '{wanted}' alone" if wanted else "only one can be replayed"
            example = f" Name one, as in {self.source.spelt('at:NAME')}." if wanted is None else ""
            raise InputError(
                f"{table.path}: column '{column}' has {len(places)} names, and {problem}.{example} "
                + (suggest(wanted, places) if wanted else f"They include {', '.join(places[:12])}.")
            )
        self.remarks.append(f"took the rows of {found[0]}.")
        return table.take([row for row, name in enumerate(names) if name == found[0]])
