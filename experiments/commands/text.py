"""Tables and dollars as the commands print them."""

from collections.abc import Sequence
from textwrap import wrap
from typing import Any

FOLD = 12
"""Characters in a line of a heading."""


def aligned(rows: Sequence[Sequence[str]], labels: int) -> str:
    """The first `labels` columns stand to the left, and the rest to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if column < labels else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def folded(rows: Sequence[Sequence[str]], labels: int) -> str:
    """The same, with the figures' headings broken into lines, so that many columns fit a terminal.

    >>> print(folded([["key", "Production cost"], ["a", "1"]], 1))
         Production
    key        cost
    a             1
    """
    headings = [
        [cell] if column < labels else wrap(cell, FOLD, break_long_words=False, break_on_hyphens=False)
        for column, cell in enumerate(rows[0])
    ]
    height = max(map(len, headings))
    lines = zip(*([""] * (height - len(each)) + each for each in headings), strict=True)
    return aligned([*lines, *rows[1:]], labels)


def table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """A label and figures in each row. Empty without rows.

    >>> print(table(["Unit", "MW"], [("coal", 1200), ("gas", 7.5)]))
    Unit        MW
    coal  1,200.00
    gas       7.50
    """
    cells = [[label, *(f"{value:z,.2f}" for value in values)] for label, *values in rows]
    return aligned([header, *cells], 1) if rows else ""


def dollars(value: float) -> str:
    return f"{'-' if round(value, 2) < 0 else ''}${abs(value):,.2f}"
