"""The rows of .xlsx and .xls workbooks, with each cell as its spreadsheet shows it.

They are read by openpyxl and xlrd. python-calamine is faster, but gives an error such as #DIV/0! and a
formula with no saved value as blanks, which would silently take defaults. It also holds a sheet as a full
rectangle, so one stray cell far to the right makes a year of hours too large to read.
"""

import io
import re
import struct
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import cache, lru_cache
from itertools import islice, repeat
from pathlib import Path
from typing import Any, NamedTuple

from market.base.errors import InputError, suggest
from sim.io.cells import UNCALCULATED, Cell, Percentage, Row, trim
from sim.io.workbooks import XLSX, bounded, check_unpacked_size

_FORMULA_END = rb"<(?:/(?:\w+:)?f|(?:\w+:)?f\b[^>]*/)>"
_NO_VALUE = re.compile(_FORMULA_END + rb"(?!\s*<(?:\w+:)?v>[^<])")
_ZERO_VALUE = re.compile(_FORMULA_END + rb"\s*<(?:\w+:)?v>0<")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})""")
_STRICT = b"http://purl.oclc.org/ooxml/"
_NAMESPACES = {
    b"spreadsheetml/main": b"spreadsheetml/2006/main",
    b"officeDocument/relationships": b"officeDocument/2006/relationships",
}
"""Strict Open XML's, and the usual ones that openpyxl knows."""
_FIRST_DAYS = (datetime(1900, 1, 1), datetime(1904, 1, 2))
"""What 24:00 is stored as, in the two calendars of workbooks."""
_XLS_FORMULA, _XLS_EMPTY_RESULT = 0x0006, b"\x03\x00\x00\x00\x00\x00\xff\xff"
_WIDEST_MERGE = 1000


class _Merged(NamedTuple):
    """A range of merged cells, with its first cell's row and column from 0, and its ends just beyond it."""

    top: int
    bottom: int
    left: int
    right: int


def workbook_sheets(path: Path, raw: bytes, wanted: str | None) -> Iterator[tuple[str, Iterator[Row]]]:
    """Yield the name and the filled rows of each sheet, hidden ones last, or of the one that is `wanted`."""
    with _reading(path):
        sheets = _xlsx_sheets(path, raw) if raw.startswith(XLSX) else _xls_sheets(path, raw)
    names = [
        name for name in sheets if wanted is None or name.strip().casefold() == wanted.strip().casefold()
    ]
    if wanted is not None and not names:
        raise InputError(f"{path}: no sheet '{wanted}'. {suggest(wanted, sheets)}")
    yield from ((name, _guarded(path, sheets[name])) for name in names)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        # openpyxl warns of styles and extensions that it drops, none of which holds a value.
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Neither library has a closed set of errors for a damaged file.
        raise InputError(
            f"{path}: not a readable Excel workbook. It may be damaged, protected by a password or "
            "of another kind. Save the table as .xlsx or CSV."
        ) from error


def _guarded(path: Path, rows: Iterator[Row]) -> Iterator[Row]:
    """In batches, so that warnings are never silenced while the caller runs."""
    while True:
        with _reading(path):
            batch = [*islice(rows, 250)]
        if not batch:
            return
        yield from batch


def _cell(value: object, number_format: str) -> Cell:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return Percentage(value) if "%" in _codes(number_format) else float(value)
    if value in _FIRST_DAYS and not {"y", "d"} & set(_codes(number_format)):
        return "24:00"
    if isinstance(value, timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return value if isinstance(value, datetime) else trim(str(value))


@lru_cache(maxsize=256)
def _codes(number_format: str) -> str:
    """Return a number format without the text that it only shows, as the % of `0"%"` is."""
    return re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format.lower())


def _filled(rows: Iterable[Row], merged: Iterable[_Merged]) -> Iterator[Row]:
    """Yield the filled rows, counted from 1 and not 0, with a merged cell's value in each row that it spans.

    A number also fills each column that it spans. Text does not, since that is how titles are centred.
    """
    starting = defaultdict(list)
    for each in merged:
        starting[each.top].append(each)
    held: dict[int, tuple[int, Cell]] = {}
    for index, row in rows:
        if not any(cell != "" for cell in row):
            continue
        for each in starting.get(index, ()):
            value = row[each.left] if each.left < len(row) else ""
            width = min(each.right - each.left, _WIDEST_MERGE) if isinstance(value, float) else 1
            held |= dict.fromkeys(range(each.left, each.left + width), (each.bottom, value))
        held = {column: each for column, each in held.items() if index < each[0]}
        for column, (_, value) in held.items():
            row += [""] * (column + 1 - len(row))
            row[column] = value
        yield index + 1, row


