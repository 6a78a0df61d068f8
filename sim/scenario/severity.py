"""Ranking seasons by how hard they are, so that rare ones can be sampled apart and weighted."""

from collections.abc import Mapping
from datetime import date
from functools import partial

import numpy as np

from market.base.arrays import HOURS, Floats, Ints
from sim.scenario.scenario import stream
from sim.system.schema import System
from sim.system.units import build_fleet
from sim.weather import Conditions, generate

RARE_ONE_IN = 8
"""The seasons with the deepest spells, one in so many, hold nearly all shortage. They are sampled apart."""
SPELL_QUANTILE = 0.95
"""Of all candidates' days. A spell counts what lies beyond it."""
CANDIDATES = 128
"""Drawn for each stratified season that is run."""
FIRST_CANDIDATE = 2**40
"""They are numbered from here, so they share no draw with a belief season."""


def deepest_spell_first(strain: Floats) -> Ints:
    """Rank seasons by the most by which (S, N) daily `strain` exceeds its usual high, over any run of days.

    A long spell drains tanks that one very cold day would not.

    >>> deepest_spell_first(np.array([[0.0] * 38 + [0, 9], [0.0] * 38 + [6, 6], [0.0] * 40])).tolist()
    [1, 0, 2]
    """
    total = np.cumsum(np.pad(strain - np.quantile(strain, SPELL_QUANTILE), ((0, 0), (1, 0))), axis=1)
    depth = (total[:, 1:] - np.minimum.accumulate(total, axis=1)[:, :-1]).max(axis=1)
    return np.argsort(-depth, kind="stable")


def growing_strata(ranked: Ints, count: int, power: int = 2) -> list[Ints]:
    """Split ranked candidates into strata that grow from the first, the faster for a higher `power`.

    >>> [len(each) for each in growing_strata(np.arange(68), 4)]
    [5, 13, 21, 29]
    """
    cuts = np.arange(1, count)
    return np.split(ranked, cuts + (len(ranked) - count) * cuts**power // count**power)


def season_strata(count: int) -> list[Ints]:
    """Return the ranks among `CANDIDATES` that each of so many strata holds.

    The first three eighths of the strata share the rare seasons. The others are of nearly equal size.

    >>> [len(each) for each in season_strata(8)]
    [2, 5, 9, 23, 23, 22, 22, 22]
    """
    if count == 1:
        return [np.arange(CANDIDATES)]
    rare, others = np.split(np.arange(CANDIDATES), [CANDIDATES // RARE_ONE_IN])
    apart = -(-3 * count // 8)
    return [*growing_strata(rare, apart), *np.array_split(others, count - apart)]


def season_from_stratum(
    ranks: Ints, system: System, start: date, days: int, seed: int, season: int, known: Mapping[str, Floats]
) -> int:
    """Return the number of a season's weather: that of a random one of its own candidates with these ranks.

    No two seasons share a candidate, and every candidate is as likely to have any rank. So seasons stay
    independent, and a stratum's chance is exactly its share of the ranks.
    """
    numbers = FIRST_CANDIDATE + CANDIDATES * season + np.arange(CANDIDATES)
    drawn = [generate(system.weather, start, days, partial(stream, seed, int(n)), known) for n in numbers]
    return int(numbers[hardest_first(system, drawn)[stream(seed, season, 0, "stratum").choice(ranks)]])


def hardest_first(system: System, seasons: list[Conditions]) -> Ints:
    """Rank the rare seasons by their deepest spell, and then the rest by the cost of their fuel.

    A day's strain is its load, less wind, solar and what any limit on gas allows.
    """
    fleet = build_fleet(system.units)
    wind, solar = (fleet.mw @ (np.array(fleet.fuels) == fuel) for fuel in ("wind", "solar"))
    net_load = np.array(
        [(each.load - wind * each.wind - solar * each.solar).mean(axis=1) for each in seasons]
    )
    strain = net_load
    if system.pipelines and fleet.buys_intraday.any():
        heat_rate = np.average(fleet.heat_rate, weights=fleet.mw * fleet.buys_intraday)
        temperature = [each.temperature.mean(axis=1) for each in seasons]
        limit = np.interp(temperature, system.pipelines.temperatures, system.pipelines.limit)
        strain = net_load - limit / heat_rate / HOURS
    rare, others = np.split(deepest_spell_first(strain), [len(seasons) // RARE_ONE_IN])
    # The lowest half of load is taken to be met by units that burn neither fuel.
    price = np.array([np.minimum(each.gas, each.oil) for each in seasons])
    cost = ((net_load - net_load.mean() / 2) * price).sum(axis=1)
    return np.concatenate([rare, others[np.argsort(-cost[others], kind="stable")]])
