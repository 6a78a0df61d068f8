"""Non-Spin by four-hour block: 2015, "Non-Spinning Reserve Service (NSRS) Requirement Details"."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from market.base.arrays import HOURS, Floats
from market.design.ercot.five_minute_record import Windows
from market.design.ercot.hour_blocks import (
    EACH_HOUR,
    FIRST_BLOCK,
    ON_PEAK,
    Posting,
    blocks,
    by_group,
    percentile_by_group,
)
from market.design.ercot.regulation import MethodYear

VariantName = Literal["before-june-2015", "after-june-2015", "lower-2016"]

JUNE_2015 = date(2015, 6, 1)
LARGEST_UNIT = 1375.0
"""MW: ERCOT's (Brattle section III.A)."""


@dataclass(frozen=True)
class NonSpinVariant:
    """One version of the Non-Spin method: its percentiles of forecast error, and its cap in MW."""

    percentile: float = 95
    night_percentile: float | None = None
    """For the blocks with no on-peak hour, if it differs."""
    in_responsive: float = 0
    """MW that are bought as responsive reserve instead."""
    cap: float = 2000


VARIANTS: dict[VariantName, NonSpinVariant] = {
    "before-june-2015": NonSpinVariant(in_responsive=500, cap=1500),
    "after-june-2015": NonSpinVariant(),
    # Brattle section V.A gives the 70th to the 80th, "overnight". The midpoint and the hours are assumptions.
    "lower-2016": NonSpinVariant(night_percentile=75),
}


def variant_in_force(method: MethodYear, month: date) -> VariantName:
    """Return the name of the Non-Spin variant that a methodology applies in a month.

    The 2010 paper has the cap and the floor that returned in June 2015.
    """
    return "before-june-2015" if method == 2015 and month < JUNE_2015 else "after-june-2015"


def non_spin(
    windows: Windows,
    reg_up: Floats,
    largest_unit: float,
    variant: NonSpinVariant,
    first_block: int = FIRST_BLOCK,
) -> Posting:
    """Return each hour's Non-Spin requirement, from a percentile of net-load forecast errors.

    Unlike regulation, it pools the two windows ("Procedure"). NaN in a block that has no forecast.
    """
    record, block = windows.record, blocks(first_block)
    assert record.error is not None, "Non-Spin needs a forecast"
    errors = windows.within(record.error, windows.recent, windows.year_before)
    uncertainty = percentile_by_group(variant.percentile, errors, record.hour, block)
    if variant.night_percentile is not None:
        at_night = percentile_by_group(variant.night_percentile, errors, record.hour, block)
        uncertainty = np.where(np.isin(block, block[ON_PEAK]), uncertainty, at_night)
    mean_reg_up = by_group(np.mean, reg_up, EACH_HOUR, block)
    over_forecast = np.maximum(-by_group(np.mean, errors, record.hour, block), 0.0)
    studied = uncertainty - variant.in_responsive - mean_reg_up + over_forecast
    floor = ON_PEAK * max(largest_unit - variant.in_responsive, 0.0)
    floored = np.maximum(studied, floor)
    set_by = np.select(
        [floored > variant.cap, (studied < floor) & (floor > 0), studied < 0, over_forecast > 1e-6],
        ["cap", "floor", "zero", "percentile+over_forecast"],
        "percentile",
    )
    terms = {
        "percentile": uncertainty,
        "mean_reg_up": mean_reg_up,
        "in_responsive": np.full(HOURS, float(variant.in_responsive)),
        "over_forecast": over_forecast,
        "floor": floor,
        "cap": np.full(HOURS, float(variant.cap)),
    }
    mw = np.minimum(floored, variant.cap)
    if variant.in_responsive:
        # Until June 2015 the floor came after the cap.
        mw, set_by = np.maximum(mw, floor), np.where(floor > mw, "floor", set_by)
    return Posting(mw, tuple(set_by.tolist()), terms)
