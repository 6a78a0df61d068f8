"""Seasons from the system's generator, in the few periods a day on which generators plan their stocks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import lru_cache, partial
from itertools import chain, islice

import numpy as np

from agents.inventory.surrogate.day import PERIODS, SurrogateDays, SurrogateFleet
from market.base.arrays import HOURS, Floats, Ints
from market.base.tolerances import MONEY_TOL
from market.inputs.fleet import Fleet
from market.inputs.gas_supply import GasSupply
from market.real_time import from_day_ahead
from market.real_time.data import TEN_MINUTE, THIRTY_MINUTE
from sim.scenario.scenario import Scenario, stream
from sim.scenario.severity import RARE_ONE_IN, deepest_spell_first, growing_strata
from sim.system.schema import System
from sim.system.units import build_fleet
from sim.weather import generate

FIRST = 2**31
"""Belief seasons are numbered from here, so they share no draw with any season that is run."""
CANDIDATES, SNAP_CANDIDATES = 4, 128
"""Drawn for each belief season: whole seasons, and their temperatures alone."""
MOST_CANDIDATES = 16_384
"""Of temperatures in all, which bounds the memory that they take."""
ENDS = np.cumsum(PERIODS).astype(int)
STARTS = ENDS - PERIODS.astype(int)


@dataclass(frozen=True)
class SeasonSample:
    """Belief seasons, from the tightest. They depend on no design."""

    scenarios: list[Scenario]
    weights: Floats
    fleet: SurrogateFleet
    days: SurrogateDays

    def thinned(self, count: int) -> "SeasonSample":
        """Return about `count` of the seasons, evenly spread, each with the weight of its neighbours."""
        every = max(len(self.scenarios) // count, 1)
        groups = np.arange(0, len(self.scenarios), every)
        kept = np.minimum(groups + every // 2, len(self.scenarios) - 1)
        scenarios, weights = [self.scenarios[each] for each in kept], np.add.reduceat(self.weights, groups)
        return SeasonSample(
            scenarios, weights, self.fleet, SurrogateDays._make(each[kept] for each in self.days)
        )


@dataclass(frozen=True)
class _Keyed:
    text: str
    system: System = field(compare=False)


def sample(
    system: System,
    start: date,
    days: int,
    seed: int,
    count: int,
    outcomes: int = 1,
    number: int = 0,
    pipeline_scale: float = 1.0,
) -> SeasonSample:
    """Return `count` weighted belief seasons of a system, with so many real-time `outcomes` of each day.

    Samples with different `number` share no season.
    """
    return sample_in_sets(system, start, days, seed, count, outcomes, number, pipeline_scale, 1)[0]


def sample_in_sets(
    system: System,
    start: date,
    days: int,
    seed: int,
    count: int,
    outcomes: int,
    number: int,
    pipeline_scale: float,
    sets: int,
) -> list[SeasonSample]:
    """Return so many `sets` of what `sample` gives. They take different members of the same strata.

    The last ones are kept, because the next design or sweep point usually wants the same.
    """
    drawn = _sets(_Keyed(system.model_dump_json(), system), start, days, seed, count, outcomes, number, sets)
    if system.pipelines is None:
        return drawn
    return [
        replace(each, days=each.days._replace(gas_limit=pipeline_scale * each.days.gas_limit))
        for each in drawn
    ]


@lru_cache(maxsize=1)
def _sets(
    keyed: _Keyed, start: date, days: int, seed: int, count: int, outcomes: int, number: int, sets: int
) -> list[SeasonSample]:
    system = keyed.system
    fleet = build_fleet(system.units, system.carbon_costs())
    scenarios, weights = _scenarios(system, start, days, seed, count, number, sets)
    return [
        SeasonSample(each, weights, _surrogate_fleet(system, fleet), _in_periods(each, fleet, outcomes))
        for each in scenarios
    ]


def _scenarios(
    system: System, start: date, days: int, seed: int, count: int, number: int, sets: int
) -> tuple[list[list[Scenario]], Floats]:
    """Return each set's belief seasons, and their weights.

    Stock pays off only in rare, tight seasons. So those are oversampled, and weighted so that means stay
    unbiased. Candidates are ranked by the price of gas beside oil. Each stratum gives its middle one, or
    evenly spaced ones that are dealt among the sets.

    Where gas is limited, the last MWh of stock is held for a cold snap that comes once in some hundred
    winters. Those get three strata in four, among many more candidates.
    """
    snaps, candidates = 3 * count // 4 if system.pipelines else 0, CANDIDATES * count * -(-sets // 2)
    first = FIRST + (candidates + sets * count) * number
    numbers = first + np.arange(candidates)
    known: dict[int, dict[str, Floats]] = {int(each): {} for each in numbers}
    chosen, weights, rng = [], [], stream(seed, first, 0, "sets")

    def members(stratum: Ints) -> Ints:
        return stratum[(2 * rng.permutation(sets) + 1) * len(stratum) // (2 * sets)]

    if snaps:
        wanted = min(SNAP_CANDIDATES * count * sets, max(MOST_CANDIDATES, 2 * candidates))
        drawn = _temperatures(system, start, days, partial(stream, seed, first), wanted)
        coldest = deepest_spell_first(-np.array([each.mean(axis=1) for each in drawn]))
        coldest = coldest[: len(drawn) // RARE_ONE_IN]
        for place, stratum in enumerate(growing_strata(coldest, snaps, power=3)):
            chosen.append(numbers[-1] + 1 + sets * place + np.arange(sets))
            known |= {
                int(each): {"temperature": drawn[row]}
                for each, row in zip(chosen[-1], members(stratum), strict=True)
            }
            weights.append(len(stratum) / len(drawn))
        others = np.setdiff1d(np.arange(len(drawn)), coldest)
        known |= {int(each): {"temperature": drawn[row]} for each, row in zip(numbers, others, strict=False)}

    unneeded = dict.fromkeys(("wind", "solar", "load")[: 3 if snaps else 2], np.zeros((days, HOURS)))
    seasons = (
        generate(system.weather, start, days, partial(stream, seed, int(n)), known[int(n)] | unneeded)
        for n in numbers
    )
    ranked = numbers[np.argsort([-((each.gas / each.oil) ** 2).sum() for each in seasons], kind="stable")]
    strata, rest = growing_strata(ranked, count - snaps), 1 - sum(weights)
    chosen += [members(stratum) for stratum in strata]
    weights += [rest * len(stratum) / len(numbers) for stratum in strata]
    scenarios = [
        [Scenario(system, start, days, seed, each, known[each]) for each in own]
        for own in np.transpose(chosen).tolist()
    ]
    for scenario in chain(*scenarios):
        # Quantities stay fixed in belief seasons, so one study of them serves all.
        scenario.studied = scenarios[0][0].studied
    return scenarios, np.array(weights)


def _temperatures(
    system: System, start: date, days: int, streams: Callable[[int, str], np.random.Generator], count: int
) -> list[Floats]:
    """So many seasons of (days, T) °F. They share one generator, for a stream a day would take too long."""
    dates, rng = [start + timedelta(day) for day in range(days)], streams(0, "cold snaps")
    return [*islice(system.weather.temperature.draws(dates, lambda _: rng), count)]


def _surrogate_fleet(system: System, fleet: Fleet) -> SurrogateFleet:
    measured = from_day_ahead.measured_capability(fleet)[:, :, [TEN_MINUTE, THIRTY_MINUTE]]
    gas_rate = fleet.heat_rate * fleet.buys_intraday
    return SurrogateFleet(
        mw=fleet.mw,
        other_cost=fleet.operating_cost + fleet.fast * fleet.start_adder,
        slow=fleet.commits & ~fleet.fast,
        fast=fleet.fast,
        buys_intraday=fleet.buys_intraday,
        gas_rate=gas_rate,
        dearest_gas_first=np.argsort(-gas_rate, kind="stable")[: np.count_nonzero(gas_rate)],
        tank=fleet.tank,
        daily_stock=system.operator.usual_level(fleet),
        measured=np.ascontiguousarray(measured / fleet.mw[:, None]),
    )


def _in_periods(scenarios: Sequence[Scenario], fleet: Fleet, outcomes: int) -> SurrogateDays:
    rows = [[_day(each, day, fleet, outcomes) for day in range(len(each.in_service))] for each in scenarios]
    return SurrogateDays._make(
        np.array([[day[each] for day in season] for season in rows])
        for each in range(len(SurrogateDays._fields))
    )


def _day(scenario: Scenario, day: int, fleet: Fleet, outcomes: int) -> tuple[object, ...]:
    """In the order of `SurrogateDays`."""
    forecast = scenario.forecast(day)
    real, prices = scenario.outcomes(day, forecast, outcomes), forecast.fuel_prices
    order = np.argsort(-forecast.situation.net_load, kind="stable")
    middle = order[(STARTS + ENDS) // 2]

    def mean(hourly: Floats) -> Floats:
        return np.asarray((np.add.reduceat(hourly[..., order], STARTS, axis=-1) / PERIODS).T)

    water = _inflow_at_the_peak(fleet, mean(forecast.situation.net_load)) * forecast.in_service
    expected = mean(forecast.situation.load) - water.sum(axis=1)
    offered = np.maximum(mean(forecast.mw) * fleet.sells_energy - water, 0.0)
    # One hour's surprise stands for the period's, because a mean of several would understate it.
    surprise = real.available[:, middle] * fleet.mw - forecast.mw.T[middle]
    fuel_cost, stored_cost = fleet.fuel_costs(prices)
    index = prices["gas"] + forecast.gas_carbon
    gas = forecast.gas or GasSupply(np.inf, np.full(2, index), index)
    # What a reservoir holds beyond its inflow has to be put back, so it is the last resort, and is not free.
    costs = fleet.cost_from_idle(np.where(fleet.stock_only, stored_cost, fuel_cost))
    last_resort = costs[fleet.sells_energy & ~fleet.stores].max(initial=0.0) + MONEY_TOL
    return (
        expected,
        expected + (real.load - forecast.situation.load)[:, middle],
        scenario.system.operator.margin * forecast.situation.error_sd.mean(),
        0.0,
        offered.astype(np.float32),
        np.maximum(offered + surprise * fleet.sells_energy, 0.0).astype(np.float32),
        fuel_cost,
        real.spot,
        real.intraday,
        real.cut & fleet.buys_intraday,
        np.where(fleet.stores, np.maximum(last_resort - fleet.operating_cost, 0.0), stored_cost),
        forecast.tightness,
        scenario.conditions.temperature[day].mean(),
        gas.index,
        gas.limit,
        gas.prices,
        forecast.oil_price,
        forecast.situation.net_load.max(),
        np.zeros(len(fleet.mw)),
    )


def _inflow_at_the_peak(fleet: Fleet, net_load: Floats) -> Floats:
    """(Q, U) MW. Reservoirs lean their day's inflow toward the peak, as far as they can hold it."""
    shape = net_load - PERIODS @ net_load / HOURS
    shape /= max(abs(shape).max(), 1.0)
    usable = np.minimum(fleet.inflow, fleet.mw)
    reach = np.minimum(np.minimum(usable, fleet.mw - usable), fleet.reservoir / 8)
    return np.asarray(usable + np.outer(shape, reach))
