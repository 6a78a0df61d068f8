"""The text of a weather.toml."""

from collections.abc import Iterator, Mapping
from typing import Any

from market.base.schema import FORMAT
from sim.io.toml_text import WIDTH, toml_value, wrapped
from sim.weather import Weather

HEADER = (
    "A season generator, written by `reservelab calibrate`. docs/explanation/weather.md gives the "
    "model. An annual "
    "series is a mean, then a cosine and a sine for each harmonic. An hourly one starts at midnight."
)


def to_toml(weather: Weather, sources: Mapping[str, str]) -> str:
    """Return the text of a weather.toml, with each table under a comment that gives its source.

    Every key is written, so that none survives from a file that this one is laid over.
    """
    lines = [*wrapped(HEADER), f"format = {FORMAT}"]
    for name, table in weather.model_dump(exclude_none=True).items():
        source = "".join(letter if letter.isprintable() else " " for letter in sources[name])
        lines += ["", *wrapped(source), f"[weather.{name}]", *_entries(_rounded(table))]
    return "\n".join(lines) + "\n"


def _entries(table: dict[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _entries(value, f"{prefix}{key}.")
        elif len(line := f"{prefix}{key} = {toml_value(value)}") <= WIDTH:
            yield line
        else:
            items = [f"{toml_value(item)}," for item in value]
            yield f"{prefix}{key} = ["
            for row in [" ".join(items)] if isinstance(value[0], float) else items:
                yield from wrapped(row, "    ")
            yield "]"


def _rounded(value: Any) -> Any:
    """Round numbers from 100 up to whole ones, and others to three significant digits and four decimals."""
    if isinstance(value, dict):
        return {key: _rounded(each) for key, each in value.items()}
    if isinstance(value, tuple):
        return tuple(map(_rounded, value))
    if isinstance(value, float):
        return float(f"{round(value) if abs(value) >= 100 else round(float(f'{value:.3g}'), 4) + 0:g}")
    return value
