"""Reading a fleet's table, under our headings or an analyst's, with all its faults listed at once."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from market.base.errors import InputError
from market.base.schema import code_page_warning
from sim.io.cells import as_text
from sim.io.sheets import Sheet, read_sheets
from sim.io.tables import DEEPEST_HEADER, NoHeaderError, Table, names_of, table_below
from sim.system.fleet_columns import NOTES, Column, look_alikes, understood
from sim.system.fleet_headings import (
    FIELDS,
    NAME,
    OWN_MARK,
    TECHNOLOGY,
    is_unit,
    meaning_of,
    resembles,
)
from sim.system.fleet_rows import REQUIRED, FuelFault, Rows, some
from sim.system.units import MOST_UNITS, Unit

FILE_NAMES = ("units.csv", "units.xlsx", "units.xls")
MOST_FAULTS = 50
"""That one message lists."""

_TOTAL = re.compile(r"((grand|sub) ?)?(totals?|sum):?", re.IGNORECASE)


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
    columns: dict[str, str] = field(default_factory=dict)
    """How each column that is used was understood, by its heading as it was typed."""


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


def read_units(
    path: Path, own_fuels: Collection[str] = (), fuel_fault: FuelFault = lambda _: None
) -> UnitsFile:
    """Read and validate a fleet from delimited text or a workbook. Its columns give the fields of `Unit`.

    `own_fuels` are those that its system names. One error lists every fault of the table.
    """
    table, unnamed, repairs = _read_table(path)
    rivals = understood(table)
    columns = _chosen(table, rivals)
    table, totals = _without_totals(table, columns)
    if totals:
        columns = _chosen(table, understood(table))
    if not len(table):
        raise InputError(f"{path}: there are no units. Add a row for each.")
    if len(table) > MOST_UNITS:
        raise InputError(
            f"{path}: {len(table):,} rows are over the limit of {MOST_UNITS:,}. Merge small units."
        )
    ours = {name: column for name, column in columns.items() if column.is_ours}
    lacking = [name for name in FIELDS if name not in ours]
    # Such a table has always been accepted, with its other columns ignored. So those must not now stop it.
    is_classic = {*REQUIRED} <= {*ours} and not look_alikes(table, lacking)
    rows = Rows(table, columns, own_fuels, fuel_fault, is_classic)
    if is_classic and rows.faults and not (plain := Rows(table, ours, own_fuels, fuel_fault, True)).faults:
        repairs.append(f"only the columns with reservelab's own headings were read, since {rows.faults[0]}")
        rows = plain
    used = {each.name: each for each in rows.columns.values()}
    ignored = [name for name in table.columns if name not in (*used, NOTES)] + unnamed
    if rows.faults:
        raise InputError(_listed(path, [_with_hint(fault, ignored) for fault in rows.faults]))
    others = [
        each for each in used.values() if not each.is_ours and each.meaning.field not in (TECHNOLOGY, "zone")
    ]
    if translated := [each for each in used.values() if each.guess or (is_classic and each in others)]:
        readings = "; ".join(f"'{each.typed}' as {each.reading}" for each in translated)
        advice = f"Put {OWN_MARK} before a heading to have it ignored, or its unit after it."
        repairs.append(f"{path.name}: read {readings}. {advice}")
    return UnitsFile(
        table,
        rows.units,
        ignored,
        repairs + totals + rows.notes + code_page_warning(path) * (table.sheet is None),
        [name for name in Unit.model_fields if name not in rows.columns],
        {used[name].typed: used[name].reading for name in table.columns if name in used},
    )


def _with_hint(fault: str, ignored: list[str]) -> str:
    """Return a fault that asks for a value, with the unread columns that may hold it."""
    if ignored and " needs " in fault:
        return f"{fault} If a column that was not read has it ({some(ignored)}), rename that."
    return fault


def _read_table(path: Path) -> tuple[Table, list[str], list[str]]:
    """Return a file's table of units, its filled columns that have no heading, and any repair."""
    for is_header in (_is_our_header, _is_header, _resembles_header):
        if found := _find_header(path, is_header):
            break
    else:
        raise NoHeaderError(
            f"{path}: found no header row with columns name, fuel and mw. Put one above the data."
        )
    page, header = found
    # A few more rows may be units, totals or repeats of the header.
    if len(page.top(header + 2 * MOST_UNITS)) == header + 2 * MOST_UNITS:
        raise InputError(f"{path}: its rows are over the limit of {MOST_UNITS:,}. Merge small units.")
    whole = table_below(path, page, header)
    _check_widths(path, page, header)
    table = whole.with_units_row(is_unit)
    repairs = [f"{whole.place(0)}: read as a row of units."] if len(table) < len(whole) else []
    return table, _unnamed_columns(page, header), repairs


