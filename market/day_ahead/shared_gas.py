"""The day's one supply of pipeline gas: its steps, its limit, and the price that burn gives it.

Units' own costs have gas at the curve's lowest price, and each step costs what it adds to that. So no step
is worth taking for its own sake, and the row can be an inequality.
"""

from dataclasses import dataclass, replace

import numpy as np

from market.base.arrays import Floats, Ints
from market.base.tolerances import FEASIBILITY_TOL, PRICING_STAGGER
from market.day_ahead.variables import Variables, burn
from market.inputs.clearing_input import ClearingInput
from market.inputs.gas_supply import GasSupply, price_paid
from market.optimization.linear_program import Builder, LinearProgram, Term

LOT = 10.0
"""MMBtu in which the row counts. It is about a MWh, which suits the solver's tolerances."""


@dataclass(frozen=True)
class SharedGas:
    """The places of the supply of gas in a clearing's program."""

    supply: GasSupply
    row: Ints
    """(1,)"""
    overrun: Ints
    """(1,) the variable for what is burnt beyond the limit."""

    def value(self, duals: Floats) -> float:
        """Return the $/MMBtu that one more MMBtu is worth to the clearing."""
        return round(float(self.supply.prices[0] - duals[self.row][0] / LOT), 9)

    def with_overrun_granted(self, program: LinearProgram, x: Floats) -> LinearProgram:
        """Return the program whose limit is raised by what `x` had to burn beyond it, or else the same one.

        The cost of an overrun only keeps it small, and must set no price.
        """
        if x[self.overrun][0] <= FEASIBILITY_TOL or np.isfinite(program.upper[self.overrun][0]):
            return program
        cost, upper = program.cost.copy(), program.upper.copy()
        cost[self.overrun] = LOT * (self.supply.prices[-1] - self.supply.prices[0])
        upper[self.overrun] = x[self.overrun]
        return replace(program, cost=cost, upper=upper)


def supply_curve(builder: Builder, inputs: ClearingInput, v: Variables) -> SharedGas | None:
    """Add the steps of supply, and the row that today's burn fits in them. Unlimited gas needs neither."""
    if (supply := inputs.energy.gas) is None:
        return None
    prices, counts = np.unique(supply.prices, return_counts=True)
    steps = builder.variables(counts > 0, upper=counts * supply.step / LOT, cost=LOT * (prices - prices[0]))
    # What must run has to be feasible on any day.
    overrun = builder.variables(np.ones(1, bool), cost=LOT * (prices[-1] - prices[0] + _deterrent(inputs)))
    lots = np.outer(inputs.gas_rate, inputs.today) / LOT
    burnt = [*((lots * rate, each) for rate, each in burn(inputs, v)), (-lots, v.switched)]
    terms: list[Term] = [(rate[..., None], each[..., None]) for rate, each in burnt]
    terms += [(-1.0, steps[:, None]), (-1.0, overrun)]
    # A step marks the row as shared. It is small and upward, so gas gets its lowest supporting price.
    row = builder.constrain("gas supply", [["all day"]], terms, "<=", step=PRICING_STAGGER)
    return SharedGas(supply, row, overrun)


def market_price(inputs: ClearingInput, supply: GasSupply, value: float) -> float:
    """Return the $/MMBtu that units pay for gas of this `value`, which only a shortage takes higher."""
    if not inputs.gas_rate.any():
        return value
    return price_paid(value, supply.prices[-1], inputs.price_cap, inputs.gas_rate.max())


def _deterrent(inputs: ClearingInput) -> float:
    """$/MMBtu that no use of gas repays: not load and every requirement, met by a unit at its minimum."""
    fleet, wanted = inputs.fleet, inputs.requirements
    weights = np.maximum(wanted.weights.max(axis=(0, 2), initial=1.0), wanted.energy)
    rates = inputs.gas_rate * np.array([fleet.least_burn, fleet.first_burn])
    return float(2 * (inputs.price_cap + wanted.penalty @ weights) / rates[rates > 0].min(initial=LOT))
