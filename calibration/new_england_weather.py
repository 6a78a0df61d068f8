"""Fit New England's season generator to public records, and print its TOML or a check against them."""

import argparse
import json
import textwrap
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import weather_fit as fit
from new_england_check import check
from new_england_records import CLOCK, DATES, RENEWABLE_DATES, WINTERS, Records, in_months, read_records, rows

from sim.weather import ForecastError, Weather
from sim.weather.load import Calendar, Holiday

WIDTH = 110

HOLIDAYS = (
    Holiday(month=1, day=1),
    Holiday(month=5, day=25, weekday="Monday"),
    Holiday(month=7, day=4),
    Holiday(month=9, day=1, weekday="Monday"),
    Holiday(month=11, day=22, weekday="Thursday"),
    Holiday(month=12, day=25),
)

HEADER = (
    "New England's season generator. Written by calibration/new_england_weather.py: change that and fit "
    "again. docs/weather.md gives the model. An annual series is a mean, then a cosine and a sine for each "
    "harmonic. An hourly one starts at midnight."
)
CAPACITY = "Assumption: the year's highest hour was 85% of capacity, which the file does not give."
SOURCES = {
    "temperature": "°F. Fitted to ISO New England's hourly SMD data (dry bulb), 2015 to 2018. The anomaly's "
    "time scales and tails are those of December to February.",
    "load": "MW. Fitted to ISO New England's hourly SMD data (system load), 2015 to 2018, with the trend "
    "held at 2018-01-15. Assumption: the six NERC holidays have a Sunday's load.",
    "wind": f"Share of capacity. Fitted to ISO New England's hourly wind generation, 2023. {CAPACITY}",
    "solar": "Share of capacity. Fitted to ISO New England's hourly wholesale solar generation, 2023. "
    f"{CAPACITY} The latitude, about Boston's, is an assumption too.",
    "gas": "$/MMBtu. The hub is the US EIA's Henry Hub spot price: its level in winter 2017/18, and its "
    "moves within that winter and the two before. The rest is fitted to Algonquin Citygates (ICE, published "
    "by the US EIA), 2015 to 2017, and its noise to December to February. The ceiling is an assumption.",
    "oil": "$/MMBtu. The US EIA's New York Harbor No. 2 heating oil: its level in winter 2017/18, and its "
    "moves within that winter and the two before. Assumption: delivery costs nothing more.",
    "load_error": "MW. Fitted to the day-ahead forecasts in the US EIA's Form 930, "
    "winters 2015/16 to 2017/18.",
    "wind_error": "Share of capacity. Both figures are assumptions: no forecasts were at hand.",
    "solar_error": "Share of capacity, in daylight. Both figures are assumptions: no forecasts were at hand.",
}


def fit_weather(real: Records) -> Weather:
    winters = [rows(dates) for dates in WINTERS]
    hub = fit.fit_price([real.hub_gas[each] for each in winters])
    winter = in_months(DATES, 12, 1, 2)
    calendar = Calendar(clock=CLOCK, holidays=HOLIDAYS)
    return Weather(
        temperature=fit.fit_temperature(real.temperature, DATES, winter),
        load=fit.fit_load(real.load, real.temperature, DATES, calendar, level_on=WINTERS[-1][45]),
        wind=fit.fit_wind(real.wind, RENEWABLE_DATES),
        solar=fit.fit_solar(real.solar, RENEWABLE_DATES, latitude=42.4),
        gas=fit.fit_gas(real.gas, real.hub_gas, real.temperature, winter, hub, ceiling=100),
        oil=fit.fit_price([real.oil[each] for each in winters]),
        load_error=fit.fit_error(np.concatenate([real.load_error[each] for each in winters])),
        wind_error=ForecastError(sd=0.08, autocorrelation=0.9),
        solar_error=ForecastError(sd=0.06, autocorrelation=0.8),
    )


def to_toml(weather: Weather) -> str:
    lines = _comment(HEADER)
    for name, table in weather.model_dump(exclude_defaults=True).items():
        lines += ["", *_comment(SOURCES[name]), f"[weather.{name}]", *_entries(table)]
    return "\n".join(lines) + "\n"


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, WIDTH, initial_indent="# ", subsequent_indent="# ")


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
                yield from textwrap.wrap(row, WIDTH, initial_indent="    ", subsequent_indent="    ")
            yield "]"


def _inline(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_inline(each)}" for key, each in value.items()) + " }"
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_inline, value)) + "]"
    if isinstance(value, float):
        return f"{round(value) if abs(value) >= 100 else round(float(f'{value:.3g}'), 4) + 0:g}"
    return json.dumps(value)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds new-england/ and fuel/, as docs/weather.md lists")
    parser.add_argument("--check", action="store_true", help="compare generated seasons with the records")
    parser.add_argument("--out", type=Path, help="write the TOML to this file")
    arguments = parser.parse_args()
    try:
        real = read_records(arguments.folder)
    except FileNotFoundError as error:
        parser.error(f"{error.filename}: no such file. docs/weather.md lists the files that are needed.")
    text = to_toml(fit_weather(real))
    if arguments.out:
        arguments.out.write_text(text, encoding="utf-8")
    if arguments.check:
        # Read back, so that the check is of the rounded coefficients that ship.
        print(check(Weather.model_validate(tomllib.loads(text)["weather"]), real))
    elif not arguments.out:
        print(text, end="")


if __name__ == "__main__":
    main()
