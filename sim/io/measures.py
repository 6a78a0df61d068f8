"""Factors between the units in which fuel is bought and burnt."""

MMBTU_PER_GALLON = 0.1385
"""Of heating oil."""
MMBTU_PER_BARREL = 42 * MMBTU_PER_GALLON
"""Assumed for crude too."""
MMBTU_PER_MCF = 1.037
"""Assumed: about the mean of US pipeline gas."""
LITRES_PER_GALLON = 3.785412
