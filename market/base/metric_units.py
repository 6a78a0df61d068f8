"""Keys that may be written in metric units, as text: `"12 /GJ"` for a fuel's price, `"-5 °C"`."""

import re
from functools import partial
from typing import Annotated, Any

from pydantic import BeforeValidator

MMBTU_PER_GJ = 0.9478171
MMBTU_PER_MWH = 3.412142
"""Of heat. It is also the heat rate of a unit that wastes none."""

_PER_FUEL = {"/mmbtu": 1.0, "/gj": 1 / MMBTU_PER_GJ, "/mwh": 1 / MMBTU_PER_MWH, "/therm": 10.0}
_DEGREES = {"f": 1.0, "c": 1.8, "k": 1.8}
_WITH_UNIT = re.compile(r"\s*([-+−]?\d+(?:\.\d+)?)\s*(?:°|deg)?\s*(/?\s*[a-z]+)\s*", re.IGNORECASE)


def _converted(factors: dict[str, float], constants: dict[str, float], written: str, value: Any) -> Any:
    """
    >>> _converted(_DEGREES, {"c": 32}, "", "-5 °C"), _converted(_PER_FUEL, {}, "", "0.9/therm")
    (23.0, 9.0)
    """
    if not isinstance(value, str) or not (parts := _WITH_UNIT.fullmatch(value)):
        return value
    if (unit := parts[2].lower().replace(" ", "")) not in factors:
        raise ValueError(
            f"'{value}' is in no unit that is known here. Write a number, or one with {written}."
        )
    return float(parts[1].replace("−", "-")) * factors[unit] + constants.get(unit, 0.0)


PerFuel = Annotated[float, BeforeValidator(partial(_converted, _PER_FUEL, {}, "/GJ, /MWh, /therm or /MMBtu"))]
"""Money or tonnes for each MMBtu."""
Fahrenheit = Annotated[
    float, BeforeValidator(partial(_converted, _DEGREES, {"c": 32, "k": -459.67}, "°C or °F"))
]
"""°F."""
Degrees = Annotated[float, BeforeValidator(partial(_converted, _DEGREES, {}, "°C or °F"))]
"""A difference of temperatures, in °F."""
