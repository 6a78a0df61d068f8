"""One real-time hour through CVXPY: the kernel's reference, and the route for designs that do not nest."""

import numpy as np

from market.base.arrays import Bools, Floats
from market.base.tolerances import MW_TOL
from market.day_ahead.clearing import clear
from market.inputs.clearing_input import Bids, Capability, ClearingInput, EnergyOffers, Requirements
from market.inputs.fleet import Fleet
from market.optimization.options import SolverOptions
from market.real_time.nested_clearing import Hour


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
    """Clear one hour as a linear program with each block as a unit, for requirements with any weights.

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
    span, remaining = (hour.mw - hour.minimum)[:blocks], load - hour.minimum[:blocks].sum()
    surplus = np.array([1 - remaining if remaining < -MW_TOL else 0.0])
    products, names = _numbered("product", len(weights)), _numbered("requirement", len(requirement))
    inputs = ClearingInput(
        fleet=Fleet.flexible(_numbered("block", blocks), np.maximum(span, MW_TOL), hour.price[:blocks]),
        energy=EnergyOffers.unlimited(span[:, None]),
        capability=Capability.of_flexible_units(products, hour.capability[:blocks].T * sells.T),
        reserve_price=np.broadcast_to(price[:, None], (len(products), blocks, 1)),
        requirements=Requirements(
            names, requirement[:, None], penalty, weights[:, :, None], np.zeros(len(names))
        ),
        load=np.array([remaining]),
        bids=Bids.none(1).with_surplus(surplus),
        price_cap=hour.price_cap,
    )
    schedule = clear(inputs, SolverOptions())
    hour.energy[:blocks] = hour.minimum[:blocks] + schedule.output[:, 0]
    hour.reserve[:blocks] = schedule.awards[:, :, 0].T @ weights
    hour.reserve_cost[:blocks] = price * schedule.awards[:, :, 0].sum(axis=0)
    hour.shadow_prices[:] = schedule.shadow_prices[:, 0]
    hour.shortfall[:] = schedule.shortfall[:, 0]
    return float(schedule.lmp[0]), float(schedule.unserved[0] - schedule.bids[0, 0])


def _numbered(kind: str, count: int) -> tuple[str, ...]:
    return tuple(f"{kind} {number + 1}" for number in range(count))
