"""What generators expect of a season, under the stocks chosen so far and under one change of mind."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from agents.inventory.opportunity_cost import WaterValues, daily_curves, water_values
from agents.inventory.surrogate.day import (
    DAY_AHEAD,
    DEVIATION,
    FORWARD,
    OPTION,
    PERIODS,
    TIERS,
    Accounts,
    SurrogateDays,
    SurrogateFleet,
    empty_accounts,
)
from agents.inventory.surrogate.reserve_tiers import SurrogateDesign
from agents.inventory.surrogate.season import StockHolders, empty_cache, empty_workspace, simulate_seasons
from agents.inventory.tank import steady_delivery
from agents.operator import Strike
from market.base.arrays import Bools, Floats
from market.settlement.credits import option_close_out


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
class Prospects:
    """One unit's belief seasons at one level of stock."""

    prices: Floats
    """(S, N, Q, M) $/MWh."""
    traded: Floats
    """(S, N, Q, M) MWh."""
    cost: Floats
    """(S,) $ of running."""
    holding: Floats
    """(S,) $ of holding the stock."""
    system_cost: Floats
    """(S,) before anyone's cost of holding."""

    def profit(self, prices: Floats | None = None) -> Floats:
        """Return (S,) $ of profit in each season, at its own prices or at others."""
        revenue = np.einsum("kdbm,kdbm->k", self.prices if prices is None else prices, self.traded)
        return np.asarray(revenue - self.cost - self.holding)


class SurrogateModel:
    """The reduced market over all belief seasons, on which generators weigh their stocks.

    A change of mind is cleared again only in the periods when a stock that it moves could matter.
    """

    def __init__(
        self,
        fleet: SurrogateFleet,
        design: SurrogateDesign,
        days: SurrogateDays,
        holding: HoldingCosts,
        stock: Floats,
        strike: Strike | None,
        values: WaterValues | None = None,
    ) -> None:
        """With no `strike`, everyone sees a change of stock, and the prices of awards follow it."""
        self.strike = strike
        self.fleet, self.design, self.days, self.holding = fleet, design, days, holding
        self.stock = stock.copy()
        self.changes = 0
        count = len(stock)
        self._holders = np.flatnonzero(fleet.tank + fleet.daily_stock)
        self._workspace = empty_workspace(count, len(self._holders), holding.lead_days, design)
        self._cache = empty_cache(days, len(self._holders))
        self._base = empty_accounts(self._holders, design, days)
        self._trial = empty_accounts(np.zeros(1, np.int64), design, days)
        self.offer_by(values or WaterValues.none(count))

    def offer_by(self, values: WaterValues) -> None:
        """Offer stock at these opportunity costs from now on, and simulate the seasons again."""
        self.values = values
        self._curves = daily_curves(values, self._holders, self.days.tightness)
        self.start_from(self.stock)

    def start_from(self, stock: Floats) -> None:
        """Open every season with (U,) MWh of `stock`, and simulate the seasons again."""
        self.stock, self.changes = stock.copy(), self.changes + 1
        _, self._opening = self._simulate(self.stock, self._base)

    def drawdown(self) -> Floats:
        """Return (S, U) the most MWh by which each stock falls in each season."""
        fall = np.zeros((len(self._opening), len(self.stock)))
        lowest = (self._opening - self._cache.burnt.sum(axis=2)).min(axis=1)
        fall[:, self._holders] = self.stock[self._holders] - lowest
        return fall

    def water_values(self, weights: Floats) -> WaterValues:
        """Return the opportunity costs of stock at the real-time prices that now hold.

        A dual-fuel unit gains no more than its gas would cost.
        """
        fleet, days = self.fleet, self.days
        gas = np.where(np.isinf(days.intraday_cost), np.inf, days.spot_cost)[:, :, None]
        earned = np.minimum(self._base.prices[..., DEVIATION, None] - fleet.other_cost, gas)
        margins = (earned - days.stored_cost[:, :, None]) * (days.available > 0)
        # A unit with no stock is valued as if it had a little, so that it can weigh having some.
        target = np.maximum(self.stock, fleet.tank / 20)
        most, lead_days = self.holding.most_a_day, self.holding.lead_days
        refill = [steady_delivery(*each, lead_days) for each in zip(target, most, strict=True)]
        return water_values(
            margins, PERIODS, days.tightness, weights, *(np.array([fleet.tank, refill, target]) / fleet.mw)
        )

    def prospects(self, unit: int, stock: float | None = None) -> Prospects:
        """Return the unit's belief seasons if it holds `stock` MWh and the others keep theirs."""
        stock = self.stock[unit] if stock is None else stock
        h, base, trial = int(np.searchsorted(self._holders, unit)), self._base, self._trial
        prices, traded = base.prices.copy(), base.traded[h].astype(float)
        running, system_cost, opening = base.cost[h].copy(), base.system_cost.copy(), self._opening
        if stock != self.stock[unit]:
            trial.watched[0] = unit
            fresh, opening = self._simulate(self._with(unit, stock), trial)
            prices[fresh], traded[fresh] = trial.prices[fresh], trial.traded[0, fresh]
            running[fresh], system_cost[fresh] = trial.cost[0, fresh], trial.system_cost[fresh]
            # As with a retainer, the choice is weighed given the awards that close out.
            traded[..., OPTION:TIERS] = base.traded[h, ..., OPTION:TIERS]
        held = self.holding.carrying[unit] * self.days.stored_cost[:, :, unit] * opening[:, :, h]
        return Prospects(
            self._with_close_outs(prices),
            traded,
            running.sum(axis=(1, 2)),
            (held + self.holding.reservation[unit] * stock).sum(axis=1),
            system_cost.sum(axis=(1, 2)),
        )

    def choose(self, unit: int, stock: float) -> None:
        """Set one unit's stock in MWh, and simulate the seasons again."""
        self.start_from(self._with(unit, stock))

    def _with_close_outs(self, prices: Floats) -> Floats:
        """Awards are paid the close-outs that hold under the present stocks, and owe those at `prices`."""
        if self.strike is not None:
            expected = self._base.prices
            strike = self.strike.model_copy(update={"noise": 0.0}).at(expected[..., DAY_AHEAD], np.zeros(1))
            paid, owed = (option_close_out(each[..., DEVIATION], strike) for each in (expected, prices))
            prices[..., OPTION] = paid - owed
            first_real_time = TIERS + len(self.design.day_ahead.requirement)
            idle = first_real_time + np.flatnonzero(self.design.real_time.idle.any(axis=0))
            prices[..., FORWARD] = (expected - prices)[..., idle].sum(axis=-1)
        return prices

    def _with(self, unit: int, stock: float) -> Floats:
        return np.where(np.arange(len(self.stock)) == unit, stock, self.stock)

    def _simulate(self, stock: Floats, accounts: Accounts) -> tuple[Bools, Floats]:
        """Which periods differ from those under the present stocks, and (S, N, H) opening stocks."""
        units, holding = self._holders, self.holding
        tanks = StockHolders(units.astype(np.uint32), stock[units], holding.most_a_day[units], *self._curves)
        opening, remember = np.empty((*self.days.margin.shape, len(units))), accounts is self._base
        fresh = np.empty(self.days.load.shape, bool)
        simulate_seasons(
            self.fleet,
            self.design,
            self.days,
            tanks,
            self._workspace,
            self._cache,
            remember,
            accounts,
            opening,
            fresh,
        )
        return fresh, opening
