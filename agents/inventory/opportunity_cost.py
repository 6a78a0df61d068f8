"""The opportunity cost of stored fuel, by the dynamic program that values water in a reservoir.

The state is the stock, the days left, and a regime: how dear gas is beside oil. What is left when the
season ends is worth its price, so on the last day the only premium is what a programme pays for it.
"""

from typing import NamedTuple

import numpy as np

from market.base.arrays import HOURS, Bools, Floats, Ints
from market.base.jit import jit_no_alloc

REGIME_QUANTILES = (0.5, 0.7, 0.82, 0.9, 0.95, 0.98)
FILLS = np.linspace(0.0, 1.0, 21) ** 2
"""Shares of a tank at which it is valued. They crowd where it is nearly empty."""
MIDDLES = (FILLS[1:] + FILLS[:-1]) / 2
BURNS = np.array([0.0, 0.5, 1, 2, 4, 6, 9, 12, 16, 20, HOURS])
"""Hours at full load among which a day chooses."""
HORIZONS = np.array([0, 1, 2, 3, 4, 6, 9, 14, 21, 32, 48, 72])
"""Days after today for which premiums are kept. Others take the nearest."""


class WaterValues(NamedTuple):
    """The opportunity cost of each unit's stock, by days left, price regime and level of the tank."""

    edges: Floats
    """Gas prices over oil prices that part the regimes."""
    premium: Floats
    """(U, HORIZONS, regimes, MIDDLES) $/MWh above the fuel's price."""

    @classmethod
    def none(cls, units: int) -> "WaterValues":
        """Return values under which no stock has an opportunity cost."""
        return cls(np.zeros(0), np.zeros((units, len(HORIZONS), 1, len(MIDDLES))))


def curves(values: WaterValues, days_after: int, tightness: float) -> Floats:
    """Return (U, MIDDLES) $/MWh of opportunity cost, for the days left and today's gas over oil price."""
    horizon, regime = _place(values, np.array(days_after), np.array(tightness))
    return values.premium[:, horizon, regime]


def daily_curves(
    values: WaterValues, units: Ints, days_after: Ints, tightness: Floats
) -> tuple[Floats, Ints]:
    """Return the (rows, units, MIDDLES) curves of some `units`, and the row of each of (S, N) days."""
    horizon, regime = _place(values, days_after, tightness)
    _, horizons, regimes, fills = values.premium.shape
    rows = values.premium[units].reshape(len(units), horizons * regimes, fills).swapaxes(0, 1)
    return np.ascontiguousarray(rows), horizon * regimes + regime


def _place(values: WaterValues, days_after: Ints, tightness: Floats) -> tuple[Ints, Ints]:
    return abs(HORIZONS - days_after[..., None]).argmin(axis=-1), np.searchsorted(values.edges, tightness)


@jit_no_alloc
def premium_at(curve: Floats, fill: float) -> float:
    """Return the $/MWh of opportunity cost at a share of the tank, interpolated on a (MIDDLES,) curve."""
    fill = min(max(fill, MIDDLES[0]), MIDDLES[-1])
    # Fills are squares, so the root finds the place without a search.
    above = int(np.sqrt(fill) * len(MIDDLES))
    above = min(max(above + (fill > MIDDLES[above]), 1), len(MIDDLES) - 1)
    along = (fill - MIDDLES[above - 1]) / (MIDDLES[above] - MIDDLES[above - 1])
    return float(curve[above - 1] + along * (curve[above] - curve[above - 1]))


@jit_no_alloc
def fill_worth(curve: Floats, premium: float) -> float:
    """Return the share of the tank below which stock is worth more than `premium` $/MWh above its price.

    >>> fill_worth(np.where(MIDDLES < 0.3, 50.0, 0.0), 60.0), round(fill_worth(100 * (1 - MIDDLES), 60.0), 6)
    (0.0, 0.4)
    """
    if curve[0] <= premium:
        return 0.0
    for above in range(1, len(MIDDLES)):
        if curve[above] <= premium:
            along = (curve[above - 1] - premium) / (curve[above - 1] - curve[above])
            return float(MIDDLES[above - 1] + along * (MIDDLES[above] - MIDDLES[above - 1]))
    return 1.0


class Payments(NamedTuple):
    """What programmes pay on each level of a tank. Arrays are (U, FILLS) $ for each MW of the unit."""

    at_the_end: Floats
    on_a_cold_day: Floats
    cold: Bools
    """(S, N) the days that count as cold."""


class Rush(NamedTuple):
    """The deliveries that can be hurried. Arrays are (U,)."""

    hours: Floats
    """At full load, in a night."""
    surcharge: Floats
    """$/MWh."""


