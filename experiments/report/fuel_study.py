"""Build the report's section on when a design changes what fuel is held."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from experiments.analysis.decomposition import STRIKE, with_options
from experiments.analysis.fuel_effects import ALL_OIL, EFFECTS, LEVELS, control_strike, fuel_effects
from experiments.formatting import amount, listed, scale, span, title, with_interval
from experiments.plots.fuel_map import fuel_map
from experiments.report.figures import Plot, plot
from experiments.results import Results
from experiments.statistics import is_chosen_once
from experiments.study.sweep_points import named, spelt
from experiments.summary.headline import ReportTable

MARGIN = "stock_margin."
LIVED = (
    *("refills", "rushed_refills", "rush_cost", "fuel_arranged", "retainer_cost", "unserved_energy"),
    *("reserve_shortfall", "production_cost", "social_cost", "consumer_payments", "stock_payments"),
    *("da_lmp", "forecast_energy_price"),
)
PAPER = {
    ALL_OIL: (1, "Section 1.3.1"),
    "believed_refills": (1, "Section 1.3.1"),
    "refills": (1, "Section 1.3.1"),
    "believed_production_cost": (-1, "Footnote 67"),
    "production_cost": (-1, "Footnote 67"),
    "consumer_payments": (1, "Footnote 67"),
    "da_lmp": (-1, "Footnote 98"),
}
"""The directions that ISO New England's Energy Security Improvements (2020) reports for the whole design."""
WAYS = {1: "higher", -1: "lower"}
AGREES, OPPOSITE, UNCLEAR = "agrees", "opposite", "not shown"
HEADINGS = {"quantities": "Quantities", "option": "Option", "total": "Whole effect"}
MOST_CASES = 40
ROUNDING = 1e-6
"""A figure nearer to zero than this has no sign."""


class Case(NamedTuple):
    """One design at one point, as the page shows it."""

    heading: str
    answer: str
    levels: ReportTable
    effects: ReportTable


class FuelSection(NamedTuple):
    """The text, tables and plot of the report's section on fuel."""

    answer: str
    overview: ReportTable
    plot: Plot
    paper: ReportTable | None
    cases: list[Case]
    left_out: int
    has_control: bool


def section(results: Results) -> FuelSection | None:
    """Return the section on fuel, which a run of several designs has if it names what to `simulate`."""
    if results.run["resolved"].get("simulate") is None or len(results.designs) < 2:
        return None
    effects, has_control = fuel_effects(results), control_strike(results) is not None
    every = [rows for _, rows in effects.groupby(["design", *results.varied], sort=False)]
    keys = [key for key in results.varied if key != STRIKE or effects[key].nunique() > 1 or not has_control]
    keys = ["design"] * (len(results.designs) > 2 or not keys) + keys
    shown, first = every[:MOST_CASES], results.designs[0]
    labels = [
        f"{n}: {', '.join(spelt(rows[key].iloc[0]) for key in keys)}" for n, rows in enumerate(shown, 1)
    ]
    drawn = plot("The map", fuel_map, dict(zip(labels, shown, strict=True)), results.designs)
    optioned = [rows for rows in every if rows.design.iloc[0] in with_options(results)]
    return FuelSection(
        _answer(every, first),
        _overview(shown, first),
        drawn._replace(caption=f"{drawn.caption} Each row gives its number, and {listed(keys)}."),
        _against_paper(optioned) if first not in with_options(results) else None,
        [_case(results, rows, keys, number) for number, rows in enumerate(shown, 1)],
        len(every) - len(shown),
        has_control,
    )


def _find(rows: pd.DataFrame, metric: str, part: str) -> dict[Any, Any] | None:
    return next(iter(rows[(rows.metric == metric) & (rows.part == part)].to_dict("records")), None)


def _sign(row: dict[Any, Any]) -> int:
    """Return 1 or -1 if an interval is clear of zero on that side, and 0 if it is not or there is none."""
    return int(row["low"] > ROUNDING) - int(row["high"] < -ROUNDING)


