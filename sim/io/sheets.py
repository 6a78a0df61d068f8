"""Rows of cells from delimited text and from workbooks, which are told apart by their content.

Workbooks are read by openpyxl and xlrd. python-calamine is faster, but gives an error such as #DIV/0! and a
formula with no saved value as blanks, which would silently take defaults. It also holds a sheet as a full
rectangle, so one stray cell far to the right makes a year of hours too large to read.
"""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from market.base.errors import InputError, suggest
from market.base.schema import read_bytes, read_text
from sim.io.workbooks import XLS, XLSX, bounded, check_unpacked_size

# Text is trimmed and singly spaced, and empty for a blank. Only workbooks hold the other two.
Cell = str | float | datetime

_DELIMITERS = ",;\t|"
_NO_VALUE = re.compile(rb"<(?:/(?:\w+:)?f|(?:\w+:)?f\b[^>]*/)>(?!\s*<(?:\w+:)?v>[^<])")
# Invisible marks, and the full-width letters and digits of East Asian keyboards.
_TO_PLAIN = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060")) | {
    code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)
}


@dataclass(frozen=True)
class Sheet:
    """One sheet of a workbook, or a text file split at one possible delimiter."""

    rows: list[tuple[int, list[Cell]]]
    """The rows that are not empty, each with its line or row number."""
    name: str | None = None
    delimiter: str | None = None
    fault: str | None = None
    """What is wrong with the text if this is its delimiter."""


def read_sheets(path: Path, name: str | None = None) -> Iterator[Sheet]:
    """Yield each sheet or delimiter that might hold a table, likeliest first. `name` picks a sheet."""
    raw = read_bytes(path)
    if not raw.startswith((XLSX, XLS)):
        yield from _text_sheets(read_text(path))
        return
    try:
        yield from (_xlsx_sheets if raw.startswith(XLSX) else _xls_sheets)(path, raw, name)
    except InputError:
        raise
    except Exception as error:  # Neither library has a closed set of errors for a damaged file.
        raise InputError(
            f"{path}: not a readable Excel workbook. It may be damaged, protected by a password or "
            "of another kind. Save the table as .xlsx or CSV."
        ) from error


def as_text(cell: Cell) -> str:
    """Return a cell's text as a spreadsheet would show it.

    >>> as_text(2.0), as_text(datetime(2018, 1, 5))
    ('2', '2018-01-05')
    """
    if isinstance(cell, datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def _trim(text: str) -> str:
    return " ".join(
        (text if text.isascii() else unicodedata.normalize("NFC", text).translate(_TO_PLAIN)).split()
    )


def _text_sheets(text: str) -> Iterator[Sheet]:
    lines = [line + "\n" for line in text.split("\n")]
    declared = re.match(r' *"?sep=(.)"?[,;\t ]*$', lines[0], re.IGNORECASE)
    if declared and declared[1] not in '" ':
        yield _split(["\n", *lines[1:]], declared[1])
        return
    for delimiter in sorted(_DELIMITERS, key=text.count, reverse=True):
        yield _split(lines, delimiter)


def _split(lines: list[str], delimiter: str) -> Sheet:
    # An unclosed quote swallows the rest of the file, and this extra empty line with it.
    reader = csv.reader([*lines, "\n"], delimiter=delimiter, skipinitialspace=True)
    rows: list[tuple[int, list[Cell]]] = []
    start = 1
    try:
        for fields in reader:
            if fields and reader.line_num > len(lines):
                break
            cells: list[Cell] = [_trim(field) for field in fields]
            if any(cells):
                rows.append((start, cells))
            start = reader.line_num + 1
        else:
            return Sheet(rows, delimiter=delimiter)
    except csv.Error:
        pass
    fault = f"line {start}: a cell does not end. Close or remove its quotation mark."
    return Sheet(rows, delimiter=delimiter, fault=fault)


def _chosen(path: Path, names: list[str], wanted: str | None) -> list[str]:
    if wanted is None:
        return names
    found = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    if not found:
        raise InputError(f"{path}: no sheet '{wanted}'. {suggest(wanted, names)}")
    return found


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return value if isinstance(value, datetime) else _trim(str(value))


def _sheet(name: str, values: list[list[object]]) -> Sheet:
    rows = [(number, [_cell(value) for value in row]) for number, row in enumerate(values, 1)]
    return Sheet([(number, row) for number, row in rows if any(cell != "" for cell in row)], name)


def _xlsx_sheets(path: Path, raw: bytes, wanted: str | None) -> Iterator[Sheet]:
    import openpyxl  # Slow to import, and most runs read no workbook.
    from openpyxl.cell.read_only import ReadOnlyCell

    check_unpacked_size(path, raw)
    # openpyxl warns of styles and extensions that it drops, none of which holds a value.
    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    pages = sorted(book.worksheets, key=lambda page: page.sheet_state != "visible")
    with zipfile.ZipFile(io.BytesIO(raw)) as parts:
        # Reading a sheet again for its formulas takes as long as reading it, so look for a need first.
        uncalculated = any(_NO_VALUE.search(parts.read(each)) for each in parts.namelist())
    for name in _chosen(path, [page.title for page in pages], wanted):
        with warnings.catch_warnings(action="ignore"):
            book[name].reset_dimensions()  # Some writers record too small a range.
            cells = list(bounded(book[name].iter_rows(), path, name))
            values = [[cell.value for cell in row] for row in cells]
            # A formula that was never calculated must not pass for a blank.
            doubtful = [
                (i, j)
                for i, row in enumerate(cells)
                for j, cell in enumerate(row)
                if isinstance(cell, ReadOnlyCell) and cell.value is None and cell.data_type == "n"
            ]
            if uncalculated and doubtful:
                page = openpyxl.load_workbook(io.BytesIO(raw), read_only=True)[name]
                page.reset_dimensions()
                formulas = list(page.iter_rows(values_only=True))
                for i, j in doubtful:
                    values[i][j] = formulas[i][j]
        yield _sheet(name, values)


def _xls_sheets(path: Path, raw: bytes, wanted: str | None) -> Iterator[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=raw, on_demand=True, logfile=io.StringIO())

    def value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            # Times of day, up to 24:00, are stored as dates at the start of the epoch.
            is_time = cell.value <= 1
            return timedelta(cell.value) if is_time else xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    for name in _chosen(path, book.sheet_names(), wanted):
        rows = bounded(book.sheet_by_name(name).get_rows(), path, name)
        yield _sheet(name, [[value(cell) for cell in row] for row in rows])
