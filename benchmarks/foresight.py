"""What a short horizon does to the day-ahead saving: python -m benchmarks.foresight [EXPERIMENT].

A clearing sees tomorrow at most through its advisory hours.
Here a few days of each month are cleared one by one, and then their inputs are cleared as one problem.
Fuel then keeps its first day's price, which suits the ERCOT systems alone.
"""

import sys
from dataclasses import replace

import numpy as np

from experiments.analysis.cost_benefit import YEAR
from experiments.statistics import interval
from experiments.study.load import open_experiment
from market.day_ahead.clearing import clear
from market.day_ahead.look_ahead import end_to_end
from sim.model import MarketModel, RunSpec

DAYS = 5


def costs(season: RunSpec) -> list[float]:
    """$ of the day-ahead schedules, cleared one by one and then together."""
    model, days = MarketModel(season), []
    for _ in range(season.days):
        model.step()
        days.append(model.last.cleared)
    model.release()
    together = clear(end_to_end([day.inputs for day in days]), season.settings)
    return [sum(day.schedule.cost.sum() for day in days), together.cost.sum()]


def main(name: str = "brattle-2016") -> None:
    study = open_experiment(name, {"days": DAYS, "draws": 1}).study
    rows = []
    print("$ million a year    one by one  together")
    for month in range(1, 13):
        start = study.sources.start.replace(month=month, day=15)
        first, second = (
            np.array(costs(replace(study.season(study.variants[design, 0], month), start=start)))
            for design in list(study.sources.designs)[:2]
        )
        rows.append(np.r_[first - second, first[0] - first[1]] * YEAR / DAYS / 1e6)
        print(f"saving, {start}{rows[-1][0]:12.1f}{rows[-1][1]:10.1f}", flush=True)
    labels = ("saving, one by one", "saving, together", "first design's cost of not seeing ahead")
    for label, sample in zip(labels, np.array(rows).T, strict=True):
        print("{}: {:.1f} (95%: {:.1f} to {:.1f})".format(label, *interval(sample)))


if __name__ == "__main__":
    main(*sys.argv[1:])
