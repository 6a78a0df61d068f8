"""What a season leaves behind: tables by hour, product, unit and ledger entry, and its metrics."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timezone
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from agents.generator import Decision
from agents.option_offers import OptionCosts
from market.base.arrays import HOURS, Floats
from market.checker.violations import Violation
from market.clear_day import ClearedDay
from market.day_ahead.clearing import Schedule
from market.day_ahead.offer_curve import ClearedCurve, cleared_curve
from market.frequency.dynamics import NOMINAL_HZ
from market.settlement.credits import option_close_out
from sim.inventories import Inventories
from sim.outputs import price_causes, surprises
from sim.outputs.accounts import sales
from sim.outputs.evaluation import Evaluation
from sim.outputs.market_power import market_power
from sim.outputs.metrics import consumer_price, describe, nadirs, worst
from sim.outputs.option_prices import price_parts
from sim.outputs.stock_metrics import stock_metrics
from sim.scenario.scenario import Forecast
from sim.system.schema import System

HOURLY_MEANS = (
    *("da_lmp", "forecast_energy_price", "inertia", "energy_gap", "virtual_demand", "exports"),
    "reliability_commitment",
)
"""Metrics that are the day's mean of the column of `hours` with the same name."""


@dataclass(frozen=True)
class SeasonResult:
    """One simulated season's tables and metrics."""

    tables: dict[str, pd.DataFrame]
    """Those of docs/reference/results.md, by name. It may have no `sales`, `constraints` or `violations`."""
    by_draw: dict[str, Floats]
    """(D,) metrics of real time. Draw d of the season is draw d of each of its days."""
    fixed: dict[str, float]
    """Metrics that are settled before real time."""


class Distance(NamedTuple):
    """How far a day's offers and retainers ended from an equilibrium, and the work that was done."""

    rehearsals: int
    rounds: int
    """Of best response on retainers, once awards were known."""
    gain_left: float
    """$ that one owner could still gain by changing its mind on one retainer."""
    retainers_changed: int
    """Those that offers counted on and were not bought, or the reverse."""
    offer_error: float
    """$/MWh between the close-out that offers counted on and the one expected in the end, by award."""
    award_losses: float
    """$ by which owners expect to do worse with their options and forwards than with none."""


@dataclass(frozen=True)
class DayReport:
    """All that is recorded of one day: its forecast, clearing, fuel decisions and real time."""

    forecast: Forecast
    cleared: ClearedDay
    belief_prices: Floats
    """(D, T) real-time prices in the belief draws, as they stood when offers were made."""
    decisions: Sequence[Decision]
    distance: Distance
    evaluation: Evaluation
    context: Mapping[str, Floats]
    """(T,) series that are shown beside the results."""
    reserve_cost: Floats
    """(P, U, T) $/MWh: reservation prices, whatever was asked."""
    options: OptionCosts
    """The parts of those of options and forwards."""
    violations: Sequence[Violation]
    """What the checker found in the day-ahead market and in the realised draw."""

    @property
    def believed(self) -> dict[str, Floats]:
        """(T,) $/MWh of real-time price and of close-out that agents expected, by the name of the metric."""
        close_out = option_close_out(self.belief_prices, self.cleared.position.terms.strike)
        return {"believed_lmp": self.belief_prices.mean(axis=0), "believed_close_out": close_out.mean(axis=0)}

    @property
    def gas_price(self) -> float:
        """$/MMBtu of local gas, once the schedule's burn has moved it. Where gas is unlimited, the index."""
        moved = self.cleared.schedule.gas_price
        return self.forecast.fuel_prices["gas"] if moved is None else moved - self.forecast.gas_carbon

    @cached_property
    def price_parts(self) -> dict[str, Floats]:
        """(P, T) $/MWh that add up to the price of each option and forward, by the name of the part."""
        return price_parts(self.cleared, self.options)

    @property
    def curve(self) -> ClearedCurve:
        """The accepted part of each product's offer curve."""
        return cleared_curve(self.cleared.position.awards, self.cleared.inputs.reserve_price)


