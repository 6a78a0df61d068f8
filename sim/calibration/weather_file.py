"""The text of a weather.toml."""

import json
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from market.base.schema import FORMAT
from sim.weather import Weather

WIDTH = 110
HEADER = (
    "A season generator, written by `reservelab calibrate`. docs/weather.md gives the model. An annual "
    "series is a mean, then a cosine and a sine for each harmonic. An hourly one starts at midnight."
)


def to_toml(weather: Weather, sources: Mapping[str, str]) -> str:
    """Every key is written, so that none survives from a file that this one is laid over."""
    lines = [*_comment(HEADER), f"format = {FORMAT}"]
    for name, table in weather.model_dump(exclude_none=True).items():
        lines += ["", *_comment(sources[name]), f"[weather.{name}]", *_entries(table)]
    return "\n".join(lines) + "\n"


def _comment(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(
        printable, WIDTH, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False
    )


def _entries(table: dict[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _entries(value, f"{prefix}{key}.")
        elif len(line := f"{prefix}{key} = {_inline(value)}") <= WIDTH:
            yield line
        else:
            items = [f"{_inline(item)}," for item in value]
            yield f"{prefix}{key} = ["
            for row in [" ".join(items)] if isinstance(value[0], float) else items:
                yield from textwrap.wrap(
                    row, WIDTH, initial_indent="    ", subsequent_indent="    ", break_on_hyphens=False
                )
            yield "]"


def _inline(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_inline(each)}" for key, each in value.items()) + " }"
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_inline, value)) + "]"
    if isinstance(value, float):
        return f"{round(value) if abs(value) >= 100 else round(float(f'{value:.3g}'), 4) + 0:g}"
    return json.dumps(value)
