"""RTS-GMLC under its own reserves, beside the PLEXOS day-ahead solution that is published with it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.api import compare
from market.arrays import HOURS
from market.catalog import NATIVE
from market.errors import InputError
from sim.rts.source import figures
from sim.tables import read_table

SOLUTION = "plexos-copper-plate"
COST_TOLERANCE, LEAST_CORRELATION = 0.015, 0.9


@dataclass(frozen=True)
class PlexosComparison:
    hours: pd.DataFrame
    """`time`, then `cost` and `price`, each beside its `plexos_` twin."""
    stop_cost: float
    """$ that PLEXOS charges to units in hours when they are off. gen.csv gives them no such cost."""

    @property
    def cost(self) -> float:
        return float(self.hours.cost.sum())

    @property
    def plexos_cost(self) -> float:
        return float(self.hours.plexos_cost.sum())

    @property
    def cost_error(self) -> float:
        """As a share of PLEXOS's cost."""
        return self.cost / self.plexos_cost - 1

    @property
    def rank_correlation(self) -> float:
        """Of hourly prices. They are rounded to cents, so that a solver's last digits break no tie."""
        return float(self.hours.price.round(2).corr(self.hours.plexos_price.round(2), method="spearman"))

    @property
    def passed(self) -> bool:
        return abs(self.cost_error) <= COST_TOLERANCE and self.rank_correlation >= LEAST_CORRELATION


def compare_with_plexos(
    folder: Path, solution: Path | None = None, settings: Mapping[str, Any] | None = None
) -> PlexosComparison:
    """Run the days of the solution. `solution` holds its files, by default in a folder inside `folder`."""
    solution = solution or folder / SOLUTION
    cost, price, online = (_read(solution, kind) for kind in ("cost", "price", "commitment"))
    times = pd.date_range(cost.index[0].normalize(), periods=len(cost) // HOURS * HOURS, freq="h")
    if not all(each.index.equals(times) for each in (cost, price, online)):
        raise InputError(f"{solution}: its files do not hold the same whole days. Give them as published.")
    # Real time does not move the day-ahead schedule here, so it is given the least work.
    quick = {"agents.belief_draws": 1, "agents.rehearsals": 0, **(settings or {})}
    days = len(times) // HOURS
    ours = compare(
        folder, NATIVE, start=times[0].date(), days=days, draws=1, settings=quick, jobs=1, progress=False
    ).hours
    hours = {
        "time": times,
        "cost": ours.day_ahead_cost.to_numpy(),
        "plexos_cost": cost.sum(axis=1).to_numpy(),
        "price": ours.da_lmp.to_numpy(),
        "plexos_price": price.mean(axis=1).to_numpy(),
    }
    return PlexosComparison(pd.DataFrame(hours), float(cost.where(online == 0).sum().sum()))


def _read(solution: Path, kind: str) -> pd.DataFrame:
    table = read_table(solution / f"PLEXOS_DA_solution_{kind}.csv", lambda names: "time" in names, "time")
    times = pd.to_datetime(table.text("time"), format="ISO8601", errors="coerce")
    if not len(table) or times.hasnans:
        raise InputError(f"{table.path}: its times cannot be read. Give the file as published.")
    return pd.DataFrame({name: figures(table, name) for name in table.columns if name != "time"}, index=times)
