"""Gather the evidence that the model matches the papers and the real markets.

See docs/explanation/validation.md.
"""

CHECKS = (
    "examples",
    "winters",
    "monthly-gas",
    "algonquin",
    "left-out",
    "dasi",
    "ercot",
    "ercot-today",
    "plexos",
    "convergence",
)
SEASONS = 1
