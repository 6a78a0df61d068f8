"""A region's weather, and one season drawn from it."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from pydantic import field_validator

from market.base.arrays import HOURS, Floats
from market.base.errors import InputError
from market.base.schema import Schema
from sim.weather.climate import Solar, Temperature, Wind
from sim.weather.load import Load, infer_temperature
from sim.weather.monthly_gas import MONTHLY_GAS, expected_in_months, pinned_level
from sim.weather.noise import DailyStream, ForecastError, TemperatureError
from sim.weather.prices import Gas, Price

HOURLY = ("temperature", "load", "wind", "solar")
DAILY = ("hub_gas", "gas", "oil")
_REPLAYED = (*HOURLY, *DAILY, MONTHLY_GAS)


class Weather(Schema):
    """The coefficients of the season generator."""

    temperature: Temperature
    """°F."""
    load: Load
    """MW."""
    wind: Wind
    """Output as a share of capacity."""
    solar: Solar
    """Output as a share of capacity."""
    gas: Gas
    """Hub and local prices, $/MMBtu."""
    oil: Price
    """Distillate, $/MMBtu."""
    load_error: ForecastError
    """Of the day-ahead forecast, MW."""
    wind_error: ForecastError
    """Of the day-ahead forecast, as a share of capacity."""
    solar_error: ForecastError
    """Of the day-ahead forecast in daylight, as a share of capacity."""
    temperature_error: TemperatureError = TemperatureError()
    """Of the day-ahead forecast, °F. It is a part of `load_error` and `gas.spot_sd`, and adds to neither."""

    @field_validator("wind_error", "solar_error")
    @classmethod
    def _is_a_share(cls, error: ForecastError) -> ForecastError:
        if error.sd > 1:
            raise ValueError(f"sd is a share of capacity, not MW. Give at most 1, not {error.sd:g}.")
        return error


@dataclass(frozen=True)
class Conditions:
    """A season's weather, load and fuel prices, by hour beginning in local standard time."""

    temperature: Floats
    """(days, 24), °F."""
    load: Floats
    """(days, 24), MW."""
    wind: Floats
    """(days, 24), share of capacity."""
    solar: Floats
    """(days, 24), share of capacity."""
    hub_gas: Floats
    """(days,), $/MMBtu."""
    gas: Floats
    """(days,), $/MMBtu at the local index."""
    oil: Floats
    """(days,), $/MMBtu."""
    temperature_error: Floats = field(default_factory=lambda: np.zeros(1))
    """(days,), °F by which the day is warmer than its forecast. By default none is."""

    @property
    def forecast_temperature(self) -> Floats:
        """(days,) each day's mean °F, as it is forecast a day ahead."""
        return np.asarray(self.temperature.mean(axis=1) - self.temperature_error)


def generate(
    weather: Weather,
    start: datetime.date,
    days: int,
    stream: Callable[[int, str], np.random.Generator],
    known: Mapping[str, Floats],
    *,
    control: bool = False,
    chill: Floats | float = 0.0,
) -> Conditions:
    """Return a season in which the `known` series are replayed, and the rest are drawn given them.

    `stream(day, purpose)` is the only source of randomness. A day depends on nothing later, so a longer
    season starts with the same days as a shorter one. In a `control` season, as in an ensemble
    forecast's, local gas is its best estimate and is not drawn. `chill` is (days, 1) °F taken off last.

    Only monthly means of gas look ahead: they set each month's level, on its weather before the `chill`.
    """
    if days < 1:
        raise InputError(f"A season cannot last {days} days. Give at least 1.")
    dates = [start + datetime.timedelta(day) for day in range(days)]
    given = {name: _checked(name, known[name], dates) for name in _REPLAYED if name in known}

    def series(name: str, draw: Callable[[DailyStream], Floats]) -> Floats:
        return given[name] if name in given else draw(lambda day: stream(day, f"weather.{name}"))

    def draw_temperature(rng: DailyStream) -> Floats:
        if "load" in given:
            return infer_temperature(weather.temperature, weather.load, dates, given["load"], rng)
        return weather.temperature.draw(dates, rng)

    unchilled = series("temperature", draw_temperature)
    temperature = unchilled - chill
    error = weather.temperature_error.draw(lambda day: stream(day, "weather.temperature_error"), days)
    oil = series("oil", lambda rng: weather.oil.draw(days, rng))
    hub_gas = series("hub_gas", lambda rng: weather.gas.hub.draw(days, rng))

    def index(hourly: Floats, rng: DailyStream, level: float = 0.0) -> Floats:
        felt = weather.gas.felt(hourly, error)
        if control:
            return weather.gas.expected_at(hub_gas, oil, felt)
        return weather.gas.draw_at(hub_gas, oil, felt, rng, level)

    def draw_gas(rng: DailyStream) -> Floats:
        if MONTHLY_GAS not in given:
            level = weather.gas.draw_level(stream(0, "weather.gas_level")) if weather.gas.level_sd else 0.0
            return index(temperature, rng, level)
        drivers = {"temperature": unchilled, "hub_gas": hub_gas, "oil": oil}
        expected = expected_in_months(weather.gas, weather.temperature, dates, drivers, known)
        calm = index(unchilled, rng)
        prices = index(temperature, rng) if np.any(chill) else calm
        return prices * pinned_level(given[MONTHLY_GAS], dates, calm, expected)

    metered = series("load", lambda rng: weather.load.draw(dates, temperature, rng))
    return Conditions(
        temperature=temperature,
        load=weather.load.scale * metered + weather.load.private,
        wind=series("wind", lambda rng: weather.wind.draw(dates, rng)),
        solar=series("solar", lambda rng: weather.solar.draw(dates, rng)),
        hub_gas=hub_gas,
        gas=series("gas", draw_gas),
        oil=oil,
        temperature_error=error,
    )


def _checked(name: str, values: Floats, dates: list[datetime.date]) -> Floats:
    series = np.array(values, dtype=np.float64, order="C")
    shape = (len(dates), HOURS) if name in HOURLY else (len(dates),)
    if series.shape != shape:
        raise InputError(f"The replayed {name} has shape {series.shape}. Give {shape}, for the whole season.")
    if not np.isfinite(series).all():
        date = dates[np.argwhere(~np.isfinite(series))[0, 0]]
        raise InputError(f"The replayed {name} has a gap on {date}. Fill it, or choose other dates.")
    if name in ("wind", "solar") and (outside := (series < 0) | (series > 1)).any():
        date = dates[np.argwhere(outside)[0, 0]]
        raise InputError(f"The replayed {name} is outside 0 to 1 on {date}. Give a share of capacity.")
    return series
