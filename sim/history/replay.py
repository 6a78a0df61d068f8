"""Real series to replay, joined from users' files and cut into days of local standard time."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from market.base.arrays import HOURS, Floats
from market.base.errors import InputError
from sim.history.argument import SERIES, parse_source
from sim.history.detect import read_file
from sim.history.series import (
    DAILY_MEAN,
    LONGEST_CARRY,
    LONGEST_FILL,
    SHARE,
    Note,
    Series,
    complete,
    fill,
    join_all,
    spikes,
)
from sim.io.time_zones import day_of, first_hour, stamp
from sim.system.schema import System
from sim.system.units import VARIABLE_FUELS
from sim.weather.monthly_gas import DRIVERS, MONTHLY_GAS, WHOLE_MONTHS, whole_months
from sim.weather.season import DAILY

LARGEST_EXCESS = 0.03
"""Wind or solar above the system's capacity that is cut off and not refused, as a share of peak load."""


@dataclass(frozen=True)
class History:
    """The real series that a run replays or is compared with, joined from their files."""

    files: tuple[Path, ...]
    inputs: tuple[Series, ...] = field(repr=False)
    """What a run replays, and so must have for every hour."""
    observed: tuple[Series, ...] = field(repr=False)
    """Prices and output by fuel, which are only shown beside the results."""
    notes: tuple[Note, ...] = field(repr=False)

    def __post_init__(self) -> None:
        if {"gas", MONTHLY_GAS} <= {series.name for series in self.inputs}:
            raise InputError(
                f"{_listed(self.files)}: gas and {MONTHLY_GAS} both set the local price of gas. Give daily "
                "prices or monthly means, not both. SERIES=FILE takes one series alone from a file."
            )

    @property
    def _spanning(self) -> Sequence[Series]:
        """The inputs that bound the dates. Monthly means of other dates do not: `window` names their lack."""
        if max(series.start for series in self.inputs) + HOURS <= min(series.stop for series in self.inputs):
            return self.inputs
        return [series for series in self.inputs if series.name != MONTHLY_GAS]

    @property
    def first_day(self) -> date:
        """Return the first day that every input covers from its first hour."""
        return day_of(max(series.start for series in self._spanning) + HOURS - 1)

    @property
    def last_day(self) -> date:
        """Return the last day that every input covers to its last hour."""
        return day_of(min(series.stop for series in self._spanning) - HOURS)

    def __add__(self, other: "History") -> "History":
        """Return both histories as one. They must have no series in common."""
        return History(
            tuple(dict.fromkeys(self.files + other.files)),
            self.inputs + other.inputs,
            self.observed + other.observed,
            self.notes + other.notes,
        )

    def window(self, start: date, days: int) -> tuple[dict[str, Floats], list[str]]:
        """Return each series as a (days, 24) array by hour beginning, and notes of repairs in those days.

        Fuel prices are (days,). Wind and solar are as their files give them: a run needs `replay`. Only the
        `observed_` series may hold NaN.
        """
        if days < 1:
            raise InputError(f"a history cannot be replayed for {days} days. Ask for at least one.")
        for series in self.inputs:
            if series.name == MONTHLY_GAS:
                _check_months(series, start, days)
        if start < self.first_day or days > (self.last_day - start).days + 1:
            asked = f"{start} is" if days == 1 else f"the {days} days from {start} are"
            raise InputError(
                f"{_listed(self.files)}: the history covers {self.first_day} to {self.last_day}, and {asked} "
                "not within it. Choose other dates, or add files that cover them."
            )
        first = first_hour(start)
        stop = first + days * HOURS
        for series in self.inputs:
            for gap in series.gaps():
                if gap.start < stop and first < gap.stop:
                    raise InputError(f"{_listed(series.files)}: {_unfilled(series.name, series.unit, gap)}")
        arrays = {
            series.name: series.between(first, stop).reshape(days, HOURS)
            for series in (*self.inputs, *self.observed)
        }
        arrays |= {name: arrays[name][:, 0] for name in (*DAILY, MONTHLY_GAS) if name in arrays}
        notes = [note.text for note in self.notes if note.first < stop and first <= note.last]
        return arrays, list(dict.fromkeys(notes))

    def replay(self, system: System, start: date, days: int) -> tuple[dict[str, Floats], list[str]]:
        """Return the `window` as a season takes it, with wind and solar as shares of their capacity.

        Daily temperatures get the system's daily shape. Monthly means of gas bring what else is known of
        their months, so that a few days are priced as they would be among all.
        """
        arrays, notes = self.window(start, days)
        months = whole_months(start, start + timedelta(days - 1))
        for series in self.inputs:
            if series.unit == DAILY_MEAN:
                arrays[series.name] = _on_days(series, months[start.day - 1 :][:days], system)
            if MONTHLY_GAS in arrays and series.name in DRIVERS:
                arrays[WHOLE_MONTHS + series.name] = _on_days(series, months, system)
            if series.name in VARIABLE_FUELS and series.unit != SHARE:
                arrays[series.name], cut = _share(series, arrays[series.name], system, start)
                notes += cut
        if "load" in arrays and (private := system.weather.load.private):
            notes.append(f"load: added {private:,g} MW for private networks (weather.load.private).")
        return arrays, notes


