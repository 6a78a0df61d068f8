"""What generators expect of a season, under the stocks chosen so far and under one change of mind."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from agents.operator import Strike
from agents.stocking.ladders import Rules
from agents.stocking.quick_day import (
    AHEAD,
    DEVIATION,
    FORWARD,
    OPTION,
    PERIODS,
    RUNGS,
    Accounts,
    Days,
    Plant,
    empty_accounts,
)
from agents.stocking.quick_season import Tanks, empty_memory, empty_room, live
from agents.stocking.water_value import WaterValues, daily_curves, water_values
from agents.tank import steady_delivery
from market.arrays import Bools, Floats
from market.settlement import option_close_out


class Holding(NamedTuple):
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
    """(K, D, B, M)"""
    traded: Floats
    """(K, D, B, M)"""
    cost: Floats
    """(K,) of running."""
    holding: Floats
    """(K,)"""
    system_cost: Floats
    """(K,) before anyone's cost of holding."""

    def profit(self, prices: Floats | None = None) -> Floats:
        """(K,) at its own prices, or at others."""
        return np.asarray(
            np.einsum("kdbm,kdbm->k", self.prices if prices is None else prices, self.traded)
            - self.cost
            - self.holding
        )


class BeliefSeasons:
    """A change of mind is cleared again only in the periods when a stock that it moves could matter."""

    def __init__(
        self,
        plant: Plant,
        rules: Rules,
        days: Days,
        holding: Holding,
        stock: Floats,
        strike: Strike | None,
        values: WaterValues | None = None,
    ) -> None:
        """With no `strike`, everyone sees a change of stock, and the prices of awards follow it."""
        self.strike = strike
        self.plant, self.rules, self.days, self.holding = plant, rules, days, holding
        self.stock = stock.copy()
        self.changes = 0
        count = len(stock)
        self._holders = np.flatnonzero(plant.tank + plant.daily_stock)
        self._room = empty_room(count, len(self._holders), holding.lead_days, rules)
        self._memory = empty_memory(days, len(self._holders))
        self._base = empty_accounts(self._holders, rules, days)
        self._trial = empty_accounts(np.zeros(1, np.int64), rules, days)
        self.offer_by(values or WaterValues.none(count))

    def offer_by(self, values: WaterValues) -> None:
        self.values = values
        self._curves = daily_curves(values, self._holders, self.days.tightness)
        self.start_from(self.stock)

    def start_from(self, stock: Floats) -> None:
        self.stock, self.changes = stock.copy(), self.changes + 1
        _, self._opening = self._live(self.stock, self._base)

    def drawdown(self) -> Floats:
        """(K, U) the most MWh by which each stock falls in each season."""
        fall = np.zeros((len(self._opening), len(self.stock)))
        lowest = (self._opening - self._memory.burnt.sum(axis=2)).min(axis=1)
        fall[:, self._holders] = self.stock[self._holders] - lowest
        return fall

    def water_values(self, weights: Floats) -> WaterValues:
        """At the real-time prices that now hold. A dual-fuel unit gains no more than its gas would cost."""
        plant, days = self.plant, self.days
        gas = np.where(np.isinf(days.intraday_cost), np.inf, days.spot_cost)[:, :, None]
        earned = np.minimum(self._base.prices[..., DEVIATION, None] - plant.other_cost, gas)
        margins = (earned - days.stored_cost[:, :, None]) * (days.available > 0)
        # A unit with no stock is valued as if it had a little, so that it can weigh having some.
        target = np.maximum(self.stock, plant.tank / 20)
        refill = np.array(
            [
                steady_delivery(*each, self.holding.lead_days)
                for each in zip(target, self.holding.most_a_day, strict=True)
            ]
        )
        return water_values(
            margins, PERIODS, days.tightness, weights, *(np.array([plant.tank, refill, target]) / plant.mw)
        )

    def prospects(self, unit: int, stock: float | None = None) -> Prospects:
        """If `unit` holds `stock` MWh and the others keep theirs."""
        stock = self.stock[unit] if stock is None else stock
        h, base, trial = int(np.searchsorted(self._holders, unit)), self._base, self._trial
        prices, traded = base.prices.copy(), base.traded[h].astype(float)
        running, system_cost, opening = base.cost[h].copy(), base.system_cost.copy(), self._opening
        if stock != self.stock[unit]:
            trial.watched[0] = unit
            fresh, opening = self._live(self._with(unit, stock), trial)
            prices[fresh], traded[fresh] = trial.prices[fresh], trial.traded[0, fresh]
            running[fresh], system_cost[fresh] = trial.cost[0, fresh], trial.system_cost[fresh]
            # As with a retainer, the choice is weighed given the awards that close out.
            traded[..., OPTION:RUNGS] = base.traded[h, ..., OPTION:RUNGS]
        held = self.holding.carrying[unit] * self.days.stored_cost[:, :, unit] * opening[:, :, h]
        return Prospects(
            self._with_close_outs(prices),
            traded,
            running.sum(axis=(1, 2)),
            (held + self.holding.reservation[unit] * stock).sum(axis=1),
            system_cost.sum(axis=(1, 2)),
        )

    def choose(self, unit: int, stock: float) -> None:
        self.start_from(self._with(unit, stock))

    def _with_close_outs(self, prices: Floats) -> Floats:
        """Awards are paid the close-outs that hold under the present stocks, and owe those at `prices`."""
        if self.strike is not None:
            expected = self._base.prices
            strike = self.strike.model_copy(update={"noise": 0.0}).at(expected[..., AHEAD], np.zeros(1))
            paid, owed = (option_close_out(each[..., DEVIATION], strike) for each in (expected, prices))
            prices[..., OPTION] = paid - owed
            idle = (
                RUNGS + len(self.rules.day_ahead.need) + np.flatnonzero(self.rules.real_time.idle.any(axis=0))
            )
            prices[..., FORWARD] = (expected - prices)[..., idle].sum(axis=-1)
        return prices

    def _with(self, unit: int, stock: float) -> Floats:
        return np.where(np.arange(len(self.stock)) == unit, stock, self.stock)

    def _live(self, stock: Floats, accounts: Accounts) -> tuple[Bools, Floats]:
        """Which periods differ from those under the present stocks, and (K, D, H) opening stocks."""
        units, holding = self._holders, self.holding
        tanks = Tanks(units.astype(np.uint32), stock[units], holding.most_a_day[units], *self._curves)
        opening, remember = np.empty((*self.days.margin.shape, len(units))), accounts is self._base
        fresh = np.empty(self.days.load.shape, bool)
        live(
            self.plant,
            self.rules,
            self.days,
            tanks,
            self._room,
            self._memory,
            remember,
            accounts,
            opening,
            fresh,
        )
        return fresh, opening
