"""Regulation by hour: 2015, "Regulation Service (RGS) Requirement Details", and the 2010 proposal."""

from collections.abc import Mapping
from datetime import date
from typing import Literal

import numpy as np

from market.base.arrays import HOURS, Floats, Ints
from market.design.ercot.five_minute_record import Direction, Windows
from market.design.ercot.hour_blocks import Posting, by_group, percentile_by_group

MethodYear = Literal[2010, 2015]

PERCENTILE = 98.8
EXHAUSTION_RATE = 0.012
SEVERE_WEATHER = 2.0
"""The multiple on days of severe stress (2015, "Introduction")."""
FEBRUARY_2011 = date(2011, 2, 1)
"""The first month whose last 30 days were all dispatched every five minutes (2010, "Proposal cont.")."""


def regulation(
    windows: Windows,
    direction: Direction,
    *,
    method: MethodYear = 2015,
    percentile: float = PERCENTILE,
    prior_year: Floats | None = None,
    wind_growth: Floats | None = None,
) -> Posting:
    """Return the month's regulation requirement for each hour, in normal weather.

    `prior_year` is last year's, which only the 2010 method weighs.
    """
    record = windows.record
    base = largest(percentiles(windows, direction, method, percentile, wind_growth), prior_year)
    mw, set_by, terms = base.mw, np.array(base.set_by, dtype=object), dict(base.terms)
    if record.cps1 is not None:
        terms["cps1_factor"] = cps1_factor(windows.within(record.cps1, windows.recent), record.hour)
        set_by[(terms["cps1_factor"] > 1) & (mw > 0)] += "+cps1"
        mw = mw * terms["cps1_factor"]
    if direction in record.required:
        calls = record.deployed.get(direction, np.maximum(_toward(direction, record.change), 0.0))
        terms["exhaustion_rate"], terms["exhaustion"] = back_cast(
            windows.within(calls, windows.recent), record.required[direction], record.hour
        )
        set_by[terms["exhaustion"] > mw] = "exhaustion"
        mw = np.fmax(mw, terms["exhaustion"])
    return Posting(mw, tuple(set_by), terms)


def percentiles(
    windows: Windows,
    direction: Direction,
    method: MethodYear,
    percentile: float,
    wind_growth: Floats | None = None,
) -> dict[str, Floats]:
    """Return (T,) percentiles of same-signed changes and of deployments, by name.

    Each window has its own (2015, "Procedure").

    `wind_growth` is added to the values from the year before, and to those alone.
    """
    record = windows.record
    change = _toward(direction, record.change)
    series = {"changes": np.where(change > 0, change, np.nan)}
    if direction in record.deployed:
        series["deployments"] = record.deployed[direction]
    terms = {}
    for name, values in series.items():
        recent, earlier = (
            percentile_by_group(percentile, windows.within(values, span), record.hour)
            for span in (windows.recent, windows.year_before)
        )
        terms[f"{name}_last_30_days"] = recent
        terms[f"{name}_year_before"] = earlier if wind_growth is None else earlier + wind_growth
    unused = unused_deployments(method, windows.month)
    return {name: values for name, values in terms.items() if name not in unused}


def unused_deployments(method: MethodYear, month: date) -> tuple[str, ...]:
    """Return the names of the deployment terms that a methodology leaves out in a month.

    The 2010 method leaves out those that date from 15-minute dispatch ("Proposal cont.").
    """
    if method == 2015:
        return ()
    if month >= FEBRUARY_2011:
        return ("deployments_year_before",)
    return ("deployments_last_30_days", "deployments_year_before")


def largest(terms: Mapping[str, Floats], prior_year: Floats | None = None) -> Posting:
    """Return the base requirement: the largest of the terms in each hour.

    In 2010 dispatch went from 15 minutes to 5, so last year's counts by half.
    """
    candidates = dict(terms) if prior_year is None else {**terms, "half_prior_requirement": prior_year / 2}
    stacked = np.nan_to_num([np.zeros(HOURS), *candidates.values()])
    names = ["zero", *candidates]
    return Posting(stacked.max(axis=0), tuple(names[each] for each in stacked.argmax(axis=0)), candidates)


def required_year_before(windows: Windows, direction: Direction) -> Floats:
    """Return (T,) MW required a year before, as the median, which leaves out days of severe weather."""
    record = windows.record
    return by_group(np.median, windows.within(record.required[direction], windows.year_before), record.hour)


def wind_increment(per_1000_mw: Floats, added_mw: float) -> Floats:
    """Return the MW of regulation that new wind capacity adds.

    `added_mw` is nameplate capacity added since the end of the month a year before (2015, "Procedure").
    """
    return per_1000_mw * added_mw / 1000


def cps1_factor(scores: Floats, hour: Ints) -> Floats:
    """Return (T,) the multiple of the requirement that poor CPS1 scores call for.

    It is 10% more in hours that scored under 100 if the mean did too, or 20% under 90 (2015, "Procedure").
    """
    known = scores[~np.isnan(scores)]
    # Scores that average exactly 100 must not fall below it by rounding.
    mean = round(known.mean(), 9) if known.size else np.inf
    factor = 1.2 if mean < 90 else 1.1 if mean < 100 else 1.0
    return np.where(by_group(np.mean, scores, hour).round(9) < 100, factor, 1.0)


def back_cast(calls: Floats, required: Floats, hour: Ints) -> tuple[Floats, Floats]:
    """Return each hour's share of intervals that used up the requirement in force (2015, "Summary").

    Also, where that is above 1.2%, the least MW that no more than 1.2% of the calls exceeded. Elsewhere NaN.
    """
    calls = np.where(np.isnan(required), np.nan, calls)
    exhausted = np.where(np.isnan(calls), np.nan, (calls >= required) & (calls > 0))
    rate = by_group(np.mean, exhausted, hour)
    enough = by_group(lambda each: np.sort(each)[-1 - int(EXHAUSTION_RATE * len(each) + 1e-9)], calls, hour)
    return rate, np.where(rate > EXHAUSTION_RATE + 1e-12, enough, np.nan)


def in_severe_weather(normal: Posting) -> Posting:
    """Return the requirement doubled, as on a day of severe weather."""
    set_by = tuple(f"{term}+severe_weather" for term in normal.set_by)
    return Posting(SEVERE_WEATHER * normal.mw, set_by, normal.terms)


def _toward(direction: Direction, change: Floats) -> Floats:
    return change if direction == "up" else -change
