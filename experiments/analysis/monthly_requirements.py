"""Set one month's reserve requirements from an operator's own files, by ERCOT's methodology."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, model_validator

from experiments.formatting import aligned
from market.base.arrays import HOURS, Floats
from market.base.errors import InputError
from market.base.schema import Schema
from market.design.ercot import non_spin, regulation, responsive
from market.design.ercot.five_minute_record import (
    DIRECTIONS,
    PER_HOUR,
    Direction,
    Span,
    Windows,
    day_at,
    last_30_days,
    same_month_last_year,
)
from market.design.ercot.hour_blocks import FIRST_BLOCK, Posting
from market.design.loader import reference_frequency
from sim.io.operator_records.by_hour import read_hours
from sim.io.operator_records.five_minute import read_record

REGULATION = ("reg_up", "reg_down")


class RequirementsRequest(Schema):
    """The options of `reservelab requirements`, which describes each."""

    file: Path
    method: regulation.MethodYear
    month: date
    study_date: date | None = None
    interval_ending: bool = False
    partial: bool = False
    prior_year: Path | None = None
    last_month: Path | None = None
    wind_table: Path | None = None
    wind_growth: float | None = None
    severe_weather: bool = False
    non_spin_variant: non_spin.VariantName | None = None
    largest_unit: NonNegativeFloat = non_spin.LARGEST_UNIT
    first_block: int = Field(FIRST_BLOCK, ge=1, le=HOURS)
    rrs: responsive.Mode | None = None
    inertia: Path | None = None
    load_offered: float = Field(1.0, ge=0, le=1)
    load_spread: float = Field(0.0, ge=0, le=1)

    @model_validator(mode="after")
    def _options_agree(self) -> Self:
        day_ahead = self.inertia is not None
        faults = {
            "--wind-table and --wind-growth go together. Give both.": (self.wind_table is None)
            != (self.wind_growth is None),
            "only the 2010 method weighs --prior-year. Drop it, or give --method 2010.": self.prior_year
            and self.method != 2010,
            "--rrs day-ahead needs the day's inertia. Give --inertia FILE.": self.rrs == "day-ahead"
            and not day_ahead,
            "only --rrs day-ahead reads --inertia. Drop one of them.": day_ahead
            and self.rrs not in (None, "day-ahead"),
            "--load-offered and --load-spread apply to day-ahead RRS. Give --inertia FILE.": not day_ahead
            and (self.load_offered, self.load_spread) != (1, 0),
        }
        for message, found in faults.items():
            if found:
                raise ValueError(message)
        return self


LEFT_OUT = {
    "nsrs": "Non-Spin is left out. It needs a column net_load_forecast.",
    "rrs": "Responsive reserve is left out. It needs a column inertia, --inertia FILE or --rrs fixed.",
}


@dataclass(frozen=True)
class MonthlyRequirements:
    """A month's hourly requirements in MW, with the study windows and the notes behind them."""

    request: RequirementsRequest
    windows: Windows
    postings: dict[str, Posting]
    """By product."""
    notes: list[str]

    def as_json(self) -> dict[str, Any]:
        """Return what `reservelab requirements --json` prints."""
        spans = {"last_30_days": self.windows.recent, "year_before": self.windows.year_before}
        return {
            **{name: _listed(each.mw) for name, each in self.postings.items()},
            "set_by": {name: list(each.set_by) for name, each in self.postings.items()},
            "terms": {
                name: {term: _listed(values) for term, values in each.terms.items()}
                for name, each in self.postings.items()
            },
            "method": self.request.method,
            "month": f"{self.request.month:%Y-%m}",
            "windows": {name: [str(day) for day in span] for name, span in spans.items()},
            "notes": self.notes,
        }

    def as_text(self) -> str:
        """Return a table of each hour's MW for each product, and the term that set them."""
        columns = [["hour ending", *(f"{hour + 1:>11}" for hour in range(HOURS))]]
        for name, each in self.postings.items():
            columns += [[f"{name:>8}", *(f"{mw:>8,.0f}" for mw in each.mw)], ["set by", *each.set_by]]
        title = (
            f"MW for {self.request.month:%Y-%m} by the {self.request.method} method, from "
            f"{_dates(self.windows.recent)} and {_dates(self.windows.year_before)}"
        )
        return f"{title}\n\n{aligned([*zip(*columns, strict=True)], labels=len(columns))}"


def set_quantities(request: RequirementsRequest) -> MonthlyRequirements:
    """Compute a month's regulation and, where the files allow, its Non-Spin and responsive reserve."""
    windows, notes = _windows(request)
    variant = non_spin.VARIANTS[
        request.non_spin_variant or non_spin.variant_in_force(request.method, request.month)
    ]
    prior, growth = _prior_year(request, windows, notes), _wind_growth(request)
    postings = {
        name: regulation.regulation(
            windows, way, method=request.method, prior_year=prior.get(way), wind_growth=growth.get(way)
        )
        for name, way in zip(REGULATION, DIRECTIONS, strict=True)
    }
    if windows.record.deployed and (unused := regulation.unused_deployments(request.method, request.month)):
        notes.append(
            "The 2010 method ranks deployments of the last 30 days only, and only for months from 2011-02. "
            f"Not weighed: {', '.join(unused)}."
        )
    for name, posting in postings.items():
        if (hours := np.flatnonzero(posting.terms.get("exhaustion", 0) > 0) + 1).size:
            notes.append(
                f"{name} was used up in over 1.2% of intervals in the hours ending "
                f"{', '.join(map(str, hours))}. If deployments stop at the requirement, "
                "they understate the increase: give the uncapped signal."
            )
    if windows.record.error is not None:
        _check_cover(windows, windows.record.error, "hours of forecast", notes, each_hour=1)
        nsrs = non_spin.non_spin(
            windows, postings["reg_up"].mw, request.largest_unit, variant, request.first_block
        )
        postings["nsrs"] = _complete(request, nsrs, "forecast in the study windows")
    elif request.non_spin_variant:
        raise InputError(f"{request.file}: Non-Spin needs a forecast. Add a column net_load_forecast.")
    if rrs := _responsive(request, windows, variant):
        postings["rrs"] = rrs
    # Non-Spin is posted for the whole month, so it takes off the normal requirement.
    if request.severe_weather:
        postings |= {name: regulation.in_severe_weather(postings[name]) for name in REGULATION}
    absent = [why for name, why in LEFT_OUT.items() if name not in postings]
    return MonthlyRequirements(request, windows, postings, absent + notes)


