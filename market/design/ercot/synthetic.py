"""A five-minute record made from hourly series, for systems that have no finer ones."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from market.base.arrays import HOURS, Floats
from market.design.ercot.five_minute_record import (
    PER_HOUR,
    STEP,
    FiveMinuteRecord,
    Span,
    Windows,
    five_minute_changes,
    hourly_errors,
    last_30_days,
    midnight,
    same_month_last_year,
)


def refine(
    spans: Sequence[Span],
    net_load: Sequence[Floats],
    forecast: Sequence[Floats],
    five_minute_sd: float,
    rng: np.random.Generator,
    inertia: Sequence[Floats] | None = None,
) -> FiveMinuteRecord:
    """Return a five-minute record drawn around hourly net load and its forecast.

    Each span, in order of time, has a (days, T) array of each series.

    Assumption: net load runs straight from the middle of one hour to the middle of the next, and each
    five-minute change departs from that line by an independent normal amount.
    """
    clocks, trends = [], []
    for span, hourly in zip(spans, net_load, strict=True):
        minutes = STEP * np.arange(hourly.size * PER_HOUR)
        middles = 60 * np.arange(hourly.size) + (60 - STEP) / 2
        clocks.append(midnight(span.first) + minutes)
        trends.append(np.interp(minutes, middles, hourly.ravel(), left=np.nan, right=np.nan))
    clock = np.concatenate(clocks)

    def held(series: Sequence[Floats]) -> Floats:
        return np.repeat(np.concatenate(series, axis=None), PER_HOUR)

    return FiveMinuteRecord(
        clock=clock,
        change=five_minute_changes(clock, np.concatenate(trends)) + rng.normal(0, five_minute_sd, len(clock)),
        error=hourly_errors(clock // 60, held(net_load), held(forecast)),
        inertia=None if inertia is None else held(inertia),
    )


def repeated_day(net_load: Floats, error_sd: Floats, five_minute_sd: float, inertia: Floats) -> Windows:
    """Return windows in which every day is like this one, with normal forecast errors.

    The dates mean nothing.
    """
    spans = same_month_last_year(date(2001, 6, 1)), last_30_days(date(2001, 5, 16))
    rng = np.random.default_rng(0)
    days = [np.tile(net_load, (span.days, 1)) for span in spans]
    forecasts = [each - error_sd * rng.standard_normal((len(each), HOURS)) for each in days]
    inertias = [np.tile(inertia, (span.days, 1)) for span in spans]
    return Windows(refine(spans, days, forecasts, five_minute_sd, rng, inertias), spans[1], spans[0])
