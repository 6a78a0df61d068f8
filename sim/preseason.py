"""Before a season: generators choose their stocks, and work out what burning them will cost."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Self

import numpy as np

from agents.best_response import Search
from agents.inventory.opportunity_cost import WaterValues
from agents.inventory.stock_choice import (
    ROUGH_ROUNDS,
    StockSearch,
    first_guess,
    least_cost_stocks,
    private_gain,
    stock_values,
)
from agents.inventory.surrogate.model import Conventions, SurrogateModel
from agents.inventory.surrogate.reserve_tiers import summarise
from agents.valuation import Preferences
from market.base.arrays import HOURS, Floats, Ints
from market.base.schema import Document
from market.clear_day import MarketState, Offers, clear_day, guess_inertia
from market.day_ahead.demand_bids import Order
from market.design.schema import Design
from market.inputs.clearing_input import Bids, EnergyOffers
from sim.participants import holding_costs, owned_fleet
from sim.plugins import NO_PLUGINS, Plugins
from sim.scenario import surrogate_days
from sim.settings import Settings
from sim.stock_cache import key, remembered
from sim.system.schema import System
from sim.system.units import alphabetical, one_by_one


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
    efficient: Floats | None = None
    """MWh of least social cost. None unless stocks were chosen."""
    excess_cost: float = 0.0
    """$ of expected social cost above that of the efficient stocks."""
    deviation_loss: float | None = None
    """$ that the owner of `fuel.deviation` expects to lose by it."""

    def reordered(self, units: Ints) -> "Inventories":
        """Return the inventories with their units in another order, given as (U,) indices."""
        return replace(
            self,
            stock=self.stock[units],
            values=self.values._replace(premium=self.values.premium[units]),
            private_value=self.private_value[units],
            social_value=self.social_value[units],
            efficient=None if self.efficient is None else self.efficient[units],
        )

    def metrics(self) -> dict[str, float]:
        """Return what is known of a season before it starts, by the name of the metric."""
        known = {
            "fuel_stock": float(self.stock.sum()),
            "stock_rounds": self.search.rounds,
            "stock_gain_left": self.search.gain_left,
        }
        if self.efficient is not None:
            known["efficient_stock"] = float(self.efficient.sum())
            known["stock_shortfall"] = float((self.efficient - self.stock).sum())
            known["stock_misplaced"] = float(abs(self.efficient - self.stock).sum())
            known["stock_excess_cost"] = self.excess_cost
        if self.deviation_loss is not None:
            known["believed_deviation_loss"] = self.deviation_loss
        return known

    def document(self) -> Document:
        """Return the stocks and their values in a form that JSON can hold."""
        arrays = self.stock, *self.values, self.private_value, self.social_value
        return {
            "arrays": [each.tolist() for each in arrays],
            **vars(self.search),
            "efficient": None if self.efficient is None else self.efficient.tolist(),
            "excess_cost": self.excess_cost,
            "deviation_loss": self.deviation_loss,
        }

    @classmethod
    def from_document(cls, document: Document) -> Self:
        """Rebuild the inventories from what `document` returned, in this version or an earlier one."""
        stock, edges, premium, private, social = (np.array(each, dtype=float) for each in document["arrays"])
        efficient = document.get("efficient")
        return cls(
            stock,
            WaterValues(edges, premium),
            private,
            social,
            Search(document["rounds"], document["gain_left"]),
            None if efficient is None else np.array(efficient, dtype=float),
            document.get("excess_cost", 0.0),
            document.get("deviation_loss"),
        )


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

    The choice depends on no season that is run, so it is made once for all of them. Each `sample` has
    belief seasons of its own.
    """
    ordered = in_name_order(system)
    place = {name: u for u, (name, _) in enumerate(one_by_one(ordered.units))}
    asked = ordered, design, bearing_on_stocks(settings), start, days, seed

    def choose() -> Document:
        return _choose(*asked, plugins, sample).document()

    # A researcher's rule may read a file, which no key would show.
    chosen = Inventories.from_document(choose() if plugins.rules else remembered(key(*asked, sample), choose))
    return chosen.reordered(np.array([place[name] for name, _ in one_by_one(system.units)]))


def in_name_order(system: System) -> System:
    """Return the system with its rows in alphabetical order, which is how stocks are chosen.

    The surrogate model gives a tie to the earlier unit, and a search can turn on the last digit of a sum.
    """
    rows = {name: system.units[name] for name in sorted(system.units, key=alphabetical)}
    return system.model_copy(update={"units": rows})


