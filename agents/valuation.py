"""What fuel and awards are worth to a generator: pure functions of its profit in each draw."""

from dataclasses import dataclass

import numpy as np

from market.base.arrays import Floats


@dataclass(frozen=True)
class Preferences:
    weights: Floats
    """(D,) the probability of each draw."""
    risk_aversion: float = 0.0
    """Weight on the mean of the worst draws (CVaR). The rest is on the mean of all."""
    tail: float = 0.05
    """The share of draws that counts as worst."""

    def utility(self, profit: Floats) -> float:
        """
        >>> Preferences(np.full(4, 0.25), risk_aversion=0.5, tail=0.5).utility(np.array([8.0, 0.0, 2.0, 6.0]))
        2.5
        """
        mean = float(self.weights @ profit)
        if self.risk_aversion == 0:
            return mean
        order = np.argsort(profit)
        in_tail = np.diff(np.minimum(self.weights[order].cumsum(), self.tail), prepend=0.0)
        return (1 - self.risk_aversion) * mean + self.risk_aversion * float(
            in_tail @ profit[order]
        ) / self.tail


@dataclass(frozen=True)
class Prospect:
    """How a generator expects the day to go under one fuel choice."""

    profit: Floats
    """(D,) before the fee, and before any award's payment or close-out."""
    close_out: Floats
    """(D, T, P) $ for each MW awarded."""
    lmp: Floats
    """(D, T)"""
    system_cost: Floats
    """(D,)"""

    def owed(self, awards: Floats) -> Floats:
        """(D,) the close-out on (T, P) awards."""
        return self.close_out.reshape(len(self.close_out), awards.size) @ awards.ravel()


@dataclass(frozen=True)
class FuelChoice:
    with_fuel: Prospect
    without_fuel: Prospect
    fee: float

    def utilities(self, awards: Floats, preferences: Preferences) -> tuple[float, float]:
        """With fuel after its fee, and without, when (T, P) awards close out but earn nothing."""
        arranged, not_arranged = (
            preferences.utility(prospect.profit - prospect.owed(awards))
            for prospect in (self.with_fuel, self.without_fuel)
        )
        return arranged - self.fee, not_arranged

    def private_value(self, awards: Floats, preferences: Preferences) -> float:
        """The most that it would pay for the arrangement."""
        arranged, not_arranged = self.utilities(awards, preferences)
        return arranged + self.fee - not_arranged

    def social_value(self, weights: Floats) -> float:
        """The system cost that the arrangement saves."""
        return float(weights @ (self.without_fuel.system_cost - self.with_fuel.system_cost))


def reservation_prices(choice: FuelChoice, offered: Floats, preferences: Preferences) -> Floats:
    """(T, P) $/MWh at which it does as well with the `offered` MW awarded as with none (ESI section 5.1.2).

    Each hour carries its own expected close-out. The rest, which is fuel cost not otherwise
    recovered and any price of risk, is spread evenly.
    """
    no_award = max(choice.utilities(np.zeros_like(offered), preferences))
    arranged, not_arranged = choice.utilities(offered, preferences)
    chosen = choice.with_fuel if arranged > not_arranged else choice.without_fuel
    expected = np.tensordot(preferences.weights, chosen.close_out, axes=1)
    rest = no_award - max(arranged, not_arranged) - (expected * offered).sum()
    return np.asarray(expected + (rest / offered.sum() if offered.any() else 0.0))


def margin_while_held(lmp: Floats, cost: Floats | float, release: float) -> Floats:
    """$/MWh that held capacity could have earned. From its release price on, it loses nothing."""
    return np.where(lmp < release, lmp - cost, 0.0)


def option_value_forgone(margin: Floats, day_ahead_margin: Floats, weights: Floats) -> Floats:
    """(T,) $/MWh that held capacity gives up in real time (Brattle Table 4).

    `margin` is (D, T) what one MW could earn by moving while it is held. The day-ahead part is
    left out, because co-optimisation adds it.

    >>> prices, odds = np.array([[80.0], [52], [48], [20]]), np.array([0.01, 0.49, 0.49, 0.01])
    >>> option_value_forgone(prices - 50, odds @ prices - 50, odds).round(2)
    array([1.28])
    """
    return np.asarray(np.maximum(weights @ np.maximum(margin, 0.0) - np.maximum(day_ahead_margin, 0.0), 0.0))
