"""The papers' worked examples: each one's market, and the figures that it should give.

>>> example("esi-4a").expected["lmp"]
44.95
"""

from copy import deepcopy

from market.base.errors import InputError, suggest
from market.base.schema import user_path
from market.cases.examples.clearings import CLEARINGS
from market.cases.examples.decisions import DECISIONS
from market.cases.examples.example import Example

__all__ = ["Example", "example", "examples", "is_example"]


def examples(command: str | None = None) -> list[Example]:
    """Return the papers' examples: all, or those for `clear` or `decide`.

    They are copies, free to be changed.
    """
    return deepcopy([each for each in (*CLEARINGS, *DECISIONS) if command in (None, each.command)])


def example(name: str) -> Example:
    """Return a copy of the example with this name, or raise `InputError`."""
    named = {each.name: each for each in examples()}
    if name not in named:
        raise InputError(f"There is no example '{name}'. {suggest(name, named)}")
    return named[name]


def is_example(name: str) -> bool:
    """Return whether a name is taken for an example's: a bare word that names no file."""
    path = user_path(name)
    return len(path.parts) == 1 and not path.suffix and not path.is_file()
