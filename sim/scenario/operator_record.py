"""The past that a simulated operator studies to set a month's quantities.

It is drawn from the system's season generator, apart from the season itself. So it is the same for every
design, and holds nothing of a replayed history.
"""

from collections.abc import Callable
from datetime import date, timedelta

import numpy as np

from market.base.arrays import Floats
from market.design.ercot.five_minute_record import Span, Windows, last_30_days, same_month_last_year
from market.design.ercot.synthetic import refine
from sim.scenario.forecasts import forecast_load, forecast_share
from sim.system.schema import System
from sim.system.units import LOAD_RESOURCE, VARIABLE_FUELS, Unit, build_fleet, name_ranks, one_by_one
from sim.weather import Conditions, generate

Stream = Callable[[int, str], np.random.Generator]

STUDY_DAY = 16
"""Of the month before. The 2015 methodology asks for a day before the 20th, and the 2010 example has this."""


def study_windows(system: System, month: date, headroom: float, stream: Stream) -> Windows:
    """Draw the five-minute record from which the operator sets a month's quantities.

    `month` is its first day. The record of inertia keeps `headroom` MW on line above net load.
    """
    year_before = same_month_last_year(month)
    recent = last_30_days((month - timedelta(1)).replace(day=STUDY_DAY))
    spans = (year_before, recent)
    net_load, forecast, inertia = zip(
        *(_hours(system, span, headroom, stream) for span in spans), strict=True
    )
    noise = stream(0, f"study for {month}: five minutes")
    return Windows(
        refine(spans, net_load, forecast, system.five_minute_sd, noise, inertia), recent, year_before
    )


def _hours(system: System, span: Span, headroom: float, stream: Stream) -> tuple[Floats, Floats, Floats]:
    """(days, T) net load, its forecast, and inertia."""

    def own(day: int, purpose: str) -> np.random.Generator:
        return stream(day, f"study from {span.first}: {purpose}")

    # A shift makes the simulated season unusual, and the past does not foretell that.
    climate = system.weather.temperature.model_copy(update={"shift": 0.0})
    weather = system.weather.model_copy(update={"temperature": climate})
    past = generate(weather, span.first, span.days, own, {})
    net_load = past.load
    forecast = forecast_load(past.load, weather.load_error.draw(own(0, "load error"), span.days))
    for fuel, real, error in (
        ("wind", past.wind, weather.wind_error),
        ("solar", past.solar, weather.solar_error),
    ):
        units = [unit for _, unit in one_by_one(system.units) if unit.fuel == fuel]
        mw = _dependable(units, span.first, span.days).sum(axis=1, keepdims=True)
        net_load = net_load - mw * real
        forecast = forecast - mw * forecast_share(fuel, real, error.draw(own(0, f"{fuel} error"), span.days))
    return net_load, forecast, merit_order_inertia(system, span.first, past, net_load + headroom)


def merit_order_inertia(system: System, start: date, past: Conditions, cover: Floats) -> Floats:
    """Return (days, T) GW·s when units are committed in order of full-load cost, up to `cover` MW.

    Must-run units come first, every unit is derated by its outage rate, and storage gives only its inflow.
    Start costs and minimum times are left out. Equal costs go in the order of names.
    """
    fleet, units = (
        build_fleet(system.units, system.carbon_costs()),
        [unit for _, unit in one_by_one(system.units)],
    )
    dependable = _dependable(units, start, len(cover))
    daily = np.where(fleet.stores, np.minimum(fleet.inflow, dependable), dependable)
    daily *= [unit.fuel not in (*VARIABLE_FUELS, LOAD_RESOURCE) for unit in units]
    inertia, ranks = np.empty_like(cover), name_ranks(fleet.names)
    for day, (mw, needed) in enumerate(zip(daily, cover, strict=True)):
        own, stored = fleet.fuel_costs(system.fuel_prices(float(past.gas[day]), float(past.oil[day])))
        cheaper_fuel = np.where(fleet.stock_only | (fleet.tank > 0), np.minimum(own, stored), own)
        order = np.lexsort((ranks, fleet.operating_cost + cheaper_fuel, ~fleet.must_run))
        cheaper = np.empty(len(units))
        cheaper[order] = np.cumsum(mw[order]) - mw[order]
        committed = np.clip(needed - cheaper[:, None], 0.0, mw[:, None])
        committed[fleet.must_run] = mw[fleet.must_run, None]
        inertia[day] = fleet.system_inertia(committed / fleet.mw[:, None], committed)
    return inertia


def _dependable(units: list[Unit], start: date, days: int) -> Floats:
    """(days, U) MW that are in service on average."""
    months = [(start + timedelta(day)).month for day in range(days)]
    mw = {
        month: [0.0 if unit.idle_in(month) else unit.mw * (1 - unit.outage_rate) for unit in units]
        for month in set(months)
    }
    return np.array([mw[month] for month in months])
