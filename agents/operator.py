"""The market operator: it posts strikes, calls each clearing, and carries commitment from day to day."""

from collections.abc import Mapping
from dataclasses import replace

import mesa
import numpy as np

from market.base.arrays import Bools, Floats
from market.clear_day import (
    ClearedDay,
    MarketState,
    Offers,
    Operating,
    clear_day,
    guess_inertia,
    trial_awards,
)
from market.design.requirement_rules import Rule, Situation
from market.design.schema import Design
from market.inputs.clearing_input import InitialConditions
from market.inputs.fleet import Fleet
from market.optimization.linear_program import Basis
from market.optimization.options import SolverOptions
from market.side_constraints import Constraints, side_constraints


class MarketOperator(mesa.Agent):  # type: ignore[misc]
    """The agent that runs the market. It holds what passes between days, and `clear_day` does the rest."""

    name = "operator"

    def __init__(
        self,
        model: mesa.Model,
        design: Design,
        fleet: Fleet,
        operating: Operating,
        solver: SolverOptions,
        rules: Mapping[str, Rule],
        constraints: Constraints | None,
    ) -> None:
        super().__init__(model)
        self.design, self.fleet, self.operating, self.solver = design, fleet, operating, solver
        self.rules, self.constraints = rules, constraints
        self.past: InitialConditions | None = None
        self.yesterday: ClearedDay | None = None
        self.days = 0
        self._warm_start: tuple[Basis | None, Basis | None] = None, None
        """Where the day's latest clearing ended. Offers change least from one clearing to the next."""

    def first_guess(self, situation: Situation) -> Situation:
        """Return the situation with yesterday's inertia, or on a season's first day with a guess."""
        inertia = self.yesterday.inertia if self.yesterday else guess_inertia(self.fleet, situation)
        return replace(situation, inertia=inertia)

    def look_ahead(self, situation: Situation, offers: Offers) -> ClearedDay:
        """Clear a first indicative day, on yesterday's inertia and reserve offers if there are any."""
        fleet, yesterday, situation = self.fleet, self.yesterday, self.first_guess(situation)
        added = (
            side_constraints(self.constraints, self.design, fleet, offers.energy.mw, situation)
            if self.constraints
            else ()
        )
        state = MarketState(
            fleet,
            situation,
            self.operating,
            self.solver,
            self.past,
            rules=self.rules,
            side_constraints=added,
            turn=self.days,
        )
        if yesterday:
            offers = replace(offers, reserve_price=yesterday.inputs.reserve_price)
        return self._clear(offers, state)

    def clear_indicative(self, outlook: ClearedDay, offers: Offers, strike: Floats) -> ClearedDay:
        """Clear a non-binding day-ahead market, so that agents can revise their price beliefs.

        Its awards close out, so beliefs count the retainers that they will bring about.
        """
        return self._clear(offers, replace(outlook.state, strike=strike, warm_start=self._warm_start))

    def try_offers(self, outlook: ClearedDay, offers: Offers) -> Floats:
        """Return the (P, U, T) MW that a non-binding market would award for these offers."""
        awards, state = trial_awards(self.design, offers, replace(outlook.state, warm_start=self._warm_start))
        self._warm_start = state.warm_start
        return awards

    def clear(self, outlook: ClearedDay, offers: Offers, strike: Floats) -> ClearedDay:
        """Clear the binding day-ahead market, from the requirements that the last indicative day posted."""
        state = replace(outlook.state, strike=strike, binding=True, warm_start=self._warm_start)
        return self._clear(offers, state)

    def _clear(self, offers: Offers, state: MarketState) -> ClearedDay:
        day = clear_day(self.design, offers, state)
        self._warm_start = day.state.warm_start
        return day

    def close_day(self, day: ClearedDay, failed: Bools) -> None:
        """Carry commitment into tomorrow. `failed` units are off line."""
        fleet, schedule = self.fleet, day.schedule
        self.yesterday, self.days = day, self.days + 1
        online = day.online if self.past is None else np.c_[self.past.online, day.online]
        memory = max(fleet.min_up.max(), fleet.min_down.max()) + 1
        above = schedule.output[:, -1] - fleet.minimum * day.inputs.energy.mw[:, -1] * schedule.online[:, -1]
        above = np.maximum(above, 0.0) - schedule.charge[:, -1]
        self.past = InitialConditions(online[:, -memory:] * ~failed[:, None], above * ~failed)
