"""Moving fitted shapes to the levels of a study: its mean and peak load, and its capacity factors."""

import datetime
from dataclasses import replace
from typing import TypeVar

import numpy as np
from pydantic import Field, PositiveFloat
from scipy.optimize import brentq

from market.base.arrays import Floats
from market.base.errors import InputError
from market.base.schema import Schema, validate
from sim.calibration.fit import Fit
from sim.weather import Weather
from sim.weather.climate import Solar, Wind
from sim.weather.load import Load
from sim.weather.noise import one_stream

YEARS = 60
"""Generated years over which a level is measured."""
_DATES = [datetime.date(2001, 1, 1) + datetime.timedelta(day) for day in range(365)]
_IN_MW = ("workday", "saturday", "sunday", "seasonal", "heating", "cooling", "residual_sd")

Renewable = TypeVar("Renewable", Wind, Solar)


class CalibrationTargets(Schema):
    """The levels of load and of wind and solar output to which a fit is scaled."""

    mean_load: PositiveFloat | None = None
    """MW over a year, with private networks."""
    peak_load: PositiveFloat | None = None
    """MW in the highest hour of the median year, with private networks."""
    wind_factor: float | None = Field(None, gt=0, lt=1)
    """Mean output over a year, as a share of capacity."""
    solar_factor: float | None = Field(None, gt=0, lt=1)
    """The same."""


def scale(fit: Fit, targets: CalibrationTargets) -> Fit:
    """Return a fit scaled to each target that is given, with the scaling added to its sources."""
    weather, sources = fit.weather, dict(fit.sources)
    if targets.mean_load or targets.peak_load:
        load = _scale_load(weather, targets.mean_load, targets.peak_load)
        weather = weather.model_copy(update={"load": load})
        levels = (("mean", targets.mean_load), ("median yearly peak", targets.peak_load))
        sources["load"] += (
            f" Scaled to {' and '.join(f'a {name} of {mw:,g} MW' for name, mw in levels if mw)}."
        )
    for name, factor in (("wind", targets.wind_factor), ("solar", targets.solar_factor)):
        if factor:
            weather = weather.model_copy(update={name: _scale_output(getattr(weather, name), factor, name)})
            sources[name] += f" Scaled to a mean of {factor:g}."
    return replace(fit, weather=weather, sources=sources)


def _scale_load(weather: Weather, mean: float | None, peak: float | None) -> Load:
    """Return the model of load moved to a mean, a peak or both.

    One target scales load in proportion. Two stretch it and add a constant.
    """
    load = weather.load
    years = [
        load.draw(_DATES, weather.temperature.draw(_DATES, each), each)
        for each in map(one_stream, range(YEARS))
    ]
    old_mean, old_peak = float(np.mean(years)), float(np.median(np.max(years, axis=(1, 2))))
    pairs = [
        (old, (new - load.private) / load.scale) for old, new in ((old_mean, mean), (old_peak, peak)) if new
    ]
    (old, new), (other_old, other_new) = [*pairs, (0.0, 0.0)][:2]
    stretch = (other_new - new) / (other_old - old)
    if stretch <= 0:
        raise InputError(
            f"--peak-load must exceed --mean-load, and both the private networks' {load.private:g} MW. "
            "Raise them."
        )
    document = load.model_dump()
    for key in _IN_MW:
        added = new - stretch * old if key in _IN_MW[:3] else 0.0
        document[key] = (stretch * np.array(document[key]) + added).tolist()
    return validate(Load, document, "load scaled to --mean-load and --peak-load")


def _scale_output(model: Renewable, factor: float, name: str) -> Renewable:
    """Return the model with its output multiplied to a mean of `factor`. It still cannot pass capacity."""

    def times(multiple: float) -> Renewable:
        quantiles = tuple(multiple * each for each in model.anomaly.quantiles)
        return model.model_copy(update={"anomaly": model.anomaly.model_copy(update={"quantiles": quantiles})})

    # Drawn small, so that nothing is cut off at capacity before it is multiplied.
    small = np.array([times(0.1).draw(_DATES, each) for each in map(one_stream, range(YEARS))])
    most: Floats = model.sunshine(_DATES) if isinstance(model, Solar) else np.ones(1)

    def excess(multiple: float) -> float:
        return float(np.minimum(10 * multiple * small, most).mean()) - factor

    if excess(3) < 0:
        raise InputError(f"--{name}-factor {factor:g} is out of reach of the fitted {name}. Lower it.")
    return times(float(brentq(excess, 0, 3)))
