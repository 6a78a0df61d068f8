"""What a system is given where its files are silent. Each default is entered among its assumptions."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cache, reduce
from operator import getitem
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import PositiveFloat, TypeAdapter, ValidationError

from market.base.price_limits import LARGEST
from market.base.schema import Document, overlay, read_extended
from market.frequency.dynamics import NOMINAL_HZ
from sim.system.borrowing import with_borrowed, without_unasked
from sim.system.forecast_series import LOAD, OwnSeries
from sim.system.places import place_of
from sim.system.schema import INDEXED_FUELS
from sim.system.units import LOAD_RESOURCE, VARIABLE_FUELS, Unit
from sim.weather import Weather

LENDER = Path(__file__).parent / "built_in" / "new-england" / "system.toml"
LOAD_IN_MW = ("workday", "saturday", "sunday", "seasonal", "heating", "cooling", "residual_sd", "private")
PIPELINES_IN_MMBTU = ("usual", "limit", "per_degree")
INERTIA = {"nuclear": 4.6, "coal": 3.2, "hydro": 3.7, "gas": 5.9, "oil": 5.9}
"""Seconds: H × MVA / MW in Brattle's Table A-5. Gas and oil have the figure of turbines."""
STEAM_INERTIA = 3.6

_PARTS_OF_WEATHER = {
    "temperature": "temperature.mean",
    "load's answer to temperature": "load.heating_below load.cooling_above",
    "the holidays": "load.calendar.holidays",
    "wind": "wind.mean",
    "the latitude": "solar.latitude",
    "sunshine": "solar.mean",
    "the hub's price of gas": "gas.hub.median",
    "the basis by which local gas departs from the hub's price": "gas.mild_ratio gas.cold_slope",
    "the price of oil": "oil.median",
    "the persistence of load's forecast errors": "load_error.autocorrelation",
    "wind's forecast errors": "wind_error",
    "solar's forecast errors": "solar_error",
}
"""The keys that tell whether each part is still New England's."""

Filled = Iterator[tuple[str, Any, str]]
"""A key of the system, its value, and the assumption in words."""


def fill_system(document: Document, units: Mapping[str, Unit], borrowed: Sequence[str] = ()) -> Document:
    """Return a system's document with defaults for what it leaves out, each noted as an assumption.

    `borrowed` names the parts that it asks for. A value of the wrong type is left for the schema to refuse.
    """
    filled, notes = dict(document), {}
    peak_load = _peak_load(document)
    for key, value, note in (
        *_climate(document, peak_load),
        *_fuel_supply(document, units),
        *_conduct(document),
    ):
        filled[key], notes[f"default_{key}"] = value, note
    return with_borrowed(with_assumptions(filled, notes), _sized_lender(peak_load), borrowed)


def with_series(document: Document, series: OwnSeries | None) -> Document:
    """Return a system's document with its own series, which give it a default peak load and start date."""
    if series is None:
        return document
    peak = {"peak_load": float(series.mw[LOAD].max())} if LOAD in series.mw else {}
    return peak | {"showcase": {"start": series.first}} | document | {"series": series}


def fixed_prices(prices: Mapping[str, float]) -> Document:
    """Return the keys of a system whose fuels cost the same on every day, and whose gas is never cut."""
    gas, oil = (prices.get(fuel) or 1.0 for fuel in INDEXED_FUELS)
    flat = {"swings": (), "quantiles": (-3, 3)}
    hub = {"median": gas, "anomaly": flat}
    return {
        "fuels": {fuel: {"price": price} for fuel, price in prices.items() if fuel not in INDEXED_FUELS},
        "intraday_gas": {"half_cut_at": -200, "premium": 0, "premium_spread": 0},
        "weather": {
            "gas": {"hub": hub, "mild_ratio": 1, "cold_slope": 0, "noise": flat, "spot_sd": 0},
            "oil": {"median": oil, "anomaly": flat},
        },
    }


