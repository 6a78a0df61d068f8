"""Which of the planner's programs a study needs, and one that stands alone. See docs/planner.md."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from experiments.execution.tasks import alone
from experiments.experiment import Scope
from experiments.fuel_values import holders
from experiments.provenance import fingerprint
from experiments.study import Study
from sim.model import Season
from sim.planner.benchmark import benchmark
from sim.planner.horizon import check_size, lay_out


class Program(NamedTuple):
    point: int
    scope: Scope
    season: Season
    key: str
    """The same at points that differ only in what the planner cannot feel."""


@dataclass(frozen=True, eq=False)
class FuelPlan:
    bound: float
    """$ a season. No design's mean `social_cost` on these seasons and draws is lower."""
    costs: pd.Series
    """$ in each season. One stock serves them all, so a design may cost less in one of them."""
    units: pd.DataFrame
    """By unit that can arrange fuel: `kind`, `mw`, `tank` and `stock` in MWh, and mean `retained` MW."""


def programs(study: Study) -> Iterator[Program]:
    asked = study.experiment
    scopes: dict[Scope, int] = {"realised": 1} if asked.planner else {}
    if asked.planner == "all" or (asked.planner and asked.draws == 1):
        scopes["all"] = asked.draws
    for point in range(len(study.points)):
        for scope, draws in scopes.items():
            season = replace(_season(study, point), draws=draws)
            felt = season.settings.model_dump_json(include={"fuel", "stress"})
            key = fingerprint(["planner", season.system.model_dump_json(), felt, asked.seasons, draws])
            yield Program(point, scope, season, key)


def check(study: Study) -> None:
    """Refuse what the planner cannot solve, before any design is run."""
    distinct = {each.key: each for each in programs(study)}.values()
    for each in distinct:
        check_size(each.season.system, study.experiment.seasons, each.season.days, each.season.draws)
    for each in distinct:
        if each.season.draws == 1:
            lay_out(each.season, study.experiment.seasons)


def plan_alone(study: Study, gas_ahead: float | None) -> FuelPlan:
    season = _season(study, 0)
    horizon = lay_out(season, study.experiment.seasons)
    with alone():
        found = benchmark(horizon, gas_ahead)
    costs = pd.Series(found.costs, name="social_cost").rename_axis("season")
    units = holders(season.system, stock=found.stock, retained=found.retained)
    return FuelPlan(found.bound, costs, units)


def _season(study: Study, point: int) -> Season:
    return study.season(study.variants[next(iter(study.sources.designs)), point], 0)
