"""Build the report's section on who pays, who gains, and who sold which product."""

from typing import NamedTuple

import pandas as pd

from experiments.analysis.select import at_held, changing_keys, default_point, weighted_scan
from experiments.formatting import NEGLIGIBLE, in_order, number, scale, title, with_interval
from experiments.plots.waterfall import waterfall
from experiments.report.changes import is_nil, level
from experiments.report.figures import Plot, plot
from experiments.results import Results
from experiments.summary.headline import ReportTable

LEAST_SHARE = 0.005
"""Of a product, below which a class of seller is not named."""


class AccountsSection(NamedTuple):
    """The text and tables of the section."""

    where: str
    """The point of a sweep that it shows, as a clause."""
    payments: ReportTable
    profits: ReportTable
    dearest: str
    products: ReportTable | None
    plot: Plot | None
    """A sweep's waterfall. A comparison opens with its own."""


def section(results: Results) -> AccountsSection | None:
    """Return the section at one point, or None for results that have no payments by item."""
    there = default_point(results)
    payments, profits = (_itemised(there, kind) for kind in ("payment", "profit"))
    if not payments:
        return None
    return AccountsSection(
        at_held(there),
        _changes(there, [*payments, "consumer_payments"]),
        _changes(there, [*profits, "production_cost", "consumer_payments"]),
        _dearest(there),
        _products(there) if "sales" in there.run["tables"] else None,
        plot("Item by item", waterfall, there) if changing_keys(results) else None,
    )


def _itemised(results: Results, kind: str) -> list[str]:
    rows = results.summary[results.summary.metric.str.startswith(f"{kind}.")]
    return in_order(rows.metric[rows["mean"].abs() > NEGLIGIBLE])


def _changes(results: Results, metrics: list[str]) -> ReportTable:
    """A row for each metric: the first design's level, and the others' differences with their intervals."""
    first, *others = results.designs
    levels = results.means()[first].reindex(metrics).fillna(0.0)
    changes = results.differences[results.differences.metric.isin(metrics)].set_index(["metric", "design"])
    divisor, unit = scale([*(changes["mean"] if others else levels)], "$")
    figures = changes[["mean", "low", "high"]] / divisor
    if results.sampling.seasons == 1:
        figures = figures.assign(low=float("nan"))
    like = figures["mean"].abs().max() if others else levels.abs().max() / divisor
    cells = {place: with_interval(*row, like=like) for place, row in figures.iterrows()}
    body = [
        [
            title(metric),
            number(mean / divisor, like, digits=3),
            *(cells.get((metric, each), "") for each in others),
        ]
        for metric, mean in zip(metrics, levels, strict=True)
    ]
    return ReportTable([[unit, first, *(f"Change under {each}" for each in others)], *body], 1)


def _dearest(results: Results) -> str:
    rows = results.summary[results.summary.metric.str.startswith("net_payment.")]
    tops = (own.to_dict("records")[own["mean"].argmax()] for _, own in rows.groupby("design", sort=False))
    parts = [
        f"{row['metric'].partition('.')[2]} under {row['design']}, at {level(results, row)}"
        for row in tops
        if row["mean"] > 0 and not is_nil(row)
    ]
    return f"Net of its close-out, the product that costs most is {'; '.join(parts)}." if parts else ""


def _products(results: Results) -> ReportTable:
    by = ["design", "product", "group"]
    sales = weighted_scan(results, "sales", [*by, "mwh"])
    pieces = [piece.assign(mwh=piece.mwh * piece.weight).groupby(by).mwh.sum() for piece in sales]
    sellers = {}
    if pieces:
        sold = pd.concat(pieces).groupby(by).sum()
        sellers = {place: _shares(own.droplevel(by[:2])) for place, own in sold.groupby(by[:2])}
    rows = results.summary[results.summary.metric.str.startswith("net_payment.")]
    means, body = results.means(), []
    divisor, unit = scale(rows["mean"], "$")
    like = rows["mean"].abs().max() / divisor
    for row in rows.to_dict("records"):
        design, product = row["design"], row["metric"].partition(".")[2]
        low = row["low"] if results.sampling.seasons > 1 else float("nan")
        net = with_interval(row["mean"] / divisor, low / divisor, row["high"] / divisor, like=like)
        award, price = means[design][f"award.{product}"], means[design][f"price.{product}"]
        who = sellers.get((design, product), "nobody")
        body.append([design, product, who, number(award, like=100), number(price, like=1), net])
    header = ["Design", "Product", "Sold by", "Award, MW", "Price, $/MWh", f"Net payment, {unit}"]
    return ReportTable([header, *body], 3)


def _shares(mwh: "pd.Series[float]") -> str:
    shares = (mwh / mwh.sum()).sort_values(ascending=False)
    named = [
        f"{str(group).replace('_', ' ')} {share:.0%}"
        for group, share in shares.items()
        if share >= LEAST_SHARE
    ]
    return ", ".join(named) or "nobody"
