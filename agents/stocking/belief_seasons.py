"""What generators expect of a season, under the stocks chosen so far and under one change of mind."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import njit

from agents.operator import Strike
from agents.stocking.ladders import Rules
from agents.stocking.quick_day import (
    AHEAD,
    DEVIATION,
    FORWARD,
    OPTION,
    PERIODS,
    RUNGS,
    Days,
    Plant,
    Record,
    empty_stack,
    live_day,
)
from agents.stocking.water_value import WaterValues, curves, water_values
from agents.tank import position, reorder, steady_delivery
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
    """A change of mind is cleared again only on the days when a stock that it moves could matter."""

    def __init__(
        self, plant: Plant, rules: Rules, days: Days, holding: Holding, stock: Floats, strike: Strike | None
    ) -> None:
        """With no `strike`, everyone sees a change of stock, and the prices of awards follow it."""
        self.strike = strike
        self.plant, self.rules, self.days, self.holding = plant, rules, days, holding
        self.stock = stock.copy()
        self._base, self._trial = self._empty(), self._empty()
        self.offer_by(WaterValues.none(len(stock)))

    def offer_by(self, values: WaterValues) -> None:
        self.values = values
        self._adopt(self._live(self.stock, reuse=False))

    def start_from(self, stock: Floats) -> None:
        self.stock = stock.copy()
        self._adopt(self._live(self.stock))

    def drawdown(self) -> Floats:
        """(K, U) the most MWh by which each stock falls in each season."""
        return np.asarray(self.stock - (self._base.opening - self._base.burnt).min(axis=1))

    def water_values(self, weights: Floats) -> WaterValues:
        """At the real-time prices that now hold. A dual-fuel unit gains no more than its gas would cost."""
        plant, days = self.plant, self.days
        gas = np.where(np.isinf(days.intraday_cost), np.inf, days.fuel_cost)[:, :, None]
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
        fresh = (
            np.zeros(self.days.margin.shape, bool)
            if stock == self.stock[unit]
            else self._live(self._with(unit, stock))
        )
        base, trial, periods = self._base, self._trial, fresh[:, :, None, None]
        opening = base.opening[:, :, unit] if stock == self.stock[unit] else trial.opening[:, :, unit]
        held = self.holding.carrying[unit] * self.days.stored_cost[:, :, unit] * opening
        running = np.where(fresh, trial.cost[:, :, unit], base.cost[:, :, unit])
        traded = np.where(periods, trial.traded[:, :, unit], base.traded[:, :, unit]).astype(float)
        # As with a retainer, the choice is weighed given the awards that close out.
        traded[..., [OPTION, FORWARD]] = base.traded[:, :, unit][..., [OPTION, FORWARD]]
        return Prospects(
            self._with_close_outs(np.where(periods, trial.prices, base.prices)),
            traded,
            running.sum(axis=1),
            (held + self.holding.reservation[unit] * stock).sum(axis=1),
            np.where(fresh, trial.system_cost, base.system_cost).sum(axis=1),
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

    def _live(self, stock: Floats, *, reuse: bool = True) -> Bools:
        return _live(
            self.plant,
            self.rules,
            self.days,
            self.values,
            self.holding,
            stock,
            reuse,
            self._base,
            self._trial,
        )

    def _adopt(self, fresh: Bools) -> None:
        for field in Record._fields:
            getattr(self._base, field)[fresh] = getattr(self._trial, field)[fresh]
        self._base.opening[:], self._base.position[:] = self._trial.opening, self._trial.position

    def _empty(self) -> Record:
        shape = self.days.fuel_cost.shape
        period = len(PERIODS), RUNGS + len(self.rules.day_ahead.need) + len(self.rules.real_time.need)
        return Record(
            opening=np.zeros(shape),
            position=np.zeros(shape),
            burnt=np.zeros(shape),
            cost=np.zeros(shape),
            mattered=np.zeros(shape, bool),
            system_cost=np.zeros(shape[:2]),
            prices=np.zeros((*shape[:2], *period)),
            traded=np.zeros((*shape, *period), np.float32),
        )


@njit(cache=True)
def _live(
    plant: Plant,
    rules: Rules,
    days: Days,
    values: WaterValues,
    holding: Holding,
    target: Floats,
    reuse: bool,
    base: Record,
    trial: Record,
) -> Bools:
    """Fill `trial` with every opening stock, and with the days that differ from `base`. Returns which do."""
    seasons, length, count = days.fuel_cost.shape
    stacks = empty_stack(count, rules.day_ahead), empty_stack(count, rules.real_time)
    tanks = np.flatnonzero(plant.tank)
    fresh = np.zeros((seasons, length), np.bool_)
    for k in range(seasons):
        stock, on_order = target.copy(), np.zeros((count, holding.lead_days - 1))
        for d in range(length):
            fresh[k, d] = not reuse
            for u in tanks:
                trial.opening[k, d, u] = stock[u]
                trial.position[k, d, u] = position(stock[u], on_order[u], target[u], holding.most_a_day[u])
                moved = (
                    abs(stock[u] - base.opening[k, d, u])
                    + abs(trial.position[k, d, u] - base.position[k, d, u])
                    > 1e-6
                )
                # With under an hour of fuel, it has less reserve to give.
                low = (
                    min(stock[u], base.opening[k, d, u]) < plant.mw[u]
                    and days.intraday_cost[k, d, u] == np.inf
                )
                fresh[k, d] |= moved and (base.mattered[k, d, u] or low)
            if fresh[k, d]:
                live_day(
                    plant,
                    rules,
                    days,
                    k,
                    d,
                    curves(values, length - 1 - d, days.tightness[k, d]),
                    stacks,
                    trial,
                )
            burnt = trial.burnt[k, d] if fresh[k, d] else base.burnt[k, d]
            for u in tanks:
                stock[u] = reorder(
                    max(stock[u] - burnt[u], 0.0), on_order[u], target[u], holding.most_a_day[u]
                )
    return fresh
