"""Those who bid for energy a day ahead: load buyers, virtual traders and exporters."""

import mesa
import numpy as np
from pydantic import Field, NonNegativeFloat

from agents.price_outlook import PriceOutlook
from market.base.arrays import HOURS, Floats
from market.base.price_limits import OFFER_CAP, PRICE_FLOOR
from market.base.schema import Schema
from market.base.tolerances import PRICE_TOL, SHORTAGE_TOL
from market.day_ahead.demand_bids import Order
from market.inputs.clearing_input import Bids

EDGES = np.linspace(-1, 1, 25) ** 3
"""Where a bidder's steps end, around what it holds, as shares of its range. Small moves need fine steps."""
HIGHEST_BID = 0.999
"""As a share of the price cap. Below one, so that firm load is served before any bid."""


class Buying(Schema):
    """How a load buyer bids. The defaults clear its forecast as fixed load."""

    size: NonNegativeFloat = 1.0
    """Its load, relative to the other buyers'."""
    firm_share: float = Field(1.0, ge=0, le=1.5)
    """Share of its forecast bought at any price."""
    flexible_share: float = Field(0.0, ge=0, le=1)
    """Share bid in steps around the expected real-time price. Half of it clears at that price."""
    price_band: float = Field(0.15, ge=0, le=1)
    """How far above and below that price the steps reach, as a share of it."""

    @property
    def usual_share(self) -> float:
        """The share of its forecast that clears when the day-ahead price is as expected."""
        return self.firm_share + self.flexible_share / 2


class Trading(Schema):
    """Virtual traders, taken together."""

    limit: float = Field(0.0, ge=0, le=0.5)
    """Most that they buy or sell, as a share of the forecast."""
    price_band: float = Field(0.05, ge=0, le=1)
    """The gap from the expected real-time price, as a share of it, that draws them to their limit."""


class Exporting(Schema):
    """A neighbour's bid for energy, which is the same in every hour."""

    mw: NonNegativeFloat
    """MW that it bids for in every hour."""
    price: float = Field(ge=PRICE_FLOOR, le=OFFER_CAP)
    """$/MWh: the most that it pays, with any forecast energy charge."""

    def order(self, name: str) -> Order:
        """Return its bid, which is the same on every day."""
        mw, price = (np.full((1, HOURS), each) for each in (self.mw, self.price))
        return Order(name, 0.0, np.zeros(HOURS), Bids(mw, price, np.array([True]), exports=True))


def arbitrage_bids(least: Floats, most: Floats, band: float, outlook: PriceOutlook, held: Floats) -> Bids:
    """Return bids in steps from `least` to `most` MW of net purchase, each at its expected real-time cost.

    Both are (T,). `outlook` assumes the purchase `held`. Steps below zero are virtual supply.
    """
    edges = np.clip(np.clip(held, least, most) + np.outer(EDGES, most - least), least, most)
    sides = np.array([np.minimum(edges, 0.0), np.maximum(edges, 0.0)])
    mw = np.diff(sides, axis=1).reshape(-1, len(held))
    position = sides[:, :-1].reshape(mw.shape) + mw / 2
    span = np.maximum(most - least, 1e-9)
    # It expects the others to move with it, each by the same share of its own range.
    expected = outlook.after((position - held) / span * outlook.flexible)
    price = expected + band * abs(expected) * (1 - 2 * (position - least) / span)
    price = np.clip(price, PRICE_FLOOR, HIGHEST_BID * outlook.price_cap)
    return Bids(mw, price, np.arange(len(mw)) >= len(mw) / 2)


class Bidder(mesa.Agent):  # type: ignore[misc]
    """An agent that bids for day-ahead energy in the light of the real-time price that it expects.

    It buys `firm` at any price, and from `least` to `most` on price. All are shares of the forecast.
    """

    def __init__(
        self,
        model: mesa.Model,
        name: str,
        load_share: float,
        firm: float,
        span: tuple[float, float],
        band: float,
    ) -> None:
        super().__init__(model)
        self.name, self.load_share, self.firm, self.band = name, load_share, firm, band
        self.least, self.most = span
        self.usual: Floats = np.full(HOURS, firm + (self.least + self.most) / 2)

    @property
    def flexible(self) -> float:
        """The share of the forecast over which its purchase depends on the price."""
        return self.most - self.least

    def usual_order(self, forecast: Floats) -> Order:
        """Return the order that the operator can expect it to clear, from the days before."""
        return Order(self.name, self.load_share, forecast * self.usual, Bids.none(HOURS))

    def order(self, forecast: Floats, outlook: PriceOutlook, bought: Floats) -> Order:
        """Return its fixed load and its bids, for a (T,) MW load forecast.

        `outlook` holds for a day on which it has `bought` (T,) MW.
        """
        firm = forecast * self.firm
        bids = arbitrage_bids(forecast * self.least, forecast * self.most, self.band, outlook, bought - firm)
        return Order(self.name, self.load_share, firm, bids)

    def close_day(self, forecast: Floats, bought: Floats) -> None:
        """Move its usual share of the forecast toward the (T,) MW that it bought today.

        It goes half of the way only, because buying more lowers the price that drew it to buy.
        """
        share = np.divide(bought, forecast, out=self.usual.copy(), where=forecast > 0)
        self.usual = (self.usual + np.clip(share, self.firm + self.least, self.firm + self.most)) / 2


class LoadBuyer(Bidder):
    """A bidder that serves a share of real-time load."""

    def __init__(self, model: mesa.Model, name: str, share: float, buying: Buying) -> None:
        span = 0.0, share * buying.flexible_share
        super().__init__(model, name, share, share * buying.firm_share, span, buying.price_band)


class VirtualTrader(Bidder):
    """A bidder with no load, which buys or sells a day ahead and closes out in real time."""

    def __init__(self, model: mesa.Model, name: str, trading: Trading) -> None:
        super().__init__(model, name, 0.0, 0.0, (-trading.limit, trading.limit), trading.price_band)

    def gap(self, forecast: Floats, bought: Floats, day_ahead: Floats, real_time: Floats) -> float:
        """Return the share by which the day's mean prices part, in the hours in which it could trade more.

        Each argument is (T,): MW of load and of its own net purchase, and $/MWh. A gap that lies within its
        band counts as none.
        """
        spread = real_time - day_ahead
        room = np.where(spread > 0, self.most * forecast - bought, bought - self.least * forecast)
        share = abs(spread @ (room > SHORTAGE_TOL)) / max(abs(day_ahead).sum(), PRICE_TOL)
        return float(share) if share > self.band else 0.0


class Exporter(Bidder):
    """A neighbour that bids a fixed price, whatever it expects."""

    def __init__(self, model: mesa.Model, name: str, exporting: Exporting) -> None:
        super().__init__(model, name, 0.0, 0.0, (0.0, 0.0), 0.0)
        self._order = exporting.order(name)

    def usual_order(self, forecast: Floats) -> Order:
        """Return its fixed bid, whatever the forecast."""
        return self._order

    def order(self, forecast: Floats, outlook: PriceOutlook, bought: Floats) -> Order:
        """Return its fixed bid, whatever the outlook."""
        return self._order
