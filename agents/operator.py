"""The market operator: it posts requirements and strikes, clears, and commits for reliability."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import mesa
import numpy as np
from pydantic import Field

from market.base.arrays import HOURS, Bools, Floats
from market.base.schema import Schema
from market.day_ahead.clearing import Schedule, clear, solve_unpriced
from market.day_ahead.demand_bids import ClearedDemand, Order, purchases
from market.day_ahead.look_ahead import first_hours, with_advisory_hours
from market.day_ahead.reliability_commitment import commit_for_reliability
from market.design.procurement import Procurement, procure
from market.design.requirement_rules import Situation
from market.design.schema import Design
from market.inputs.clearing_input import Bids, ClearingInput, EnergyOffers, InitialConditions, ReserveMarket
from market.inputs.fleet import Fleet
from market.optimization.linear_program import Basis
from market.optimization.mip import MipGap
from market.optimization.options import SolverOptions
from market.real_time import from_day_ahead as plan
from market.real_time.data import Draws, RealTimeInput
from market.settlement.credits import Position, position

MOST_PASSES = 3


class Strike(Schema):
    """The options' strike price."""

    scale: float = Field(1.0, ge=0)
    """Multiplies the expected real-time price."""
    adder: float = 0.0
    """$/MWh added after that."""
    noise: float = Field(0.0, ge=0, le=3)
    """Standard deviation of the logarithm of an unbiased error in it. The day's hours share half."""

    def at(self, expected_price: Floats, error: Floats) -> Floats:
        """`error` is standard normal."""
        miss = np.exp(self.noise * error - self.noise**2 / 2)
        return np.asarray(expected_price * self.scale * miss + self.adder)


class Operating(Schema):
    margin: float = Field(0.0, ge=0, le=10)
    """Standard deviations of net-load forecast error that its own commitment covers beyond the forecast."""
    advisory_hours: int = Field(0, ge=0, le=HOURS)
    """Hours past midnight that a clearing sees, so that units needed by morning are kept running."""
    starts_within: float = Field(0.0, ge=0, le=60 * HOURS)
    """Minutes. Within the day it starts units that take no longer, when a loss would leave reserves short."""
    storage_fill: float = Field(0.5, ge=0, le=1)
    """Share of each reservoir at which a season begins and each schedule ends."""


@dataclass(frozen=True)
class ClearedDay:
    situation: Situation
    """With the inertia from which the quantities come."""
    procurement: Procurement
    inputs: ClearingInput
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
        """(T,) GW·s."""
        return self.inputs.fleet.system_inertia(self.online, self.schedule.energy)

    def with_exports(self, draws: Draws) -> Draws:
        return draws._replace(load=draws.load + self.purchases.exports)