def fill_units(units: Mapping[str, Unit], absent: list[str]) -> tuple[dict[str, Unit], dict[str, str]]:
    """Return the units with `absent` qualifications and inertia assumed, and a note on each assumption.

    Without these two columns no unit could sell reserves, and frequency would have nothing behind it.
    """
    rules: dict[str, tuple[Callable[[Unit], object], str]] = {
        "qualifications": (
            usual_qualifications,
            "Units' qualifications are assumed. Every unit may sell reserves, except wind, solar, imports, "
            "nuclear and those that must run.",
        ),
        "inertia": (_inertia, "Units' inertia is assumed from their fuel, at ERCOT's averages."),
    }
    used = {column: rules[column] for column in absent if column in rules}
    filled = {
        name: unit.model_copy(update={column: rule(unit) for column, (rule, _) in used.items()})
        for name, unit in units.items()
    }
    return filled, {f"default_{column}": note for column, (_, note) in used.items()}


def with_assumptions(document: Document, notes: Mapping[str, str]) -> Document:
    """Return a system's document with these notes added to its assumptions."""
    stated = document.get("assumptions", {})
    return document | {"assumptions": stated | dict(notes)} if isinstance(stated, dict) else document


@cache
def _whole_lender() -> Document:
    return read_extended(LENDER, lambda name, folder: folder / name)


@cache
def _lender() -> Document:
    return without_unasked(_whole_lender(), {}, ())


def _sized_lender(peak_load: float) -> Document:
    """The whole lender, with its pipelines in proportion to a system's peak load."""
    lender = _whole_lender()
    factor = peak_load / lender["peak_load"]
    gas = {key: np.multiply(lender["pipelines"][key], factor).tolist() for key in PIPELINES_IN_MMBTU}
    return overlay(lender, {"pipelines": gas})


def _peak_load(document: Document) -> float:
    """Any figure serves where the schema is about to refuse the one given."""
    try:
        return min(TypeAdapter(PositiveFloat).validate_python(document.get("peak_load")), LARGEST)
    except ValidationError:
        return 1.0


def _climate(document: Document, peak_load: float) -> Filled:
    lender, own = _lender(), document.get("weather", {})
    factor, zone = peak_load / lender["peak_load"], document.get("timezone", lender["timezone"])
    if "timezone" not in document:
        yield "timezone", zone, f"The time zone is assumed to be {zone}."
    place = place_of(zone)
    if "nominal_hz" not in document and place and place.hz != NOMINAL_HZ:
        note = f"The grid is assumed to run at {place.hz} Hz, with ERCOT's thresholds as shares of that."
        yield "nominal_hz", place.hz, note
    if "five_minute_sd" not in document:
        sd = lender["five_minute_sd"] * factor
        note = f"Five-minute changes in net load are assumed to have a standard deviation of {sd:.3g} MW."
        yield "five_minute_sd", sd, note
    borrows = isinstance(own, dict) and _is_partial(own)
    if borrows:
        note = (
            "Temperature, the shape of load, wind, sun, gas and oil prices and forecast errors are assumed "
            f"to be New England's, with load scaled to a summer peak of about {peak_load:,.10g} MW."
        )
        if place and place.country != "US":
            note += (
                " Its seasons, latitude and holidays are New England's too, and so is its gas's rise "
                "in the cold."
            )
        note += f" The system changes {', '.join(own)}." if own else ""
        if isinstance(document.get("series"), OwnSeries):
            note += (
                " Its own series take their place in the season, but not in the past that sets quantities."
            )
        yield "weather", overlay(_scaled(lender["weather"], factor, zone), own), note
    elif "region" not in document and not _is_noted(document, "weather") and (kept := kept_from_lender(own)):
        yield "weather", own, f"These parts of the weather are New England's: {', '.join(kept)}."
    if "showcase" not in document:
        showcase = lender["showcase"] | ({} if borrows else {"colder_by": 0})
        colder = f", {showcase['colder_by']} °F colder than normal" if borrows else ""
        yield "showcase", showcase, f"With no dates given, the season starts on {showcase['start']}{colder}."


def _is_noted(document: Document, key: str) -> bool:
    """A system that was written out in full carries the notes on its defaults."""
    stated = document.get("assumptions")
    return isinstance(stated, dict) and f"default_{key}" in stated


