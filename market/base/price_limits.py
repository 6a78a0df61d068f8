"""Prices that bound every market, in $/MWh."""

VALUE_OF_LOST_LOAD = 9000.0
"""What unserved load costs, and the highest price of energy."""

PRICE_FLOOR = -150.0
"""The price of energy when minimum outputs exceed load: New England's lowest offer."""

OFFER_CAP = 2000.0
"""Room that real-time penalties leave below the value of lost load for the energy offer itself."""

LARGEST = 1e7
"""Of a price, or of MW. Beyond this a solver's tolerances no longer give cents."""
