"""Build the report's section on the planner, for a run that has one."""

from typing import NamedTuple

import pandas as pd

from experiments.analysis.fuel_values import fuel_values
from experiments.analysis.select import default_point
from experiments.formatting import amount, listed, number, scale, with_interval
from experiments.plots.investment import stocks, values
from experiments.report.figures import Plot, plot
from experiments.results import Results
from experiments.storage.table_names import DISTANCES
from experiments.study.sweep_points import named, spelt
from experiments.summary.headline import ReportTable, truncated

SCOPES = {"realised": "the realised draw", "all": "all draws"}
COLUMNS = {
    "stock": ("Stock", "MWh"),
    "planner_stock": ("Planner's stock", "MWh"),
    "stock_private_value": ("Stock: private", "$"),
    "stock_social_value": ("Stock: social", "$"),
    "retainer_private_value": ("Retainers: private", "$"),
    "retainer_social_value": ("Retainers: social", "$"),
}


class PlannerSection(NamedTuple):
    """The text and tables of the report's section on the planner."""

    answer: str
    distances: ReportTable
    first: Results
    """The point whose units are shown."""
    kinds: ReportTable
    units: ReportTable

    def plots(self) -> list[Plot]:
        """Draw the stocks and the values of fuel."""
        drawn = {"Stocks against the planner's": stocks, "Private and social value": values}
        return [plot(name, draw, self.first) for name, draw in drawn.items()]


def section(results: Results) -> PlannerSection | None:
    """Return the section on the planner, or None if the run has no planner's tables."""
    if DISTANCES not in results.run["tables"]:
        return None
    first = default_point(results)
    units = fuel_values(first)
    kinds = units.groupby(["kind", "design"], sort=False)[[*COLUMNS]].sum().reset_index()
    return PlannerSection(
        answer(results), _distances(results), first, _values(kinds, "kind"), _values(units, "unit")
    )


def answer(results: Results) -> str:
    """Return sentences on the planner's bound and each design's distance from it, at one point."""
    first = default_point(results)
    sentences = [f"At {named(first.held)}:"] if first.held else []
    for scope, rows in _distinct(first).groupby("draws", sort=False):
        bound = float(rows.bound.iloc[0])
        above = (
            f"{amount(distance, '$')} under {design}"
            for design, distance in zip(rows.design, rows.distance, strict=True)
        )
        sentences.append(
            f"In {SCOPES[str(scope)]}, no design could cost less than {amount(bound, '$', 4)}"
            f" a season. Social cost was above that by {listed(above)}."
        )
    return " ".join(sentences)


def _distinct(results: Results) -> pd.DataFrame:
    """Return the planner's rows without repeats. With one draw, the realised draw is all of them."""
    table = results.planner
    return table.query("draws == 'all'") if results.run["resolved"]["draws"] == 1 else table


def _distances(results: Results) -> ReportTable:
    figures, labels = _distinct(results), [*results.varied, "draws", "design"]
    divisor, unit = scale(figures.social_cost, "$")
    header = [
        [*results.varied, "Draws", "Design", "Social cost", "Bound", "Distance", "Of the cost"],
        [""] * len(labels) + [unit] * 3 + ["%"],
    ]
    like, body = figures.distance.abs().max() / divisor, []
    for row in figures.to_dict("records"):
        cost, bound = (number(row[key] / divisor, like) for key in ("social_cost", "bound"))
        distance = with_interval(*(row[key] / divisor for key in ("distance", "low", "high")), like=like)
        share = f"{100 * row['distance'] / row['social_cost']:.1f}" if row["social_cost"] > 0 else ""
        body.append([*(spelt(row[key]) for key in labels), cost, bound, distance, share])
    return ReportTable([*header, *truncated(body)], len(labels))


def _values(table: pd.DataFrame, by: str) -> ReportTable:
    table = table.sort_values(by, kind="stable")
    columns = [[by.capitalize(), "", *table[by]], ["Design", "", *table.design]]
    for column, (name, unit) in COLUMNS.items():
        # Figures that stand side by side share a scale.
        start = [*COLUMNS].index(column) // 2 * 2
        pair = abs(table[[*COLUMNS][start : start + 2]].to_numpy())
        divisor, unit = scale(pair.ravel(), unit)
        like = pair.max(initial=0.0) / divisor
        columns.append([name, unit, *(number(each / divisor, like) for each in table[column])])
    return ReportTable([list(row) for row in zip(*columns, strict=True)], 2)
