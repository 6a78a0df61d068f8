"""One generator's fuel decision in a one-hour market that is written out in a file."""

from collections.abc import Mapping
from typing import Any, Literal, Self, TypedDict

import numpy as np
from pydantic import Field, model_validator

from agents.beliefs import Beliefs
from agents.valuation import FuelChoice, Preferences, Prospect, reservation_prices
from market.base.arrays import Floats
from market.base.errors import check_known
from market.base.schema import Schema
from market.base.tolerances import MONEY_TOL
from market.cases.one_hour import Amount, CaseName, CasePrice, CaseUnit, Market, figure
from market.design.schema import ENERGY
from market.inputs.clearing_input import ClearingInput
from market.real_time.data import Draws
from market.real_time.from_day_ahead import without_schedule
from market.settlement.credits import Position, Terms
from market.settlement.pay_for_performance import Performance


class Draw(Schema):
    """One load that real time may bring, and its chance."""

    load: Amount
    """MW."""
    weight: Amount = 1.0
    """Its chance, relative to the other draws'."""


class Arrangement(Schema):
    """The fuel arrangement that a unit decides on."""

    unit: CaseName
    """The unit that has no fuel without it."""
    cost: Amount
    """$ paid before the draw is known."""


class Award(Schema):
    """A day-ahead reserve award, and how it closes out."""

    mw: Amount
    """MW awarded."""
    price: CasePrice
    """$/MWh paid for it."""
    settlement: Literal["option", "forward"] = "option"
    """Whether it closes out above the strike, or at a real-time reserve price."""
    strike: CasePrice | None = None
    """$/MWh. An option needs one."""
    product: CaseName | None = None
    """At whose price a forward closes out. By default the fastest that the unit sells."""

    @model_validator(mode="after")
    def _option_has_strike(self) -> Self:
        if self.settlement == "option" and self.strike is None:
            raise ValueError("an option needs a 'strike'. Add one, or set settlement = 'forward'.")
        return self


class PerformanceObligation(Schema):
    """The deciding unit's terms of pay-for-performance."""

    rate: Amount
    """$/MWh."""
    balancing_ratio: Amount
    """Share of its obligation that the unit owes in a scarce hour."""
    obligation_mw: Amount
    """MW of capacity obligation."""


class DecisionCase(Market):
    """A one-hour market with uncertain load and one fuel decision, as `reservelab decide` reads it."""

    draws: tuple[Draw, ...] = Field(min_length=1)
    """The loads that real time may bring."""
    fuel: Arrangement
    """The arrangement that is decided on."""
    award: Award | None = None
    """A day-ahead award that the deciding unit holds."""
    pay_for_performance: PerformanceObligation | None = None
    """What it earns or owes when reserves are short."""

    @model_validator(mode="before")
    @classmethod
    def _is_no_clearing(cls, document: Any) -> Any:
        if isinstance(document, Mapping) and "load" in document:
            raise ValueError("'load' belongs to a clearing. Use `reservelab clear`, or give it in 'draws'.")
        return document

    @model_validator(mode="after")
    def _can_be_decided(self) -> Self:
        check_known("fuel.unit", "unit", [self.fuel.unit], [unit.name for unit in self.units])
        if not any(draw.weight for draw in self.draws):
            raise ValueError("draws: every weight is zero. Give at least one draw a chance.")
        if self.award and self.award.product:
            check_known("award.product", "product", [self.award.product], self.products)
        if self.award and self.award.settlement == "forward" and not self.products:
            raise ValueError("award: a forward closes out at a reserve price. Add 'products'.")
        for place, requirement in enumerate(self.requirements, 1):
            if requirement.counts.get(ENERGY):
                raise ValueError(
                    f"requirements[{place}].counts: '{ENERGY}' counts only a day ahead, "
                    "and draws clear in real time. Remove it."
                )
        if self.pay_for_performance and not self._reserve_adds_up():
            raise ValueError(
                "pay_for_performance: it needs one figure for the unit's reserve. Let a requirement "
                "count each of the unit's products once, and none count them more."
            )
        return self

    def _reserve_adds_up(self) -> bool:
        """Settlement takes a unit's reserve to be the most that it gives toward any one requirement."""
        sold = self.units[self.unit].capability
        counted = [{p: w for p, w in each.counts.items() if w and sold.get(p)} for each in self.requirements]
        once = {product: 1.0 for each in counted for product in each}
        return not once or (once in counted and all(w <= 1 for each in counted for w in each.values()))

    @property
    def unit(self) -> int:
        """The index of the deciding unit."""
        return self.parties.index(self.fuel.unit)

    @property
    def preferences(self) -> Preferences:
        """Risk-neutral preferences, with the draws' weights as probabilities."""
        weights = np.array([draw.weight for draw in self.draws])
        return Preferences(weights / weights.sum())


