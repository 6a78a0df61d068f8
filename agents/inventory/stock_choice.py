"""Searching for stocks: those that owners would choose, and those of least social cost."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from agents.best_response import Search
from agents.inventory.like_tanks import stand_ins
from agents.inventory.surrogate.model import SurrogateModel
from agents.inventory.surrogate.plans import Plan
from agents.valuation import Preferences
from market.base.arrays import Floats
from market.base.tolerances import MONEY_TOL, MW_TOL

STOCK, URGENCY = range(2)
"""The two choices of a tank. Each is searched on a scale from 0 to 1."""
MOST_URGENCY = 8.0
"""The scale of urgency is its logarithm, from the reciprocal of this to this. That of a stock is the square
root of the fill, so that steps are finer where a tank is nearly empty."""
WIDEST, WIDE, NARROWEST = 1 / 8, 1 / 16, 1 / 64
"""The longest step, that with which a fine search starts, and that below which a choice rests."""
LEAST_PROBE, PROBE_OF_ALL = 1 / 32, 0.02
"""Differences over less would show single price spikes, and not a trend. Spikes turn on the stock of the
whole fleet, so a trial also moves the second share of that, as far as the longest step allows."""
SHRINK, GROW = 0.5, 1.3
"""Of the longest step allowed: after a turn or a short step, and after two full ones the same way. It shrinks
twice after no step at all."""
MOST_ROUNDS, URGENCY_ROUNDS = 12, 2
LEVELS = np.linspace(0.0, 1.0, 5) ** 2
"""Shares of its tank that each unit tries at the end, since small steps cannot see past a dip."""
MOST_JUMPS = 3
WORTHWHILE = 0.5
"""$ for each MW and day that a jump to another level must gain."""
SURE = 2.0
"""Standard errors, across belief seasons, beyond which its gain is taken to be no accident."""
NEVER_IGNORED = 20.0
"""$ for each MW and day. So large a gain counts however unsure it is."""
PATIENCE = 2
"""Rounds with no lower social cost after which the search for the least ends."""
USUAL = 0.85
"""The share of seasons whose burn the first guess covers."""


class Gain(NamedTuple):
    """What a change of plan would gain, in $."""

    expected: float
    error: float
    """Its standard error across belief seasons."""


Weigh = Callable[[Plan], Gain]
"""Gives the gain from a plan that differs from the present one in one unit."""


def first_guess(seasons: SurrogateModel, weights: Floats, least: Floats) -> Plan:
    """Return a plan to search from: what full tanks lose in most seasons, and at least a twentieth."""
    needed = np.quantile(seasons.drawdown(), USUAL, axis=0, weights=weights, method="inverted_cdf")
    return Plan.of(np.clip(needed, np.maximum(seasons.fleet.tank / 20, least), seasons.fleet.tank))


def standard_error(each: Floats, weights: Floats) -> float:
    """Return the standard error of a weighted mean.

    >>> standard_error(np.array([0.0, 0, 4, 4]), np.full(4, 0.25))
    1.0
    """
    return float(np.linalg.norm(weights * (each - weights @ each)))


def private_gain(seasons: SurrogateModel, preferences: Preferences) -> Weigh:
    """Return the measure by which owners choose: the utility of a whole portfolio, over S by D outcomes."""
    weights = preferences.weights.reshape(len(seasons.days.margin), -1).sum(axis=1)

    def weigh(plan: Plan) -> Gain:
        before, after, _, _ = seasons.change(plan)
        gain = preferences.utility(after.ravel()) - preferences.utility(before.ravel())
        return Gain(gain, standard_error((after - before).mean(axis=1), weights))

    return weigh


def social_gain(seasons: SurrogateModel, weights: Floats) -> Weigh:
    """Return the measure by which a planner would choose: the fall in expected social cost."""

    def weigh(plan: Plan) -> Gain:
        saved = -seasons.social_change(plan).mean(axis=1)
        return Gain(float(weights @ saved), standard_error(saved, weights))

    return weigh


def stock_values(seasons: SurrogateModel, preferences: Preferences, unit: int) -> tuple[float, float]:
    """Return the $ that a unit's stock adds to its owner's utility, and saves society, before holding it."""
    if not seasons.stock[unit]:
        return 0.0, 0.0
    held, dry, social_cost, items = seasons.change(with_stock(seasons.plan, unit, 0.0))
    private = preferences.utility((held + items["carrying"]).ravel()) - preferences.utility(dry.ravel())
    return private, float(preferences.weights @ (social_cost + items["carrying"]).ravel())


def all_stock_values(seasons: SurrogateModel, preferences: Preferences) -> Floats:
    """Return (2, U) of `stock_values`. A tank that is not tried has its stand-in's, for each MWh."""
    stock, values = seasons.stock, np.zeros((2, len(seasons.stock)))
    for unit, alike in stand_ins(seasons).items():
        if stock[unit]:
            values[:, alike] = np.outer(stock_values(seasons, preferences, unit), stock[alike] / stock[unit])
    return values


