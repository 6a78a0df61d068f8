"""What generators expect of real time: the market itself, run on belief draws."""

from dataclasses import replace

import numpy as np

from agents.valuation import FuelChoice, Prospect
from market.arrays import Bools, Floats, Ints
from market.real_time.dispatch import dispatch
from market.real_time.inputs import Draws, Outcome, Plan
from market.settlement import Position, operating_statement, system_cost, total


class Beliefs:
    """Real time under the retainers bought so far, and under one generator's change of mind.

    Draws are independent, and a retainer matters only in those where the unit is cut off and
    called. Only those are cleared again.
    """

    def __init__(self, plan: Plan, position: Position, draws: Draws, *, price_impact: bool) -> None:
        self.plan, self.position, self.draws, self.price_impact = plan, position, draws, price_impact
        self.retained: Bools = np.zeros(len(plan.units.mw), dtype=bool)
        self.outcome = self._dispatch(draws, self.retained)
        self._changes: dict[int, tuple[Ints, Outcome]] = {}
        self._profits: dict[int, Floats] = {}
        self._stock_premium = plan.fuel.stored_offer - plan.fuel.stored_cost
        """(U,) $/MWh by which what is left in a tank or reservoir is worth more than it cost."""
        self._system_cost = self._cost(self.outcome)
        self._close_out: Floats | None = None

    def post_strike(self, strike: Floats) -> None:
        self.position = self.position.struck(strike)
        self._close_out = None

    @property
    def close_out(self) -> Floats:
        """(D, T, P) $ for each MW awarded."""
        if self._close_out is None:
            self._close_out = self.position.terms.close_out(self.outcome.lmp, self.outcome.shadow_prices)
        return self._close_out

    def at_stake(self, unit: int) -> Ints:
        """The draws in which this unit's retainer matters."""
        return np.flatnonzero(self.draws.cut[:, unit] & self.outcome.called[:, unit])

    def choice(self, unit: int, fee: float) -> FuelChoice:
        """The unit's prospects with and without a retainer, while the others keep theirs."""
        if not len(self.at_stake(unit)):
            now = self._now(unit)
            return FuelChoice(now, now, fee)
        return self._weighed(unit, *self._change(unit), fee, has_fuel=bool(self.retained[unit]))

    def ability(self, unit: int) -> FuelChoice:
        """The unit's prospects as they are, and if it could not run at all."""
        available = self.draws.available.copy()
        available[:, :, unit] = 0.0
        changed = self._dispatch(self.draws._replace(available=available), self.retained)
        return self._weighed(unit, np.arange(len(available)), changed, 0.0, has_fuel=True)

    def _now(self, unit: int) -> Prospect:
        if unit not in self._profits:
            self._profits[unit] = self._profit(self.outcome, unit)
        return Prospect(self._profits[unit], self.close_out, self.outcome.lmp, self._system_cost)

    def _weighed(self, unit: int, draws: Ints, changed: Outcome, fee: float, *, has_fuel: bool) -> FuelChoice:
        now = self._now(unit)
        other = self._patched(now, draws, changed, unit)
        fuelled, dry = (now, other) if has_fuel else (other, now)
        if not self.price_impact:
            # A price taker expects the prices that hold with its fuel in place, whatever it does.
            unchanged = self.outcome.subset(draws)
            prices, running = (unchanged, changed) if has_fuel else (changed, unchanged)
            seen = running._replace(
                lmp=prices.lmp, shadow_prices=prices.shadow_prices, shortfall=prices.shortfall
            )
            dry = replace(self._patched(fuelled, draws, seen, unit), system_cost=dry.system_cost)
        return FuelChoice(fuelled, dry, fee)

    def switch(self, unit: int) -> None:
        """Buy the unit's retainer, or give it up."""
        draws, changed = self._change(unit)
        undone = self.outcome.subset(draws)
        # New arrays, because earlier prospects share these two.
        self.outcome = self.outcome._replace(lmp=self.outcome.lmp.copy())
        self._system_cost = _with_rows(self._system_cost, draws, self._cost(changed))
        for field, rows in zip(self.outcome, changed, strict=True):
            field[draws] = rows
        self.retained = self._flipped(unit)
        self._changes, self._profits, self._close_out = {unit: (draws, undone)}, {}, None

    def _flipped(self, unit: int) -> Bools:
        return np.asarray(self.retained ^ (np.arange(len(self.retained)) == unit))

    def _change(self, unit: int) -> tuple[Ints, Outcome]:
        if unit not in self._changes:
            draws = self.at_stake(unit)
            self._changes[unit] = draws, self._dispatch(self.draws.subset(draws), self._flipped(unit))
        return self._changes[unit]

    def _dispatch(self, draws: Draws, retained: Bools) -> Outcome:
        return self.position.at_cost(dispatch(self.plan, draws, retained))

    def _profit(self, outcome: Outcome, unit: int) -> Floats:
        cash = total(operating_statement(self.position, outcome, slice(unit, unit + 1)))[:, 0]
        return np.asarray(cash + self._stock_premium[unit] * outcome.stock[:, unit])

    def _cost(self, outcome: Outcome) -> Floats:
        return np.asarray(system_cost(outcome, self.plan.reserves) - outcome.stock @ self._stock_premium)

    def _patched(self, prospect: Prospect, draws: Ints, outcome: Outcome, unit: int) -> Prospect:
        close_out = self.position.terms.close_out(outcome.lmp, outcome.shadow_prices)
        return Prospect(
            _with_rows(prospect.profit, draws, self._profit(outcome, unit)),
            _with_rows(prospect.close_out, draws, close_out),
            _with_rows(prospect.lmp, draws, outcome.lmp),
            _with_rows(prospect.system_cost, draws, self._cost(outcome)),
        )


def _with_rows(values: Floats, rows: Ints, new: Floats) -> Floats:
    patched = values.copy()
    patched[rows] = new
    return patched
