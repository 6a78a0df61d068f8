"""Histories as the estimators take them: whole days, with NaN where nothing is known."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import groupby

import numpy as np

from market.base.arrays import HOURS, Bools, Floats
from market.base.errors import InputError
from sim.history.argument import LOAD_ERROR, SERIES
from sim.history.replay import read_series
from sim.history.series import DAILY_MEAN, OBSERVED, SHARE, Series, fill
from sim.io.time_zones import day_of, first_hour
from sim.system.units import VARIABLE_FUELS
from sim.weather.monthly_gas import MONTHLY_GAS
from sim.weather.shapes import Dates

PEAK_SHARE = 0.85
LOOK_AHEAD = 90
"""Where a file gives no capacity, the highest hour up to this many days later is `PEAK_SHARE` of it."""
QUARTER = 91


@dataclass(frozen=True)
class CalibrationRecord:
    """A real series to fit, with any assumption that was made in preparing it."""

    series: Series
    assumption: str = ""

    @property
    def dates(self) -> list[date]:
        """Return the days of the series' span that have at least their middle in it."""
        first, last = day_of(self.series.start + HOURS // 2), day_of(self.series.stop - 1 - HOURS // 2)
        return [first + timedelta(day) for day in range((last - first).days + 1)]

    def on(self, dates: Dates) -> Floats:
        """Return the (days, 24) values on consecutive dates, with NaN where there are none."""
        first = first_hour(dates[0])
        return self.series.between(first, first + HOURS * len(dates)).reshape(-1, HOURS)

    @property
    def files(self) -> str:
        """Return the names of the series' files, or their number and range if there are many."""
        names = sorted(path.name for path in self.series.files)
        return ", ".join(names) if len(names) <= 6 else f"{len(names)} files from {names[0]} to {names[-1]}"


def read_records(specs: Sequence[str], timezone: str) -> tuple[dict[str, CalibrationRecord], list[str]]:
    """Read histories by series, with wind and solar as shares of capacity, and notes of repairs."""
    joined, notes = read_series(specs, timezone)
    given = {series.name: series for series in joined}
    for each in joined:
        if each.name == MONTHLY_GAS or each.unit == DAILY_MEAN:
            raise InputError(
                f"{CalibrationRecord(each).files}: means by the day or month can be replayed, but fitting "
                f"takes {'daily gas prices' if each.name == MONTHLY_GAS else 'hourly temperatures'}. "
                "Give those, or leave the file out."
            )
    records = {}
    for name in (name for name in SERIES if name in given):
        # A local price that was carried forward would hide how it follows the cold.
        series, repairs = (given[name], []) if name == "gas" else fill(given[name])
        notes += repairs
        in_mw = name in VARIABLE_FUELS and series.unit != SHARE
        records[name] = (
            _share(series, given.get(f"{OBSERVED}{name}_capacity")) if in_mw else CalibrationRecord(series)
        )
    if OBSERVED + LOAD_ERROR in given:
        records[LOAD_ERROR] = CalibrationRecord(given[OBSERVED + LOAD_ERROR])
    return records, list(dict.fromkeys(note.text for note in notes))


def _share(output: Series, installed: Series | None) -> CalibrationRecord:
    record = np.fmax.accumulate(output.values)
    capacity = record[np.minimum(np.arange(len(record)) + HOURS * LOOK_AHEAD, len(record) - 1)] / PEAK_SHARE
    stated = np.nan * capacity if installed is None else installed.between(output.start, output.stop)
    capacity = np.where(stated > 0, stated, capacity)
    shares = np.minimum(output.values / np.where(capacity > 0, capacity, np.nan), 1.0)
    assumption = (
        f"Assumption: the highest hour up to {LOOK_AHEAD} days later is {PEAK_SHARE:.0%} of capacity, "
        "which the files do not give."
    )
    mostly_stated = (stated > 0).sum() > 0.99 * np.isfinite(output.values).sum()
    return CalibrationRecord(replace(output, values=shares, unit=SHARE), "" if mostly_stated else assumption)


def in_months(dates: Dates, months: Collection[int]) -> Bools:
    """Return whether each date is in one of these months."""
    return np.array([day.month in months for day in dates], dtype=bool)


def seasons(dates: Dates, months: Collection[int]) -> list[list[date]]:
    """Return each nearly whole run of these months or, with all twelve, each quarter back from the end."""
    if len(set(months)) == 12:
        runs = [list(dates[max(end - QUARTER, 0) : end]) for end in range(len(dates), 0, -QUARTER)][::-1]
    else:
        runs = [list(run) for inside, run in groupby(dates, lambda day: day.month in months) if inside]
    return [run for run in runs if len(run) >= 0.8 * max(map(len, runs))]
