"""The Mesa model: one design through one season, a day at each step."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import mesa
import numpy as np

from agents.beliefs import Beliefs
from agents.best_response import Search, best_response
from agents.bidders import price_outlook
from agents.generator import Generator
from agents.operator import ClearedDay, Strike
from market.base.arrays import Floats
from market.base.errors import ClearingError
from market.day_ahead.demand_bids import Order
from market.design.schema import Design
from market.real_time.data import Draws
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
        return Scenario(
            self.system, self.start, self.days, self.seed, self.number, self.history, self.settings.stress
        )

    def stocked(self) -> Inventories:
        return self.inventories or choose_inventories(
            self.system, self.design, self.settings, self.start, self.days, self.seed, self.plugins
        )


class DayAheadOffers(NamedTuple):
    belief_prices: Floats
    """(B, T)"""
    strike: Floats
    reserve_price: Floats
    """(P, U, T)"""
    orders: Sequence[Order]
    reserve_cost: Floats
    """(P, U, T) reservation prices. Only a plugged-in strategy asks anything else."""


class MarketModel(mesa.Model):  # type: ignore[misc]
    def __init__(self, season: RunSpec) -> None:
        system, settings = season.system, season.settings
        self.scenario = season.scenario()
        super().__init__(rng=self.scenario.stream(0, "mesa"))
        self.season, self.day, self.inventories = season, 0, season.stocked()
        self.market = market = Participants(
            self, system, season.design, settings, self.inventories.stock, season.plugins
        )
        self.generators, self.bidders, self.operator = market.generators, market.bidders, market.operator
        fuels = [unit.fuel for unit in self.scenario.units]
        self.evaluator = Evaluator(fuels, market.supplies, system.fuel_names)
        self.recorder = Recorder(standard_time(system.timezone), fuels, self.inventories)

    def step(self) -> None:
        forecast = self.scenario.forecast(self.day)
        draws = self.scenario.beliefs(self.day, forecast, self.season.settings.agents.belief_draws)

        outlook = self.market.look_ahead(forecast, self.inventories.values, self.season.days - 1 - self.day)
        asked = self._ask(outlook, forecast, draws)
        for _ in range(self.season.settings.agents.rehearsals):
            outlook = self.operator.clear_indicative(outlook, asked.reserve_price, asked.orders, asked.strike)
            asked = self._ask(outlook, forecast, draws)

        cleared = self.operator.clear(outlook, asked.reserve_price, asked.orders, asked.strike)

        beliefs, search = self.arrange_fuel(cleared, draws)
        decisions = [each.review(beliefs) for each in self.generators]

        evaluation = self._evaluate(cleared, forecast, beliefs)
        self.last = DayReport(
            forecast,
            cleared,
            asked.belief_prices,
            decisions,
            search,
            evaluation,
            self._context(),
            asked.reserve_cost,
        )
        self.beliefs = beliefs
        self.recorder.add(self.last)
        self._close_day(forecast, cleared, evaluation)

    def release(self) -> None:
        self.market.release()

    def _ask(self, outlook: ClearedDay, forecast: Forecast, draws: Draws) -> DayAheadOffers:
        """From an indicative day come beliefs, from those the strike, and then offers and bids."""
        beliefs, _ = self.arrange_fuel(outlook, draws)
        prices = price_outlook(beliefs.outcome.lmp, draws.load, sum(each.flexible for each in self.bidders))
        strike = self.operator.strike.at(prices.expected, forecast.strike_error)
        beliefs.post_strike(strike)
        offers, costs = self.market.offer_reserves(beliefs, outlook.procurement)
        orders = [
            each.order(forecast.situation.load, prices, bought)
            for each, bought in zip(self.bidders, outlook.purchases.bought.T, strict=True)
        ]
        return DayAheadOffers(beliefs.outcome.lmp, strike, offers, orders, costs)

    def arrange_fuel(self, day: ClearedDay, draws: Draws) -> tuple[Beliefs, Search]:
        beliefs = Beliefs(
            day.plan,
            day.position,
            day.with_exports(draws),
            price_impact=self.season.settings.agents.price_impact,
        )
        players = np.flatnonzero(self.operator.buys_intraday)
        search = best_response(
            self.scenario.moves(self.day, "retainers", players, self.season.settings.agents.order).tolist(),
            lambda unit: self.generators[unit].gain_from_switching(beliefs),
            beliefs.switch,
        )
        return beliefs, search

    def _evaluate(self, day: ClearedDay, forecast: Forecast, beliefs: Beliefs) -> Evaluation:
        offers, holding = day.inputs.energy, self.market.holding
        fees = np.array([each.fee for each in self.generators])
        batches = self.scenario.evaluation(self.day, forecast, self.season.draws)
        carrying = (
            holding.carrying * offers.stock * offers.stored_cost
            + holding.reservation * self.inventories.stock
        )
        return self.evaluator.evaluate(day, forecast.situation, batches, beliefs.retained, fees, carrying)

    def _context(self) -> dict[str, Floats]:
        observed = {
            name: days[self.day] for name, days in self.season.history.items() if name.startswith("observed_")
        }
        return {"temperature": self.scenario.conditions.temperature[self.day], **observed}

    def _close_day(self, forecast: Forecast, day: ClearedDay, evaluation: Evaluation) -> None:
        oil = self.season.settings.stress.late_oil
        late = oil.share * oil.covers(self.day + 1)
        self.agents_by_type[Generator].do("close_day", evaluation.realised.stock[0], late)
        failed = evaluation.realised_draw.available[0, -1] == 0
        self.operator.close_day(day, failed=failed & self.season.system.outages_carry_over)
        for bidder, bought in zip(self.bidders, day.purchases.bought.T, strict=True):
            bidder.close_day(forecast.situation.load, bought)
        self.day += 1


def run_season(season: RunSpec, on_day: Callable[[], None] = lambda: None) -> SeasonResult:
    return run_at_strikes(season, (), on_day)[0]


def run_at_strikes(
    season: RunSpec, others: Sequence[Strike], on_day: Callable[[], None]
) -> list[SeasonResult]:
    """The season's result, then what it would be at other strikes. Only a design with no option has those."""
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
