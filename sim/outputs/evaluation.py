"""Real time and settlement on the evaluation draws of one day."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from agents.generator import FuelSupply
from agents.operator import ClearedDay
from market.base.arrays import Bools, Floats
from market.design.requirement_rules import Situation
from market.real_time.data import DispatchResult, Draws
from market.real_time.dispatch import dispatch
from market.settlement.cost_allocation import cut_exports, demand_statement
from market.settlement.credits import (
    award_statement,
    operating_statement,
    option_close_out,
    scoring_statement,
    total,
    with_gas_at_spot,
)
from market.settlement.ledger import COSTS, Entry, entries
from sim.outputs import metrics


@dataclass(frozen=True)
class Evaluation:
    realised: DispatchResult
    """Draw 0 alone."""
    realised_draw: Draws
    ledger: list[Entry]
    hourly: dict[str, Floats]
    """(D, T) by metric."""
    daily: dict[str, Floats]
    """(D,) by metric, or one number for a metric that no draw changes."""
    profit: Floats
    """(D, U)"""


@dataclass(frozen=True)
class Evaluator:
    fuels: Sequence[str]
    """(U,) each unit's own."""
    supplies: Sequence[FuelSupply]
    known_fuels: Sequence[str]

    def evaluate(
        self,
        day: ClearedDay,
        situation: Situation,
        batches: Iterable[Draws],
        retained: Bools,
        fees: Floats,
        carrying: Floats,
    ) -> Evaluation:
        """`fees` and `carrying` are (U,) dollars. The first batch is what happens."""
        parts = (self._batch(day, situation, draws, retained, fees * retained, carrying) for draws in batches)
        first = next(parts)
        hourly, daily, profit = zip(
            *((part.hourly, part.daily, part.profit) for part in (first, *parts)), strict=True
        )
        return Evaluation(
            first.realised,
            first.realised_draw,
            first.ledger,
            _joined(hourly),
            _joined(daily) | {"holding_cost": np.asarray(carrying.sum())},
            np.concatenate(profit),
        )

    def _batch(
        self,
        day: ClearedDay,
        situation: Situation,
        draws: Draws,
        retained: Bools,
        fees: Floats,
        carrying: Floats,
    ) -> Evaluation:
        at, fleet = day.position, day.inputs.fleet
        dispatched = dispatch(day.plan, day.with_exports(draws), retained)
        outcome, exported = cut_exports(dispatched, day.purchases)
        every_draw = np.ones((len(draws.load), 1))
        units = {
            **with_gas_at_spot(operating_statement(at, outcome), day.plan.fuel, draws.spot),
            **award_statement(at, at.terms.close_out(outcome.lmp, outcome.shadow_prices)),
            **scoring_statement(at, day.procurement.precision, draws.available),
            "retainer": -fees * every_draw,
            "carrying": -carrying * every_draw,
        }
        demand = demand_statement(at, day.purchases, outcome, draws.load, exported, day.plan.reserves, units)
        short = metrics.shortages(outcome, situation, day.inertia)
        prices = {"rt_lmp": outcome.lmp, "close_out": option_close_out(outcome.lmp, at.terms.strike)}
        daily = {name: mw.sum(axis=1) for name, mw in short.items()}
        daily["loss_of_load_hours"] = (short["unserved_energy"] > 0).sum(axis=1, dtype=float)
        production = -total({item: units[item] for item in COSTS}).sum(axis=1)
        daily |= metrics.costs(production, daily["unserved_energy"], daily["reserve_shortfall"])
        daily |= {name: price.mean(axis=1) for name, price in prices.items()}
        daily |= metrics.generation(outcome, self.fuels, self.supplies, self.known_fuels)
        daily["consumer_payments"] = -total(demand) @ (day.purchases.load_share > 0)
        daily["regulation_penalties"] = demand.get("regulation_penalty", 0 * every_draw).sum(axis=1)
        first = np.array([0])
        return Evaluation(
            realised=outcome.subset(first),
            realised_draw=draws.subset(first),
            ledger=entries([(fleet.names, units), (day.purchases.names, demand)]),
            hourly=short | prices,
            daily=daily,
            profit=total(units),
        )


def _joined(parts: Sequence[dict[str, Floats]]) -> dict[str, Floats]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
