"""The real-time kernel against one CVXPY clearing of the same hour: `python -m benchmarks.kernel`."""

from collections.abc import Callable
from statistics import median
from time import perf_counter

import numpy as np
from numba import njit

from market.arrays import Floats
from market.day_ahead.formulation import formulate
from market.real_time.kernel import Hour, clear_nested, empty_hour
from market.real_time.reference import as_book, clear_any
from market.solver import solve

UNITS = 150
PENALTY = np.array([50.0, 1500, 1000, 250])
REPEATS, CALLS = 15, 2000


def tight_hour() -> tuple[Hour, float, Floats]:
    """An hour in which the widest requirement is short and reserves set part of the price."""
    rng = np.random.default_rng(1)
    hour = empty_hour(UNITS, len(PENALTY), len(PENALTY))
    hour.mw[:], hour.price[:] = rng.uniform(20, 400, UNITS), rng.uniform(10, 300, UNITS)
    hour.minimum[:] = 0.3 * hour.mw * (rng.random(UNITS) < 0.4)
    hour.capability[:] = hour.mw[:, None] * rng.uniform(0, 0.15, hour.capability.shape).cumsum(axis=1)
    total = float(hour.mw.sum())
    return hour, 0.92 * total, total * np.array([0.02, 0.05, 0.075, 0.085])


# Seasons call the kernel from compiled code, so it is timed that way too.
@njit(cache=False)
def _clear_often(hour: Hour, load: float, need: Floats, penalty: Floats) -> float:
    total = 0.0
    for _ in range(CALLS):
        total += clear_nested(hour, UNITS, load, need, penalty)[0]
    return total


def seconds(task: Callable[[], object]) -> float:
    """The median time, after one run that compiles and warms up."""
    task()
    times = []
    for _ in range(REPEATS):
        start = perf_counter()
        task()
        times.append(perf_counter() - start)
    return median(times)


def main() -> None:
    (fast, load, need), slow, count = tight_hour(), tight_hour()[0], len(PENALTY)
    nesting, sells = np.triu(np.ones((count, count))), np.ones((UNITS, count), dtype=bool)
    general = slow, UNITS, load, need, PENALTY, nesting, sells, np.zeros(UNITS)

    lmp, _ = clear_nested(fast, UNITS, load, need, PENALTY)
    reference, _ = clear_any(*general)
    costs = [hour.price @ hour.energy + PENALTY @ hour.shortfall for hour in (fast, slow)]
    gap = max(abs(lmp - reference), abs(costs[0] - costs[1]), *abs(fast.shadow_prices - slow.shadow_prices))
    if not gap < 0.005:
        raise SystemExit(f"The kernel and CVXPY differ by ${gap:.4f} in cost or a price.")
    print(f"{UNITS} units and {count} requirements. Cost and prices agree, at an LMP of ${lmp:,.2f}/MWh.")

    kernel = seconds(lambda: _clear_often(fast, load, need, PENALTY)) / CALLS
    print(f"{'Kernel':<52}{1e6 * kernel:>10,.1f} µs")
    program = formulate(as_book(*general)).program
    for label, task in (
        ("CVXPY clearing: build, solve, price and share ties", lambda: clear_any(*general)),
        ("CVXPY solve alone", lambda: solve(program, "highs")),
    ):
        taken = seconds(task)
        print(f"{label:<52}{1e6 * taken:>10,.1f} µs  {taken / kernel:>6,.0f} times the kernel")


if __name__ == "__main__":
    main()