def water_values(
    margins: Floats,
    hours: Floats,
    tightness: Floats,
    weights: Floats,
    tank_hours: Floats,
    refill_hours: Floats,
    target_hours: Floats,
    payments: Payments | None = None,
    rush: Rush | None = None,
    edges: Floats | None = None,
) -> WaterValues:
    """Work out the opportunity cost of each unit's stock, by dynamic programming over belief seasons.

    Args:
        margins: (S, N, Q, U) $ that one MWh from stock would earn.
        hours: (Q,) the length of each period.
        tightness: (S, N) the gas price over the oil price.
        weights: (S,) the probability of each season.
        tank_hours: (U,) hours at full load in a full tank.
        refill_hours: (U,) the same in one day's delivery.
        target_hours: (U,) the same in the stock up to which it orders.
        payments: What the stock earns by being kept. By default nothing.
        rush: What can be had at a surcharge, which limits what stock is worth. By default nothing.
        edges: The values of `tightness` that part the regimes. By default its quantiles.

    Returns:
        The edges of the regimes, and the premium over the fuel's price in $/MWh.
    """
    days = tightness.shape[1]
    chance = np.repeat(weights, days)
    if edges is None:
        quantiles = np.quantile(tightness.ravel(), REGIME_QUANTILES, weights=chance, method="inverted_cdf")
        edges = np.unique(quantiles[quantiles < tightness.max()])
    regime = np.searchsorted(edges, tightness)
    within = (regime.ravel() == np.arange(len(edges) + 1)[:, None]) * chance
    within /= np.maximum(within.sum(axis=1, keepdims=True), 1e-12)
    moves = _transitions(regime, weights, len(within))

    premium = np.zeros((len(tank_hours), len(HORIZONS), len(within), len(MIDDLES)))
    nothing = np.zeros((len(tank_hours), len(FILLS)))
    at_the_end, on_a_cold_day, cold = payments or (nothing, nothing, tightness < -np.inf)
    for u in np.flatnonzero(tank_hours):
        earnings = within @ _best_use(margins[..., u].reshape(-1, len(hours)), hours)
        kept = at_the_end[u], np.outer(within @ cold.ravel(), on_a_cold_day[u])
        hurried = (rush.hours[u], rush.surcharge[u]) if rush else (0.0, 0.0)
        tank = tank_hours[u], refill_hours[u], target_hours[u]
        _recurse(premium[u], earnings, kept, moves, tank, hurried, days)
    return WaterValues(edges, premium.round(2))


def _transitions(regime: Ints, weights: Floats, count: int) -> Floats:
    """A regime that was never seen to end is taken to last."""
    moves = 1e-12 * np.eye(count)
    np.add.at(moves, (regime[:, :-1], regime[:, 1:]), weights[:, None])
    return np.asarray(moves / moves.sum(axis=1, keepdims=True))


def _best_use(margins: Floats, hours: Floats) -> Floats:
    """(days, BURNS) $/MW from burning in the best of a day's (days, Q) periods."""
    order = np.argsort(-margins, axis=1)
    length = hours[order]
    used = np.clip(BURNS[:, None, None] - (length.cumsum(axis=1) - length), 0.0, length)
    return np.asarray((used * np.maximum(np.take_along_axis(margins, order, axis=1), 0.0)).sum(axis=2).T)


def _recurse(
    premium: Floats,
    earnings: Floats,
    kept: tuple[Floats, Floats],
    moves: Floats,
    hours: tuple[float, float, float],
    hurried: tuple[float, float],
    days: int,
) -> None:
    """Fill one unit's table, a day further from the end at each step. Stock is in hours at full load."""
    (tank, refill, target), (at_the_end, each_day) = hours, kept
    stock = tank * FILLS
    burn = np.minimum(BURNS, stock[:, None])
    today = np.array([np.interp(burn, BURNS, each) for each in earnings])
    left = stock[:, None] - burn
    tomorrow = np.maximum(left, np.minimum(left + refill, target))
    most_rushed, surcharge = hurried
    rushed = np.outer(np.clip(target - stock, 0.0, most_rushed), np.linspace(0.0, 1.0, 5))
    value = np.tile(at_the_end, (len(moves), 1))
    premium[:] = np.diff(at_the_end) / np.diff(stock)
    for days_after in range(1, min(days, HORIZONS[-1] + 1)):
        if most_rushed and days_after > 1:
            topped_up = np.array([np.interp(stock[:, None] + rushed, stock, each) for each in value])
            value = (topped_up - surcharge * rushed).max(axis=2)
        future = np.array([np.interp(left if days_after == 1 else tomorrow, stock, each) for each in value])
        value = moves @ ((today + future).max(axis=2) + each_day)
        slope = np.diff(value) / np.diff(stock)
        premium[days_after <= HORIZONS] = np.maximum(np.minimum.accumulate(slope, axis=1), 0.0)
