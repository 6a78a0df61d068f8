"""Costs that are not straight lines: rising heat rates, and starts that cost less when warm."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from market.base.arrays import Floats, Ints
from market.base.tolerances import SLOPE_TOL


@dataclass(frozen=True)
class HeatRateSegments:
    """Where incremental heat rates rise. Both arrays are (K, U), and a rise of zero is padding.

    A curve hangs below the straight line that `Fleet.no_load` gives, and meets it at minimum and full output.
    """

    at: Floats
    """Share of capacity, rising."""
    rise: Floats
    """In the fuel burnt for one more MWh."""

    @classmethod
    def of(cls, units: Sequence[Sequence[tuple[float, float]]]) -> "HeatRateSegments":
        """Build the arrays from each unit's pairs of place and rise."""
        return cls(*_padded(units, (1.0, 0.0)))


@dataclass(frozen=True)
class WarmStarts:
    """What a start saves on `Fleet.start_cost` after a short stop. Both arrays are (kinds, U)."""

    within: Ints
    """It applies after fewer hours off than this."""
    saving: Floats
    """$. The largest that applies is taken."""

    @classmethod
    def of(cls, units: Sequence[Sequence[tuple[int, float]]]) -> "WarmStarts":
        """Build the arrays from each unit's pairs of hours off and dollars saved."""
        within, saving = _padded(units, (0, 0.0))
        return cls(within.astype(np.int64), saving)

    def after(self, hours_off: Ints) -> Floats:
        """Return (U, lengths) $ saved on a start, for each length of stop in `hours_off`."""
        applies = hours_off < self.within[:, :, None]
        return np.asarray((applies * self.saving[:, :, None]).max(axis=0, initial=0.0))


def bends(output: Floats, fuel: Floats) -> list[tuple[float, float]]:
    """Return the places and rises of the bends in the lower convex envelope of one unit's fuel curve.

    Its points are given as shares of full load.

    >>> bends(np.array([0.25, 0.5, 1.0]), np.array([0.375, 0.5, 1.0]))
    [(0.5, 0.5)]
    """
    if len(output) < 3:
        return []
    widths = np.diff(output)
    slopes = np.diff(fuel) / widths
    if (np.diff(slopes) < -SLOPE_TOL).any():
        # It is slow to import, and few curves need it.
        from scipy.optimize import isotonic_regression

        slopes = isotonic_regression(slopes, weights=widths).x
    rises = np.diff(slopes)
    return [
        (float(at), float(rise)) for at, rise in zip(output[1:-1], rises, strict=True) if rise > SLOPE_TOL
    ]


def is_convex(output: Floats, fuel: Floats) -> bool:
    """Return whether a curve's slope never falls, but for rounding."""
    return bool((np.diff(np.diff(fuel) / np.diff(output)) > -1e3 * SLOPE_TOL).all())


def no_load_share(output: Floats, fuel: Floats) -> float:
    """Return the fuel at zero output, on the line through a curve's first point and full load.

    All are shares of full load.
    """
    return float((fuel[0] - output[0]) / (1 - output[0])) if output[0] < 1 else 0.0


def _padded(units: Sequence[Sequence[tuple[float, float]]], filler: tuple[float, float]) -> Floats:
    most = max(map(len, units), default=0)
    rows = [[*pairs, *[filler] * (most - len(pairs))] for pairs in units]
    return np.array(rows, dtype=float).reshape(len(units), most, 2).T
