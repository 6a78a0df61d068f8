"""Before a season: owners choose their stocks, and work out what burning them will cost."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from agents.best_response import Search
from agents.inventory.many_tanks import SETS, ManyTanks, are_many
from agents.inventory.opportunity_cost import WaterValues
from agents.inventory.stock_choice import (
    WIDEST,
    StockSearch,
    all_stock_values,
    first_guess,
    least_cost_stocks,
    margins,
    private_gain,
)
from agents.inventory.surrogate.model import SurrogateModel
from agents.inventory.surrogate.plans import Plan
from agents.valuation import Preferences
from market.base.arrays import Floats
from market.base.schema import Document
from market.design.schema import Design
from sim.inventories import Inventories
from sim.participants import holding_costs, owned_fleet
from sim.plugins import NO_PLUGINS, Plugins
from sim.scenario import surrogate_days
from sim.settings import Settings
from sim.stock_cache import key, remembered
from sim.surrogate_setup import build_surrogate
from sim.system.schema import System
from sim.system.units import alphabetical, one_by_one
from sim.training import Markups, Training

ROUGH_SEASONS = 8
"""Belief seasons on which a search takes its long first steps."""
VALUED_SETS = 2
"""Sets of belief seasons on which each tank's stock is valued, where there are many."""


@dataclass(frozen=True)
class StockQuestion:
    """All that a choice of stocks depends on."""

    system: System
    design: Design
    settings: Settings
    start: date
    days: int
    seed: int
    plugins: Plugins = NO_PLUGINS
    number: int = 0
    """Of the sample of belief seasons."""
    markups: Markups | None = None
    """What owners have learnt to ask for energy. By default they offer at cost."""

    def sample(self) -> surrogate_days.SeasonSample:
        """Return the belief seasons."""
        agents, scale = self.settings.agents, self.settings.fuel.pipeline_scale
        sizes = agents.belief_seasons, agents.belief_outcomes
        dates = self.start, self.days
        return self._marked_up(
            surrogate_days.sample(self.system, *dates, self.seed, *sizes, self.number, scale)
        )

    def sets(self) -> list[surrogate_days.SeasonSample]:
        """Return the belief seasons of a choice among many tanks: several sets, each of half as many."""
        agents, scale = self.settings.agents, self.settings.fuel.pipeline_scale
        sizes = -(-agents.belief_seasons // 2), agents.belief_outcomes
        dates, sets = (self.start, self.days), min(SETS, agents.belief_seasons)
        drawn = surrogate_days.sample_in_sets(
            self.system, *dates, self.seed, *sizes, self.number, scale, sets
        )
        return [*map(self._marked_up, drawn)]

    def _marked_up(self, sample: surrogate_days.SeasonSample) -> surrogate_days.SeasonSample:
        if self.markups is None:
            return sample
        return replace(sample, days=sample.days._replace(markup=self.markups.on_days(sample.days.peak)))

    def surrogate(self, chosen: Inventories) -> SurrogateModel:
        """Return the surrogate model of these days, with the stocks and offers that were `chosen`."""
        target = chosen.plan.stock
        opens_at = np.divide(chosen.stock, target, out=np.ones(len(target)), where=target > 0)
        seasons = build_surrogate(self.sample(), self.design, self.settings, target, self.plugins, opens_at)
        seasons.plan = chosen.plan
        seasons.offer_by(chosen.values)
        return seasons

    def for_the_fuel_season(self) -> "StockQuestion":
        """Return the question that owners answer: for their fuel season, on the climate that they know."""
        system, season = self.system, self.system.fuel_season
        climate = system.weather.temperature.model_copy(update={"spell": 0.0})
        known = system.model_copy(
            update={"weather": system.weather.model_copy(update={"temperature": climate})}
        )
        start, days = (season.around(self.start), season.days) if season else (self.start, self.days)
        settings = bearing_on_stocks(self.settings).without_deviation()
        return replace(self, system=known, settings=settings, start=start, days=days)


def choose_inventories(
    system: System,
    design: Design,
    settings: Settings,
    start: date,
    days: int,
    seed: int,
    plugins: Plugins = NO_PLUGINS,
    sample: int = 0,
) -> Inventories:
    """Choose each generator's opening stock and its opportunity cost, on the surrogate model.

    Owners that learn their offers do so first, and then choose stocks with those markups on energy.

    The choice depends on no season that is run, so it is made once for all of them. Each `sample` has belief
    seasons of its own. Days that start within the fuel season open with what is expected to be left by then.
    """
    window = StockQuestion(in_name_order(system), design, settings, start, days, seed, plugins, sample)
    known = bearing_on_stocks(settings).without_deviation()
    learnt, markups = Training(window.system, design, known, start, days, seed, plugins, sample).learn()
    window = replace(window, markups=markups)
    season = window.for_the_fuel_season()
    inputs = key(
        season.system, design, season.settings, season.start, season.days, seed, sample, repr(markups)
    )
    # A researcher's rule may read a file, which no key would show.
    answer = _answer(season) if plugins.rules else remembered(inputs, partial(_answer, season))
    chosen = replace(Inventories.from_document(answer), learnt=learnt)
    if start > season.start and "expected" in answer:
        left = np.array(answer["expected"][(start - season.start).days])
        chosen = replace(chosen, stock=np.minimum(left, chosen.stock), target=chosen.stock)
    if settings.fuel.deviation.owner is not None:
        less = chosen.scaled(settings.fuel.deviation.shares(owned_fleet(window.system, settings)))
        loss = window.surrogate(chosen).expected_loss(less.plan, window.sample().weights)
        chosen = replace(chosen, believed=chosen.believed | {"believed_deviation_loss": loss})
    place = {name: u for u, (name, _) in enumerate(one_by_one(window.system.units))}
    return chosen.reordered(np.array([place[name] for name, _ in one_by_one(system.units)]))


def in_name_order(system: System) -> System:
    """Return the system with its rows in alphabetical order, which is how stocks are chosen.

    The surrogate model gives a tie to the earlier unit, and a search can turn on the last digit of a sum.
    """
    rows = {name: system.units[name] for name in sorted(system.units, key=alphabetical)}
    return system.model_copy(update={"units": rows})


def bearing_on_stocks(settings: Settings) -> Settings:
    """Return the settings with defaults in place of what `choose_inventories` does not read.

    Equal results mean equal stocks.
    """
    unread: dict[str, Any] = {
        "agents": {"belief_draws", "rehearsals", "tight_day_rehearsals", "order", "stock_samples"},
        "fuel": {"retainer_scale"},
        "strike": {"noise"},
        "stress": True,
        "strata": True,
    }
    return Settings.model_validate(settings.model_dump(exclude=unread))


def _answer(question: StockQuestion) -> Document:
    """The inventories' document. Chosen stocks come with the (N, U) MWh `expected` on each day."""
    fleet, tanks = owned_fleet(question.system, question.settings), question.system.tanks
    if tanks.initial_fill == "chosen" and fleet.tank.any():
        owned = holding_costs(question.system, fleet, question.settings).owned
        return _choose(question, least=tanks.minimum * fleet.tank * owned)
    stock, nothing = (
        fleet.tank * (0.0 if tanks.initial_fill == "chosen" else tanks.initial_fill),
        0 * fleet.tank,
    )
    if not fleet.tank.any() or not tanks.opportunity_cost:
        return Inventories(stock, WaterValues.none(len(stock)), nothing, nothing, Search(0, 0.0)).document()
    sample = question.sample()
    seasons = build_surrogate(sample, question.design, question.settings, stock, question.plugins)
    for _ in range(2):
        seasons.offer_by(seasons.water_values(sample.weights))
    return _valued([seasons], _preferences(question, sample), Search(0, 0.0)).document()


def _choose(question: StockQuestion, least: Floats) -> Document:
    """`least` is (U,) MWh."""
    many = are_many(owned_fleet(question.system, question.settings).tank)
    return (_choose_among_many if many else _choose_among_few)(question, least)


def _choose_among_few(question: StockQuestion, least: Floats) -> Document:
    """Search roughly on a few belief seasons, and then finely on all."""
    sample, few = question.sample(), question.sample().thinned(ROUGH_SEASONS)
    seasons, rough = (
        build_surrogate(each, question.design, question.settings, sample.fleet.tank, question.plugins)
        for each in (sample, few)
    )
    preferences, roughly = _preferences(question, sample), private_gain(rough, _preferences(question, few))

    def promising(plan: Plan) -> bool:
        if not np.array_equal(rough.plan, seasons.plan):
            rough.meet(rough.days, seasons.plan, seasons.values)
        return roughly(plan).expected > 0

    _start(question, seasons, sample.weights, least)
    rough.meet(rough.days, seasons.plan, seasons.values)
    first = StockSearch(rough, roughly, least)
    first.climb(WIDEST)
    _reprice(question, seasons, sample.weights, rough.plan)
    rough.offer_by(seasons.values)
    search = StockSearch(seasons, private_gain(seasons, preferences), least).settle(promising)
    chosen = _valued([seasons], preferences, replace(search, rounds=first.rounds + search.rounds))
    cheapest = partial(least_cost_stocks, seasons, sample.weights, least)
    return _described(chosen, lambda _: [seasons], preferences, sample.weights, cheapest)


def _choose_among_many(question: StockQuestion, least: Floats) -> Document:
    """Average steps over several sets of belief seasons."""
    sets = question.sets()
    sample, preferences = sets[0], _preferences(question, sets[0])
    seasons = build_surrogate(sample, question.design, question.settings, sample.fleet.tank, question.plugins)
    tanks = ManyTanks(seasons, [each.days for each in sets], preferences, least)
    _start(question, seasons, sample.weights, least)
    tanks.choose(opportunity_cost=question.system.tanks.opportunity_cost)
    search = Search(tanks.rounds, tanks.gain_left())
    chosen = _valued(tanks.each_set(VALUED_SETS), preferences, search)
    return _described(chosen, tanks.each_set, preferences, sample.weights, tanks.least_cost_stocks)


def _start(question: StockQuestion, seasons: SurrogateModel, weights: Floats, least: Floats) -> None:
    guess = first_guess(seasons, weights, least)
    for _ in range(2):
        _reprice(question, seasons, weights, guess)


def _reprice(question: StockQuestion, seasons: SurrogateModel, weights: Floats, plan: Plan) -> None:
    """Stocks and the prices asked for them depend on each other, so each is set in light of the other."""
    seasons.start_from(plan)
    if question.system.tanks.opportunity_cost:
        seasons.offer_by(seasons.water_values(weights))


def _valued(sets: Iterable[SurrogateModel], preferences: Preferences, search: Search) -> Inventories:
    values = []
    for seasons in sets:
        values.append(all_stock_values(seasons, preferences))
    private, social = np.mean(values, axis=0)
    return Inventories(seasons.stock, seasons.values, private, social, search, urgency=seasons.plan.urgency)


def _described(
    chosen: Inventories,
    sets: Callable[[int | None], Iterable[SurrogateModel]],
    preferences: Preferences,
    weights: Floats,
    cheapest: Callable[[], tuple[Floats, float]],
) -> Document:
    """The document of a choice, with what is expected of it over all the `sets`, or over so many."""

    def mean(prefix: str, found: Sequence[dict[str, float]]) -> dict[str, float]:
        return {prefix + name: float(np.mean([each[name] for each in found])) for name in found[0]}

    outlooks = [(each.expectations(weights), each.expected_stocks(weights)) for each in sets(None)]
    believed = mean("believed_", [metrics for metrics, _ in outlooks])
    believed |= mean("stock_margin.", [margins(each, preferences) for each in sets(VALUED_SETS)])
    expected = np.mean([stocks for _, stocks in outlooks], axis=0)
    efficient, believed["stock_excess_cost"] = cheapest()
    document = replace(chosen, efficient=efficient, believed=believed).document()
    return document | {"expected": expected.tolist()}


def _preferences(question: StockQuestion, sample: surrogate_days.SeasonSample) -> Preferences:
    agents = question.settings.agents
    chances = np.repeat(sample.weights / agents.belief_outcomes, agents.belief_outcomes)
    return Preferences(chances, agents.risk_aversion, agents.risk_tail)
