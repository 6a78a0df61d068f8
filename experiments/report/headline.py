"""The short table with which a run ends and its report begins."""

from typing import Any, NamedTuple

import pandas as pd

from experiments.amounts import TITLES, listed, number, scale
from experiments.results import Results
from experiments.study.points import named, spelt

SWEPT = (
    "fuel_arranged",
    "production_cost",
    "social_cost",
    "unserved_energy",
    "worst_unserved_energy",
    "loss_of_load_hours",
)
"""The metrics of a sweep's table."""
MOST_ROWS = 48


class Table(NamedTuple):
    rows: list[list[str]]
    """The first is the header."""
    labels: int
    """Columns that come before the figures."""


def heading(results: Results) -> str:
    days, start = (results.run["resolved"][key] for key in ("days", "start"))
    held = f" at {named(results.held)}" if results.held else ""
    swept = f" by {listed(results.varied)}" if results.varied else ""
    dates = f"{days} day{'s' * (days > 1)} from {start}"
    return f"{', '.join(results.designs)}{held}{swept}: {dates}{_extras(results)}"


def _extras(results: Results) -> str:
    """Plug-ins, and the stresses that every point has, so that no reader takes the run for a plain one."""
    resolved = results.run["resolved"]
    extras = [
        f"{name.replace('_', ' ')} from day {event['start_day']}"
        for name, event in resolved["settings"].get("stress", {}).items()
        if event["days"] and not any(key.startswith(f"stress.{name}") for key in results.run["points"][0])
    ]
    extras += [f"{each['name']} as {role}" for role, each in resolved.get("plugins", {}).items()]
    return f", with {listed(extras)}" if extras else ""


def table(results: Results) -> Table:
    """A comparison has a row for each metric, and a sweep for each point and design."""
    if not results.varied:
        columns = (_column(results.summary, metric, "design") for metric in TITLES)
        rows = [
            [name, unit, *(cells.get(each, "") for each in results.designs)] for name, unit, cells in columns
        ]
        return Table([["", "", *results.designs], *rows], 2)
    labels = [*results.varied, "design"]
    names, units, figures = zip(*(_column(results.summary, metric, labels) for metric in SWEPT), strict=True)
    rows = [[*map(spelt, place), *(cells[place] for cells in figures)] for place in figures[0]]
    if len(rows) > MOST_ROWS:
        rows[MOST_ROWS:] = [[f"{len(rows) - MOST_ROWS:,} more"] + [""] * (len(rows[0]) - 1)]
    return Table([[*labels, *names], [*[""] * len(labels), *units], *rows], len(labels))


def _column(summary: pd.DataFrame, metric: str, by: str | list[str]) -> tuple[str, str, dict[Any, str]]:
    """A metric's title, its unit, and its means as text."""
    rows = summary[summary.metric == metric].set_index(by)
    divisor, unit = scale(rows["mean"], "".join(rows.unit.iloc[:1]))
    means, digits = rows["mean"] / divisor, 4 if unit.startswith("$") else 3
    like = means.abs().max()
    return TITLES[metric], unit, {place: number(mean, like, digits) for place, mean in means.items()}
