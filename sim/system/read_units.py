"""Reading a fleet's table, with the user's own columns beside ours."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

import numpy as np

from market.base.errors import InputError, is_slip
from market.base.schema import read_bytes, validate
from market.base.schema_errors import alternatives
from sim.io.sheets import Sheet, read_sheets
from sim.io.tables import DEEPEST_HEADER, NoHeaderError, Table, names_of, table_below
from sim.system.units import MOST_UNITS, Unit

FILE_NAMES = ("units.csv", "units.xlsx", "units.xls")
REQUIRED = ("name", "fuel", "mw")
NOTES = "notes"
OWN_MARK = "#"
"""Before a heading, it says that the column is the user's own."""

_TOTAL = re.compile(r"((grand|sub) ?)?(totals?|sum):?", re.IGNORECASE)
# Their units differ from one source to the next, so they are pointed out and never read.
_OTHER_HEADINGS = {
    "name": "unit unitid id generator genuid plant",
    "mw": "capacity nameplate pmax maxmw size",
    "min_mw": "pmin minimum mincap minimumoutput minload minstablelevel ecomin lsl",
    "count": "number units quantity",
    "heat_rate": "hr flhr",
    "operating_cost": "vom varom variableom variablecost marginalcost",
    "start_cost": "startupcost stcost",
    "start_minutes": "starttime startuptime",
    "min_up": "minimumuptime minruntime mut",
    "min_down": "minimumdowntime mdt",
    "outage_rate": "for efor eford",
    "repair_days": "mttr",
    "backup_fuel": "secondaryfuel alternatefuel",
}


@dataclass(frozen=True)
class UnitsFile:
    """The units of a fleet's table, and how the table was read."""

    table: Table
    units: dict[str, Unit]
    """In the order of the table's rows."""
    ignored: list[str]
    """The user's own columns."""
    repairs: list[str]
    absent: list[str]
    """The fields of a unit that have no column."""


def units_files(folder: Path, names: Sequence[str] = FILE_NAMES) -> list[Path]:
    """Return the folder's files that have one of these names, in any letter case."""
    try:
        return sorted(path for path in folder.iterdir() if path.name.lower() in names)
    except OSError as error:
        raise InputError(f"{folder}: cannot be listed ({error.strerror}). Give a readable folder.") from None


def locate_table(folder: Path, names: Sequence[str]) -> Path | None:
    """Return the folder's one file with any of these names, or None. Two such files are an error."""
    found = units_files(folder, names)
    if len(found) > 1:
        raise InputError(
            f"{folder}: has both {found[0].name} and {found[1].name}. Keep only the one to read."
        )
    return found[0] if found else None


def read_units(path: Path) -> UnitsFile:
    """Read and validate a fleet from delimited text or a workbook. Its columns are the fields of `Unit`."""
    found = _find_header(path, _is_header) or _find_header(path, _resembles_header)
    if found is None:
        raise NoHeaderError(
            f"{path}: found no header row with columns name, fuel and mw. Put one above the data."
        )
    table = table_below(path, *found)
    _check_widths(path, *found)
    ignored = _own_columns(table) + _unnamed_columns(*found)
    for column in REQUIRED:
        if column not in table.columns:
            raise InputError(f"{path}: no column '{column}'. Add it, or rename the column that holds it.")
    table, repairs = _without_totals(table)
    if not len(table):
        raise InputError(f"{path}: there are no units. Add a row for each.")
    if len(table) > MOST_UNITS:
        raise InputError(
            f"{path}: {len(table):,} rows are over the limit of {MOST_UNITS:,}. Merge small units."
        )

    cells = {column: _values(table, column) for column in table.columns if column in Unit.model_fields}
    units: dict[str, Unit] = {}
    for row, name in enumerate(table.text("name")):
        if not name or name in units:
            fault = f"the name '{name}' is repeated" if name else "the name is blank"
            raise InputError(f"{table.place(row, 'name')}: {fault}. Give each row its own.")
        given = {column: values[row] for column, values in cells.items() if values[row] is not None}
        units[name] = validate(Unit, given, f"{table.place(row)} ({name})")
    absent = [column for column in Unit.model_fields if column not in table.columns]
    return UnitsFile(table, units, ignored, repairs + code_page(table, "name"), absent)


def _is_header(names: Sequence[str]) -> bool:
    return "name" in names and "mw" in names


def _resembles_header(names: Sequence[str]) -> bool:
    """Return whether a row is enough like a header to say which heading to correct."""
    return sum(any(_resembles(name, known) for name in names) for known in REQUIRED) >= 2


