"""Prices that bound the markets, in $/MWh."""

DEFAULT_PRICE_CAP = 9000.0
"""The highest price of energy in a design that gives no `price_cap`: ERCOT's from 2015 to 2021."""

HIGHEST_PRICE_CAP = 1e6
"""The most that a design's price cap or the value of lost load may be."""

PRICE_FLOOR = -150.0
"""The price of energy when minimum outputs exceed load: New England's lowest offer."""

OFFER_CAP = 2000.0
"""The most that an exporter's bid or a marked-up offer of energy may be."""

LARGEST = 1e7
"""The largest price or MW that a file may give. Beyond it a solver's tolerances no longer give cents."""


def penalty_room(price_cap: float) -> float:
    """Return the most that real-time penalties may add up to, so that load is served before reserves.

    The rest of the cap is left for the energy offer itself, which under a low cap gets half.

    >>> penalty_room(9000.0), penalty_room(1000.0)
    (7000.0, 500.0)
    """
    return max(price_cap - OFFER_CAP, price_cap / 2)
