"""Open an experiment's results as tidy tables. The large ones stay on disk until they are asked for."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import and_, methodcaller
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from experiments import statistics
from experiments.currency import units_in
from experiments.storage import csv_files
from experiments.storage.table_names import DISTANCES, PLANNED_STOCKS, PLANNER_TABLES, SAMPLES, SUMMARIES
from experiments.study import run_record
from experiments.study.overrides import label_of
from experiments.study.sweep_points import Point, as_cells, located, named
from experiments.summary.headline import notebook_html
from experiments.summary.run_summary import RunSummary, rows_at
from market.base.errors import InputError, suggest
from market.base.schema import Document, user_path


def _stored(name: str) -> cached_property[pd.DataFrame]:
    """Return a property that reads a Parquet table whole on first use."""
    table: cached_property[pd.DataFrame] = cached_property(methodcaller("table", name))
    table.__doc__ = f"Return the whole of {name}.parquet, which is read on first use."
    return table


@dataclass(frozen=True, eq=False, repr=False)
class Results(RunSummary):
    """The tables of a comparison or a sweep. docs/reference/results.md describes every column.

    `compare`, `sweep`, `run` and `load_results` return one. It adds the Parquet tables, each read on first
    use, to the members of `RunSummary`.
    """

    _keep_alive: object = None
    """What removes a temporary folder once no results refer to it."""

    hours = _stored("hours")
    """A row for each hour: load in MW, prices in $/MWh and shortages."""
    products = _stored("products")
    """A row for each hour and day-ahead product: the award in MW, and its price and offers in $/MWh."""
    units = _stored("units")
    """A row for each day and unit: its retainer, its stock and output in MWh, and its profit in $."""
    ledger = _stored("ledger")
    """A row for each day, party and item: the credit in $, in the realised draw."""
    sales = _stored("sales")
    """A row for each day, product and unit that sold it: the MWh, and the $ of payment and of close-out."""
    constraints = _stored("constraints")
    """A row for each day and entry of a run's own `constraints`, with its shadow price."""
    violations = _stored("violations")
    """A row for each violation that the checker found. Only in a run that has any."""
    days = _stored("days")
    """A row for each day: fuel prices in $/MMBtu, and how well the day's searches converged."""
    marginal = _stored("marginal")
    """A row for each hour and offer that set its real-time price, with the price's parts in $/MWh."""
    binding = _stored("binding")
    """A row for each hour, market and requirement that had a price or was short."""
    surprises = _stored("surprises")
    """A row for each hour and unit whose MW were not those expected a day ahead."""
    samples = _stored(SAMPLES)
    """A row for each observation behind an interval, in its metric's unit."""
    planner = _stored(DISTANCES)
    """Each design's distance from the planner's bound, in $ a season. Only in a run with a planner."""
    planner_stocks = _stored(PLANNED_STOCKS)
    """The planner's stock for each unit, in MWh of output. Only in a run with a planner."""

    def at(self, point: Mapping[str, Any]) -> "Results":
        """Return the results at which some varied keys have given values.

        With every key fixed, the results are those of a comparison.

        Args:
            point: A value for each key to fix, such as `{"rcpf.scale": 2}`.

        Returns:
            Results whose tables hold only those points, and whose `varied` lacks those keys.

        Raises:
            InputError: If a key was not varied, or no point has these values.
        """
        for key in point:
            if key not in self.points:
                raise InputError(f"'{key}' was not varied. {suggest(key, self.points.columns)}")
        if rows_at(self.points, point).empty and point:
            raise InputError(f"There is no point with {named(point)}. `points` lists those that were run.")
        tables = {name: rows_at(getattr(self, name), point) for name in SUMMARIES}
        return replace(self, held={**self.held, **point}, **tables)  # type: ignore[arg-type]

    def contrast(self, a: Mapping[str, Any], b: Mapping[str, Any]) -> pd.DataFrame:
        """Return one design and point less another in every metric, paired by season.

        Args:
            a: A `design` and values of the varied keys, such as `{"design": "esi", "rcpf.scale": 2}`. A key
                may be left out if the grid has its default, or if it has another design's label.
            b: The same for what is subtracted.

        Returns:
            A row for each `metric`, with the `mean` of `a` less `b` in its `unit`, and a 95% interval from
            `low` to `high`.

        Raises:
            InputError: If either names no one design and point of these results, or lacks a season.
        """
        found = statistics.differences(self._observed(a), self._observed(b), self.sampling)
        return units_in(pd.DataFrame(found, columns=statistics.Estimate._fields), self.money)

    def _observed(self, place: Mapping[str, Any]) -> statistics.Samples:
        if not isinstance(place, Mapping) or "design" not in place:
            raise InputError(f"contrast: {place!r} needs a design, as in {{'design': {self.designs[0]!r}}}.")
        design, point = place["design"], {key: value for key, value in place.items() if key != "design"}
        if design not in self.designs:
            raise InputError(f"There is no design '{design}'. {suggest(str(design), self.designs)}")
        there = self.at(point)
        for key in there.varied:
            values = there.points[key].drop_duplicates().tolist()
            if key in self.defaults and self.defaults[key] in values:
                there = there.at({key: self.defaults[key]})
            elif len(values) == 1 or label_of(key, self.designs) not in (None, design):
                there = there.at({key: values[0]})
            else:
                raise InputError(f"contrast: give {design} a value of '{key}'. `points` lists those run.")
        if design not in set(there.summary.design):
            raise InputError(f"contrast: {located(design, there.held)} lacks a season. Run it again.")
        rows = there.table(SAMPLES, ["metric", "value"], design=design).groupby("metric", sort=False)
        return {str(metric): own.value.to_numpy() for metric, own in rows}

    def table(self, name: str, columns: Sequence[str] | None = None, **only: Any) -> pd.DataFrame:
        """Read a Parquet table, or some of its rows and columns.

        For example, `table("hours", ["rt_lmp"], design="esi", season=[0, 1])`.

        Args:
            name: One of `run["tables"]`, such as "hours" or "units".
            columns: The columns to read. By default all.
            **only: For any column, the value or the list of values that a row must have.

        Returns:
            The matching rows, in the units that docs/reference/results.md gives.

        Raises:
            InputError: If there is no such table or column, or the folder has changed since it was loaded.
        """
        return _as_frame(pa.concat_tables(self._row_groups(name, columns, only)))

    def scan(self, name: str, columns: Sequence[str] | None = None, **only: Any) -> Iterator[pd.DataFrame]:
        """Read a Parquet table in pieces, for one that is too large for memory.

        Args:
            name: One of `run["tables"]`, such as "hours" or "units".
            columns: The columns to read. By default all.
            **only: For any column, the value or the list of values that a row must have.

        Returns:
            An iterator over pieces, none of them empty, that together hold the rows of `table`.
        """
        return (_as_frame(piece) for piece in self._row_groups(name, columns, only) if len(piece))

    def _row_groups(self, name: str, columns: Sequence[str] | None, only: Point) -> Iterator[pa.Table]:
        if name in PLANNER_TABLES and name not in self.run["tables"]:
            raise InputError("This run has no planner. Run it again with planner='realised' or 'all'.")
        if name not in self.run["tables"]:
            raise InputError(f"There is no table '{name}'. {suggest(name, self.run['tables'])}")
        self._check_unchanged()
        path, only = self.folder / f"{name}.parquet", self.held | only
        with _reading(path), pq.ParquetFile(path) as file:
            known = file.schema_arrow.names
            wanted = list(known if columns is None else columns)
            for column in (*wanted, *only):
                if column not in known:
                    raise InputError(f"{name} has no column '{column}'. {suggest(column, known)}")
            tests = [pc.field(key).isin(_listed(value)) for key, value in only.items()]
            yield file.schema_arrow.empty_table().select(wanted)
            for index in range(file.num_row_groups):
                group = file.read_row_group(index, list(dict.fromkeys([*wanted, *only])), use_threads=False)
                yield (group.filter(reduce(and_, tests)) if tests else group).select(wanted)

    def _check_unchanged(self) -> None:
        """Refuse to read a folder that a later run has rewritten. A draft has no record yet."""
        path = self.folder / run_record.RUN
        now = run_record.read_record(path) if path.exists() else self.run
        if any(now.get(key) != self.run[key] for key in ("status", "resolved", "failures")):
            raise InputError(f"{self.folder}: a run has changed it since it was loaded. Load it again.")

    def __repr__(self) -> str:
        resolved = self.run["resolved"]
        swept = f", at {len(self.points)} points of {', '.join(self.varied)}" if self.varied else ""
        dates = f"{resolved['seasons']} × {resolved['days']} days from {resolved['start']}"
        return f"<Results of {', '.join(self.designs)}: {dates}{swept}>"

    def _repr_html_(self) -> str:
        return notebook_html(self)