def _xlsx_sheets(path: Path, raw: bytes) -> dict[str, Iterator[Row]]:
    import openpyxl  # Slow to import, and most runs read no workbook.
    from openpyxl.utils import range_boundaries

    check_unpacked_size(path, raw)
    raw = _in_usual_namespaces(raw)
    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    # A program that cannot calculate saves no value, or else 0 and a request to calculate on opening.
    with zipfile.ZipFile(io.BytesIO(raw)) as parts:
        books = [parts.read(name) for name in parts.namelist() if name.endswith("workbook.xml")]
    zero_is_unsaved = any(re.search(rb"""fullCalcOnLoad=["'](1|true)""", each) for each in books)
    unsaved = (None, 0) if zero_is_unsaved else (None,)

    def rows(page: Any) -> Iterator[Row]:
        with page._get_source() as part:
            text = part.read()
        edges = [range_boundaries(each.decode()) for each in _MERGED.findall(text)]
        merged = [_Merged(top - 1, bottom, left - 1, right) for left, top, right, bottom in edges]
        # Reading a sheet again for its formulas takes as long as reading it, so look for a need first.
        formulas: Iterable[Any] = repeat((0, ()))
        if _NO_VALUE.search(text) or (zero_is_unsaved and _ZERO_VALUE.search(text)):
            written = openpyxl.load_workbook(io.BytesIO(raw), read_only=True)[page.title]
            written.reset_dimensions()
            formulas = bounded(written.iter_rows(), path, page.title)
        del text
        page.reset_dimensions()  # Some writers record too small a range.
        both = zip(bounded(page.iter_rows(), path, page.title), formulas, strict=False)
        yield from _filled(((at, _xlsx_row(row, own, unsaved)) for (at, row), (_, own) in both), merged)

    pages = sorted(book.worksheets, key=lambda page: page.sheet_state != "visible")
    return {page.title: rows(page) for page in pages}


def _xlsx_row(saved: Any, written: Any, unsaved: tuple[int | None, ...]) -> list[Cell]:
    row = ["" if cell.value is None else _cell(cell.value, cell.number_format) for cell in saved]
    for column, cell in enumerate(written):
        if cell.data_type == "f" and saved[column].data_type == "n" and saved[column].value in unsaved:
            row[column] = cell.value if isinstance(cell.value, str) else UNCALCULATED
    return row


def _in_usual_namespaces(raw: bytes) -> bytes:
    """Return a workbook that was saved as Strict Open XML as an ordinary one, and any other as it is."""
    with zipfile.ZipFile(io.BytesIO(raw)) as parts:
        if "_rels/.rels" not in parts.namelist() or _STRICT not in parts.read("_rels/.rels"):
            return raw
        with zipfile.ZipFile(usual := io.BytesIO(), "w") as copy:
            for name in dict.fromkeys(parts.namelist()):
                part = parts.read(name)
                for strict, other in _NAMESPACES.items():
                    part = part.replace(_STRICT + strict, b"http://schemas.openxmlformats.org/" + other)
                copy.writestr(name, part)
    return usual.getvalue()


def _xls_sheets(path: Path, raw: bytes) -> dict[str, Iterator[Row]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=raw, on_demand=True, formatting_info=True, logfile=io.StringIO())
    never_calculated = cache(lambda: _never_calculated(book))

    def value(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_DATE:
            # Times of day, up to 24:00, are stored as dates at the start of the epoch.
            is_time = cell.value <= 1
            return _cell(
                timedelta(cell.value) if is_time else xlrd.xldate_as_datetime(cell.value, book.datemode), "y"
            )
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value and never_calculated():
            return UNCALCULATED
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return _cell(cell.value, (shown and shown.format_str) or "")
        return _cell(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value, "")

    def rows(name: str) -> Iterator[Row]:
        page = book.sheet_by_name(name)
        cells = ((at, [*map(value, row)]) for at, row in bounded(page.get_rows(), path, name))
        yield from _filled(cells, [_Merged(*each) for each in page.merged_cells])

    # A sheet's own `visibility` would need it read first.
    hidden = dict(zip(book.sheet_names(), book._sheet_visibility, strict=True))
    return {name: rows(name) for name in sorted(hidden, key=lambda name: bool(hidden[name]))}


def _never_calculated(book: Any) -> bool:
    """Return whether every formula of an .xls workbook has empty text as its result, as xlwt leaves them."""
    at, results = book.base, set()
    while at + 4 <= book.base + book.stream_len:
        kind, length = struct.unpack_from("<HH", book.mem, at)
        if kind == _XLS_FORMULA:
            results.add(bytes(book.mem[at + 10 : at + 18]))
        at += 4 + length
    return results == {_XLS_EMPTY_RESULT}
