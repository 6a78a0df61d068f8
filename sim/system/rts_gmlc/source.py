"""Finding the files of RTS-GMLC, and the series that they point to."""

from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

import numpy as np

from market.base.arrays import Floats
from market.base.errors import InputError
from sim.io.tables import Table, normalise, read_table
from sim.system.read_series import HourlyTable, read_hourly

GENERATORS, POINTERS = "gen.csv", "timeseries_pointers.csv"
NOT_GIVEN = ("na", "n/a")
DAY_AHEAD = "day_ahead"


def source_data(folder: Path) -> Path | None:
    """Return the folder with gen.csv, this one or its SourceData as published, or None if there is none."""
    for steps in ((), ("SourceData",), ("RTS_Data", "SourceData")):
        if (generators := _any_case(folder, [*steps, GENERATORS])).is_file():
            return generators.parent
    return None


def _any_case(path: Path, steps: Sequence[str]) -> Path:
    """Follow the steps from a path, in any letter case.

    The published pointers were written on Windows, and spell some folders in another case.
    """
    for step in steps:
        if path.is_dir() and not (path / step).exists():
            step = next(
                (each.name for each in sorted(path.iterdir()) if each.name.lower() == step.lower()), step
            )
        path = path / step
    return path


def figures(table: Table, column: str, default: float | None = None) -> Floats:
    """Return a column's numbers, with `default` where there is none. With no default, a gap is refused."""
    if default is not None and normalise(column) not in table.columns:
        return np.full(len(table), default)
    values = table.numbers(normalise(column), missing=NOT_GIVEN)
    if default is None:
        table.refuse(np.isnan(values), normalise(column), "there is no figure. Give one.")
    return np.where(np.isnan(values), default or 0.0, values)


class RtsSource:
    """The SourceData folder of RTS-GMLC, and the series files that have been read through its pointers."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.hourly: dict[Path, HourlyTable] = {}
        self.pointers = table = self.table(POINTERS, "Simulation", "Data File")
        columns = (
            map(normalise, table.text(name)) for name in ("simulation", "category", "object", "parameter")
        )
        self.rows: dict[tuple[str, ...], int] = {}
        """By simulation, category, object and parameter."""
        for row, key in enumerate(zip(*columns, strict=True)):
            if self.rows.setdefault(key, row) != row:
                raise InputError(f"{table.place(row)}: an earlier row points to the same series. Keep one.")
        self.used: set[tuple[str, ...]] = set()

    def has(self, name: str) -> bool:
        """Return whether the folder has this file, in any letter case."""
        return _any_case(self.folder, [name]).is_file()

    def table(self, name: str, *columns: str) -> Table:
        """Read a file of the folder, below a header that has these columns."""
        wanted = {normalise(column) for column in columns}
        needs = f"the columns {' and '.join(columns)}"
        return read_table(_any_case(self.folder, [name]), lambda names: wanted <= set(names), needs)

    def series(self, category: str, name: str, parameter: str) -> HourlyTable | None:
        """Return the day-ahead table for one parameter of one object, or None if no pointer names one.

        Its values are MW, and are not scaled.
        """
        key = (DAY_AHEAD, category, normalise(name), normalise(parameter))
        if key not in self.rows:
            return None
        self.used.add(key)
        written = self.pointers.text("data_file")[self.rows[key]]
        path = _any_case(self.folder, PureWindowsPath(written).parts)
        if not path.is_file():
            raise InputError(
                f"{self.pointers.place(self.rows[key])}: there is no file {written}. "
                "Keep timeseries_data_files beside SourceData."
            )
        if path not in self.hourly:
            self.hourly[path] = hourly = read_hourly(path)
            model = next(iter(self.hourly.values()))
            if (hourly.first, len(hourly.rows)) != (model.first, len(model.rows)):
                raise InputError(
                    f"{path}: has {len(hourly.rows)} days from {hourly.first}, but {model.table.path.name} "
                    f"has {len(model.rows)} from {model.first}. Give every series the same days."
                )
        return self.hourly[path]
