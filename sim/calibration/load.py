"""The estimator of load: a regression for each clock hour, and a model of what it leaves."""

import datetime
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from market.base.arrays import HOURS, Floats
from sim.calibration.estimators import bridged, day_means, fit_annual, fit_swings, regress, standardise
from sim.weather.load import Load
from sim.weather.noise import Anomaly
from sim.weather.shapes import YEAR, Dates, Lag, day_numbers, degrees_past, harmonics, hourly_waves

SHORTEST_TREND = 1.5 * YEAR
"""Days. In fewer, growth cannot be told from the seasons."""


def fit_load(
    load: Floats, temperature: Floats | None, dates: Dates, base: Load, level_on: datetime.date
) -> Load:
    """Fit the model of load to (days, 24) MW, by a regression for each clock hour.

    A linear trend is fitted too, and held at its value on `level_on`. `base` gives the calendar. With no
    temperature, weather is part of the residual, whose size and skew then follow the season.
    """
    hour = base.calendar.clock_hours(dates) % HOURS
    years = np.array([(date - level_on).days / YEAR for date in dates]) * (len(dates) > SHORTEST_TREND)
    by_day = np.vstack([harmonics(day_numbers(dates), 7)[1:], years]).T
    fixed = np.dstack([np.eye(3)[base.calendar.kinds(dates)], np.repeat(by_day[:, None], HOURS, axis=1)])
    if temperature is not None:
        load = np.where(np.isfinite(temperature), load, np.nan)
        temperature = bridged(temperature)

    def by_hour(x: Floats) -> tuple[Floats, Floats]:
        terms = np.dstack([_degrees(temperature, x, len(dates)), fixed])
        table = np.array([regress(terms[hour == h], load[hour == h]) for h in range(HOURS)])
        return table, load - (terms * table[hour]).sum(axis=2)

    def misfit(x: Floats) -> Floats:
        return by_hour(x)[1][np.isfinite(load)]

    x = np.array([55, 68, 5, 5, 0.5, 20])
    if temperature is not None:
        bounds = ([30, 50, 1, 1, 0, 1], [70, 90, 15, 15, 1, 200])
        x = least_squares(misfit, x, bounds=bounds).x
    table, residual = by_hour(x)
    heating, cooling, workday, saturday, sunday, *seasonal, _trend = table.T
    return Load(
        workday=tuple(workday),
        saturday=tuple(saturday),
        sunday=tuple(sunday),
        seasonal=tuple(map(tuple, seasonal)),
        heating=tuple(np.maximum(heating, 0)),
        cooling=tuple(np.maximum(cooling, 0)),
        heating_below=x[0],
        cooling_above=x[1],
        heating_rounding=x[2],
        cooling_rounding=x[3],
        lag=Lag(share=x[4], hours=x[5]),
        calendar=base.calendar,
        scale=base.scale,
        private=base.private,
        **_fit_residual(residual, dates, holds_weather=temperature is None),
    )


def _degrees(temperature: Floats | None, x: Floats, days: int) -> Floats:
    """Return (days, 24, 2) degrees of heating and of cooling."""
    if temperature is None:
        return np.zeros((days, HOURS, 2))
    below, above, heating_rounding, cooling_rounding, share, hours = x
    felt = Lag(share=share, hours=hours).felt(temperature)
    return np.dstack(
        [degrees_past(below - felt, heating_rounding), degrees_past(felt - above, cooling_rounding)]
    )


def _fit_residual(residual: Floats, dates: Dates, holds_weather: bool) -> dict[str, Any]:
    sd, score = standardise(residual, dates, 5)
    shape = np.nanstd(score, axis=0) / np.nanstd(score)
    fitted: dict[str, Any] = {"residual_sd": sd}
    if holds_weather:
        # Winter's weather shows on mornings, and summer's on afternoons.
        day = day_numbers(dates)
        size = np.log([np.abs(column / standardise(column, dates, 5)[1]) for column in score.T[:, :, None]])
        mean, *rows = np.transpose([fit_annual(hourly[:, 0], dates, 5) for hourly in size])
        fitted["residual_seasonal"] = tuple(map(tuple, rows))
        shape, score = np.exp(mean), score / np.exp(hourly_waves(fitted["residual_seasonal"], day))
        # To first order this moment is the skew, and one cold snap sways it less than it would a cube.
        lean = score * np.abs(score) / shape**2 / (2 - 4 / np.pi)
        fitted["residual_skew"] = fit_annual(day_means(lean), dates, 5)
    swings = fit_swings(score / shape, [(5, 1), (100, 0)], days=20)
    return fitted | {"residual": Anomaly(swings=swings), "residual_shape": tuple(shape)}
