"""Stationary random processes: the anomalies of a season, and the errors of a day's forecast."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from pydantic import Field, field_validator
from scipy.signal import lfilter
from scipy.special import ndtri

from market.base.arrays import HOURS, Floats, Ints
from market.base.schema import Schema

DailyStream = Callable[[int], np.random.Generator]

OUTER_SCORE = 3.0


def one_stream(seed: int) -> DailyStream:
    """Return a stream that gives one random generator for every day.

    It is for draws that no run has to meet again, and so need no generator for each day.
    """
    generator = np.random.default_rng(seed)
    return lambda _: generator


def even_scores(count: int) -> Floats:
    """Return `count` equally likely values of a standard normal."""
    return np.asarray(ndtri((np.arange(count) + 0.5) / count))


class ForecastError(Schema):
    """The error of a day-ahead forecast: normal, unbiased and first-order autoregressive over the hours."""

    sd: float = Field(ge=0)
    """Standard deviation: MW for load, and a share of capacity for wind and solar."""
    autocorrelation: float = Field(ge=0, le=1)
    """Correlation between one hour's error and the next."""

    def draw(self, rng: np.random.Generator, draws: int) -> Floats:
        """Draw (draws, 24) forecast errors. The first rows are the same however many are drawn."""
        shocks = rng.standard_normal((draws, HOURS))
        shocks[:, 1:] *= np.sqrt(1 - self.autocorrelation**2)
        return self.sd * np.asarray(lfilter([1.0], [1, -self.autocorrelation], shocks), dtype=np.float64)


class TemperatureError(Schema):
    """The error of the day-ahead forecast of a day's mean temperature: normal, unbiased and lasting."""

    sd: float = Field(default=0, ge=0, le=20)
    """Standard deviation, °F. With 0 the forecast is exact."""
    persistence: float = Field(default=0, ge=0, le=0.99)
    """Correlation between one day's error and the next."""

    def draw(self, stream: DailyStream, days: int) -> Floats:
        """Draw (days,) °F by which each day is warmer than its forecast."""
        if not self.sd:
            return np.zeros(days)
        shocks = np.array([stream(day).standard_normal() for day in range(days)])
        shocks[1:] *= np.sqrt(1 - self.persistence**2)
        return self.sd * np.asarray(lfilter([1.0], [1, -self.persistence], shocks), dtype=np.float64)


class Swing(Schema):
    """One time scale of an anomaly: an autoregression with two real roots, or one without `smoothing`."""

    sd: float = Field(ge=0)
    """Standard deviation, in the anomaly's unit."""
    hours: float = Field(gt=0, le=1e5)
    """Hours over which it fades, by a factor of e."""
    smoothing: float = Field(default=0, ge=0, le=1e3)
    """Hours over which a shock builds up."""

    def _recursion(self, step: int) -> tuple[float, float, float]:
        """Return the weights on the last two values, and the correlation of values `step` hours apart."""
        fade = np.exp(-step / self.hours)
        build = np.exp(-step / self.smoothing) if self.smoothing else 0.0
        return fade + build, -fade * build, (fade + build) / (1 + fade * build)

    def covariance(self, lags: int, step: int) -> Floats:
        """Return the autocovariance at lags of 0 to `lags` − 1 steps of `step` hours."""
        last, second, neighbours = self._recursion(step)
        impulse = np.zeros(lags)
        impulse[0] = self.sd**2
        return np.asarray(lfilter([1, neighbours - last], [1, -last, -second], impulse), dtype=np.float64)

    def path(self, shocks: Floats, step: int) -> Floats:
        """Return a stationary path with one value for each standard normal shock, `step` hours apart."""
        last, second, neighbours = self._recursion(step)
        pushes = shocks * np.sqrt((1 - neighbours**2) * (1 - second**2))
        # The first two values come from their stationary joint distribution, so there is no warm-up.
        pushes[:1] = shocks[:1]
        pushes[1:2] = (neighbours - last) * shocks[:1] + np.sqrt(1 - neighbours**2) * shocks[1:2]
        return self.sd * np.asarray(lfilter([1.0], [1, -last, -second], pushes), dtype=np.float64)


