"""The planner's choices, and what they cost."""

from dataclasses import dataclass

import numpy as np

from market.base.arrays import Floats
from market.optimization.dual_bound import solve_certified
from market.optimization.linear_program import pick
from sim.planner.formulation import formulate
from sim.planner.horizon import Horizon


@dataclass(frozen=True)
class Benchmark:
    """The planner's least social cost, and the stocks and retainers with which it reaches it."""

    costs: Floats
    """(S,) $ of social cost in each season. Only their mean is a bound, for one stock serves them all."""
    stock: Floats
    """(U,) MWh of output in each tank as a season starts."""
    retained: Floats
    """(U,) mean MW under a retainer."""

    @property
    def bound(self) -> float:
        """The lower bound on a season's mean social cost, in dollars."""
        return float(self.costs.mean())


def benchmark(horizon: Horizon, gas_ahead: float | None = None) -> Benchmark:
    """Solve the planner's program, and return its costs, stocks and retainers.

    `gas_ahead` limits each hour's day-ahead gas, in MW of output, to that share of forecast load.

    With no limit the result bounds every design. With one it bounds the designs that keep to it.
    """
    program, v = formulate(horizon, gas_ahead)
    _, seasons, _, draws, _ = horizon.mw.shape
    x, least = solve_certified(program, scale=horizon.fleet.mw.max())

    by_unit = v.opening, v.rushed, v.wasted, v.retained, v.piped, v.intraday, v.stored, v.fall
    by_season = [*(each.swapaxes(0, 1) for each in by_unit), v.unserved, *v.shortfall, *v.gas]
    own = np.sum(
        [pick(program.cost * x, each).reshape(seasons, -1).sum(axis=1) for each in by_season], axis=0
    )
    # What is left is the contracts' fees, less the solver's gap. Seasons share both.
    return Benchmark(
        costs=(own + (least - own.sum()) / seasons) / draws,
        stock=pick(x, v.stock) * (horizon.fleet.tank > 0),
        retained=pick(x, v.retained).mean(axis=(1, 2)),
    )
