"""From the columns of a fleet's table to its units, with every fault and every liberty that was taken."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from typing import Any

from pydantic import ValidationError

from market.base.metric_units import MMBTU_PER_MWH
from market.base.schema_errors import explain_each
from sim.io.tables import Table
from sim.system.fleet_columns import Column, heading_faults, look_alikes
from sim.system.fleet_headings import FIELDS, NAME, OWN_MARK, TECHNOLOGY, nearest
from sim.system.fuel_words import BATTERY, usual_fuel
from sim.system.units import VARIABLE_FUELS, Unit

REQUIRED = (NAME, "fuel", "mw")
FuelFault = Callable[[Unit], str | None]
"""Says what is wrong with a unit's fuels, in its system."""
_OF_COMMITMENT = ("min_mw", "no_load_share", "start_cost", "start_minutes")


class Rows:
    """The units that a table's rows give, if there are no `faults`.

    A `classic` table has our own headings and words. It is taken to the letter, since its author knows the
    defaults. In any other, figures are made to fit the model where there is no doubt how, with `notes`.
    """

    def __init__(
        self,
        table: Table,
        columns: Mapping[str, Column],
        own_fuels: Collection[str],
        fuel_fault: FuelFault,
        classic: bool,
    ) -> None:
        self.table, self.columns, self._fuel_fault = table, columns, fuel_fault
        self.units: dict[str, Unit] = {}
        self.faults: list[str] = []
        self.notes: list[str] = []
        self._liberties: dict[str, list[str]] = defaultdict(list)
        words = {word for name in ("fuel", "backup_fuel") if name in columns for word in columns[name].values}
        self._fuels = {word: usual_fuel(word, own_fuels) for word in sorted(filter(None, words))}
        renamed = {word: fuel for word, fuel in self._fuels.items() if word != fuel}
        guessed = any(column.guess and column.is_ours for column in columns.values())
        self._classic = classic and not guessed and all(word in own_fuels for word in renamed)
        self._check_headings()
        seen: set[str | None] = set()
        for row, name in enumerate(columns[NAME].values if NAME in columns else [None] * len(table)):
            if name and name in seen and not columns[NAME].is_ours:
                self._liberties["a repeated name was given its line's number"].append(
                    name := f"{name} {table.lines[row]}"
                )
            if NAME in columns and (not name or name in seen):
                fault = f"the name '{name}' is repeated" if name else "the name is blank"
                self.faults.append(
                    f"{table.place(row, columns[NAME].typed)}: {fault}. Give each row its own."
                )
            seen.add(name)
            self._add(row, name or "")
        if renamed:
            pairs = ", ".join(f"'{word}' as {fuel}" for word, fuel in renamed.items())
            self.notes.append(f"{table.path.name}: read the fuels {pairs}.")
        self.notes += [
            f"{table.path.name}: {what}: {some(names)}." for what, names in self._liberties.items()
        ]

    def _check_headings(self) -> None:
        path, used = self.table.path, {column.name for column in self.columns.values()}
        self.faults += [
            f"{path}: {fault}" for each in self.columns.values() for fault in heading_faults(each)
        ]
        lacking = [name for name in FIELDS if name not in self.columns]
        is_foreign = any(not self.columns[name].is_ours for name in REQUIRED if name in self.columns)
        pointed_out = set()
        for column, fields in look_alikes(self.table, lacking).items():
            if column in used:
                continue
            pointed_out.add(best := nearest(column, fields))
            meaning = "The row's own name." if best == NAME else Unit.model_fields[best].description
            text = (
                f"{path}: unknown column '{self.table.typed(column)}'. Did you mean '{best}'? That is: "
                f"{meaning} If so, rename it. If it is your own, put {OWN_MARK} before its heading."
            )
            # Another program's table has many columns that only share a word with ours.
            (self.notes if is_foreign and best not in REQUIRED else self.faults).append(text)
        self.faults += [
            f"{path}: no column '{name}'. Add it, or rename the column that holds it."
            for name in REQUIRED
            if name in lacking and name not in pointed_out
        ]

    def _add(self, row: int, name: str) -> None:
        columns, place = self.columns, self.table.place(row) + f" ({name})" * bool(name)
        bad = {field for field, column in columns.items() if row in column.faults}
        self.faults += [
            f"{self.table.place(row, columns[field].typed)}: {columns[field].faults[row]}"
            for field in columns
            if field in bad
        ]
        mw = columns["mw"].converted(row, 1.0) if "mw" in columns else None
        given = {
            field: value
            for field, column in columns.items()
            if field in Unit.model_fields and column.meaning.is_known and field not in bad
            if (value := column.converted(row, mw if mw and mw > 0 else 1.0)) is not None
        }
        kind = f"{given.get('fuel')} {columns[TECHNOLOGY].values[row] if TECHNOLOGY in columns else ''}"
        given |= {field: self._fuels[given[field]] for field in ("fuel", "backup_fuel") if field in given}
        if not self._classic:
            given = self._fitted(given, name, is_pumped="pump" in kind)
        # What is wrong for the whole table, or has been said of the cell, is not said again for the row.
        told = bad | {
            field for field in REQUIRED if field not in columns or not columns[field].meaning.is_known
        }
        while True:
            try:
                unit = Unit.model_validate(given)
            except ValidationError as failure:
                found = dict(explain_each(Unit, failure))
                self.faults += [
                    f"{place}: {self._as_typed(row, *each)}" for each in found.items() if each[0] not in told
                ]
                if "" in found or not found.keys().isdisjoint(REQUIRED):
                    valid: dict[str, Any] = {"fuel": "gas"} | {
                        key: given[key] for key in given.keys() - found
                    }
                    unit = Unit.model_construct(**valid)
                    break
                given = {field: value for field, value in given.items() if field not in found}
            else:
                break
        if fault := self._fuel_fault(unit):
            self.faults.append(f"{place}: {fault}")
        self.units[name] = unit

    def _as_typed(self, row: int, field: str, fault: str) -> str:
        column = self.columns.get(field)
        if column is None or (column.is_ours and not column.guess):
            return fault
        return f"{fault} It was typed as '{self.table.text(column.name)[row]}', under '{column.typed}'."

    def _fitted(self, given: dict[str, Any], name: str, *, is_pumped: bool) -> dict[str, Any]:
        """Return a row's figures as the model takes them, and note each that had to change."""
        fitted, fuel = dict(given), given.get("fuel")

        def change(what: str, **values: Any) -> None:
            fitted.update(values)
            self._liberties[what].append(name)

        stores = bool(given.get("storage_hours")) or fuel == BATTERY
        idle = [*_OF_COMMITMENT] * (stores or (fuel in VARIABLE_FUELS and not given.get("must_run")))
        idle += ["ramp"] * (fuel in VARIABLE_FUELS) + ["heat_rate"] * (
            stores or fuel in (*VARIABLE_FUELS, "hydro")
        )
        for field in idle:
            if given.get(field) and not self.columns[field].is_ours:
                change(f"{field} does not apply to these units, and is left out", **{field: None})
        if given.get("ramp") == 0 and not self.columns["ramp"].is_ours:
            change("a ramp of 0 was taken as no limit", ramp=None)
        if given.get("efficiency") == 0 and not stores:
            fitted["efficiency"] = None
        burns = not stores and fuel not in (*VARIABLE_FUELS, "hydro")
        if burns and 0 < given.get("efficiency", 0) < 1:
            fitted["efficiency"] = None
            if not given.get("heat_rate"):
                change(
                    "heat_rate was worked out from efficiency", heat_rate=MMBTU_PER_MWH / given["efficiency"]
                )
        if given.get("storage_hours") and (fuel == BATTERY or is_pumped) and "charge_mw" not in given:
            change("with no charge_mw, these charge at their mw", charge_mw=given.get("mw"))
        for field in ("min_up", "min_down"):
            if given.get(field, 0) % 1 and given[field] > 0:
                change(f"{field} was rounded up to whole hours", **{field: math.ceil(given[field])})
        if 0 <= given.get("repair_days", 1) < 1:
            change("a repair takes at least a day", repair_days=1)
        return {field: value for field, value in fitted.items() if value is not None}


def some(names: list[str]) -> str:
    """Return the first five names, and how many more there are."""
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
