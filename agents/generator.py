"""A generator: it holds its fuel, and decides what to arrange and what to ask."""

from typing import NamedTuple

import mesa
import numpy as np

from agents.beliefs import Beliefs
from agents.inventory.opportunity_cost import premium_at
from agents.inventory.tank import Tank
from agents.valuation import Preferences, margin_while_held, option_value_forgone, reservation_prices
from market.base.arrays import Floats
from market.design.procurement import Procurement
from market.design.schema import Product
from market.inputs.fleet import Fleet
from market.settlement.regulation_performance import break_even_offer

TRANCHES = 4
"""Steps in which a day's stored fuel is offered."""


class Decision(NamedTuple):
    """A day's fuel decision, in dollars."""

    arranged: bool
    fee: float
    private_value: float
    social_value: float
    unrecovered_fee: float
    """The part of a fee paid that neither real time nor its awards are expected to return."""


class Generator(mesa.Agent):  # type: ignore[misc]
    """One unit of the fleet, which offers and arranges fuel by expected profit."""

    def __init__(
        self, model: mesa.Model, fleet: Fleet, index: int, tank: Tank, preferences: Preferences
    ) -> None:
        super().__init__(model)
        self.index, self.tank, self.preferences = index, tank, preferences
        self.name, self.fuel, self.owner = fleet.names[index], fleet.fuels[index], fleet.owners[index]
        self.tank_size = float(fleet.tank[index])
        self.fee = 0.0
        """$ that today's retainer costs."""

    def opportunity_cost(self, mw: Floats, curve: Floats) -> Floats:
        """Return (TRANCHES,) $/MWh that each tranche of today's stored fuel could earn on a later day.

        Args:
            mw: (T,) what it offers.
            curve: That cost at each level of its tank.
        """
        if not self.tank_size:
            return np.zeros(TRANCHES)
        burnt = min(self.tank.stock, mw.sum()) * (np.arange(TRANCHES) + 0.5) / TRANCHES
        return np.array([premium_at(curve, (self.tank.position - each) / self.tank_size) for each in burnt])

    def offer_reserves(self, beliefs: Beliefs, procurement: Procurement) -> Floats:
        """Return (P, T) reserve offers: the $/MWh at which it does as well with an award as without."""
        limit = procurement.day_ahead.capability.limit[:, self.index]
        sells, held = limit.any(axis=1), beliefs.position.terms.held
        prices = np.zeros(limit.shape)
        if (sells & ~held).any():
            # Capability is cumulative, so each product is offered what it adds to the faster ones.
            offered = np.diff(np.maximum.accumulate(limit * ~held[:, None]), axis=0, prepend=0.0)
            choice = beliefs.choice(self.index, self.fee)
            prices = np.maximum(reservation_prices(choice, offered.T, self.preferences).T, 0.0)
        forfeits = np.zeros(limit.shape)
        if procurement.precision:
            forfeits = procurement.precision.forfeits(limit[:, None], slice(self.index, self.index + 1))[:, 0]
        for product in np.flatnonzero(sells & held):
            prices[product], margin = self._forgone(beliefs, procurement.products[product])
            if forfeits[product].any():
                prices[product] = break_even_offer(
                    prices[product], np.maximum(margin, 0.0), forfeits[product], procurement.price_cap
                )
        for index, rules in enumerate(procurement.products):
            if rules.offer is not None:
                prices[index] = rules.offer
        return prices

    def gain_from_switching(self, beliefs: Beliefs) -> float:
        """Return the $ that it would gain by changing its mind on a retainer, given its awards."""
        retained = beliefs.retained[self.index]
        if not len(beliefs.at_stake(self.index)):
            return self.fee if retained else -self.fee
        choice = beliefs.choice(self.index, self.fee)
        surplus = choice.private_value(self._awards(beliefs), self.preferences) - self.fee
        return -surplus if retained else surplus

    def review(self, beliefs: Beliefs) -> Decision:
        """Return the day's retainer decision, with its private and social value."""
        arranged = bool(beliefs.retained[self.index])
        if not arranged and not len(beliefs.at_stake(self.index)):
            return Decision(False, self.fee, 0.0, 0.0, 0.0)
        choice, awards = beliefs.choice(self.index, self.fee), self._awards(beliefs)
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

    def close_day(self, stocks: Floats, late: Floats) -> None:
        """Take tonight's delivery, given (U,) MWh left in tanks and the share of deliveries that is late."""
        self.tank.close_day(stocks[self.index], late[self.index])

    def _awards(self, beliefs: Beliefs) -> Floats:
        """(T, P) MW that will close out."""
        return beliefs.position.awards[:, self.index].T * ~beliefs.position.terms.held

    def _forgone(self, beliefs: Beliefs, product: Product) -> tuple[Floats, Floats]:
        """(T,) the option value of moving in real time, and the margin expected from doing so a day ahead."""
        u, (units, fuel, _, _), draws = self.index, beliefs.plan, beliefs.draws
        lmp, weights = beliefs.outcome.lmp, self.preferences.weights
        if np.isinf(units.operating_offer[u]):
            return np.zeros(lmp.shape[1]), np.zeros(lmp.shape[1])
        up, release = product.direction == "up", product.release
        idle = units.fast[u] and up and product.start_within != 0
        burn, other = (1.0, units.start_adder[u]) if idle else (1 - units.no_load[u], 0.0)
        other += units.operating_cost[u]
        stored = fuel.stored_offer[u] if fuel.stock[u] > 0 or fuel.stock_only[u] else np.inf
        piped = np.full(len(lmp), np.inf if fuel.stock_only[u] else fuel.firm_cost[u])
        planned = other + burn * min(piped[0], stored)
        da_gain = weights @ lmp - planned
        if fuel.buys_intraday[u]:
            piped = piped * draws.spot
        if not up:
            saved = other + burn * np.minimum(piped, stored)
            return option_value_forgone(saved[:, None] - lmp, -da_gain, weights), -da_gain
        if fuel.buys_intraday[u]:
            piped = np.where(draws.cut[:, u] & ~beliefs.retained[u], np.inf, piped * draws.intraday)
        margin = margin_while_held(lmp, (other + burn * np.minimum(piped, stored))[:, None], release)
        can_earn = draws.available[:, :, u] > 0
        # Co-optimisation adds a margin only for capacity that the day-ahead price would schedule.
        scheduled = beliefs.position.lmp > planned + 0.01
        return option_value_forgone(np.where(can_earn, margin, 0.0), da_gain * scheduled, weights), da_gain
