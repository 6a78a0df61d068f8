"""Seasons from the system's generator, in the few periods a day on which generators plan their stocks."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache, partial

import numpy as np

from agents.generator import Burner
from agents.stocking.quick_day import PERIODS, Days, Plant
from market.arrays import HOURS, Floats
from market.fleet import Fleet
from sim.system import System
from sim.units import build_fleet, one_by_one
from sim.weather import generate
from sim.world import World, stream

FIRST = 2**31
"""Belief seasons are numbered from here, so they share no draw with any season that is run."""
CANDIDATES = 4
ENDS = np.cumsum(PERIODS).astype(int)
STARTS = ENDS - PERIODS.astype(int)


@dataclass(frozen=True)
class Sample:
    """Belief seasons, from the tightest. They depend on no design."""

    worlds: list[World]
    weights: Floats
    plant: Plant
    days: Days


@dataclass(frozen=True)
class _Keyed:
    text: str
    system: System = field(compare=False)


def sample(system: System, start: date, days: int, seed: int, count: int) -> Sample:
    """The last one is kept, because the next design or sweep point usually wants the same."""
    return _sample(_Keyed(system.model_dump_json(), system), start, days, seed, count)


@lru_cache(maxsize=1)
def _sample(keyed: _Keyed, start: date, days: int, seed: int, count: int) -> Sample:
    system = keyed.system
    fleet, burners = build_fleet(system.units), [unit.burner() for _, unit in one_by_one(system.units)]
    worlds, weights = _worlds(system, start, days, seed, count)
    return Sample(worlds, weights, _plant(system, fleet, burners), _in_periods(worlds, fleet, burners))


def _worlds(system: System, start: date, days: int, seed: int, count: int) -> tuple[list[World], Floats]:
    """Seasons and their weights. Stock pays in rare seasons, so those are sampled more densely.

    Of four times as many, the tightest make up half, and an even spread of the others the rest.
    """
    numbers = FIRST + np.arange(CANDIDATES * count)
    unneeded = dict.fromkeys(("wind", "solar"), np.zeros((days, HOURS)))
    drawn = (generate(system.weather, start, days, partial(stream, seed, int(n)), unneeded) for n in numbers)
    ranked = numbers[np.argsort([-((each.gas / each.oil) ** 2).sum() for each in drawn], kind="stable")]
    strata = [*ranked[: count // 2, None], *np.array_split(ranked[count // 2 :], count - count // 2)]
    worlds = [World(system, start, days, seed, int(stratum[len(stratum) // 2]), {}) for stratum in strata]
    for world in worlds:
        # Quantities stay fixed in belief seasons, so one study of them serves all.
        world.studied = worlds[0].studied
    return worlds, np.array([len(stratum) for stratum in strata]) / len(numbers)


def _plant(system: System, fleet: Fleet, burners: Sequence[Burner]) -> Plant:
    return Plant(
        mw=fleet.mw,
        other_cost=fleet.operating_cost + fleet.fast * fleet.start_adder,
        slow=fleet.commits & ~fleet.fast,
        fast=fleet.fast,
        buys_intraday=np.array([burner.buys_intraday for burner in burners]),
        tank=np.array([burner.tank for burner in burners]),
        daily_stock=fleet.reservoir * system.operator.storage_fill,
    )


def _in_periods(worlds: Sequence[World], fleet: Fleet, burners: Sequence[Burner]) -> Days:
    rows = [[_day(world, day, fleet, burners) for day in range(len(world.in_service))] for world in worlds]
    return Days._make(
        np.array([[day[each] for day in season] for season in rows]) for each in range(len(Days._fields))
    )


def _day(world: World, day: int, fleet: Fleet, burners: Sequence[Burner]) -> tuple[object, ...]:
    """In the order of `Days`."""
    forecast = world.forecast(day)
    real, prices = next(world.evaluation(day, forecast, 1)), forecast.fuel_prices
    order = np.argsort(-forecast.situation.net_load, kind="stable")
    middle = order[(STARTS + ENDS) // 2]

    def mean(hourly: Floats) -> Floats:
        return np.asarray((np.add.reduceat(hourly[..., order], STARTS, axis=-1) / PERIODS).T)

    water = _inflow_at_the_peak(fleet, mean(forecast.situation.net_load)) * forecast.in_service
    expected = mean(forecast.situation.load) - water.sum(axis=1)
    offered = np.maximum(mean(forecast.mw) * fleet.sells_energy - water, 0.0)
    # One hour's surprise stands for the period's, because a mean of several would understate it.
    surprise = (real.available[0] * fleet.mw - forecast.mw.T)[middle]
    fuel_cost, stored_cost = np.array([burner.costs(prices) for burner in burners]).T
    buys = np.array([burner.buys_intraday for burner in burners])
    spot_cost = fuel_cost * np.where(buys, real.spot[0], 1.0)
    dearest = fleet.cost_from_idle(np.asarray(np.where(np.isinf(fuel_cost), stored_cost, fuel_cost)))[
        fleet.fast
    ]
    return (
        expected,
        expected + (real.load[0] - forecast.situation.load)[middle],
        world.system.operator.margin * forecast.situation.error_sd.mean(),
        offered.astype(np.float32),
        np.maximum(offered + surprise * fleet.sells_energy, 0.0).astype(np.float32),
        fuel_cost,
        spot_cost,
        np.where(buys, np.where(real.cut[0], np.inf, spot_cost * real.intraday[0]), fuel_cost),
        np.where(fleet.stores, dearest.max(initial=0.0), stored_cost),
        forecast.tightness,
    )


def _inflow_at_the_peak(fleet: Fleet, net_load: Floats) -> Floats:
    """(B, U) MW. Reservoirs lean their day's inflow toward the peak, as far as they can hold it."""
    shape = net_load - PERIODS @ net_load / HOURS
    shape /= max(abs(shape).max(), 1.0)
    reach = np.minimum(np.minimum(fleet.inflow, fleet.mw - fleet.inflow), fleet.reservoir / 8)
    return np.asarray(fleet.inflow + np.outer(shape, np.maximum(reach, 0.0)))
