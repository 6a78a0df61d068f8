"""Warn of solutions that the checker found at fault."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import pandas as pd

from experiments.formatting import listed
from experiments.summary.run_summary import RunSummary


def violation_warnings(
    results: RunSummary, scan: Callable[[str, Sequence[str]], Iterator[pd.DataFrame]]
) -> list[str]:
    """Return a warning if any day broke a physical limit or a market rule. `scan` reads a table's columns."""
    found: Counter[tuple[str, str]] = Counter()
    if "violations" in results.run["tables"]:
        for rows in scan("violations", ["design", "check"]):
            found.update(zip(rows.design, rows.check, strict=True))
    if not found:
        return []
    designs, checks = (listed(dict.fromkeys(names)) for names in zip(*found, strict=True))
    return [
        f"The checker found {found.total():,} violation{'s' * (found.total() > 1)} of physical limits or"
        f" market rules under {designs}: {checks}. Figures for those days may be wrong."
        " See violations.parquet, or run `reservelab check` on the results folder."
    ]
