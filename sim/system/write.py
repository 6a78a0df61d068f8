"""The files of a folder that reads back as a given system."""

import csv
import io
from collections.abc import Collection, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from market.base.errors import InputError
from market.base.schema import read_bytes
from market.design.loader import NATIVE
from sim.io.toml_text import toml_table, toml_value
from sim.system.borrowing import TRACK_RECORD
from sim.system.loader import SystemFolder, locate_system, open_system
from sim.system.read_series import SERIES_FILES, as_csv
from sim.system.read_units import locate_table
from sim.system.schema import System
from sim.system.units import Unit

APART = ("units", "series")
"""Keys that have files of their own."""
ASSUMED = ("qualifications", "inertia")
"""Columns that are filled by assumption if they are left out."""
Files = dict[str, bytes]
"""Contents by name."""


def system_files(name: str) -> Files:
    """Return the files of a folder that reads back as the named system.

    Its own files keep their comments, so they are copied wherever they work from another folder.
    """
    folder = open_system(name)
    if locate_system(name).is_file() and _reads_as(copies := _copies(folder), folder):
        return copies
    files = written(folder.system)
    if folder.native:
        files[f"{NATIVE}.toml"] = ("\n".join(toml_table(folder.native, ())) + "\n").encode()
    if _reads_as(files, folder):
        return files
    raise InputError(
        f"{name}: holds more than system.toml and units.csv can say. Give it as --system instead."
    )


def written(system: System) -> Files:
    """Return a system.toml, a units.csv and any series.csv that state every figure of a system."""
    lines = [
        "# Every figure of the system, each under its meaning. units.csv holds the fleet.",
        *toml_table(system, (), APART),
    ]
    files = {"system.toml": "\n".join(lines) + "\n", "units.csv": units_csv(system.units, ASSUMED)}
    if system.series:
        files["series.csv"] = as_csv(system.series)
    return {name: text.encode() for name, text in files.items()}


def _copies(folder: SystemFolder) -> Files:
    main, *bases = folder.layers
    series = locate_table(main.parent, SERIES_FILES)
    read = [*bases, folder.fleet.table.path, series, main.parent / f"{NATIVE}.toml"]
    beside = [path for path in read if path and path.parent == main.parent and path.is_file()]
    return {path.name: read_bytes(path) for path in beside} | {"system.toml": read_bytes(main)}


def _reads_as(files: Files, original: SystemFolder) -> bool:
    with TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        try:
            copy = open_system(folder)
        except InputError:
            return False
    # The order of units sets that of the random draws, and equal dictionaries need not share it.
    ours, theirs = (each.system.model_dump_json(exclude={TRACK_RECORD}) for each in (copy, original))
    return ours == theirs and copy.native == original.native


def units_csv(units: Mapping[str, Unit], always: Collection[str] = ()) -> str:
    """Return the text of a units.csv, with the columns in which some unit departs from the default."""
    rows = [unit.model_dump(exclude_defaults=True) for unit in units.values()]
    used = {key for row in rows for key in row} | {*always}
    text = io.StringIO()
    writer = csv.DictWriter(
        text, ["name", *filter(used.__contains__, Unit.model_fields)], lineterminator="\n"
    )
    writer.writeheader()
    for name, row in zip(units, rows, strict=True):
        cells = {key: value if isinstance(value, str) else toml_value(value) for key, value in row.items()}
        writer.writerow({"name": name} | cells)
    return text.getvalue()