def _answer(cases: Sequence[pd.DataFrame], first: str) -> str:
    """Count the cases in which each figure is clear of zero."""
    claims = {
        ("stock_shortfall", "baseline"): (f"Under {first} owners hold", "too little", "too much"),
        ("fuel_stock", "quantities"): ("The quantities that are bought lead to", "more stock", "less"),
        ("fuel_stock", "option"): ("The option itself leads to", "more stock", "less"),
        ("fuel_stock", "total"): ("The whole design leads to", "more stock", "less"),
    }
    sentences = []
    for place, (subject, above, below) in claims.items():
        found = [row for rows in cases if (row := _find(rows, *place))]
        if any(math.isnan(row["low"]) for row in found):
            return "With one stock sample, no difference in stock below is shown to be more than chance."
        if found:
            signs = Counter(map(_sign, found))
            sentences.append(
                f"{subject} {above} in {signs[1]} of {len(found)} case{'s' * (len(found) > 1)},"
                f" and {below} in {signs[-1]}."
            )
    return " ".join(
        [*sentences, "In the rest the interval includes zero. Among many, some exclude it by chance."]
    )


def _cells(rows: Sequence[dict[Any, Any] | None]) -> tuple[str, list[str]]:
    """Return the unit that some estimates share, and each as text."""
    known = [row for row in rows if row]
    sizes = [abs(row[key]) for row in known for key in ("mean", "low", "high") if not math.isnan(row[key])]
    divisor, unit = scale(sizes, known[0]["unit"])
    if unit == "MWh" and max(sizes) >= 1000:
        divisor, unit = 1000, "GWh"
    like = max(sizes) / divisor
    return unit, [
        with_interval(*(row[key] / divisor for key in ("mean", "low", "high")), like=like) if row else ""
        for row in rows
    ]


def _overview(cases: Sequence[pd.DataFrame], first: str) -> ReportTable:
    wanted = {
        f"Shortfall of {first}": ("stock_shortfall", "baseline"),
        "Its cost": ("stock_excess_cost", "baseline"),
        **{f"{heading}, on stock": ("fuel_stock", part) for part, heading in HEADINGS.items()},
    }
    columns = [["Case", *map(str, range(1, len(cases) + 1))]]
    for heading, place in wanted.items():
        if any(found := [_find(rows, *place) for rows in cases]):
            unit, cells = _cells(found)
            columns.append([f"{heading}, {unit}", *cells])
    return ReportTable([[*row] for row in zip(*columns, strict=True)], 1)


def _verdict(rows: pd.DataFrame, metric: str) -> str | None:
    row = _find(rows, metric, "total")
    return {1: AGREES, -1: OPPOSITE, 0: UNCLEAR}[_sign(row) * PAPER[metric][0]] if row else None


def _against_paper(cases: Sequence[pd.DataFrame]) -> ReportTable | None:
    table = [["Metric", "The paper finds it", "Where", "Cases that agree", "Opposite", "Not shown"]]
    for metric, (way, where) in PAPER.items():
        if verdicts := Counter(filter(None, (_verdict(rows, metric) for rows in cases))):
            counts = (str(verdicts[each]) for each in (AGREES, OPPOSITE, UNCLEAR))
            table.append([_name(metric), WAYS[way], where, *counts])
    return ReportTable(table, 3) if table[1:] else None


def _name(metric: str) -> str:
    kind, _, rest = metric.partition(".")
    names = {"fuel_stock": f"Held by {rest} units", "stock_margin": f"Last MWh of stock: {rest}"}
    return "Oil in stock" if metric == ALL_OIL else (rest and names.get(kind)) or title(metric)


def _shown(metrics: Sequence[str]) -> Iterator[str]:
    """Yield the metrics of a case's tables that it has: the choice of stocks first, and then the seasons."""
    yield from (name for name in metrics if name.partition(".")[0] == "fuel_stock")
    yield from (name for name in ("tanks_full", "tanks_at_minimum") if name in metrics)
    yield from (name for name in ("stock_shortfall", "stock_excess_cost") if name in metrics)
    yield from (name for name in metrics if name.startswith("believed_") and is_chosen_once(name))
    yield from (name for name in metrics if name.startswith(MARGIN))
    yield from (name for name in LIVED if name in metrics)


