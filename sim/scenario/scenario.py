"""All that is random in a season. No design can change it, so every design meets the same days."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial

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
from sim.scenario.stress import CALM, Stress
from sim.scenario.unit_draws import uniforms, unit_keys
from sim.system.forecast_series import LOAD
from sim.system.schema import System
from sim.system.units import LOAD_RESOURCE, VARIABLE_FUELS, one_by_one
from sim.weather import generate

ERCOT_PEAK_LOAD = 74_700.0
BATCH = 250
"""Evaluation draws that are in memory at once."""
STRATUM = 8
"""Draws that are made for each one that a stratified sample keeps."""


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
    """$/MMBtu."""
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
    """What generators share. None where gas is unlimited."""

    @property
    def tightness(self) -> float:
        """The gas price over the oil price."""
        return self.fuel_prices["gas"] / max(self.fuel_prices["oil"], 0.01)


def stream(seed: int, season: int, day: int, purpose: str) -> np.random.Generator:
    """Return the random generator for one purpose on one day of a season, independent of all others."""
    key = (season, day, zlib.crc32(purpose.encode()))
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def one_of_each_stratum(severity: Floats) -> Ints:
    """Return the indices of the first draw, and of every eighth from it in order of severity.

    The first has a random rank, so means over them are unbiased, and vary less than in a plain sample.

    >>> one_of_each_stratum(np.r_[10.0, np.arange(10.0), np.arange(11.0, 24.0)]).tolist()
    [0, 3, 18]
    """
    rank = np.argsort(np.argsort(severity, kind="stable"))
    return np.flatnonzero(rank % STRATUM == rank[0] % STRATUM)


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
        real_weather = "temperature" in known or "load" in known
        control = season == 0 and real_weather and system.weather.gas.control_season
        self._generate = partial(generate, system.weather, start, days, self.stream, control=control)
        self.conditions = self._generate({**known, **own})
        self.given_load = self.conditions.load if own else None
        """(days, T) a system's own series is the forecast, where a history is what happens."""
        if own:
            errors = np.concatenate([self._load_errors(day, "realised", 1) for day in range(days)])
            self.conditions = replace(self.conditions, load=np.maximum(self.conditions.load + errors, 0.0))
        self.requirements = series.requirements if series else {}
        rows = [name for name, unit in system.units.items() for _ in range(unit.count)]
        self.units = [system.units[name] for name in rows]
        self.names = [name for name, _ in one_by_one(system.units)]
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
        self.errors = {"wind": system.weather.wind_error, "solar": system.weather.solar_error}
        self.design_loss = (
            system.design_loss or reference_frequency().design_loss * system.peak_load / ERCOT_PEAK_LOAD
        )
        self.studied: dict[date, Windows] = {}

        rate = np.array([unit.outage_rate for unit in self.units])
        repair = np.array([1 / unit.repair_days for unit in self.units])
        self.failure_chance = repair * rate / (1 - rate)
        self.in_service = [self.unit_draws(0, "outages at the start")[0] >= rate]
        for day in range(days - 1):
            survives = self._failure_hours(day, "realised", 1)[0] >= HOURS
            repaired = self.unit_draws(day, "repairs")[0] < repair
            self.in_service.append(np.where(self.in_service[-1], survives, repaired))
        for day, running in enumerate(self.in_service):
            running |= not system.outages_carry_over
            running &= ~np.array([unit.idle_in((start + timedelta(day)).month) for unit in self.units])
        self._lay_on(stress, days, {**known, **own})
        self._felt_by_gas = system.weather.gas.felt(self.conditions.temperature)

    def _lay_on(self, stress: Stress, days: int, known: Mapping[str, Floats]) -> None:
        """After all else is drawn, so that a stress moves no other draw."""
        by_name = dict(zip(self.names, self.units, strict=True))
        stress.check(by_name, days, known)
        self.stress, loss = stress, stress.unit_loss
        if stress.cold_spell.days:
            colder = {**known, "temperature": self.conditions.temperature - stress.cold_spell.chill(days)}
            self.conditions = self._generate(colder)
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
            load = forecast_load(conditions.load[day], self._load_errors(day, "realised", 1)[0])
        else:
            load = self.given_load[day]
        variable = {
            fuel: forecast_share(fuel, getattr(conditions, fuel)[day], missed[0])
            for fuel, missed in self._share_errors(day, "realised", 1).items()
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
            cut_chance=float(expit((gas.half_cut_at - conditions.temperature[day].mean()) / gas.cut_spread)),
            fees=buys * gas.retainer * day_of_gas * spread,
            offered=float(np.clip(offered, 0.0, 1.0)),
            strike_error=(misses[0] + misses[1:]) / np.sqrt(2),
            without_gas=self.cut_off & self.stress.pipeline_outage.covers(day),
            gas=self._gas_supply(day, situation.temperature, prices["gas"]),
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

        return self.system.pipelines.supply(temperature, index, if_colder, self.pipeline_scale)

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
        rng = self.stream(day, "beliefs strata")
        common = ndtri((rng.permutation(count) + rng.uniform(1e-9, 1, count)) / count)
        errors = self._load_errors(day, "beliefs", STRATUM * count)
        kept = one_of_each_stratum(errors.mean(axis=1))
        drawn = self._draws(day, forecast, "beliefs", count, common)
        return drawn._replace(load=np.maximum(forecast.situation.load + errors[kept], 0.0))

    def outcomes(self, day: int, forecast: Forecast, count: int) -> Draws:
        """Return `count` real-time draws that span the day's surprises. The first is what happens."""
        realised = next(self.evaluation(day, forecast, 1))
        others = self._draws(day, forecast, "outcomes", STRATUM * count - 1)
        pool = Draws._make(map(np.concatenate, zip(realised, others, strict=True)))
        return pool.subset(one_of_each_stratum((pool.load - pool.available @ self.mw).sum(axis=1)))

    def evaluation(self, day: int, forecast: Forecast, count: int) -> Iterator[Draws]:
        """Yield a day's `count` evaluation draws: first what happens, alone, then the others in batches."""
        drawn = self._draws(day, forecast, "realised", 1)
        variable = {fuel: getattr(self.conditions, fuel)[day] for fuel in self.errors}
        real = self._shares(day, variable, self._share_errors(day, "realised", 1), (1,))[0]
        running = np.arange(HOURS)[:, None] < self._failure_hours(day, "realised", 1)[:, None]
        drawn = drawn._replace(load=self.conditions.load[day][None].copy(), available=real * running)
        yield self._tripped(day, drawn)
        for first in range(1, count, BATCH):
            drawn = self._draws(day, forecast, f"evaluation from {first}", min(BATCH, count - first))
            yield self._tripped(day, drawn)

    def _tripped(self, day: int, draws: Draws) -> Draws:
        """A stress's trip is in every evaluation draw, and in no belief draw."""
        loss = self.stress.unit_loss
        if loss.days and day == loss.start_day:
            draws.available[:, loss.hour :, self.lost] = 0.0
        return draws

    def _draws(
        self, day: int, forecast: Forecast, purpose: str, count: int, common: Floats | None = None
    ) -> Draws:
        gas = self.system.intraday_gas
        missed = self._share_errors(day, purpose, count)
        variable = {fuel: real_share(fuel, forecast.variable[fuel], missed[fuel]) for fuel in missed}
        running = np.arange(HOURS)[:, None] < self._failure_hours(day, purpose, count)[:, None]
        if common is None:
            common = self.stream(day, f"{purpose} gas").standard_normal(count)
        own = ndtri(self.unit_draws(day, f"{purpose} gas cuts", count))
        tightness = np.sqrt(gas.correlation) * common[:, None] + np.sqrt(1 - gas.correlation) * own
        return Draws(
            load=np.maximum(forecast.situation.load + self._load_errors(day, purpose, count), 0.0),
            available=self._shares(day, variable, missed, (count,)) * running,
            spot=self.system.weather.gas.spot(common),
            intraday=1 + gas.premium * np.exp(gas.premium_spread * common),
            cut=-tightness < ndtri(forecast.cut_chance),
        )

    def _load_errors(self, day: int, purpose: str, count: int) -> Floats:
        return self.system.weather.load_error.draw(self.stream(day, f"{purpose} load"), count)

    def _share_errors(self, day: int, purpose: str, count: int) -> dict[str, Floats]:
        return {
            fuel: each.draw(self.stream(day, f"{purpose} {fuel}"), count)
            for fuel, each in self.errors.items()
        }

    def _failure_hours(self, day: int, purpose: str, count: int) -> Floats:
        """(D, U) the hour from which each unit is out. 24 or more if it lasts the day."""
        chance = self.unit_draws(day, f"{purpose} failures", count)
        fails = chance < self.failure_chance
        return np.where(fails, np.floor(HOURS * chance / np.where(fails, self.failure_chance, 1.0)), HOURS)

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
            temperature=float(self.conditions.temperature[day].mean()),
            series={name: mw[day] for name, mw in self.requirements.items()},
        )
