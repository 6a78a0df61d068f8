"""Build the short table with which a run ends, and which its report and a notebook show."""

from typing import Any, NamedTuple

import pandas as pd

from experiments.currency import in_currency
from experiments.formatting import TITLES, listed, number, scale, title
from experiments.study.sweep_points import located, named, spelt
from experiments.summary.cautions import few_events
from experiments.summary.run_summary import RunSummary, one_at_a_time, shown_summary
from experiments.templates import fill_template

ALWAYS = ("fuel_arranged", "production_cost", "social_cost")
SWEPT = (*ALWAYS, "consumer_payments", "unserved_energy", "worst_unserved_energy")
STRESSED = (*ALWAYS, "unserved_energy", "worst_unserved_energy", "loss_of_load_hours")
"""The metrics of a sweep's table, without and with a stress. More would not fit a terminal."""
STOCKED = ("fuel_stock", "stock_shortfall", "stock_excess_cost")
"""Those of a sweep in which some points stop at their stocks."""
IF_ANY = ("forecast_energy_price", "oil_stock", "oil_burnt")
"""Rows that a comparison's table leaves out if they are zero throughout."""
MOST_ROWS = 48
MOST_NAMED = 3
"""Varied keys in a heading."""


class ReportTable(NamedTuple):
    """A table of text, ready for a terminal or a page."""

    rows: list[list[str]]
    """The first is the header."""
    labels: int
    """Columns that come before the figures."""


def truncated(rows: list[list[str]]) -> list[list[str]]:
    """Return at most `MOST_ROWS` rows, and then one that counts the rest."""
    more = len(rows) - MOST_ROWS
    return [*rows[:MOST_ROWS], [f"{more:,} more"] + [""] * (len(rows[0]) - 1)] if more > 0 else rows


def notebook_html(results: RunSummary) -> str:
    """Return the HTML that Jupyter shows for results: the short table, with its warnings."""
    failed = [f"Units of work that failed: {len(failures)}."] if (failures := results.run["failures"]) else []
    cautions = [*failed, *few_events(results)]
    return fill_template("notebook", heading=heading(results), headline=table(results), cautions=cautions)


def heading(results: RunSummary) -> str:
    """Return a line that names the designs, the varied keys, the dates, and any stress or plug-in."""
    days, start = (results.run["resolved"][key] for key in ("days", "start"))
    keys = results.varied if len(results.varied) <= MOST_NAMED else [f"{len(results.varied)} settings"]
    swept = f" by {listed(keys)}" if keys else ""
    dates = f"{days} day{'s' * (days > 1)} from {start}"
    return f"{located(', '.join(results.designs), results.held)}{swept}: {dates}{_extras(results)}"


def _extras(results: RunSummary) -> str:
    """Name the plug-ins and the stresses of every point, so that no reader takes the run for a plain one."""
    resolved = results.run["resolved"]
    extras = [
        f"{name.replace('_', ' ')} from day {event['start_day']}"
        for name, event in resolved["settings"].get("stress", {}).items()
        if event["days"] and not any(key.startswith(f"stress.{name}") for key in results.run["points"][0])
    ]
    extras += [f"{each['name']} as {role}" for role, each in resolved.get("plugins", {}).items()]
    return f", with {listed(extras)}" if extras else ""


def table(results: RunSummary) -> ReportTable:
    """Return the short table: a row for each metric, or in a sweep for each point and design."""
    rows, labels = _table(results.unlabelled())
    return ReportTable([[in_currency(cell, results.currency) for cell in row] for row in rows], labels)


def _table(results: RunSummary) -> ReportTable:
    if not results.varied:
        # Results of an earlier version lack the later metrics.
        summary = shown_summary(results)
        stored = set(summary.metric[~summary.metric.isin(IF_ANY) | (summary["mean"] > 0)])
        columns = (_column(summary, metric, "design") for metric in TITLES if metric in stored)
        rows = [
            [name, unit, *(cells.get(each, "") for each in results.designs)] for name, unit, cells in columns
        ]
        return ReportTable([["", "", *results.designs], *rows], 2)
    labels = [*results.varied, "design"]
    given = (*results.run["points"][0], *results.run["experiment"]["settings"])
    shown = STRESSED if any(key.partition(".")[0] == "stress" for key in given) else SWEPT
    stocked = [metric for metric in STOCKED if metric in set(results.summary.metric)] or STOCKED[:1]
    columns = (
        _column(results.summary, each, labels) for each in (shown if results.simulated.all() else stocked)
    )
    names, units, figures = zip(*columns, strict=True)
    places = {place: [*map(spelt, place)] for place in figures[0]}
    if one_at_a_time(results):
        labels, places = ["Changed", "design"], {place: _changed(results, *place) for place in places}
    rows = [[*label, *(cells.get(place, "") for cells in figures)] for place, label in places.items()]
    return ReportTable([[*labels, *names], [*[""] * len(labels), *units], *truncated(rows)], len(labels))


def _changed(results: RunSummary, *place: Any) -> list[str]:
    """Label a row by the key that moved. A column for each key would be wide, and would hide it."""
    *values, design = place
    point = zip(results.varied, values, strict=True)
    moved = {key: each for key, each in point if each != results.points[key].iloc[0]}
    return [named(moved) or "nothing", design]


def _column(summary: pd.DataFrame, metric: str, by: str | list[str]) -> tuple[str, str, dict[Any, str]]:
    """Return a metric's title, its unit, and its means as text."""
    rows = summary[summary.metric == metric].set_index(by)
    divisor, unit = scale(rows["mean"], "".join(rows.unit.iloc[:1]))
    means, digits = rows["mean"] / divisor, 4 if unit.startswith("$") else 3
    like = means.abs().max()
    return title(metric), unit, {place: number(mean, like, digits) for place, mean in means.items()}
