"""The season generator: temperature, load, wind, solar and fuel prices, with coefficients as data."""

from sim.weather.noise import ForecastError
from sim.weather.season import Conditions, Weather, generate

__all__ = ["Conditions", "ForecastError", "Weather", "generate"]
