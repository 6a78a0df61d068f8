"""Apply Brattle's cost-benefit analysis (2015, section IV) to designs that hold reserves out of dispatch."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from experiments.analysis.appraisal import Appraisal
from experiments.analysis.select import check_simulated
from experiments.currency import with_currency
from experiments.results import Results
from market.base.arrays import HOURS
from market.base.errors import InputError, suggest
from market.base.schema import validate

MEASURES = ("average", "marginal", "area")
"""Ways to value the option that held capacity gives up. The first is Brattle's."""
REGULATION = ("regulation", "regulation_down")
UNITS = {"mw_saved": "MW", "unserved_energy_saved": "MWh", "benefit_cost_ratio": "ratio"}
"""All other items are dollars."""
YEAR = 365.25
"""Days."""


@with_currency
def cost_benefit(
    results: Results, baseline: str | None = None, *, extrapolate: bool = False, **appraisal: float
) -> pd.DataFrame:
    """Return what each design that holds reserves saves against a baseline, by Brattle's method.

    Args:
        results: A comparison or a sweep with at least two designs that hold more than regulation.
        baseline: One of those designs. By default the first.
        extrapolate: Whether to scale a run that is not of whole years to a year. Otherwise such a run gives
            no yearly figures or present values.
        **appraisal: `years`, the discount `rate` as a share, and the `cost` to implement in $, in place of
            Brattle's.

    Returns:
        A row for each other design, point and item. The columns are `design`, `baseline`, each varied key,
        `item`, its `unit` ($, MW, MWh or ratio), and its `mean` over seasons, with a 95% interval from `low`
        to `high`. docs/reference/results.md defines the items.

    Raises:
        InputError: If the designs, the baseline or the terms do not qualify, or some seasons failed.
    """
    terms, designs = validate(Appraisal, appraisal, "cost_benefit"), reserve_designs(results)
    if len(designs) < 2:
        raise InputError(
            "cost_benefit: needs two designs that hold reserves beyond regulation. Run cas,fas, for example."
        )
    if baseline is not None and baseline not in designs:
        raise InputError(f"cost_benefit: '{baseline}' cannot be the baseline. {suggest(baseline, designs)}")
    if results.run["failures"]:
        raise InputError("cost_benefit: some of the run's units failed. Run it again to finish them.")
    baseline = baseline or designs[0]
    check_simulated(results, "cost_benefit")
    years = whole_years(results) or extrapolate * results.run["resolved"]["days"] / YEAR
    rows = []
    for design in (each for each in designs if each != baseline):
        seasons = _savings(results, baseline, design)
        for measure in MEASURES if years else ():
            yearly = [terms.of(benefit / years) for benefit in seasons[f"benefit.{measure}"]]
            seasons = seasons.join(pd.DataFrame(yearly, seasons.index).add_suffix(f".{measure}"))
        for point, own in seasons.groupby(results.varied, sort=False) if results.varied else [((), seasons)]:
            rows += [
                (
                    design,
                    baseline,
                    *point,
                    item,
                    _unit(item),
                    *results.sampling.interval(own[item].to_numpy()),
                )
                for item in own
            ]
    return pd.DataFrame(
        rows, columns=["design", "baseline", *results.varied, "item", "unit", "mean", "low", "high"]
    )


def reserve_designs(results: Results) -> list[str]:
    """Return the designs that hold more than regulation, which every preset buys."""
    return [design for design in results.designs if set(_services(results, design).values()) - {*REGULATION}]


def whole_years(results: Results) -> int:
    """Return how many years a season covers, give or take a leap day, or 0 if it leaves part of one."""
    days = results.run["resolved"]["days"]
    years = round(days / YEAR)
    return years if abs(days - years * YEAR) < 1 else 0


def option_value_saved(baseline: pd.DataFrame, design: pd.DataFrame) -> pd.DataFrame:
    """Return the option value that a design saves, in $, with a column for each of `MEASURES`.

    Each row of both tables has the `mw`, `area` and `marginal` offer of one service in one hour. Brattle
    prices the change in MW on one curve (Figure 7). Here that is the baseline's, or the other design's where
    the baseline buys nothing. `area` leaves each design its own curve.
    """
    curve, fewer = baseline.where(baseline.mw > 0, design, axis=0), baseline.mw - design.mw
    return pd.DataFrame(
        {
            "average": fewer * (curve.area / curve.mw).fillna(0.0),
            "marginal": fewer * curve.marginal,
            "area": baseline.area - design.area,
        }
    )


