"""What was understood of one history file, for a user to check."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import UTC
from typing import Any

import numpy as np

from sim.history.argument import SERIES, parse_source
from sim.history.detect import read_file
from sim.history.series import OBSERVED, Series, fill, join_all, spikes
from sim.io.time_zones import day_of, stamp, standard_time


@dataclass(frozen=True)
class SeriesSummary:
    """The span and level of one series after repair. A fuel price holds in each hour of its day."""

    unit: str
    file_unit: str
    first: str
    last: str
    """The starts of its first and last hours, in standard time."""
    hours: int
    """From the first to the last."""
    missing: int
    """Those of them that are in gaps too long to fill."""
    mean: float
    max: float


@dataclass(frozen=True)
class HistorySummary:
    """The series, repairs and gaps of one history file, as `reservelab check` reports them."""

    file: str
    kind: str
    rows: int
    clock: str
    """The standard time of the spans, such as UTC-05:00."""
    series: dict[str, SeriesSummary]
    """What a run can replay."""
    observed: dict[str, SeriesSummary]
    """What is only shown beside the results, or fitted."""
    repairs: list[str]
    gaps: list[str]
    """Those that a run must avoid."""
    ignored_columns: list[str]

    def as_json(self) -> dict[str, Any]:
        """Return the summary as plain dictionaries and lists."""
        return asdict(self)

    def lines(self) -> Iterator[str]:
        """Yield the summary as lines of text."""
        yield f"{self.file}: {self.kind}, {self.rows:,} rows. Times are {self.clock}."
        for label, group in (("", self.series), (", only shown", self.observed)):
            for name, each in group.items():
                read = "" if each.file_unit == each.unit else f", from {each.file_unit}"
                yield (
                    f"  {name} ({each.unit}{read}{label}): {each.hours:,} hours from {each.first} through "
                    f"{each.last}, mean {_brief(each.mean)}, max {_brief(each.max)}"
                )
        for title, items in (("Repairs and notes", self.repairs), ("Gaps that are not filled", self.gaps)):
            yield f"{title}:" + ("" if items else " none")
            yield from (f"  {item}" for item in items)
        yield f"Ignored columns: {', '.join(self.ignored_columns) or 'none'}"


def describe_history(spec: str, timezone: str | None = None) -> HistorySummary:
    """Read one history, given as `FILE` or `SERIES=FILE`, and summarise it.

    A file that is no history raises `sim.io.tables.NoHeaderError`.
    """
    contents = read_file(parse_source(spec), timezone)
    joined, notes = join_all(contents.readings)
    notes = contents.notes + notes
    inputs, observed, gaps = {}, {}, []
    for series in joined:
        file_unit = contents.units.get(series.name, series.unit)
        if series.name in SERIES:
            series, repairs = fill(series)
            notes += repairs + spikes(series)
            inputs[series.name] = _summary(series, file_unit)
            gaps += [f"{series.name}: {stamp(gap[0])} through {stamp(gap[-1])}" for gap in series.gaps()]
        else:
            observed[series.name.removeprefix(OBSERVED)] = _summary(series, file_unit)
    clock = standard_time(contents.home.key, day_of(min(series.start for series in joined)))
    return HistorySummary(
        file=str(contents.source.path),
        kind=contents.kind,
        rows=contents.rows,
        clock="UTC+00:00" if clock == UTC else str(clock),
        series=inputs,
        observed=observed,
        repairs=list(dict.fromkeys(note.text for note in notes)),
        gaps=gaps,
        ignored_columns=[name for name, used in contents.columns.items() if not used],
    )


def _summary(series: Series, file_unit: str) -> SeriesSummary:
    values = series.values
    return SeriesSummary(
        unit=series.unit,
        file_unit=file_unit,
        first=stamp(series.start),
        last=stamp(series.stop - 1),
        hours=len(values),
        missing=int(np.isnan(values).sum()),
        mean=float(np.nanmean(values)),
        max=float(np.nanmax(values)),
    )


def _brief(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
