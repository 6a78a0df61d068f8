"""What owners expect of a season, under the stocks chosen so far and under one change of mind."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from agents.inventory.opportunity_cost import WaterValues, daily_curves, water_values
from agents.inventory.surrogate.accounts import (
    ENERGY,
    IN_TEN,
    IN_THIRTY,
    PRODUCTION,
    UNSERVED,
    Accounts,
    Books,
    empty_accounts,
    statement,
)
from agents.inventory.surrogate.day import PERIODS, SurrogateDays, SurrogateFleet
from agents.inventory.surrogate.reserve_tiers import SurrogateDesign
from agents.inventory.surrogate.season import StockHolders, empty_cache, empty_workspace, simulate_seasons
from agents.inventory.tank import steady_delivery
from agents.operator import Strike
from market.base.arrays import Bools, Floats, Ints
from market.base.reserve_yardstick import reserve_shortfalls, shortfall_cost
from market.settlement.credits import Statement, total

HALVINGS = 6
"""Of the search for what traders buy."""


class HoldingCosts(NamedTuple):
    """What stock costs. Arrays are (U,)."""

    carrying: Floats
    """A day, as a share of the value in the tank."""
    reservation: Floats
    """$ a day for each MWh that was chosen, burnt or not."""
    most_a_day: Floats
    """MWh that can be delivered."""
    lead_days: int


@dataclass(frozen=True)
class Conventions:
    """Who knows what, and how the cost to society is counted."""

    strike: Strike
    price_impact: bool
    """Whether an owner counts what its stock does to prices."""
    stocks_known: bool
    """Whether the strike, bids and awards follow a change of stock."""
    value_of_lost_load: float
    contingencies: Sequence[float]
    """MW of the largest losses, which set the reserve that society wants."""
    load_resources: float
    """MW that count as reserve, and never generate."""


class Change(NamedTuple):
    """What other stocks would come to. Profits are their owner's, as (S, D) $ after the cost of holding."""

    before: Floats
    after: Floats
    social_cost: Floats
    """(S, D) $ by which it rises, after everyone's cost of holding."""
    holding_cost: Floats
    """(S, 1) $ by which the owner's rises."""


