"""Tables as people save them: delimited text or a workbook, with the header found by its content."""

import re
from collections import Counter
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from market.base.arrays import Bools, Floats
from market.base.errors import InputError, suggest
from sim.io.cells import Cell, as_text, is_percentage
from sim.io.numbers import evidence, number, plain, readings
from sim.io.sheets import Sheet, read_sheets

DEEPEST_HEADER = 200
"""Rows of a sheet that are searched for the header of a fleet or a history."""


class NoHeaderError(InputError):
    """The file can be read, but holds no table of the kind asked for."""


def normalise(name: str) -> str:
    """Return a name in lower case, with one underscore for each run of spaces, hyphens or underscores.

    >>> normalise(" Heat - Rate ")
    'heat_rate'
    """
    return re.sub(r"[\s_-]+", "_", name.strip().lower())


@dataclass(frozen=True)
class Table:
    """The named columns below a header. Cells are converted, and so checked, only when asked for."""

    path: Path
    columns: tuple[str, ...]
    """Normalised names, in the file's order."""
    lines: tuple[int, ...]
    """Each row's line in a text file, or its row number in a workbook."""
    cells: tuple[tuple[Cell, ...], ...] = field(repr=False)
    """By column, then row."""
    sheet: str | None = None
    delimiter: str | None = None
    headings: tuple[str, ...] = ()
    """The columns' names as they were typed."""
    above: tuple[tuple[str, ...], ...] = field(default=(), repr=False)
    """The text of the rows above the header."""

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int, column: str | None = None) -> str:
        """Return the file, line and column of the row with this index, to start a message."""
        line = "line" if self.sheet is None else f"sheet '{self.sheet}', row"
        return f"{self.path}: {line} {self.lines[row]}" + (f", column '{column}'" if column else "")

    def typed(self, column: str) -> str:
        """Return a column's heading as it was typed."""
        return dict(zip(self.columns, self.headings, strict=False)).get(column, column)

    def text(self, column: str) -> list[str]:
        """Return the text of each cell of a column."""
        return [as_text(cell) for cell in self.column(column)]

    def take(self, rows: Sequence[int]) -> "Table":
        """Return a table of the rows with these indices."""
        cells = tuple(tuple(column[row] for row in rows) for column in self.cells)
        return replace(self, lines=tuple(self.lines[row] for row in rows), cells=cells)

    def numbers(self, column: str | int, *, lenient: bool = False, missing: Container[str] = ()) -> Floats:
        """Return the numbers of a column, by name or index. A blank or a word in `missing` gives NaN.

        `missing` is in lower case. A bad or ambiguous cell is an error or, if `lenient`, NaN too.
        """
        values, faults = self.numbers_and_faults(column, missing)
        if faults and not lenient:
            row, name = min(faults), self.columns[column] if isinstance(column, int) else column
            raise InputError(f"{self.place(row, name)}: {faults[row]}")
        return values

    def required_numbers(self, column: str, remedy: str) -> Floats:
        """Return the numbers of a column in which no cell may be blank. `remedy` says what to write."""
        values, faults = self.numbers_and_faults(column, may_be_blank=False)
        if len(wrong := np.flatnonzero(np.isnan(values)).tolist()):
            why = faults.get(wrong[0], f"the cell is blank. {remedy}")
            raise InputError(f"{self.place(wrong[0], column)}: {why}")
        return values

    def numbers_and_faults(
        self, column: str | int, missing: Container[str] = (), *, may_be_blank: bool = True
    ) -> tuple[Floats, dict[int, str]]:
        """Return a column's numbers, with NaN where there is none, and what is wrong with each bad row."""
        cells = self.cells[column] if isinstance(column, int) else self.column(column)
        if (quick := plain(cells)) is not None:
            return np.array(quick), {}
        cells = tuple("" if isinstance(cell, str) and cell.lower() in missing else cell for cell in cells)
        marks = evidence([cells])
        # One odd cell may be a slip, such as 1,25 for 1,250, so it cannot vouch for itself.
        if marks.total() < 2 and any(isinstance(cell, str) and re.search("[.,]", cell) for cell in cells):
            marks = self._marks
        values, faults = np.full(len(cells), np.nan), {}
        for row, cell in enumerate(cells):
            if cell == "":
                continue
            try:
                values[row] = number(cell, marks, may_be_blank)
            except ValueError as error:
                faults[row] = str(error)
        return values, faults

    def percentages(self, column: str) -> Bools:
        """Return which cells of a column show a percent sign, and so have a share as their number."""
        return np.array([*map(is_percentage, self.column(column))], dtype=bool)

    def with_units_row(self, is_unit: Callable[[str], bool]) -> "Table":
        """Return the table with a first row of units, if it has one, moved into the headings.

        Such a row has no figures, and either a known unit or a blank first cell.
        """
        if not len(self):
            return self
        # A heading that is merged over both rows stands in both.
        below = [
            "" if as_text(cells[0]) == heading else as_text(cells[0])
            for cells, heading in zip(self.cells, self.headings, strict=True)
        ]
        has_figures = any(readings(text) or re.search(r"\d[:/.-]\d", text) for text in below)
        if has_figures or (self.cells[0][0] != "" and not any(map(is_unit, filter(None, below)))):
            return self
        below = [
            "" if f"({unit.strip('()[]')})" in heading else unit
            for heading, unit in zip(self.headings, below, strict=True)
        ]
        headings = tuple(
            f"{heading} ({unit.strip('()[]')})" if re.search(r"[\w%$€£]", unit) else heading
            for heading, unit in zip(self.headings, below, strict=True)
        )
        rest = self.take(range(1, len(self)))
        return replace(rest, headings=headings, columns=tuple(map(normalise, headings)))

    def refuse(self, faulty: Bools, column: str, why: str) -> None:
        """Raise an InputError at the first faulty row, if any. A `{}` in `why` stands for the cell's text."""
        if faulty.any():
            row = int(faulty.argmax())
            raise InputError(f"{self.place(row, column)}: {why.format(self.text(column)[row][:60])}")

    @cached_property
    def _marks(self) -> Counter[str]:
        # Where the decimal mark is a comma, spreadsheets separate cells with something else.
        return evidence(self.cells) or Counter("." if self.delimiter == "," else "")

    def column(self, column: str) -> tuple[Cell, ...]:
        """Return the cells of the one column with this name, in any letter case or spacing."""
        name = normalise(column)
        if name not in self.columns:
            raise InputError(f"{self.path}: no column '{name}'. {suggest(name, self.columns)}")
        if self.columns.count(name) > 1:
            raise InputError(f"{self.path}: more than one column is named '{name}'. Keep only one.")
        return self.cells[self.columns.index(name)]


