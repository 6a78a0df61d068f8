"""Choosing stocks by best response."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial

import numpy as np

from agents.best_response import Search, best_response
from agents.inventory.surrogate.model import SurrogateModel
from agents.valuation import Preferences
from market.base.arrays import Floats

LEVELS = np.array([0.0, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0])
"""Shares of its tank among which a generator chooses."""
WORTH_MORE, WORTH_LESS = 0.5, 0.1
"""$ for each MW and day that a larger or a smaller stock must gain. The second is below the cost of holding
the lowest level."""
SURE = 2.0
"""Standard errors, across belief seasons, beyond which a gain or a loss is taken to be no accident."""
NEVER_IGNORED = 20.0
"""$ for each MW and day. So large a gain counts however unsure it is, and a cycle among such is reported."""
TURNS = 64
"""Of all generators together, in a search in which any gain counts."""
CLIMBING_ROUNDS, MOST_ROUNDS = 3, 4
USUAL = 0.85


def first_guess(seasons: SurrogateModel, weights: Floats) -> Floats:
    """Return (U,) MWh to search from: the level that covers what full tanks lose in most seasons."""
    tank = seasons.fleet.tank
    needed = np.quantile(seasons.drawdown(), USUAL, axis=0, weights=weights, method="inverted_cdf")
    return np.asarray(
        tank * LEVELS[np.clip(np.searchsorted(LEVELS, needed / np.maximum(tank, 1e-9)), 1, len(LEVELS) - 1)]
    )


def standard_error(each: Floats, weights: Floats) -> float:
    """Return the standard error of a weighted mean.

    >>> standard_error(np.array([0.0, 0, 4, 4]), np.full(4, 0.25))
    1.0
    """
    return float(np.linalg.norm(weights * (each - weights @ each)))


class Investors:
    """The generators with tanks, as they choose their stocks on the surrogate model."""

    def __init__(self, seasons: SurrogateModel, preferences: Preferences, *, price_impact: bool) -> None:
        self.seasons, self.preferences, self.price_impact = seasons, preferences, price_impact
        self._given_up: Counter[tuple[int, float]] = Counter()
        self._best: dict[int, float] = {}
        self._profits: dict[tuple[int, int], Floats] = {}
        self._prospects = lru_cache(maxsize=2)(seasons.prospects)
        self._as_of = -1

    def climb(self, order: Sequence[int]) -> Search:
        """Make a rough search, in which each generator raises or lowers its stock for as long as it gains."""
        return self._search(order, CLIMBING_ROUNDS, patience=0.0)

    def settle(self, order: Sequence[int]) -> Search:
        """Let each generator in turn take its best level, until nobody gains at any level.

        Price spikes in single belief seasons come and go with the others' stocks, and generators can chase
        them for ever. So if that does not end soon, they go on to move only for gains that are sure.
        """
        rounds = max(TURNS // len(order), 2)
        searches = [self._search(order, rounds, patience=SURE)]
        if not searches[-1].gain_left:
            searches.append(self._search(order, rounds))
        if searches[-1].gain_left:
            searches.append(self._search(order, MOST_ROUNDS, doubt=SURE))
        return Search(sum(each.rounds for each in searches), searches[-1].gain_left)

    def values(self, unit: int) -> tuple[float, float]:
        """Return the $ that a unit's stock adds to its profit, and saves the system, before holding costs."""
        seasons, weights = self.seasons, self.preferences.weights
        without, held = seasons.prospects(unit, 0.0), seasons.prospects(unit)
        dry = without.profit(None if self.price_impact else held.prices)
        private = self.preferences.utility(held.profit() + held.holding) - self.preferences.utility(dry)
        return private, float(weights @ (without.system_cost - held.system_cost))

    def _search(
        self, order: Sequence[int], rounds: int, patience: float = np.inf, doubt: float = 0.0
    ) -> Search:
        gain = partial(self._gain, patience=patience, doubt=doubt)
        return best_response(order, gain, self._move, self._given_up.total, rounds)

    def _gain(self, unit: int, patience: float, doubt: float) -> float:
        """It looks up and down from its own level until one loses more than `patience` standard errors.

        A gain counts if it is over `doubt` standard errors.
        """
        seasons, utility, gains = self.seasons, self.preferences.utility, {}
        mw_days = seasons.fleet.mw[unit] * seasons.days.margin.shape[1]
        for step, worth in ((-1, WORTH_LESS), (1, WORTH_MORE)):
            outward = self._outward(unit, step)
            _, present = next(outward)
            for stock, profit in outward:
                gain = utility(profit) - utility(present)
                error = standard_error(profit - present, self.preferences.weights)
                if gain > max(worth * mw_days, min(doubt * error, NEVER_IGNORED * mw_days)):
                    gains[stock] = gain
                if patience < np.inf and gain < -patience * error:
                    break
        if gains:
            # Preferring the levels that it has given up least often finds a way out of most cycles.
            self._best[unit] = max(gains, key=lambda stock: (-self._given_up[unit, stock], gains[stock]))
        return max(gains.values(), default=0.0)

    def _outward(self, unit: int, step: int) -> Iterator[tuple[float, Floats]]:
        """Its stock and (S,) profit at each level, from its own on. They are kept until anything changes."""
        if self._as_of != self.seasons.changes:
            self._as_of, self._profits = self.seasons.changes, {}
            self._prospects.cache_clear()
        stocks, known = LEVELS * self.seasons.fleet.tank[unit], self._profits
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