def kept_from_lender(weather: object) -> list[str]:
    """Return, in words, the parts of a whole season generator that are New England's to three digits."""
    try:
        own = Weather.model_validate(weather).model_dump()
    except ValidationError:
        return []
    lent = Weather.model_validate(_lender()["weather"]).model_dump()
    return [
        words
        for words, keys in _PARTS_OF_WEATHER.items()
        if all(
            _is_like(*(reduce(getitem, key.split("."), each) for each in (own, lent))) for key in keys.split()
        )
    ]


def _is_like(one: Any, other: Any) -> bool:
    """`calibrate` rounds what it keeps."""
    if isinstance(one, float | tuple) and not any(isinstance(each, dict) for each in np.ravel(one)):
        return np.shape(one) == np.shape(other) and bool(np.allclose(one, other, rtol=0.006, atol=1e-4))
    return bool(one == other)


def _is_partial(weather: Document) -> bool:
    try:
        Weather.model_validate(weather)
    except ValidationError as failure:
        return any(error["type"] == "missing" for error in failure.errors())
    return False


def _scaled(weather: Document, factor: float, zone: object) -> Document:
    """The coefficients themselves, because `load.scale` would also scale a replayed history."""
    load = {
        key: np.multiply(weather["load"][key], factor).tolist()
        for key in LOAD_IN_MW
        if key in weather["load"]
    }
    error = {"sd": weather["load_error"]["sd"] * factor}
    return overlay(weather, {"load": load | {"calendar": {"clock": zone}}, "load_error": error})


def _fuel_supply(document: Document, units: Mapping[str, Unit]) -> Filled:
    lender, gas, fuels = _lender(), document.get("intraday_gas", {}), document.get("fuels", {})
    if isinstance(gas, dict) and (taken := [key for key in lender["intraday_gas"] if key not in gas]):
        note = f"Intraday gas has the figures that are assumed for New England: {', '.join(taken)}."
        yield "intraday_gas", lender["intraday_gas"] | gas, note
    if "tanks" not in document and any(unit.tank_hours for unit in units.values()):
        yield "tanks", {}, "Tanks' starting level, lead time, delivery rate and carrying cost are assumed."
    if not isinstance(fuels, dict):
        return
    if lent := lent_fuels([*units.values()], [name.strip().lower() for name in fuels]):
        prices = ", ".join(f"{name} {fuel.get('price', 'as gas')}" for name, fuel in lent.items())
        yield "fuels", fuels | lent, f"These fuel prices, in $/MMBtu, are assumed: {prices}."


def lent_fuels(units: Sequence[Unit], stated: Collection[str]) -> Document:
    """Return New England's prices of the fuels that units need and that are not `stated`."""
    used = {fuel for unit in units for fuel in (unit.fuel, unit.backup_fuel) if unit.heat_rate}
    used |= {unit.fuel for unit in units} & {"battery", "wood", "refuse"}
    offered = _lender()["fuels"] | {"battery": {"price": 0}}
    return {name: fuel for name, fuel in offered.items() if name in used and name not in stated}


def _conduct(document: Document) -> Filled:
    """The schema has these defaults, but results turn on them."""
    if document.get("currency", "$") != "$":
        note = (
            "Default prices, the value of lost load and the presets' penalties are US figures, taken at "
            "one to one."
        )
        yield "currency", document["currency"], note
    if "operator" not in document:
        yield "operator", {}, "The operator is assumed to commit for its forecast, with no margin for error."
    if "buyers" not in document and "traders" not in document:
        yield "traders", {}, "The forecast is assumed to clear as fixed load, with no virtual traders."


def usual_qualifications(unit: Unit) -> str:
    """Return the qualifications that are assumed for a unit of this kind, as words."""
    if unit.fuel == LOAD_RESOURCE:
        return "load"
    if unit.must_run or unit.fuel in (*VARIABLE_FUELS, "imports", "nuclear"):
        return ""
    return "reserve spinning regulation " + ("battery" if unit.fuel == "battery" else "governor")


def _inertia(unit: Unit) -> float:
    steam = unit.heat_rate and unit.fuel != "imports"
    return INERTIA.get(unit.fuel, STEAM_INERTIA if steam else 0.0)
