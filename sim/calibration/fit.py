"""Which parts of a system's season generator its histories can fit, and on which days."""

import calendar
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import reduce
from typing import Any

import numpy as np
from pydantic import ValidationError

from market.base.arrays import Floats
from market.base.errors import InputError
from market.base.schema import Document, overlay
from sim.calibration import estimators
from sim.calibration.load import fit_load
from sim.calibration.records import CalibrationRecord, in_months, seasons
from sim.history.argument import LOAD_ERROR
from sim.system.defaults import kept_from_lender
from sim.system.places import place_of
from sim.system.schema import System
from sim.weather import Weather
from sim.weather.prices import Price
from sim.weather.shapes import Dates

FEWEST_DAYS = 10
"""In every month, for a series with a shape over the year."""
FEWEST_PRICES = 30
PRICE_DAYS = 4 * 365
"""How far back prices are fitted when no load or temperature gives the period."""
_ORDER = ("temperature", "load", "wind", "solar", "hub_gas", "oil", "gas", LOAD_ERROR)
"""Each is a method of `_Fitter`. Local gas builds on the fit of the hub's price."""


@dataclass(frozen=True)
class Fit:
    """A fitted season generator, with the source of each part and the days that it was fitted to."""

    weather: Weather
    sources: dict[str, str]
    """For each table of the weather, where it came from."""
    dates: dict[str, list[date]]
    """For each fitted series, the consecutive days that it should resemble."""


def fit_weather(base: Weather, records: Mapping[str, CalibrationRecord], months: Sequence[int]) -> Fit:
    """Fit each part of a season generator that has a record, and keep the others from `base`.

    Shapes are fitted to the whole year. Anomalies of temperature, prices and errors are those of `months`.
    """
    fitter = _Fitter(base, records, months)
    for name in (name for name in _ORDER if name in records):
        try:
            with np.errstate(divide="raise", invalid="raise"):
                getattr(fitter, name)(records[name])
        except (ValidationError, FloatingPointError, np.linalg.LinAlgError) as error:
            raise InputError(
                f"{records[name].files}: the generator cannot be fitted to this {name}, which may be "
                "constant or erratic. See it with `reservelab check`, and correct it or leave it out."
            ) from error
    kept = "Not fitted, but kept from the system. An assumption, unless the system gives a source."
    sources = {name: " ".join(fitter.sources.get(name, [kept])) for name in Weather.model_fields}
    return Fit(base.model_copy(update=fitter.parts), sources, fitter.dates)


def at_home(system: System) -> tuple[Weather, list[str]]:
    """Return a system's weather less what only suits the United States, if it is elsewhere, with notes.

    No history fits these parts, so they would otherwise stay New England's.
    """
    place, weather = place_of(system.timezone), system.weather.model_dump()
    if place is None or place.country == "US":
        return system.weather, []
    kept, flat = " ".join(kept_from_lender(weather)), {"swings": (), "quantiles": (-3, 3)}
    changes: dict[str, tuple[Document, str]] = {
        "latitude": (
            {"solar": {"latitude": place.latitude}},
            f"The latitude is taken to be {place.latitude:g}°, as in {system.timezone}. Set "
            f"weather.solar.latitude for another.",
        ),
        "holidays": (
            {"load": {"calendar": {"holidays": ()}}},
            "There are no holidays. List them under weather.load.calendar.holidays, and calibrate again.",
        ),
        "basis": (
            {"gas": {"mild_ratio": 1, "cold_slope": 0, "noise": flat}},
            "Local gas costs what it does at the hub, unless a history of gas fits the difference.",
        ),
    }
    made = [each for part, each in changes.items() if part in kept]
    return Weather.model_validate(reduce(overlay, (each for each, _ in made), weather)), [
        note for _, note in made
    ]


def oil_prices(weather: Weather, records: Mapping[str, CalibrationRecord], dates: Dates) -> Floats:
    """Return the (days,) oil prices on which the gas basis rests: the record's, or the weather's median."""
    return records["oil"].on(dates)[:, 0] if "oil" in records else np.full(len(dates), weather.oil.median)


