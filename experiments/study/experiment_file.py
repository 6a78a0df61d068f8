"""Experiment files: users' own, and those that ship with the package."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from experiments.study.experiment import SELECTIONS, SHIPPED, Experiment, shipped_names
from market.base.errors import InputError, suggest
from market.base.schema import Document, read_toml, user_path, validate
from market.design.preset_folder import preset_names
from sim.history.argument import parse_source
from sim.system.built_in_folder import system_names


class ExperimentFile(Experiment):
    """An experiment as a TOML file states it, with a folder for its results."""

    out: str | None = None
    """The folder for its results."""


def locate_experiment(name: str) -> Path:
    """Return the path of a shipped experiment by name, or else of a user's file or folder."""
    if name in shipped_names():
        return SHIPPED / f"{name}.toml"
    path = user_path(name)
    if path.suffix or len(path.parts) > 1 or path.exists():
        return path
    raise InputError(
        f"There is no experiment '{name}'. {suggest(name, shipped_names())} A TOML file's path works too."
    )


def read_experiment(path: Path) -> tuple[Experiment, Path | None]:
    """Return a file's experiment, with its paths taken from the file's own folder, and its `out`."""
    document = read_toml(path)
    if not document:
        raise InputError(f"{path}: is empty. Give it at least `format = 1`.")
    tables = [(document, key) for key in ("settings", "vary", "precision")]
    for holder, table in (*tables, (document.get("sample"), "ranges")):
        if isinstance(holder, dict) and isinstance(holder.get(table), dict):
            holder[table] = _flattened(holder[table], f"{path}: {table}")
    for key in SELECTIONS:
        if isinstance(wanted := document.get(key), list):
            where = f"{path}: {key}"
            document[key] = [_flattened(each, where) if isinstance(each, dict) else each for each in wanted]
    for key in ("designs", "history"):
        if isinstance(document.get(key), str):
            document[key] = [document[key]]
    given, folder = validate(ExperimentFile, document, path), path.parent
    try:
        located = {
            "system": _named(folder, given.system, system_names()),
            "designs": [_named(folder, name, preset_names()) for name in given.designs],
            "history": [_history(folder, spec) for spec in given.history],
        }
        out = None if given.out is None else user_path(given.out, folder)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return validate(Experiment, given.model_dump(exclude={"out"}) | located, path), out


def _flattened(table: Document, where: str) -> Document:
    """TOML reads `strike.adder = 1` as a table within a table, and `"strike.adder" = 1` as one key."""
    flat: Document = {}
    for key, value in _leaves(table, ""):
        if key in flat:
            raise InputError(f"{where}: '{key}' is given twice. Keep one.")
        flat[key] = value
    return flat


def _leaves(table: Document, prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict) and value and "." not in key and "rule" not in value:
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _from(folder: Path, name: str) -> str:
    return str(user_path(name, folder).absolute())


def _named(folder: Path, name: str, built_in: list[str]) -> str:
    """A bare word that is nowhere on disk is left as it is, so that the nearest name is suggested."""
    word = name.replace("-", "_").isidentifier() and not any(
        user_path(name, base).exists() for base in (Path(), folder)
    )
    return name if word or name in built_in else _from(folder, name)


def _history(folder: Path, spec: str) -> str:
    """The words before an equals sign stay as they are."""
    if (folder / spec).exists() or (file := parse_source(spec).path) == Path(spec):
        return _from(folder, spec)
    return f"{spec.partition('=')[0]}={_from(folder, str(file))}"
