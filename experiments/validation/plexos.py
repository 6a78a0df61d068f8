"""RTS-GMLC under its own reserves, beside the PLEXOS day-ahead solution that is published with it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from experiments.report.figures import plot
from experiments.results import Results
from experiments.study.preparation import Study
from experiments.validation import plots
from experiments.validation.evidence import AbsentError, Check, Evidence
from experiments.validation.price_statistics import PRICE, correlation
from experiments.validation.public_data import PLEXOS, PublicData
from experiments.validation.replays import Replaying
from experiments.validation.targets import Measure, at_least, within
from market.base.arrays import HOURS
from market.base.errors import InputError
from market.design.loader import NATIVE
from sim.io.tables import read_table
from sim.system.rts_gmlc.source import figures

COST, RANK_CORRELATION = within(0.015), at_least(0.9)
QUICK = {"agents.belief_draws": 1, "agents.rehearsals": 0}
"""Real time does not move the day-ahead schedule here, so it is given the least work."""


@dataclass(frozen=True)
class PlexosComparison:
    hours: pd.DataFrame
    """`time`, then `cost` and `price`, each beside its `plexos_` twin."""

    @property
    def cost(self) -> float:
        return float(self.hours.cost.sum())

    @property
    def plexos_cost(self) -> float:
        return float(self.hours.plexos_cost.sum())

    @property
    def rank_correlation(self) -> float:
        """Of hourly prices. They are rounded to cents, so that a solver's last digits break no tie."""
        return correlation(*self.hours[["price", "plexos_price"]].round(2).rank().to_numpy().T)

    @property
    def measures(self) -> list[Measure]:
        hours = self.hours
        period = f"{hours.time.min():%Y-%m-%d} to {hours.time.max():%Y-%m-%d}"
        return [
            Measure(period, "Day-ahead cost", "$ million", self.cost / 1e6, self.plexos_cost / 1e6, COST),
            Measure(period, "Rank correlation of prices", "", self.rank_correlation, target=RANK_CORRELATION),
            Measure(period, "Mean price", PRICE, hours.price.mean(), hours.plexos_price.mean()),
        ]


class _Solution:
    def __init__(self, folder: Path) -> None:
        self.cost, self.price = (_read(folder, kind) for kind in ("cost", "price"))
        self.days = len(self.cost) // HOURS
        self.times = pd.date_range(self.cost.index[0].normalize(), periods=self.days * HOURS, freq="h")
        if not all(each.index.equals(self.times) for each in (self.cost, self.price)):
            raise InputError(f"{folder}: its files do not hold the same whole days. Give them as published.")

    def study(self, system: Path, replaying: Replaying) -> Study:
        start = self.times[0].date()
        return replaying.study(
            str(system), NATIVE, start, self.days, None, seasons=1, draws=1, settings=QUICK
        )

    def beside(self, ours: Results) -> PlexosComparison:
        hours = {
            "time": self.times,
            "cost": ours.hours.day_ahead_cost.to_numpy(),
            "plexos_cost": self.cost.sum(axis=1).to_numpy(),
            "price": ours.hours.da_lmp.to_numpy(),
            "plexos_price": self.price.mean(axis=1).to_numpy(),
        }
        return PlexosComparison(pd.DataFrame(hours))


def check_plexos(data: PublicData, replaying: Replaying) -> Check:
    if data.rts is None or data.plexos is None:
        raise AbsentError(f"found no {PLEXOS.format('cost') if data.rts else 'SourceData of RTS-GMLC'}.")
    theirs = _Solution(data.plexos)

    def judge(results: Mapping[str, Results]) -> Evidence:
        compared = theirs.beside(results["plexos"])
        return Evidence(
            "RTS-GMLC against PLEXOS",
            "The test system under its own reserves. Observed here is the day-ahead solution of PLEXOS "
            "with no network. Relaxed commitment puts start and no-load costs into our prices.",
            compared.measures,
            plots=lambda: [plot("Hourly prices and costs", plots.plexos, compared.hours)],
        )

    return Check({"plexos": theirs.study(data.rts, replaying)}, judge)


def _read(solution: Path, kind: str) -> pd.DataFrame:
    table = read_table(solution / PLEXOS.format(kind), lambda names: "time" in names, "time")
    times = pd.to_datetime(table.text("time"), format="ISO8601", errors="coerce")
    if not len(table) or times.hasnans:
        raise InputError(f"{table.path}: its times cannot be read. Give the file as published.")
    return pd.DataFrame({name: figures(table, name) for name in table.columns if name != "time"}, index=times)
