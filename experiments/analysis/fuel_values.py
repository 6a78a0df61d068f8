"""Set what each unit's fuel is worth to it beside what it is worth to the system."""

import pandas as pd

from experiments.analysis.select import weighted_scan
from experiments.results import Results
from experiments.storage.table_names import PLANNED_STOCKS
from experiments.study import run_record
from experiments.study.fuel_holders import holders

VALUES = ["stock_private_value", "stock_social_value", "retainer_private_value", "retainer_social_value"]
"""Columns of the units table that add up over days."""


def fuel_values(results: Results) -> pd.DataFrame:
    """Return each unit's stock and retainers, with their private and social value.

    Values are what the unit believed, before the fee or the cost of holding. A retainer's are summed over
    every day, bought or not.

    Args:
        results: A comparison or a sweep.

    Returns:
        A row for each design, point and unit that can arrange fuel, with its `kind` and `mw`, and means over
        seasons. `tank` and the opening `stock` are in MWh of output, as is `planner_stock` if the run has a
        planner. `stock_private_value`, `stock_social_value`, `retainer_private_value`,
        `retainer_social_value` and `retainer_fees` are in $ a season. `retainer_days` counts the days on
        which it bought one.
    """
    labels, resolved = ["design", *results.varied, "unit"], results.run["resolved"]
    pieces = []
    for units in weighted_scan(
        results, "units", [*labels, "date", "opening_stock", "arranged", "fee", *VALUES]
    ):
        stock = units.opening_stock * (units.date.astype(str) == resolved["start"])
        bought = {"retainer_fees": units.fee * units.arranged, "retainer_days": units.arranged}
        days = units.assign(stock=stock, **bought)
        amounts = days.set_index(labels)[["stock", *VALUES, *bought]].mul(days.weight.to_numpy(), axis=0)
        pieces.append(amounts.groupby(labels, sort=False).sum())
    means = (pd.concat(pieces).groupby(labels, sort=False).sum() / resolved["seasons"]).reset_index()
    if PLANNED_STOCKS in results.run["tables"]:
        known = results.planner_stocks.drop(columns=[*results.held]).rename(
            columns={"stock": "planner_stock"}
        )
    else:
        known = _holders_by_point(results)
    table: pd.DataFrame = means.merge(known, on=labels[1:])
    return table[list(dict.fromkeys([*labels, *known.columns, *means.columns]))]


def _holders_by_point(results: Results) -> pd.DataFrame:
    """Return the units that can arrange fuel at each point, since a sweep may change the fleet."""
    study = run_record.restore(results.run, results.folder / run_record.RUN, None)
    return pd.concat(
        holders(study.variants[results.designs[0], index].system).assign(
            **{key: results.points[key][index] for key in results.varied}
        )
        for index in results.points.index
    )
