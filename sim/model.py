"""The Mesa model: one design through one season, a day at each step."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

import mesa
import numpy as np

from agents.beliefs import Beliefs
from agents.best_response import Search, best_response
from agents.generator import Generator
from agents.operator import Strike
from agents.price_outlook import price_outlook
from market.base.arrays import Floats
from market.base.errors import ClearingError
from market.checker.check_day import check_day
from market.clear_day import ClearedDay, Offers
from market.design.schema import Design
from market.real_time.data import Draws
from market.settle_day import FuelAccounts
from market.settlement.storage_value import replacement_cost
from sim.io.time_zones import standard_time
from sim.outputs.evaluation import Evaluation, Evaluator
from sim.outputs.recorder import DayReport, Recorder, SeasonResult
from sim.outputs.reprice_strike import reprice_at_strike
from sim.participants import Participants
from sim.plugins import NO_PLUGINS, Plugins
from sim.preseason import Inventories, choose_inventories
from sim.scenario.scenario import Forecast, Scenario
from sim.settings import Settings
from sim.system.schema import System


@dataclass(frozen=True)
class RunSpec:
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
    inventories: Inventories | None = None
    """What was chosen before the season. By default it is worked out first."""
    plugins: Plugins = NO_PLUGINS

    def scenario(self) -> Scenario:
        """Return the season's weather, outages and draws, which no design changes."""
        return Scenario(
            self.system, self.start, self.days, self.seed, self.number, self.history, self.settings.stress
        )

    def stocked(self) -> Inventories:
        """Return the fuel stocks with which the season opens, choosing them first if none were given."""
        return self.inventories or choose_inventories(
            self.system, self.design, self.settings, self.start, self.days, self.seed, self.plugins
        )


class OfferRound(NamedTuple):
    """A round of offers and bids, with the beliefs that gave rise to them."""

    offers: Offers
    strike: Floats
    """(T,) $/MWh."""
    belief_prices: Floats
    """(D, T) real-time prices in the belief draws."""
    reserve_cost: Floats
    """(P, U, T) reservation prices. Only a plugged-in strategy asks anything else."""


