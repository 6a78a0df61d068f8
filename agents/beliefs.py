"""What generators expect of real time: the market itself, run on belief draws."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agents.valuation import FuelChoice, Prospect
from market.base.arrays import Bools, Floats, Ints
from market.real_time.data import DispatchResult, Draws, RealTimeInput
from market.real_time.dispatch import at_stake, dispatch, dispatch_again
from market.settlement.credits import EVERY_UNIT, Position, operating_statement, system_cost, total


class UnitDraws(NamedTuple):
    """What one owner needs to know of some draws. A whole `DispatchResult` for each would fill the memory."""

    draws: Ints
    profit: Floats
    lmp: Floats
    shadow_prices: Floats
    system_cost: Floats


class Beliefs:
    """Real time under the retainers bought so far, and under one generator's change of mind.

    Draws are independent, and a retainer matters only in those where the unit would be cut off or
    rationed without it. Only those are cleared again, from that hour. A unit's prospects are its owner's.

    Args:
        plan: The day as real time finds it.
        position: What the day-ahead market leaves each unit with.
        draws: The belief draws.
        price_impact: Whether an owner counts what its fuel does to prices.
        fees: (U,) $ that a retainer costs.
        owners: (U,) each unit's owner. By default each is its own.
        retained: (U,) the retainers to start from. By default none.
    """

    def __init__(
        self,
        plan: RealTimeInput,
        position: Position,
        draws: Draws,
        *,
        price_impact: bool,
        fees: Floats | float = 0.0,
        owners: Sequence[str] | None = None,
        retained: Bools | None = None,
    ) -> None:
        self.plan, self.position, self.draws, self.price_impact = plan, position, draws, price_impact
        count = len(plan.units.mw)
        self.fees = np.zeros(count) + fees
        self._owners = np.array(owners or range(count))
        self.retained: Bools = np.zeros(count, dtype=bool) if retained is None else retained
        self.outcome = dispatch(plan, draws, self.retained)
        self._stock_premium = plan.fuel.stored_offer - plan.fuel.stored_cost
        """(U,) $/MWh by which what is left in a tank or reservoir is worth more than it cost."""
        self._profits, self._system_cost = self._profit(self.outcome), self._cost(self.outcome)
        self._weighed: dict[tuple[int, ...], tuple[UnitDraws | None, UnitDraws | None]] = {}
        self._last_change: dict[int, DispatchResult] = {}
        self._close_out: Floats | None = None

    def post_strike(self, strike: Floats) -> None:
        """Take (T,) $/MWh as the strike at which options close out."""
        self.position = self.position.with_strike(strike)
        self._close_out = None

    @property
    def close_out(self) -> Floats:
        """(D, T, P) $ that each awarded MW pays back in the belief draws."""
        if self._close_out is None:
            self._close_out = self.position.terms.close_out(self.outcome.lmp, self.outcome.shadow_prices)
        return self._close_out

    def at_stake(self, unit: int) -> Ints:
        """Return the indices of the draws in which the unit's retainer matters."""
        return at_stake(self.draws, self.outcome, unit)

    def prospect(self, unit: int) -> Prospect:
        """Return the prospects of the unit's owner, with everyone's retainers as they are."""
        profit = self._profits[:, self._portfolio(unit)].sum(axis=1)
        return Prospect(profit, self.close_out, self.outcome.lmp, self._system_cost)

    def choice(self, unit: int) -> FuelChoice:
        """Return its owner's prospects with and without the unit's retainer, while all others are kept."""
        if not len(draws := self.at_stake(unit)):
            return self._choice(unit, None, None, self.fees[unit])
        if (unit,) not in self._weighed:
            changed = self._change(unit)
            self._weighed[unit,] = self._weigh([unit], draws, changed, has_fuel=self.retained[unit])
        return self._choice(unit, *self._weighed[unit,], self.fees[unit])

    def joint_choice(self, units: Sequence[int]) -> FuelChoice:
        """Return an owner's prospects with some retainers that it holds, and without any of them."""
        if len(units) == 1:
            return self.choice(units[0])
        if (key := tuple(units)) not in self._weighed:
            changed = dispatch(self.plan, self.draws, self._flipped(units))
            self._weighed[key] = self._weigh(units, np.arange(len(changed.lmp)), changed, has_fuel=True)
        return self._choice(units[0], *self._weighed[key], self.fees[[*units]].sum())

    def ability(self, unit: int) -> FuelChoice:
        """Return its owner's prospects as they are, and if the unit could not run at all."""
        available = self.draws.available.copy()
        available[:, :, unit] = 0.0
        changed = dispatch(self.plan, self.draws._replace(available=available), self.retained)
        weighed = self._weigh([unit], np.arange(len(available)), changed, has_fuel=True)
        return self._choice(unit, *weighed, 0.0)

    def switch(self, unit: int) -> None:
        """Buy the unit's retainer, or give it up."""
        draws, changed = self.at_stake(unit), self._change(unit)
        self._last_change = {unit: self.outcome.subset(draws)}
        # New arrays, because earlier prospects share these three.
        self.outcome = self.outcome._replace(lmp=self.outcome.lmp.copy())
        self._profits = _with_rows(self._profits, draws, self._profit(changed))
        self._system_cost = _with_rows(self._system_cost, draws, self._cost(changed))
        for field, rows in zip(self.outcome, changed, strict=True):
            field[draws] = rows
        self.retained, self._weighed, self._close_out = self._flipped([unit]), {}, None

    def _weigh(
        self, units: Sequence[int], draws: Ints, changed: DispatchResult, *, has_fuel: bool
    ) -> tuple[UnitDraws | None, UnitDraws | None]:
        """These draws with the units' fuel and without. None stands for things as they are."""
        portfolio = self._portfolio(units[0])

        def seen(outcome: DispatchResult, profit: Floats, prices: DispatchResult) -> UnitDraws:
            return UnitDraws(draws, profit, prices.lmp, prices.shadow_prices, self._cost(outcome))

        if self.price_impact:
            other = seen(changed, self._profit(changed, portfolio).sum(axis=1), changed)
            return (None, other) if has_fuel else (other, None)
        # A price taker expects the prices that hold with its fuel in place, whatever it does. So its other
        # units earn what they do with that fuel.
        unchanged = self.outcome.subset(draws)
        fuelled, dry = (unchanged, changed) if has_fuel else (changed, unchanged)
        at_those_prices = dry._replace(
            lmp=fuelled.lmp, shadow_prices=fuelled.shadow_prices, shortfall=fuelled.shortfall
        )
        with_fuel = self._profit(fuelled, portfolio)
        without = np.where(np.isin(portfolio, units), self._profit(at_those_prices, portfolio), with_fuel)
        return seen(fuelled, with_fuel.sum(axis=1), fuelled), seen(dry, without.sum(axis=1), fuelled)

    def _portfolio(self, unit: int) -> Ints:
        return np.flatnonzero(self._owners == self._owners[unit])

    def _flipped(self, units: Sequence[int]) -> Bools:
        retained = self.retained.copy()
        retained[[*units]] ^= True
        return retained

    def _change(self, unit: int) -> DispatchResult:
        """The draws at stake, if it changed its mind. A switch follows the weighing, so the last is kept."""
        if unit not in self._last_change:
            changed = dispatch_again(self.plan, self.draws, self._flipped([unit]), unit, self.outcome)
            self._last_change = {unit: changed}
        return self._last_change[unit]

    def _profit(self, outcome: DispatchResult, units: slice | Ints = EVERY_UNIT) -> Floats:
        """(D, U)"""
        cash = total(operating_statement(self.position, outcome, units))
        return np.asarray(cash + self._stock_premium[units] * outcome.stock[:, units])

    def _cost(self, outcome: DispatchResult) -> Floats:
        return np.asarray(system_cost(outcome, self.plan.reserves) - outcome.stock @ self._stock_premium)

    def _choice(self, unit: int, fuelled: UnitDraws | None, dry: UnitDraws | None, fee: float) -> FuelChoice:
        now = self.prospect(unit)
        return FuelChoice(self._patched(now, fuelled), self._patched(now, dry), float(fee))

    def _patched(self, now: Prospect, cleared: UnitDraws | None) -> Prospect:
        if cleared is None:
            return now
        draws, profit, lmp, shadow_prices, cost = cleared
        return Prospect(
            _with_rows(now.profit, draws, profit),
            _with_rows(now.close_out, draws, self.position.terms.close_out(lmp, shadow_prices)),
            _with_rows(now.lmp, draws, lmp),
            _with_rows(now.system_cost, draws, cost),
        )


def _with_rows(values: Floats, rows: Ints, new: Floats) -> Floats:
    patched = values.copy()
    patched[rows] = new
    return patched
