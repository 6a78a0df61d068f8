"""One day ahead, as a pure function: set requirements, clear, commit for reliability, and plan real time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from pydantic import Field

from market.base.arrays import HOURS, Bools, Floats
from market.base.schema import Schema
from market.day_ahead.carry_over import with_affordable_past
from market.day_ahead.clearing import Schedule, clear
from market.day_ahead.demand_bids import ClearedDemand, Order, purchases
from market.day_ahead.look_ahead import first_hours, with_advisory_hours
from market.day_ahead.reliability_commitment import commit_for_reliability
from market.design.procurement import Procurement, procure
from market.design.requirement_rules import Rule, Situation
from market.design.schema import Design
from market.inputs.clearing_input import Bids, ClearingInput, EnergyOffers, InitialConditions, SideConstraint
from market.inputs.fleet import Fleet
from market.optimization.linear_program import Basis
from market.optimization.mip import MipGap
from market.optimization.options import SolverOptions
from market.real_time import from_day_ahead
from market.real_time.data import Draws, RealTimeInput
from market.real_time.spot_gas import with_spot_prices
from market.settlement.credits import Position, position
from market.settlement.storage_value import StorageAccount

MOST_PASSES = 3
"""Clearings of one day in search of requirements that agree with the inertia that they bring on line."""


class Operating(Schema):
    """How the operator runs the system outside the market."""

    margin: float = Field(0.0, ge=0, le=10)
    """Standard deviations of net-load forecast error that its own commitment covers beyond the forecast."""
    advisory_hours: int = Field(0, ge=0, le=HOURS)
    """Hours past midnight that a clearing sees, so that units needed by morning are kept running."""
    starts_within: float = Field(0.0, ge=0, le=60 * HOURS)
    """Minutes. Within the day it starts units that take no longer, when a loss would leave reserves short."""
    storage_fill: float = Field(0.5, ge=0, le=1)
    """Share of each reservoir at which a season begins and each schedule ends."""

    def usual_level(self, fleet: Fleet) -> Floats:
        """Return (U,) MWh in each reservoir when a season begins and when a schedule ends."""
        return self.storage_fill * fleet.reservoir


@dataclass(frozen=True)
class Offers:
    """All that participants submit for one day."""

    energy: EnergyOffers
    reserve_price: Floats | float
    """(P, U, T) $/MWh, or one price for all."""
    orders: Sequence[Order]
    """Of load, traders and exporters."""
    allowance_offered: float = 1.0
    """The share of each allowance that load resources offer."""
    reserve_mw: Floats | None = None
    """(P, U, T) the most of each product that is offered. By default all that a unit can give."""


@dataclass(frozen=True)
class MarketState:
    """All that the operator brings to a clearing, besides the design."""

    fleet: Fleet
    situation: Situation
    operating: Operating = field(default_factory=Operating)
    solver: SolverOptions = field(default_factory=SolverOptions)
    past: InitialConditions | None = None
    """None on a season's first day."""
    strike: Floats | None = None
    """(T,) $/MWh. Before one is posted only held awards are kept."""
    binding: bool = False
    """False for an indicative clearing, which relaxes commitment and settles nothing."""
    rules: Mapping[str, Rule] = field(default_factory=dict)
    side_constraints: Sequence[SideConstraint] = ()
    turn: int = 0
    """The day's number, by which identical units take turns."""
    warm_start: tuple[Basis | None, Basis | None] = (None, None)
    """Where an earlier clearing of the day, and its reliability commitment, ended."""


