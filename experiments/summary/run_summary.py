"""The part of a run's results that is held in memory: its record and its CSV tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.study.sweep_points import Point, as_cells
from market.base.schema import Document


@dataclass(frozen=True, eq=False, repr=False)
class RunSummary:
    """docs/results.md describes every table and column."""

    run: Document
    """The contents of run.json."""
    folder: Path
    summary: pd.DataFrame
    differences: pd.DataFrame
    events: pd.DataFrame
    held: Point = field(default_factory=dict)
    """The varied keys that `at` has fixed."""

    @property
    def designs(self) -> list[str]:
        return list(self.run["resolved"]["order"])

    @property
    def varied(self) -> list[str]:
        """The settings that vary. A comparison has none."""
        return [key for key in self.run["points"][0] if key not in self.held]

    @cached_property
    def points(self) -> pd.DataFrame:
        """A row for each point, and a column for each varied key."""
        return rows_at(pd.DataFrame(as_cells(self.run["points"])), self.held, renumber=False)

    def means(self) -> pd.DataFrame:
        """Designs across. Metrics down, after the varied keys if there are any."""
        rows = [*self.varied, "metric"]
        table = self.summary.pivot(index=rows, columns="design", values="mean")
        return table.reindex(index=self.summary.set_index(rows).index.unique(), columns=self.designs)


def one_at_a_time(results: RunSummary) -> bool:
    return bool(results.run["experiment"].get("one_at_a_time")) and len(results.points) > 1


def rows_at(table: pd.DataFrame, point: Mapping[str, Any], *, renumber: bool = True) -> pd.DataFrame:
    for key, value in point.items():
        table = table[table[key] == value]
    return table.reset_index(drop=True) if renumber else table
