"""The reserve that society wants, and what a shortage of it costs. No design or setting moves either.

They are New England's requirements and penalty factors (ESI Table 7-2, sections 2.2.2 and 7.4). That a
penalty factor is the cost to society is an assumption, which the paper makes too.
"""

from collections.abc import Sequence

import numpy as np

from market.base.arrays import Floats
from market.base.tolerances import SHORTAGE_TOL

TEN_MINUTE_VALUE = 1500.0
"""$/MWh short of ten-minute reserve."""
THIRTY_MINUTE_VALUE = 1000.0
"""$/MWh short of thirty-minute reserve, for MW that are not already short of ten-minute reserve."""


def reserve_needs(contingencies: Sequence[float]) -> tuple[float, float]:
    """Return the MW needed within ten minutes and within thirty, from the largest losses in falling order.

    The second includes the first: it is the largest loss and half of the next.

    >>> reserve_needs([1600.0, 1400.0, 1300.0]), reserve_needs([500.0])
    ((1600.0, 2300.0), (500.0, 500.0))
    """
    largest, second, *_ = *contingencies, 0.0
    return largest, largest + second / 2


def reserve_shortfalls(
    contingencies: Sequence[float], in_ten: Floats, in_thirty: Floats
) -> tuple[Floats, Floats]:
    """Return the MW short of ten-minute and of thirty-minute reserve, given the MW that there are of each.

    The thirty-minute need includes the ten-minute one, so its shortfall leaves out what that has counted.
    """
    ten, thirty = reserve_needs(contingencies)
    short_in_ten = counted(ten - in_ten)
    return short_in_ten, counted(thirty - in_thirty - short_in_ten)


def shortfall_cost(short_in_ten: Floats, short_in_thirty: Floats) -> Floats:
    """Return the $ that MWh of `reserve_shortfalls` cost society."""
    return TEN_MINUTE_VALUE * short_in_ten + THIRTY_MINUTE_VALUE * short_in_thirty


def counted(mw: Floats) -> Floats:
    """Return the MW of a shortage, or zero where there is none beyond rounding."""
    return np.where(mw > SHORTAGE_TOL, mw, 0.0)
