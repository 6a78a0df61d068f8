"""Build the report's section on where an option's effect comes from."""

import math
from typing import NamedTuple

import pandas as pd

from experiments.analysis.decomposition import PARTS, missing_for_split, split_effect
from experiments.formatting import number, scale, title
from experiments.plots.channels import split
from experiments.report.figures import Plot, plot
from experiments.results import Results
from experiments.study.sweep_points import located
from experiments.summary.headline import ReportTable

FIGURES = ("mean", "low", "high", "least", "most")


class ChannelsSection(NamedTuple):
    """The text, table and plot of the report's section on an option's channels."""

    answer: str
    table: ReportTable
    plot: Plot
    """Of the first design with an option, at the first point."""


def section(results: Results) -> ChannelsSection | None:
    """Return the section on an option's channels, or None if the run lacks the needed points."""
    if missing_for_split(results):
        return None
    parts = split_effect(results)
    labels = list(parts.columns[: list(parts.columns).index("metric")])
    groups = [rows for _, rows in parts.groupby(labels, sort=False)]
    shown = groups[0]
    first, orders = shown.iloc[0], shown.orders.iloc[0]
    answer = (
        f"This is {located(first.design, dict(first[labels[1:]]))}, less {results.designs[0]}, for"
        " generators that count their own price effect."
    )
    if orders == 1:
        answer += " One order of moves was run, so how much it matters is not known. Vary agents.order."
    else:
        answer += f" {orders} orders of moves were run."
    if len(groups) > 1:
        answer += f" The function split_effect gives the other {len(groups) - 1:,} designs and points."
    return ChannelsSection(answer, _table(shown), plot("The parts", split, shown))


def _table(parts: pd.DataFrame) -> ReportTable:
    table = [["Metric", "Part", "Mean", "95% interval", "Range over orders"]]
    for metric, rows in parts.groupby("metric", sort=False):
        sizes = rows[["mean", "least", "most"]].abs().to_numpy()
        divisor, unit = scale(sizes.ravel(), rows.unit.iloc[0])
        for index, row in enumerate(rows.to_dict("records")):
            mean, low, high, least, most = (
                number(row[key] / divisor, sizes.max() / divisor) for key in FIGURES
            )
            varies = not math.isnan(row["low"])
            name = "" if index else f"{title(str(metric))}, {unit}"
            spread = f"{least} to {most}"
            table.append([name, PARTS[row["part"]], mean, f"{low} to {high}" if varies else "", spread])
    return ReportTable([row if parts.orders.iloc[0] > 1 else row[:-1] for row in table], 2)
