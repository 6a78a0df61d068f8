"""What fuel and awards are worth to a generator: pure functions of its profit in each draw."""

from dataclasses import dataclass

import numpy as np

from market.base.arrays import Floats


@dataclass(frozen=True)
class Preferences:
    """How a generator weighs its profit across draws: by their chances, and by its aversion to risk."""

    weights: Floats
    """(D,) the probability of each draw."""
    risk_aversion: float = 0.0
    """Weight on the mean of the worst draws (CVaR). The rest is on the mean of all."""
    tail: float = 0.05
    """The share of draws that counts as worst."""

    def utility(self, profit: Floats) -> float:
        """Return the sure profit that is as good as an uncertain one.

        Args:
            profit: (D,) $ in each draw.

        Returns:
            $: a weighted mix of the mean of all draws and the mean of the worst.

        >>> Preferences(np.full(4, 0.25), risk_aversion=0.5, tail=0.5).utility(np.array([8.0, 0.0, 2.0, 6.0]))
        2.5
        """
        mean = float(self.weights @ profit)
        if self.risk_aversion == 0:
            return mean
        order = np.argsort(profit)
        in_tail = np.diff(np.minimum(self.weights[order].cumsum(), self.tail), prepend=0.0)
        worst = float(in_tail @ profit[order])
        return (1 - self.risk_aversion) * mean + self.risk_aversion * worst / self.tail


@dataclass(frozen=True)
class Prospect:
    """How a generator expects the day to go under one fuel choice."""

    profit: Floats
    """(D,) before the fee, and before any award's payment or close-out."""
    close_out: Floats
    """(D, T, P) $ for each MW awarded."""
    lmp: Floats
    """(D, T) $/MWh in real time."""
    system_cost: Floats
    """(D,) $."""

    def owed(self, awards: Floats) -> Floats:
        """Return what a generator pays back on its awards.

        Args:
            awards: (T, P) MW.

        Returns:
            (D,) $ of close-out in each draw.
        """
        return self.close_out.reshape(len(self.close_out), awards.size) @ awards.ravel()


@dataclass(frozen=True)
class FuelChoice:
    """A generator's prospects with and without a fuel arrangement, and its fee in dollars."""

    with_fuel: Prospect
    without_fuel: Prospect
    fee: float

    def utilities(self, awards: Floats, preferences: Preferences) -> tuple[float, float]:
        """Return the generator's utility with the arrangement and without it.

        Args:
            awards: (T, P) MW that close out. What they are paid is left out.
            preferences: How it weighs the draws.

        Returns:
            $ with fuel, after the fee, and $ without.
        """
        arranged, not_arranged = (
            preferences.utility(prospect.profit - prospect.owed(awards))
            for prospect in (self.with_fuel, self.without_fuel)
        )
        return arranged - self.fee, not_arranged

    def private_value(self, awards: Floats, preferences: Preferences) -> float:
        """Return the most that the generator would pay for the arrangement.

        Args:
            awards: (T, P) MW that close out.
            preferences: How it weighs the draws.

        Returns:
            $ of utility that the fuel adds, before the fee.
        """
        arranged, not_arranged = self.utilities(awards, preferences)
        return arranged + self.fee - not_arranged

    def social_value(self, weights: Floats) -> float:
        """Return the system cost that the arrangement saves.

        Args:
            weights: (D,) the probability of each draw.

        Returns:
            Expected $, before the fee.
        """
        return float(weights @ (self.without_fuel.system_cost - self.with_fuel.system_cost))


def reservation_prices(choice: FuelChoice, offered: Floats, preferences: Preferences) -> Floats:
    """Return the prices at which a generator does as well with an award as with none (ESI section 5.1.2).

    Each hour carries its own expected close-out. The rest, which is fuel cost not otherwise
    recovered and any price of risk, is spread evenly.

    Args:
        choice: Its prospects with and without fuel. It takes the better, with the award and without.
        offered: (T, P) MW that would be awarded.
        preferences: How it weighs the draws.

    Returns:
        (T, P) $/MWh.
    """
    no_award = max(choice.utilities(np.zeros_like(offered), preferences))
    arranged, not_arranged = choice.utilities(offered, preferences)
    chosen = choice.with_fuel if arranged > not_arranged else choice.without_fuel
    expected = np.tensordot(preferences.weights, chosen.close_out, axes=1)
    rest = no_award - max(arranged, not_arranged) - (expected * offered).sum()
    return np.asarray(expected + (rest / offered.sum() if offered.any() else 0.0))


def margin_while_held(lmp: Floats, cost: Floats | float, release: float) -> Floats:
    """Return what held capacity could have earned in the energy market.

    Args:
        lmp: (D, T) real-time prices in $/MWh.
        cost: Its $/MWh of running, in a shape that broadcasts with `lmp`.
        release: The $/MWh at which it enters dispatch. From there on it loses nothing.

    Returns:
        (D, T) $/MWh, which is negative where running would have lost money.
    """
    return np.where(lmp < release, lmp - cost, 0.0)


def option_value_forgone(margin: Floats, day_ahead_margin: Floats, weights: Floats) -> Floats:
    """Return what held capacity gives up in real time (Brattle Table 4).

    The day-ahead part is left out, because co-optimisation adds it.

    Args:
        margin: (D, T) $/MWh that one MW could earn by moving while it is held.
        day_ahead_margin: (T,) $/MWh that it could earn by moving a day ahead.
        weights: (D,) the probability of each draw.

    Returns:
        (T,) $/MWh, never below zero.

    >>> prices, odds = np.array([[80.0], [52], [48], [20]]), np.array([0.01, 0.49, 0.49, 0.01])
    >>> option_value_forgone(prices - 50, odds @ prices - 50, odds).round(2)
    array([1.28])
    """
    return np.asarray(np.maximum(weights @ np.maximum(margin, 0.0) - np.maximum(day_ahead_margin, 0.0), 0.0))