def _windows(request: RequirementsRequest) -> tuple[Windows, list[str]]:
    record, notes = read_record(request.file, interval_ending=request.interval_ending)
    study_date = request.study_date or day_at(int(record.clock.max()))
    if request.last_month:
        tables = _regulation_table(request.last_month, (request.month.month - 2) % 12 + 1)
        recent = last_30_days(study_date).holds(record.clock)
        required = {
            way: np.where(recent, table[record.hour], record.required.get(way, np.nan))
            for way, table in tables.items()
        }
        record = replace(record, required=required)
    windows = Windows(record, last_30_days(study_date), same_month_last_year(request.month))
    for span in (windows.recent, windows.year_before):
        if np.isnan(windows.within(record.change, span)).all() and not request.partial:
            raise InputError(
                f"{request.file}: there is no five-minute data from {_dates(span)}, which the study for "
                f"{request.month:%Y-%m} needs. Add those days, check --month, or give --partial to "
                "use the other window alone."
            )
    changes = windows.within(record.change, windows.recent, windows.year_before)
    if absent := sorted(set(range(HOURS)) - set(record.hour[~np.isnan(changes)].tolist())):
        raise InputError(
            f"{request.file}: neither {_dates(windows.recent)} nor {_dates(windows.year_before)} has a "
            f"five-minute change in hour ending {absent[0] + 1}. Give whole days."
        )
    _check_cover(windows, record.change, "five-minute changes", notes, each_hour=PER_HOUR)
    if not 0 < (request.month - study_date).days <= 62:
        notes.append(
            f"The study date, {study_date}, is not in the two months before the month. Check --month."
        )
    return windows, notes


def _check_cover(windows: Windows, values: Floats, what: str, notes: list[str], each_hour: int) -> None:
    for span in (windows.recent, windows.year_before):
        found = int((~np.isnan(windows.within(values, span))).sum())
        expected = span.days * HOURS * each_hour
        # A window's first change, and the hour that the clock skips in spring, are no gaps.
        if found < expected - each_hour - 2:
            notes.append(f"{_dates(span)} has only {found:,} of {expected:,} {what}.")


def _prior_year(request: RequirementsRequest, windows: Windows, notes: list[str]) -> dict[Direction, Floats]:
    if request.method != 2010:
        return {}
    if request.prior_year:
        return _regulation_table(request.prior_year, request.month.month)
    prior = {way: regulation.required_year_before(windows, way) for way in windows.record.required}
    if len(prior) < len(DIRECTIONS) or np.isnan([*prior.values()]).any():
        notes.append(
            "Last year's requirement is not given, so half of it is not weighed. Give --prior-year FILE."
        )
    return prior


def _wind_growth(request: RequirementsRequest) -> dict[Direction, Floats]:
    if request.wind_table is None or request.wind_growth is None:
        return {}
    tables = _regulation_table(request.wind_table, request.month.month, signed=True)
    return {way: regulation.wind_increment(table, request.wind_growth) for way, table in tables.items()}


def _regulation_table(path: Path, month: int, *, signed: bool = False) -> dict[Direction, Floats]:
    """Read a file's (24,) MW of regulation in each direction, for one month."""
    return dict(zip(DIRECTIONS, read_hours(path, REGULATION, month, signed=signed), strict=True))


def _responsive(
    request: RequirementsRequest, windows: Windows, variant: non_spin.NonSpinVariant
) -> Posting | None:
    """Compute responsive reserve, by default as the method had it in that month, if the files allow."""
    table = reference_frequency()
    if request.inertia:
        (inertia,) = read_hours(request.inertia, ["inertia"], request.month.month)
        load = responsive.Participation(request.load_offered, request.load_spread)
        return responsive.day_ahead(inertia, table.cases(), table.minimum_pfr, load)
    was_fixed = request.method == 2010 or request.month < non_spin.JUNE_2015
    if request.rrs == "fixed" or (request.rrs is None and was_fixed):
        return responsive.fixed(from_non_spin=variant.in_responsive)
    if windows.record.inertia is None:
        if request.rrs:
            raise InputError(f"{request.file}: year-ahead RRS needs a column inertia, in GW·s. Add one.")
        return None
    posting = responsive.year_ahead(windows, table.cases())
    return _complete(request, posting, f"inertia from {_dates(windows.year_before)}")


def _complete(request: RequirementsRequest, posting: Posting, what: str) -> Posting:
    if np.isnan(posting.mw).any():
        raise InputError(
            f"{request.file}: the block with hour ending {np.isnan(posting.mw).argmax() + 1} has no {what}. "
            "Fill the column in, or remove it."
        )
    return posting


def _dates(span: Span) -> str:
    return f"{span.first} to {span.last}"


def _listed(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else round(value, 6) + 0.0 for value in values.tolist()]
