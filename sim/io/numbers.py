"""Numbers as people spell them, with a decimal point or a decimal comma."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice

from sim.io.cells import Cell, as_text

_MARKS = {".": "point", ",": "comma"}
_PLAIN = str.maketrans({"−": "-", "–": "-", "’": "'"})
# Nearly every cell is one of these, which need no closer look.
_INTEGER = re.compile(r"-?[0-9]{1,15}")
_POINTED = re.compile(r"-?(?![1-9][0-9]{0,2}\.[0-9]{3}$)[0-9]{1,15}\.[0-9]+")
_DRESSED = re.compile(r"(?P<sign>[+-]?)(?:[$€£] *)?(?P<digits>.*?) *(?P<suffix>[$€£%]?)", re.DOTALL)


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?P<group>[{thousands} '])\d{{3}}(?:(?P=group)\d{{3}})*|\d+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}


def readings(cell: Cell) -> dict[str, float]:
    """Return the cell's finite value under each decimal mark that gives it one.

    >>> readings("1,250"), readings("1.250,5"), readings("nan")
    ({'.': 1250.0, ',': 1.25}, {',': 1250.5}, {})
    """
    if not isinstance(cell, str):
        return dict.fromkeys(_MARKS, float(cell)) if isinstance(cell, float) and math.isfinite(cell) else {}
    if _INTEGER.fullmatch(cell):
        return dict.fromkeys(_MARKS, float(cell))
    if _POINTED.fullmatch(cell):
        return {".": float(cell)}
    text = cell.translate(_PLAIN)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    parts = _DRESSED.fullmatch(text) if len(text) < 100 else None
    if parts is None:
        return {}
    bare = parts["sign"] + parts["digits"]
    values = {}
    for mark, spelling in _SPELLINGS.items():
        if match := spelling.fullmatch(bare):
            value = float(bare.replace(match["group"] or " ", "").replace(mark, "."))
            if math.isfinite(value):
                values[mark] = value / 100 if parts["suffix"] == "%" else value
    return values


def plain(cells: Sequence[Cell]) -> list[float] | None:
    """Return the values of a column of bare digits all at once, or None if it needs a closer look.

    >>> plain(["1.5", "1.250", "2.25"]), plain(["1.5", "1.250"]), plain(["1", ""])
    ([1.5, 1.25, 2.25], None, None)
    """
    try:
        text = " ".join(cells)  # type: ignore[arg-type]
        if not re.fullmatch(r"[0-9. -]*", text) or max(map(len, text.split()), default=0) > 30:
            return None
        values = [*map(float, cells)]  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return None
    pointed = islice(filter(_POINTED.fullmatch, text.split()), 2)
    return values if "." not in text or len([*pointed]) == 2 else None


def evidence(columns: Iterable[Sequence[Cell]]) -> Counter[str]:
    """Count, by decimal mark, the cells that only that mark can read. Columns of words have no say."""
    marks: Counter[str] = Counter()
    for column in columns:
        filled = [readings(cell) for cell in column if cell != ""]
        if 2 * sum(map(bool, filled)) > len(filled):
            marks.update(next(iter(values)) for values in filled if len(values) == 1)
    return marks


def number(cell: Cell, marks: Counter[str], may_be_blank: bool = True) -> float:
    """Return a cell's value, given the `evidence` around it. A ValueError says what to correct."""
    values, text = readings(cell), as_text(cell)[:60]
    if not values:
        if text.startswith("="):
            raise ValueError(
                f"the formula {text!r} has no saved value. Open the workbook in a spreadsheet, recalculate "
                "and save it, or write the number in its place."
            )
        otherwise = ", or leave the cell blank" if may_be_blank else ""
        raise ValueError(f"{text!r} is not a number. Write a finite number{otherwise}.")
    if len(values) == 1:
        ((mark, value),) = values.items()
        other = "." if mark == "," else ","
        if marks[other] >= max(marks[mark], 1):
            raise ValueError(
                f"{text!r} has a decimal {_MARKS[mark]}, but other numbers have a decimal {_MARKS[other]}. "
                "Use one decimal mark throughout."
            )
        return value
    if values["."] == values[","]:
        return values["."]
    if len(marks) == 1:
        return values[next(iter(marks))]
    small, large = sorted(values.values(), key=abs)
    raise ValueError(
        f"{text!r} is ambiguous: it could be {small:g} or {large:g}, and the file's other numbers do not "
        "settle it. Write it with no thousands separator, or add a zero to its decimals."
    )
