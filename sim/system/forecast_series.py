"""A system's own day-ahead forecasts, hour by hour: load, units' available MW, and requirements."""

import base64
import hashlib
import lzma
from collections.abc import Mapping
from datetime import date, timedelta
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator, SerializationInfo

from market.base.arrays import HOURS, Floats
from market.base.errors import InputError
from market.base.schema import Document

LOAD = "load"
REQUIREMENT = "requirement."
"""Before a name, it marks a series that designs can ask for."""


class OwnSeries:
    """A system's hourly day-ahead series, over whole days from `first`.

    It is no dataclass, because pydantic would take one apart whenever a setting is applied.
    """

    def __init__(self, first: date, mw: Mapping[str, Floats], rated: Mapping[str, float]) -> None:
        self.first = first
        self.mw = mw
        """(days, T) under `load`, a row of units, or a requirement's marked name."""
        self.rated = rated
        """Those rows' `mw` as they were read, so that a setting which resizes a unit resizes its series."""

    @property
    def days(self) -> int:
        """Return the number of days that the series cover."""
        return len(next(iter(self.mw.values())))

    @property
    def last(self) -> date:
        """Return the last day that the series cover."""
        return self.first + timedelta(self.days - 1)

    @property
    def requirements(self) -> dict[str, Floats]:
        """Return the (days, T) MW of each requirement, by its name without the mark."""
        marked = (name for name in self.mw if name.startswith(REQUIREMENT) and name not in self.rated)
        return {name.removeprefix(REQUIREMENT): self.mw[name] for name in marked}

    def share(self, row: str) -> Floats:
        """Return a row of units' (days, T) available output, as a share of its capacity when read."""
        return self.mw[row] / self.rated[row]

    def window(self, start: date, days: int, system: object = "the system") -> "OwnSeries":
        """Return a copy of these days, which the series must cover. `system` is named in the error."""
        skipped = (start - self.first).days
        if skipped < 0 or skipped + days > self.days:
            asked = f"{start} is" if days == 1 else f"the {days} days from {start} are"
            raise InputError(
                f"{system}: its series cover {self.first} to {self.last}, and {asked} not within them. "
                "Give another --start, or fewer --days."
            )
        cut = {name: values[skipped : skipped + days].copy() for name, values in self.mw.items()}
        return OwnSeries(start, cut, self.rated)

    @cached_property
    def outline(self) -> Document:
        """Return the span, columns and checksum that stand for the values in a record or a fingerprint."""
        return {
            "first": self.first.isoformat(),
            "days": self.days,
            "columns": [*self.mw],
            "rated": dict(self.rated),
            "sha256": hashlib.sha256(self._bytes()).hexdigest(),
        }

    def packed(self) -> Document:
        """Return the outline with the values compressed, small enough to keep in a record."""
        return self.outline | {"values": base64.b64encode(lzma.compress(self._bytes())).decode()}

    @classmethod
    def unpacked(cls, document: Document) -> "OwnSeries":
        """Rebuild series from what `packed` gave, and refuse values that fail its checksum."""
        columns, days = document["columns"], document["days"]
        try:
            packed = base64.b64decode(document["values"])
            raw = lzma.LZMADecompressor().decompress(packed, 8 * HOURS * days * len(columns))
        except lzma.LZMAError:
            raw = b""
        if hashlib.sha256(raw).hexdigest() != document["sha256"]:
            raise ValueError("its values are not those that were recorded. Give the file as it was written.")
        values = np.frombuffer(raw, "<f8").reshape(len(columns), days, HOURS)
        first = date.fromisoformat(document["first"])
        return cls(first, dict(zip(columns, values, strict=True)), document["rated"])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, OwnSeries) and self.outline == other.outline

    def __hash__(self) -> int:
        return hash(self.outline["sha256"])

    def _bytes(self) -> bytes:
        return np.array([*self.mw.values()], dtype="<f8").tobytes()


def _validated(value: Any) -> OwnSeries | None:
    if value is None or isinstance(value, OwnSeries):
        return value
    if isinstance(value, dict) and {"first", "days", "columns", "rated", "sha256", "values"} <= set(value):
        return OwnSeries.unpacked(value)
    raise ValueError("they belong in series.csv, beside system.toml. Put them there.")


def _serialised(series: OwnSeries | None, info: SerializationInfo) -> Any:
    return series.outline if series and info.mode_is_json() else series


SeriesField = Annotated[OwnSeries | None, PlainValidator(_validated), PlainSerializer(_serialised)]
