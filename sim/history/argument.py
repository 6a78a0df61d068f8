"""One `--history` argument: a file, and what the user says about it."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from market.base.errors import InputError, suggest
from sim.io.timestamps import ORDERS
from sim.weather.monthly_gas import MONTHLY_GAS

SERIES = ("load", "temperature", "wind", "solar", "gas", "hub_gas", "oil", MONTHLY_GAS)
"""What a run can replay."""
LOAD_ERROR = "load_error"
"""Load less its day-ahead forecast, which is only fitted."""

_WORDS = {
    **dict.fromkeys((*SERIES, LOAD_ERROR), "only"),
    **dict.fromkeys(ORDERS, "order"),
    **dict.fromkeys(("local", "standard", "utc"), "clock"),
    **dict.fromkeys(("beginning", "ending"), "marks"),
    **dict.fromkeys(("celsius", "fahrenheit", "kw", "mw", "gw", "kwh", "mwh", "gwh", "share"), "unit"),
    **dict.fromkeys(("mmbtu", "therm", "gj", "mcf", "barrel", "gallon", "litre"), "unit"),
}
_NAMED = ("at", "column", "timezone")
"""Words that a colon and a name follow."""


@dataclass(frozen=True)
class HistoryArgument:
    """A history file, with what the user has said about how to read it."""

    path: Path
    only: str | None = None
    """The one series to take."""
    order: str | None = None
    """Of day, month and year."""
    clock: str | None = None
    marks: str | None = None
    """Which end of its interval a time marks."""
    unit: str | None = None
    at: str | None = None
    """The hub or area to take, in a file of several."""
    column: str | None = None
    """The one column to take."""
    timezone: str | None = None
    """The IANA zone whose clock the file keeps."""

    def spelt(self, word: str) -> str:
        """Return the argument as the user would write it with one more word, for a message.

        >>> HistoryArgument(Path("a.csv"), only="load").spelt("dmy")
        'load,dmy=a.csv'
        """
        named = [f"{each}:{name}" for each in _NAMED if (name := getattr(self, each))]
        words = (self.only, self.order, self.clock, self.marks, self.unit, *named, word)
        return f"{','.join(filter(None, words))}={self.path}"


def parse_source(spec: str) -> HistoryArgument:
    """Parse a `--history` argument: `FILE`, or words separated by commas and then `=FILE`.

    >>> source = parse_source("Load, UTC = a.csv")
    >>> source.only, source.clock, source.path.name
    ('load', 'utc', 'a.csv')
    >>> parse_source("column:Total Load, MW [x],load=a.csv").column
    'Total Load, MW [x]'
    """
    prefixed = re.fullmatch(r"([\w\s,&-]+(?::(?![\\/])[^=]+)?)=(.*)", spec, re.DOTALL)
    # Path.exists raises for a name that is too long.
    if prefixed is None or os.path.exists(spec):  # noqa: PTH110
        return HistoryArgument(Path(spec))
    said: dict[str, str] = {}
    for word in _words(prefixed[1]):
        matter, colon, name = (part.strip() for part in word.partition(":"))
        if colon and (matter := matter.lower()) in _NAMED:
            word = name.lower() if matter == "at" else name
        elif (word := word.lower().replace("-", "_")) in _WORDS:
            matter = _WORDS[word]
        else:
            known = [*_WORDS, *(f"{each}:NAME" for each in _NAMED)]
            raise InputError(f"{spec}: no such file, and '{word}' is not a series. {suggest(word, known)}")
        if said.setdefault(matter, word) != word:
            raise InputError(
                f"{spec}: '{said[matter]}' and '{word}' cannot go together. "
                "Keep one, or give the file once for each series."
            )
    file = prefixed[2].strip()
    if not file:
        raise InputError(f"{spec}: no file follows the series. Write {prefixed[1]}=FILE.")
    # A shell leaves ~ alone after the equals sign.
    return HistoryArgument(Path(file).expanduser() if file.startswith("~/") else Path(file), **said)


def _words(text: str) -> list[str]:
    """Split at commas. Those within a column's name are kept, up to the last piece that is no known word."""
    words: list[str] = []
    for piece in reversed(re.split(r",(?=\s*(?:at|column|timezone)\s*:)", text, flags=re.IGNORECASE)):
        parts = piece.split(",")
        if parts[0].strip().lower().startswith("column"):
            known = (part.strip().lower().replace("-", "_") in _WORDS for part in parts)
            last = max(at for at, is_known in enumerate(known) if not is_known)
            parts = [",".join(parts[: last + 1]), *parts[last + 1 :]]
        words[:0] = (part.strip() for part in parts)
    return words