class MarketModel(mesa.Model):  # type: ignore[misc]
    """One design through one season, a day at each `step`."""

    last: DayReport
    """The latest day, in full."""
    beliefs: Beliefs
    """What generators believed on that day, once they had arranged their fuel."""

    def __init__(self, season: RunSpec) -> None:
        system, self.settings, self.scenario = season.system, season.settings, season.scenario()
        super().__init__(rng=self.scenario.stream(0, "mesa"))
        self.season, self.day, self.inventories = season, 0, season.stocked()
        self.participants = everyone = Participants(
            self, system, season.design, self.settings, self.inventories.stock, season.plugins
        )
        self.generators, self.bidders = everyone.generators, everyone.bidders
        self.operator = everyone.operator
        self.evaluator = Evaluator(system.fuel_names, self.settings.value_of_lost_load)
        self.recorder = Recorder(standard_time(system.timezone), self.inventories)
        self._storage_charged: Floats = np.zeros(len(self.generators))

    def step(self) -> None:
        """Simulate one day, from the morning's forecast to the night's deliveries of fuel."""
        forecast = self.scenario.forecast(self.day)
        draws = self.scenario.beliefs(self.day, forecast, self.settings.agents.belief_draws)

        # Indicative markets tell agents what to expect. From that come the strike, their offers and bids.
        outlook = self._look_ahead(forecast)
        asked = self._ask(outlook, forecast, draws)
        for _ in range(self.settings.agents.rehearsals):
            outlook = self.operator.clear_indicative(outlook, asked.offers, asked.strike)
            asked = self._ask(outlook, forecast, draws)

        # The day-ahead market clears, and generators arrange fuel in the light of their awards.
        cleared = self.operator.clear(outlook, asked.offers, asked.strike)
        self.beliefs, search = self.arrange_fuel(cleared, draws)

        # Real time is drawn many times and settled. Tomorrow inherits the first draw.
        fuel = self._fuel_accounts(cleared, forecast)
        batches = self.scenario.evaluation(self.day, forecast, self.season.draws)
        evaluation = self.evaluator.evaluate(cleared, batches, fuel)
        self._record(forecast, cleared, asked, search, evaluation)
        self._close_day(forecast, cleared, evaluation, fuel)

    def arrange_fuel(self, day: ClearedDay, draws: Draws) -> tuple[Beliefs, Search]:
        """Let generators buy and drop retainers in turn, until none gains by changing its mind."""
        agents = self.settings.agents
        beliefs = Beliefs(day.plan, day.position, day.with_exports(draws), price_impact=agents.price_impact)
        players = np.flatnonzero(day.plan.fuel.buys_intraday)
        search = best_response(
            self.scenario.moves(self.day, "retainers", players, agents.order).tolist(),
            lambda unit: self.generators[unit].gain_from_switching(beliefs),
            beliefs.switch,
        )
        return beliefs, search

    def release(self) -> None:
        """Let the model be freed: Mesa before 3.4.2 keeps every one alive in a table of agent numbers."""
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def _look_ahead(self, forecast: Forecast) -> ClearedDay:
        energy = self.participants.offer_energy(
            forecast, self.inventories.values, self.season.days - 1 - self.day
        )
        usual = [each.usual_order(forecast.situation.load) for each in self.bidders]
        return self.operator.look_ahead(forecast.situation, energy, usual, forecast.offered)

    def _ask(self, outlook: ClearedDay, forecast: Forecast, draws: Draws) -> OfferRound:
        """From an indicative day come beliefs, from those the strike, and then offers and bids."""
        beliefs, _ = self.arrange_fuel(outlook, draws)
        flexible = sum(each.flexible for each in self.bidders)
        prices = price_outlook(outlook, beliefs.outcome, draws.load, flexible)
        strike = self.settings.strike.at(beliefs.outcome.lmp.mean(axis=0), forecast.strike_error)
        beliefs.post_strike(strike)
        asked, costs = self.participants.offer_reserves(beliefs, outlook.procurement)
        orders = [
            each.order(forecast.situation.load, prices, bought)
            for each, bought in zip(self.bidders, outlook.purchases.bought.T, strict=True)
        ]
        return OfferRound(
            replace(outlook.offers, reserve_price=asked, orders=orders), strike, beliefs.outcome.lmp, costs
        )

    def _fuel_accounts(self, day: ClearedDay, forecast: Forecast) -> FuelAccounts:
        offers, holding = day.inputs.energy, self.participants.holding
        fees = np.array([each.fee for each in self.generators])
        carrying = (
            holding.carrying * offers.stock * offers.stored_cost
            + holding.reservation * self.inventories.stock
        )
        value = replacement_cost(day.inputs.fleet, forecast.mw, forecast.fuel_prices, forecast.situation.load)
        storage = day.storage_account(value, self._storage_charged)
        return FuelAccounts(self.beliefs.retained, fees, carrying, storage)

    def _record(
        self, forecast: Forecast, day: ClearedDay, asked: OfferRound, search: Search, evaluation: Evaluation
    ) -> None:
        decisions = [each.review(self.beliefs) for each in self.generators]
        context = {"temperature": self.scenario.conditions.temperature[self.day]}
        context |= {
            name: days[self.day] for name, days in self.season.history.items() if name.startswith("observed_")
        }
        found = check_day(day, evaluation.realised_draw, evaluation.realised)
        self.last = DayReport(
            forecast,
            day,
            asked.belief_prices,
            decisions,
            search,
            evaluation,
            context,
            asked.reserve_cost,
            found,
        )
        self.recorder.add(self.last)

    def _close_day(
        self, forecast: Forecast, day: ClearedDay, evaluation: Evaluation, fuel: FuelAccounts
    ) -> None:
        self._storage_charged = fuel.storage.owed(evaluation.realised.stock)[0]
        late = self.settings.stress.late_oil.held_up(self.scenario.units, self.day + 1)
        self.agents_by_type[Generator].do("close_day", evaluation.realised.stock[0], late)
        failed = evaluation.realised_draw.available[0, -1] == 0
        self.operator.close_day(day, failed=failed & self.season.system.outages_carry_over)
        for bidder, bought in zip(self.bidders, day.purchases.bought.T, strict=True):
            bidder.close_day(forecast.situation.load, bought)
        self.day += 1


def run_season(season: RunSpec) -> SeasonResult:
    """Simulate a season and return its tables and metrics."""
    return run_at_strikes(season, (), lambda: None)[0]


def run_at_strikes(
    season: RunSpec, others: Sequence[Strike], on_day: Callable[[], None]
) -> list[SeasonResult]:
    """Simulate a season, and return its result followed by what it would be at each of the other strikes.

    Only a design with no option may have `others`. `on_day` is called after each day.
    """
    model = MarketModel(season)
    recorders = [deepcopy(model.recorder) for _ in others]
    try:
        for _ in range(season.days):
            model.step()
            for recorder, strike in zip(recorders, others, strict=True):
                recorder.add(reprice_at_strike(model.last, strike))
            on_day()
    except ClearingError as error:
        raise ClearingError(f"{model.scenario.forecast(model.day).date}: {error}") from error
    finally:
        model.release()
    return [recorder.result() for recorder in (model.recorder, *recorders)]
