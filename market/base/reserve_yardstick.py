"""The reserve that society wants, and what a shortage of it costs. No design or setting moves either.

They are New England's requirements and penalty factors (ESI Table 7-2, sections 2.2.2 and 7.4). That a
penalty factor is the cost to society is an assumption, which the paper makes too.
"""

from collections.abc import Sequence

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
