"""Plug-ins: a researcher's own strategy, requirement rule or constraints. See docs/how-to/extending.md."""

from dataclasses import dataclass

from agents.learning import LearningStrategy, MarkupLearner
from agents.practice import Practice, PracticeDay
from agents.strategy import PastDay, Seller, Strategy
from market.base.arrays import Floats
from market.design.requirement_rules import Rule, Situation
from market.side_constraints import Constraints, DayAheadMarket

__all__ = [
    "Constraints",
    "DayAheadMarket",
    "LearningStrategy",
    "Markup",
    "MarkupLearner",
    "PastDay",
    "Practice",
    "PracticeDay",
    "Rule",
    "Seller",
    "Situation",
    "Strategy",
]


@dataclass(frozen=True)
class Markup(Strategy):
    """A strategy that asks a share more than cost, for energy and for reserves."""

    energy: float = 0.0
    reserves: float = 0.0

    def energy_offer(self, seller: Seller, cost: float) -> float:
        """Return the cost in $/MWh, raised by the share `energy` of its size."""
        return cost + self.energy * abs(cost)

    def reserve_offer(self, seller: Seller, product: str, cost: Floats) -> Floats:
        """Return the (T,) reservation price in $/MWh, raised by the share `reserves`."""
        return cost * (1 + self.reserves)
