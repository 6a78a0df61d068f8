"""A simulated day against one solve, a choice of stocks against a winter, and how they grow with size."""

import os
from dataclasses import replace
from datetime import date
from statistics import mean
from tempfile import TemporaryDirectory
from unittest.mock import patch

import highspy

from benchmarks import new_england
from benchmarks.findings import Finding, Lines, Target, figure, same_costs
from benchmarks.options import Options
from benchmarks.processes import timed
from market.day_ahead.formulation import formulate
from market.inputs.clearing_input import ClearingInput
from market.optimization.highs import loaded
from sim.model import MarketModel, run_season
from sim.settings import Settings
from sim.system.schema import System

TOLERANCE = 1e-6
WINTER = date(2017, 12, 1), 90
COLDER_BY = 10.0
OTHER_SEED = new_england.SEED + 1
"""The belief seasons of the warm-up are still in memory, and would be timed as free."""


def day(options: Options) -> Lines:
    model, runs = MarketModel(new_england.warmed_up()), []
    for _ in range(model.season.days):
        seconds, cost = _step(model)
        runs.append((seconds, cost, *cold_solve(model.last.cleared.inputs)))
    days, costs, solves, optima = zip(*runs, strict=True)
    yield Finding(
        f"A whole New England day with {model.season.draws:,} draws, over one cold HiGHS solve",
        f"{figure(mean(days))} s, against {figure(mean(solves))} s",
        sum(days) / sum(solves),
        Target("at most", 1.5),
        same_costs(costs, optima, TOLERANCE),
    )


def cold_solve(inputs: ClearingInput) -> tuple[float, float]:
    """Seconds in HiGHS alone, with its default options and no basis, and the cost."""
    highs = loaded(formulate(inputs).program)
    seconds, _ = timed(highs.run)
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"the cold solve ended with {highs.getModelStatus().name}")
    return seconds, highs.getInfo().objective_function_value


def draws(options: Options) -> Lines:
    season = new_england.warmed_up()
    models = [MarketModel(replace(season, draws=count)) for count in (season.draws // 10, season.draws)]
    # Day about, so that a change in the machine's speed falls on both.
    runs = [(*_step(models[0]), *_step(models[1])) for _ in range(season.days)]
    few, costs, many, same = zip(*runs, strict=True)
    yield Finding(
        f"Ten times the draws, {season.draws // 10:,} to {season.draws:,}: time",
        f"{figure(mean(few))} s a day, then {figure(mean(many))} s",
        sum(many) / sum(few),
        Target("at most", 1.6),
        same_costs(costs, same, TOLERANCE),
    )


def units(options: Options) -> Lines:
    system = new_england.warmed_up(days=1).system
    settings = Settings() if options.long else new_england.FEWER_BELIEFS
    document = system.model_dump()
    document["weather"]["temperature"]["spell"] = -COLDER_BY
    cold = System.model_validate(document)

    def seconds(system: System) -> tuple[float, float]:
        season = replace(new_england.season(system, days=1), settings=settings, seed=OTHER_SEED)
        choosing, chosen = timed(season.stocked)
        return choosing, _step(MarketModel(replace(season, inventories=chosen)))[0]

    small, large = seconds(cold), seconds(new_england.multiplied(cold, 10))
    count = sum(unit.count for unit in system.units.values())
    yield Finding(
        f"Ten times the units, {count} to {10 * count}: choosing stocks, and a cold day",
        "{} and {} s, then {} and {} s".format(*map(figure, (*small, *large))),
        sum(large) / sum(small),
        Target("at most", 13),
    )


def stocks(options: Options) -> Lines:
    winter = replace(new_england.warmed_up(days=1), start=WINTER[0], days=WINTER[1], draws=200)
    with TemporaryDirectory() as folder, patch.dict(os.environ, RESERVELAB_CACHE=folder):
        winter = replace(winter, inventories=None, seed=OTHER_SEED)
        (choosing, chosen), (reading, _) = timed(winter.stocked), timed(winter.stocked)
    simulating, _ = timed(run_season, replace(winter, inventories=chosen))
    for work, seconds, most in (
        ("Choosing a winter's stocks", choosing, 1),
        ("Reading them back", reading, 0.01),
    ):
        yield Finding(
            f"{work}, in simulated winters",
            f"{figure(seconds)} s, against {figure(simulating)} s",
            seconds / simulating,
            Target("at most", most),
        )


def _step(model: MarketModel) -> tuple[float, float]:
    """Seconds for the next day, and the cost of its day-ahead problem."""
    return timed(model.step)[0], model.last.cleared.schedule.objective
