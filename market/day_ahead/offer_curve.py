"""The cleared part of each product's offer curve (Brattle, section IV.C.2 and Figure 6)."""

from typing import NamedTuple

import numpy as np

from market.base.arrays import Floats
from market.base.tolerances import SOLVER_TOL


class ClearedCurve(NamedTuple):
    """The accepted offers of each product, summed up. Each array is (P, T), and zero with no awards."""

    area: Floats
    """$: every award at its own offer."""
    average: Floats
    """$/MWh: that area over the MW awarded."""
    marginal: Floats
    """$/MWh: the highest offer accepted."""


def cleared_curve(awards: Floats, offers: Floats) -> ClearedCurve:
    """Sum up the accepted part of each offer curve, from (P, U, T) MW of awards and $/MWh of offers.

    The curve is of what was awarded, so a cheap seller that cleared for energy instead is not on it.
    Brattle had only offers and totals, and scaled such sellers out (its Equations 1 and 2).
    """
    accepted = awards > SOLVER_TOL
    asked = np.where(accepted, offers, 0.0)
    area, mw = (awards * asked).sum(axis=1), (awards * accepted).sum(axis=1)
    return ClearedCurve(area, np.divide(area, mw, out=np.zeros_like(area), where=mw > 0), asked.max(axis=1))