@dataclass(frozen=True)
class ClearedDay:
    """The outcome of the day-ahead market, as real time and settlement need it."""

    state: MarketState
    """The state from which to clear the day again. Its situation has the inertia behind `procurement`."""
    offers: Offers
    """As they were made, with gas at its index."""
    procurement: Procurement
    inputs: ClearingInput
    """With shared gas at the price that the schedule gave it."""
    schedule: Schedule
    online: Floats
    """(U, T) share committed, by the market or the operator."""
    purchases: ClearedDemand
    plan: RealTimeInput
    position: Position
    unsettled: Bools
    """(T,) whether its own inertia would call for other quantities."""
    mip_gaps: tuple[MipGap, ...] = ()
    """Of the market's integer commitment, and of the operator's."""

    @cached_property
    def inertia(self) -> Floats:
        """(T,) GW·s that the committed units give."""
        return self.inputs.fleet.system_inertia(self.online, self.schedule.energy)

    @property
    def reliability_commitment(self) -> Floats:
        """(T,) MW of capacity that the operator committed outside the market."""
        return self.inputs.fleet.mw @ (self.online - self.schedule.online)

    def storage_account(self, value: float, charged: Floats) -> StorageAccount:
        """Return the day's valuation of reservoirs at `value` $/MWh, after yesterday's (U,) $ `charged`."""
        fleet, schedule = self.inputs.fleet, self.schedule
        level = np.maximum(schedule.level[:, -1], self.state.operating.usual_level(fleet))
        return StorageAccount(value, level, charged, fleet.stores)

    def in_real_time(self, draws: Draws) -> Draws:
        """Return the draws as dispatch meets them.

        They have the cleared exports, no capacity that is withheld, and gas priced by its burn.
        """
        met = draws._replace(load=draws.load + self.purchases.exports)
        if (withheld := self.inputs.energy.withheld) is not None:
            met = met._replace(available=np.ascontiguousarray(draws.available * (1 - withheld.T)))
        return with_spot_prices(self.inputs, self.schedule, met)


def clear_day(design: Design, offers: Offers, state: MarketState) -> ClearedDay:
    """Clear one day ahead. It changes none of its arguments, and remembers nothing.

    Some requirements depend on inertia, which depends on the commitment. An indicative day posts those that
    its own inertia calls for. A binding day is cleared again until they agree. An hour can flip between two
    cases for ever, so the last pass gives it the lower inertia, as safer.

    Args:
        design: The products, requirements and price cap.
        offers: What sellers ask and buyers bid.
        state: The fleet, the forecast, yesterday's commitment and how to solve.

    Returns:
        The schedule and its prices, each party's position, and the plan from which real time starts.

    Raises:
        ClearingError: No schedule meets the constraints. The message names one.
    """
    for passes_left in reversed(range(MOST_PASSES)):
        day = _clear_once(design, offers, state)
        posted = _with_inertia(day.state, day.inertia)
        called_for = _procure(design, offers, posted)
        if not state.binding:
            return replace(day, state=posted, procurement=called_for)
        unsettled = ~day.procurement.agrees(called_for)
        if not unsettled.any():
            break
        lower = np.minimum(day.inertia, state.situation.inertia)
        state = posted if passes_left > 1 else _with_inertia(day.state, lower)
    return replace(day, unsettled=unsettled)


def trial_awards(design: Design, offers: Offers, state: MarketState) -> tuple[Floats, MarketState]:
    """Return the (P, U, T) MW that an indicative day would award, and the state from which to clear again.

    Nothing is committed for reliability or planned for real time, so it is quicker than `clear_day`.
    """
    _, schedule = _schedule(design, _procure(design, offers, state), offers, state)
    return schedule.awards, replace(state, warm_start=(schedule.basis, state.warm_start[1]))


def guess_inertia(fleet: Fleet, situation: Situation) -> Floats:
    """Return (T,) GW·s if every unit is committed in proportion to net load, for want of a clearing."""
    return np.asarray(fleet.inertia.sum() * np.clip(situation.net_load / fleet.mw.sum(), 0.0, 1.0))


def _with_inertia(state: MarketState, inertia: Floats) -> MarketState:
    return replace(state, situation=replace(state.situation, inertia=inertia))