class Recorder:
    """A season's tables and running sums of metrics, built up a day at a time."""

    def __init__(self, clock: timezone, inventories: Inventories, system: System) -> None:
        self.clock, self.inventories, self.opening = clock, inventories, stock_metrics(system, inventories)
        self.system = system
        self.tables: dict[str, list[pd.DataFrame]] = defaultdict(list)
        self.sums: dict[str, Any] = defaultdict(float)
        self.latest: dict[str, Any] = {}
        """The last day's metrics, each (D,) or one number."""

    def add(self, day: DayReport) -> None:
        """Add a day's rows to the tables, and its metrics to the sums."""
        start = datetime.combine(day.forecast.date, time(), self.clock)
        times = pd.date_range(start, periods=HOURS, freq="h")
        hours, units = _hours(day, times, self.system.nominal_hz), _units(day)
        first = not self.tables["days"]
        real_time = day.cleared, day.evaluation, units.arranged.to_numpy(copy=True), times
        causes = price_causes.tables(*real_time) | {"surprises": surprises.table(day.forecast, *real_time)}
        units["stock_private_value"] = first * self.inventories.private_value
        units["stock_social_value"] = first * self.inventories.social_value
        if self.inventories.efficient is not None:
            units["efficient_stock"] = first * self.inventories.efficient
        dated = {"units": units, "ledger": pd.DataFrame(day.evaluation.ledger), "days": _summary(day)}
        if day.cleared.position.awards.any():
            dated["sales"] = sales(day.cleared, day.evaluation.realised, self.system)
        if day.cleared.inputs.side_constraints:
            dated["constraints"] = _constraints(day.cleared.schedule)
        if day.violations:
            dated["violations"] = _violations(day.violations)
        for table in dated.values():
            table.insert(0, "date", day.forecast.date)
        for name, table in ({"hours": hours, "products": _products(day, times)} | dated | causes).items():
            self.tables[name].append(table)
        self.latest = day.evaluation.daily | _before_real_time(day, hours, units)
        for name, value in self.latest.items():
            self.sums[name] = self.sums[name] + value

    def result(self) -> SeasonResult:
        """Return the tables of the days so far, and each metric's total or daily mean."""
        days = len(self.tables["days"])
        values = {name: total / (days if describe(name).averaged else 1) for name, total in self.sums.items()}
        values["consumer_price"] = consumer_price(values["consumer_payments"], values["total_load"])
        fixed = {name: float(value) for name, value in values.items() if np.ndim(value) == 0}
        return SeasonResult(
            tables={name: pd.concat(parts, ignore_index=True) for name, parts in self.tables.items()},
            by_draw={name: value for name, value in values.items() if name not in fixed},
            fixed=fixed
            | {f"worst_{name}": worst(values[name]) for name in ("unserved_energy", "social_cost")}
            | self.opening,
        )


def _hours(day: DayReport, times: pd.DatetimeIndex, nominal_hz: float) -> pd.DataFrame:
    cleared, at, drawn = day.cleared, day.cleared.position, day.evaluation.hourly
    load, bought = day.forecast.situation.load, cleared.purchases
    low, high = np.quantile(drawn["rt_lmp"], [0.05, 0.95], axis=0)
    return pd.DataFrame(
        {
            "time": times,
            "load": day.evaluation.realised_draw.load[0],
            "forecast": load,
            "da_demand": bought.for_load,
            "virtual_demand": bought.bought.sum(axis=1) - bought.for_load - bought.exports,
            "exports": bought.exports,
            "energy_gap": np.maximum(load + bought.exports - at.supply.sum(axis=1), 0.0),
            "da_spill": cleared.schedule.spill,
            "reliability_commitment": cleared.reliability_commitment,
            "inertia": cleared.inertia,
            "unsettled": cleared.unsettled,
            **_nadirs(day, nominal_hz),
            "day_ahead_cost": at.cost.sum(axis=1),
            "da_lmp": at.lmp,
            "forecast_energy_price": at.energy_credit,
            "strike": at.terms.strike,
            **day.believed,
            **{name: values[0] for name, values in drawn.items()},
            **{f"mean_{name}": values.mean(axis=0) for name, values in drawn.items()},
            "rt_lmp_5": low,
            "rt_lmp_95": high,
            "gas_rationed": day.evaluation.realised.rationed[0],
            **day.context,
        }
    )


def _nadirs(day: DayReport, nominal_hz: float) -> dict[str, Floats]:
    """In the draw that happened. The others would cost as much again, each."""
    cleared, evaluation, at = day.cleared, day.evaluation, day.cleared.position
    found = nadirs(
        evaluation.realised,
        evaluation.realised_draw,
        cleared.inputs.fleet,
        day.forecast.situation.design_loss,
        cleared.inertia,
        at.awards[at.up].sum(axis=0),
    )
    return {name: hz[0] * (nominal_hz / NOMINAL_HZ) for name, hz in found.items()}


