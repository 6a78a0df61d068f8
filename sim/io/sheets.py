"""Rows of cells from delimited text and from workbooks, which are told apart by their content."""

import csv
import re
from collections.abc import Generator, Iterator
from itertools import chain
from pathlib import Path

from market.base.schema import read_bytes, read_text
from sim.io.cells import Cell, Row, trim
from sim.io.workbook_rows import workbook_sheets
from sim.io.workbooks import XLS, XLSX

_DELIMITERS = ",;\t|"


class Sheet:
    """One sheet of a workbook, or a text file split at one possible delimiter.

    Rows are read only as far as they are asked for, so a search for a header costs little in a long file.
    """

    def __init__(self, rows: Iterator[Row], name: str | None = None, delimiter: str | None = None) -> None:
        self.name, self.delimiter = name, delimiter
        self.fault: str | None = None
        """What is wrong with the text that has been read, if this is its delimiter."""
        self._unread = rows
        self._read: list[Row] = []

    def top(self, count: float) -> list[Row]:
        """Return the first `count` rows that are not empty, or all if there are fewer."""
        try:
            while len(self._read) < count:
                self._read.append(next(self._unread))
        except StopIteration as end:
            self.fault = self.fault or end.value
            return self._read
        return self._read[: int(count)]

    @property
    def rows(self) -> list[Row]:
        """All the rows that are not empty."""
        return self.top(float("inf"))


def read_sheets(path: Path, name: str | None = None) -> Iterator[Sheet]:
    """Yield each sheet or delimiter that might hold a table, likeliest first. `name` picks a sheet."""
    raw = read_bytes(path)
    if raw.startswith((XLSX, XLS)):
        yield from (Sheet(rows, title) for title, rows in workbook_sheets(path, raw, name))
        return
    text = read_text(path)
    lines = text.split("\n")
    delimiters = sorted(_DELIMITERS, key=text.count, reverse=True)
    declared = re.match(r' *"?sep=(.)"?[,;\t ]*$', lines[0], re.IGNORECASE)
    if declared and declared[1] not in '" ':
        lines[0], delimiters = "", [declared[1]]
    yield from (Sheet(_split(lines, each), delimiter=each) for each in delimiters)


def _split(lines: list[str], delimiter: str) -> Generator[Row, None, str | None]:
    """Yield the rows that are not empty, and return the fault that ended them early, if any."""
    # An unclosed quote swallows the rest of the file, and this extra empty line with it.
    ended = (line + "\n" for line in chain(lines, [""]))
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for fields in reader:
            if fields and reader.line_num > len(lines):
                break
            cells: list[Cell] = [trim(field) for field in fields]
            if any(cells):
                yield start, cells
            start = reader.line_num + 1
        else:
            return None
    except csv.Error:
        pass
    return f"line {start}: a cell does not end. Close or remove its quotation mark."
