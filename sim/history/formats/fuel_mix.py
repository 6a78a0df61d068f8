"""Output by fuel. Wind and solar are replayed, and the other fuels are only shown beside the results."""

import numpy as np

from market.base.arrays import Floats, Ints
from sim.history.parsed_file import Contents, key
from sim.history.series import OBSERVED

_SPELLINGS = {"wnd": "wind", "sun": "solar"} | dict.fromkeys(("naturalgas", "gascc", "gasgt"), "gas")


def fuel_of(label: str) -> str:
    """Return the name of the fuel that a report's label stands for.

    >>> fuel_of("Gas-CC"), fuel_of("Landfill Gas")
    ('gas', 'landfillgas')
    """
    return _SPELLINGS.get(key(label), key(label) or "unnamed")


def add_generation(contents: Contents, fuel: str, hours: Ints, mw: Floats, lines: Ints) -> None:
    """Add a fuel's hourly MW to the contents: wind and solar as inputs, and any other as observed."""
    if fuel in ("wind", "solar"):
        contents.add(fuel, hours, np.maximum(mw, 0.0), lines, "MW")
    else:
        contents.add(f"{OBSERVED}generation_{fuel}", hours, mw, lines, "MW")
