"""The Mesa model: one design through one season, a day at each step."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import mesa
import numpy as np

from agents.beliefs import Beliefs
from agents.demand import Bidder, Exporter, LoadBuyer, VirtualTrader, price_outlook
from agents.equilibrium import Search, best_response
from agents.generator import Generator
from agents.operator import ClearedDay, MarketOperator, Strike
from agents.tank import Tank
from agents.valuation import Preferences
from market.arrays import Floats
from market.book import EnergyOffers
from market.design import Design
from market.errors import ClearingError
from market.ledger import TRADERS
from market.orders import Order
from market.real_time.inputs import Draws
from sim.clock import standard_time
from sim.evaluation import Evaluation, Evaluator
from sim.records import DayReport, Recorder, SeasonResult
from sim.settings import Settings
from sim.strikes import restruck
from sim.system import System
from sim.units import Unit, build_fleet
from sim.world import Forecast, World


@dataclass(frozen=True)
class Season:
    """All that one run depends on."""

    system: System
    design: Design
    settings: Settings
    start: date
    days: int
    draws: int
    seed: int
    number: int = 0
    history: Mapping[str, Floats] = field(default_factory=dict)
    """(days, T) replayed series, and observed prices."""


class Asked(NamedTuple):
    belief_prices: Floats
    """(B, T)"""
    strike: Floats
    reserve_price: Floats
    """(P, U, T)"""
    orders: Sequence[Order]


class MarketModel(mesa.Model):  # type: ignore[misc]
    def __init__(self, season: Season) -> None:
        system, settings = season.system, season.settings
        self.world = World(system, season.start, season.days, season.seed, season.number, season.history)
        super().__init__(rng=self.world.stream(0, "mesa"))
        self.season, self.day = season, 0
        units, count = self.world.units, settings.agents.belief_draws
        preferences = Preferences(
            np.full(count, 1 / count), settings.agents.risk_aversion, settings.agents.risk_tail
        )
        burners, fuels = [unit.burner() for unit in units], [unit.fuel for unit in units]
        self.generators = [
            Generator(self, index, burners[index], self._tank(unit), preferences)
            for index, unit in enumerate(units)
        ]
        self.bidders = self._bidders(system)
        buys = np.array([burner.buys_intraday for burner in burners])
        fleet = build_fleet(system.units)
        self.operator = MarketOperator(
            self, season.design, fleet, buys, system.operator, settings.strike, settings.method
        )
        self.evaluator = Evaluator(fuels, burners, system.fuel_names)
        stock = sum(each.tank.stock for each in self.generators if each.burner.stored_fuel)
        self.recorder = Recorder(standard_time(system.timezone), fuels, stock)

    def step(self) -> None:
        forecast = self.world.forecast(self.day)
        draws = self.world.beliefs(self.day, forecast, self.season.settings.agents.belief_draws)

        usual = [each.usual_order(forecast.situation.load) for each in self.bidders]
        outlook = self.operator.look_ahead(
            forecast.situation, self._energy_offers(forecast), usual, forecast.offered
        )
        asked = self._ask(outlook, forecast, draws)
        for _ in range(self.season.settings.agents.rehearsals):
            outlook = self.operator.rehearse(outlook, asked.reserve_price, asked.orders)
            asked = self._ask(outlook, forecast, draws)

        cleared = self.operator.clear(outlook, asked.reserve_price, asked.orders, asked.strike)

        beliefs, search = self._arrange_fuel(cleared, forecast, draws)
        decisions = [each.review(beliefs) for each in self.generators]

        evaluation = self._evaluate(cleared, forecast, beliefs)
        self.last = DayReport(
            forecast, cleared, asked.belief_prices, decisions, search, evaluation, self._context()
        )
        self.recorder.add(self.last)
        self._close_day(forecast, cleared, evaluation)

    def release(self) -> None:
        """Mesa before 3.4.2 keeps every model alive in a table of agent numbers."""
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def _bidders(self, system: System) -> list[Bidder]:
        whole = sum(buying.size for buying in system.buyers.values())
        return [
            *(LoadBuyer(self, name, buying.size / whole, buying) for name, buying in system.buyers.items()),
            VirtualTrader(self, TRADERS, system.traders),
            *(Exporter(self, name, exporting) for name, exporting in system.exports.items()),
        ]

    def _tank(self, unit: Unit) -> Tank:
        system = self.season.system
        size = unit.mw * unit.tank_hours
        stock = size * system.tanks.initial_fill + unit.mw * unit.storage_hours * system.operator.storage_fill
        return Tank(stock, size * system.tanks.daily_refill, system.tanks.lead_days)

    def _energy_offers(self, forecast: Forecast) -> EnergyOffers:
        fees = forecast.fees * self.season.settings.fuel.retainer_scale
        offers = [each.offer_energy(forecast.mw, forecast.fuel_prices, fees) for each in self.generators]
        return EnergyOffers(*(np.array(column, dtype=float) for column in zip(*offers, strict=True)))

    def _ask(self, outlook: ClearedDay, forecast: Forecast, draws: Draws) -> Asked:
        """From an indicative day come beliefs, from those the strike, and then offers and bids."""
        beliefs, _ = self._arrange_fuel(outlook, forecast, draws)
        prices = price_outlook(beliefs.outcome.lmp, draws.load, sum(each.flexible for each in self.bidders))
        strike = self.operator.strike.at(prices.expected, forecast.strike_error)
        beliefs.post_strike(strike)
        offers = [each.offer_reserves(beliefs, outlook.procurement) for each in self.generators]
        orders = [
            each.order(forecast.situation.load, prices, bought)
            for each, bought in zip(self.bidders, outlook.purchases.bought.T, strict=True)
        ]
        return Asked(beliefs.outcome.lmp, strike, np.stack(offers, axis=1), orders)

    def _arrange_fuel(self, day: ClearedDay, forecast: Forecast, draws: Draws) -> tuple[Beliefs, Search]:
        beliefs = Beliefs(
            day.plan,
            day.position,
            day.with_exports(draws),
            price_impact=self.season.settings.agents.price_impact,
        )
        search = best_response(
            forecast.order.tolist(),
            lambda unit: self.generators[unit].gain_from_switching(beliefs),
            beliefs.switch,
        )
        return beliefs, search

    def _evaluate(self, day: ClearedDay, forecast: Forecast, beliefs: Beliefs) -> Evaluation:
        season, offers = self.season, day.book.energy
        rate = season.system.tanks.carrying_rate * season.settings.fuel.carrying_scale / 365
        fees = np.array([each.fee for each in self.generators])
        batches = self.world.evaluation(self.day, forecast, season.draws)
        carrying = rate * offers.stock * offers.stored_cost
        return self.evaluator.evaluate(day, forecast.situation, batches, beliefs.retained, fees, carrying)

    def _context(self) -> dict[str, Floats]:
        observed = {
            name: days[self.day] for name, days in self.season.history.items() if name.startswith("observed_")
        }
        return {"temperature": self.world.conditions.temperature[self.day], **observed}

    def _close_day(self, forecast: Forecast, day: ClearedDay, evaluation: Evaluation) -> None:
        self.agents_by_type[Generator].do("close_day", evaluation.realised.stock[0])
        self.operator.close_day(day, failed=evaluation.realised_draw.available[0, -1] == 0)
        for bidder, bought in zip(self.bidders, day.purchases.bought.T, strict=True):
            bidder.close_day(forecast.situation.load, bought)
        self.day += 1


def run_season(season: Season, on_day: Callable[[], None] = lambda: None) -> SeasonResult:
    return run_at_strikes(season, (), on_day)[0]


def run_at_strikes(
    season: Season, others: Sequence[Strike], on_day: Callable[[], None]
) -> list[SeasonResult]:
    """The season's result, then what it would be at other strikes. Only a design with no option has those."""
    model = MarketModel(season)
    recorders = [deepcopy(model.recorder) for _ in others]
    try:
        for _ in range(season.days):
            model.step()
            for recorder, strike in zip(recorders, others, strict=True):
                recorder.add(restruck(model.last, strike))
            on_day()
    except ClearingError as error:
        raise ClearingError(f"{model.world.forecast(model.day).date}: {error}") from error
    finally:
        model.release()
    return [recorder.result() for recorder in (model.recorder, *recorders)]
