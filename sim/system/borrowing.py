"""The parts of a built-in system that a user's system gets only if it asks, with `borrow`.

A file that was written before they existed must keep its meaning.
"""

from collections.abc import Sequence
from copy import deepcopy
from functools import reduce
from pathlib import Path
from typing import Any

from market.base.errors import InputError, as_known, suggest
from market.base.schema import Document, overlay, read_toml

BORROW, ALL = "borrow", "all"
ON_REQUEST = {
    "pipelines": ("pipelines",),
    "fuel_season": ("fuel_season",),
    "working_minimum": ("tanks", "minimum"),
    "rush": ("tanks", "rush"),
    "temperature_error": ("weather", "temperature_error"),
    "gas_level": ("weather", "gas", "level_sd"),
    "outages": ("outages",),
}
"""Each part's key, by the name that `borrow` and [assumptions] give it."""
TRACK_RECORD = "track_record"
"""It describes one fleet, so it cannot be borrowed."""


def asked_for(document: Document, path: Path) -> list[str]:
    """Return the names of the parts that a system's `borrow` asks for."""
    given = document.get(BORROW, [])
    names, known = [given] if isinstance(given, str) else given, [ALL, *ON_REQUEST]
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError(f'{path}: {BORROW}: give "{ALL}", or a list of some of {", ".join(ON_REQUEST)}.')
    names = [as_known(name, known) for name in names]
    for name in names:
        if name not in known:
            raise InputError(f"{path}: {BORROW}: there is no part '{name}'. {suggest(name, known)}")
    return [name for name in ON_REQUEST if name in names or ALL in names]


def own_document(files: Sequence[Path]) -> Document:
    """Return all that a user's own files say, the first over the others."""
    return reduce(overlay, map(read_toml, reversed(files)), {})


def without_unasked(document: Document, own: Document, asked: Sequence[str]) -> Document:
    """Return a document less the parts that are neither `asked` for nor in the user's `own` files."""
    kept = deepcopy(document)
    if TRACK_RECORD not in own:
        kept.pop(TRACK_RECORD, None)
    for name, key in ON_REQUEST.items():
        if name in asked or _at(document, key) is None:
            continue
        if _at(own, key) is None:
            _remove(kept, key)
        # The note describes the built-in figures, and is false once none of them is left.
        if _at(kept, key) == _at(own, key) and _at(own, ("assumptions", name)) is None:
            _remove(kept, ("assumptions", name))
    return kept


def with_borrowed(document: Document, lender: Document, asked: Sequence[str]) -> Document:
    """Return a document laid over the lender's parts that are `asked` for, and its notes on those it uses."""
    for name in asked:
        key = ON_REQUEST[name]
        if (lent := overlay(_only(lender, key), document)) != document:
            document = overlay(_only(lender, ("assumptions", name)), lent)
    return document


def _at(document: Any, key: Sequence[str]) -> Any:
    for part in key:
        document = document.get(part) if isinstance(document, dict) else None
    return document


def _remove(document: Document, key: Sequence[str]) -> None:
    if isinstance(table := _at(document, key[:-1]), dict):
        table.pop(key[-1], None)


def _only(document: Document, key: Sequence[str]) -> Document:
    """The document with nothing but this key."""
    if (value := _at(document, key)) is None:
        return {}
    return dict(reduce(lambda inner, part: {part: inner}, reversed(key), value))
