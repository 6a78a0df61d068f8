"""Searching for stocks: those that owners would choose, and those of least social cost."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from agents.best_response import Search
from agents.inventory.surrogate.model import SurrogateModel
from agents.valuation import Preferences
from market.base.arrays import Floats
from market.base.tolerances import MONEY_TOL

WIDEST, WIDE, NARROWEST = 1 / 8, 1 / 32, 1 / 64
"""Steps in the square root of a tank's fill, so that they are finer where it is nearly empty."""
GROWTH = 1.5
"""Of a step, after two moves the same way. It halves after a turn, or when neither way gains."""
ROUGH_ROUNDS, MOST_ROUNDS = 5, 12
LEVELS = np.linspace(0.0, 1.0, 5) ** 2
"""Shares of its tank that each unit tries at the end, since small steps cannot see past a dip."""
MOST_JUMPS = 3
WORTHWHILE = 0.5
"""$ for each MW and day that a jump to another level must gain."""
SURE = 2.0
"""Standard errors, across belief seasons, beyond which its gain is taken to be no accident."""
NEVER_IGNORED = 20.0
"""$ for each MW and day. So large a gain counts however unsure it is."""
USUAL = 0.85
"""The share of seasons whose burn the first guess covers."""


class Gain(NamedTuple):
    """What a change of stock would gain, in $."""

    expected: float
    error: float
    """Its standard error across belief seasons."""


Weigh = Callable[[Floats], Gain]
"""Gives the gain from (U,) MWh of stock that differ from the present ones in one unit."""


def first_guess(seasons: SurrogateModel, weights: Floats) -> Floats:
    """Return (U,) MWh to search from: what full tanks lose in most seasons, and at least a twentieth."""
    needed = np.quantile(seasons.drawdown(), USUAL, axis=0, weights=weights, method="inverted_cdf")
    return np.asarray(np.clip(needed, seasons.fleet.tank / 20, seasons.fleet.tank))


def standard_error(each: Floats, weights: Floats) -> float:
    """Return the standard error of a weighted mean.

    >>> standard_error(np.array([0.0, 0, 4, 4]), np.full(4, 0.25))
    1.0
    """
    return float(np.linalg.norm(weights * (each - weights @ each)))


def private_gain(seasons: SurrogateModel, preferences: Preferences) -> Weigh:
    """Return the measure by which owners choose: the utility of a whole portfolio, over S by D outcomes."""
    weights = preferences.weights.reshape(len(seasons.days.margin), -1).sum(axis=1)

    def weigh(stock: Floats) -> Gain:
        before, after, _, _ = seasons.change(stock)
        gain = preferences.utility(after.ravel()) - preferences.utility(before.ravel())
        return Gain(gain, standard_error((after - before).mean(axis=1), weights))

    return weigh


def social_gain(seasons: SurrogateModel, weights: Floats) -> Weigh:
    """Return the measure by which a planner would choose: the fall in expected social cost."""

    def weigh(stock: Floats) -> Gain:
        saved = -seasons.social_change(stock).mean(axis=1)
        return Gain(float(weights @ saved), standard_error(saved, weights))

    return weigh


def stock_values(seasons: SurrogateModel, preferences: Preferences, unit: int) -> tuple[float, float]:
    """Return the $ that a unit's stock adds to its owner's utility, and saves society, before holding it."""
    if not seasons.stock[unit]:
        return 0.0, 0.0
    held, dry, social_cost, holding = seasons.change(_with(seasons.stock, unit, 0.0))
    private = preferences.utility((held - holding).ravel()) - preferences.utility(dry.ravel())
    return private, float(preferences.weights @ (social_cost - holding).ravel())