class _Fitter:
    """The parts fitted so far, with their sources. Each public method fits one record."""

    def __init__(
        self, base: Weather, records: Mapping[str, CalibrationRecord], months: Sequence[int]
    ) -> None:
        self.base, self.records, self.months = base, records, months
        self.parts: dict[str, Any] = {}
        self.sources: dict[str, list[str]] = {}
        self.dates: dict[str, list[date]] = {}
        self.season = (
            "" if len(set(months)) == 12 else ", ".join(calendar.month_name[each] for each in months)
        )

    def temperature(self, record: CalibrationRecord) -> None:
        """Fit temperature, keeping the base's shift and spell."""
        dates, values = self._year(record)
        fitted = estimators.fit_temperature(values, dates, in_months(dates, self.months))
        self.parts["temperature"] = fitted.model_copy(
            update=self.base.temperature.model_dump(include={"shift", "spell"})
        )
        self._cite("temperature", record, dates, self.season and f"Anomalies are those of {self.season}.")

    def load(self, record: CalibrationRecord) -> None:
        """Fit load at the level of its last season, given temperature if that has a record."""
        dates, values = self._year(record)
        temperature = self.records["temperature"].on(dates) if "temperature" in self.records else None
        if temperature is not None:
            self._need_every_month(record, dates, values + temperature, "load and temperature together")
        last = seasons(dates, self.months)[-1] if self.season else dates[-365:]
        level_on = last[len(last) // 2]
        self.parts["load"] = fit_load(values, temperature, dates, self.base.load, level_on)
        alone = "No temperature was given, so this load does not respond to it. " * (temperature is None)
        self._cite("load", record, dates, f"{alone}Its level is that of {level_on}. The calendar was kept.")
        # Other years have other levels.
        self.dates["load"] = dates[max(dates.index(last[-1]) - 364, 0) :][:365]

    def wind(self, record: CalibrationRecord) -> None:
        """Fit wind output."""
        dates, values = self._year(record)
        self.parts["wind"] = estimators.fit_wind(values, dates)
        self._cite("wind", record, dates, record.assumption)

    def solar(self, record: CalibrationRecord) -> None:
        """Fit solar output, keeping the base's latitude."""
        dates, values = self._year(record)
        self.parts["solar"] = estimators.fit_solar(values, dates, self.base.solar.latitude)
        self._cite("solar", record, dates, f"The latitude was kept. {record.assumption}")

    def hub_gas(self, record: CalibrationRecord) -> None:
        """Fit the price of gas at the hub."""
        self.parts["gas"] = self.base.gas.model_copy(update={"hub": self._price("gas", record)})

    def gas(self, record: CalibrationRecord) -> None:
        """Fit the local price of gas, which needs records of the hub's price and of temperature."""
        dates = record.dates
        lacking = [name for name in ("hub_gas", "temperature") if name not in self.records]
        if lacking:
            raise InputError(
                f"{record.files}: local gas is fitted as the hub's price plus a basis that follows the cold. "
                f"Add a history of {' and of '.join(lacking)}, or give this file as hub_gas=FILE."
            )
        hub, temperature = self.records["hub_gas"].on(dates)[:, 0], self.records["temperature"].on(dates)
        oil = oil_prices(self.base, self.records, dates)
        gas = np.where(np.isfinite(hub + oil + temperature.sum(axis=1)), record.on(dates)[:, 0], np.nan)
        season = in_months(dates, self.months)
        self._need_days(record, gas[season], "with the other prices and a temperature")
        bridged = estimators.bridged(temperature)
        self.parts["gas"] = estimators.fit_gas(gas, hub, oil, bridged, season, self.parts["gas"])
        assumed = "No oil price was given, so the system's median is assumed. " * ("oil" not in self.records)
        self._cite("gas", record, dates, f"{assumed}The ceiling and level_sd were kept.")

    def oil(self, record: CalibrationRecord) -> None:
        """Fit the price of oil."""
        self.parts["oil"] = self._price("oil", record)

    def load_error(self, record: CalibrationRecord) -> None:
        """Fit the error of the day-ahead load forecast."""
        runs = self._seasons(record)
        errors = np.concatenate([record.on(run) for run in runs])
        self.parts[LOAD_ERROR] = estimators.fit_error(errors)
        self.sources[LOAD_ERROR] = [f"MW, fitted to {record.files}, {self._span(runs)}."]

    def _price(self, table: str, record: CalibrationRecord) -> Price:
        runs = self._seasons(record)
        level = f"Its level is that of {runs[-1][0]} to {runs[-1][-1]}."
        source = f"{record.series.name} in $/MMBtu, fitted to {record.files}, {self._span(runs)}."
        self.sources[table] = [source, level]
        self.dates[record.series.name] = runs[-1]
        return estimators.fit_price([record.on(run)[:, 0] for run in runs])

    def _seasons(self, record: CalibrationRecord) -> list[list[date]]:
        """Return the seasons in which a record is mostly known.

        They lie within the period of temperature or load, where there is one, for a price file spans decades.
        """
        leader = self.records.get("temperature") or self.records.get("load")
        period = set(leader.dates if leader else record.dates[-PRICE_DAYS:])
        runs = seasons([day for day in record.dates if day in period], self.months)
        runs = [run for run in runs if np.isfinite(record.on(run)).mean() > 0.5]
        where = "in the period of the load or temperature" if leader else "in all"
        self._need_days(record, np.array([value for run in runs for value in record.on(run)[:, 0]]), where)
        return runs

    def _span(self, runs: list[list[date]]) -> str:
        return f"{runs[0][0]} to {runs[-1][-1]}" + (self.season and f", in {self.season}")

    def _year(self, record: CalibrationRecord) -> tuple[list[date], Floats]:
        dates = record.dates
        values = record.on(dates) if dates else np.empty((0, 1))
        self._need_every_month(record, dates, values, record.series.name)
        return dates, values

    def _need_every_month(self, record: CalibrationRecord, dates: Dates, values: Floats, what: str) -> None:
        whole = np.isfinite(values.sum(axis=1))
        days = Counter(day.month for day, known in zip(dates, whole, strict=True) if known)
        short = [calendar.month_name[month] for month in range(1, 13) if days[month] < FEWEST_DAYS]
        if short:
            raise InputError(
                f"{record.files}: fitting {what} takes at least {FEWEST_DAYS} whole days in every month, "
                f"and there are fewer in {', '.join(short)}. Add files, or leave this series out."
            )

    def _need_days(self, record: CalibrationRecord, values: Floats, where: str) -> None:
        if (count := np.isfinite(values).sum()) < FEWEST_PRICES:
            raise InputError(
                f"{record.files}: {record.series.name} has {count} days {where}"
                f"{self.season and f' in {self.season}'}, and fitting takes {FEWEST_PRICES}. "
                "Add files, or leave this series out."
            )

    def _cite(self, name: str, record: CalibrationRecord, dates: list[date], remark: str) -> None:
        source = f"{name} in {record.series.unit}, fitted to {record.files}, {dates[0]} to {dates[-1]}."
        self.sources.setdefault(name, []).append(f"{source} {remark}".strip())
        self.dates[name] = dates