def margins(seasons: SurrogateModel, preferences: Preferences) -> dict[str, float]:
    """Return the $ that the last MWh of stock adds to its owner's utility, by item, over all the tanks.

    Each tank gives up a step alone, or takes one if it is empty. `risk` is what utility gains beyond profit.
    """
    tank, added, mwh = seasons.fleet.tank, dict[str, float](), 0.0
    for unit, alike in stand_ins(seasons).items():
        root = np.sqrt(seasons.stock[unit] / tank[unit])
        stock = tank[unit] * (max(root - WIDE, 0.0) if root else WIDE) ** 2
        before, after, _, items = seasons.change(with_stock(seasons.plan, unit, stock))
        gains = {
            item: float(preferences.weights @ (each + 0 * after).ravel()) for item, each in items.items()
        }
        gains["risk"] = (
            preferences.utility(after.ravel()) - preferences.utility(before.ravel()) - sum(gains.values())
        )
        way = len(alike) * np.sign(stock - seasons.stock[unit])
        mwh += way * (stock - seasons.stock[unit])
        added = {item: added.get(item, 0.0) + way * gain for item, gain in gains.items()}
    return {item: float(dollars / mwh) for item, dollars in added.items()}


class StockSearch:
    """Damped steps in every tank at once, each toward the peak of a parabola through three trials.

    No unit moves before another, so there is no order of moves, and like units choose alike. Steps vary
    smoothly with the gains, so two designs that differ little end at stocks that differ little.

    Args:
        seasons: The model, at the plan to start from. The search leaves it at its own.
        weigh: The measure of gain.
        least: (U,) MWh below which no stock may be chosen.
    """

    def __init__(self, seasons: SurrogateModel, weigh: Weigh, least: Floats) -> None:
        self.seasons, self.weigh, self.least, self.rounds = seasons, weigh, least, 0
        self.units: list[int] = np.flatnonzero(seasons.fleet.tank).tolist()

    def climb(
        self, step: Floats | float, *, urgency: bool = False, enough: Callable[[], bool] = lambda: False
    ) -> None:
        """Step, at first by up to (U,) `step`, until every choice rests or a round leaves it `enough`."""
        seasons = self.seasons
        reach, last = np.zeros((2, 2, len(seasons.stock)))
        reach[STOCK] = step * (seasons.fleet.tank > 0)
        reach[URGENCY] = urgency * WIDEST * (seasons.holding.most_rushed > 0)
        for round_ in range(MOST_ROUNDS):
            reach[URGENCY] *= round_ < URGENCY_ROUNDS
            # Steps much shorter than the trials would only follow their noise.
            if not len(moving := np.argwhere(reach >= np.maximum(NARROWEST, self._felt() / 4)).tolist()):
                return
            self.rounds, share = self.rounds + 1, 0 * reach
            for choice, unit in moving:
                share[choice, unit] = self.step(choice, unit, reach[choice, unit])
            seasons.start_from(self.moved(share * reach))
            steady = np.maximum(share * (last if round_ else 0.6 * share), 0.0)
            factor = np.where(share == 0, SHRINK**2, SHRINK + (GROW - SHRINK) * steady)
            reach, last = np.minimum(reach * factor, WIDEST), share
            if enough():
                return

    def settle(self, promising: Callable[[Plan], bool] = lambda _: True) -> Search:
        """Search finely, and again after any jump to another level that is `promising` and surely gains."""
        self.climb(WIDE, urgency=True)
        for jumps_left in range(MOST_JUMPS, -1, -1):
            gain, unit, stock = max(self.best_jump(unit, WORTHWHILE, promising) for unit in self.units)
            if not gain or not jumps_left:
                break
            self.seasons.start_from(with_stock(self.seasons.plan, unit, stock))
            self.climb(np.where(np.arange(len(self.least)) == unit, WIDE, WIDE / 2))
        return Search(self.rounds, gain)

    def _felt(self) -> Floats:
        """(U,) the step in each tank that adds `PROBE_OF_ALL` to the fleet's stock, up to the longest."""
        stock, tank = self.seasons.stock, np.maximum(self.seasons.fleet.tank, MW_TOL)
        step: Floats = np.sqrt((stock + PROBE_OF_ALL * stock.sum()) / tank) - np.sqrt(stock / tank)
        return np.minimum(step, WIDEST)

    def _place(self, choice: int, unit: int) -> float:
        """Where a choice stands on its scale from 0 to 1."""
        now = self.seasons.plan[choice][unit]
        if choice == STOCK:
            return float(np.sqrt(now / self.seasons.fleet.tank[unit]))
        return float(np.log(now) / np.log(MOST_URGENCY) + 1) / 2

    def moved(self, steps: Floats) -> Plan:
        """Return the plan after (2, U) `steps` along the scales, each as far as its bounds allow."""
        plan, tank = np.array(self.seasons.plan), self.seasons.fleet.tank
        for choice, unit in np.argwhere(steps):
            place = float(np.clip(self._place(choice, unit) + steps[choice, unit], 0.0, 1.0))
            plan[choice, unit] = (
                max(tank[unit] * place**2, self.least[unit])
                if choice == STOCK
                else MOST_URGENCY ** (2 * place - 1)
            )
        return Plan(*plan)

    def step(self, choice: int, unit: int, reach: float) -> float:
        """Return the signed share of `reach` by which a choice should move."""
        return _toward_the_peak(*self._trials(choice, unit, reach), reach)

    def slope(self, unit: int) -> float:
        """Return the $ that each further MWh of a unit's stock gains, from a trial on either side."""
        below, gain_below, above, gain_above = self._trials(STOCK, unit, 0.0)
        here = self._place(STOCK, unit)
        mwh = self.seasons.fleet.tank[unit] * ((here + above) ** 2 - (here - below) ** 2)
        return float((gain_above - gain_below) / max(mwh, MW_TOL))

    def _trials(self, choice: int, unit: int, reach: float) -> tuple[float, float, float, float]:
        """The length of a step down and its gain, and the same for a step up."""
        here = self._place(choice, unit)
        lowest = np.sqrt(self.least[unit] / self.seasons.fleet.tank[unit]) if choice == STOCK else 0.0

        def gain(step: float) -> float:
            steps = np.zeros((2, len(self.least)))
            steps[choice, unit] = step
            return self.weigh(self.moved(steps)).expected if abs(step) > 1e-9 else 0.0

        probe = max(reach, LEAST_PROBE, self._felt()[unit])
        below, above = min(probe, here - lowest), min(probe, 1.0 - here)
        return below, gain(-below), above, gain(above)

    def best_jump(
        self, unit: int, worthwhile: float, promising: Callable[[Plan], bool] = lambda _: True
    ) -> tuple[float, int, float]:
        """Return the largest gain that is sure and `worthwhile`, or zero, with the unit and its stock."""
        stocks, fleet = self.seasons.stock, self.seasons.fleet
        mw_days, best = fleet.mw[unit] * self.seasons.days.margin.shape[1], (0.0, unit, stocks[unit])
        for stock in np.setdiff1d(np.maximum(LEVELS * fleet.tank[unit], self.least[unit]), stocks[unit]):
            if promising(plan := with_stock(self.seasons.plan, unit, stock)):
                gain, error = self.weigh(plan)
                if gain > max(worthwhile * mw_days, min(SURE * error, NEVER_IGNORED * mw_days)):
                    best = max(best, (gain, unit, stock))
        return best


