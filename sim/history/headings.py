"""What the name of a plain table's column says: its series, and its unit."""

import re
from typing import NamedTuple

from sim.history.series import OBSERVED

FORECAST = "load_forecast"

_UNITS = {
    **{unit: unit for unit in ("mw", "mwh", "gw", "kw")},
    **dict.fromkeys(("share", "pu", "cf"), "share"),
    **dict.fromkeys(("%", "percent", "pct"), "percent"),
    **dict.fromkeys(("f", "degf", "fahrenheit"), "fahrenheit"),
    **dict.fromkeys(("c", "degc", "celsius"), "celsius"),
    **dict.fromkeys(("mmbtu", "btu"), "mmbtu"),
    **dict.fromkeys(("gallon", "gal"), "gallon"),
    **dict.fromkeys(("barrel", "bbl"), "barrel"),
}
_FILLERS = {
    *("in", "per", "deg", "degrees", "usd", "dollars", "million", "price", "spot"),
    *("total", "system", "actual", "output", "generation", "gen", "air", "2m"),
}
_MEAN_TEMPERATURE = [
    daily + name
    for daily in ("", "daily")
    for mean in ("mean", "avg", "average")
    for word in ("t", "temp", "temperature")
    for name in (mean + word, word + mean)
]
_NAMES = {
    **dict.fromkeys(("load", "demand"), "load"),
    **dict.fromkeys(("temperature", "temp", "drybulb"), "temperature"),
    **dict.fromkeys(_MEAN_TEMPERATURE, "temperature"),
    **dict.fromkeys(("solar", "pv"), "solar"),
    **dict.fromkeys(("gas", "naturalgas"), "gas"),
    **dict.fromkeys(("loadforecast", "forecastload", "demandforecast", "forecast"), FORECAST),
    **{name.replace("_", ""): name for name in ("wind", "hub_gas", "oil")},
    **{f"{market}lmp": f"{OBSERVED}{market}_lmp" for market in ("da", "rt")},
    **{f"{fuel}capacity": f"{OBSERVED}{fuel}_capacity" for fuel in ("wind", "solar")},
}
# The EIA's names and codes, and FRED's.
_MARKETS = {
    r"henry|dhhngsp|rngwhhd": ("hub_gas", "mmbtu"),
    r"algonquin": ("gas", "mmbtu"),
    r"heatingoil|dhoilnyh|diesel|ddfuelnyh": ("oil", "gallon"),
    r"brent|rbrte|dcoil|crude|^wti|wtispot": ("oil", "barrel"),
}


class Heading(NamedTuple):
    """The series and the unit that a name gives. Each is None where it gives none."""

    series: str | None
    unit: str | None


def read_heading(name: str) -> Heading:
    """Return the series and the unit that a column's name gives.

    >>> tuple(read_heading("Temp (°C)")), tuple(read_heading("wind speed")), tuple(read_heading("DHOILNYH"))
    (('temperature', 'celsius'), (None, None), ('oil', 'gallon'))
    """
    words = re.findall(r"[a-z0-9]+|%", name.lower())
    unit = next((_UNITS[word] for word in reversed(words) if word in _UNITS), None)
    if (market := read_market(name)).series:
        return Heading(market.series, unit or market.unit)
    series = _NAMES.get("".join(word for word in words if word not in _UNITS and word not in _FILLERS))
    return Heading(series, "price" if series and series.endswith("lmp") else unit)


def read_market(name: str) -> Heading:
    """Return the fuel price that a column or a file is named for, and the unit in which it is quoted."""
    letters = re.sub(r"[^a-z0-9]", "", name.lower())
    found = (Heading(*each) for pattern, each in _MARKETS.items() if re.search(pattern, letters))
    return next(found, Heading(None, None))
