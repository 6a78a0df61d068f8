"""The price of gas within the day, which moves along the supply curve as burn leaves the schedule.

At a fixed price, a small rise would send every dual-fuel unit to its oil, and pay it for gas that nobody
wants at that price. Clearing each draw again until burn and price agree would take several times as long. So
the draw's burn is foreseen from its load, its outages and each unit's own choice of fuel.
"""

from typing import NamedTuple

import numpy as np

from market.base.arrays import Bools, Floats
from market.base.jit import jit_inline, jit_no_alloc
from market.base.tolerances import MW_TOL
from market.day_ahead.clearing import Schedule
from market.inputs.clearing_input import ClearingInput
from market.real_time.data import Draws

HALVINGS = 20


class Switching(NamedTuple):
    """How units can change fuel without changing their output. Arrays are by unit."""

    parity: Floats
    """$/MMBtu of gas at which its stock costs the same."""
    to_stock: Floats
    """MMBtu of scheduled gas that its stock could replace."""
    to_gas: Floats
    """MMBtu of gas that would replace its scheduled stock."""


def with_spot_prices(inputs: ClearingInput, schedule: Schedule, draws: Draws) -> Draws:
    """Return the draws with the gas price of each moved by what it is foreseen to burn.

    Gas is taken to make up for load beyond the schedule, and for the outages of units on other fuels.

    Args:
        inputs: What the day-ahead market was given, with gas at the price that it cleared.
        schedule: What it cleared.
        draws: Real time, with exports in its load.
    """
    offers, rate = inputs.energy, inputs.gas_rate
    piped = rate * (schedule.burn - schedule.stored_burn).sum(axis=1)
    if offers.gas is None or piped.sum() <= MW_TOL:
        return draws
    other_fuel, from_stock = rate == 0, schedule.stored_burn.sum(axis=1)
    in_service = np.divide(inputs.fleet.mw[:, None], offers.mw, out=0 * offers.mw, where=offers.mw > 0)
    kept = np.einsum("dtu,ut->d", draws.available, schedule.output * in_service * other_fuel[:, None])
    lacking = draws.load.sum(axis=1) + schedule.charge.sum() - schedule.output[~other_fuel].sum() - kept
    more = lacking * piped.sum() / (piped[~other_fuel] / rate[~other_fuel]).sum()
    units = Switching(
        parity=np.divide(offers.stored_offer(from_stock), rate, out=0 * rate, where=~other_fuel),
        to_stock=np.minimum(piped, rate * np.maximum(offers.stock - from_stock, 0.0)),
        to_gas=rate * from_stock,
    )
    curve = offers.gas.prices, float(offers.gas.limit), float(offers.gas.index), float(piped.sum())
    each_draw = zip(more, draws.shock, draws.intraday, np.ascontiguousarray(draws.cut), strict=True)
    spot = np.array([spot_after_burn(*curve, *draw, units) for draw in each_draw])
    return draws._replace(spot=spot, by_burn=spot / draws.shock)


@jit_inline
def price_at(prices: Floats, limit: float, burn: float) -> float:
    """Return the $/MMBtu at a day's `burn`, on a line through the middles of the curve's steps."""
    place = min(max(burn / max(limit, MW_TOL) * len(prices) - 0.5, 0.0), len(prices) - 1.0)
    below = max(min(int(place), len(prices) - 2), 0)
    return float(prices[below] + (place - below) * (prices[min(below + 1, len(prices) - 1)] - prices[below]))


@jit_no_alloc
def spot_after_burn(
    prices: Floats,
    limit: float,
    price: float,
    bought: float,
    more: float,
    shock: float,
    intraday: float,
    cut: Bools,
    units: Switching,
) -> float:
    """Return one draw's gas price within the day, as a multiple of the day-ahead one.

    Args:
        prices: $/MMBtu along the supply curve.
        limit: MMBtu at which that ends.
        price: $/MMBtu a day ahead.
        bought: MMBtu a day ahead.
        more: MMBtu that the draw's load and outages add to those.
        shock: The multiple if burn stayed as scheduled.
        intraday: The price of gas beyond the firm quantity, as a multiple of the spot price.
        cut: Which of `units` can get none of that.
        units: Those that can switch.
    """
    scheduled = price_at(prices, limit, bought)
    if price <= 0 or prices[0] <= 0 or prices[0] == prices[-1]:
        return shock
    low, high, short, long = shock * prices[0] / scheduled, shock * prices[-1] / scheduled, 0.0, 0.0
    for _ in range(HALVINGS):
        spot, burn = np.sqrt(low * high), bought + more
        for u in range(len(cut)):
            if spot * price > units.parity[u]:
                burn -= units.to_stock[u]
            elif spot * price * intraday < units.parity[u] and not cut[u]:
                burn += units.to_gas[u]
        gap = shock * price_at(prices, limit, burn) / scheduled - spot
        if gap > 0:
            low, short = spot, gap
        else:
            high, long = spot, -gap
    # At a unit's parity it burns all of one fuel, so the price is on the side where burn is nearer the curve.
    return float(low if short < long else high)
