"""The results of an experiment, as tidy tables. The large ones stay on disk until they are asked for."""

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

from experiments.storage import csv_files
from experiments.storage.table_names import DISTANCES, PLANNED_STOCKS, PLANNER_TABLES, SAMPLES, SUMMARIES
from experiments.study import run_record
from experiments.study.sweep_points import Point, as_cells, named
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
    """docs/results.md describes every table and column."""

    _keep_alive: object = None
    """What removes a temporary folder once no results refer to it."""

    hours = _stored("hours")
    products = _stored("products")
    units = _stored("units")
    ledger = _stored("ledger")
    days = _stored("days")
    samples = _stored(SAMPLES)
    planner = _stored(DISTANCES)
    planner_stocks = _stored(PLANNED_STOCKS)

    def at(self, point: Mapping[str, Any]) -> "Results":
        """The results where these keys have these values. With every key fixed, they are a comparison."""
        for key in point:
            if key not in self.points:
                raise InputError(f"'{key}' was not varied. {suggest(key, self.points.columns)}")
        if rows_at(self.points, point).empty and point:
            raise InputError(f"There is no point with {named(point)}. `points` lists those that were run.")
        tables = {name: rows_at(getattr(self, name), point) for name in SUMMARIES}
        return replace(self, held={**self.held, **point}, **tables)  # type: ignore[arg-type]

    def table(self, name: str, columns: Sequence[str] | None = None, **only: Any) -> pd.DataFrame:
        """A Parquet table, or some of it: `table("hours", ["rt_lmp"], design="esi", season=[0, 1])`."""
        return _as_frame(pa.concat_tables(self._row_groups(name, columns, only)))

    def scan(self, name: str, columns: Sequence[str] | None = None, **only: Any) -> Iterator[pd.DataFrame]:
        """The same rows in pieces, for a table that is too large for memory."""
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
        """A draft has no record yet."""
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
    """Read the folder that a run wrote."""
    folder = user_path(Path(folder)).absolute()
    run = run_record.read_record(folder / run_record.RUN)
    if run["status"] == run_record.RUNNING:
        raise InputError(f"{folder}: its run has not finished. Wait, or run the same command to finish it.")
    return open_results(run, folder)


def open_results(run: Document, folder: Path) -> Results:
    labels = {"design": str} | {key: type(value) for key, value in as_cells(run["points"])[0].items()}
    tables: dict[str, Any] = {}
    for name, columns in SUMMARIES.items():
        with _reading(path := folder / f"{name}.csv"):
            tables[name] = csv_files.read(path, labels | columns)
    return Results(run, folder, **tables)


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