def read_table(
    path: Path, is_header: Callable[[list[str]], bool], needs: str, sheet: str | None = None
) -> Table:
    """Read the table below the first row whose normalised cells satisfy `is_header`. It may have no rows.

    `needs` describes that header for the error, as in "columns name and mw". `sheet` picks a sheet of a
    workbook, and means nothing for a text file.
    """
    for page in read_sheets(path, sheet):
        for index, (_, row) in enumerate(page.rows):
            if is_header(names_of(row)):
                return table_below(path, page, index)
    where = "" if sheet is None else f" in sheet '{sheet}'"
    raise NoHeaderError(f"{path}: found no header row with {needs}{where}. Put one above the data.")


def names_of(row: list[Cell]) -> list[str]:
    """Return a row's cells as normalised column names."""
    return [normalise(as_text(cell)) for cell in row]


def table_below(path: Path, page: Sheet, header: int) -> Table:
    """Return the table whose header is the sheet's row with index `header`."""
    names = names_of(page.rows[header][1])
    if page.fault:
        raise InputError(f"{path}: {page.fault}")
    named = [index for index, name in enumerate(names) if name]
    lines, rows = [], []
    for line, row in page.rows[header + 1 :]:
        if page.delimiter and len(row) > len(names) and any(row[named[-1] + 1 :]):
            raise InputError(
                f"{path}: line {line}: {len(row)} cells, but the header has {len(names)}. "
                f"Remove the extra ones, or put quotation marks around a value that holds {page.delimiter!r}."
            )
        cells = [row[index] if index < len(row) else "" for index in named]
        # Files that were joined end to end repeat their header.
        repeated = names_of(row[:1]) == names[:1] and names_of(row) == names
        if not repeated and any(cell != "" for cell in cells):
            lines.append(line)
            rows.append(cells)
    columns = tuple(tuple(row[index] for row in rows) for index in range(len(named)))
    typed = tuple(as_text(page.rows[header][1][index]) for index in named)
    above = tuple(tuple(map(as_text, row)) for _, row in page.rows[:header])
    return Table(
        path, tuple(filter(None, names)), tuple(lines), columns, page.name, page.delimiter, typed, above
    )
