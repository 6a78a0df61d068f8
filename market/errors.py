"""The two failures that a user is told about without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, name or setting is wrong. The message names the place and the remedy."""


class ClearingError(RuntimeError):
    """A market could not be cleared. The message names the constraint or the solver's status."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists the choices.

    >>> suggest("eis", ["cas", "esi"])
    "Did you mean 'esi'?"
    """
    choices = sorted(set(known))
    if not choices:
        return "None is defined."
    few = len(choices) <= 12
    nearest = get_close_matches(name.lower(), choices, n=1, cutoff=0.6 if few else 0)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from {', '.join(choices)}."
