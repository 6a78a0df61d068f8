"""Write the planner's result files: each design's distance from the bound, and the planner's stocks."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.storage import parts
from experiments.storage.table_names import DISTANCES, PLANNED_STOCKS
from experiments.study.fuel_holders import holders
from experiments.study.planner_jobs import PlannerJob, programs
from experiments.study.preparation import Study
from experiments.study.sweep_points import as_cells
from market.base.arrays import Floats


def write_planner(study: Study, folder: Path, into: Path) -> None:
    """Write the planner's two Parquet tables in `into`, from the solutions and parts in `folder`."""
    cells, distances, stocks = as_cells(study.points), list[dict[str, Any]](), []
    for program in programs(study):
        found, point = json.loads(parts.planner_path(folder, program.key).read_bytes()), cells[program.point]
        least = np.array(found["costs"])
        for design in study.sources.designs:
            costs = _social_costs(study, folder, design, program)
            figures = {"draws": program.scope, "social_cost": costs.mean(), "bound": least.mean()}
            distance = dict(
                zip(("distance", "low", "high"), study.sampling.interval(costs - least), strict=True)
            )
            distances.append({"design": design, **point, **figures, **distance})
        # With more draws the planner spares draw 0's tanks, which says nothing of what a season needs.
        if program.scope == "realised":
            units = holders(program.season.system, stock=np.array(found["stock"]))
            stocks.append(units.assign(**point)[[*point, *units.columns]])
    pd.DataFrame(distances).to_parquet(into / f"{DISTANCES}.parquet", index=False)
    pd.concat(stocks).to_parquet(into / f"{PLANNED_STOCKS}.parquet", index=False)


def _social_costs(study: Study, folder: Path, design: str, program: PlannerJob) -> Floats:
    """Return each season's social cost in $, as the mean over the draws that the program holds."""
    key = study.variants[design, program.point].key
    seasons = (parts.read_metrics(parts.path(folder, key, each)) for each in range(study.experiment.seasons))
    return np.array([by_draw["social_cost"][: program.season.draws].mean() for by_draw, _ in seasons])
