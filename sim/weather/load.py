"""Load given temperature, and temperature given load. Arrays are (days, 24), in local standard time."""

import datetime
from typing import Literal, Self, get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
from pydantic import Field, field_validator, model_validator

from market.base.arrays import HOURS, Floats, Ints
from market.base.metric_units import Fahrenheit
from market.base.schema import Schema
from sim.io.time_zones import saving
from sim.weather.climate import Temperature
from sim.weather.noise import Anomaly, DailyStream, skewed
from sim.weather.shapes import (
    Annual,
    Dates,
    Hourly,
    Lag,
    PositiveAnnual,
    annual,
    day_numbers,
    degrees_past,
    hourly_waves,
)

Weekday = Literal["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
SATURDAY, SUNDAY = 5, 6


class Holiday(Schema):
    """A day with a Sunday's load. A fixed date that falls on a Sunday moves to the Monday."""

    month: int = Field(ge=1, le=12)
    """From 1 to 12."""
    day: int = Field(ge=1, le=31)
    """Day of the month."""
    weekday: Weekday | None = None
    """If given, the holiday is the first such day on or after that date."""

    @model_validator(mode="after")
    def _in_every_year(self) -> Self:
        try:
            datetime.date(2001, self.month, self.day)
        except ValueError:
            raise ValueError(
                f"month {self.month} has no day {self.day}. Give a date in every year."
            ) from None
        return self

    def date(self, year: int) -> datetime.date:
        """Return the date on which the holiday is kept in a year.

        >>> Holiday(month=11, day=22, weekday="Thursday").date(2018)
        datetime.date(2018, 11, 22)
        """
        date = datetime.date(year, self.month, self.day)
        if self.weekday is None:
            return date + datetime.timedelta(date.weekday() == SUNDAY)
        return date + datetime.timedelta((get_args(Weekday).index(self.weekday) - date.weekday()) % 7)


class Calendar(Schema):
    """The daylight saving and the holidays that move the shapes of load."""

    clock: str = "UTC"
    """The time zone whose daylight saving moves the load shapes, such as America/Chicago."""
    holidays: tuple[Holiday, ...] = ()
    """Days with a Sunday's load."""

    @field_validator("clock")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"'{name}' is not a time zone. Give a name such as America/New_York.") from None
        return name

    def clock_hours(self, dates: Dates) -> Ints:
        """Return what the clock shows in each standard hour: up to 24, which is the next day's midnight."""
        noon = datetime.time(12, tzinfo=ZoneInfo(self.clock))
        ahead: Ints = np.array([[int(saving(datetime.datetime.combine(date, noon)) > 0)] for date in dates])
        return ahead + np.arange(HOURS)

    def kinds(self, dates: Dates) -> Ints:
        """Return each standard hour's type of day: 0 for a workday, 1 a Saturday, 2 a Sunday or holiday."""
        span = [*dates, dates[-1] + datetime.timedelta(1)]
        years = range(span[0].year - 1, span[-1].year + 1)
        holidays = {holiday.date(year) for holiday in self.holidays for year in years}
        weekday = np.array([SUNDAY if date in holidays else date.weekday() for date in span])
        kind = np.maximum(weekday - SATURDAY + 1, 0)
        return np.asarray(kind[np.arange(len(dates))[:, None] + self.clock_hours(dates) // HOURS])


class Load(Schema):
    """Load as a daily base, plus heating, cooling and a residual. Hourly coefficients go by the clock."""

    workday: Hourly
    """MW with no heating or cooling, Monday to Friday."""
    saturday: Hourly
    """The same on Saturdays, MW."""
    sunday: Hourly
    """The same on Sundays and holidays, MW."""
    seasonal: tuple[Hourly, ...] = ()
    """MW added for daylight and the like: a row for the cosine, then the sine, of each annual harmonic."""
    heating: Hourly
    """MW per °F below `heating_below`."""
    cooling: Hourly
    """MW per °F above `cooling_above`."""
    heating_below: Fahrenheit
    """°F."""
    cooling_above: Fahrenheit
    """°F."""
    heating_rounding: float = Field(default=5, gt=0)
    """°F over which heating sets in."""
    cooling_rounding: float = Field(default=5, gt=0)
    """°F over which cooling sets in."""
    lag: Lag = Lag()
    """How load remembers temperature."""
    calendar: Calendar = Calendar()
    """Daylight saving and holidays."""
    residual: Anomaly = Anomaly()
    """Load less expected load, in units of `residual_sd`."""
    residual_sd: PositiveAnnual = (1.0,)
    """MW, as a Fourier series over the year."""
    residual_shape: Hourly = (1.0,) * HOURS
    """Multiplies the residual in each standard hour. Clouds over rooftop solar make it largest at noon."""
    residual_seasonal: tuple[Hourly, ...] = ()
    """Added to the logarithm of that multiplier through the year, in rows as `seasonal` has them."""
    residual_skew: Annual = (0.0,)
    """Stretches high residuals and shrinks low ones, as a Fourier series that is cut off at −1 and 1."""
    scale: float = Field(default=1, gt=0)
    """Multiplies generated and replayed load alike."""
    private: float = Field(default=0, ge=0)
    """MW that private networks serve behind the meter. Added to generated and replayed load alike."""

    @model_validator(mode="after")
    def _believable(self) -> Self:
        for name in ("seasonal", "residual_seasonal"):
            if len(getattr(self, name)) % 2:
                raise ValueError(f"{name} needs rows in pairs. Give a cosine and a sine for each harmonic.")
        if min(self.heating + self.cooling) < 0:
            raise ValueError("heating and cooling add load. Give values of 0 or more.")
        lowest = np.min([self.workday, self.saturday, self.sunday], axis=0)
        lowest = lowest + hourly_waves(self.seasonal, np.arange(366.0))
        if lowest.min() <= 0:
            raise ValueError(
                f"load falls to {lowest.min():.0f} MW in mild weather. Raise workday, saturday and sunday."
            )
        return self

    def terms(self, dates: Dates) -> Floats:
        """Return (3, days, 24): MW with no heating or cooling, and MW per degree of each of those."""
        hour = self.calendar.clock_hours(dates) % HOURS
        week = np.array([self.workday, self.saturday, self.sunday])[self.calendar.kinds(dates), hour]
        season = np.take_along_axis(hourly_waves(self.seasonal, day_numbers(dates)), hour, axis=1)
        return np.stack([week + season, np.array(self.heating)[hour], np.array(self.cooling)[hour]])

    def respond(self, terms: Floats, felt: Floats) -> Floats:
        """Return the load in MW that these `terms` give at the `felt` temperatures."""
        habit, heating, cooling = terms
        cold = degrees_past(self.heating_below - felt, self.heating_rounding)
        heat = degrees_past(felt - self.cooling_above, self.cooling_rounding)
        return np.asarray(habit + heating * cold + cooling * heat, dtype=np.float64)

    def expected(self, dates: Dates, temperature: Floats) -> Floats:
        """Return the load at these temperatures with no residual, in MW before `scale` and `private`."""
        return self.respond(self.terms(dates), self.lag.felt(temperature))

    def per_degree(self, dates: Dates, felt: Floats) -> Floats:
        """Return the MW, after `scale`, that each hour gains if its day is 1 °F warmer than is `felt`."""
        terms, half = self.terms(dates), self.lag.same_day() / 2
        return self.scale * (self.respond(terms, felt + half) - self.respond(terms, felt - half))

    def spread(self, dates: Dates) -> Floats:
        """Return the residual's standard deviation in each hour, MW."""
        day = day_numbers(dates)
        shape = np.array(self.residual_shape) * np.exp(hourly_waves(self.residual_seasonal, day))
        return np.asarray(annual(self.residual_sd, day) * shape, dtype=np.float64)

    def draw(self, dates: Dates, temperature: Floats, stream: DailyStream) -> Floats:
        """Draw hourly load at these temperatures, in MW before `scale` and `private`."""
        skew = annual(self.residual_skew, day_numbers(dates))
        residual = self.spread(dates) * skewed(self.residual.draw(stream, len(dates)), skew)
        return np.maximum(self.expected(dates, temperature) + residual, 0)


def infer_temperature(
    climate: Temperature, model: Load, dates: Dates, load: Floats, stream: DailyStream
) -> Floats:
    """Draw hourly temperatures that are consistent with a given load.

    Each day's anomaly is drawn given yesterday's and the day's mean load. High load may mean heat or cold, so
    the posterior can have two peaks and is worked out on a grid.
    """
    variance, covariance = np.maximum(climate.daily_covariance(dates), 1e-9).T
    persistence = np.minimum(covariance / variance, 0.999)
    scores = np.linspace(-4, 4, 161)
    sd = annual(climate.sd, day_numbers(dates))
    candidates = sd * climate.anomaly.reshape(np.outer(np.sqrt(variance), scores))
    load_sd = model.spread(dates).mean(axis=1)
    # A model with no residual still has to accept the nearest point of the grid.
    load_variance = np.maximum(model.residual.daily_covariance()[0] * load_sd**2, 1)
    # The anomaly moves to its new value overnight, so that temperature does not jump at midnight.
    arrived = np.minimum(np.arange(1, HOURS + 1) / 8, 1)

    normal, terms = climate.normal(dates), model.terms(dates)
    temperature = np.empty_like(normal)
    prior = scores**2
    paths = normal[0] + candidates[0, :, None]
    running = model.lag.running_mean(paths, paths.mean(axis=1, keepdims=True))
    for day in range(len(dates)):
        expected = model.respond(terms[:, day], model.lag.blend(paths, running)).mean(axis=1)
        surprise = prior + (load[day].mean() - expected) ** 2 / load_variance[day]
        weight = np.cumsum(np.exp((surprise.min() - surprise) / 2))
        pick = np.searchsorted(weight, stream(day).random() * weight[-1])
        temperature[day] = paths[pick]
        if day + 1 < len(dates):
            prior = (scores - persistence[day] * scores[pick]) ** 2 / (1 - persistence[day] ** 2)
            today = candidates[day, pick]
            paths = normal[day + 1] + today + np.outer(candidates[day + 1] - today, arrived)
            running = model.lag.running_mean(paths, running[pick, -1])
    return temperature
