"""How well the surrogate model predicts a full season: `python -m benchmarks.belief_seasons`.

Both meet the same weather and outages, at the chosen stocks and at half of them. First it sets the time that
choosing stocks takes beside the time of one season.
"""

import time
from dataclasses import replace
from datetime import date

import numpy as np
from threadpoolctl import threadpool_limits

from experiments.study.overrides import apply
from market.base.arrays import Floats
from market.design.loader import read_design
from sim.model import RunSpec, run_season
from sim.preseason import build_surrogate
from sim.scenario import surrogate_days
from sim.system.loader import read_system

RANKS = (0, 7, 15, 22)
"""Among the belief seasons, from the tightest."""
DRAWS = 200
TIMED = {
    "A fortnight": (date(2017, 12, 26), 14, 0),
    "A fortnight 15 °F colder": (date(2018, 1, 1), 14, -15),
    "A winter": (date(2017, 12, 1), 90, 0),
}


def main() -> None:
    run_season(_season("esi", date(2018, 1, 1), 1, 0))
    # With the designs outermost, no choice finds its belief seasons already made.
    for design in ("energy-only", "esi"):
        for title, dates in TIMED.items():
            print(f"{title} under {design}: {_timed(_season(design, *dates))}")
    _accuracy(replace(_season("esi", *TIMED["A fortnight"]), draws=1))


def _season(design: str, start: date, days: int, shift: float) -> RunSpec:
    changes = {"weather.temperature.shift": shift}
    inputs = apply(changes, read_system("new-england"), {design: read_design(design)})
    return RunSpec(inputs.system, inputs.designs[design], inputs.settings, start, days, DRAWS, seed=1)


def _timed(season: RunSpec) -> str:
    began = time.process_time()
    chosen = season.stocked()
    between = time.process_time()
    run_season(replace(season, inventories=chosen))
    choosing, running = between - began, time.process_time() - between
    return (
        f"choosing takes {choosing:.1f} s, or {choosing / running:.2f} of one season."
        f" {chosen.search.rounds} rounds leave ${chosen.search.gain_left:,.0f} to gain"
    )


def _accuracy(season: RunSpec) -> None:
    chosen, count = season.stocked(), season.settings.agents.belief_seasons
    sample = surrogate_days.sample(season.system, season.start, season.days, season.seed, count)
    holders = np.flatnonzero(chosen.stock)

    quick, full = [], []
    for stock in (chosen.stock, chosen.stock / 2):
        seasons = build_surrogate(sample, season.design, season.settings, stock)
        seasons.offer_by(chosen.values)
        quick.append([seasons.prospects(int(unit)).profit()[[*RANKS]] for unit in holders])
        stocked = replace(season, inventories=replace(chosen, stock=stock))
        tables = (run_season(replace(stocked, number=sample.scenarios[rank].season)).tables for rank in RANKS)
        profits = [each["units"].groupby("unit", sort=False).profit.sum().to_numpy() for each in tables]
        full.append(np.transpose(profits)[holders])

    predicted, simulated = np.array(quick), np.array(full)
    print(f"{len(holders)} units with stock, {len(RANKS)} seasons")
    _compare("Profit", predicted[0], simulated[0])
    _compare(
        "Change in profit when all stocks are halved",
        predicted[1] - predicted[0],
        simulated[1] - simulated[0],
    )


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
