"""Choosing stocks by best response."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial

import numpy as np

from agents.equilibrium import Search, best_response
from agents.stocking.belief_seasons import BeliefSeasons
from agents.valuation import Preferences
from market.arrays import Floats

LEVELS = np.array([0.0, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0])
"""Shares of its tank among which a generator chooses."""
WORTH_MORE, WORTH_LESS = 0.5, 0.1
"""$ for each MW and day that a larger or a smaller stock must gain. The second is below the cost of holding
the lowest level."""
SURE = 2.0
"""Standard errors, across belief seasons, beyond which a loss is taken to be no accident."""
USUAL = 0.85


def first_guess(seasons: BeliefSeasons, weights: Floats) -> Floats:
    """(U,) MWh: the level that would cover what full tanks lose in most seasons."""
    tank = seasons.plant.tank
    needed = np.quantile(seasons.drawdown(), USUAL, axis=0, weights=weights, method="inverted_cdf")
    return np.asarray(
        tank * LEVELS[np.clip(np.searchsorted(LEVELS, needed / np.maximum(tank, 1e-9)), 1, len(LEVELS) - 1)]
    )


def standard_error(each: Floats, weights: Floats) -> float:
    """Of a weighted mean.

    >>> standard_error(np.array([0.0, 0, 4, 4]), np.full(4, 0.25))
    1.0
    """
    return float(np.linalg.norm(weights * (each - weights @ each)))


class Investors:
    def __init__(self, seasons: BeliefSeasons, preferences: Preferences, *, price_impact: bool) -> None:
        self.seasons, self.preferences, self.price_impact = seasons, preferences, price_impact
        self._given_up: Counter[tuple[int, float]] = Counter()
        self._best: dict[int, float] = {}
        self._profits: dict[tuple[int, int], Floats] = {}
        self._prospects = lru_cache(maxsize=2)(seasons.prospects)
        self._as_of = -1

    def settle(self, order: Sequence[int], *, patience: float = np.inf, most_rounds: int = 6) -> Search:
        """Each in turn takes its best level, or the best of those that it has given up least often.

        That finds a way out of most cycles. It looks up and down from its own level until one loses by
        more than `patience` standard errors.
        """
        gain = partial(self._gain, patience=patience)
        return best_response(order, gain, self._move, self._given_up.total, most_rounds)

    def values(self, unit: int) -> tuple[float, float]:
        """What its stock adds to its own profit, and saves the system, before the cost of holding it."""
        seasons, weights = self.seasons, self.preferences.weights
        without, held = seasons.prospects(unit, 0.0), seasons.prospects(unit)
        dry = without.profit(None if self.price_impact else held.prices)
        private = self.preferences.utility(held.profit() + held.holding) - self.preferences.utility(dry)
        return private, float(weights @ (without.system_cost - held.system_cost))

    def _gain(self, unit: int, patience: float) -> float:
        seasons, utility, gains = self.seasons, self.preferences.utility, {}
        for step, worth in ((-1, WORTH_LESS), (1, WORTH_MORE)):
            least = worth * seasons.plant.mw[unit] * seasons.days.margin.shape[1]
            outward = self._outward(unit, step)
            _, present = next(outward)
            for stock, profit in outward:
                gain = utility(profit) - utility(present)
                if gain > least:
                    gains[stock] = gain
                error = standard_error(profit - present, self.preferences.weights)
                if patience < np.inf and gain < -patience * error:
                    break
        if gains:
            self._best[unit] = max(gains, key=lambda stock: (-self._given_up[unit, stock], gains[stock]))
        return max(gains.values(), default=0.0)

    def _outward(self, unit: int, step: int) -> Iterator[tuple[float, Floats]]:
        """Its stock and (K,) profit at each level, from its own on. They are kept until anything changes."""
        if self._as_of != self.seasons.changes:
            self._as_of, self._profits = self.seasons.changes, {}
            self._prospects.cache_clear()
        stocks, known = LEVELS * self.seasons.plant.tank[unit], self._profits
        now = int(abs(stocks - self.seasons.stock[unit]).argmin())
        for level in range(now, len(LEVELS) if step > 0 else -1, step):
            if (unit, level) in known:
                pass
            elif self.price_impact or level == now:
                known[unit, level] = self._prospects(unit, stocks[level]).profit()
            else:
                # A price taker values each step at the prices that hold with that step's fuel in place.
                less, more = [self._prospects(unit, stocks[each]) for each in (level - step, level)][::step]
                known[unit, level] = known[unit, level - step] + step * (
                    more.profit() - less.profit(more.prices)
                )
            yield stocks[level], known[unit, level]

    def _move(self, unit: int) -> None:
        self._given_up[unit, self.seasons.stock[unit]] += 1
        self.seasons.choose(unit, self._best[unit])
