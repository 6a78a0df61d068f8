"""One real-time hour through CVXPY: the kernel's reference, and the route for designs that do not nest."""

import numpy as np

from market.base.arrays import Bools, Floats
from market.base.tolerances import MW_TOL
from market.day_ahead.clearing import clear
from market.inputs.clearing_input import Bids, Capability, ClearingInput, EnergyOffers, Requirements
from market.inputs.fleet import Fleet
from market.optimization.options import SolverOptions
from market.real_time.nested_clearing import Hour


def as_clearing_input(
    hour: Hour,
    blocks: int,
    load: float,
    requirement: Floats,
    penalty: Floats,
    weights: Floats,
    sells: Bools,
    price: Floats,
) -> ClearingInput:
    """Return one real-time hour as a clearing's input, with each block as a unit.

    The arguments are those of `clear_any`.
    """
    span = (hour.mw - hour.minimum)[:blocks]
    remaining = load - hour.minimum[:blocks].sum()
    cumulative = hour.capability[:blocks].T
    products = len(cumulative)
    surplus = np.array([1 - remaining if remaining < -MW_TOL else 0.0])
    return ClearingInput(
        fleet=Fleet.flexible(
            [f"block {b + 1}" for b in range(blocks)], np.maximum(span, MW_TOL), hour.price[:blocks]
        ),
        energy=EnergyOffers.unlimited(span[:, None]),
        capability=Capability.of_flexible_units(
            [f"product {p + 1}" for p in range(products)], cumulative * sells.T
        ),
        reserve_price=np.broadcast_to(price[:, None], (products, blocks, 1)),
        requirements=Requirements(
            tuple(f"requirement {r + 1}" for r in range(len(requirement))),
            requirement[:, None],
            penalty,
            weights[:, :, None],
            np.zeros(len(requirement)),
        ),
        load=np.array([remaining]),
        bids=Bids.none(1).with_surplus(surplus),
        price_cap=hour.price_cap,
    )


def clear_any(
    hour: Hour,
    blocks: int,
    load: float,
    requirement: Floats,
    penalty: Floats,
    weights: Floats,
    sells: Bools,
    price: Floats,
) -> tuple[float, float]:
    """Clear one hour as a linear program, for requirements with any weights.

    Args:
        hour: The blocks of supply. Its results are filled in, as by `clear_nested`.
        blocks: How many of them are in use, which is L here.
        load: MW to serve.
        requirement: (R,) MW.
        penalty: (R,) $/MWh short.
        weights: (P, R) how much each product counts toward each requirement.
        sells: (L, P) whether each block sells each product.
        price: (L,) $/MWh of reserve offers.

    Returns:
        The LMP in $/MWh, and load less generation in MW.
    """
    schedule = clear(
        as_clearing_input(hour, blocks, load, requirement, penalty, weights, sells, price), SolverOptions()
    )
    hour.energy[:blocks] = hour.minimum[:blocks] + schedule.output[:, 0]
    hour.reserve[:blocks] = schedule.awards[:, :, 0].T @ weights
    hour.reserve_cost[:blocks] = price * schedule.awards[:, :, 0].sum(axis=0)
    hour.shadow_prices[:] = schedule.shadow_prices[:, 0]
    hour.shortfall[:] = schedule.shortfall[:, 0]
    return float(schedule.lmp[0]), float(schedule.unserved[0] - schedule.bids[0, 0])