def _products(day: DayReport, times: pd.DatetimeIndex) -> pd.DataFrame:
    at, names, curve = day.cleared.position, day.cleared.inputs.capability.products, day.curve
    return pd.DataFrame(
        {
            "time": times.repeat(len(names)),
            "product": pd.Series(names * HOURS, dtype="str"),
            "mw": at.awards.sum(axis=1).T.ravel(),
            "price": at.prices.T.ravel(),
            "average_offer": curve.average.T.ravel(),
            "marginal_offer": curve.marginal.T.ravel(),
            **{name: part.T.ravel() for name, part in day.price_parts.items()},
        }
    )


def _units(day: DayReport) -> pd.DataFrame:
    at, realised, fleet = day.cleared.position, day.evaluation.realised, day.cleared.inputs.fleet
    return pd.DataFrame(
        {
            "unit": fleet.names,
            "owner": fleet.owners,
            "fuel": fleet.fuels,
            "mw": fleet.mw,
            "in_service": day.forecast.in_service,
            **dict(zip(Decision._fields, zip(*day.decisions, strict=True), strict=True)),
            "opening_stock": day.cleared.inputs.energy.stock * ~fleet.stores,
            "stock": realised.stock[0] * ~fleet.stores,
            "storage": realised.stock[0] * fleet.stores,
            "energy_markup": day.cleared.inputs.energy.mean_markup,
            "da_energy": at.energy.sum(axis=0),
            "awards": at.awards.sum(axis=(0, 2)),
            "energy": realised.energy[0].sum(axis=0),
            "profit": day.evaluation.profit[0],
            "mean_profit": day.evaluation.profit.mean(axis=0),
        }
    ).rename(columns={name: f"retainer_{name}" for name in ("private_value", "social_value")})


def _constraints(schedule: Schedule) -> pd.DataFrame:
    rows = [(name, *each) for name, prices in schedule.side_prices.items() for each in enumerate(prices.flat)]
    return pd.DataFrame(rows, columns=["constraint", "element", "shadow_price"])


def _violations(found: Sequence[Violation]) -> pd.DataFrame:
    return pd.DataFrame(found, columns=Violation._fields).astype({"unit": "string", "hour": "Int64"})


def _summary(day: DayReport) -> pd.DataFrame:
    forecast = day.forecast
    row = {
        "gas_price": day.gas_price,
        "gas_index": forecast.fuel_prices["gas"],
        "gas_burn": day.evaluation.realised.gas.sum(),
        "gas_limit": forecast.gas.limit if forecast.gas else np.nan,
        "oil_price": forecast.oil_price,
        "cut_chance": forecast.cut_chance,
        **surprises.of_day(forecast, day.gas_price, day.evaluation.realised_draw),
        **day.distance._asdict(),
        "requirement_shortfall": day.cleared.schedule.shortfall.sum(),
        "integer_gap": max((mip.gap for mip in day.cleared.mip_gaps), default=0.0),
        "violations": len(day.violations),
    }
    return pd.DataFrame([row])


def _before_real_time(day: DayReport, hours: pd.DataFrame, units: pd.DataFrame) -> dict[str, Any]:
    at, arranged = day.cleared.position, units[units.arranged]
    # The offer for a product that closes out is mostly a transfer, and no cost to the system.
    forgone = cleared_curve(at.awards, day.reserve_cost).area.sum(axis=1) * at.terms.held
    values = {
        "day_ahead_cost": at.cost.sum(),
        "option_value_forgone": forgone.sum(),
        "unsettled_hours": hours.unsettled.sum(),
        "timed_out_days": float(any(mip.timed_out for mip in day.cleared.mip_gaps)),
        "gas_price": day.gas_price,
        "fuel_arranged": arranged.mw.sum(),
        "retainer_cost": arranged.fee.sum(),
        "unrecovered_fees": arranged.unrecovered_fee.sum(),
        "retainer_gain_left": day.distance.gain_left,
        "offer_error": day.distance.offer_error,
        "award_losses": day.distance.award_losses,
    }
    values |= {name: hours[name].mean() for name in (*HOURLY_MEANS, *day.believed)}
    for index, product in enumerate(day.cleared.inputs.capability.products):
        values[f"award.{product}"] = at.awards[index].sum(axis=0).mean()
        values[f"price.{product}"] = at.prices[index].mean()
        values[f"option_value_forgone.{product}"] = forgone[index]
        if not at.terms.held[index]:
            values |= {f"{name}.{product}": part[index].mean() for name, part in day.price_parts.items()}
    return values | market_power(day.cleared, day.forecast.mw, day.reserve_cost)
