"""The agents of one season, built from a system."""

import mesa
import numpy as np

from agents.demand import Bidder, Exporter, LoadBuyer, VirtualTrader
from agents.generator import Generator
from agents.operator import ClearedDay, MarketOperator
from agents.stocking.belief_seasons import Holding
from agents.stocking.water_value import WaterValues, curves
from agents.tank import Tank
from agents.valuation import Preferences
from market.arrays import Floats
from market.book import EnergyOffers
from market.design import Design
from market.ledger import TRADERS
from sim.settings import Settings
from sim.system import System
from sim.units import build_fleet, one_by_one
from sim.world import Forecast

YEAR = 365


class Participants:
    def __init__(
        self, model: mesa.Model, system: System, design: Design, settings: Settings, stock: Floats
    ) -> None:
        """`stock` is (U,) MWh in tanks."""
        self.model, self.settings = model, settings
        self.fleet, tanks, agents = build_fleet(system.units), system.tanks, settings.agents
        self.burners = [unit.burner() for _, unit in one_by_one(system.units)]
        fees = [system.reservation(burner.stored_fuel) for burner in self.burners]
        owned = np.array([fee is None for fee in fees])
        scale = settings.fuel.carrying_scale / YEAR
        self.holding = Holding(
            carrying=scale * tanks.carrying_rate * owned,
            reservation=scale
            * np.array([(fee or 0.0) * each.heat_rate for fee, each in zip(fees, self.burners, strict=True)]),
            most_a_day=tanks.daily_refill * owned * np.array([burner.tank for burner in self.burners]),
            lead_days=tanks.lead_days,
        )

        weights = np.full(agents.belief_draws, 1 / agents.belief_draws)
        preferences = Preferences(weights, agents.risk_aversion, agents.risk_tail)
        held = stock + self.fleet.reservoir * system.operator.storage_fill
        self.generators = [
            Generator(
                model, u, burner, Tank(held[u], self.holding.most_a_day[u], tanks.lead_days), preferences
            )
            for u, burner in enumerate(self.burners)
        ]
        whole = sum(buying.size for buying in system.buyers.values())
        self.bidders: list[Bidder] = [
            *(LoadBuyer(model, name, buying.size / whole, buying) for name, buying in system.buyers.items()),
            VirtualTrader(model, TRADERS, system.traders),
            *(Exporter(model, name, exporting) for name, exporting in system.exports.items()),
        ]
        buys = np.array([burner.buys_intraday for burner in self.burners])
        self.operator = MarketOperator(
            model, design, self.fleet, buys, system.operator, settings.strike, settings.method
        )

    def look_ahead(self, forecast: Forecast, values: WaterValues, days_after: int) -> ClearedDay:
        """Generators offer energy, and the operator makes its first indicative schedule."""
        fees = forecast.fees * self.settings.fuel.retainer_scale
        premiums = curves(values, days_after, forecast.tightness)
        offers = [
            each.offer_energy(forecast.mw, forecast.fuel_prices, fees, premiums) for each in self.generators
        ]
        energy = EnergyOffers(*(np.array(column, dtype=float) for column in zip(*offers, strict=True)))
        usual = [each.usual_order(forecast.situation.load) for each in self.bidders]
        return self.operator.look_ahead(forecast.situation, energy, usual, forecast.offered)

    def release(self) -> None:
        """Mesa before 3.4.2 keeps every model alive in a table of agent numbers."""
        getattr(mesa.Agent, "_ids", {}).pop(self.model, None)
