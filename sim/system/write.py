"""The files of a folder that reads back as a given system."""

import csv
import io
import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pydantic import BaseModel

from market.base.errors import InputError
from market.base.schema import read_bytes
from market.design.loader import NATIVE
from sim.system.loader import SystemFolder, locate_system, open_system
from sim.system.read_series import as_csv, locate_series
from sim.system.schema import System
from sim.system.units import Unit

WIDTH = 110
APART = (("units",), ("series",))
"""Keys that have files of their own."""
Files = dict[str, bytes]
"""Contents by name."""


def system_files(name: str) -> Files:
    """Its own files keep their comments, so they are copied wherever they work from another folder."""
    folder = open_system(name)
    if locate_system(name).is_file() and _reads_as(copies := _copies(folder), folder):
        return copies
    files = written(folder.system)
    if folder.native:
        files[f"{NATIVE}.toml"] = ("\n".join(_table(folder.native, ())) + "\n").encode()
    if _reads_as(files, folder):
        return files
    raise InputError(
        f"{name}: holds more than system.toml and units.csv can say. Give it as --system instead."
    )


def written(system: System) -> Files:
    lines = [
        "# Every figure of the system, each under its meaning. units.csv holds the fleet.",
        *_table(system, ()),
    ]
    files = {"system.toml": "\n".join(lines) + "\n", "units.csv": _units(system.units)}
    if system.series:
        files["series.csv"] = as_csv(system.series)
    return {name: text.encode() for name, text in files.items()}


def _copies(folder: SystemFolder) -> Files:
    main, *bases = folder.layers
    read = [*bases, folder.fleet.table.path, locate_series(main.parent), main.parent / f"{NATIVE}.toml"]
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
    return (
        copy.system.model_dump_json() == original.system.model_dump_json() and copy.native == original.native
    )


def _units(units: Mapping[str, Unit]) -> str:
    rows = [unit.model_dump(exclude_defaults=True) for unit in units.values()]
    # Left out, the last two would be filled by assumption.
    used = {key for row in rows for key in row} | {"qualifications", "inertia"}
    text = io.StringIO()
    writer = csv.DictWriter(
        text, ["name", *filter(used.__contains__, Unit.model_fields)], lineterminator="\n"
    )
    writer.writeheader()
    for name, row in zip(units, rows, strict=True):
        cells = {key: value if isinstance(value, str) else _value(value) for key, value in row.items()}
        writer.writerow({"name": name} | cells)
    return text.getvalue()


def _table(table: BaseModel | Mapping[str, Any], path: tuple[str, ...]) -> Iterator[str]:
    fields = type(table).model_fields if isinstance(table, BaseModel) else {}
    values = {
        key: value for key, value in dict(table).items() if value is not None and (*path, key) not in APART
    }
    inner = {key: value for key, value in values.items() if isinstance(value, BaseModel | dict)}
    if path:
        yield from ("", f"[{'.'.join(map(_key, path))}]")
    for key, value in values.items():
        if key not in inner:
            if key in fields and (meaning := fields[key].description):
                yield from textwrap.wrap(meaning, WIDTH, initial_indent="# ", subsequent_indent="# ")
            yield f"{_key(key)} = {_value(value)}"
    for key, value in inner.items():
        yield from _table(value, (*path, key))


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: Any) -> str:
    """
    >>> _value((1.0, 0.1, True, date(2018, 1, 5), {"a b": 'x"'}))
    '[1, 0.1, true, 2018-01-05, { "a b" = "x\\\\"" }]'
    """
    if isinstance(value, BaseModel | dict):
        pairs = (f"{_key(key)} = {_value(each)}" for key, each in dict(value).items() if each is not None)
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, float):
        return repr(value).removesuffix(".0") if str(value) != "-0.0" else "-0.0"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
