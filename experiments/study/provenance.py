"""What identifies the code and the inputs behind a figure."""

import hashlib
import json
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import agents
import market
import sim
from market.documents import Document

LIBRARIES = ("clarabel", "cvxpy", "highspy", "mesa", "numba", "numpy", "pandas", "scipy")
"""Those whose version can move a result."""


def sha256(data: bytes) -> str:
    return "sha256:" + hashlib.sha256(data).hexdigest()


def fingerprint(value: Any) -> str:
    """Order counts, because the order of units and products sets that of the random draws."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:20]


@cache
def code() -> dict[str, str]:
    """The model's source and libraries. Seasons from two versions of them are never mixed."""
    folders = [Path(package.__path__[0]) for package in (market, agents, sim)]
    files = {
        path.relative_to(folder.parent).as_posix(): path.read_text(encoding="utf-8")
        for folder in folders
        for pattern in ("[!.]*.py", "[!.]*.toml")
        for path in folder.rglob(pattern)
        if ".ipynb_checkpoints" not in path.parts
    }
    return {"source": fingerprint(sorted(files.items())), **{name: version(name) for name in LIBRARIES}}


def contrast(there: Document, here: Document) -> str:
    """The first few differences, in words. Empty if there are none.

    >>> contrast({"seed": 1, "units": {"a": 1, "b": 2}}, {"seed": 2, "units": {"b": 2, "a": 1}})
    'seed is 1 there and 2 here; units are in another order'
    """
    changes = list(_changes(there, here, ""))
    # The digest of all points differs whenever anything else does, and says nothing of why.
    changes = [change for change in changes if not change.startswith("digest ")] or changes
    return "; ".join(changes[:3]) + ("; and more" if len(changes) > 3 else "")


def _changes(there: Any, here: Any, place: str) -> Iterator[str]:
    if isinstance(there, dict) and isinstance(here, dict):
        for key in there | here:
            yield from _changes(there.get(key), here.get(key), f"{place}.{key}".lstrip("."))
        if set(there) == set(here) and list(there) != list(here):
            yield f"{place or 'the keys'} are in another order"
    elif there != here:
        yield f"{place} is {_brief(there)} there and {_brief(here)} here"


def _brief(value: Any) -> str:
    return "absent" if value is None else "given" if isinstance(value, dict) else str(value)[:60]
