"""What a generator asks, given what it would cost. Researchers replace it with their own."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from market.base.arrays import Floats
from market.base.price_limits import OFFER_CAP, PRICE_FLOOR
from market.design.requirement_rules import Situation, as_hourly


@dataclass(frozen=True)
class Seller:
    """What a generator knows when it makes its offers."""

    name: str
    fuel: str
    mw: Floats
    """(T,) available."""
    stock: float
    """MWh of output in its tank or reservoir."""
    situation: Situation
    """The operator's forecast of the day."""


class Strategy:
    """A way of making offers, which by default is at cost.

    A subclass overrides either method, and one instance serves all units for a season.
    """

    def energy_offer(self, seller: Seller, cost: float) -> float:
        """Return the price at which a unit offers energy today.

        Its difference from `cost` is added to the unit's offers at every output, on every fuel, in both
        markets.

        Args:
            seller: The unit, and what it knows of the day.
            cost: $/MWh at full load on its cheapest fuel, with the opportunity cost of a stock.

        Returns:
            One price in $/MWh. It is then kept within the market's limits, or at a cost that lies beyond
            them.
        """
        return cost

    def reserve_offer(self, seller: Seller, product: str, cost: Floats) -> ArrayLike:
        """Return the price at which a unit offers one reserve product today.

        Args:
            seller: The unit, and what it knows of the day.
            product: The product's name in the design.
            cost: (T,) its reservation price in $/MWh.

        Returns:
            $/MWh, as one number or one for each hour. None may be below zero.
        """
        return cost


def energy_markup(strategy: Strategy, seller: Seller, cost: float) -> float:
    """Return the $/MWh by which a strategy's offer of energy exceeds `cost`.

    A strategy cannot take an offer beyond the market's limits, though its cost may lie there.
    """
    where = f"strategy: energy_offer for {seller.name}"
    offer = as_hourly(strategy.energy_offer(seller, cost), where, lowest=-np.inf, by_hour=False)[0]
    return float(np.clip(offer, min(cost, PRICE_FLOOR), max(cost, OFFER_CAP))) - cost


def reserve_offer(strategy: Strategy, seller: Seller, product: str, cost: Floats) -> Floats:
    """Return (T,) $/MWh that a strategy asks for a product, or raise `InputError` if that is no price."""
    offer = strategy.reserve_offer(seller, product, cost.copy())
    return as_hourly(offer, f"strategy: reserve_offer for {seller.name} and {product}")
