"""How well the quick model of a season predicts the full one: `python -m benchmarks.belief_seasons`.

Both meet the same weather and outages, at the chosen stocks and at half of them.
"""

import time
from dataclasses import replace
from datetime import date

import numpy as np
from threadpoolctl import threadpool_limits

from market.arrays import Floats
from market.catalog import read_design
from sim.belief_days import belief_worlds
from sim.investment import believe
from sim.model import Season, run_season
from sim.settings import Settings
from sim.system import read_system

RANKS = (0, 7, 15, 22)
"""Among the belief seasons, from the tightest."""


def main() -> None:
    season = Season(read_system("new-england"), read_design("esi"), Settings(), date(2017, 12, 26), 14, 1, 1)
    system, count = season.system, season.settings.agents.belief_seasons
    replace(season, days=1).stocked()
    began = time.process_time()
    chosen = season.stocked()
    choosing, holders = time.process_time() - began, np.flatnonzero(chosen.stock)
    worlds, _ = belief_worlds(system, season.start, season.days, season.seed, count)

    quick, full, seconds = [], [], []
    for stock in (chosen.stock, chosen.stock / 2):
        seasons = believe(worlds, season.design, season.settings, stock)
        seasons.offer_by(chosen.values)
        quick.append([seasons.prospects(int(unit)).profit()[[*RANKS]] for unit in holders])
        profits = []
        for rank in RANKS:
            began = time.process_time()
            result = run_season(
                replace(season, number=worlds[rank].season, stocking=replace(chosen, stock=stock))
            )
            seconds.append(time.process_time() - began)
            profits.append(
                result.tables["units"].groupby("unit", sort=False).profit.sum().to_numpy()[holders]
            )
        full.append(np.transpose(profits))

    predicted, simulated = np.array(quick), np.array(full)
    print(f"{len(holders)} units with stock, {len(RANKS)} seasons")
    _compare("Profit", predicted[0], simulated[0])
    _compare(
        "Change in profit when all stocks are halved",
        predicted[1] - predicted[0],
        simulated[1] - simulated[0],
    )
    print(f"Choosing takes {choosing / np.mean(seconds):.2f} times one season")


def _compare(title: str, predicted: Floats, simulated: Floats) -> None:
    """Of (units, seasons) arrays."""
    correlation = np.corrcoef(predicted.ravel(), simulated.ravel())[0, 1]
    error = abs(predicted - simulated).sum() / abs(simulated).sum()
    print(f"{title}: correlation {correlation:.2f}, mean absolute error {error:.0%}")
    for name, dollars in (("predicted", predicted), ("simulated", simulated)):
        print(f"  {name}, $ million by season: {(dollars.sum(axis=0) / 1e6).round(1)}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
