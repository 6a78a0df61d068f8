"""Store each variant's finished season as a part: a zip of Parquet tables and metrics, with no pickle."""

import io
import json
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from market.base.arrays import Floats
from sim.outputs.recorder import SeasonResult

PARTS = "parts"
METRICS = "metrics.json"


def path(folder: Path, key: str, season: int) -> Path:
    """Return where one season of the variant with this key is stored."""
    return folder / PARTS / key / f"{season}.zip"


def preseason_path(folder: Path, stocks: str, sample: int) -> Path:
    """Return where one choice of fuel stocks is stored, for the variants that have this key of `stocks`."""
    return folder / PARTS / stocks / (f"preseason-{sample}.json" if sample else "preseason.json")


def planner_path(folder: Path, key: str) -> Path:
    """Return where the solution of one of the planner's programs is stored."""
    return folder / PARTS / key / "planner.json"


def encode(result: SeasonResult) -> bytes:
    """Return a season's part. The same result gives the same bytes, so entries carry no date."""
    by_draw = {name: values.tolist() for name, values in result.by_draw.items()}
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        metrics = json.dumps({"by_draw": by_draw, "fixed": result.fixed})
        archive.writestr(zipfile.ZipInfo(METRICS), metrics, zipfile.ZIP_DEFLATED)
        for name, table in result.tables.items():
            sink = io.BytesIO()
            columns = pa.Table.from_pandas(table, preserve_index=False, nthreads=1)
            pq.write_table(columns.replace_schema_metadata(), sink, compression="zstd")
            archive.writestr(zipfile.ZipInfo(f"{name}.parquet"), sink.getvalue())
    return data.getvalue()


def keep_if_sound(file: Path) -> bool:
    """Return whether a file is there and whole. Remove one that a failing disk or a bad copy damaged."""
    if not file.exists():
        return False
    data = file.read_bytes()
    try:
        if file.suffix == ".json":
            json.loads(data)
        elif zipfile.ZipFile(io.BytesIO(data)).testzip():
            raise zipfile.BadZipFile
    except Exception:
        # Damage shows as any of several errors, by where it falls.
        file.unlink()
        return False
    return True


def read_metrics(part: Path | io.BytesIO) -> tuple[dict[str, Floats], dict[str, float]]:
    """Read a part's metrics: those with a value for each draw, and those that all draws share."""
    with zipfile.ZipFile(part) as archive:
        values = json.loads(archive.read(METRICS))
    return {name: np.array(draws) for name, draws in values["by_draw"].items()}, values["fixed"]


def tables(part: Path) -> Iterator[tuple[str, pq.ParquetFile]]:
    """Yield the name and the opened Parquet file of each table in a part."""
    with zipfile.ZipFile(part) as archive:
        for entry in archive.namelist():
            if entry != METRICS:
                yield Path(entry).stem, pq.ParquetFile(pa.BufferReader(archive.read(entry)))