def load_results(folder: str | PathLike[str]) -> Results:
    """Open the results that a run wrote in a folder.

    Args:
        folder: The run's `out`, which holds run.json.

    Returns:
        The results, with the CSV tables read and the Parquet tables left on disk.

    Raises:
        InputError: If the folder holds no finished run, or a file is missing or damaged.
    """
    folder = user_path(Path(folder)).absolute()
    run = run_record.read_record(folder / run_record.RUN)
    if run["status"] == run_record.RUNNING:
        raise InputError(f"{folder}: its run has not finished. Wait, or run the same command to finish it.")
    return open_results(run, folder)


def open_results(run: Document, folder: Path) -> Results:
    """Read a folder's CSV tables as the results of the record `run`, whatever its status."""
    labels = {"design": str} | {key: type(value) for key, value in as_cells(run["points"])[0].items()}
    tables: dict[str, Any] = {}
    for name, columns in SUMMARIES.items():
        with _reading(path := folder / f"{name}.csv"):
            tables[name] = csv_files.read(path, labels | columns)
    results = Results(run, folder, **tables)
    return replace(results, money=results.currency)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, KeyError) as error:
        cause = "is damaged or was changed" if path.exists() else "is missing"
        raise InputError(f"{path}: {cause}. Run the same command again to write it.") from error


def _as_frame(table: pa.Table) -> pd.DataFrame:
    frame: pd.DataFrame = table.to_pandas(use_threads=False)
    return frame


def _listed(value: Any) -> list[Any]:
    return list(value) if pd.api.types.is_list_like(value) else [value]
