"""Hold the part of a run's results that stays in memory: its record and its CSV tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd

from experiments.currency import DOLLAR, units_in
from experiments.statistics import Sampling
from experiments.study.sweep_points import Point, as_cells, is_simulated
from market.base.schema import Document


@dataclass(frozen=True, eq=False, repr=False)
class RunSummary:
    """A run's record and its statistics by metric. docs/reference/results.md describes every column.

    Attributes:
        folder: Where the result files are.
        summary: Each metric's `mean`, with a 95% interval from `low` to `high`, in its `unit`.
        differences: The same for each design less the first, paired observation by observation.
        events: How many draws and seasons each shortage metric rests on.
    """

    run: Document
    """The contents of run.json."""
    folder: Path
    summary: pd.DataFrame
    differences: pd.DataFrame
    events: pd.DataFrame
    held: Point = field(default_factory=dict)
    """The varied keys that `at` has fixed."""
    money: str = field(default=DOLLAR, kw_only=True)
    """How the tables' `unit` spells money: as `currency`, unless they are `unlabelled`."""

    @property
    def currency(self) -> str:
        """Return the label of the system's money."""
        return str(self.run["resolved"]["system"].get("currency", DOLLAR))

    def unlabelled(self) -> Self:
        """Return the results with a dollar sign for money in every `unit`, as the report expects."""
        if self.money == DOLLAR:
            return self
        summary, differences = (
            units_in(each, DOLLAR, self.money) for each in (self.summary, self.differences)
        )
        return replace(self, summary=summary, differences=differences, money=DOLLAR)

    @property
    def designs(self) -> list[str]:
        """Return the designs' labels in the order of the run. The first is the baseline."""
        return list(self.run["resolved"]["order"])

    @property
    def with_options(self) -> list[str]:
        """Return the designs that settle any product as an option."""
        return [
            name
            for name, design in self.run["resolved"]["designs"].items()
            if any(each["settlement"] == "option" for each in design["products"].values())
        ]

    @property
    def varied(self) -> list[str]:
        """Return the swept keys that `at` has not fixed. A comparison has none."""
        return [key for key in self.run["points"][0] if key not in self.held]

    @cached_property
    def points(self) -> pd.DataFrame:
        """Return the sweep's points, with a row for each and a column for each swept key."""
        return rows_at(pd.DataFrame(as_cells(self.run["points"])), self.held, renumber=False)

    @cached_property
    def defaults(self) -> Point:
        """Return the default of each swept key whose grid has it. Version 0.1.0 recorded none."""
        points, cells = self.run["points"], as_cells(self.run["points"])
        return {
            key: next(cell[key] for point, cell in zip(points, cells, strict=True) if point[key] == value)
            for key, value in self.run.get("defaults", {}).items()
        }

    @property
    def sampling(self) -> Sampling:
        """Return the numbers of seasons, of choices of stock and of strata. 0.1.0 had one of the last two."""
        seasons, settings = self.run["resolved"]["seasons"], self.run["resolved"]["settings"]
        return Sampling(seasons, settings["agents"].get("stock_samples", 1), settings.get("strata", 1))

    @cached_property
    def weights(self) -> "pd.Series[float]":
        """Return each season's probability, by its number. They are equal unless `strata` was set."""
        recorded = self.run.get("weights") or self.sampling.weights()
        return pd.Series(recorded, name="weight", dtype=float).rename_axis("season")

    @cached_property
    def simulated(self) -> "pd.Series[bool]":
        """Return whether each of `points` had its seasons simulated, and did not stop at its stocks."""
        wanted, index = self.run["resolved"].get("simulate"), self.points.index
        return pd.Series(
            [is_simulated(self.run["points"][each], wanted) for each in index], index, dtype=bool
        )

    def means(self) -> pd.DataFrame:
        """Return the mean of every metric under every design.

        Returns:
            A column for each design, and a row for each metric, indexed after the varied keys if there are
            any. Each row is in its metric's unit, which `summary` gives.
        """
        rows = [*self.varied, "metric"]
        table = self.summary.pivot(index=rows, columns="design", values="mean")
        return table.reindex(index=self.summary.set_index(rows).index.unique(), columns=self.designs)


def shown_summary(results: RunSummary) -> pd.DataFrame:
    """Return the summary without the close-outs of designs that have no option, which nobody pays."""
    summary = results.summary
    unpaid = summary.metric.isin(["close_out", "believed_close_out"]) & ~summary.design.isin(
        results.with_options
    )
    return summary[~unpaid]


def one_at_a_time(results: RunSummary) -> bool:
    """Return whether these are several points of a sweep that changed one key at a time."""
    return bool(results.run["experiment"].get("one_at_a_time")) and len(results.points) > 1


def rows_at(table: pd.DataFrame, point: Mapping[str, Any], *, renumber: bool = True) -> pd.DataFrame:
    """Return the rows of a table whose columns have a point's values."""
    for key, value in point.items():
        table = table[table[key] == value]
    return table.reset_index(drop=True) if renumber else table
