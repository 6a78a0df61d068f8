"""The buyer who serves load."""

import mesa
import numpy as np
from pydantic import Field

from market.arrays import HOURS, Floats
from market.book import Bids
from market.documents import Schema
from market.limits import PRICE_FLOOR, VALUE_OF_LOST_LOAD

STEPS = 6


class Buying(Schema):
    """How load bids a day ahead. The defaults clear the forecast as fixed load."""

    firm_share: float = Field(1.0, ge=0, le=1.5)
    """Share of the forecast bought at any price."""
    flexible_share: float = Field(0.0, ge=0, le=1)
    """Share bid in steps around the expected real-time price. Half of it clears at that price."""
    price_band: float = Field(0.15, ge=0, le=1)
    """How far above and below that price the steps reach, as a share of it."""


def flexible_bids(buying: Buying, forecast: Floats, expected_price: Floats) -> Bids:
    offsets = np.linspace(buying.price_band, -buying.price_band, STEPS)[:, None]
    prices = np.clip(expected_price + offsets * abs(expected_price), PRICE_FLOOR, VALUE_OF_LOST_LOAD)
    return Bids(
        np.tile(buying.flexible_share * forecast / STEPS, (STEPS, 1)), prices, np.ones(STEPS, dtype=bool)
    )


class LoadBuyer(mesa.Agent):  # type: ignore[misc]
    def __init__(self, model: mesa.Model, buying: Buying) -> None:
        super().__init__(model)
        self.buying = buying
        self.usual_share: Floats = np.full(HOURS, buying.firm_share + buying.flexible_share / 2)

    def usual_purchase(self, forecast: Floats) -> Floats:
        """(T,) MW that the operator can expect it to clear, from the days before."""
        return forecast * self.usual_share

    def close_day(self, forecast: Floats, bought: Floats) -> None:
        """Half of the way only, because buying more lowers the price that drew it to buy."""
        share = np.divide(bought, forecast, out=self.usual_share.copy(), where=forecast > 0)
        most = self.buying.firm_share + self.buying.flexible_share
        self.usual_share = (self.usual_share + np.clip(share, self.buying.firm_share, most)) / 2

    def bid(self, forecast: Floats, expected_price: Floats) -> tuple[Floats, Bids]:
        """Fixed demand, and the bids above it."""
        return forecast * self.buying.firm_share, flexible_bids(self.buying, forecast, expected_price)