def _unit(item: Any) -> str:
    return UNITS.get(item.partition(".")[0], "$")


def _services(results: Results, design: str) -> dict[str, str]:
    """Return each held product's service. Those with the same qualification and direction share one."""
    products: Mapping[str, Any] = results.run["resolved"]["designs"][design]["products"]
    return {
        name: product["sellers"] + "_down" * (product["direction"] == "down")
        for name, product in products.items()
        if product["settlement"] == "held"
    }


def _savings(results: Results, baseline: str, design: str) -> pd.DataFrame:
    """Return a design's savings, with a row for each point and season and a column for each item."""
    by = [*results.varied, "season"]
    table = _day_ahead(results, baseline, design, by)
    theirs, ours = _curves(results, baseline, by).align(_curves(results, design, by), axis=0, fill_value=0.0)
    fewer = (theirs.mw - ours.mw).groupby([*by, "service"]).mean().unstack()
    valued = option_value_saved(theirs, ours).groupby([*by, "service"]).sum()
    table = table.join(fewer.add_prefix("mw_saved."))
    for measure in MEASURES:
        services = valued[measure].unstack()
        table = table.join(services.add_prefix(f"option_value.{measure}."))
        table[f"option_value.{measure}"] = services.sum(axis=1)
        table[f"benefit.{measure}"] = table.day_ahead_saving + table[f"option_value.{measure}"]
    # Real time's own cost already holds the option value, so it stands beside the benefits and in none.
    for metric in ("production_cost", "unserved_energy"):
        drawn = results.table("samples", ["design", *by, "value"], design=[baseline, design], metric=metric)
        means = drawn.groupby(["design", *by])["value"].mean()
        table[f"{metric}_saved"] = means[baseline] - means[design]
    return table


def _day_ahead(results: Results, baseline: str, design: str, by: list[str]) -> pd.DataFrame:
    """Return the day-ahead saving and its parts, in $.

    A schedule is also cheaper if it serves less, or starts with more in storage. Neither is a saving.
    """
    theirs, ours = (_schedule(results, each, by) for each in (baseline, design))
    less, price = theirs - ours, (theirs.da_lmp + ours.da_lmp) / 2
    hourly = pd.DataFrame(
        {
            "day_ahead_cost_saved": less.day_ahead_cost,
            "volume_adjustment": -less.volume * price,
            "storage_adjustment": less.stored * price,
        }
    )
    table = hourly.groupby(by, sort=False).sum()
    return table.assign(day_ahead_saving=table.sum(axis=1))


def _schedule(results: Results, design: str, by: list[str]) -> pd.DataFrame:
    """Return a design's day-ahead cost, price and volume by hour.

    `stored` is the MWh that real time left in storage the day before, spread over the day.
    """
    demand = ["da_demand", "virtual_demand", "exports"]
    hours = results.table("hours", [*by, "time", "day_ahead_cost", "da_lmp", *demand], design=design)
    pieces = results.scan("units", [*by, "date", "storage"], design=design)
    left = pd.concat(piece.groupby([*by, "date"]).sum() for piece in pieces).groupby([*by, "date"]).sum()
    hours["date"] = (hours.time - timedelta(days=1)).dt.date
    hours = hours.join(left, on=[*by, "date"]).set_index([*by, "time"])
    return hours[["day_ahead_cost", "da_lmp"]].assign(
        volume=hours[demand].sum(axis=1), stored=np.nan_to_num(hours.storage) / HOURS
    )


def _curves(results: Results, design: str, by: list[str]) -> pd.DataFrame:
    """Return the cleared offer curve of each service in each hour."""
    services = _services(results, design)
    columns = [*by, "time", "product", "mw", "average_offer", "marginal_offer"]
    rows = results.table("products", columns, design=design, product=[*services])
    rows = rows.assign(service=rows["product"].map(services), area=rows.mw * rows.average_offer)
    return rows.groupby([*by, "service", "time"]).agg(
        mw=("mw", "sum"), area=("area", "sum"), marginal=("marginal_offer", "max")
    )
