"""Write what a report opens with: its answer in at most five sentences, and one figure."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from experiments.analysis import select
from experiments.analysis.baseline import Baseline, alternatives, baseline
from experiments.formatting import amount, listed, title
from experiments.plots import comparison, sweeps
from experiments.plots.tornado import tornado
from experiments.plots.waterfall import waterfall
from experiments.report.certainty import certainty
from experiments.report.changes import (
    SAME,
    Row,
    against_first,
    by_design,
    difference,
    is_nil,
    level,
    rows_of,
)
from experiments.report.figures import Plot, plot
from experiments.results import Results
from experiments.study.overrides import is_market_rule
from experiments.study.sweep_points import located, named
from experiments.summary.run_summary import one_at_a_time

JUDGED = PAYMENTS, COST = "consumer_payments", "social_cost"
FUEL = {"fuel_stock": "fuel in stock at the start", "fuel_arranged": "capacity under a gas retainer"}
SOCIAL_COST = "Social cost, which adds lost load and reserve shortfalls to the cost of production,"


class Opening(NamedTuple):
    """A report's first screen."""

    sentences: list[str]
    command: str
    """What would settle an open question. The last sentence leads to it."""
    figure: Plot | None


def opening(results: Results) -> Opening:
    """Return the answer of a run in which no unit of work failed."""
    sentences, judged = _of_sweep(results) if results.varied else _of_comparison(results)
    verdict, command = certainty(results, judged)
    return Opening([*filter(None, [*sentences, verdict])], command, _figure(results))


def _of_comparison(results: Results) -> tuple[list[str], list[Row]]:
    if not results.simulated.all():
        return [f"Fuel in stock at the start is {against_first(results, 'fuel_stock')}."], []
    sentences = [
        _payments(results),
        _largest_items(results),
        f"{SOCIAL_COST} is {against_first(results, COST)}.",
        _fuel(results),
    ]
    rows = (row for metric in JUDGED for row in rows_of(results.differences, metric))
    return sentences, [row | {"place": row["design"]} for row in rows]


def _payments(results: Results) -> str:
    first, *others = results.designs
    paid, prices = rows_of(results.summary, PAYMENTS)[0], rows_of(results.summary, "consumer_price")
    rate = f", or {amount(prices[0]['mean'], '$/MWh')} of load," if prices else ""
    text = f"In a season consumers pay {level(results, paid)}{rate} under {first}"
    if not others:
        return f"{text}."
    text += f", and {by_design(results, PAYMENTS)}"
    change = rows_of(results.differences, "consumer_price")
    if len(change) == 1 and not is_nil(change[0]):
        text += f", which is {difference(results, change[0])}"
    return f"{text}."


def _largest_items(results: Results) -> str:
    """Name the items of the ledger that rise and fall most, under the design that moves any furthest."""
    items = results.differences[results.differences.metric.str.startswith("payment.")]
    if items.empty or is_nil(widest := items.to_dict("records")[items["mean"].abs().argmax()]):
        return ""
    own = sorted(items[items.design == widest["design"]].to_dict("records"), key=lambda row: -row["mean"])
    ends = [row for row, sign in ((own[0], 1), (own[-1], -1)) if sign * row["mean"] > 0 and not is_nil(row)]
    shifts = "shifts in that bill are" if len(ends) > 1 else "shift in that bill is"
    parts = (difference(results, row, f"through {title(row['metric']).lower()}") for row in ends)
    return f"Under {widest['design']} the largest {shifts} {listed(parts)}."


def _fuel(results: Results) -> str:
    """Stocks and retainers can move in opposite directions, so one sentence has both."""
    parts = [
        f"{words} is " + (by_design(results, metric) if len(results.designs) > 1 else level(results, rows[0]))
        for metric, words in FUEL.items()
        if not all(map(is_nil, rows := rows_of(results.summary, metric)))
    ]
    return _sentence(parts)


def _sentence(clauses: list[str]) -> str:
    text = "; ".join(clauses)
    return f"{text[0].upper()}{text[1:]}." if text else ""


def _of_sweep(results: Results) -> tuple[list[str], list[Row]]:
    lived = results.simulated.all()
    table = alternatives(results, [*JUDGED, *FUEL] if lived else ["fuel_stock"])
    if table.empty:
        return _of_comparison(select.default_point(results))
    ends = {metric: [*_extremes(results, table, metric)] for metric in table.metric.unique()}

    def reach(metric: str, *, placed: bool = True) -> str:
        texts = [difference(results, row, f"under {row['place']}" * placed) for row in ends[metric]]
        if all(map(is_nil, ends[metric])):
            return "the same throughout"
        if len(texts) == 1:
            return texts[0]
        least, most = (
            f"no more{text.removeprefix(SAME)}" if text.startswith(SAME) else text for text in texts
        )
        return f"from {least} to {most}"

    sentences = [_against(results, baseline(results))]
    if not lived:
        return [*sentences, f"Fuel in stock at the start is {reach('fuel_stock')}."], []
    held = results.summary.metric[results.summary["mean"] > 0].unique()
    sentences += [
        f"In a season consumers pay {reach(PAYMENTS)}.",
        f"{SOCIAL_COST} is {reach(COST)}.",
        _sentence([f"{FUEL[each]} is {reach(each, placed=False)}" for each in FUEL if each in held]),
    ]
    return sentences, [row for metric in JUDGED for row in ends[metric]]


def _extremes(results: Results, table: pd.DataFrame, metric: str) -> Iterator[Row]:
    """Yield the rows of a metric's least and greatest differences, each with its `place` in words."""
    rows, keys = rows_of(table, metric), select.changing_keys(results)
    means = [row["mean"] for row in rows]
    for index in dict.fromkeys((means.index(min(means)), means.index(max(means)))):
        row = rows[index]
        point = {key: row[key] for key in keys}
        if one_at_a_time(results):
            point = {key: value for key, value in point.items() if value != results.points[key].iloc[0]}
        at_first = " at the first point" * (one_at_a_time(results) and not point)
        yield row | {"place": located(row["design"], point) + at_first}


def _against(results: Results, base: Baseline) -> str:
    if len(results.designs) == 1:
        return f"The baseline is {located(base.design, base.fixed)}."
    if not (moving := [*base.following, *base.drifting]) and not base.fixed:
        return f"The baseline is {base.design}, whose results the sweep does not change."
    rules = f" with its rules unchanged ({named(base.fixed)})" if base.fixed else ""
    keys = listed(moving) if 0 < len(moving) <= 3 else "point"
    same = f"{',' * bool(rules)} at the same {keys} as the design that it is compared with" * bool(moving)
    return (
        f"The baseline is {base.design}{rules}{same}{', so its own rules change too' * bool(base.drifting)}."
    )


def _figure(results: Results) -> Plot | None:
    if not results.simulated.all():
        return None
    if not (keys := select.changing_keys(results)):
        there = select.default_point(results)
        itemised = there.summary.metric.str.startswith("payment.").any()
        return plot("The answer", waterfall if itemised else comparison.prices, there)
    if one_at_a_time(results) and len(results.designs) > 1:
        return plot("The answer", tornado, results, [PAYMENTS])
    key = next((key for key in keys if is_market_rule(key, results.designs)), keys[0])
    return plot("The answer", sweeps.against_baseline, results, key)
