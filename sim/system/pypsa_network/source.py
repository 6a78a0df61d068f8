"""The tables of a PyPSA network, with its series by the hour."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from market.base.arrays import HOURS, Floats, Ints
from market.base.errors import InputError
from market.base.schema import code_page_warning
from sim.io.sheets import read_sheets
from sim.io.tables import Table, table_below
from sim.io.time_zones import day_of, first_hour
from sim.io.timestamps import has_date_and_time, read_times

UNDATED_START = date(2025, 1, 1)
_NO_VALUE = ("nan", "inf", "-inf")
_DAY = 60 * HOURS


@contextmanager
def as_csv_folder(path: Path) -> Iterator[Path]:
    """Yield a network's CSV folder. PyPSA itself writes one for a NetCDF file."""
    if path.is_dir():
        yield path
        return
    try:
        import pypsa
    except ImportError:
        raise InputError(
            f"{path}: a NetCDF file needs PyPSA. Run pip install 'reservelab[pypsa]', or give the folder "
            f"that "
            "n.export_to_csv_folder writes, which needs nothing."
        ) from None
    with TemporaryDirectory(prefix="reservelab-") as folder:
        logging.disable(logging.WARNING)
        try:
            # Otherwise it asks the internet for its newest version.
            with (
                warnings.catch_warnings(action="ignore"),
                pypsa.option_context("general.allow_network_requests", False),
            ):
                network = pypsa.Network()
                network.import_from_netcdf(path)
                network.export_to_csv_folder(folder)
        except Exception as error:  # Its readers have no closed set of errors.
            raise InputError(
                f"{path}: PyPSA cannot read it ({error}). Give a network that it saved."
            ) from None
        finally:
            logging.disable(logging.NOTSET)
        try:
            yield Path(folder)
        except InputError as error:
            raise InputError(str(error).replace(folder, str(path))) from None


class Network:
    """A CSV folder. PyPSA leaves out every file and column that holds only defaults."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.notes: list[str] = []
        """What was assumed or lost on the way to whole days of hours."""
        self._tables: dict[str, Table | None] = {}
        self._count = 1
        self._starts, self._rows, self._end = self._snapshots()
        self.step_hours = float(np.median(np.diff([*self._starts, self._end]))) / 60
        self.first = day_of(int(self._starts[0]) // 60)
        self.days = -(-self._end // _DAY) - int(self._starts[0]) // _DAY
        if self._starts[0] % _DAY or self._end % _DAY:
            self.notes.append("The snapshots are not whole days. Hours outside them repeat the nearest one.")

    def table(self, name: str) -> Table | None:
        """Return a file's table, or None if there is no such file or it has no rows."""
        if name not in self._tables:
            path, self._tables[name] = self.folder / f"{name}.csv", None
            if path.is_file() and (sheet := next(read_sheets(path))).rows:
                # pandas may leave its index without a heading.
                sheet.rows[0][1][0] = sheet.rows[0][1][0] or "#index"
                self._tables[name] = table_below(path, sheet, 0) or None
                self.notes += code_page_warning(path)
        return self._tables[name]

    def names(self, component: str) -> list[str]:
        """Return the names of all of a component, such as `generators`."""
        table = self.table(component)
        return table.text(table.columns[0]) if table else []

    def words(self, component: str, attribute: str, default: str = "") -> list[str]:
        """Return an attribute that is text, for each of a component."""
        table = self.table(component)
        if table is None or attribute not in table.columns:
            return [default] * len(self.names(component))
        return [text or default for text in table.text(attribute)]

    def flags(self, component: str, attribute: str, default: bool = False) -> list[bool]:
        """Return an attribute that is true or false, for each of a component."""
        return [
            text.lower() in ("true", "1", "1.0") for text in self.words(component, attribute, str(default))
        ]

    def numbers(self, component: str, attribute: str, default: float = 0.0) -> Floats:
        """Return a static attribute, for each of a component."""
        table = self.table(component)
        if table is None or attribute not in table.columns:
            return np.full(len(self.names(component)), default)
        return np.nan_to_num(table.numbers(attribute, missing=_NO_VALUE), nan=default)

    def hourly(self, component: str, attribute: str, default: float = 0.0) -> list[Floats]:
        """Return an attribute for each of a component: as (days, T) if it has a series, or else as (1, 1)."""
        static, table = self.numbers(component, attribute, default), self.table(f"{component}-{attribute}")
        if table and len(table) != self._count:
            raise InputError(
                f"{table.path}: has {len(table):,} rows for {self._count:,} snapshots. Export the network "
                f"again."
            )
        columns = {heading: at for at, heading in enumerate(table.headings) if at} if table else {}
        return [
            self._by_hour(np.nan_to_num(table.numbers(columns[name], missing=_NO_VALUE), nan=value))
            if table and name in columns
            else np.full((1, 1), value)
            for name, value in zip(self.names(component), static, strict=True)
        ]

    def _by_hour(self, values: Floats) -> Floats:
        """Return (days, T) means of values that each hold until the next snapshot."""
        hours = 60 * (first_hour(self.first) + np.arange(self.days * HOURS))
        cuts = np.union1d(hours, self._starts)
        held = values[self._rows][np.maximum(np.searchsorted(self._starts, cuts, side="right") - 1, 0)]
        shares = np.diff(np.append(cuts, hours[-1] + 60)) / 60
        return np.add.reduceat(held * shares, np.searchsorted(cuts, hours)).reshape(-1, HOURS)

    def _snapshots(self) -> tuple[Ints, Ints, int]:
        """Return the minute at which each snapshot starts, its row, and the minute at which the last ends."""
        table = self.table("snapshots")
        self._count = len(table) if table else 1
        rows = np.arange(self._count)
        if table and len(periods := {*self.words("snapshots", "period")}) > 1:
            rows = np.flatnonzero(np.array(table.text("period")) == min(periods))
            self.notes.append(f"Only the first of {len(periods)} investment periods is kept, {min(periods)}.")
        weights = self.numbers("snapshots", "objective", 1.0)[rows] if table else np.ones(1)
        named = [
            each for each in ("timestep", "snapshot", "name", "#index") if table and each in table.columns
        ]
        first = table.take(rows.tolist()).text(named[0])[0] if table and named else ""
        if table and (has_date_and_time(first) or first.count("-") == 2):
            starts = read_times(table.take(rows.tolist()), named[0]).clock
        else:
            starts = 60 * (first_hour(UNDATED_START) + np.arange(len(rows)))
            self.notes.append(
                f"The snapshots have no dates. They are taken to be hours from {UNDATED_START}."
            )
        steps = np.diff(starts)
        if len(wrong := np.flatnonzero((steps <= 0) | (steps > 2 * _DAY))):
            assert table is not None
            raise InputError(
                f"{table.place(rows[wrong[0] + 1])}: this snapshot does not follow the one before it, or "
                f"is over "
                "two days after it. Export one unbroken span, as with n.set_snapshots."
            )
        steps = np.append(steps, steps[-1] if len(steps) else 60)
        if (steps != 60).any():
            self.notes.append(
                "The snapshots are not hourly. Each holds until the next, and hours take their mean."
            )
        if not np.allclose(weights, steps / 60):
            self.notes.append("The snapshots' weightings are left out. Each counts for as long as it lasts.")
        return starts, rows, int(starts[-1] + steps[-1])
