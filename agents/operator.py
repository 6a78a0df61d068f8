"""The market operator: it posts requirements and strikes, clears, and commits for reliability."""

from dataclasses import dataclass, replace
from functools import cached_property

import mesa
import numpy as np
from pydantic import Field

from market.arrays import HOURS, Bools, Floats
from market.book import Bids, Book, EnergyOffers, Past
from market.day_ahead.clearing import Method, Schedule, clear, sketch
from market.day_ahead.reliability import commit_for_reliability
from market.design import Design
from market.documents import Schema
from market.fleet import Fleet
from market.highs import Basis
from market.procurement import Procurement, procure
from market.real_time import plan
from market.real_time.inputs import Plan
from market.rules import Situation
from market.settlement import Position, position


class Strike(Schema):
    scale: float = Field(1.0, ge=0)
    """Multiplies the expected real-time price."""
    adder: float = 0.0
    """$/MWh added after that."""


class Operating(Schema):
    margin: float = Field(0.0, ge=0, le=10)
    """Standard deviations of net-load forecast error that its own commitment covers beyond the forecast."""
    storage_fill: float = Field(0.5, ge=0, le=1)
    """Share of each reservoir at which a season begins and each schedule ends."""


@dataclass(frozen=True)
class ClearedDay:
    procurement: Procurement
    book: Book
    schedule: Schedule
    online: Floats
    """(U, T) share committed, by the market or the operator."""
    plan: Plan
    position: Position

    @cached_property
    def inertia(self) -> Floats:
        """(T,) GW·s."""
        return self.book.fleet.system_inertia(self.online, self.schedule.energy)


class MarketOperator(mesa.Agent):  # type: ignore[misc]
    def __init__(
        self,
        model: mesa.Model,
        design: Design,
        fleet: Fleet,
        buys_intraday: Bools,
        operating: Operating,
        strike: Strike,
        method: Method,
    ) -> None:
        super().__init__(model)
        self.design, self.fleet, self.buys_intraday = design, fleet, buys_intraday
        self.operating, self.strike, self.method = operating, strike, method
        self.units = plan.units(fleet)
        self.past: Past | None = None
        self.yesterday: ClearedDay | None = None
        self._basis: Basis | None = None

    def look_ahead(
        self, situation: Situation, offers: EnergyOffers, demand: Floats, offered: float
    ) -> ClearedDay:
        """An indicative day with no awards that close out. Its inertia sets the quantities that are posted.

        It takes yesterday's inertia and reserve offers. The first day has a guess, and offers of $0.
        """
        fleet, yesterday = self.fleet, self.yesterday
        guess = fleet.inertia.sum() * np.clip(situation.net_load / fleet.mw.sum(), 0.0, 1.0)
        situation = replace(situation, inertia=yesterday.inertia if yesterday else guess)
        procurement = procure(self.design, fleet, offers.mw, situation, offered)
        prices = yesterday.book.reserve_price if yesterday else 0 * procurement.day_ahead.capability.limit
        book = self._book(procurement, offers, prices, demand, Bids.none(HOURS))
        relaxed = replace(self.method, commitment="relaxed")
        day = self._complete(procurement, situation, book, sketch(book, relaxed), np.zeros(HOURS), relaxed)
        posted = procure(self.design, fleet, offers.mw, replace(situation, inertia=day.inertia), offered)
        held = day.position.terms.held[:, None, None]
        return replace(
            day, procurement=posted, position=replace(day.position, awards=day.position.awards * held)
        )

    def post_strike(self, expected_price: Floats) -> Floats:
        return expected_price * self.strike.scale + self.strike.adder

    def clear(
        self,
        outlook: ClearedDay,
        situation: Situation,
        reserve_price: Floats,
        demand: Floats,
        bids: Bids,
        strike: Floats,
    ) -> ClearedDay:
        book = self._book(outlook.procurement, outlook.book.energy, reserve_price, demand, bids)
        return self._complete(
            outlook.procurement,
            situation,
            book,
            clear(book, self.method, outlook.schedule.basis),
            strike,
            self.method,
        )

    def close_day(self, day: ClearedDay, failed: Bools) -> None:
        """Carry commitment into tomorrow. `failed` units are off line."""
        fleet, schedule = self.fleet, day.schedule
        self.yesterday, self._basis = day, None
        online = day.online if self.past is None else np.c_[self.past.online, day.online]
        memory = max(fleet.min_up.max(), fleet.min_down.max()) + 1
        above = schedule.output[:, -1] - fleet.minimum * day.book.energy.mw[:, -1] * schedule.online[:, -1]
        self.past = Past(online[:, -memory:] * ~failed[:, None], np.maximum(above, 0.0) * ~failed)

    def _book(
        self, procurement: Procurement, offers: EnergyOffers, prices: Floats, load: Floats, bids: Bids
    ) -> Book:
        fleet = self.fleet
        charging = fleet.charge_mw * fleet.efficiency * offers.mw.all(axis=1)
        within_reach = offers.stock + HOURS * (fleet.inflow + charging / 2) * (1 - 1e-6)
        return Book(
            fleet=fleet,
            energy=offers,
            capability=procurement.day_ahead.capability,
            reserve_price=prices,
            requirements=procurement.day_ahead.requirements,
            load=load,
            bids=bids.with_surplus(offers.mw.sum(axis=0)),
            past=self._obligations(offers),
            closing_stock=np.minimum(self.operating.storage_fill * fleet.reservoir, within_reach),
        )

    def _obligations(self, offers: EnergyOffers) -> Past | None:
        """Yesterday's state. A unit whose stock may not last is excused its minimum run and its ramp down."""
        if self.past is None:
            return None
        fleet, online = self.fleet, self.past.online
        hours = fleet.min_up + fleet.mw / (60 * fleet.ramp)
        excused = offers.stock_only & (offers.stock < fleet.mw * hours)
        return Past(np.where(excused[:, None], online[:, -1:], online), self.past.above_minimum * ~excused)

    def _complete(
        self,
        procurement: Procurement,
        situation: Situation,
        book: Book,
        schedule: Schedule,
        strike: Floats,
        method: Method,
    ) -> ClearedDay:
        """Commit for reliability, and hand the day over to real time and settlement."""
        terms, later = procurement.terms(strike), procurement.real_time
        release = np.array([product.release for product in procurement.products])
        held = plan.holdings(schedule, book.capability, book.energy.mw, terms.held, release)
        cover = situation.load + self.operating.margin * situation.error_sd
        online, self._basis = commit_for_reliability(
            book, schedule, later, cover, held.up.sum(axis=0), method, self._basis
        )
        before = online[:, 0] if book.past is None else book.past.online[:, -1]
        return ClearedDay(
            procurement=procurement,
            book=book,
            schedule=schedule,
            online=online,
            plan=Plan(
                self.units,
                plan.fuel(self.fleet, book.energy, schedule, self.buys_intraday),
                plan.commitment(self.fleet, schedule, held, online, before),
                plan.reserves(later.capability, later.requirements, np.zeros(len(self.fleet.names))),
            ),
            position=position(book, schedule, procurement.paid(schedule.prices), terms, online),
        )
