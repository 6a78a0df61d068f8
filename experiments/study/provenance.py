"""What identifies the code and the inputs behind a figure."""

import hashlib
import json
import sys
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

from market.base.schema import Document

LIBRARIES = ("clarabel", "cvxpy", "highspy", "mesa", "numba", "numpy", "pandas", "scipy")
"""Those whose version can move a result."""
PACKAGES = ("market", "agents", "sim", "experiments")
READERS = ("analysis", "commands", "inspection", "plots", "report", "summary", "validation")
"""Folders of `experiments` that only ask for seasons or read them. A run outlives a change to these."""


def sha256(data: bytes) -> str:
    """Return the SHA-256 digest of some bytes, with its `sha256:` prefix."""
    return "sha256:" + hashlib.sha256(data).hexdigest()


def fingerprint(value: Any) -> str:
    """Return a short hash of any value that JSON can hold.

    Order counts, because the order of units and products sets that of the random draws.
    """
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:20]


def source(root: Path) -> str:
    """Return a fingerprint of all the code under `root` that has a hand in a stored season."""
    readers = {("experiments", folder) for folder in READERS}
    files = {
        name.as_posix(): (root / name).read_text(encoding="utf-8")
        for package in PACKAGES
        for pattern in ("[!.]*.py", "[!.]*.toml")
        for name in (path.relative_to(root) for path in (root / package).rglob(pattern))
        if name.parts[:2] not in readers and ".ipynb_checkpoints" not in name.parts
    }
    return fingerprint(sorted(files.items()))


# Read on import, because a notebook or a worker runs what it imported whatever becomes of the files.
_CODE = {
    "source": source(Path(__file__).parents[2]),
    "python": f"{sys.version_info.major}.{sys.version_info.minor}",
    **{name: version(name) for name in LIBRARIES},
}


def code() -> dict[str, str]:
    """Return the source's fingerprint, and the versions of Python and the libraries.

    Seasons from two versions of them are never mixed.
    """
    return dict(_CODE)


def contrast(there: Document, here: Document) -> str:
    """Return the first few differences between two documents, in words. It is empty if there are none.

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
