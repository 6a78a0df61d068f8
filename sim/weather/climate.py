"""Temperature, wind and sunshine. Every array is (days, 24), in local standard time."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

from market.base.arrays import HOURS, Floats
from market.base.metric_units import Degrees
from market.base.schema import Schema
from sim.weather.noise import Anomaly, DailyStream, Swing, even_scores, paths
from sim.weather.shapes import YEAR, Annual, Dates, Hourly, PositiveAnnual, annual, day_numbers


class Temperature(Schema):
    """The normal for the date and hour, plus an anomaly whose size depends on the season."""

    mean: Annual
    """The normal daily mean, °F, as a Fourier series over the year."""
    daily_shape: Hourly
    """Each hour's departure from the daily mean, as a share of `daily_range`."""
    daily_range: PositiveAnnual
    """From the coldest hour of a normal day to the warmest, °F, as a Fourier series."""
    sd: PositiveAnnual
    """Standard deviation of the hourly anomaly, °F, as a Fourier series."""
    anomaly: Anomaly
    """Passing weather, in units of `sd`. Its quantiles reshape the slow swing too."""
    slow_hours: float = Field(default=360, gt=0, le=1e5)
    """Hours over which the slow swing fades. It makes long cold spells, and mild and hard winters."""
    slow_share: Annual = (0.0,)
    """The slow swing's share of the variance, as a Fourier series that is cut off at 0 and 1."""
    shift: Degrees = 0
    """°F added to generated temperatures. Those replayed, or inferred from replayed load, are left alone."""
    spell: Degrees = 0
    """°F added in the same way, but only on the days that are run. Stocks are chosen without it."""

    def normal(self, dates: Dates) -> Floats:
        """Return the normal temperature of each hour, °F."""
        day = day_numbers(dates)
        shape: Floats = np.array(self.daily_shape)
        return annual(self.mean, day) + annual(self.daily_range, day) * shape

    def _slow(self, dates: Dates) -> tuple[Swing, Floats]:
        share = np.clip(annual(self.slow_share, day_numbers(dates)), 0, 1)
        return Swing(sd=1, hours=self.slow_hours), share

    def daily_covariance(self, dates: Dates) -> Floats:
        """Return (days, 2): the variance of each day's mean score, and its covariance with the day before."""
        slow, share = self._slow(dates)
        passing, lasting = self.anomaly.daily_covariance(), Anomaly(swings=(slow,)).daily_covariance()
        return np.asarray((1 - share) * passing + share * lasting, dtype=np.float64)

    def daily_anomalies(self, dates: Dates, count: int = 25) -> Floats:
        """Return (days, `count`) equally likely °F by which each day's mean departs from the normal."""
        scores = np.outer(np.sqrt(self.daily_covariance(dates)[:, 0]), even_scores(count))
        return annual(self.sd, day_numbers(dates)) * self.anomaly.reshape(scores)

    def draw(self, dates: Dates, stream: DailyStream) -> Floats:
        """Draw hourly temperatures, °F: the normal, an anomaly, the `shift` and the `spell`."""
        return next(self.draws(dates, stream))

    def draws(self, dates: Dates, stream: DailyStream) -> Iterator[Floats]:
        """Yield one `draw` after another, for as long as they are asked for."""
        (slow, share), normal, sd = self._slow(dates), self.normal(dates), annual(self.sd, day_numbers(dates))
        while True:
            lasting, *passing = paths((slow, *self.anomaly.swings), stream, len(dates))
            score = np.sqrt(share) * lasting + np.sqrt(1 - share) * sum(passing)
            yield normal + sd * self.anomaly.reshape(score) + self.shift + self.spell


class Wind(Schema):
    """Output as a share of capacity: a normal score, turned into a share by the anomaly's quantiles."""

    mean: Annual = (0.0,)
    """Mean score, as a Fourier series over the year."""
    daily_shape: Hourly = (0.0,) * HOURS
    """Added to the score in each hour."""
    daily_strength: Annual = (1.0,)
    """Multiplies `daily_shape`, as a Fourier series over the year."""
    sd: PositiveAnnual = (1.0,)
    """Standard deviation of the score, as a Fourier series."""
    anomaly: Anomaly
    """Swings in units of `sd`, and quantiles as shares of capacity."""

    def draw(self, dates: Dates, stream: DailyStream) -> Floats:
        """Draw hourly wind output, as a share of capacity."""
        day = day_numbers(dates)
        normal = annual(self.mean, day) + annual(self.daily_strength, day) * np.array(self.daily_shape)
        score = normal + annual(self.sd, day) * self.anomaly.score(stream, len(dates))
        return np.clip(self.anomaly.reshape(score), 0, 1)


class Solar(Schema):
    """Output as a share of capacity: the height of the sun, times a clearness that is drawn as wind is."""

    latitude: float = Field(ge=-90, le=90)
    """Degrees north."""
    noon: float = Field(default=12, ge=0, le=HOURS)
    """The hour of local standard time at which the sun is highest, on average over the year."""
    exponent: float = Field(default=1, gt=0)
    """Output follows this power of the sine of the sun's elevation."""
    mean: Annual = (0.0,)
    """Mean score of clearness, as a Fourier series over the year."""
    sd: PositiveAnnual = (1.0,)
    """Standard deviation of that score, as a Fourier series."""
    anomaly: Anomaly
    """Swings in units of `sd`, and quantiles as shares of capacity at noon."""

    def sunshine(self, dates: Dates) -> Floats:
        """Return the shape of each day's output: 1 at noon, and 0 where the sun is down throughout."""
        day = day_numbers(dates)[:, None, None]
        declination = np.radians(-23.44) * np.cos(2 * np.pi * (day + 10) / YEAR)
        orbit = 2 * np.pi * (day - 80) / YEAR
        equation_of_time = (9.87 * np.sin(2 * orbit) - 7.53 * np.cos(orbit) - 1.5 * np.sin(orbit)) / 60
        quarter_hours = (np.arange(4 * HOURS).reshape(HOURS, 4) + 0.5) / 4
        hour_angle = 2 * np.pi * (quarter_hours + equation_of_time - self.noon) / HOURS
        level = np.sin(np.radians(self.latitude)) * np.sin(declination)
        swing = np.cos(np.radians(self.latitude)) * np.cos(declination)
        height = np.maximum(level + swing * np.cos(hour_angle), 0) / np.maximum(level + swing, 1e-9)
        return np.asarray((height**self.exponent).mean(axis=2), dtype=np.float64)

    def draw(self, dates: Dates, stream: DailyStream) -> Floats:
        """Draw hourly solar output, as a share of capacity."""
        day = day_numbers(dates)
        score = annual(self.mean, day) + annual(self.sd, day) * self.anomaly.score(stream, len(dates))
        return self.sunshine(dates) * np.clip(self.anomaly.reshape(score), 0, 1)
