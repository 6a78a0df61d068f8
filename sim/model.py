"""The Mesa model: one design through one season, a day at each step."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from typing import NamedTuple

import mesa
import numpy as np

from agents.beliefs import Beliefs
from agents.best_response import Search
from agents.generator import Generator, arrange_retainers
from agents.option_offers import OptionCosts, OptionOffers, hoped_awards
from agents.price_outlook import NEAR_SHORTAGE, PriceOutlook
from market.base.arrays import Bools, Floats
from market.base.errors import ClearingError
from market.base.tolerances import MONEY_TOL, PRICE_TOL
from market.checker.check_day import check_day
from market.clear_day import ClearedDay, Offers
from market.design.schema import Design
from market.design.strike import Strike
from market.real_time.data import Draws
from market.settle_day import FuelAccounts
from market.settlement.stock_payment import Calendar
from market.settlement.storage_value import replacement_cost
from sim.inventories import Inventories
from sim.io.time_zones import standard_time
from sim.outputs.evaluation import Evaluation, Evaluator
from sim.outputs.recorder import DayReport, Distance, Recorder, SeasonResult
from sim.outputs.reprice_strike import reprice_at_strike
from sim.participants import Participants, owned_fleet, release
from sim.plugins import NO_PLUGINS, Plugins
from sim.preseason import choose_inventories
from sim.scenario.scenario import Forecast, Scenario
from sim.scenario.severity import season_from_stratum, season_strata
from sim.settings import Settings
from sim.stock_deviation import offers_as_expected, with_awards_kept
from sim.system.fuel_supply import fuel_calendar
from sim.system.schema import System

WIDE_GAP, NARROW_GAP = 0.1, 0.03
"""Shares of the day-ahead price beyond which a gap to real time is worth another rehearsal: on an ordinary
day, and on one near shortage."""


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
        dates, settings, number = (self.system, self.start, self.days, self.seed), self.settings, self.number
        if settings.strata > 1:
            ranks = season_strata(settings.strata)[number // settings.agents.stock_samples % settings.strata]
            number = season_from_stratum(ranks, *dates, number, self.history)
        return Scenario(*dates, number, self.history, settings.stress, settings.fuel.pipeline_scale)

    @property
    def stock_sample(self) -> int:
        """Which of the independent choices of stock this season opens with."""
        return self.number % self.settings.agents.stock_samples

    def stocked(self) -> Inventories:
        """Return the fuel stocks with which the season opens, choosing them first if none were given."""
        asked = self.system, self.design, self.settings, self.start, self.days, self.seed, self.plugins
        return self.inventories or choose_inventories(*asked, self.stock_sample)


class OfferRound(NamedTuple):
    """A round of offers and bids, with the beliefs that gave rise to them."""

    offers: Offers
    strike: Floats
    """(T,) $/MWh."""
    belief_prices: Floats
    """(D, T) real-time prices in the belief draws."""
    reserve_cost: Floats
    """(P, U, T) reservation prices. Only a strategy asks anything else."""
    options: OptionCosts
    """The parts of those of options and forwards."""
    retainers: Bools
    """(U,) those that the offers count on."""
    close_out: Floats
    """(T, P) $/MWh that they expect to pay back."""
    expected: PriceOutlook
    """What the bids count on."""
    rehearsals: int = 0
    """How many came before it."""

    def repeats(self, last: "OfferRound") -> bool:
        """Return whether it has the strike, offers and bids of the last round."""
        now, before = (
            [each.strike, each.offers.reserve_price]
            + [part for order in each.offers.orders for part in (order.bids.mw, order.bids.price)]
            for each in (self, last)
        )
        return all(
            np.allclose(one, other, rtol=0, atol=PRICE_TOL) for one, other in zip(now, before, strict=True)
        )


class MarketModel(mesa.Model):  # type: ignore[misc]
    """One design through one season, a day at each `step`."""

    last: DayReport
    """The latest day, in full."""
    asked: OfferRound
    """That day's last round of offers."""
    beliefs: Beliefs
    """What generators believed on that day, once they had arranged their fuel."""

    def __init__(self, season: RunSpec) -> None:
        system, self.settings, scenario = season.system, season.settings, season.scenario()
        super().__init__(rng=scenario.stream(0, "mesa"))
        self.scenario = scenario  # only now, since newer versions of Mesa set one of their own
        fleet, deviation = owned_fleet(system, self.settings), self.settings.fuel.deviation
        self._deviating = deviation.units(fleet)
        self.season, self.day, chosen = season, 0, season.stocked()
        self.inventories = chosen.scaled(deviation.shares(fleet))
        self._calendar = fuel_calendar(system.fuel_season, season.start, season.days)
        self._programme = season.design.stock_payment.terms(fleet)
        self.participants = everyone = Participants(
            self, system, season.design, self.settings, self.inventories, season.plugins
        )
        self.generators, self.bidders = everyone.generators, everyone.bidders
        self.operator = everyone.operator
        self.evaluator = Evaluator(system, self.settings.value_of_lost_load)
        self.recorder = Recorder(standard_time(system.timezone, season.start), self.inventories, system)
        self._storage_charged: Floats = np.zeros(len(self.generators))
        self.as_expected = None
        """With `fuel.deviation`: the same season, on the stocks that are expected."""
        if deviation.owner is not None:
            faithful = self.settings.without_deviation()
            self.as_expected = MarketModel(replace(season, settings=faithful, inventories=chosen))

    def step(self) -> None:
        """Simulate one day, from the morning's forecast to the night's deliveries of fuel."""
        forecast = self.scenario.forecast(self.day)
        draws = self.scenario.beliefs(self.day, forecast, self.settings.agents.belief_draws)
        if self.as_expected:
            self.as_expected.step()

        # Indicative markets tell agents what to expect. From that come the strike, their offers and bids.
        outlook, self.asked = self._rehearse(self._look_ahead(forecast), forecast, draws)

        # The day-ahead market clears, and generators arrange fuel in the light of their awards.
        cleared = self._clear(outlook)
        self.beliefs, search = self.arrange_fuel(cleared, forecast, draws)

        # Real time is drawn many times and settled. Tomorrow inherits the first draw.
        fuel = self._fuel_accounts(cleared, forecast)
        batches = self.scenario.evaluation(self.day, forecast, self.season.draws)
        evaluation = self.evaluator.evaluate(cleared, batches, fuel)
        self._record(forecast, cleared, search, evaluation)
        self._close_day(forecast, cleared, evaluation, fuel)

    def arrange_fuel(self, day: ClearedDay, forecast: Forecast, draws: Draws) -> tuple[Beliefs, Search]:
        """Let generators revise the retainers that their offers counted on, now that they have awards."""
        movers, planned = self._movers(day), self.asked.retainers
        if unaware := self._unaware:
            movers = [each for each in movers if self._deviating[each.index]]
            planned = unaware.beliefs.retained
        beliefs = self.participants.believe(day, forecast, draws, planned)
        return beliefs, arrange_retainers(beliefs, movers, day.position.awards)

    def release(self) -> None:
        """Let the model be freed, and the season that is expected in its place."""
        release(self)
        release(self.as_expected or self)

    @property
    def _unaware(self) -> "MarketModel | None":
        """The season that everyone believes in, if one owner's stocks are secretly lower."""
        return None if self.settings.fuel.stocks_known else self.as_expected

    def _look_ahead(self, forecast: Forecast) -> ClearedDay:
        energy = self.participants.offer_energy(
            forecast, self.inventories.values, int(self._calendar.days_after[self.day])
        )
        return self.participants.look_ahead(forecast, energy)

    def _rehearse(
        self, outlook: ClearedDay, forecast: Forecast, draws: Draws
    ) -> tuple[ClearedDay, OfferRound]:
        """Revise offers and bids on indicative days, until they repeat or the rehearsals run out.

        When fuel is short, buying in one hour takes it from the others, which no hourly bid foresees. So a
        day on which prices still part gets more rehearsals. Near shortage each revision can also overshoot,
        and one such day outweighs weeks of others. It is cleared on the bids that were seen to come closest.
        """
        if unaware := self._unaware:
            offers = offers_as_expected(outlook.offers, unaware.asked.offers, self._deviating)
            return outlook, unaware.asked._replace(offers=offers)
        asked, agents = self._ask(outlook, forecast, draws), self.settings.agents
        further = agents.tight_day_rehearsals if agents.rehearsals and self.season.system.traders.limit else 0
        tried: list[tuple[float, ClearedDay, OfferRound]] = []
        for count in range(1, agents.rehearsals + further + 1):
            outlook = self.operator.clear_indicative(outlook, asked.offers, asked.strike)
            last, asked = (
                asked,
                self._ask(outlook, forecast, draws, asked.expected)._replace(rehearsals=count),
            )
            if asked.repeats(last):
                return outlook, asked
            gap = self.participants.traders_gap(outlook, asked.belief_prices.mean(axis=0))
            near_shortage = outlook.schedule.lmp.mean() > NEAR_SHORTAGE * outlook.inputs.price_cap
            seen = gap, outlook, last._replace(belief_prices=asked.belief_prices)
            tried = [*tried, seen] if further and near_shortage else []
            if count >= agents.rehearsals and gap <= (NARROW_GAP if near_shortage else WIDE_GAP):
                break
        if tried:
            _, outlook, closest = min(tried, key=lambda each: each[0])
            asked = closest._replace(rehearsals=asked.rehearsals)
        return outlook, asked

    def _ask(
        self, outlook: ClearedDay, forecast: Forecast, draws: Draws, earlier: PriceOutlook | None = None
    ) -> OfferRound:
        """From an indicative day come beliefs, from those the strike, and then offers and bids."""
        beliefs, everyone = self.participants.believe(outlook, forecast, draws), self.participants

        def strike(believed: Floats) -> Floats:
            rule = self.settings.strike_of(self.season.design)
            return rule.at(believed.mean(axis=0), forecast.strike_error, forecast.oil_price)

        def at_cost(options: Floats) -> Offers:
            costs = everyone.reservation_prices(beliefs, outlook.procurement, options)
            orders = everyone.bid(outlook, everyone.expect(outlook, beliefs, draws, earlier))
            return replace(outlook.offers, reserve_price=costs, orders=orders)

        def trial(options: Floats) -> Floats:
            return self.operator.try_offers(outlook, at_cost(options))

        owners = [*everyone.owners.values()]
        hoped = hoped_awards(outlook, owners)
        options = OptionOffers(beliefs, owners, self._movers(outlook), hoped, strike, trial).solve()
        offers = at_cost(options.total)
        costs = np.asarray(offers.reserve_price)
        return OfferRound(
            replace(offers, reserve_price=everyone.offer_reserves(costs)),
            beliefs.position.terms.strike,
            beliefs.outcome.lmp,
            costs,
            options,
            beliefs.retained,
            beliefs.close_out.mean(axis=0),
            everyone.expect(outlook, beliefs, draws, earlier),
        )

    def _clear(self, outlook: ClearedDay) -> ClearedDay:
        day = self.operator.clear(outlook, self.asked.offers, self.asked.strike)
        return with_awards_kept(day, self._unaware.last.cleared) if self._unaware else day

    def _movers(self, day: ClearedDay) -> list[Generator]:
        players = np.flatnonzero(day.plan.fuel.buys_intraday)
        order = self.scenario.moves(self.day, "retainers", players, self.settings.agents.order)
        return [self.generators[unit] for unit in order]

    def _fuel_accounts(self, day: ClearedDay, forecast: Forecast) -> FuelAccounts:
        offers, holding = day.inputs.energy, self.participants.holding
        price = offers.stored_cost - holding.carbon
        carrying = holding.carrying * offers.stock * price + holding.reservation * self.inventories.plan.stock
        value = replacement_cost(day.inputs.fleet, forecast.mw, forecast.fuel_prices, forecast.situation.load)
        storage = day.storage_account(value, self._storage_charged)
        rush = holding.surcharge * price * np.array([each.tank.rushed for each in self.generators])
        today = Calendar._make(np.asarray(each[self.day]) for each in self._calendar)
        temperature = np.asarray(self.scenario.conditions.temperature[self.day].mean())
        paid = partial(self._programme.paid, today, temperature, self.inventories.plan.stock, offers.stock)
        retained, fees = self.beliefs.retained, self.beliefs.fees
        return FuelAccounts(retained, fees, carrying, storage, rush, paid if self._programme.pays else None)

    def _record(self, forecast: Forecast, day: ClearedDay, search: Search, evaluation: Evaluation) -> None:
        decisions = [each.review(self.beliefs) for each in self.generators]
        context = {"temperature": self.scenario.conditions.temperature[self.day]}
        context |= {
            name: days[self.day] for name, days in self.season.history.items() if name.startswith("observed_")
        }
        tanks = [each.tank for each in self.generators]
        refills = {
            "refills": sum(each.delivered for each in tanks),
            "rushed_refills": sum(each.rushed for each in tanks),
        }
        evaluation = replace(
            evaluation, daily=evaluation.daily | {name: np.asarray(mwh) for name, mwh in refills.items()}
        )
        if self.as_expected:
            lost = (self.as_expected.last.evaluation.profit - evaluation.profit) @ self._deviating
            evaluation = replace(evaluation, daily=evaluation.daily | {"deviation_loss": lost})
        found = check_day(day, evaluation.realised_draw, evaluation.realised)
        self.last = DayReport(
            forecast,
            day,
            self.asked.belief_prices,
            decisions,
            self._distance(search),
            evaluation,
            context,
            self.asked.reserve_cost,
            self.asked.options,
            found,
        )
        self.recorder.add(self.last)

    def _distance(self, search: Search) -> Distance:
        """How far the day's offers and retainers are from an equilibrium, on its last beliefs."""
        beliefs, asked, at = self.beliefs, self.asked, self.beliefs.position
        sold = at.awards.sum(axis=1).T * ~at.terms.held
        error = abs(beliefs.close_out.mean(axis=0) - asked.close_out)
        for_awards = [
            each.index
            for each in self.generators
            if beliefs.retained[each.index] and each.gain_from_switching(beliefs, 0 * at.awards) > MONEY_TOL
        ]
        sellers = [
            each for each in self.participants.owners.values() if each.awards(beliefs, at.awards).any()
        ]
        return Distance(
            rehearsals=asked.rehearsals,
            rounds=search.rounds,
            gain_left=search.gain_left,
            retainers_changed=int((beliefs.retained != asked.retainers).sum()),
            offer_error=float((error * sold).sum() / max(sold.sum(), 1e-9)),
            award_losses=sum(owner.expected_loss(beliefs, for_awards) for owner in sellers),
        )

    def _close_day(
        self, forecast: Forecast, day: ClearedDay, evaluation: Evaluation, fuel: FuelAccounts
    ) -> None:
        self._storage_charged = fuel.storage.owed(evaluation.realised.stock)[0]
        late = self.settings.stress.late_oil.held_up(self.scenario.units, self.day + 1)
        self.participants.refill(evaluation.realised.stock[0], day.inputs.energy.stored_cost, late)
        self.participants.remember(forecast.date, day, evaluation.realised, evaluation.profit[0])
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