def read_history(specs: Sequence[str], timezone: str) -> History:
    """Join files, each given as `FILE` or `SERIES=FILE`, on the standard time of an IANA zone."""
    joined, notes = read_series(specs, timezone)
    files = tuple(dict.fromkeys(parse_source(spec).path for spec in specs))
    inputs = []
    for series in joined:
        if series.name in SERIES:
            for repair in (fill, complete):
                series, repairs = repair(series)
                notes += repairs
            notes += spikes(series)
            inputs.append(series)
    if not inputs:
        raise InputError(f"{_listed(files)}: nothing to replay. Add a file of {' or '.join(SERIES)}.")
    notes.sort(key=lambda note: (note.first, note.text))
    observed = tuple(series for series in joined if series.name not in SERIES)
    history = History(files, tuple(inputs), observed, tuple(notes))
    if history.last_day < history.first_day:
        spans = "; ".join(f"{each.name}, {stamp(each.start)} to {stamp(each.stop)}" for each in inputs)
        raise InputError(
            f"{_listed(files)}: no whole day of standard time has every series ({spans}). "
            "Give files that share at least one day."
        )
    return history


def read_series(specs: Sequence[str], timezone: str) -> tuple[list[Series], list[Note]]:
    """Read every series in the files, with its gaps as they are. They need not share any day."""
    if not specs:
        raise InputError("a history needs at least one file. Give FILE or SERIES=FILE.")
    files = [read_file(source, timezone) for source in dict.fromkeys(map(parse_source, specs))]
    joined, conflicts = join_all([readings for each in files for readings in each.readings])
    return joined, [note for each in files for note in each.notes] + conflicts


def _check_months(means: Series, start: date, days: int) -> None:
    prices = means.between(first_hour(start), first_hour(start) + days * HOURS)[::HOURS]
    unpriced = (start + timedelta(day) for day in np.flatnonzero(np.isnan(prices)).tolist())
    if months := [*dict.fromkeys(f"{day:%Y-%m} ({day:%B %Y})" for day in unpriced)]:
        raise InputError(
            f"{_listed(means.files)}: {MONTHLY_GAS} has no price for {', '.join(months[:12])}. "
            "Give a mean for every month that is simulated, or choose other dates."
        )


def _on_days(series: Series, dates: Sequence[date], system: System) -> Floats:
    """Return a series on consecutive dates as a season takes it, with NaN where it has no value."""
    first = first_hour(dates[0])
    values = series.between(first, first + len(dates) * HOURS).reshape(-1, HOURS)
    if series.unit == DAILY_MEAN:
        normal = system.weather.temperature.normal(dates)
        return np.asarray(values + normal - normal.mean(axis=1, keepdims=True))
    return values[:, 0] if series.name in DAILY else values


def _unfilled(name: str, unit: str, gap: range) -> str:
    if unit == DAILY_MEAN:
        return f"no {name} from {day_of(gap[0])} through {day_of(gap[-1])}. Supply it, or choose other dates."
    if name in DAILY:
        return (
            f"no {name} price for the {len(gap) // HOURS} days from {day_of(gap[0])} through "
            f"{day_of(gap[-1])}. A price is carried for up to {LONGEST_CARRY} days. "
            "Supply these days, or choose other dates."
        )
    return (
        f"no {name} for the {len(gap)} hours from {stamp(gap[0])} through {stamp(gap[-1])} standard time. "
        f"Gaps of up to {LONGEST_FILL} hours are filled. Supply these hours, or choose other dates."
    )


def _share(series: Series, mw: Floats, system: System, start: date) -> tuple[Floats, list[str]]:
    """Return shares that give back these MW when every unit is in service, and a note if any were cut off."""
    fuel = series.name
    rows = {name: unit.count * unit.mw for name, unit in system.units.items() if unit.fuel == fuel}
    capacity = sum(rows.values())
    excess = np.maximum(mw - capacity, 0.0)
    share = (mw - excess) / (capacity or 1.0)
    if not excess.any():
        return share, []
    day = start + timedelta(int(mw.max(axis=1).argmax()))
    found = f"{fuel} reaches {mw.max():,.0f} MW on {day}, above the system's {capacity:,g} MW"
    remedy = (
        f"Raise it with --set units.{max(rows, key=rows.__getitem__)}.mw=MW" if rows else f"Add a {fuel} unit"
    )
    if excess.max() > LARGEST_EXCESS * system.peak_load:
        raise InputError(f"{_listed(series.files)}: {found}. {remedy}, or replay only other series.")
    return share, [f"{found}. {excess.sum():,.0f} MWh in {(excess > 0).sum()} hours were cut off. {remedy}."]


def _listed(files: Sequence[Path]) -> str:
    return ", ".join(map(str, files))
