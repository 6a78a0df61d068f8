"""Before a season: generators choose their stocks, and work out what burning them will cost."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Self

import mesa
import numpy as np

from agents.equilibrium import Search
from agents.stocking.belief_seasons import BeliefSeasons
from agents.stocking.choice import Investors, first_guess
from agents.stocking.ladders import summarise
from agents.stocking.water_value import WaterValues
from agents.valuation import Preferences
from market.arrays import Floats
from market.design import Design
from market.documents import Document
from sim import belief_days
from sim.participants import Participants
from sim.plugins import NO_PLUGINS, Plugins
from sim.settings import Settings
from sim.system import System
from sim.units import one_by_one


@dataclass(frozen=True)
class Stocking:
    """Each array is (U,)."""

    stock: Floats
    """MWh of output in each tank when the season starts."""
    values: WaterValues
    private_value: Floats
    """$ that the stock adds to its holder's expected profit, before the cost of holding it."""
    social_value: Floats
    """$ of system cost that it saves."""
    search: Search

    def document(self) -> Document:
        arrays = self.stock, *self.values, self.private_value, self.social_value
        return {"arrays": [each.tolist() for each in arrays], **vars(self.search)}

    @classmethod
    def from_document(cls, document: Document) -> Self:
        stock, edges, premium, private, social = (np.array(each, dtype=float) for each in document["arrays"])
        return cls(
            stock,
            WaterValues(edges, premium),
            private,
            social,
            Search(document["rounds"], document["gain_left"]),
        )


def invest(
    system: System,
    design: Design,
    settings: Settings,
    start: date,
    days: int,
    seed: int,
    plugins: Plugins = NO_PLUGINS,
) -> Stocking:
    """It depends on no season that is run, so it is done once for all of them."""
    tank = _tanks(system)
    fill, nothing = system.tanks.initial_fill, np.zeros(len(tank))
    if not tank.any() or (fill != "chosen" and not system.tanks.opportunity_cost):
        stock = tank * (0.0 if fill == "chosen" else fill)
        return Stocking(stock, WaterValues.none(len(tank)), nothing, nothing, Search(0, 0.0))

    sample = belief_days.sample(system, start, days, seed, settings.agents.belief_seasons)
    seasons = believe(sample, design, settings, tank * (1.0 if fill == "chosen" else fill), plugins)
    agents, weights = settings.agents, sample.weights
    investors = Investors(
        seasons,
        Preferences(weights, agents.risk_aversion, agents.risk_tail),
        price_impact=agents.price_impact,
    )
    order = sample.worlds[0].moves(0, "stocks", np.flatnonzero(tank), agents.order).tolist()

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
    return Stocking(seasons.stock, seasons.values, private, social, search)


def bearing_on_stocks(settings: Settings) -> Settings:
    """With defaults in place of what `invest` does not read. Equal results mean equal stocks."""
    unread: dict[str, Any] = {
        "agents": {"belief_draws", "rehearsals"},
        "fuel": {"retainer_scale"},
        "strike": {"noise"},
        "stress": True,
    }
    return Settings.model_validate(settings.model_dump(exclude=unread))


def believe(
    sample: belief_days.Sample,
    design: Design,
    settings: Settings,
    stock: Floats,
    plugins: Plugins = NO_PLUGINS,
) -> BeliefSeasons:
    """The quick model of these seasons. One ordinary day among them, on full tanks, shows what is bought."""
    world = sample.worlds[3 * len(sample.worlds) // 4]
    # The quick model clears at cost, so it can follow a requirement rule and not a strategy.
    rules = Plugins(rules=plugins.rules)
    market = Participants(mesa.Model(rng=0), world.system, design, settings, _tanks(world.system), rules)
    try:
        day = market.look_ahead(world.forecast(len(world.in_service) // 2), WaterValues.none(len(stock)), 0)
    finally:
        market.release()
    return BeliefSeasons(
        sample.plant,
        summarise(day),
        sample.days,
        market.holding,
        stock,
        None if settings.fuel.stocks_known else settings.strike,
    )


def _tanks(system: System) -> Floats:
    return np.array([unit.burner().tank for _, unit in one_by_one(system.units)])
