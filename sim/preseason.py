"""Before a season: generators choose their stocks, and work out what burning them will cost."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Self

import numpy as np

from agents.best_response import Search
from agents.inventory.opportunity_cost import WaterValues
from agents.inventory.stock_choice import Investors, first_guess
from agents.inventory.surrogate.model import SurrogateModel
from agents.inventory.surrogate.reserve_tiers import summarise
from agents.valuation import Preferences
from market.base.arrays import HOURS, Floats, Ints
from market.base.schema import Document
from market.clear_day import MarketState, Offers, clear_day, guess_inertia
from market.day_ahead.demand_bids import Order
from market.design.schema import Design
from market.inputs.clearing_input import Bids, EnergyOffers
from sim.participants import holding_costs
from sim.plugins import NO_PLUGINS, Plugins
from sim.scenario import surrogate_days
from sim.settings import Settings
from sim.system.schema import System
from sim.system.units import alphabetical, build_fleet, one_by_one


@dataclass(frozen=True)
class Inventories:
    """The fuel stocks with which a season opens, and what they are worth. Each array is (U,)."""

    stock: Floats
    """MWh of output in each tank when the season starts."""
    values: WaterValues
    private_value: Floats
    """$ that the stock adds to its holder's expected profit, before the cost of holding it."""
    social_value: Floats
    """$ of system cost that it saves."""
    search: Search

    def reordered(self, units: Ints) -> "Inventories":
        """Return the inventories with their units in another order, given as (U,) indices."""
        values = self.values._replace(premium=self.values.premium[units])
        private, social = self.private_value[units], self.social_value[units]
        return Inventories(self.stock[units], values, private, social, self.search)

    def document(self) -> Document:
        """Return the stocks and their values in a form that JSON can hold."""
        arrays = self.stock, *self.values, self.private_value, self.social_value
        return {"arrays": [each.tolist() for each in arrays], **vars(self.search)}

    @classmethod
    def from_document(cls, document: Document) -> Self:
        """Rebuild the inventories from what `document` returned."""
        stock, edges, premium, private, social = (np.array(each, dtype=float) for each in document["arrays"])
        search = Search(document["rounds"], document["gain_left"])
        return cls(stock, WaterValues(edges, premium), private, social, search)


def choose_inventories(
    system: System,
    design: Design,
    settings: Settings,
    start: date,
    days: int,
    seed: int,
    plugins: Plugins = NO_PLUGINS,
) -> Inventories:
    """Choose each generator's opening stock and its opportunity cost, on the surrogate model.

    The choice depends on no season that is run, so it is made once for all of them.
    """
    ordered = in_name_order(system)
    place = {name: u for u, (name, _) in enumerate(one_by_one(ordered.units))}
    chosen = _choose(ordered, design, settings, start, days, seed, plugins)
    return chosen.reordered(np.array([place[name] for name, _ in one_by_one(system.units)]))


def in_name_order(system: System) -> System:
    """Return the system with its rows in alphabetical order, which is how stocks are chosen.

    The surrogate model gives a tie to the earlier unit, and a search can turn on the last digit of a sum.
    """
    rows = {name: system.units[name] for name in sorted(system.units, key=alphabetical)}
    return system.model_copy(update={"units": rows})


def _choose(
    system: System, design: Design, settings: Settings, start: date, days: int, seed: int, plugins: Plugins
) -> Inventories:
    tank = build_fleet(system.units).tank
    fill, nothing = system.tanks.initial_fill, np.zeros(len(tank))
    if not tank.any() or (fill != "chosen" and not system.tanks.opportunity_cost):
        stock = tank * (0.0 if fill == "chosen" else fill)
        return Inventories(stock, WaterValues.none(len(tank)), nothing, nothing, Search(0, 0.0))

    sample = surrogate_days.sample(system, start, days, seed, settings.agents.belief_seasons)
    seasons = build_surrogate(sample, design, settings, tank * (1.0 if fill == "chosen" else fill), plugins)
    agents, weights = settings.agents, sample.weights
    preferences = Preferences(weights, agents.risk_aversion, agents.risk_tail)
    investors = Investors(seasons, preferences, price_impact=agents.price_impact)
    order = sample.scenarios[0].moves(0, "stocks", np.flatnonzero(tank), agents.order).tolist()

    def reprice() -> None:
        if system.tanks.opportunity_cost:
            seasons.offer_by(seasons.water_values(weights))

    # Stocks and the prices asked for them depend on each other, so each is set in the light of the other.
    if fill == "chosen":
        seasons.start_from(first_guess(seasons, weights))
    reprice()
    reprice()
    search = Search(0, 0.0)
    if fill == "chosen":
        rough = investors.climb(order)
        reprice()
        search = investors.settle(order)
        search = Search(rough.rounds + search.rounds, search.gain_left)
    private, social = np.array(
        [investors.values(u) if stock else (0.0, 0.0) for u, stock in enumerate(seasons.stock)]
    ).T
    return Inventories(seasons.stock, seasons.values, private, social, search)


def bearing_on_stocks(settings: Settings) -> Settings:
    """Return the settings with defaults in place of what `choose_inventories` does not read.

    Equal results mean equal stocks.
    """
    unread: dict[str, Any] = {
        "agents": {"belief_draws", "rehearsals"},
        "fuel": {"retainer_scale"},
        "strike": {"noise"},
        "stress": True,
        "value_of_lost_load": True,
    }
    return Settings.model_validate(settings.model_dump(exclude=unread))


def build_surrogate(
    sample: surrogate_days.SeasonSample,
    design: Design,
    settings: Settings,
    stock: Floats,
    plugins: Plugins = NO_PLUGINS,
) -> SurrogateModel:
    """Return the surrogate model of these seasons, with (U,) MWh of `stock` in tanks.

    It clears at cost, so it follows a researcher's requirement rules, and no strategy or side constraint.
    """
    scenario = sample.scenarios[3 * len(sample.scenarios) // 4]
    system, forecast = scenario.system, scenario.forecast(len(scenario.in_service) // 2)
    # The design gives the requirements. How much of them generators hold, and not load, takes a clearing:
    # that of an ordinary day, on full tanks.
    fleet, situation = build_fleet(system.units), forecast.situation
    full = fleet.tank + system.operator.usual_level(fleet)
    energy = EnergyOffers.at_cost(fleet, forecast.mw, forecast.fuel_prices, full, forecast.without_gas)
    buyers = system.buyers.values()
    share = np.average([each.usual_share for each in buyers], weights=[each.size for each in buyers])
    orders = [Order("load", 1.0, share * situation.load, Bids.none(HOURS))]
    orders += [each.order(name) for name, each in system.exports.items()]
    situation = replace(situation, inertia=guess_inertia(fleet, situation))
    state = MarketState(fleet, situation, system.operator, settings, rules=plugins.unpack_rules())
    tiers = summarise(clear_day(design, Offers(energy, 0.0, orders, forecast.offered), state))
    strike = None if settings.fuel.stocks_known else settings.strike
    return SurrogateModel(
        sample.fleet, tiers, sample.days, holding_costs(system, fleet, settings), stock, strike
    )
