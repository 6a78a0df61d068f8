"""The columns of an operator's table, found by meaning under their many spellings."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from market.base.arrays import Bools, Floats
from market.base.errors import InputError
from sim.io.tables import Table, read_table


def _either_way(firsts: Sequence[str], seconds: Sequence[str]) -> list[str]:
    return [name for a in firsts for b in seconds for name in (f"{a}_{b}", f"{b}_{a}")]


_FORECAST = ("forecast", "fcst", "forecasted")
_DEPLOYED = ("deployed", "deployment", "deployments", "deploy")
_REQUIRED = ("requirement", "required", "procured")
_REGULATION = {
    "up": ("reg_up", "regulation_up", "up"),
    "down": ("reg_down", "regulation_down", "reg_dn", "down"),
}
_SPELLINGS = {
    "time": ["timestamp", "datetime", "interval", "interval_start", "local_time", "time_utc"],
    "date": ["day"],
    "load": ["demand", "system_load", *_either_way(["load"], ["actual"])],
    "wind": ["wind_output", "wind_generation", "wind_gen", "wind_power", *_either_way(["wind"], ["actual"])],
    "forecast": [],
    "net_load_forecast": _either_way(["net_load", "net"], _FORECAST),
    "load_forecast": _either_way(["load", "demand"], _FORECAST),
    "wind_forecast": _either_way(["wind"], _FORECAST),
    "deployment": [*_DEPLOYED, "reg", "regulation", *_either_way(["reg", "regulation"], _DEPLOYED)],
    **{f"reg_{way}": [*names[:-1], *_either_way(names, _DEPLOYED)] for way, names in _REGULATION.items()},
    **{f"reg_{way}_requirement": _either_way(names, _REQUIRED) for way, names in _REGULATION.items()},
    "cps1": ["cps1_score", "cps"],
    "inertia": ["system_inertia"],
    "hour": ["hour_ending", "he", "hour_beginning"],
    "month": [],
}
_UNIT = re.compile(r"(?:_|_?[(\[])(?:mw|%|pct|percent|gw[·_.*]?s|utc)[)\]]?$")
_MISSING = {"nan", "na", "n/a", "#n/a", "null", "none", "-"}


def _key(name: str) -> str:
    return _UNIT.sub("", name).replace("_", "")


_MEANINGS = {_key(name): meaning for meaning, names in _SPELLINGS.items() for name in (meaning, *names)}


class Columns:
    """A table's columns by what they mean, whatever they are called."""

    def __init__(self, path: Path, header: Sequence[set[str]], needs: str) -> None:
        """Read the table whose header has a column for one meaning from each set in `header`."""

        def is_header(names: list[str]) -> bool:
            return all(any(_MEANINGS.get(_key(name)) in each for name in names) for each in header)

        table = read_table(path, is_header, needs)
        if not len(table):
            raise InputError(f"{path}: there are no rows below the header. Add the data.")
        cells = tuple(
            tuple("" if isinstance(cell, str) and cell.lower() in _MISSING else cell for cell in column)
            for column in table.cells
        )
        self.table: Table = replace(table, cells=cells)
        self.names: dict[str, str] = {}
        self.used: set[str] = set()
        for name in table.columns:
            meaning = _MEANINGS.get(_key(name))
            if meaning != name and meaning in table.columns:
                continue
            if meaning in self.names:
                raise InputError(
                    f"{path}: columns '{self.names[meaning]}' and '{name}' both give {meaning}. Keep one."
                )
            if meaning:
                self.names[meaning] = name

    def numbers(self, meaning: str) -> Floats | None:
        """Return the numbers of the column with this meaning, or None if it is absent or wholly blank."""
        if meaning not in self.names:
            return None
        values = self.table.numbers(self.names[meaning])
        if np.isnan(values).all():
            return None
        self.used.add(self.names[meaning])
        return values

    def needed(self, meaning: str) -> Floats:
        """Return the numbers of the column with this meaning, and refuse a table that has none."""
        values = self.numbers(meaning)
        if values is None:
            remedy = (
                "Fill it in." if meaning in self.names else "Add one, or rename the column that holds it."
            )
            raise InputError(
                f"{self.table.path}: there is no column '{meaning}' with numbers in it. {remedy}"
            )
        return values

    def refuse(self, meaning: str, faulty: Bools, why: str) -> None:
        """Raise an InputError at the first faulty row, if any, with the cell's text and then `why`."""
        self.table.refuse(faulty, self.names[meaning], "{!r} " + why)

    def inertia(self) -> Floats | None:
        """Return the column of inertia in GW·s, or None. Values outside a plausible range are refused."""
        values = self.numbers("inertia")
        if values is not None:
            self.refuse("inertia", (values <= 0) | (values > 5000), "is not an inertia in GW·s. Give GW·s.")
        return values