class SurrogateModel:
    """The reduced market over all belief seasons, on which owners weigh their stocks.

    Outcome d of a season is outcome d of each of its days, and the first sets the stocks of the next day. A
    change of mind is cleared again only on the days when a stock that it moves could matter.
    """

    def __init__(
        self,
        fleet: SurrogateFleet,
        design: SurrogateDesign,
        days: SurrogateDays,
        holding: HoldingCosts,
        stock: Floats,
        conventions: Conventions,
        portfolios: Sequence[Ints],
        values: WaterValues | None = None,
    ) -> None:
        """`portfolios` has the units of each owner that has a tank."""
        self.fleet, self.design, self.days, self.holding = fleet, design, days, holding
        self.stock, self.conventions = stock.copy(), conventions
        self._portfolio = {int(unit): units for units in portfolios for unit in units}
        self._holders = np.flatnonzero(fleet.tank + fleet.daily_stock)
        self._workspace = empty_workspace(len(stock), len(self._holders), holding.lead_days, design)
        self._base = empty_accounts(np.array(sorted(self._portfolio)), design, days.load.shape)
        self._trial = empty_accounts(max(portfolios, key=len), design, days.load.shape)
        self.offer_by(values or WaterValues.none(len(stock)))

    def offer_by(self, values: WaterValues) -> None:
        """Offer stock at these opportunity costs from now on, and simulate the seasons again."""
        self.values = values
        self._curves = daily_curves(values, self._holders, self.days.tightness)
        self._cache = empty_cache(self.days, len(self._holders))
        self.start_from(self.stock)

    def start_from(self, stock: Floats) -> None:
        """Open every season with (U,) MWh of `stock`, which is also what is expected."""
        self.stock = stock.copy()
        _, self._opening = self._simulate(self.stock, self._base)
        self._carrying = self._holding_cost(self.stock, self._opening)
        self._social_cost = self._daily_social_cost(self._base.system)
        self._profits: dict[int, Floats] = {}

    def arbitrage(self, most: float) -> None:
        """Let traders buy or sell up to `most` MW, the same all season, so that its mean prices converge.

        What they buy takes the place of the operator's margin, and brings gas. That lowers real-time prices.
        """
        days, bought = self.days, np.zeros((len(self.days.margin), 1))
        for step in most / 2 ** np.arange(1, HALVINGS + 1):
            real_time = self._base.real_time_prices[..., ENERGY].mean(axis=2)
            premium = (real_time - self._base.day_ahead_prices[..., ENERGY]) @ PERIODS
            bought += step * np.sign(premium.sum(axis=1, keepdims=True).round(6))
            margin = np.maximum(days.margin - bought, 0.0)
            self.days = days._replace(forecast=days.forecast + bought[:, :, None], margin=margin)
            self.offer_by(self.values)

    def drawdown(self) -> Floats:
        """Return (S, U) the most MWh by which each stock falls in each season."""
        fall = np.zeros((len(self._opening), len(self.stock)))
        fall[:, self._holders] = self.stock[self._holders] - (self._opening - self._cache.burnt).min(axis=1)
        return fall

    def water_values(self, weights: Floats) -> WaterValues:
        """Return the opportunity costs of stock at the real-time prices that now hold.

        A dual-fuel unit gains no more than its gas would cost. `weights` are the (S,) seasons' chances.
        """
        fleet, days, draws = self.fleet, self.days, self.days.load.shape[2]
        gas = np.where(days.cut, np.inf, days.spot_cost)[:, :, :, None]
        earned = np.minimum(self._base.real_time_prices[..., ENERGY, None] - fleet.other_cost, gas)
        margins = (earned - days.stored_cost[:, :, None, None]) * (days.available > 0)
        # A unit with no stock is valued as if it had a little, so that it can weigh having some.
        target = np.maximum(self.stock, fleet.tank / 20)
        most, lead_days = self.holding.most_a_day, self.holding.lead_days
        refill = [steady_delivery(*each, lead_days) for each in zip(target, most, strict=True)]
        return water_values(
            np.concatenate(margins.swapaxes(1, 2)),
            PERIODS,
            np.repeat(days.tightness, draws, axis=0),
            np.repeat(weights / draws, draws),
            *(np.array([fleet.tank, refill, target]) / fleet.mw),
        )

    def social_cost(self) -> Floats:
        """Return (S, D) $ of production, of holding stock, of lost load and of reserve shortfalls."""
        return np.asarray(self._social_cost.sum(axis=1) + self._carrying.sum(axis=1, keepdims=True))

    def statement(self, unit: int) -> Statement:
        """Return the unit's (S, D) dollars by item of the ledger, at the present stocks."""
        shape = self._social_cost.shape
        books = Books.of(self._base, np.array([unit]), np.ones(shape[:2], dtype=bool))
        items = statement(self.design, self.conventions.strike, books, books)
        carrying = np.broadcast_to(-self._carrying[:, [unit]], shape[::2])
        return {name: each.reshape(shape).sum(axis=1) for name, each in items.items()} | {
            "carrying": carrying
        }

    def change(self, stock: Floats) -> Change:
        """Return what one owner expects if it opens with other stocks: (U,) MWh, of all units."""
        return self._change(stock, price_impact=self.conventions.price_impact)

    def expected_loss(self, stock: Floats, weights: Floats) -> float:
        """Return the $ that one owner would lose by other (U,) stocks, with all that they do to prices."""
        if (stock == self.stock).all():
            return 0.0
        before, after, _, _ = self._change(stock, price_impact=True)
        return float(weights @ (before - after).mean(axis=1))

    def social_change(self, stock: Floats) -> Floats:
        """Return the (S, D) $ by which other (U,) MWh of `stock` would raise social cost."""
        return self._try(stock, np.zeros(0, np.int64))[2]

    def _change(self, stock: Floats, *, price_impact: bool) -> Change:
        units = self._portfolio[int(np.flatnonzero(stock != self.stock)[0])]
        fresh, carrying, social_cost = self._try(stock, units)
        now, then = (
            Books.of(each, units, fresh) for each in (self._base, self._trial._replace(watched=units))
        )
        expected = then if self.conventions.stocks_known else now
        profits, moved = self._daily_profits(units), (stock != self.stock)[units, None, None]
        before = as_it_is = profits[:, fresh]
        if price_impact:
            after = self._profit(then, expected)
        elif stock.sum() < self.stock.sum():
            # A price taker expects the prices that hold with the fuel in place, whatever it does. So its
            # other units earn what they do with that fuel.
            after = np.where(moved, self._profit(_priced(then, now), now), before)
        else:
            after = self._profit(then, expected)
            before = np.where(moved, self._profit(_priced(now, then), expected), after)
        held, to_hold = (each[:, units].sum(axis=1, keepdims=True) for each in (self._carrying, carrying))
        whole = profits.sum(axis=(0, 2))
        before, after = (whole + _by_season((each - as_it_is).sum(axis=0), fresh) for each in (before, after))
        return Change(before - held, after - to_hold, social_cost, to_hold - held)

    def _profit(self, books: Books, expected: Books) -> Floats:
        return total(statement(self.design, self.conventions.strike, books, expected))

    def _try(self, stock: Floats, watched: Ints) -> tuple[Bools, Floats, Floats]:
        """Which days differ, the (S, U) cost of holding, and the (S, D) rise in social cost."""
        fresh, opening = self._simulate(stock, self._trial._replace(watched=watched))
        carrying = self._holding_cost(stock, opening)
        rise = _by_season(
            self._daily_social_cost(self._trial.system[fresh]) - self._social_cost[fresh], fresh
        )
        return fresh, carrying, rise + (carrying - self._carrying).sum(axis=1, keepdims=True)

    def _daily_profits(self, units: Ints) -> Floats:
        """(W, S, N, D) of one owner's units, before the cost of holding."""
        if (first := int(units[0])) not in self._profits:
            books = Books.of(self._base, units, np.ones(self.days.margin.shape, dtype=bool))
            self._profits[first] = self._profit(books, books).reshape(len(units), *self._social_cost.shape)
        return self._profits[first]

    def _daily_social_cost(self, system: Floats) -> Floats:
        rules = self.conventions
        reserve = (system[..., kind] + rules.load_resources for kind in (IN_TEN, IN_THIRTY))
        short = shortfall_cost(*reserve_shortfalls(rules.contingencies, *reserve))
        hourly = system[..., PRODUCTION] + rules.value_of_lost_load * system[..., UNSERVED] + short
        return np.asarray(hourly @ PERIODS)

    def _holding_cost(self, stock: Floats, opening: Floats) -> Floats:
        """(S, U)"""
        units, (seasons, days, _) = self._holders, opening.shape
        cost = np.tile(days * self.holding.reservation * stock, (seasons, 1))
        value = np.einsum("snh,snh->sh", self.days.stored_cost[:, :, units], opening)
        cost[:, units] += self.holding.carrying[units] * value
        return cost

    def _simulate(self, stock: Floats, accounts: Accounts) -> tuple[Bools, Floats]:
        """Which days differ from those under the present stocks, and (S, N, H) opening stocks."""
        units, remember = self._holders, accounts is self._base
        opening, fresh = (
            np.zeros((*self.days.margin.shape, len(units))),
            np.empty(self.days.margin.shape, bool),
        )
        expected = opening if remember or self.conventions.stocks_known else self._opening
        most_a_day = self.holding.most_a_day[units]
        tanks = StockHolders(units.astype(np.uint32), stock[units], most_a_day, *self._curves, expected)
        market = self.fleet, self.design, self.days
        simulate_seasons(*market, tanks, self._workspace, self._cache, remember, accounts, opening, fresh)
        return fresh, opening


def _priced(books: Books, at: Books) -> Books:
    return replace(books, day_ahead_prices=at.day_ahead_prices, real_time_prices=at.real_time_prices)


def _by_season(daily: Floats, days: Bools) -> Floats:
    """(S, D) totals of (days, D) amounts on the (S, N) `days`."""
    totals = np.zeros((*days.shape, daily.shape[1]))
    totals[days] = daily
    return np.asarray(totals.sum(axis=1))
