"""Daily fuel prices, in $/MMBtu, of shape (days,)."""

import numpy as np
from pydantic import Field

from market.arrays import HOURS, Floats
from market.documents import Schema
from sim.weather.noise import Anomaly, DailyStream
from sim.weather.shapes import Lag, degrees_past


class Price(Schema):
    """A price that wanders about its median, whatever the local weather."""

    median: float = Field(gt=0)
    """$/MMBtu."""
    anomaly: Anomaly = Anomaly()
    """The logarithm of the price over its median."""

    def draw(self, days: int, stream: DailyStream) -> Floats:
        return self.median * np.exp(self.anomaly.draw(stream, days, HOURS)[:, 0])


class Gas(Schema):
    """The local price: the hub's, plus a basis that rises as the cold fills the pipelines."""

    hub: Price
    """The price at the producing hub."""
    mild_ratio: float = Field(default=1, gt=0)
    """The local price over the hub's in mild weather."""
    cold_below: float
    """°F of daily mean temperature around which the basis starts to rise."""
    cold_slope: float = Field(ge=0)
    """$/MMBtu of basis per °F below that."""
    rounding: float = Field(default=5, gt=0)
    """°F over which the rise sets in."""
    lag: Lag = Lag()
    """How the basis remembers temperature."""
    noise: Anomaly = Anomaly()
    """The logarithm of the local price over its typical value."""
    ceiling: float = Field(gt=0)
    """The highest local price that is drawn, $/MMBtu, unless the hub's is higher still."""

    def typical(self, hub: Floats, temperature: Floats) -> Floats:
        """The local price without noise. `temperature` is (days, 24)."""
        cold = degrees_past(self.cold_below - self.lag.felt(temperature).mean(axis=1), self.rounding)
        return self.mild_ratio * hub + self.cold_slope * cold

    def draw(self, hub: Floats, temperature: Floats, stream: DailyStream) -> Floats:
        noise = np.exp(self.noise.draw(stream, len(hub), HOURS)[:, 0])
        return np.minimum(self.typical(hub, temperature) * noise, np.maximum(self.ceiling, hub))