class Expectation(TypedDict):
    """Prices, and expected dollars, under one fuel choice."""

    lmp: list[float]
    """By draw."""
    net_revenue: float
    """After the cost of the arrangement."""
    system_cost: float
    """Before it."""


class Verdict(TypedDict):
    """The result of a decision case: both outcomes, the choice, and what the fuel is worth in dollars."""

    with_fuel: Expectation
    without_fuel: Expectation
    arranges: bool
    private_value: float
    social_value: float
    min_offer: float | None
    """None without an award."""


def decide_case(case: DecisionCase, *, price_impact: bool = True) -> Verdict:
    """Value the arrangement as a risk-neutral generator in a season would."""
    choice, preferences = fuel_choice(case, price_impact=price_impact), case.preferences
    awards = np.array([[case.award.mw if case.award else 0.0]])
    payment = case.award.mw * case.award.price if case.award else 0.0
    bid_value = sum(bid.mw * bid.price for bid in case.bids)

    def expectation(prospect: Prospect, utility: float) -> Expectation:
        return Expectation(
            lmp=[figure(price) for price in prospect.lmp[:, 0]],
            net_revenue=figure(utility + payment),
            system_cost=figure(float(preferences.weights @ prospect.system_cost) - bid_value),
        )

    arranged, not_arranged = choice.utilities(awards, preferences)
    return Verdict(
        with_fuel=expectation(choice.with_fuel, arranged),
        without_fuel=expectation(choice.without_fuel, not_arranged),
        arranges=arranged - not_arranged > MONEY_TOL,
        private_value=figure(choice.private_value(awards, preferences)),
        social_value=figure(choice.social_value(preferences.weights)),
        min_offer=figure(reservation_prices(choice, awards, preferences)[0, 0]) if awards.any() else None,
    )


def fuel_choice(case: DecisionCase, *, price_impact: bool = True) -> FuelChoice:
    """Return the deciding unit's prospects with and without its fuel arrangement.

    The arrangement is a retainer, for a unit whose gas is cut off in every draw.
    """
    # Real time takes fixed load, so a bid is load that can be bought off at its price.
    orders = [
        CaseUnit(name=each.name, mw=each.mw, price=each.price) for each in (*case.bids, *case.virtual_offers)
    ]
    inputs = Market(
        products=case.products, requirements=case.requirements, units=(*case.units, *orders)
    ).inputs(0)
    load = np.array([[draw.load] for draw in case.draws]) + sum(bid.mw for bid in case.bids)
    count, decides = len(load), np.arange(len(case.parties)) == case.unit
    draws = Draws(
        load=load,
        available=np.tile((inputs.energy.mw > 0).T.astype(float), (count, 1, 1)),
        spot=np.ones(count),
        intraday=np.ones(count),
        cut=np.tile(decides, (count, 1)),
    )
    plan, at = without_schedule(inputs, decides), _position(case, inputs)
    return Beliefs(plan, at, draws, price_impact=price_impact, fees=case.fuel.cost).choice(case.unit)


def _position(case: DecisionCase, inputs: ClearingInput) -> Position:
    """No energy is sold a day ahead. The award is valued apart, so only its terms are here."""
    units, duty = len(inputs.fleet.names), case.pay_for_performance
    owed = np.full(units, duty.balancing_ratio * duty.obligation_mw if duty else 0.0)
    return Position(
        terms=_terms(case, inputs.requirements.weights),
        lmp=np.zeros(1),
        energy_credit=np.zeros(1),
        energy=np.zeros((1, units)),
        cost=np.zeros((1, units)),
        awards=np.zeros((1, units, 1)),
        prices=np.zeros((1, 1)),
        up=np.ones(1, dtype=bool),
        make_whole=np.zeros(units),
        ruc_commitment=np.zeros((1, units)),
        charging=np.zeros((1, units)),
        starts=np.zeros((1, units)),
        start_cost=np.zeros(units),
        performance=Performance(duty.rate, owed) if duty else None,
    )


def _terms(case: DecisionCase, weights: Floats) -> Terms:
    award, forward = case.award, np.zeros((1, *weights.shape[1:]))
    if award and award.settlement == "forward":
        sold = [name for name in case.products if case.units[case.unit].capability.get(name)]
        forward[0] = weights[case.products.index(award.product or (sold or case.products)[0])]
    return Terms(
        option=np.array([award is not None and award.settlement == "option"]),
        forward_weights=forward,
        held=np.zeros(1, dtype=bool),
        strike=np.array([award.strike or 0.0 if award else 0.0]),
        by_deviation=np.zeros(1, dtype=bool),
    )
