"""Chosen stocks, kept on disk so that a later run with the same inputs and code need not choose again.

An entry is a JSON document under its checksum. Whatever goes wrong with one only costs the time to make it.
"""

import hashlib
import json
import os
import platform
import re
import uuid
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path
from threadpoolctl import threadpool_limits

from market.base.schema import Document, Schema

VARIABLE, OFF = "RESERVELAB_CACHE", "off"
MOST_ENTRIES, MOST_BYTES = 5000, 200 * 10**6
LIBRARIES = ("clarabel", "cvxpy", "highspy", "numba", "numpy", "pandas", "scipy")
DOWNSTREAM = ("sim/outputs/", "sim/planner/", "sim/model.py", "sim/interactive.py")
"""Code that the import rules keep out of the choice."""
_OURS = re.compile(r"[0-9a-f]{64}\.(entry|[0-9a-f]{32}\.partial)")


def remembered(inputs: str, compute: Callable[[], Document]) -> Document:
    """Return what `compute` returns, from the cache if this code has met these inputs before.

    Args:
        inputs: All that the result depends on, apart from the source and the libraries.
        compute: Makes a document that JSON can hold.

    Returns:
        The document as JSON gives it back, so that it is the same whether or not it was cached.
    """
    home = folder()
    entry = home / f"{_digest(_CODE + inputs)}.entry" if home else None
    text = _read(entry) if entry else None
    if text is None:
        # Threads change the order of a sum, and a result must not depend on which process stored it.
        with threadpool_limits(1):
            text = json.dumps(compute())
        if entry:
            with suppress(OSError):
                _write(entry, text)
            with suppress(OSError):
                _trim(entry.parent)
    document: Document = json.loads(text)
    return document


def key(*inputs: Schema | date | float | str | None) -> str:
    """Return inputs as the text that `remembered` takes."""
    return repr([each.model_dump_json() if isinstance(each, Schema) else each for each in inputs])


def folder() -> Path | None:
    """Return the folder of the entries, or None if the cache is off or the user has no home for it."""
    given = os.environ.get(VARIABLE, "").strip()
    if given.lower() == OFF:
        return None
    try:
        home = Path(given).expanduser() if given else user_cache_path("reservelab", appauthor=False)
    except RuntimeError:
        return None
    return home / "stocks" if given or home.is_absolute() else None


def code_digest(root: Path) -> str:
    """Return a hash of the source under `root` and of the libraries that a choice of stocks can depend on."""
    files = {
        path.relative_to(root).as_posix(): path
        for package in ("market", "agents", "sim")
        for path in (root / package).rglob("[!.]*.py")
        if ".ipynb_checkpoints" not in path.parts
    }
    source = [(name, files[name].read_bytes()) for name in sorted(files) if not name.startswith(DOWNSTREAM)]
    machine = platform.python_version(), platform.machine(), os.environ.get("NUMBA_DISABLE_JIT")
    return _digest(repr([source, machine, *map(version, LIBRARIES)]))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()


def _read(entry: Path) -> str | None:
    try:
        checksum, _, text = entry.read_text(encoding="ascii").partition("\n")
    except (OSError, ValueError):
        return None
    if checksum != _digest(entry.name + text):
        return None
    with suppress(OSError):
        os.utime(entry)
    return text


def _write(entry: Path, text: str) -> None:
    """Each writer has a file of its own until that is whole, so workers may store one entry at once."""
    entry.parent.mkdir(parents=True, exist_ok=True)
    partial = entry.with_suffix(f".{uuid.uuid4().hex}.partial")
    try:
        partial.write_text(f"{_digest(entry.name + text)}\n{text}", encoding="ascii")
        partial.replace(entry)
    finally:
        partial.unlink(missing_ok=True)


def _trim(home: Path) -> None:
    """Remove the entries that were used longest ago, and no file of anyone else's."""
    found = []
    for path in home.iterdir():
        if _OURS.fullmatch(path.name):
            # Another worker may be trimming too.
            with suppress(OSError):
                found.append((path.stat(), path))
    size = 0
    for count, (status, path) in enumerate(sorted(found, key=lambda each: -each[0].st_mtime_ns), 1):
        size += status.st_size
        if count > MOST_ENTRIES or size > MOST_BYTES:
            with suppress(OSError):
                path.unlink()


# Read on import, because a notebook or a worker runs what it imported whatever becomes of the files.
_CODE = code_digest(Path(__file__).parents[1])