class MarketOperator(mesa.Agent):  # type: ignore[misc]
    def __init__(
        self,
        model: mesa.Model,
        design: Design,
        fleet: Fleet,
        buys_intraday: Bools,
        operating: Operating,
        strike: Strike,
        method: SolverOptions,
    ) -> None:
        super().__init__(model)
        self.design, self.fleet, self.buys_intraday = design, fleet, buys_intraday
        self.operating, self.strike, self.method = operating, strike, method
        self.units = plan.units(fleet)
        self._at_cost = fleet
        self.past: InitialConditions | None = None
        self.yesterday: ClearedDay | None = None
        self._indicative = method.model_copy(update={"commitment": "relaxed"})
        self._offered = 1.0
        self._bases: tuple[Basis | None, Basis | None] = None, None
        """Where the day's last clearing and its last reliability commitment ended."""

    def take_markups(self, markup: Floats) -> None:
        """(U,) $/MWh. Both markets clear on offers, so they take it for an operating cost."""
        self.fleet = replace(self._at_cost, operating_cost=self._at_cost.operating_cost + markup)
        self.units = plan.units(self.fleet, markup)

    def look_ahead(
        self, situation: Situation, offers: EnergyOffers, orders: Sequence[Order], offered: float
    ) -> ClearedDay:
        """A first indicative day, on yesterday's inertia and reserve offers, or on a guess and $0."""
        fleet, yesterday = self.fleet, self.yesterday
        self._offered, self._bases = offered, (None, None)
        guess = fleet.inertia.sum() * np.clip(situation.net_load / fleet.mw.sum(), 0.0, 1.0)
        situation = replace(situation, inertia=yesterday.inertia if yesterday else guess)
        prices = yesterday.inputs.reserve_price if yesterday else 0.0
        day = self._day(situation, offers, prices, orders, solve_unpriced, self._indicative)
        # There is no strike yet, so nobody has an award that closes out.
        awards = day.position.awards * day.position.terms.held[:, None, None]
        return replace(self._posted(day), position=replace(day.position, awards=awards))

    def clear_indicative(
        self, outlook: ClearedDay, reserve_price: Floats, orders: Sequence[Order], strike: Floats
    ) -> ClearedDay:
        """A better one, with the strike, offers and bids that the last gave rise to.

        Its awards close out, so beliefs count the retainers that they will bring about.
        """
        day = self._day(
            outlook.situation, outlook.inputs.energy, reserve_price, orders, clear, self._indicative
        )
        return replace(self._posted(day), position=day.position.with_strike(strike))

    def clear(
        self, outlook: ClearedDay, reserve_price: Floats, orders: Sequence[Order], strike: Floats
    ) -> ClearedDay:
        """Clear, and again while the commitment's inertia calls for other quantities.

        An hour can flip between two cases for ever. The last pass gives it the lower inertia, as safer.
        """
        situation = outlook.situation
        for passes_left in reversed(range(MOST_PASSES)):
            day = self._day(situation, outlook.inputs.energy, reserve_price, orders, clear, self.method)
            unsettled = ~day.procurement.agrees(self._posted(day).procurement)
            if not unsettled.any():
                break
            inertia = day.inertia if passes_left > 1 else np.minimum(day.inertia, situation.inertia)
            situation = replace(situation, inertia=inertia)
        return replace(day, position=day.position.with_strike(strike), unsettled=unsettled)

    def close_day(self, day: ClearedDay, failed: Bools) -> None:
        """Carry commitment into tomorrow. `failed` units are off line."""
        fleet, schedule = self.fleet, day.schedule
        self.yesterday = day
        online = day.online if self.past is None else np.c_[self.past.online, day.online]
        memory = max(fleet.min_up.max(), fleet.min_down.max()) + 1
        above = schedule.output[:, -1] - fleet.minimum * day.inputs.energy.mw[:, -1] * schedule.online[:, -1]
        self.past = InitialConditions(
            online[:, -memory:] * ~failed[:, None], np.maximum(above, 0.0) * ~failed
        )

    def _posted(self, day: ClearedDay) -> ClearedDay:
        """The day with the quantities that its own inertia calls for."""
        situation = replace(day.situation, inertia=day.inertia)
        procurement = procure(self.design, self.fleet, day.inputs.energy.mw, situation, self._offered)
        return replace(day, situation=situation, procurement=procurement)

    def _clearing_input(
        self, procurement: Procurement, offers: EnergyOffers, prices: Floats | float, orders: Sequence[Order]
    ) -> ClearingInput:
        fleet, capability = self.fleet, procurement.day_ahead.capability
        charging = fleet.charge_mw * fleet.efficiency * offers.mw.all(axis=1)
        within_reach = offers.stock + HOURS * (fleet.inflow + charging / 2) * (1 - 1e-6)
        return ClearingInput(
            fleet=fleet,
            energy=offers,
            capability=capability,
            reserve_price=np.broadcast_to(prices, capability.limit.shape),
            requirements=procurement.day_ahead.requirements,
            load=np.sum([order.firm for order in orders], axis=0),
            bids=Bids.joined([order.bids for order in orders]).with_surplus(offers.mw.sum(axis=0)),
            past=self._obligations(offers),
            closing_stock=np.minimum(self.operating.storage_fill * fleet.reservoir, within_reach),
            stock_behind_awards=self.design.stock_behind_awards,
        )

    def _obligations(self, offers: EnergyOffers) -> InitialConditions | None:
        """Yesterday's state. A unit whose stock may not last is excused its minimum run and its ramp down."""
        if self.past is None:
            return None
        fleet, online = self.fleet, self.past.online
        hours = fleet.min_up + fleet.mw / (60 * fleet.ramp)
        excused = offers.stock_only & (offers.stock < fleet.mw * hours)
        return InitialConditions(
            np.where(excused[:, None], online[:, -1:], online), self.past.above_minimum * ~excused
        )

    def _day(
        self,
        situation: Situation,
        offers: EnergyOffers,
        reserve_price: Floats | float,
        orders: Sequence[Order],
        solve: Callable[..., Schedule],
        method: SolverOptions,
    ) -> ClearedDay:
        """Clear the market, commit for reliability, and hand the day over to real time and settlement."""
        procurement = procure(self.design, self.fleet, offers.mw, situation, self._offered)
        inputs = self._clearing_input(procurement, offers, reserve_price, orders)
        longer = with_advisory_hours(inputs, self.operating.advisory_hours)
        schedule = first_hours(solve(longer, method, self._bases[0], direct=method is not self.method), HOURS)
        bought = purchases(orders, schedule)

        terms, later = procurement.terms(np.zeros(HOURS)), procurement.real_time
        release = np.array([product.release for product in procurement.products])
        held = plan.holdings(schedule, inputs.capability, offers.mw, terms.held, release)
        load = situation.load + bought.exports
        cover = load + self.operating.margin * situation.error_sd
        kept = held.up.sum(axis=0)
        online, solved = commit_for_reliability(
            inputs, schedule, later, cover, kept, method, self._bases[1], pro_rata=method is self.method
        )
        # New offers move many awards, and the operator's commitment has no offers.
        self._bases = schedule.basis and replace(schedule.basis, far=True), solved.optimum.basis

        at = position(inputs, schedule, procurement.paid(schedule.prices), terms, online, self.units.markup)
        duty = self.design.pay_for_performance.on_day(
            self.fleet, offers.mw, kept.sum(axis=0), later.requirements.names
        )
        return ClearedDay(
            situation=situation,
            procurement=procurement,
            inputs=inputs,
            schedule=schedule,
            online=online,
            purchases=bought,
            plan=self._plan(inputs, schedule, held, online, load, later),
            position=replace(at, performance=duty),
            unsettled=np.zeros(HOURS, dtype=bool),
            mip_gaps=tuple(filter(None, (schedule.mip, solved.mip))),
        )

    def _plan(
        self,
        inputs: ClearingInput,
        schedule: Schedule,
        held: plan.Holdings,
        online: Floats,
        load: Floats,
        later: ReserveMarket,
    ) -> RealTimeInput:
        """The day as real time finds it."""
        before = online[:, 0] if inputs.past is None else inputs.past.online[:, -1]
        committed = plan.commitment(self.fleet, schedule, held, online, before)
        whole, within = self.method.commitment == "integer", self.operating.starts_within
        standby = plan.standby(inputs, committed, load, later.requirements, within, whole=whole)
        return RealTimeInput(
            self.units,
            plan.fuel(self.fleet, inputs.energy, schedule, self.buys_intraday),
            committed._replace(standby=standby),
            plan.reserves(later.capability, later.requirements, np.zeros(len(self.fleet.names))),
        )
