"""Which column of a fleet's table gives each field of a unit, and its values in that field's unit."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from market.base.arrays import Floats
from market.base.schema_errors import alternatives
from sim.io.cells import UNCALCULATED
from sim.io.tables import Table
from sim.system.fleet_headings import (
    FIELDS,
    NAME,
    NEEDS_A_UNIT,
    OWN_MARK,
    UNITS,
    Conversion,
    Meaning,
    meaning_of,
    resembles,
)
from sim.system.units import Unit

NOTES = "notes"
_NOT_APPLICABLE = ("-", "–", "—", "--", "n/a", "na", "n.a.", "none")
_KEEP_THEIR_CASE = (NAME, "owner", "zone")
_LARGEST_START_COST_PER_MW = 1000


@dataclass(frozen=True)
class Column:
    """A column of a fleet's table, as it was understood."""

    name: str
    """Normalised."""
    typed: str
    meaning: Meaning
    values: list[Any]
    """By row, before any conversion. None for a blank or a bad cell."""
    faults: dict[int, str]
    """What is wrong with a cell, by row."""
    conversion: Conversion = Conversion()  # noqa: RUF009
    guess: str = ""
    """The unit that its numbers suggest, where the heading names none."""

    @property
    def is_ours(self) -> bool:
        """Whether its heading is the field's own name."""
        return self.meaning.rank < 0

    @property
    def reading(self) -> str:
        """The field that it was taken for, and any conversion, in words."""
        factor, power, _ = self.conversion
        steps = [f"× {factor:.6g}"] * (factor != 1) + [f"{'×' if power > 0 else '/'} mw"] * bool(power)
        guessed = f", taken to be in {self.guess}" * bool(self.guess)
        return self.meaning.field + guessed + (f" ({' '.join(steps)})" if steps else "")

    def converted(self, row: int, mw: float) -> Any:
        """Return a row's value in the unit of its field, for a unit of so many MW."""
        factor, power, _ = self.conversion
        if (value := self.values[row]) is None or (factor, power) == (1, 0):
            return value
        # So that 7100 Btu/kWh is 7.1, to the last digit.
        return float(f"{value * factor * mw**power:.14g}")


def understood(table: Table) -> dict[str, list[Column]]:
    """Return the columns that could give each field, the likeliest first."""
    found: dict[str, list[Column]] = {}
    meanings = [
        (meaning_of(typed), name, typed) for name, typed in zip(table.columns, table.headings, strict=True)
    ]
    for meaning, name, typed in sorted(
        (each for each in meanings if each[0]), key=lambda each: _rank(each[0])
    ):
        assert meaning is not None
        cells = table.cells[table.columns.index(name)]
        if meaning.rank < 0 or (any(cell != "" for cell in cells) and not _is_wordy(meaning.field, cells)):
            is_repeat = meaning.rank >= 0 and table.columns.count(name) > 1
            found.setdefault(meaning.field, []).extend(
                [] if is_repeat else [_column(table, name, typed, meaning)]
            )
    return {field: columns for field, columns in found.items() if columns}


def _rank(meaning: Meaning | None) -> tuple[bool, int]:
    return (not meaning.is_known, meaning.rank) if meaning else (True, 0)


def heading_faults(column: Column) -> Iterator[str]:
    """Yield what is wrong with the unit that a column's heading names, or with its naming none."""
    field, unit = column.meaning.field, column.meaning.unit
    own = f"If the column is your own, put {OWN_MARK} before its heading."
    if not column.meaning.is_known:
        yield (
            f"column '{column.typed}' was taken for {field}, but its unit cannot be converted. "
            f"Give it in one of {', '.join(UNITS[field])}. {own}"
        )
    elif (
        not unit
        and not column.is_ours
        and field in NEEDS_A_UNIT
        and not re.search("minutes|days", column.name)
    ):
        yield (
            f"column '{column.typed}' was taken for {field}, but names no unit. Add "
            f"{NEEDS_A_UNIT[field]}. {own}"
        )


def look_alikes(table: Table, lacking: list[str]) -> dict[str, list[str]]:
    """Return the columns that may have been meant for a field that is `lacking`, each with those fields."""
    found = {}
    for column, cells in zip(table.columns, table.cells, strict=True):
        if column not in (*FIELDS, NOTES) and not column.startswith(OWN_MARK):
            # `zone` is younger than tables with a heading like it.
            meant = [each for each in lacking if each != "zone" and resembles(column, each)]
            if meant := [each for each in meant if not _is_wordy(each, cells)]:
                found[column] = meant
    return found


def _is_wordy(field: str, cells: tuple[object, ...]) -> bool:
    """`county` is one letter from `count`, but holds no counts."""
    filled = [cell for cell in cells if cell != ""]
    return _is_number(field) and bool(filled) and not any(re.search(r"\d|^=", str(cell)) for cell in filled)


def _is_number(name: str) -> bool:
    field = Unit.model_fields.get(name)
    return field is not None and bool({int, float} & set(alternatives(field.annotation)))


def _column(table: Table, name: str, typed: str, meaning: Meaning) -> Column:
    field, blanks = meaning.field, _NOT_APPLICABLE if meaning.rank >= 0 else ()
    if not _is_number(field):
        texts = table.text(name)
        why = "its formula has no saved value. Open the workbook in a spreadsheet, recalculate and save it."
        unsaved = {row: why for row, text in enumerate(texts) if table.sheet and _is_formula(field, text)}
        words = [text if field in _KEEP_THEIR_CASE else text.lower() for text in texts]
        return Column(
            name, typed, meaning, [None if word in ("", *blanks) else word for word in words], unsaved
        )
    numbers, faults = table.numbers_and_faults(name, blanks)
    shares = table.percentages(name)
    guess = "" if meaning.unit else _suited(meaning, np.where(shares, np.nan, numbers), bool(shares.any()))
    conversion = UNITS.get(field, {}).get(meaning.unit or guess, Conversion())
    if conversion.in_percent:
        numbers = np.where(shares, 100 * numbers, numbers)
    values = [None if math.isnan(number) else number for number in numbers.tolist()]
    return Column(name, typed, meaning, values, faults, conversion, guess)


def _is_formula(field: str, text: str) -> bool:
    return text == UNCALCULATED or (text.startswith("=") and field not in _KEEP_THEIR_CASE)


def _suited(meaning: Meaning, numbers: Floats, has_percentages: bool) -> str:
    """Return the unit that a column's numbers are in, if they cannot be in that of its field."""
    given = numbers[numbers > 0]
    if meaning.field == "min_mw" and has_percentages and not len(given):
        return "%"
    if not len(given):
        return ""
    if meaning.field == "heat_rate" and given.min() >= 1000:
        return "btu/kwh"
    if meaning.field in ("outage_rate", "efficiency") and given.min() > 0.5 and given.max() > 1:
        return "%"
    if meaning.field == "start_cost" and meaning.rank >= 0:
        return "$/start" if np.median(given) > _LARGEST_START_COST_PER_MW else "$/mw"
    return "mw/min" if meaning.field == "ramp" and meaning.rank >= 0 else ""
