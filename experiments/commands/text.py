"""Format tables and dollars as the commands print them."""

from collections.abc import Sequence
from textwrap import wrap
from typing import Any

from experiments.formatting import aligned

FOLD = 12
"""Characters in a line of a heading."""


def folded(rows: Sequence[Sequence[str]], labels: int) -> str:
    """Lay out rows as text, with the figures' headings broken into lines so that many fit a terminal.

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
    """Lay out rows of a label and figures under a header, to two decimals. Without rows it is empty.

    >>> print(table(["Unit", "MW"], [("coal", 1200), ("gas", 7.5)]))
    Unit        MW
    coal  1,200.00
    gas       7.50
    """
    cells = [[label, *(f"{value:z,.2f}" for value in values)] for label, *values in rows]
    return aligned([header, *cells], 1) if rows else ""


def dollars(value: float) -> str:
    """Return an amount of dollars as text, to the cent."""
    return f"{'-' if round(value, 2) < 0 else ''}${abs(value):,.2f}"
