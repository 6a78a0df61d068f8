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
WORTH_MORE, WORTH_LESS = 0.5, 0.1
"""$ for each MW and day that a larger or a smaller stock must gain. Less is within sampling error,
and would keep choices cycling. The second is below the cost of holding the lowest level."""
MOST_ROUNDS = 4
USUAL = 0.85


def first_guess(seasons: BeliefSeasons, weights: Floats) -> Floats:
    """(U,) MWh: the level that would cover what full tanks lose in most seasons."""
    tank = seasons.plant.tank
    needed = np.quantile(seasons.drawdown(), USUAL, axis=0, weights=weights, method="inverted_cdf")
    return np.asarray(
        tank * LEVELS[np.clip(np.searchsorted(LEVELS, needed / np.maximum(tank, 1e-9)), 1, len(LEVELS) - 1)]
    )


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

    def settle(self, order: Sequence[int], *, reach: int = len(LEVELS)) -> Search:
        """Each in turn takes the best of the levels within `reach` of its own."""
        gain = partial(self._gain, reach=reach)
        return best_response(order, gain, self._move, lambda: self.seasons.stock.tobytes(), MOST_ROUNDS)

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
        gain = utility - utility[now - lowest]
        least = np.where(tried > stocks[now], WORTH_MORE, WORTH_LESS) * self.seasons.plant.mw[unit]
        gain *= gain > least * self.seasons.days.margin.shape[1]
        self._best[unit] = tried[gain.argmax()]
        return float(gain.max())

    def _move(self, unit: int) -> None:
        self.seasons.choose(unit, self._best[unit])
