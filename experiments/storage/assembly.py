"""Make the result files from the parts, one part at a time, so that memory does not grow with them."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from experiments import statistics
from experiments.currency import in_currency
from experiments.storage import csv_files, parts
from experiments.storage.table_names import SAMPLES, SUMMARIES
from experiments.study.preparation import Study
from experiments.study.sweep_points import as_cells
from experiments.study.variants import Variant
from sim.inventories import Inventories
from sim.outputs.stock_metrics import stock_metrics
from sim.participants import owned_fleet

ROW_GROUP = 50_000
"""Rows of a table that gather in memory before they are written."""
LOOSE = 32
"""Pieces that are kept apart before they are joined. A small piece takes far more memory than its rows."""
SAMPLE = pa.schema({"season": pa.int64(), "draw": pa.int64(), "metric": pa.string(), "value": pa.float64()})


def assemble(study: Study, folder: Path, into: Path) -> None:
    """Write the Parquet and CSV tables in `into`, from the parts that `folder` holds."""
    _write_details(study, folder, into)
    _write_statistics(study, folder, into)


def opening_metrics(variant: Variant, decided: bytes) -> dict[str, float]:
    """Return what a season would record of a stored choice of stocks, without simulating it."""
    shares = variant.settings.fuel.deviation.shares(owned_fleet(variant.system, variant.settings))
    return stock_metrics(variant.system, Inventories.from_document(json.loads(decided)).scaled(shares))


class _Writer:
    """A Parquet file whose rows start with their labels: the design, the varied keys, and so on."""

    def __init__(self, path: Path, labels: Mapping[str, Any], schema: pa.Schema) -> None:
        self.schema = pa.schema([*((name, pa.scalar(value).type) for name, value in labels.items()), *schema])
        self.file = pq.ParquetWriter(path, self.schema, compression="zstd")
        self.waiting: list[pa.Table] = []
        self.rows = 0

    def add(self, labels: Mapping[str, Any], table: pa.Table) -> None:
        """Append a table's rows under their labels. A column that this design lacks is left empty."""
        columns = [
            table[field.name].cast(field.type)
            if field.name in table.column_names
            else pa.repeat(pa.scalar(labels.get(field.name), field.type), len(table))
            for field in self.schema
        ]
        self.waiting.append(pa.table(columns, schema=self.schema))
        self.rows += len(table)
        if self.rows >= ROW_GROUP:
            self._flush()
        elif len(self.waiting) > LOOSE:
            self.waiting = [pa.concat_tables(self.waiting).combine_chunks()]

    def close(self) -> None:
        """Write the rows that are waiting, and close the file."""
        with self.file:
            self._flush()

    def _flush(self) -> None:
        waiting, self.waiting, self.rows = self.waiting, [], 0
        if waiting:
            self.file.write_table(pa.concat_tables(waiting).combine_chunks())


def _labelled(study: Study) -> Iterator[tuple[dict[str, Any], Variant, int]]:
    """Yield each design and point's labels, its variant, and the index of the point."""
    cells = as_cells(study.points)
    for (design, index), variant in study.variants.items():
        yield {"design": design, **cells[index]}, variant, index


def _stored(folder: Path, key: str, seasons: int) -> Iterator[tuple[int, Path]]:
    for season in range(seasons):
        if (part := parts.path(folder, key, season)).exists():
            yield season, part


def _write_details(study: Study, folder: Path, into: Path) -> None:
    schemas: dict[str, pa.Schema] = {}
    for key in dict.fromkeys(variant.key for variant in study.variants.values()):
        for _, part in _stored(folder, key, study.experiment.seasons):
            for name, table in parts.tables(part):
                both = [schemas.get(name, table.schema_arrow), table.schema_arrow]
                schemas[name] = pa.unify_schemas(both, promote_options="permissive")
    with ExitStack() as files:
        example = next(_labelled(study))[0] | {"season": 0}
        writers = {
            name: files.enter_context(closing(_Writer(into / f"{name}.parquet", example, schema)))
            for name, schema in schemas.items()
        }
        for labels, variant, point in _labelled(study):
            for season, part in _stored(folder, variant.key, study.seasons_at(point)):
                for name, table in parts.tables(part):
                    writers[name].add(labels | {"season": season}, table.read(use_threads=False))


def _write_statistics(study: Study, folder: Path, into: Path) -> None:
    """Write the CSV tables, and the samples behind them.

    A design and point that lacks a season gets no figure: the seasons that fail are not a fair sample.
    """
    example, sampling = next(_labelled(study))[0], study.sampling
    for name, columns in SUMMARIES.items():
        csv_files.append(into / f"{name}.csv", [[*example, *columns]])
    baseline: statistics.Samples = {}
    currency = study.resolved["system"]["currency"]
    with closing(_Writer(into / f"{SAMPLES}.parquet", example, SAMPLE)) as writer:
        for labels, variant, point in _labelled(study):
            seen, seasons = statistics.Observations(by_draw=sampling.seasons == 1), study.seasons_at(point)
            for season, part in _stored(folder, variant.key, seasons):
                writer.add(labels, _long(season, seen.add(*parts.read_metrics(part))))
            opened = _opened(folder, variant, study.unsimulated(point))
            for season, known in opened.items():
                writer.add(labels, _long(season, seen.add({}, known)))
            whole = seen.seasons == seasons and len(opened) == len(study.unsimulated(point))
            samples = seen.samples() if whole else {}
            is_first = labels["design"] == example["design"]
            baseline = samples if is_first else baseline
            found: dict[str, Sequence[tuple[Any, ...]]] = {
                "summary": statistics.summarise(samples, sampling),
                "differences": [] if is_first else statistics.differences(samples, baseline, sampling),
                "events": seen.events(sampling.weights()) if samples else [],
            }
            for name, rows in found.items():
                shown = (_labelled_money(row, currency) for row in rows)
                csv_files.append(into / f"{name}.csv", ([*labels.values(), *row] for row in shown))


def _labelled_money(row: tuple[Any, ...], currency: str) -> tuple[Any, ...]:
    return row._replace(unit=in_currency(row.unit, currency)) if isinstance(row, statistics.Estimate) else row


def _opened(folder: Path, variant: Variant, seasons: range) -> dict[int, dict[str, float]]:
    """Return the metrics of the stocks with which these seasons would open, where those were chosen."""
    count = variant.settings.agents.stock_samples
    files = {each % count: parts.preseason_path(folder, variant.stocks, each % count) for each in seasons}
    known = {
        each: opening_metrics(variant, file.read_bytes()) for each, file in files.items() if file.exists()
    }
    return {season: known[season % count] for season in seasons if season % count in known}


def _long(season: int, observed: statistics.Samples) -> pa.Table:
    counts = [len(values) for values in observed.values()]
    draws = [draw if count > 1 else None for count in counts for draw in range(count)]
    metrics, values = np.repeat([*observed], counts), np.concatenate([*observed.values()])
    return pa.table([[season] * len(draws), draws, metrics, values], schema=SAMPLE)
