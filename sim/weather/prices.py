"""Daily fuel prices, in $/MMBtu, of shape (days,)."""

import numpy as np
from pydantic import Field

from market.base.arrays import HOURS, Floats
from market.base.schema import Schema
from sim.weather.noise import Anomaly, DailyStream
from sim.weather.shapes import Lag, degrees_past


class Price(Schema):
    """A price that wanders about its median, whatever the local weather."""

    median: float = Field(gt=0)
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
    cold_below: float
    """°F of daily mean temperature around which the basis starts to rise."""
    cold_slope: float = Field(ge=0)
    """Basis for each °F below that, as a share of the oil price."""
    rounding: float = Field(default=5, gt=0)
    """°F over which the rise sets in."""
    lag: Lag = Lag()
    """How the basis remembers temperature."""
    noise: Anomaly = Anomaly()
    """The logarithm of the local price over its typical value."""
    ceiling: float = Field(gt=0)
    """The highest local price that is drawn, $/MMBtu, unless the hub's is higher still."""
    spot_sd: float = Field(default=0, ge=0, le=2)
    """Standard deviation of the logarithm of the price on the day over its index, set the day before."""
    control_season: bool = True
    """Whether the first season of replayed weather takes the expected price, with no noise drawn."""

    def typical(self, hub: Floats, oil: Floats, temperature: Floats) -> Floats:
        """Return each day's local price without noise, $/MMBtu. `temperature` is (days, 24)."""
        return self._at(hub, oil, self.felt(temperature))

    def felt(self, temperature: Floats) -> Floats:
        """Return the °F to which each day's price answers, from (days, 24) temperatures."""
        return np.asarray(self.lag.felt(temperature).mean(axis=1))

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
        noise = self.noise.draw(stream, len(hub), HOURS)
        return self._with_noise(hub, oil, temperature, noise)[:, 0]

    def expected(self, hub: Floats, oil: Floats, temperature: Floats) -> Floats:
        """Return each day's mean of the local prices that `draw` could give, $/MMBtu."""
        return np.asarray(self._with_noise(hub, oil, temperature, self.noise.spread()).mean(axis=1))

    def spot(self, score: Floats) -> Floats:
        """Return the price on the day as a multiple of the index, from a standard normal. Its mean is 1."""
        return np.asarray(np.exp(self.spot_sd * score - self.spot_sd**2 / 2))

    def _with_noise(self, hub: Floats, oil: Floats, temperature: Floats, noise: Floats) -> Floats:
        highest = np.maximum(self.ceiling, hub)
        return np.minimum(self.typical(hub, oil, temperature)[:, None] * np.exp(noise), highest[:, None])
