"""One real-time hour through CVXPY: the kernel's reference, and the route for designs that do not nest."""

import numpy as np

from market.arrays import Bools, Floats
from market.book import Bids, Book, Capability, EnergyOffers, Requirements
from market.day_ahead.clearing import Method, clear
from market.fleet import Fleet
from market.real_time.kernel import DUST, Hour


def as_book(
    hour: Hour,
    blocks: int,
    load: float,
    need: Floats,
    penalty: Floats,
    weights: Floats,
    sells: Bools,
    price: Floats,
) -> Book:
    """Each block as a unit. `weights` is (P, R), `sells` (N, P) and `price` (N,) reserve offers."""
    span = (hour.mw - hour.minimum)[:blocks]
    remaining = load - hour.minimum[:blocks].sum()
    cumulative = hour.capability[:blocks].T
    products = len(cumulative)
    surplus = np.array([1 - remaining if remaining < -DUST else 0.0])
    return Book(
        fleet=Fleet.flexible(
            [f"block {b + 1}" for b in range(blocks)], np.maximum(span, DUST), hour.price[:blocks]
        ),
        energy=EnergyOffers.unlimited(span[:, None]),
        capability=Capability.of_flexible_units(
            [f"product {p + 1}" for p in range(products)], cumulative * sells.T
        ),
        reserve_price=np.broadcast_to(price[:, None], (products, blocks, 1)),
        requirements=Requirements(
            tuple(f"requirement {r + 1}" for r in range(len(need))),
            need[:, None],
            penalty,
            weights[:, :, None],
            np.zeros(len(need)),
        ),
        load=np.array([remaining]),
        bids=Bids.none(1).with_surplus(surplus),
    )


def clear_any(
    hour: Hour,
    blocks: int,
    load: float,
    need: Floats,
    penalty: Floats,
    weights: Floats,
    sells: Bools,
    price: Floats,
) -> tuple[float, float]:
    """Clear like `clear_nested`, with any weights. Returns the LMP, and load less generation."""
    schedule = clear(as_book(hour, blocks, load, need, penalty, weights, sells, price), Method())
    hour.energy[:blocks] = hour.minimum[:blocks] + schedule.output[:, 0]
    hour.reserve[:blocks] = schedule.awards[:, :, 0].T @ weights
    hour.reserve_cost[:blocks] = price * schedule.awards[:, :, 0].sum(axis=0)
    hour.shadow_prices[:] = schedule.shadow_prices[:, 0]
    hour.shortfall[:] = schedule.shortfall[:, 0]
    return float(schedule.lmp[0]), float(schedule.unserved[0] - schedule.bids[0, 0])
