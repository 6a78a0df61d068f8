"""The real-time kernel against CVXPY clearings of the same hours: `python -m benchmarks.kernel`.

The kernel keeps its merit order from one hour to the next. So it is timed on days in which that order
changes, and again on the same hours with no order to start from.
"""

from collections.abc import Callable
from statistics import median
from time import process_time
from typing import NamedTuple

import numpy as np
from numba import njit

from market.base.arrays import HOURS, Floats
from market.base.price_limits import DEFAULT_PRICE_CAP
from market.real_time.lp_clearing import clear_any
from market.real_time.nested_clearing import Hour, clear_nested, empty_hour

SIZES = 150, 1500
PENALTY = np.array([50.0, 1500, 1000, 250])
NEED = np.array([0.02, 0.05, 0.075, 0.085])
"""As shares of capacity."""
DRAWS, REPEATS, CHECKED = 40, 9, 24
REPRICED = 0.1
"""Share of units whose offer changes in an hour."""
RESULTS = "energy", "reserve", "reserve_cost", "shadow_prices", "shortfall"


class Days(NamedTuple):
    """Draws of one day, end to end: T hours in all."""

    hour: Hour
    price: Floats
    """(T, U)"""
    load: Floats
    """(T,)"""
    need: Floats


def draw_days(units: int) -> Days:
    """Half the units burn gas, whose price differs by draw. Reserves run short in the highest hours."""
    rng = np.random.default_rng(1)
    hour = empty_hour(units, len(PENALTY), len(PENALTY), DEFAULT_PRICE_CAP)
    hour.mw[:] = rng.uniform(20, 400, units)
    hour.minimum[:] = 0.3 * hour.mw * (rng.random(units) < 0.4)
    hour.capability[:] = hour.mw[:, None] * rng.uniform(0, 0.15, hour.capability.shape).cumsum(axis=1)
    cost = rng.uniform(10, 300, units) * rng.lognormal(0, 0.2, (DRAWS, 1, 1)) ** (rng.random(units) < 0.5)
    shape = DRAWS, HOURS, units
    price = cost * (rng.lognormal(0, 0.2, shape) ** (rng.random(shape) < REPRICED)).cumprod(axis=1)
    share = 0.72 - 0.17 * np.cos(np.arange(HOURS) * 2 * np.pi / HOURS) + rng.normal(0, 0.03, (DRAWS, 1))
    return Days(hour, price.reshape(-1, units), hour.mw.sum() * share.ravel(), hour.mw.sum() * NEED)


# Seasons call the kernel from compiled code, so it is timed that way too.
@njit(cache=False)
def _clear_all(days: Days, penalty: Floats, forget: bool) -> Floats:
    hour, lmp = days.hour, np.zeros(len(days.load))
    for t in range(len(lmp)):
        if forget:
            hour.order.length[0] = 0
        for u in range(len(hour.mw)):
            hour.price[u] = days.price[t, u]
        lmp[t], _ = clear_nested(hour, len(hour.mw), days.load[t], days.need, penalty)
    return lmp


def kernel_seconds(days: Days, *, forget: bool = False) -> float:
    """The mean over the hours."""
    return _seconds(lambda: _clear_all(days, PENALTY, forget), REPEATS) / len(days.load)


def cvxpy_seconds(days: Days) -> float:
    """The median over hours from every time of day. It stops if the kernel disagrees in one."""
    fast, (count, requirements) = days.hour, days.hour.capability.shape
    slow = fast._replace(**{name: 0 * getattr(fast, name) for name in RESULTS})
    nesting, sells = np.triu(np.ones((requirements, requirements))), np.ones((count, requirements), bool)
    times = []
    for t in (HOURS + 1) * np.arange(CHECKED):
        fast.price[:] = days.price[t]
        lmp, _ = clear_nested(fast, count, days.load[t], days.need, PENALTY)
        start = process_time()
        reference, _ = clear_any(
            slow, count, days.load[t], days.need, PENALTY, nesting, sells, np.zeros(count)
        )
        times.append(process_time() - start)
        cost = fast.price @ (fast.energy - slow.energy) + PENALTY @ (fast.shortfall - slow.shortfall)
        gap = max(abs(lmp - reference), abs(cost), *abs(fast.shadow_prices - slow.shadow_prices))
        if not gap < 0.005:
            raise SystemExit(f"The kernel and CVXPY differ by ${gap:.4f} in cost or a price.")
    return median(times)


def _seconds(task: Callable[[], object], repeats: int) -> float:
    """The median time, after one run that compiles and warms up."""
    task()
    times = []
    for _ in range(repeats):
        start = process_time()
        task()
        times.append(process_time() - start)
    return median(times)


def main() -> None:
    print(f"One hour with {len(PENALTY)} requirements, in µs of CPU. It stops if a cost or price differs.")
    print(f"{'Units':>6}{'CVXPY':>10}{'Kernel':>10}{'Ratio':>8}{'Kernel, no order kept':>24}{'Ratio':>8}")
    for units in SIZES:
        days = draw_days(units)
        slow, fast, cold = cvxpy_seconds(days), kernel_seconds(days), kernel_seconds(days, forget=True)
        print(
            f"{units:>6,}{1e6 * slow:>10,.0f}{1e6 * fast:>10,.1f}{slow / fast:>8,.0f}"
            f"{1e6 * cold:>24,.1f}{slow / cold:>8,.0f}"
        )


if __name__ == "__main__":
    main()
