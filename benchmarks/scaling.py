"""A simulated day against one solve, and how its time grows with draws and with units."""

from collections.abc import Callable
from dataclasses import replace
from statistics import mean

import highspy

from benchmarks import new_england
from benchmarks.findings import Finding, Lines, Target, figure, same_costs
from benchmarks.options import Options
from benchmarks.processes import timed
from market.day_ahead.formulation import formulate
from market.inputs.clearing_input import ClearingInput
from market.optimization.highs import loaded
from sim.model import MarketModel
from sim.system.fuel_supply import Tanks
from sim.system.schema import System

TOLERANCE = 1e-6
UNIT_DAYS = 2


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
        Target("at most", 4),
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
    """Stocks are given, because choosing them for the larger system takes minutes."""
    usual = new_england.warmed_up(new_england.DAYS if options.long else UNIT_DAYS)
    system = usual.system.model_copy(update={"tanks": Tanks(initial_fill=0.5, opportunity_cost=False)})

    def seconds(system: System) -> float:
        model = MarketModel(new_england.season(system, usual.days))
        return mean(_step(model)[0] for _ in range(usual.days))

    yield _tenfold("identical copies, time of a day", seconds, system, spread=0.0)
    yield _tenfold("no two alike, time of a day", seconds, system)


def stocks(options: Options) -> Lines:
    def seconds(system: System) -> float:
        return timed(new_england.season(system, UNIT_DAYS).stocked)[0]

    yield _tenfold("time to choose stocks", seconds, new_england.warmed_up(UNIT_DAYS).system)


def _tenfold(
    work: str, seconds: Callable[[System], float], system: System, spread: float = new_england.SPREAD
) -> Finding:
    count = sum(unit.count for unit in system.units.values())
    # Before and after, so that a change in the machine's speed falls on both.
    before, large, after = map(seconds, (system, new_england.multiplied(system, 10, spread), system))
    small = (before + after) / 2
    return Finding(
        f"Ten times the units, {count} to {10 * count}: {work}",
        f"{figure(small)} s, then {figure(large)} s",
        large / small,
        Target("at most", 15),
    )


def _step(model: MarketModel) -> tuple[float, float]:
    """Seconds for the next day, and the cost of its day-ahead problem."""
    return timed(model.step)[0], model.last.cleared.schedule.objective
