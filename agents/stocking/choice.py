"""Choosing stocks by best response."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from agents.equilibrium import Search, best_response
from agents.stocking.belief_seasons import BeliefSeasons
from agents.valuation import Preferences
from market.arrays import Floats

LEVELS = np.array([0.0, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0])
"""Shares of its tank among which a generator chooses."""
FIRST_FILL = 0.6
"""The level from which everyone starts to think."""


def profits(seasons: BeliefSeasons, unit: int, stocks: Floats, *, price_impact: bool) -> Floats:
    """(L, K) at each of the rising `stocks`.

    A price taker values each step at the prices that hold with that step's fuel in place.
    """
    prospects = [seasons.prospects(unit, stock) for stock in stocks]
    own = np.array([each.profit() for each in prospects])
    if price_impact:
        return own
    without = [less.profit(more.prices) for less, more in pairwise(prospects)]
    return np.asarray(np.cumsum(own - np.array([np.zeros(own.shape[1]), *without]), axis=0))


class Investors:
    def __init__(self, seasons: BeliefSeasons, preferences: Preferences, *, price_impact: bool) -> None:
        self.seasons, self.preferences, self.price_impact = seasons, preferences, price_impact
        self._best: dict[int, float] = {}

    def settle(self, order: Sequence[int], *, thorough: bool) -> Search:
        """Each in turn tries the levels beside its own, and if `thorough` all of them once those are quiet."""
        searches = [
            best_response(order, partial(self._gain, reach=reach), self._move, lambda: self.seasons.stock.tobytes())
            for reach in (1, len(LEVELS))[: 1 + thorough]
        ]
        return Search(sum(each.rounds for each in searches), searches[-1].gain_left)

    def values(self, unit: int) -> tuple[float, float]:
        """What its stock adds to its own profit, and saves the system, before the cost of holding it."""
        seasons, weights = self.seasons, self.preferences.weights
        without, held = seasons.prospects(unit, 0.0), seasons.prospects(unit)
        dry = without.profit(None if self.price_impact else held.prices)
        private = self.preferences.utility(held.profit() + held.holding) - self.preferences.utility(dry)
        return private, float(weights @ (without.system_cost - held.system_cost))

    def _gain(self, unit: int, reach: int) -> float:
        stocks = LEVELS * self.seasons.plant.tank[unit]
        now = int(abs(stocks - self.seasons.stock[unit]).argmin())
        lowest = max(now - reach, 0)
        tried = stocks[lowest : now + reach + 1]
        each = profits(self.seasons, unit, tried, price_impact=self.price_impact)
        utility = np.array([self.preferences.utility(profit) for profit in each])
        self._best[unit] = tried[utility.argmax()]
        return float(utility.max() - utility[now - lowest])

    def _move(self, unit: int) -> None:
        self.seasons.choose(unit, self._best[unit])
