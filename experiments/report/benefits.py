"""Build the report's cost-benefit section, for a run with two designs that hold reserves."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from experiments.analysis.appraisal import Appraisal
from experiments.analysis.cost_benefit import MEASURES, cost_benefit, reserve_designs, whole_years
from experiments.analysis.select import default_point
from experiments.formatting import amount, scale, with_interval
from experiments.plots import frequency, nadirs
from experiments.report.figures import Plot, plot
from experiments.results import Results
from experiments.study.sweep_points import located, spelt
from experiments.summary.headline import ReportTable

MOST_COLUMNS = 8
SERVICES = {
    "governor": "governor response",
    "reserve": "replacement reserve",
    "load": "load resources",
    "battery": "fast response from batteries",
    "regulation_down": "downward regulation",
}
"""By the qualification of their sellers."""
VALUED = {
    "average": "at average offers",
    "marginal": "at marginal offers",
    "area": "by each design's own curve",
}
DAY_AHEAD = {
    "day_ahead_cost_saved": "Cost of the day-ahead schedule",
    "volume_adjustment": "Adjustment for its volume",
    "storage_adjustment": "Adjustment for its opening storage",
}
YEARLY = {
    "annual_benefit": "Yearly benefit",
    "present_value": "Present value",
    "net_present_value": "Net present value",
    "benefit_cost_ratio": "Benefit-cost ratio",
}


class BenefitsSection(NamedTuple):
    """The text and tables of the report's section on costs and benefits."""

    designs: list[str]
    """The baseline comes first."""
    answer: str
    table: ReportTable
    cautions: list[str]
    first: Results
    """The point whose nadirs are shown."""
    nadirs: ReportTable

    def plots(self) -> list[Plot]:
        """Draw the nadirs, and the frequency table beside the model."""
        return [
            plot("Nadirs", nadirs.nadirs, self.first, self.designs),
            plot("The frequency table, at ERCOT's size", frequency.needs),
        ]


def section(results: Results) -> BenefitsSection | None:
    """Return the cost-benefit section, or None if fewer than two designs hold reserves."""
    designs = reserve_designs(results)
    if len(designs) < 2:
        return None
    figures = cost_benefit(results)
    columns = [own.set_index("item") for _, own in figures.groupby(["design", *results.varied], sort=False)]
    first = default_point(results)
    return BenefitsSection(
        designs,
        _answer(results, columns[0]),
        _table(results, columns[:MOST_COLUMNS]),
        [*_cautions(results, columns)],
        first,
        _nadirs(first, designs),
    )


def _answer(results: Results, own: pd.DataFrame) -> str:
    row, mean, days = own.iloc[0], own["mean"].to_dict(), results.run["resolved"]["days"]
    baseline = located(row.baseline, {key: row[key] for key in results.varied})
    ahead, option, benefit = (
        amount(mean[item], "$", digits=2)
        for item in ("day_ahead_saving", "option_value.average", "benefit.average")
    )
    text = (
        f"Against {baseline}, the benefit of {row.design} over {days:,} day{'s' * (days > 1)} was"
        f" {benefit}: {ahead} in day-ahead schedules, and {option} of real-time option value at average"
        " offers."
    )
    if not whole_years(results):
        return text
    terms = Appraisal()
    return (
        f"{text} Over {terms.years} years at {terms.rate:.1%}, that has a present value of"
        f" {amount(mean['present_value.average'], '$')}, or {mean['benefit_cost_ratio.average']:.1f} times a"
        f" cost of {amount(terms.cost, '$')}. That cost is the middle of ERCOT's estimate for adopting FAS,"
        " whatever designs are compared here."
    )


