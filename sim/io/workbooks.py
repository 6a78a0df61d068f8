"""Knowing a workbook by its content, and refusing one that would swell far beyond its size on disk."""

import io
import zipfile
from collections.abc import Iterable, Iterator, Sized
from itertools import compress, islice, tee
from pathlib import Path
from typing import TypeVar

from market.base.errors import InputError
from market.base.schema import MEGABYTE, read_bytes

XLSX = b"PK\x03\x04"
XLS = b"\xd0\xcf\x11\xe0"
LARGEST_UNPACKED = 500 * MEGABYTE
MOST_CELLS = 10_000_000
"""In one sheet, with the blanks before and between them."""
_CELLS_IN_A_BLANK_ROW = 8

Row = TypeVar("Row", bound=Sized)


def is_workbook(path: Path) -> bool:
    """Return whether a file starts as an .xlsx or .xls workbook does, whatever its name."""
    return read_bytes(path).startswith((XLSX, XLS))


def check_unpacked_size(path: Path, raw: bytes) -> None:
    """Refuse a zip archive that would unpack to more than `LARGEST_UNPACKED` bytes.

    The sizes are those that the archive declares. zipfile hands over no more of a part than that.
    """
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        parts = archive.infolist()
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
        raise zipfile.BadZipFile("no spreadsheet packs its parts this way")
    if sum(part.file_size for part in parts) > LARGEST_UNPACKED:
        raise InputError(
            f"{path}: unpacks to more than the limit of {LARGEST_UNPACKED / MEGABYTE:g} MB. "
            "Save the sheet that is needed on its own."
        )


def bounded(rows: Iterable[Row], path: Path, sheet: str) -> Iterator[tuple[int, Row]]:
    """Yield the index of each row that has cells, and the row. Refuse a sheet of over `MOST_CELLS` cells.

    One far cell takes a few bytes in the file, and every blank before it in memory or in time.
    """
    too_large = InputError(
        f"{path}: sheet '{sheet}' spans more than the limit of {MOST_CELLS:,} cells. "
        "Delete the rows and columns beyond the table."
    )
    unread, cells = iter(rows), 0
    # A million blank rows are passed over without a line of Python for each.
    counted, tested = tee(islice(unread, MOST_CELLS // _CELLS_IN_A_BLANK_ROW))
    for index, row in compress(enumerate(counted), tested):
        if (cells := cells + len(row)) > MOST_CELLS:
            raise too_large
        yield index, row
    if next(unread, None) is not None:
        raise too_large
