"""The agents of one season, built from a system."""

from dataclasses import replace

import mesa
import numpy as np

from agents.beliefs import Beliefs
from agents.bidders import Bidder, Exporter, LoadBuyer, VirtualTrader
from agents.generator import Generator
from agents.inventory.opportunity_cost import WaterValues, curves
from agents.inventory.surrogate.model import HoldingCosts
from agents.inventory.tank import Tank
from agents.operator import ClearedDay, MarketOperator
from agents.strategy import Seller, energy_markup, reserve_offer
from agents.valuation import Preferences
from market.base.arrays import Bools, Floats
from market.design.procurement import Procurement
from market.design.schema import Design
from market.inputs.clearing_input import EnergyOffers
from market.settlement.ledger import TRADERS
from sim.plugins import NO_PLUGINS, Plugins
from sim.scenario.scenario import Forecast
from sim.settings import Settings
from sim.system.schema import System
from sim.system.units import build_fleet, one_by_one

YEAR = 365


class Participants:
    def __init__(
        self,
        model: mesa.Model,
        system: System,
        design: Design,
        settings: Settings,
        stock: Floats,
        plugins: Plugins = NO_PLUGINS,
    ) -> None:
        """`stock` is (U,) MWh in tanks."""
        self.model, self.settings = model, settings
        self.strategy, self.rules = plugins.unpack()
        self.fuels = [unit.fuel for _, unit in one_by_one(system.units)]
        self.sellers: list[Seller] = []
        self.fleet, tanks, agents = build_fleet(system.units), system.tanks, settings.agents
        self.supplies = [unit.supply() for _, unit in one_by_one(system.units)]
        fees = [system.reservation(supply.stored_fuel) for supply in self.supplies]
        owned = np.array([fee is None for fee in fees])
        scale = settings.fuel.carrying_scale / YEAR
        self.holding = HoldingCosts(
            carrying=scale * tanks.carrying_rate * owned,
            reservation=scale
            * np.array(
                [(fee or 0.0) * each.heat_rate for fee, each in zip(fees, self.supplies, strict=True)]
            ),
            most_a_day=tanks.daily_refill * owned * np.array([supply.tank for supply in self.supplies]),
            lead_days=tanks.lead_days,
        )

        weights = np.full(agents.belief_draws, 1 / agents.belief_draws)
        preferences = Preferences(weights, agents.risk_aversion, agents.risk_tail)
        held = stock + self.fleet.reservoir * system.operator.storage_fill
        self.generators = [
            Generator(
                model, u, supply, Tank(held[u], self.holding.most_a_day[u], tanks.lead_days), preferences
            )
            for u, supply in enumerate(self.supplies)
        ]
        whole = sum(buying.size for buying in system.buyers.values())
        self.bidders: list[Bidder] = [
            *(LoadBuyer(model, name, buying.size / whole, buying) for name, buying in system.buyers.items()),
            VirtualTrader(model, TRADERS, system.traders),
            *(Exporter(model, name, exporting) for name, exporting in system.exports.items()),
        ]
        buys = np.array([supply.buys_intraday for supply in self.supplies])
        self.operator = MarketOperator(
            model, design, self.fleet, buys, system.operator, settings.strike, settings
        )

    def look_ahead(self, forecast: Forecast, values: WaterValues, days_after: int) -> ClearedDay:
        """Generators offer energy, and the operator makes its first indicative schedule."""
        self._connect_gas(forecast.without_gas)
        fees = forecast.fees * self.settings.fuel.retainer_scale
        premiums = curves(values, days_after, forecast.tightness)
        offers = [
            each.offer_energy(forecast.mw, forecast.fuel_prices, fees, premiums) for each in self.generators
        ]
        energy = EnergyOffers(*(np.array(column, dtype=float) for column in zip(*offers, strict=True)))
        usual = [each.usual_order(forecast.situation.load) for each in self.bidders]
        self._mark_up(forecast, energy)
        situation = replace(forecast.situation, rules=self.rules)
        return self.operator.look_ahead(situation, energy, usual, forecast.offered)

    def offer_reserves(self, beliefs: Beliefs, procurement: Procurement) -> tuple[Floats, Floats]:
        """(P, U, T) $/MWh: what generators ask, and their reservation prices."""
        costs = np.stack([each.offer_reserves(beliefs, procurement) for each in self.generators], axis=1)
        if self.strategy is None:
            return costs, costs
        offers, capability = costs.copy(), procurement.day_ahead.capability
        for p, u in np.argwhere(capability.limit.any(axis=2)):
            offers[p, u] = reserve_offer(self.strategy, self.sellers[u], capability.products[p], costs[p, u])
        return offers, costs

    def _connect_gas(self, cut_off: Bools) -> None:
        """A unit that is cut off has only its tank for the day."""
        for generator, supply, cut in zip(self.generators, self.supplies, cut_off, strict=True):
            generator.supply = replace(supply, fuel=None) if cut and supply.tank else supply
        self.operator.buys_intraday = np.array([each.supply.buys_intraday for each in self.generators])

    def _mark_up(self, forecast: Forecast, energy: EnergyOffers) -> None:
        """Storage has no cost of its own to mark up: the schedule sets the value of its energy."""
        if self.strategy is None:
            return
        fleet, situation = self.fleet, forecast.situation.copy()
        self.sellers = [
            Seller(name, fuel, mw.copy(), float(stock), situation)
            for name, fuel, mw, stock in zip(fleet.names, self.fuels, energy.mw, energy.stock, strict=True)
        ]
        markup = np.zeros(len(fleet.names))
        cost = fleet.operating_cost + energy.cheapest_fuel()
        for u in np.flatnonzero(
            fleet.sells_energy & ~fleet.stores & energy.mw.any(axis=1) & np.isfinite(cost)
        ):
            markup[u] = energy_markup(self.strategy, self.sellers[u], float(cost[u]))
        self.operator.take_markups(markup)

    def release(self) -> None:
        """Mesa before 3.4.2 keeps every model alive in a table of agent numbers."""
        getattr(mesa.Agent, "_ids", {}).pop(self.model, None)