def _toward_the_peak(below: float, gain_below: float, above: float, gain_above: float, reach: float) -> float:
    """The step as a share of `reach`, from the gains at distances `below` and `above`.

    >>> _toward_the_peak(1.0, -2.0, 1.0, 0.0, reach=1.0), _toward_the_peak(1.0, 1.0, 1.0, 3.0, reach=1.0)
    (0.5, 1.0)
    """
    if min(below, above) > 1e-9 and min(gain_below, gain_above) < -MONEY_TOL:
        rising, then = -gain_below / below, gain_above / above
        if rising > then:
            peak = (rising * above + then * below) / (2 * (rising - then))
            return float(np.clip(peak / reach, -1.0, 1.0))
    return float(np.sign(gain_above - gain_below)) if max(gain_below, gain_above) > MONEY_TOL else 0.0


def least_cost_stocks(seasons: SurrogateModel, weights: Floats, least: Floats) -> tuple[Floats, float]:
    """Return the (U,) MWh of least social cost that a search finds, and the $ that they would save.

    The saving is on the present stocks, from which the search sets out. It leaves `seasons` where it ended.
    """
    found: list[tuple[float, Floats]] = []

    def stalled() -> bool:
        found.append((float(weights @ seasons.social_cost().mean(axis=1)), seasons.stock))
        return len(found) - int(np.argmin([cost for cost, _ in found])) > PATIENCE

    stalled()
    StockSearch(seasons, social_gain(seasons, weights), least).climb(WIDEST, enough=stalled)
    lowest, efficient = min(found, key=lambda each: each[0])
    return efficient, found[0][0] - lowest


def with_stock(plan: Plan, unit: int, stock: float) -> Plan:
    """Return the plan with another stock, in MWh, for one unit."""
    return plan._replace(stock=np.where(np.arange(len(plan.stock)) == unit, stock, plan.stock))