class StockSearch:
    """Damped steps in every tank at once, each the way that `weigh` favours while the others stand still.

    No unit moves before another, so there is no order of moves, and like units choose alike.
    """

    def __init__(self, seasons: SurrogateModel, weigh: Weigh, step: float = WIDEST) -> None:
        self.seasons, self.weigh, self.rounds = seasons, weigh, 0
        self.units: list[int] = np.flatnonzero(seasons.fleet.tank).tolist()
        self._step = np.full(len(seasons.stock), step)
        self._way = np.zeros(len(seasons.stock))

    def climb(self, most_rounds: int, after_round: Callable[[], None] = lambda: None) -> None:
        """Step until every unit's step is less than the narrowest, or the rounds run out."""
        for _ in range(most_rounds):
            if not (moving := [unit for unit in self.units if self._step[unit] >= NARROWEST]):
                return
            self.rounds, stock = self.rounds + 1, self.seasons.stock.copy()
            stock[moving] = [self._next_stock(unit) for unit in moving]
            self.seasons.start_from(stock)
            after_round()

    def settle(self) -> Search:
        """Climb to the end, and again after any jump to another level that surely gains."""
        for jumps_left in range(MOST_JUMPS, -1, -1):
            self._step, self._way = np.maximum(self._step, WIDE), 0 * self._way
            self.climb(MOST_ROUNDS)
            gain, unit, stock = max(map(self._best_jump, self.units))
            if not gain or not jumps_left:
                break
            self.seasons.start_from(_with(self.seasons.stock, unit, stock))
        return Search(self.rounds, gain)

    def _next_stock(self, unit: int) -> float:
        """It tries the way that it last went, and the other only if that gains nothing."""
        stocks, tank, last = self.seasons.stock, self.seasons.fleet.tank[unit], self._way[unit]
        for way in (1.0, -1.0) if last > 0 else (-1.0, 1.0):
            stock = tank * np.clip(np.sqrt(stocks[unit] / tank) + way * self._step[unit], 0.0, 1.0) ** 2
            if stock != stocks[unit] and self.weigh(_with(stocks, unit, stock)).expected > MONEY_TOL:
                break
        else:
            way, stock = 0.0, stocks[unit]
        factor = GROWTH if way * last > 0 else 1.0 if way and not last else 0.5
        self._step[unit], self._way[unit] = min(factor * self._step[unit], WIDEST), way
        return float(stock)

    def _best_jump(self, unit: int) -> tuple[float, int, float]:
        """The largest gain that counts, with the unit and its stock. Zero if none does."""
        stocks, fleet = self.seasons.stock, self.seasons.fleet
        mw_days, best = fleet.mw[unit] * self.seasons.days.margin.shape[1], (0.0, unit, stocks[unit])
        for stock in np.setdiff1d(LEVELS * fleet.tank[unit], stocks[unit]):
            gain, error = self.weigh(_with(stocks, unit, stock))
            if gain > max(WORTHWHILE * mw_days, min(SURE * error, NEVER_IGNORED * mw_days)):
                best = max(best, (gain, unit, stock))
        return best


def least_cost_stocks(seasons: SurrogateModel, weights: Floats, start: Floats) -> tuple[Floats, float]:
    """Return the (U,) MWh of least social cost that a search finds, and the $ that they would save.

    The saving is on the present stocks. The search sets out from `start`, so as not to be anchored to them,
    and from them only if it finds nothing better. It leaves `seasons` where it ended.
    """
    found: list[tuple[float, Floats]] = []

    def note() -> None:
        found.append((float(weights @ seasons.social_cost().mean(axis=1)), seasons.stock))

    note()
    present, chosen = found[0]
    for stock, step in ((start, WIDEST), (chosen, WIDE)):
        seasons.start_from(stock)
        StockSearch(seasons, social_gain(seasons, weights), step).climb(ROUGH_ROUNDS + MOST_ROUNDS, note)
        least, efficient = min(found, key=lambda each: each[0])
        if least < present - MONEY_TOL:
            break
    return efficient, present - least


def _with(stocks: Floats, unit: int, stock: float) -> Floats:
    return np.where(np.arange(len(stocks)) == unit, stock, stocks)