def _labels(figures: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """Yield the items worth a row, with their labels. A part that is zero in every column has none."""
    matters = set(figures.index[figures["mean"].abs() >= 0.5])
    services = [item.partition(".")[2] for item in figures.index.unique() if item.startswith("mw_saved.")]
    parts = {f"mw_saved.{each}": f"Mean award of {SERVICES.get(each, each)}" for each in services}
    if matters & {"volume_adjustment", "storage_adjustment"}:
        parts |= DAY_AHEAD
    yield from ((item, label) for item, label in parts.items() if item in matters)
    yield "day_ahead_saving", "Day-ahead saving"
    for each in services:
        if (item := f"option_value.average.{each}") in matters:
            yield item, f"Option value of {SERVICES.get(each, each)}, {VALUED['average']}"
    for kind, label in {"option_value": "All option value", "benefit": "Benefit", **YEARLY}.items():
        if f"{kind}.average" in figures.index:
            yield from ((f"{kind}.{measure}", f"{label}, {VALUED[measure]}") for measure in MEASURES)
    yield "production_cost_saved", "For comparison: real-time production cost"
    yield "unserved_energy_saved", "For comparison: unserved energy"


def _table(results: Results, columns: list[pd.DataFrame]) -> ReportTable:
    figures = pd.concat(columns)
    rows = [["Saved by", "", *(own.design.iloc[0] for own in columns)]]
    rows += [[key, "", *(spelt(own[key].iloc[0]) for own in columns)] for key in results.varied]
    divisor, dollars = scale(figures["mean"][figures.unit == "$"].filter(like="benefit."), "$")
    for item, label in _labels(figures):
        same = figures.loc[[item]]
        by, unit = (divisor, dollars) if same.unit.iloc[0] == "$" else (1.0, same.unit.iloc[0])
        like = same["mean"].abs().max() / by if by > 1 or unit != "$" else 100.0
        cells = [
            with_interval(*own.loc[item, ["mean", "low", "high"]] / by, like=like)
            if item in own.index
            else ""
            for own in columns
        ]
        rows.append([label, unit, *cells])
    return ReportTable(rows, 2)


def _cautions(results: Results, columns: list[pd.DataFrame]) -> Iterator[str]:
    if not whole_years(results):
        yield (
            "This run is not a whole year, and savings vary with the season. So these figures are for its"
            " own days, and no yearly benefit, present value or benefit-cost ratio is given."
        )
    if not results.run["resolved"]["system"]["operator"]["advisory_hours"]:
        yield (
            "Each day is cleared without sight of the next, so units stop at night that must start again by"
            " morning. That waste differs between designs, and can be larger than the day-ahead saving."
            " operator.advisory_hours=12 removes most of it."
        )
    means, adjustments = (own["mean"] for own in columns), ["volume_adjustment", "storage_adjustment"]
    if any(mean[adjustments].abs().sum() > max(abs(mean.day_ahead_saving), 1.0) for mean in means):
        yield (
            "The schedules differ in volume or in opening storage by more than the day-ahead saving is worth."
            " That is adjusted for at day-ahead prices, but the saving is then a rough figure."
        )
    days = results.table("days", ["requirement_shortfall"], design=reserve_designs(results))
    if (short := days.requirement_shortfall.sum()) > 0.5:
        yield (
            f"Day-ahead requirements went unmet by {amount(short, 'MWh')} in all."
            " Reserve that could not be bought counts here as a saving."
        )
    if len(columns) > MOST_COLUMNS:
        yield f"These are {MOST_COLUMNS} of {len(columns):,} comparisons. experiments.cost_benefit gives all."


def _nadirs(results: Results, designs: list[str]) -> ReportTable:
    limit, found = nadirs.limit_hz(results), nadirs.by_design(results, designs).values()
    rows = [["Nadir", "", *designs]]
    for column, kind in nadirs.KINDS.items():
        rows += [
            [kind, "Mean, Hz", *(f"{(hours[column] * hours.weight).mean():.2f}" for hours in found)],
            ["", "Lowest, Hz", *(f"{hours[column].min():.2f}" for hours in found)],
            [
                "",
                f"Hours below {limit:g} Hz",
                *(f"{((hours[column] < limit) * hours.weight).mean():.1%}" for hours in found),
            ],
        ]
    return ReportTable(rows, 2)
