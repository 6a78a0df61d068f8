"""Choosing stocks among many tanks, by steps that are averaged over several sets of belief seasons.

The last MWh in a large fleet pays in a few rare seasons, so a choice on one sample turns on its luck.
Here each round meets another set, and the choice is the mean of the last rounds. It so rests on all the sets,
though no trial takes longer than on one.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from agents.inventory.like_tanks import kinds, stand_ins
from agents.inventory.opportunity_cost import WaterValues
from agents.inventory.stock_choice import (
    STOCK,
    SURE,
    URGENCY,
    WIDE,
    WIDEST,
    StockSearch,
    Weigh,
    private_gain,
    social_gain,
    with_stock,
)
from agents.inventory.surrogate.day import SurrogateDays
from agents.inventory.surrogate.model import SurrogateModel
from agents.inventory.surrogate.plans import Plan
from agents.valuation import Preferences
from market.base.arrays import Floats
from market.base.tolerances import MW_TOL

MANY = 10
"""Tanks, counted as the number of equal ones among which storage would be as concentrated."""
SETS = 8
"""Of belief seasons. The rounds that are averaged meet each once."""
FIRST_ROUNDS, URGENT_ROUNDS = 4, (1, 2)
"""The rounds that come before those, and the ones among them that also try urgency."""
SOCIAL_ROUNDS = 4
"""That are averaged in the search for the least social cost."""
SLOWEST, FASTEST = WIDE, 4 * WIDE
"""Bounds on the pace: the step of a tank whose last MWh gains as much again as it costs to hold."""
LONGEST = (-WIDE, 2 * WIDE)
"""Steps down and up. A MWh can gain far more than it can lose."""
CHEAPEST_HOLDING = 2.0
"""$/MWh that stand in for a lower cost of holding, in that measure."""
OWN_SHARE = 1 / 3
"""Of a tank's step. The rest is the mean step of its kind: like tanks are near substitutes, and on their own
steps they would drift apart by chance. Those that are full, and those at their minimum, count as kinds of
their own: a step that a tank cannot take must not move the others."""
REVISED = 1 / 3
"""The share of the way to their new values that opportunity costs move after a round."""
WORTHWHILE = 5.0
"""$ for each MW and day that a jump to another level must gain, to be reported."""


def are_many(tanks: Floats) -> bool:
    """Return whether (U,) MWh of tanks are so many that no single one moves the fleet's stock by much.

    >>> are_many(np.ones(10)), are_many(np.r_[100.0, np.ones(30)])
    (True, False)
    """
    return bool(tanks.sum() ** 2 >= MANY * (tanks @ tanks) > 0)


class ManyTanks:
    """The searches for owners' stocks and for the cheapest, over several sets of belief seasons.

    Args:
        seasons: The model, with full tanks. It is left on any of the sets.
        sets: The days of each set. All have the same shape and weights.
        preferences: How owners weigh the outcomes of a set.
        least: (U,) MWh below which no stock may be chosen.
    """

    def __init__(
        self, seasons: SurrogateModel, sets: Sequence[SurrogateDays], preferences: Preferences, least: Floats
    ) -> None:
        self.seasons, self.preferences, self.least, self.rounds = seasons, preferences, least, 0
        self.weights = preferences.weights.reshape(len(seasons.days.margin), -1).sum(axis=1)
        self.sets = [seasons.days, *map(seasons.with_traders, sets[1:])]
        seasons.meet(self.sets[0], seasons.plan, seasons.values)

    def each_set(self, count: int | None = None) -> Iterator[SurrogateModel]:
        """Yield the model on each set in turn, or on the first `count`, at its present plan and offers."""
        for days in self.sets[:count]:
            self.seasons.meet(days, self.seasons.plan, self.seasons.values)
            yield self.seasons

    def choose(self, *, opportunity_cost: bool) -> None:
        """Take the model from its plan to the one that owners would choose."""
        weigh = private_gain(self.seasons, self.preferences)
        revise = self._revised if opportunity_cost else lambda: self.seasons.values
        self._search(weigh, FIRST_ROUNDS, SETS, revise, private=True)

    def gain_left(self) -> float:
        """Return the most $ that an owner would surely gain if one of its tanks jumped to another level.

        Jumps that gain on the first set are weighed on the others.
        """
        seasons = next(self.each_set())
        weigh, days = private_gain(seasons, self.preferences), seasons.days.margin.shape[1]
        search = StockSearch(seasons, weigh, self.least)
        best = (search.best_jump(unit, WORTHWHILE) for unit in stand_ins(seasons, self.least))
        jumps = [(unit, with_stock(seasons.plan, unit, stock)) for gain, unit, stock in best if gain]
        if not jumps:
            return 0.0
        gains = np.array([[weigh(plan).expected for _, plan in jumps] for _ in self.each_set()])
        gains = gains[1:] if len(gains) > 1 else gains
        least = WORTHWHILE * days * seasons.fleet.mw[[unit for unit, _ in jumps]]
        mean, error = gains.mean(axis=0), gains.std(axis=0) / np.sqrt(len(gains))
        return float(mean.max(initial=0.0, where=mean > np.maximum(least, SURE * error)))

    def least_cost_stocks(self) -> tuple[Floats, float]:
        """Return the (U,) MWh of least social cost that a search finds, and the $ that they would save."""
        seasons, chosen, before = self.seasons, self.seasons.stock, self._social_cost()
        self._search(
            social_gain(seasons, self.weights), 1, SOCIAL_ROUNDS, lambda: seasons.values, private=False
        )
        saved = before - self._social_cost()
        return (seasons.stock, saved) if saved > 0 else (chosen, 0.0)

    def _social_cost(self) -> float:
        return float(np.mean([self.weights @ each.social_cost().mean(axis=1) for each in self.each_set()]))

    def _search(
        self, weigh: Weigh, first: int, averaged: int, revise: Callable[[], WaterValues], *, private: bool
    ) -> None:
        """Steps are in proportion to the gain, so that two designs that differ little stay close.

        Most sets call for a little less, and a few for much more. Steps of one length would find the median.
        """
        seasons, path = self.seasons, []
        search, plan, values = StockSearch(seasons, weigh, self.least), seasons.plan, seasons.values
        programme, pace = seasons.conventions.programme, self._pace
        for round_ in range(first + averaged):
            seasons.meet(self.sets[round_ % len(self.sets)], plan, values)
            steps, holding = np.zeros((2, len(self.least))), seasons.holding_cost(self.weights)
            if private and round_ < first:
                # Stock that a programme pays for is nearly free, and may have far to go.
                holding -= programme.left_rate * (seasons.stock < programme.left_most)
            for unit, alike in stand_ins(seasons, self.least, round_).items():
                gain = search.slope(unit) / max(holding[unit], CHEAPEST_HOLDING)
                steps[STOCK, alike] = np.clip(pace * gain, *LONGEST)
                if private and round_ in URGENT_ROUNDS and seasons.holding.most_rushed[unit]:
                    steps[URGENCY, alike] = WIDEST * search.step(URGENCY, unit, WIDEST)
            for kind in kinds(seasons, self.least):
                steps[:, kind] += (1 - OWN_SHARE) * (steps[:, kind].mean(axis=1)[:, None] - steps[:, kind])
            plan, values, self.rounds = search.moved(steps), revise(), self.rounds + 1
            path.append(np.array(plan))
        seasons.meet(self.sets[0], Plan(*np.mean(path[-averaged:], axis=0)), values)

    @cached_property
    def _pace(self) -> float:
        """The pace that goes half of the way to the peak, by the curvature of social cost at the first plan.

        Near shortage the value of stock falls steeply as all hold more. Elsewhere it can be nearly flat.
        """
        seasons, plan = self.seasons, self.seasons.plan
        search = StockSearch(seasons, social_gain(seasons, self.weights), self.least)
        tank = np.maximum(seasons.fleet.tank, MW_TOL)
        root, lowest = np.sqrt(plan.stock / tank), np.sqrt(self.least / tank)
        free = np.outer([1, 0], (root - WIDE >= lowest) & (root + WIDE <= 1))
        less, more = search.moved(-WIDE * free), search.moved(WIDE * free)
        if not free.any():
            return SLOWEST
        holding = np.maximum(seasons.holding_cost(self.weights), CHEAPEST_HOLDING)
        rises = [
            [self.weights @ each.social_change(other).mean(axis=1) for other in (less, more)]
            for each in self.each_set()
        ]
        bend = np.mean(rises, axis=0) @ [
            1 / (holding @ abs(other.stock - plan.stock)) for other in (less, more)
        ]
        return float(np.clip(WIDE / (2 * max(bend, 1e-9)), SLOWEST, FASTEST))

    def _revised(self) -> WaterValues:
        """Opportunity costs after a round. A set says nothing of a regime of prices that it never meets."""
        old = self.seasons.values
        new = self.seasons.water_values(self.weights, old.edges)
        met = np.isin(np.arange(len(old.edges) + 1), np.searchsorted(old.edges, self.seasons.days.tightness))
        change = REVISED * met[:, None] * (new.premium - old.premium)
        return old._replace(premium=(old.premium + change).round(2))