def _find_header(path: Path, is_header: Callable[[Sequence[str]], bool]) -> tuple[Sheet, int] | None:
    found = []
    for page in read_sheets(path):
        rows = enumerate(page.top(DEEPEST_HEADER))
        if (index := next((at for at, (_, row) in rows if is_header(names_of(row))), None)) is not None:
            if page.name is None or page.name.strip().lower() == "units":
                return page, index
            found.append((page, index))
    if len(found) > 1:
        raise InputError(
            f"{path}: the sheets '{found[0][0].name}' and '{found[1][0].name}' both list units. "
            "Give the one to read the name 'units'."
        )
    return found[0] if found else None


def _check_widths(path: Path, page: Sheet, header: int) -> None:
    """Refuse a row of delimited text that is wider than the header, unless all rows are equally wide.

    A fleet's rows end in blanks, which would hide a stray delimiter that has moved the cells after it.
    """
    width, rows = len(page.rows[header][1]), page.rows[header + 1 :]
    if page.delimiter and len({len(row) for _, row in rows}) > 1:
        for line, row in rows:
            if len(row) > width:
                raise InputError(
                    f"{path}: line {line}: {len(row)} cells, but the header has {width}. "
                    f"Remove the extra {page.delimiter!r}, or quote a value that holds one."
                )


def _unnamed_columns(page: Sheet, header: int) -> list[str]:
    names = dict(enumerate(names_of(page.rows[header][1])))
    filled = {at for _, row in page.rows[header + 1 :] for at, cell in enumerate(row) if cell != ""}
    return [f"column {at + 1} (no heading)" for at in sorted(filled) if not names.get(at)]


def _without_totals(table: Table) -> tuple[Table, list[str]]:
    labels = enumerate(zip(table.text("name"), table.text("fuel"), strict=True))
    totals = {row for row, (name, fuel) in labels if not fuel and _TOTAL.fullmatch(name)}
    kept = table.take([row for row in range(len(table)) if row not in totals])
    return kept, [f"{table.place(row)}: left out a row of totals." for row in sorted(totals)]


def code_page(table: Table, names: str) -> list[str]:
    """Return a warning if a column of names may have been read in the wrong code page.

    A file does not say which code page it is in. Digits are the same in all, so only names can suffer.
    """
    odd = [name for name in table.text(names) if not name.isascii()]
    if table.sheet is not None or not odd:
        return []
    raw = read_bytes(table.path)
    if b"\0" in raw or "\ufffd" not in raw.decode("utf-8", "replace"):
        return []
    return [f"{table.path}: is not UTF-8, so it was read as Windows-1252. Check names such as '{odd[0]}'."]


def _own_columns(table: Table) -> list[str]:
    """Return the columns that are the user's own.

    A heading that may have been meant for a column which the table lacks is refused.
    """
    known = ["name", *Unit.model_fields]
    lacking = [column for column in known if column not in table.columns]
    own = []
    for column, cells in zip(table.columns, table.cells, strict=True):
        if column in (*known, NOTES):
            continue
        own.append(column)
        filled = [cell for cell in cells if cell != ""]
        # `county` is one letter from `count`, but holds no counts.
        wordy = bool(filled) and not any(re.search(r"\d", str(cell)) for cell in filled)
        meant = [each for each in lacking if _resembles(column, each) and not (wordy and _is_number(each))]
        if meant and not column.startswith(OWN_MARK):
            best = max(meant, key=lambda each: SequenceMatcher(None, column, each).ratio())
            meaning = "The row's own name." if best == "name" else Unit.model_fields[best].description
            raise InputError(
                f"{table.path}: unknown column '{column}'. Did you mean '{best}'? "
                f"That is: {meaning} If so, rename it. If it is your own, put {OWN_MARK} before its heading."
            )
    return own


def _resembles(heading: str, known: str) -> bool:
    words, wanted = re.findall(r"[a-z0-9]+", heading[:100]), known.split("_")
    bare = "".join(re.findall(r"[a-z0-9]+", re.split(r"[(\[]", heading[:100])[0]))
    return (
        set(wanted) <= set(words)
        or bare in _OTHER_HEADINGS.get(known, "").split()
        or is_slip(bare, "".join(wanted))
        or SequenceMatcher(None, bare, "".join(wanted)).ratio() >= 0.8
    )


def _is_number(column: str) -> bool:
    field = Unit.model_fields.get(column)
    return field is not None and bool({int, float} & set(alternatives(field.annotation)))


def _values(table: Table, column: str) -> list[Any]:
    """Return a column's values, with None for a blank, which takes the default."""
    if _is_number(column):
        return [None if np.isnan(number) else float(number) for number in table.numbers(column)]
    return [(text if column == "owner" else text.lower()) or None for text in table.text(column)]
