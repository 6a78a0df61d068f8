"""One surprise: the error of the temperature forecast, as a part of the errors of load and gas.

Those were measured with the weather's part in them. So each keeps its size, and the part that is its own
shrinks to make room.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from market.base.arrays import Floats
from sim.system.schema import System
from sim.weather import Conditions
from sim.weather.shapes import Dates

MOST_OF_LOAD_ERROR = 0.5
"""The largest share of an hour's variance that is the weather's. Summer's steep response would pass 1."""


class Shocks(NamedTuple):
    """What surprises a day's draws."""

    temperature: Floats
    """(D,) °F above the forecast."""
    load: Floats
    """(D, T) MW above the forecast."""
    spot: Floats
    """(D,) standard normal: how dear gas is within the day."""
    cuts: Floats
    """(D,) standard normal: the part of the risk of getting no gas that units share."""


class Surprise:
    """How load and the gas market answer to each day's error of temperature, near its forecast."""

    def __init__(self, system: System, dates: Dates, conditions: Conditions, cut_chance: Floats) -> None:
        weather, gas, error = system.weather, system.intraday_gas, conditions.temperature_error
        self.sd, self._load_error = weather.temperature_error.sd, weather.load_error
        if not self.sd:
            return
        felt = weather.load.lag.foreseen(conditions.temperature, error)
        mw = self.sd * weather.load.per_degree(dates, felt)
        most = np.sqrt(MOST_OF_LOAD_ERROR)
        self._with_load = np.clip(mw / max(weather.load_error.sd, 1e-9), -most, most)
        """(days, T) the correlation of the errors of load and temperature."""
        felt = weather.gas.felt(conditions.temperature, error)
        dearer = self.sd * weather.gas.per_degree_colder(conditions.hub_gas, conditions.oil, felt)
        self._with_spot = np.minimum(dearer / max(weather.gas.spot_sd, 1e-9), 1.0)
        """(days,) that of the spot price and the cold."""
        # The slope of the logistic chance of a cut, on the normal scale of the copula.
        chance = np.clip(cut_chance, 1e-9, 1 - 1e-9)
        density = np.exp(-(ndtri(chance) ** 2) / 2) / np.sqrt(2 * np.pi)
        likelier = self.sd / gas.cut_spread * chance * (1 - chance) / density
        self._with_cuts = np.minimum(likelier / max(np.sqrt(gas.correlation), 1e-9), 1.0)
        """(days,) that of the shared risk of cuts and the cold."""

    def load(self, day: int, temperature: Floats, rng: np.random.Generator) -> Floats:
        """Draw (D, T) MW of load above the forecast, on days that are (D,) °F warmer than theirs."""
        total = self._load_error
        if not self.sd:
            return total.draw(rng, len(temperature))
        correlation = self._with_load[day]
        # The weather's part holds all day, so the rest must fade faster for the whole to fade as measured.
        share = float(correlation @ correlation) / len(correlation)
        fading = max((total.autocorrelation - share) / (1 - share), 0.0)
        own = total.model_copy(update={"autocorrelation": fading}).draw(rng, len(temperature))
        return _mixed(correlation, total.sd / self.sd * temperature[:, None], own)

    def gas(self, day: int, temperature: Floats, own: Floats) -> tuple[Floats, Floats]:
        """Return the `spot` and `cuts` of `Shocks`, from the gas market's `own` (D,) standard normal."""
        if not self.sd:
            return own, own
        cold = -temperature / self.sd
        return _mixed(self._with_spot[day], cold, own), _mixed(self._with_cuts[day], cold, own)


def _mixed(correlation: Floats, shared: Floats, own: Floats) -> Floats:
    """Two independent draws of one variance, made into a third of that variance."""
    return np.asarray(correlation * shared + np.sqrt(1 - correlation**2) * own)
