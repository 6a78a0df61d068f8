"""A forecast is what happens, less an error. Arrays end in an axis of hours."""

import numpy as np

from market.base.arrays import Bools, Floats


def forecast_load(real: Floats, missed: Floats) -> Floats:
    return np.maximum(real - missed, 0.0)


def forecast_share(fuel: str, real: Floats, missed: Floats) -> Floats:
    """Of wind or solar capacity."""
    return np.clip(real - missed * produces(fuel, real), 0.0, 1.0)


def real_share(fuel: str, expected: Floats, missed: Floats) -> Floats:
    return np.clip(expected + missed * produces(fuel, expected), 0.0, 1.0)


def produces(fuel: str, share: Floats) -> Bools:
    """The hours in which a forecast can be wrong. Nobody expects sun at night."""
    return (share > 0) | (fuel != "solar")