def paths(swings: Sequence[Swing], stream: DailyStream, days: int, step: int = 1) -> list[Floats]:
    """Draw a (days, 24 / step) path of each swing. A day's shocks come from that day's generator alone."""
    size = (len(swings), HOURS // step)
    shocks = np.concatenate([stream(day).standard_normal(size) for day in range(days)], axis=1)
    return [swing.path(own, step).reshape(days, -1) for swing, own in zip(swings, shocks, strict=True)]


def skewed(score: Floats, skew: Floats) -> Floats:
    """Stretch a standard normal by 1 + `skew` above zero and 1 − `skew` below, keeping mean and variance.

    Its tails stay normal. A lognormal's would draw winter loads half as high again as any on record.
    """
    skew = np.clip(skew, -1, 1)
    bent = score + skew * (np.abs(score) - np.sqrt(2 / np.pi))
    return np.asarray(bent / np.sqrt(1 + skew**2 * (1 - 2 / np.pi)), dtype=np.float64)


class Anomaly(Schema):
    """A persistent departure from the normal: a sum of independent swings, perhaps reshaped."""

    swings: tuple[Swing, ...] = ()
    """Its time scales. With none there is no anomaly."""
    quantiles: tuple[float, ...] = (-OUTER_SCORE, OUTER_SCORE)
    """The values that evenly spaced sums from −3 to 3 are turned into. The default changes nothing."""

    @field_validator("quantiles")
    @classmethod
    def _rising(cls, values: tuple[float, ...]) -> tuple[float, ...]:
        if len(values) < 2 or any(low > high for low, high in pairwise(values)):
            raise ValueError("give at least two values, from the lowest to the highest.")
        return values

    def covariance(self, lags: int, step: int = 1) -> Floats:
        """Return the swings' total autocovariance at lags of 0 to `lags` − 1 steps of `step` hours."""
        return sum((swing.covariance(lags, step) for swing in self.swings), np.zeros(lags))

    def daily_covariance(self) -> tuple[float, float]:
        """Return the variance of a day's mean of the hourly sum, and its covariance with the next day's."""
        covariance = self.covariance(2 * HOURS)
        apart: Ints = np.arange(HOURS)[:, None] - np.arange(HOURS)
        return float(covariance[np.abs(apart)].mean()), float(covariance[apart + HOURS].mean())

    def reshape(self, score: Floats) -> Floats:
        """Turn scores into anomalies by interpolating in `quantiles`, and extending the end segments."""
        values = np.array(self.quantiles)
        place = (score + OUTER_SCORE) / (2 * OUTER_SCORE) * (len(values) - 1)
        segment = np.clip(np.floor(place), 0, len(values) - 2).astype(np.int64)
        rise = np.diff(values)[segment]
        return np.asarray(values[segment] + rise * (place - segment), dtype=np.float64)

    def spread(self, count: int = 400) -> Floats:
        """Return equally likely values of the anomaly, over which a mean can be taken without drawing."""
        return self.reshape(np.sqrt(self.covariance(1)) * even_scores(count))

    def lasting_variance(self, days: int) -> float:
        """Return the variance of a daily anomaly's mean over so many days, to first order in `reshape`."""
        covariance = self.covariance(days, HOURS)
        if not covariance[0]:
            return 0.0
        values = self.spread()
        slope = values @ even_scores(len(values)) / len(values)
        apart: Ints = np.arange(days)[:, None] - np.arange(days)
        return float(slope**2 * covariance[np.abs(apart)].mean() / covariance[0])

    def score(self, stream: DailyStream, days: int, step: int = 1) -> Floats:
        """Draw the sum of swings before it is reshaped, shape (days, 24 / step)."""
        return sum(paths(self.swings, stream, days, step), np.zeros((days, HOURS // step)))

    def draw(self, stream: DailyStream, days: int, step: int = 1) -> Floats:
        """Draw the reshaped anomaly, shape (days, 24 / step)."""
        return self.reshape(self.score(stream, days, step))
