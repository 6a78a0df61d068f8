"""All that is random in a season. No design can change it, so every design meets the same days."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtri

from market.base.arrays import HOURS, Bools, Floats, Ints
from market.design.ercot.five_minute_record import Windows
from market.design.ercot.responsive import Participation
from market.design.loader import reference_frequency
from market.design.requirement_rules import Situation
from market.inputs.gas_supply import GasSupply
from market.real_time.data import Draws
from sim.scenario.forecasts import forecast_load, forecast_share, produces, real_share
from sim.scenario.operator_record import study_windows
from sim.scenario.outages import Outages
from sim.scenario.strata import STRATUM, one_of_each_stratum, slices_by_rank
from sim.scenario.stress import CALM, Stress
from sim.scenario.surprise import Shocks, Surprise
from sim.scenario.unit_draws import uniforms, unit_keys
from sim.system.forecast_series import LOAD
from sim.system.schema import System
from sim.system.units import LOAD_RESOURCE, VARIABLE_FUELS, Unit, one_by_one
from sim.weather import generate
from sim.weather.shapes import Dates

ERCOT_PEAK_LOAD = 74_700.0
REALISED = "realised"
"""The purpose of the draws of what happens."""
BATCH = 250
"""Evaluation draws that are in memory at once."""


@dataclass(frozen=True)
class Forecast:
    """All that is published before the day-ahead market. Agents see nothing else of the day."""

    date: date
    situation: Situation
    """Its inertia is zero until the operator has a schedule."""
    in_service: Bools
    """(U,)"""
    variable: Mapping[str, Floats]
    """(T,) wind and solar, as shares of capacity."""
    mw: Floats
    """(U, T) available."""
    fuel_prices: Mapping[str, float]
    """$/MMBtu, before carbon."""
    cut_chance: float
    fees: Floats
    """(U,) $ for a retainer."""
    offered: float
    """Share of their allowance that load resources offer."""
    strike_error: Floats
    """(T,) standard normal: how the operator's price forecast misses, if it is set to."""
    without_gas: Bools
    """(U,) cut off by a pipeline outage."""
    gas: GasSupply | None = None
    """What generators share, at prices that take in its carbon. None where gas is unlimited."""
    gas_carbon: float = 0.0
    """$/MMBtu that the carbon price adds to gas."""

    @property
    def oil_price(self) -> float:
        """$/MMBtu, before carbon."""
        return self.fuel_prices["oil"]

    @property
    def tightness(self) -> float:
        """The gas price over the oil price."""
        return self.fuel_prices["gas"] / max(self.oil_price, 0.01)


class _Errors(NamedTuple):
    """By how much what happens differs from a day's forecast."""

    temperature: Floats
    load: Floats
    shares: dict[str, Floats]


def stream(seed: int, season: int, day: int, purpose: str) -> np.random.Generator:
    """Return the random generator for one purpose on one day of a season, independent of all others."""
    key = (season, day, zlib.crc32(purpose.encode()))
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


