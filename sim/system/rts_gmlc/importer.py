"""An RTS-GMLC folder as the document of a system, its fleet and its own design."""

from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from market.base.arrays import HOURS
from market.base.errors import InputError
from market.base.schema import Document
from market.design.schema import Design
from sim.io.tables import normalise
from sim.system.defaults import fixed_prices, with_series
from sim.system.forecast_series import LOAD, OwnSeries
from sim.system.read_units import UnitsFile
from sim.system.rts_gmlc.generators import Generators, read_generators
from sim.system.rts_gmlc.reserves import read_reserves
from sim.system.rts_gmlc.source import DAY_AHEAD, RtsSource, figures

PUBLISHED_START, PUBLISHED_DAYS = date(2020, 7, 5), 14
"""The days of the PLEXOS solution that comes with the data."""
SIMULATIONS = "simulation_objects.csv"
ASSUMPTIONS = {
    "commitment": "In the hours of look-ahead, tomorrow is taken to be like today. Every start is cold, and "
    "any shut-down cost is added to it. Minimum times are rounded up to hours. Combustion turbines are "
    "assumed to start in 10 minutes, combined cycles in 2 hours and other plant in 8.",
    "operator": "The operator is assumed to commit for its forecast, with no margin for error.",
    "outages": "Units fail in real time at the file's rates, and are back for the next day's schedule. "
    "A repair takes at least a day, so a unit with a shorter one fails less often than the file says.",
    "real_time": "Real time is the day-ahead series plus drawn errors. Wind's have a standard deviation of "
    "18% of capacity, as the published real-time series does, and all wind farms share one error.",
    "gas": "Fuels cost the file's prices on every day. Gas is never cut and has no intraday premium, so no "
    "design has fuel to arrange.",
    "qualifications": "Under other designs, thermal units besides nuclear may sell every reserve.",
    "timezone": "The series are taken to be in Arizona's time, where the file places its buses.",
}


def import_rts(folder: Path) -> tuple[Document, UnitsFile, Design]:
    """Read a SourceData folder as a system.toml with its series, a fleet, and the design of its reserves."""
    source = RtsSource(folder)
    generators = read_generators(source)
    reserves = read_reserves(source, generators)
    areas = [key[2] for key in source.rows if key[:2] == (DAY_AHEAD, "area")]
    loads = [each.mw(area) for area in areas if (each := source.series("area", area, "MW Load"))]
    if not loads:
        raise InputError(f"{source.pointers.path}: points to no DAY_AHEAD load. Add a row for each Area.")
    series = OwnSeries(
        next(iter(source.hourly.values())).first,
        dict(sorted({LOAD: np.sum(loads, axis=0), **generators.series, **reserves.series}.items())),
        {name: generators.units[name].mw for name in sorted(generators.series)},
    )
    units = {
        name: unit.model_copy(
            update={"qualifications": " ".join([*unit.qualifications.split(), *reserves.sellers[name]])}
        )
        for name, unit in generators.units.items()
    }
    published = series.first <= PUBLISHED_START <= series.last - timedelta(PUBLISHED_DAYS - 1)
    prices = {unit.fuel: 0.0 for unit in units.values()} | generators.prices
    fixed = fixed_prices(prices)
    fixed["weather"]["wind_error"] = {"sd": 0.18, "autocorrelation": 0.9}
    document = {
        "description": "RTS-GMLC (DOE/NREL/Alliance) on one bus, with its day-ahead series as the forecast",
        "timezone": "America/Phoenix",
        "showcase": {"start": PUBLISHED_START if published else series.first},
        "outages_carry_over": False,
        "operator": {"advisory_hours": _look_ahead(source)},
        **fixed,
        "assumptions": ASSUMPTIONS,
        "left_out": [*_left_out(source, generators)],
    }
    # The table has its own headings, so none of a unit's columns counts as absent.
    fleet = UnitsFile(generators.table, units, generators.ignored_columns, generators.repairs, absent=[])
    return with_series(document, series), fleet, reserves.design


def _look_ahead(source: RtsSource) -> int:
    """Return the hours past midnight that the day-ahead simulation sees, up to a day."""
    if not source.has(SIMULATIONS):
        return 0
    table = source.table(SIMULATIONS, "Simulation_Parameters", DAY_AHEAD)
    names = [*map(normalise, table.text("Simulation_Parameters"))]
    wanted = ("look_ahead_periods_per_step", "look_ahead_resolution")
    if not set(wanted) <= set(names):
        return 0
    periods, seconds = figures(table.take([*map(names.index, wanted)]), DAY_AHEAD)
    return min(round(periods * seconds / 3600), HOURS)


def _left_out(source: RtsSource, generators: Generators) -> Iterator[str]:
    yield "The network is ignored: branches, the DC line and buses' loads. Regions keep their own reserves."
    yield "The REAL_TIME series, warm and hot starts, maintenance, emissions and reactive power are ignored."
    if idle := [name for name in generators.table.text("GEN UID") if name not in generators.units]:
        yield f"Units with no capacity are ignored: {', '.join(idle)}."
    if aside := [name for name, unit in generators.units.items() if not unit.count]:
        yield (
            f"{', '.join(aside)}: left out, as storage and concentrating solar are in the PLEXOS solution "
            f"published with the data. --set units.{aside[0]}.count=1 brings one in. Concentrating solar "
            "then follows its inflow, with no store."
        )
    if unread := [key for key in source.rows if key[0] == DAY_AHEAD and key not in source.used]:
        yield f"These day-ahead series are ignored: {', '.join(' '.join(key[2:]) for key in unread)}."
