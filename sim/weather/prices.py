"""Daily fuel prices, in $/MMBtu, of shape (days,)."""

import numpy as np
from pydantic import Field

from market.base.arrays import HOURS, Floats
from market.base.metric_units import Fahrenheit, PerFuel
from market.base.schema import Schema
from sim.weather.noise import Anomaly, DailyStream
from sim.weather.shapes import Lag, degrees_past

LEVEL_DAYS = 90
"""The season over which `level_sd` is measured."""


class Price(Schema):
    """A price that wanders about its median, whatever the local weather."""

    median: PerFuel = Field(gt=0)
    """$/MMBtu."""
    anomaly: Anomaly = Anomaly()
    """The logarithm of the price over its median."""

    def draw(self, days: int, stream: DailyStream) -> Floats:
        """Draw a price for each day, $/MMBtu."""
        return self.median * np.exp(self.anomaly.draw(stream, days, HOURS)[:, 0])


class Gas(Schema):
    """The local price: the hub's, plus a basis that rises as the cold fills the pipelines.

    Full pipelines are relieved by oil and by imported LNG, so the basis is in proportion to the oil price.
    """

    hub: Price
    """The price at the producing hub."""
    mild_ratio: float = Field(default=1, gt=0)
    """The local price over the hub's in mild weather."""
    cold_below: Fahrenheit
    """°F of daily mean temperature around which the basis starts to rise."""
    cold_slope: float = Field(ge=0)
    """Basis for each °F below that, as a share of the oil price."""
    rounding: float = Field(default=5, gt=0)
    """°F over which the rise sets in."""
    lag: Lag = Lag()
    """How the basis remembers temperature."""
    noise: Anomaly = Anomaly()
    """The logarithm of the local price over its typical value."""
    level_sd: float = Field(default=0, ge=0, le=2)
    """Standard deviation of the logarithm of a 90-day season's mean price, given weather, hub and oil. What
    `noise` leaves of it is drawn once for each season."""
    ceiling: PerFuel = Field(gt=0)
    """The highest local price that is drawn, $/MMBtu, unless the hub's is higher still."""
    spot_sd: float = Field(default=0, ge=0, le=2)
    """Standard deviation of the logarithm of the price on the day over its index, set the day before."""
    control_season: bool = True
    """Whether the first season of replayed weather takes the expected price, with no noise drawn."""

    def typical(self, hub: Floats, oil: Floats, temperature: Floats) -> Floats:
        """Return each day's local price without noise, $/MMBtu. `temperature` is (days, 24)."""
        return self._at(hub, oil, self.felt(temperature))

    def felt(self, temperature: Floats, error: Floats | None = None) -> Floats:
        """Return the °F to which each day's index answers, from (days, 24) temperatures.

        The index is set a day ahead, so it misses the (days,) `error` of the forecast.
        """
        hourly = self.lag.felt(temperature) if error is None else self.lag.foreseen(temperature, error)
        return np.asarray(hourly.mean(axis=1))

    def per_degree_colder(self, hub: Floats, oil: Floats, felt: Floats) -> Floats:
        """Return the share by which each day's price rises if that day alone is 1 °F colder."""
        half = self.lag.same_day().mean() / 2
        colder, warmer = (np.maximum(self._at(hub, oil, felt + each), 1e-9) for each in (-half, half))
        return np.asarray(np.log(colder / warmer))

    def if_colder(self, price: float, hub: float, oil: float, felt: float, degrees: Floats) -> Floats:
        """Return what a day's `price` would be if it `felt` so many `degrees` colder, $/MMBtu."""
        colder, usual = (
            self._at(np.array(hub), np.array(oil), felt - each) for each in (degrees, 0 * degrees)
        )
        if price <= 0 or oil <= 0 or min(colder.min(), usual.min()) <= 0:
            return np.full(len(degrees), price)
        return np.asarray(np.minimum(price * colder / usual, max(self.ceiling, price)))

    def _at(self, hub: Floats, oil: Floats, felt: Floats) -> Floats:
        return self.mild_ratio * hub + self.cold_slope * oil * degrees_past(
            self.cold_below - felt, self.rounding
        )

    def draw(self, hub: Floats, oil: Floats, temperature: Floats, stream: DailyStream) -> Floats:
        """Draw each day's local price in $/MMBtu, given the hub's, the oil price and hourly temperatures."""
        return self.draw_at(hub, oil, self.felt(temperature), stream)

    def draw_at(
        self, hub: Floats, oil: Floats, felt: Floats, stream: DailyStream, level: float = 0
    ) -> Floats:
        """Draw each day's local price at the `felt` °F, in a season with this logarithm of its `level`."""
        return self._with_noise(hub, oil, felt, self.noise.draw(stream, len(hub), HOURS) + level)[:, 0]

    def draw_level(self, rng: np.random.Generator) -> float:
        """Draw the logarithm of a season's level of prices. The level's mean is 1."""
        variance = max(self.level_sd**2 - self.noise.lasting_variance(LEVEL_DAYS), 0.0)
        return float(np.sqrt(variance) * rng.standard_normal() - variance / 2)

    def expected(self, hub: Floats, oil: Floats, temperature: Floats) -> Floats:
        """Return each day's mean of the local prices that `draw` could give, $/MMBtu."""
        return self.expected_at(hub, oil, self.felt(temperature))

    def expected_at(self, hub: Floats, oil: Floats, felt: Floats) -> Floats:
        """Return each day's mean local price at the `felt` °F, $/MMBtu."""
        return np.asarray(self._with_noise(hub, oil, felt, self.noise.spread()).mean(axis=1))

    def spot(self, score: Floats) -> Floats:
        """Return the price on the day as a multiple of the index, from a standard normal. Its mean is 1."""
        return np.asarray(np.exp(self.spot_sd * score - self.spot_sd**2 / 2))

    def _with_noise(self, hub: Floats, oil: Floats, felt: Floats, noise: Floats) -> Floats:
        highest = np.maximum(self.ceiling, hub)
        return np.minimum(self._at(hub, oil, felt)[:, None] * np.exp(noise), highest[:, None])
