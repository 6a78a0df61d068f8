"""Run RTS-GMLC under its own reserves, beside the PLEXOS day-ahead solution that is published with it."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from experiments.report.figures import plot
from experiments.results import Results
from experiments.validation import plots
from experiments.validation.evidence import AbsentError, Check, Evidence
from experiments.validation.price_statistics import PRICE, correlation
from experiments.validation.public_data import PLEXOS, PublicData
from experiments.validation.replays import ReplayOptions
from experiments.validation.targets import Measure, at_least, within
from market.base.arrays import HOURS
from market.base.errors import InputError
from market.design.loader import NATIVE
from sim.io.tables import read_table
from sim.system.rts_gmlc.source import figures

COST, RANK_CORRELATION = within(0.015), at_least(0.9)
MINIMAL_REAL_TIME = {"agents.belief_draws": 1, "agents.rehearsals": 0}
"""Real time does not move the day-ahead schedule here, so it is given the least work."""


def check_plexos(data: PublicData, options: ReplayOptions) -> Check:
    """Plan a run of RTS-GMLC on the days of the PLEXOS solution, to be judged on cost and prices."""
    if data.rts is None or data.plexos is None:
        raise AbsentError(f"found no {PLEXOS.format('cost') if data.rts else 'SourceData of RTS-GMLC'}.")
    theirs = _solution(data.plexos)
    start, days = theirs.time[0].date(), len(theirs) // HOURS
    study = options.study(
        str(data.rts), NATIVE, start, days, None, seasons=1, draws=1, settings=MINIMAL_REAL_TIME
    )

    def judge(results: Mapping[str, Results]) -> Evidence:
        ours = results["plexos"].hours
        hours = theirs.assign(cost=ours.day_ahead_cost.to_numpy(), price=ours.da_lmp.to_numpy())
        return Evidence(
            "RTS-GMLC against PLEXOS",
            "The test system under its own reserves. Observed here is the day-ahead solution of PLEXOS "
            "with no network. Relaxed commitment puts start and no-load costs into our prices.",
            _measures(hours),
            plots=lambda: [plot("Hourly prices and costs", plots.plexos, hours)],
        )

    return Check({"plexos": study}, judge)


def _measures(hours: pd.DataFrame) -> list[Measure]:
    """Compare the columns `cost` and `price` with their `plexos_` twins."""
    period = f"{hours.time.min():%Y-%m-%d} to {hours.time.max():%Y-%m-%d}"
    cost, plexos_cost = float(hours.cost.sum()), float(hours.plexos_cost.sum())
    # Prices are rounded to cents, so that a solver's last digits break no tie.
    ranks = hours[["price", "plexos_price"]].round(2).rank().to_numpy().T
    return [
        Measure(period, "Day-ahead cost", "$ million", cost / 1e6, plexos_cost / 1e6, COST),
        Measure(period, "Rank correlation of prices", "", correlation(*ranks), target=RANK_CORRELATION),
        Measure(period, "Mean price", PRICE, hours.price.mean(), hours.plexos_price.mean()),
    ]


def _solution(folder: Path) -> pd.DataFrame:
    """Read each hour's `time`, total `plexos_cost` in $, and mean `plexos_price` in $/MWh."""
    cost, price = (_read(folder, kind) for kind in ("cost", "price"))
    times = pd.date_range(cost.index[0].normalize(), periods=len(cost) // HOURS * HOURS, freq="h")
    if not all(each.index.equals(times) for each in (cost, price)):
        raise InputError(f"{folder}: its files do not hold the same whole days. Give them as published.")
    hourly = {"plexos_cost": cost.sum(axis=1).to_numpy(), "plexos_price": price.mean(axis=1).to_numpy()}
    return pd.DataFrame({"time": times, **hourly})


def _read(solution: Path, kind: str) -> pd.DataFrame:
    table = read_table(solution / PLEXOS.format(kind), lambda names: "time" in names, "time")
    times = pd.to_datetime(table.text("time"), format="ISO8601", errors="coerce")
    if not len(table) or times.hasnans:
        raise InputError(f"{table.path}: its times cannot be read. Give the file as published.")
    return pd.DataFrame({name: figures(table, name) for name in table.columns if name != "time"}, index=times)
