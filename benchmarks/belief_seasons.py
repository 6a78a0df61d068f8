"""How well the surrogate model stands for the full one: `python -m benchmarks.belief_seasons`.

Both meet the same weather and outages in `new-england`. It takes about half an hour.
"""

import time
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from agents.inventory.stock_choice import with_stock
from agents.inventory.surrogate.model import SurrogateModel
from experiments.study.overrides import apply
from market.base.arrays import Floats
from market.cases.one_hour import CaseUnit, Market
from market.day_ahead.clearing import clear
from market.design.loader import read_design
from market.optimization.options import SolverOptions
from sim.model import RunSpec, run_season
from sim.preseason import StockQuestion, in_name_order
from sim.system.loader import read_system
from sim.system.units import build_fleet

RANKS = [11, 13, 16, 19, 22, 25, 28, 31]
"""Among the belief seasons, from the tightest."""
WEEK = date(2018, 1, 8), 7
OUT_OF_REACH = {"strike.adder": 10_000}


def main() -> None:
    week = _season(*WEEK)
    week = replace(week, inventories=week.stocked())
    _coarse_program(week)
    _items(week)
    _hidden_stocks(week)


def _season(start: date, days: int, changes: dict[str, object] | None = None) -> RunSpec:
    inputs = apply(changes or {}, read_system("new-england"), {"esi": read_design("esi")})
    system = in_name_order(inputs.system)
    return RunSpec(system, inputs.designs["esi"], inputs.settings, start, days, draws=200, seed=1)


def _surrogate(season: RunSpec) -> tuple[SurrogateModel, list[RunSpec]]:
    """The model at the season's stocks, and the belief seasons that are compared, for the full model."""
    asked = StockQuestion(
        season.system, season.design, season.settings, season.start, season.days, season.seed
    )
    compared = (asked.sample().scenarios[rank] for rank in RANKS)
    return asked.surrogate(season.stocked()), [
        replace(season, number=each.season, history={"temperature": each.conditions.temperature})
        for each in compared
    ]


def _coarse_program(season: RunSpec) -> None:
    """The full market can be no coarser than one period of ten units, with no reserve or commitment."""
    units = tuple(CaseUnit(name=f"unit_{n}", mw=100, price=10 * n) for n in range(10))
    inputs, (seasons, _) = Market(units=units).inputs(550), _surrogate(season)
    clear(inputs, SolverOptions(), direct=True)
    began = time.process_time()
    for _ in range(100):
        clear(inputs, SolverOptions(), direct=True)
    between = time.process_time()
    seasons.offer_by(seasons.values)
    ratio = (between - began) / 100 / ((time.process_time() - between) / seasons.days.margin.size)
    print(f"The coarsest linear program takes as long as {ratio:.0f} whole days of the surrogate model")


def _items(season: RunSpec) -> None:
    (seasons, compared), fleet = _surrogate(season), build_fleet(season.system.units)
    holders, names = np.flatnonzero(fleet.tank), np.array(fleet.names)
    ledgers = (run_season(replace(each, draws=1)).tables["ledger"] for each in compared)
    full = pd.concat([each.groupby(["party", "item"]).dollars.sum() for each in ledgers], axis=1).fillna(0)
    quick = pd.DataFrame(
        {
            (names[u], item): each[RANKS, 0]
            for u in holders
            for item, each in seasons.statement(int(u)).items()
        }
    ).T
    both = {"surrogate": quick, "full": full.loc[names[holders]]}
    print(f"$ million a week for the {len(holders)} units with tanks, in the outcome that happens")
    print(
        pd.DataFrame(
            {name: each.groupby(level=1).sum().mean(axis=1) / 1e6 for name, each in both.items()}
        ).round(2)
    )
    predicted, simulated = (each.groupby(level=0).sum().to_numpy().ravel() for each in both.values())
    error = abs(predicted - simulated).sum() / abs(simulated).sum()
    correlation = np.corrcoef(predicted, simulated)[0, 1]
    print(f"Profit by unit and season: correlation {correlation:.2f}, mean absolute error {error:.0%}")


def _hidden_stocks(season: RunSpec) -> None:
    chosen, names = season.stocked(), build_fleet(season.system.units).names
    print(
        "$ thousand a week lost by holding nothing in secret: surrogate, full, and the first less the second"
    )
    for unit in np.argsort(-chosen.stock)[:3]:
        losses = []
        for strike in ({}, OUT_OF_REACH):
            hidden = _season(*WEEK, {"fuel.deviation.owner": names[unit], **strike})
            hidden = replace(hidden, inventories=chosen)
            seasons, compared = _surrogate(hidden)
            change = seasons.change(with_stock(seasons.plan, int(unit), 0.0))
            full = [run_season(each).by_draw["deviation_loss"].mean() for each in compared]
            losses.append(np.array([(change.before - change.after).mean(axis=1)[RANKS], full]) / 1000)
        print(f"  {names[unit]}: in all {_paired(losses[0])}; from options {_paired(losses[0] - losses[1])}")


def _paired(both: Floats) -> str:
    """Of (2, seasons). After the difference comes its standard error."""
    apart = both[0] - both[1]
    error = apart.std(ddof=1) / np.sqrt(len(apart))
    return f"{both[0].mean():,.0f}, {both[1].mean():,.0f}, {apart.mean():,.0f} ± {error:,.0f}"


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
