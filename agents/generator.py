"""A generator: it holds its fuel, and decides what to arrange and what to ask."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import mesa
import numpy as np

from agents.beliefs import Beliefs
from agents.inventory.opportunity_cost import premium_at
from agents.inventory.tank import Tank
from agents.valuation import (
    FuelChoice,
    Preferences,
    margin_while_held,
    option_value_forgone,
    reservation_prices,
)
from market.base.arrays import Floats
from market.design.procurement import Procurement
from market.design.schema import Product
from market.settlement.regulation_performance import break_even_offer

TRANCHES = 4
"""Steps in which a day's stored fuel is offered."""


@dataclass(frozen=True)
class FuelSupply:
    """Where a unit's energy comes from."""

    fuel: str | None
    """Bought as it is burnt. None if the unit has only its stock."""
    stored_fuel: str | None
    """What its tank holds."""
    heat_rate: float
    """MMBtu/MWh at full load."""
    stored_price_factor: float
    dry_below: float
    """MWh of stock with which a unit that has no other fuel stops offering."""
    tank: float = 0.0
    """MWh of output in a full tank."""

    def costs(self, fuel_prices: Mapping[str, float]) -> tuple[float, float]:
        """$/MWh at full load on fuel that is bought as it is burnt, and to replace what is in its tank."""
        stored = fuel_prices[self.stored_fuel] * self.stored_price_factor if self.stored_fuel else 0.0
        return self.heat_rate * fuel_prices[self.fuel] if self.fuel else np.inf, self.heat_rate * stored

    @property
    def buys_intraday(self) -> bool:
        return self.fuel == "gas"


class EnergyOffer(NamedTuple):
    """One unit's part of `EnergyOffers`."""

    mw: Floats
    fuel_cost: float
    stored_cost: float
    stock: float
    premium: Floats


class Decision(NamedTuple):
    """A day's fuel decision, in dollars."""

    arranged: bool
    fee: float
    private_value: float
    social_value: float
    unrecovered_fee: float
    """The part of a fee paid that neither real time nor its awards are expected to return."""


