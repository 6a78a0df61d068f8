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
    **dict.fromkeys(("celsius", "fahrenheit", "mw", "share", "mmbtu", "barrel", "gallon"), "unit"),
}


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

    def spelt(self, word: str) -> str:
        """Return the argument as the user would write it with one more word, for a message.

        >>> HistoryArgument(Path("a.csv"), only="load").spelt("dmy")
        'load,dmy=a.csv'
        """
        words = (self.only, self.order, self.clock, self.marks, self.unit, self.at and f"at:{self.at}", word)
        return f"{','.join(filter(None, words))}={self.path}"


def parse_source(spec: str) -> HistoryArgument:
    """Parse a `--history` argument: `FILE`, or words separated by commas and then `=FILE`.

    >>> source = parse_source("Load, UTC = a.csv")
    >>> source.only, source.clock, source.path.name
    ('load', 'utc', 'a.csv')
    """
    prefixed = re.fullmatch(r"([\w\s,&-]+(?::[\w\s,&-]+)?)=(.*)", spec, re.DOTALL)
    # Path.exists raises for a name that is too long.
    if prefixed is None or os.path.exists(spec):  # noqa: PTH110
        return HistoryArgument(Path(spec))
    said: dict[str, str] = {}
    for word in (each.strip() for each in prefixed[1].lower().split(",")):
        if word.startswith("at:"):
            matter, word = "at", word[3:].strip()
        elif (word := word.replace("-", "_")) in _WORDS:
            matter = _WORDS[word]
        else:
            raise InputError(f"{spec}: no such file, and '{word}' is not a series. {suggest(word, _WORDS)}")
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