def _procure(design: Design, offers: Offers, state: MarketState) -> Procurement:
    bought = procure(
        design, state.fleet, offers.energy.mw, state.situation, offers.allowance_offered, state.rules
    )
    if offers.reserve_mw is None:
        return bought
    offered = bought.day_ahead.capability.up_to(offers.reserve_mw)
    return replace(bought, day_ahead=replace(bought.day_ahead, capability=offered))


def _clear_once(design: Design, offers: Offers, state: MarketState) -> ClearedDay:
    procurement, mw = _procure(design, offers, state), offers.energy.mw
    inputs, schedule = _schedule(design, procurement, offers, state)
    inputs, bought = inputs.at_gas_price(schedule.gas_price), purchases(offers.orders, schedule)

    terms = procurement.terms(np.zeros(HOURS) if state.strike is None else state.strike)
    real_time = procurement.real_time
    release = np.array([product.release for product in procurement.products])
    held = from_day_ahead.holdings(inputs, schedule, terms.held, release)
    load, kept = state.situation.load + bought.exports, held.up.sum(axis=0)
    margin = state.operating.margin * state.situation.error_sd
    online, gas, solved = commit_for_reliability(
        inputs, schedule, real_time, load, margin, kept, _solver(state), state.warm_start[1]
    )

    at = position(inputs, schedule, procurement.paid(schedule.prices), terms, online)
    awards = at.awards * terms.held[:, None, None] if state.strike is None else at.awards
    duty = design.pay_for_performance.on_day(
        state.fleet, mw, kept.sum(axis=0), real_time.requirements.names, design.price_cap
    )
    within, whole = state.operating.starts_within, state.solver.commitment == "integer"
    # New offers move many awards, and the operator's commitment has no offers.
    warm_start = schedule.basis and replace(schedule.basis, far=True), solved.vertex.basis if solved else None
    return ClearedDay(
        state=replace(state, warm_start=warm_start),
        offers=offers,
        procurement=procurement,
        inputs=inputs,
        schedule=schedule,
        online=online,
        purchases=bought,
        plan=from_day_ahead.plan(
            inputs, schedule, held, online, gas, real_time, load, within, procurement.scarcity, whole=whole
        ),
        position=replace(at, awards=awards, performance=duty),
        unsettled=np.zeros(HOURS, dtype=bool),
        mip_gaps=tuple(filter(None, (schedule.mip, solved.mip if solved else None))),
    )


def _solver(state: MarketState) -> SolverOptions:
    return state.solver if state.binding else state.solver.model_copy(update={"commitment": "relaxed"})


def _schedule(
    design: Design, procurement: Procurement, offers: Offers, state: MarketState
) -> tuple[ClearingInput, Schedule]:
    inputs = _clearing_input(design, procurement, offers, state)
    longer = with_advisory_hours(inputs, state.operating.advisory_hours)
    schedule = clear(longer, _solver(state), state.warm_start[0], direct=not state.binding)
    return inputs, first_hours(schedule, HOURS)


def _clearing_input(
    design: Design, procurement: Procurement, offers: Offers, state: MarketState
) -> ClearingInput:
    fleet, energy, capability = state.fleet, offers.energy, procurement.day_ahead.capability
    charging = fleet.charge_mw * fleet.efficiency * energy.mw.all(axis=1)
    within_reach = energy.stock + HOURS * (fleet.inflow + charging / 2) * (1 - 1e-6)
    inputs = ClearingInput(
        fleet=fleet,
        energy=energy,
        capability=capability,
        reserve_price=np.broadcast_to(offers.reserve_price, capability.limit.shape),
        requirements=procurement.day_ahead.requirements,
        load=np.sum([order.firm for order in offers.orders], axis=0),
        bids=Bids.joined([order.bids for order in offers.orders]).with_surplus(energy.mw.sum(axis=0)),
        past=state.past,
        closing_stock=np.minimum(state.operating.usual_level(fleet), within_reach),
        stock_behind_awards=design.stock_behind_awards,
        price_cap=design.price_cap,
        side_constraints=state.side_constraints,
        turn=state.turn,
    )
    return with_affordable_past(inputs)