class Generator(mesa.Agent):  # type: ignore[misc]
    def __init__(
        self, model: mesa.Model, index: int, supply: FuelSupply, tank: Tank, preferences: Preferences
    ) -> None:
        super().__init__(model)
        self.index, self.supply, self.tank, self.preferences = index, supply, tank, preferences
        self.fee = 0.0

    def offer_energy(
        self, available: Floats, fuel_prices: Mapping[str, float], fees: Floats, premiums: Floats
    ) -> EnergyOffer:
        """At cost. Stored fuel costs what it takes to replace, and what it could earn on a later day.

        `available` is (U, T) MW, and `premiums` each unit's curve of that opportunity cost.
        """
        supply, tank = self.supply, self.tank
        self.fee = float(fees[self.index])
        mw = available[self.index] * (supply.fuel is not None or tank.stock >= supply.dry_below)
        burnt = min(tank.stock, mw.sum()) * (np.arange(TRANCHES) + 0.5) / TRANCHES
        premium = [
            premium_at(premiums[self.index], (tank.position - each) / supply.tank) if supply.tank else 0.0
            for each in burnt
        ]
        return EnergyOffer(mw, *supply.costs(fuel_prices), tank.stock, np.array(premium))

    def offer_reserves(self, beliefs: Beliefs, procurement: Procurement) -> Floats:
        """(P, T) $/MWh: the price at which it does as well with an award as without."""
        limit = procurement.day_ahead.capability.limit[:, self.index]
        sells, held = limit.any(axis=1), beliefs.position.terms.held
        prices = np.zeros(limit.shape)
        if (sells & ~held).any():
            # Capability is cumulative, so each product is offered what it adds to the faster ones.
            offered = np.diff(np.maximum.accumulate(limit * ~held[:, None]), axis=0, prepend=0.0)
            prices = np.maximum(reservation_prices(self._choice(beliefs), offered.T, self.preferences).T, 0.0)
        forfeits = np.zeros(limit.shape)
        if procurement.precision:
            forfeits = procurement.precision.forfeits(limit[:, None], slice(self.index, self.index + 1))[:, 0]
        for product in np.flatnonzero(sells & held):
            prices[product], margin = self._forgone(beliefs, procurement.products[product])
            if forfeits[product].any():
                prices[product] = break_even_offer(
                    prices[product], np.maximum(margin, 0.0), forfeits[product]
                )
        for index, rules in enumerate(procurement.products):
            if rules.offer is not None:
                prices[index] = rules.offer
        return prices

    def gain_from_switching(self, beliefs: Beliefs) -> float:
        """$ by which changing its mind on a retainer would raise its expected profit, given its awards."""
        retained = beliefs.retained[self.index]
        if not len(beliefs.at_stake(self.index)):
            return self.fee if retained else -self.fee
        surplus = self._choice(beliefs).private_value(self._awards(beliefs), self.preferences) - self.fee
        return -surplus if retained else surplus

    def review(self, beliefs: Beliefs) -> Decision:
        arranged = bool(beliefs.retained[self.index])
        if not arranged and not len(beliefs.at_stake(self.index)):
            return Decision(False, self.fee, 0.0, 0.0, 0.0)
        choice, awards = self._choice(beliefs), self._awards(beliefs)
        payment = float((awards * beliefs.position.prices.T).sum())
        with_awards = choice.utilities(awards, self.preferences)[0] + payment
        with_nothing = choice.utilities(0 * awards, self.preferences)[1]
        return Decision(
            arranged=arranged,
            fee=self.fee,
            private_value=choice.private_value(awards, self.preferences),
            social_value=choice.social_value(self.preferences.weights),
            unrecovered_fee=arranged * min(max(with_nothing - with_awards, 0.0), self.fee),
        )

    def close_day(self, stocks: Sequence[float], late_oil: float = 0.0) -> None:
        self.tank.close_day(stocks[self.index], late_oil * (self.supply.stored_fuel == "oil"))

    def _choice(self, beliefs: Beliefs) -> FuelChoice:
        return beliefs.choice(self.index, self.fee)

    def _awards(self, beliefs: Beliefs) -> Floats:
        """(T, P) MW that will close out."""
        return beliefs.position.awards[:, self.index].T * ~beliefs.position.terms.held

    def _forgone(self, beliefs: Beliefs, product: Product) -> tuple[Floats, Floats]:
        """(T,) the option value of moving in real time, and the margin expected from doing so a day ahead."""
        u, (units, fuel, _, _), draws = self.index, beliefs.plan, beliefs.draws
        lmp, weights = beliefs.outcome.lmp, self.preferences.weights
        if np.isinf(units.operating_cost[u]):
            return np.zeros(lmp.shape[1]), np.zeros(lmp.shape[1])
        up, release = product.direction == "up", product.release
        idle = units.fast[u] and up and product.start_within != 0
        burn, other = (1.0, units.start_adder[u]) if idle else (1 - units.no_load[u], 0.0)
        other += units.operating_cost[u] - beliefs.position.markup_of(u)
        stored = fuel.stored_offer[u] if fuel.stock[u] > 0 or self.supply.fuel is None else np.inf
        piped = np.full(len(lmp), fuel.firm_cost[u] if self.supply.fuel else np.inf)
        planned = other + burn * min(piped[0], stored)
        ahead = weights @ lmp - planned
        if self.supply.buys_intraday:
            piped = piped * draws.spot
        if not up:
            saved = other + burn * np.minimum(piped, stored)
            return option_value_forgone(saved[:, None] - lmp, -ahead, weights), -ahead
        if self.supply.buys_intraday:
            piped = np.where(draws.cut[:, u] & ~beliefs.retained[u], np.inf, piped * draws.intraday)
        margin = margin_while_held(lmp, (other + burn * np.minimum(piped, stored))[:, None], release)
        can_earn = draws.available[:, :, u] > 0
        # Co-optimisation adds a margin only for capacity that the day-ahead price would schedule.
        scheduled = beliefs.position.lmp > planned + 0.01
        return option_value_forgone(np.where(can_earn, margin, 0.0), ahead * scheduled, weights), ahead
