"""A forecast is what happens, less an error. Arrays end in an axis of hours."""

import numpy as np

from market.base.arrays import Bools, Floats


def forecast_load(real: Floats, missed: Floats) -> Floats:
    """Return the MW of load that were forecast: the real load less the error, and not below zero."""
    return np.maximum(real - missed, 0.0)


def forecast_share(fuel: str, real: Floats, missed: Floats) -> Floats:
    """Return the forecast share of wind or solar capacity: the real share less the error."""
    return np.clip(real - missed * produces(fuel, real), 0.0, 1.0)


def real_share(fuel: str, expected: Floats, missed: Floats) -> Floats:
    """Return the real share of wind or solar capacity: the forecast plus the error."""
    return np.clip(expected + missed * produces(fuel, expected), 0.0, 1.0)


def produces(fuel: str, share: Floats) -> Bools:
    """Return whether a forecast can be wrong in each hour. Nobody expects sun at night."""
    return (share > 0) | (fuel != "solar")
