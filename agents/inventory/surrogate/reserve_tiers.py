"""A design's reserves in the form that the surrogate model clears: nested tiers with fixed requirements."""

from typing import NamedTuple

import numpy as np

from market.base.arrays import Bools, Floats
from market.base.price_limits import OFFER_CAP, penalty_room
from market.clear_day import ClearedDay
from market.inputs.clearing_input import Capability, Requirements
from market.settlement.pay_for_performance import BalancedPerformance


class NestedRequirements(NamedTuple):
    """One market's reserve tiers, each of which counts all that the one before it does."""

    requirement: Floats
    """(R,) MW, narrowest first."""
    penalty: Floats
    """(R,) $/MWh short."""
    running: Floats
    """(U, R) share of a unit's committed MW that can count."""
    idle: Floats
    """(U, R) the same for its idle MW."""


class SurrogateDesign(NamedTuple):
    """A market design, reduced to nested tiers a day ahead and in real time."""

    day_ahead: NestedRequirements
    real_time: NestedRequirements
    closes_out: Bools
    """(2, R) which day-ahead tiers are options, and which are forwards."""
    spinning: float
    """MW of reserve that must sit on running units."""
    performance_rate: float
    triggers: Bools
    """(R,) real-time tiers whose shortfall makes an hour scarce."""
    price_cap: float


Tier = tuple[float, float, Floats, Floats]


def summarise(day: ClearedDay) -> SurrogateDesign:
    """Reduce a design to nested tiers. It reads one cleared day, so that any design has such a form.

    What generators hold out of dispatch until the highest price is a real-time tier, whose price stands
    for the award's. Other requirements that idle units can meet are day-ahead tiers.
    """
    fleet, capability, rt = day.inputs.fleet, day.inputs.capability, day.procurement.real_time
    requirements, terms = day.inputs.requirements, day.position.terms
    counts = requirements.weights.sum(axis=2) > 0
    sold = day.schedule.awards[:, fleet.sells_energy].sum(axis=1).mean(axis=1)
    bought = capability.up & (sold > 0) & ~(counts @ (requirements.energy > 0))
    cap, release = day.inputs.price_cap, np.array([product.release for product in day.procurement.products])
    withheld = terms.held & ((release > OFFER_CAP) | (release == cap))

    free = capability.up & ~withheld
    on_offer = (requirements.energy == 0) & ~(~free @ counts) & (capability.offline.any(axis=1) @ counts)
    offered = sorted(np.flatnonzero(on_offer).tolist(), key=lambda r: counts[:, r].sum())
    day_ahead = [_tier(capability, requirements, r) for r in offered]

    held = np.flatnonzero(bought & withheld)
    held_penalty = (penalty_room(cap) - rt.requirements.penalty.sum()) / max(len(held), 1)
    real_time = [
        (mw, held_penalty, capability.online[p], capability.offline[p])
        for p, mw in zip(held, sold[held].cumsum(), strict=True)
    ]
    for r in range(len(rt.requirements.names)):
        real_time.append(_tier(rt.capability, rt.requirements, r, sold[held].sum()))

    duty, triggers = day.position.performance, np.zeros(len(real_time), dtype=bool)
    if isinstance(duty, BalancedPerformance):
        triggers = np.r_[np.ones(len(held), dtype=bool), duty.triggers]
    return SurrogateDesign(
        _nested(day_ahead, fleet.mw, fleet.sells_energy),
        _nested(real_time, fleet.mw, fleet.sells_energy),
        closes_out=(np.array([terms.option, ~terms.option & ~terms.held]) @ counts)[:, offered].copy(),
        spinning=max((mw for mw, _, _, idle in real_time if not idle.any()), default=0.0),
        performance_rate=duty.rate if duty else 0.0,
        triggers=triggers,
        price_cap=float(cap),
    )


def _tier(capability: Capability, requirements: Requirements, index: int, extra: float = 0.0) -> Tier:
    counted = requirements.weights[:, index].any(axis=1)
    running, idle = (each[counted].max(axis=0) for each in (capability.online, capability.offline))
    return requirements.mw[index].mean() + extra, requirements.penalty[index], running, idle


def _nested(tiers: list[Tier], mw: Floats, sells: Bools) -> NestedRequirements:
    requirement, penalty = (np.array([tier[field] for tier in tiers], dtype=float) for field in (0, 1))
    running, idle = (
        np.ascontiguousarray(
            np.maximum.accumulate(np.reshape([tier[field] for tier in tiers], (-1, len(mw))) * sells / mw).T
        )
        for field in (2, 3)
    )
    return NestedRequirements(requirement, penalty, running, idle)
