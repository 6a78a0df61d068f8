"""One cell of a table, whether it came from text or from a workbook."""

import unicodedata
from datetime import datetime

# Text is trimmed and singly spaced, and empty for a blank. Only workbooks hold the other two.
Cell = str | float | datetime
Row = tuple[int, list[Cell]]
"""A line or row number, and its cells."""

UNCALCULATED = "=…"
"""Stands for a formula with no saved value, where its text cannot be read."""
# Invisible marks, and the full-width letters and digits of East Asian keyboards.
_TO_PLAIN = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060")) | {
    code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)
}


class Percentage(float):
    """A workbook's number that is shown as a percentage: 0.31 for 31%."""


def is_percentage(cell: Cell) -> bool:
    """Return whether a cell shows a percent sign, so that its value is already a share."""
    return isinstance(cell, Percentage) or (isinstance(cell, str) and cell.rstrip(")").endswith("%"))


def as_text(cell: Cell) -> str:
    """Return a cell's text as a spreadsheet would show it.

    >>> as_text(2.0), as_text(datetime(2018, 1, 5))
    ('2', '2018-01-05')
    """
    if isinstance(cell, datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def trim(text: str) -> str:
    """Return text in plain characters, with single spaces between its words and none around them."""
    return " ".join(
        (text if text.isascii() else unicodedata.normalize("NFC", text).translate(_TO_PLAIN)).split()
    )
