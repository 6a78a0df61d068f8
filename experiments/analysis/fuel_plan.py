"""Find the planner's stocks and bound, with no design run. See docs/explanation/planner.md."""

from dataclasses import dataclass

import pandas as pd

from experiments.execution.tasks import single_threaded
from experiments.study.fuel_holders import holders
from experiments.study.planner_jobs import planned_season
from experiments.study.preparation import Study
from sim.planner.benchmark import benchmark
from sim.planner.horizon import lay_out


@dataclass(frozen=True, eq=False)
class FuelPlan:
    """The fuel that the planner arranges, and its lower bound on social cost."""

    bound: float
    """$ a season. No design's mean `social_cost` on these seasons and draws is lower."""
    costs: pd.Series
    """$ in each season. One stock serves them all, so a design may cost less in one of them."""
    units: pd.DataFrame
    """By unit that can arrange fuel: `kind`, `mw`, `tank` and `stock` in MWh, and mean `retained` MW."""


def plan_alone(study: Study, gas_ahead: float | None) -> FuelPlan:
    """Solve the planner's program for a study's first point.

    `gas_ahead` limits day-ahead gas to that share of forecast load.
    """
    season = planned_season(study, 0)
    horizon = lay_out(season, study.experiment.seasons)
    with single_threaded():
        found = benchmark(horizon, gas_ahead)
    costs = pd.Series(found.costs, name="social_cost").rename_axis("season")
    units = holders(season.system, stock=found.stock, retained=found.retained)
    return FuelPlan(found.bound, costs, units)