class Scenario:
    """One season's weather, fuel prices and outages, from which each day's forecast and draws come."""

    def __init__(
        self,
        system: System,
        start: date,
        days: int,
        seed: int,
        season: int,
        known: Mapping[str, Floats],
        stress: Stress = CALM,
        pipeline_scale: float = 1.0,
    ):
        self.system, self.start, self.seed, self.season = system, start, seed, season
        self.pipeline_scale, self._gas_is_replayed = pipeline_scale, "gas" in known
        series = system.series and system.series.window(start, days)
        own = {"load": series.mw[LOAD]} if series and LOAD in series.mw and "load" not in known else {}
        by_name = dict(one_by_one(system.units))
        stress.check(by_name, days, {**known, **own})
        real_weather = "temperature" in known or "load" in known
        control = season == 0 and real_weather and system.weather.gas.control_season
        chill = stress.cold_spell.chill(days)
        self.conditions = generate(
            system.weather, start, days, self.stream, {**known, **own}, control=control, chill=chill
        )
        self.errors = {"wind": system.weather.wind_error, "solar": system.weather.solar_error}
        self._latest_errors: dict[int, _Errors] = {}
        self._foresee([start + timedelta(day) for day in range(days)])
        self.given_load = self.conditions.load if own else None
        """(days, T) a system's own series is the forecast, where a history is what happens."""
        if own:
            errors = np.concatenate([self._real_errors(day).load for day in range(days)])
            self.conditions = replace(self.conditions, load=np.maximum(self.conditions.load + errors, 0.0))
        self.requirements = series.requirements if series else {}
        rows = [name for name, unit in system.units.items() for _ in range(unit.count)]
        self.units = [system.units[name] for name in rows]
        self.names = [*by_name]
        self._keys = unit_keys(self.names)
        self.given_shares = {
            index: series.share(name)
            for index, name in enumerate(rows)
            if series
            and name in series.rated
            and self.units[index].fuel not in set(VARIABLE_FUELS) & set(known)
        }
        """(days, T) by unit."""
        self.mw = np.array([unit.mw for unit in self.units])
        self.fuels = np.array([unit.fuel for unit in self.units])
        self.design_loss = (
            system.design_loss or reference_frequency().design_loss * system.peak_load / ERCOT_PEAK_LOAD
        )
        self.studied: dict[date, Windows] = {}

        self.outages = Outages(system, rows, self._forecast_temperature)
        self.in_service = self.outages.mornings(self.conditions.temperature_error, self.unit_draws)
        for day, running in enumerate(self.in_service):
            running |= not system.outages_carry_over
            running &= ~np.array([unit.idle_in((start + timedelta(day)).month) for unit in self.units])
        self._lay_on(stress, by_name)

    def _foresee(self, dates: Dates) -> None:
        """Work out what follows each day's forecast of temperature, and how its error moves the rest."""
        system, conditions, gas = self.system, self.conditions, self.system.intraday_gas
        self._forecast_temperature = conditions.forecast_temperature
        self._felt_by_gas = system.weather.gas.felt(conditions.temperature, conditions.temperature_error)
        self._cut_chance = expit((gas.half_cut_at - self._forecast_temperature) / gas.cut_spread)
        self._surprise = Surprise(system, dates, conditions, self._cut_chance)

    def _lay_on(self, stress: Stress, by_name: Mapping[str, Unit]) -> None:
        """After all else is drawn, so that a stress moves no other draw."""
        self.stress, loss = stress, stress.unit_loss
        self.lost = loss.lost(by_name)
        self.cut_off = stress.pipeline_outage.cut_off(self.units, self.unit_draws(0, "pipeline outage")[0])
        no_tank = np.array([not unit.tank_hours for unit in self.units])
        for day, running in enumerate(self.in_service):
            running &= ~(self.lost & (loss.covers(day) and day > loss.start_day))
            running &= ~(self.cut_off & no_tank & stress.pipeline_outage.covers(day))

    def stream(self, day: int, purpose: str) -> np.random.Generator:
        """Return this season's random generator for one purpose on one day."""
        return stream(self.seed, self.season, day, purpose)

    def unit_draws(self, day: int, purpose: str, count: int = 1) -> Floats:
        """Return (`count`, U) uniform draws for one purpose on one day. Each unit's follow its name."""
        return uniforms(self.stream(day, purpose), self._keys, count)

    def moves(self, day: int, choice: str, players: Ints, order: int) -> Ints:
        """Return the players in the random order in which they make a choice.

        Which of two moves first does not depend on who else plays.
        """
        return players[np.argsort(self.unit_draws(day, f"order {order} of {choice}")[0, players])]

    def forecast(self, day: int) -> Forecast:
        """Return all that is published before a day's market. A forecast is what happens, less an error."""
        system, conditions, gas = self.system, self.conditions, self.system.intraday_gas
        if self.given_load is None:
            load = forecast_load(conditions.load[day], self._real_errors(day).load[0])
        else:
            load = self.given_load[day]
        variable = {
            fuel: forecast_share(fuel, getattr(conditions, fuel)[day], missed[0])
            for fuel, missed in self._real_errors(day).shares.items()
        }
        mw = self._shares(day, variable, {}).T * self.mw[:, None]
        prices = system.fuel_prices(float(conditions.gas[day]), float(conditions.oil[day]))
        buys = np.array([unit.buys_intraday for unit in self.units])
        day_of_gas = HOURS * self.mw * np.array([unit.heat_rate for unit in self.units]) * prices["gas"]
        spread = np.exp(gas.retainer_spread * ndtri(self.unit_draws(day, "retainer fees")[0]))
        offered = self.stream(day, "load resources").normal(
            system.load_resources.offered, system.load_resources.spread
        )
        misses = self.stream(day, "strike").standard_normal(HOURS + 1)
        situation = self._situation(day, load, mw)
        return Forecast(
            date=self.start + timedelta(days=day),
            situation=situation,
            in_service=self.in_service[day],
            variable=variable,
            mw=mw,
            fuel_prices=prices,
            cut_chance=float(self._cut_chance[day]),
            fees=buys * gas.retainer * day_of_gas * spread,
            offered=float(np.clip(offered, 0.0, 1.0)),
            strike_error=(misses[0] + misses[1:]) / np.sqrt(2),
            without_gas=self.cut_off & self.stress.pipeline_outage.covers(day),
            gas=self._gas_supply(day, situation.temperature, prices["gas"]),
            gas_carbon=system.carbon_costs()["gas"],
        )

    def _gas_supply(self, day: int, temperature: float | None, index: float) -> GasSupply | None:
        """A replayed daily price is taken as it is, and only the limit binds."""
        if self.system.pipelines is None or temperature is None:
            return None
        conditions, weather = self.conditions, self.system.weather.gas

        def if_colder(degrees: Floats) -> Floats:
            if self._gas_is_replayed:
                return np.full(len(degrees), index)
            return weather.if_colder(
                index, conditions.hub_gas[day], conditions.oil[day], self._felt_by_gas[day], degrees
            )

        supply = self.system.pipelines.supply(temperature, index, if_colder, self.pipeline_scale)
        carbon = self.system.carbon_costs()["gas"]
        return GasSupply(supply.limit, supply.prices + carbon, supply.index + carbon)

    def windows(self, day: date) -> Windows:
        """Return the operator's record behind the quantities of this day's month."""
        month = day.replace(day=1)
        if month not in self.studied:
            self.studied[month] = study_windows(self.system, month, self.design_loss, self.stream)
        return self.studied[month]

    def beliefs(self, day: int, forecast: Forecast, count: int) -> Draws:
        """Return `count` real-time draws around the forecast, on which agents form their beliefs.

        The gas market's tightness and the day's load move prices most, so each draw has a slice of each.
        """
        temperature, load = self._load_errors(day, "beliefs", STRATUM * count)
        kept = one_of_each_stratum(load.mean(axis=1))
        rng = self.stream(day, "beliefs strata")
        order, within = rng.permutation(count), rng.uniform(1e-9, 1, count)
        # Only the order of the scores is used. Evenly spaced ones would seldom let the cold change it.
        own = rng.standard_normal(count) if self._surprise.sd else order.astype(float)
        scores = self._surprise.gas(day, temperature[kept], own)
        spot, cuts = (slices_by_rank(each, within) for each in scores)
        return self._draws(day, forecast, "beliefs", Shocks(temperature[kept], load[kept], spot, cuts))

    def outcomes(self, day: int, forecast: Forecast, count: int) -> Draws:
        """Return `count` real-time draws that span the day's surprises. The first is what happens."""
        realised = next(self.evaluation(day, forecast, 1))
        others = self._draws(day, forecast, "outcomes", self._shocks(day, "outcomes", STRATUM * count - 1))
        pool = Draws._make(map(np.concatenate, zip(realised, others, strict=True)))
        return pool.subset(one_of_each_stratum((pool.load - pool.available @ self.mw).sum(axis=1)))

    def evaluation(self, day: int, forecast: Forecast, count: int) -> Iterator[Draws]:
        """Yield a day's `count` evaluation draws: first what happens, alone, then the others in batches."""
        temperature, missed_load, missed_shares = self._real_errors(day)
        shocks = self._with_gas(day, REALISED, temperature, missed_load)
        variable = {fuel: getattr(self.conditions, fuel)[day] for fuel in self.errors}
        real = self._shares(day, variable, missed_shares, (1,))[0]
        load = self.conditions.load[day][None].copy()
        yield self._tripped(day, self._with_failures_and_gas(day, forecast, REALISED, shocks, load, real))
        for first in range(1, count, BATCH):
            purpose = f"evaluation from {first}"
            shocks = self._shocks(day, purpose, min(BATCH, count - first))
            yield self._tripped(day, self._draws(day, forecast, purpose, shocks))

    def _tripped(self, day: int, draws: Draws) -> Draws:
        """A stress's trip is in every evaluation draw, and in no belief draw."""
        loss = self.stress.unit_loss
        if loss.days and day == loss.start_day:
            draws.available[:, loss.hour :, self.lost] = 0.0
        return draws

    def _draws(self, day: int, forecast: Forecast, purpose: str, shocks: Shocks) -> Draws:
        count = len(shocks.load)
        missed = self._share_errors(day, purpose, count)
        variable = {fuel: real_share(fuel, forecast.variable[fuel], missed[fuel]) for fuel in missed}
        load = np.maximum(forecast.situation.load + shocks.load, 0.0)
        shares = self._shares(day, variable, missed, (count,))
        return self._with_failures_and_gas(day, forecast, purpose, shocks, load, shares)

    def _with_failures_and_gas(
        self, day: int, forecast: Forecast, purpose: str, shocks: Shocks, load: Floats, shares: Floats
    ) -> Draws:
        gas, count = self.system.intraday_gas, len(load)
        chance = self.unit_draws(day, f"{purpose} failures", count)
        out_from = self.outages.failure_hours(day, shocks.temperature, chance)
        own = ndtri(self.unit_draws(day, f"{purpose} gas cuts", count))
        tightness = np.sqrt(gas.correlation) * shocks.cuts[:, None] + np.sqrt(1 - gas.correlation) * own
        spot, intraday = (
            self.system.weather.gas.spot(shocks.spot),
            1 + gas.premium * np.exp(gas.premium_spread * shocks.spot),
        )
        if carbon := forecast.gas_carbon:
            # These multiply the whole cost of gas, of which the carbon does not move.
            index = forecast.fuel_prices["gas"]
            spot, intraday = (
                (index * spot + carbon) / (index + carbon),
                (index * spot * intraday + carbon) / (index * spot + carbon),
            )
        return Draws(
            load=load,
            available=shares * (np.arange(HOURS)[:, None] < out_from[:, None]),
            spot=spot,
            intraday=intraday,
            cut=-tightness < ndtri(forecast.cut_chance),
        )

    def _shocks(self, day: int, purpose: str, count: int) -> Shocks:
        return self._with_gas(day, purpose, *self._load_errors(day, purpose, count))

    def _with_gas(self, day: int, purpose: str, temperature: Floats, load: Floats) -> Shocks:
        own = self.stream(day, f"{purpose} gas").standard_normal(len(load))
        return Shocks(temperature, load, *self._surprise.gas(day, temperature, own))

    def _real_errors(self, day: int) -> _Errors:
        """The latest day's are kept, since its forecast and what happens both need them."""
        if day not in self._latest_errors:
            missed = *self._load_errors(day, REALISED, 1), self._share_errors(day, REALISED, 1)
            self._latest_errors = {day: _Errors(*missed)}
        return self._latest_errors[day]

    def _load_errors(self, day: int, purpose: str, count: int) -> tuple[Floats, Floats]:
        """(D,) °F above the forecast, and the (D, T) MW of load above it that come with them."""
        if purpose == REALISED:
            temperature = self.conditions.temperature_error[day : day + 1]
        elif sd := self._surprise.sd:
            temperature = sd * self.stream(day, f"{purpose} temperature").standard_normal(count)
        else:
            temperature = np.zeros(count)
        return temperature, self._surprise.load(day, temperature, self.stream(day, f"{purpose} load"))

    def _share_errors(self, day: int, purpose: str, count: int) -> dict[str, Floats]:
        return {
            fuel: each.draw(self.stream(day, f"{purpose} {fuel}"), count)
            for fuel, each in self.errors.items()
        }

    def _shares(
        self,
        day: int,
        variable: Mapping[str, Floats],
        missed: Mapping[str, Floats],
        draws: tuple[int, ...] = (),
    ) -> Floats:
        """(*draws, T, U) shares of capacity. A unit with its own series has that, and its fuel's error."""
        shares = np.ones((*draws, HOURS, len(self.mw)))
        for fuel, share in variable.items():
            shares[..., self.fuels == fuel] = share[..., None]
        for unit, given in self.given_shares.items():
            fuel = self.fuels[unit]
            shares[..., unit] = real_share(fuel, given[day], missed[fuel]) if fuel in missed else given[day]
        shares *= self.in_service[day]
        return shares

    def _situation(self, day: int, load: Floats, mw: Floats) -> Situation:
        system = self.system
        varies = np.isin(self.fuels, VARIABLE_FUELS)
        variance = np.full(HOURS, system.weather.load_error.sd**2)
        for fuel, error in self.errors.items():
            own = self.fuels == fuel
            variance += (error.sd * self.mw[own].sum() * produces(fuel, mw[own].sum(axis=0))) ** 2
        single = np.sort(self.mw[~varies & (self.fuels != LOAD_RESOURCE)])[::-1]
        generators = self.mw[~varies & ~np.isin(self.fuels, (LOAD_RESOURCE, "imports"))]
        return Situation(
            load=load,
            net_load=load - mw[varies].sum(axis=0),
            error_sd=np.sqrt(variance),
            five_minute_sd=system.five_minute_sd,
            contingencies=tuple(sorted(system.contingencies or single[:3].tolist() or [0.0], reverse=True)),
            largest_unit=float(generators.max(initial=0.0)),
            design_loss=self.design_loss,
            inertia=np.zeros(HOURS),
            windows=self.windows(self.start + timedelta(days=day)),
            participation=Participation(
                system.load_resources.offered,
                system.load_resources.spread,
                float(self.mw[self.fuels == LOAD_RESOURCE].sum()),
            ),
            temperature=float(self._forecast_temperature[day]),
            series={name: mw[day] for name, mw in self.requirements.items()},
            month=(self.start + timedelta(days=day)).month,
            region=system.region,
        )