def _choose(
    system: System,
    design: Design,
    settings: Settings,
    start: date,
    days: int,
    seed: int,
    plugins: Plugins,
    number: int,
) -> Inventories:
    fleet, agents, deviation = owned_fleet(system, settings), settings.agents, settings.fuel.deviation
    fill, nothing = system.tanks.initial_fill, np.zeros(len(fleet.tank))
    stock, chosen = fleet.tank * (1.0 if fill == "chosen" else fill), fill == "chosen"
    if not fleet.tank.any() or not (chosen or system.tanks.opportunity_cost or deviation.owner):
        return Inventories(stock, WaterValues.none(len(stock)), nothing, nothing, Search(0, 0.0))

    sample = surrogate_days.sample(
        system, start, days, seed, agents.belief_seasons, agents.belief_outcomes, number
    )
    seasons, weights = build_surrogate(sample, design, settings, stock, plugins), sample.weights
    chances = np.repeat(weights / agents.belief_outcomes, agents.belief_outcomes)
    preferences = Preferences(chances, agents.risk_aversion, agents.risk_tail)

    def reprice() -> None:
        if system.tanks.opportunity_cost:
            seasons.offer_by(seasons.water_values(weights))

    # Stocks and the prices asked for them depend on each other, so each is set in the light of the other.
    if chosen:
        seasons.start_from(first_guess(seasons, weights))
    reprice()
    reprice()
    guess, search = seasons.stock, Search(0, 0.0)
    if chosen:
        owners = StockSearch(seasons, private_gain(seasons, preferences))
        owners.climb(ROUGH_ROUNDS)
        reprice()
        search = owners.settle()
    private, social = np.array([stock_values(seasons, preferences, u) for u in range(len(stock))]).T
    found = Inventories(seasons.stock, seasons.values, private, social, search)
    if deviation.owner is not None:
        loss = seasons.expected_loss(deviation.held(fleet, seasons.stock), weights)
        found = replace(found, deviation_loss=loss)
    if chosen:
        efficient, saved = least_cost_stocks(seasons, weights, guess)
        found = replace(found, efficient=efficient, excess_cost=saved)
    return found


def bearing_on_stocks(settings: Settings) -> Settings:
    """Return the settings with defaults in place of what `choose_inventories` does not read.

    Equal results mean equal stocks.
    """
    unread: dict[str, Any] = {
        "agents": {"belief_draws", "rehearsals", "order", "stock_samples"},
        "fuel": {"retainer_scale"},
        "strike": {"noise"},
        "stress": True,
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
    fleet, situation = owned_fleet(system, settings), forecast.situation
    full = fleet.tank + system.operator.usual_level(fleet)
    energy = EnergyOffers.at_cost(fleet, forecast.mw, forecast.fuel_prices, full, forecast.without_gas)
    buyers = system.buyers.values()
    share = np.average([each.usual_share for each in buyers], weights=[each.size for each in buyers])
    arbitraged = system.traders.limit > 0
    # Traders buy what load leaves.
    orders = [Order("load", 1.0, (1.0 if arbitraged else min(share, 1.0)) * situation.load, Bids.none(HOURS))]
    orders += [each.order(name) for name, each in system.exports.items()]
    situation = replace(situation, inertia=guess_inertia(fleet, situation))
    state = MarketState(fleet, situation, system.operator, settings, rules=plugins.unpack_rules())
    day = clear_day(design, Offers(energy, 0.0, orders, forecast.offered), state)
    conventions = Conventions(
        settings.strike,
        settings.agents.price_impact,
        settings.fuel.stocks_known,
        settings.value_of_lost_load,
        situation.contingencies,
        load_resources=float(fleet.mw @ (fleet.qualified("load") & ~fleet.sells_energy)),
    )
    owners = np.array(fleet.owners)
    portfolios = [np.flatnonzero(owners == name) for name in np.unique(owners[fleet.tank > 0])]
    tiers, holding = summarise(day, arbitraged=arbitraged), holding_costs(system, fleet, settings)
    seasons = SurrogateModel(sample.fleet, tiers, sample.days, holding, fleet.tank, conventions, portfolios)
    if arbitraged:
        seasons.arbitrage(system.traders.limit * float(situation.load.mean()))
    seasons.start_from(stock)
    return seasons