def _is_our_header(names: Sequence[str]) -> bool:
    return "name" in names and "mw" in names


def _is_header(names: Sequence[str]) -> bool:
    fields = {meaning.field for name in names if (meaning := meaning_of(name))}
    return "mw" in fields and bool(fields & {NAME, "fuel", TECHNOLOGY})


def _resembles_header(names: Sequence[str]) -> bool:
    """Return whether a row is enough like a header to say which heading to correct."""
    return sum(any(resembles(name, known) for name in names) for known in REQUIRED) >= 2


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


def _chosen(table: Table, rivals: Mapping[str, list[Column]]) -> dict[str, Column]:
    """Return the column of each field. Names are the first that tell all units apart, or several joined."""
    columns = {name: each[0] for name, each in rivals.items()}
    if NAME in columns and not columns[NAME].is_ours:
        rows = zip(*(each.values for each in rivals[NAME]), strict=True)
        joined = [" ".join(filter(None, names)) or None for names in rows]
        typed = " + ".join(each.typed for each in rivals[NAME])
        options = [*rivals[NAME], Column(columns[NAME].name, typed, columns[NAME].meaning, joined, {})]
        columns[NAME] = next((each for each in options if len({*each.values}) == len(table)), columns[NAME])
    if "fuel" not in columns and TECHNOLOGY in columns:
        kind = columns[TECHNOLOGY]
        columns["fuel"] = Column(kind.name, kind.typed, kind.meaning._replace(field="fuel"), kind.values, {})
    # A technology only tells pumped storage from other hydro.
    if TECHNOLOGY in columns and not any("pump" in (kind or "") for kind in columns[TECHNOLOGY].values):
        del columns[TECHNOLOGY]
    return columns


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


def _without_totals(table: Table, columns: Mapping[str, Column]) -> tuple[Table, list[str]]:
    if NAME not in columns or "fuel" not in columns:
        return table, []
    labels = enumerate(zip(columns[NAME].values, columns["fuel"].values, strict=True))
    totals = {row for row, (name, fuel) in labels if not fuel and _TOTAL.fullmatch(name or "")}
    # A footnote fills the first cell alone, and only follows the last unit.
    for row in reversed(range(1, len(table))):
        first, *others = (as_text(cells[row]) for cells in table.cells)
        if row not in totals and (
            any(others) or not re.match(r"\W|(?:notes?|sources?)\b", first, re.IGNORECASE)
        ):
            break
        totals.add(row)
    kept = table.take([row for row in range(len(table)) if row not in totals])
    return kept, [f"{table.place(row)}: left out a row of totals or notes." for row in sorted(totals)]


def _listed(path: Path, faults: list[str]) -> str:
    if len(faults) == 1:
        return faults[0]
    lines = [f"  {fault.removeprefix(f'{path}: ')}" for fault in faults[:MOST_FAULTS]]
    more = [f"  and {len(faults) - MOST_FAULTS:,} more."] * (len(faults) > MOST_FAULTS)
    return "\n".join([f"{path}: has {len(faults):,} faults.", *lines, *more])
