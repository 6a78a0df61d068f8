"""Write and read CSV files that read back exactly, and in which a spreadsheet finds no formula."""

import csv
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

FORMULA = re.compile(r"^(?=\s*[=+\-@]|[\t\r'])")
"""Where a spreadsheet would take text for a formula, an apostrophe goes in front."""
PARSERS = {
    str: lambda text: text.removeprefix("'"),
    float: lambda text: float(text or "nan"),
    int: int,
    bool: {"True": True, "False": False}.__getitem__,
}


def append(path: Path, rows: Iterable[Sequence[Any]]) -> None:
    """Add rows to a CSV file, which is made if it is not there. NaN is written as a blank."""
    with path.open("a", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([_cell(value) for value in row] for row in rows)


def read(path: Path, columns: Mapping[str, type]) -> pd.DataFrame:
    """Read the named columns of a file that `append` wrote, each as its given type."""
    table = pd.read_csv(path, dtype="str", keep_default_na=False)
    parsers: Any = PARSERS
    return pd.DataFrame(
        {name: pd.Series(map(parsers[kind], table[name]), dtype=kind) for name, kind in columns.items()}
    )


def _cell(value: Any) -> Any:
    """Return a value as a file holds it.

    >>> _cell("=1+1"), _cell(-1.5), _cell(math.nan)
    ("'=1+1", -1.5, '')
    """
    if isinstance(value, str):
        return FORMULA.sub("'", value)
    return "" if isinstance(value, float) and math.isnan(value) else value