def _case(results: Results, rows: pd.DataFrame, keys: Sequence[str], number: int) -> Case:
    first, design, parts = results.designs[0], rows.design.iloc[0], set(rows.part)
    names = dict(zip(LEVELS, (first, "Control", design), strict=True))
    metrics = [*_shown(sorted(rows.metric.unique(), key=lambda name: name != "fuel_stock"))]
    levels = _table(rows, metrics, {part: names[part] for part in LEVELS if part in parts})
    effects = _table(rows, metrics, {part: HEADINGS[part] for part in EFFECTS if part in parts})
    if design in with_options(results) and first not in with_options(results):
        effects[0].append("The paper")
        for cells, metric in zip(effects[1:], _in_parts(rows, metrics, EFFECTS), strict=True):
            verdict = _verdict(rows, metric) if metric in PAPER else None
            cells.append(f"{WAYS[PAPER[metric][0]]}: {verdict}" if verdict else "")
    point = named({key: rows[key].iloc[0] for key in keys})
    simulated = ", with seasons simulated" * ("production_cost" in metrics)
    answer = " ".join([*_sufficiency(rows, first), *_effect(rows, design)])
    return Case(f"{number}: {point}{simulated}", answer, ReportTable(levels, 1), ReportTable(effects, 1))


def _in_parts(rows: pd.DataFrame, metrics: Sequence[str], parts: Iterable[str]) -> list[str]:
    known = set(rows.metric[rows.part.isin([*parts])])
    return [metric for metric in metrics if metric in known]


def _table(rows: pd.DataFrame, metrics: Sequence[str], headings: dict[str, str]) -> list[list[str]]:
    table = [["Metric", *headings.values()]]
    for metric in _in_parts(rows, metrics, headings):
        unit, cells = _cells([_find(rows, metric, part) for part in headings])
        table.append([f"{_name(metric)}, {unit}", *cells])
    return table


def _told(row: dict[Any, Any]) -> str:
    ends = "no interval" if math.isnan(row["low"]) else span(row["low"], row["high"], row["unit"])
    return f"{amount(row['mean'], row['unit'], digits=2)} ({ends})"


def _sufficiency(rows: pd.DataFrame, first: str) -> Iterator[str]:
    short, cost = (_find(rows, metric, "baseline") for metric in ("stock_shortfall", "stock_excess_cost"))
    if not short or not cost:
        yield "Stocks were given, and not chosen."
        return
    holds = {1: "hold too little", -1: "hold too much", 0: "are not shown to hold too little"}[_sign(short)]
    yield f"Under {first} owners {holds}: the stock of least social cost, less theirs, is {_told(short)}."
    yield f"Holding it would save {_told(cost)}."


def _effect(rows: pd.DataFrame, design: str) -> Iterator[str]:
    option, quantities, total = (
        _find(rows, "fuel_stock", part) for part in ("option", "quantities", "total")
    )
    if option and quantities:
        yield f"The quantities that {design} buys change stock by {_told(quantities)},"
        yield f"and its option by {_told(option)}."
    elif total:
        yield f"Under {design} stock changes by {_told(total)}."
    terms = rows[rows.metric.str.startswith(MARGIN) & (rows.part == ("option" if option else "total"))]
    moved = sorted(terms[terms["mean"].abs() >= 0.005].to_dict("records"), key=lambda row: -abs(row["mean"]))
    cause = "the option" if option else design
    if moved:
        items = listed(f"{row['metric'].removeprefix(MARGIN)} by {_told(row)}" for row in moved[:3])
        yield f"Of what the last MWh of stock adds to its owner's profit, {cause} moves {items}."
    elif len(terms):
        yield f"No item of what the last MWh of stock adds to its owner's profit is moved by {cause}."
