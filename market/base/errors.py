"""The two failures that a user is told about without a traceback."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, name or setting is wrong. The message names the place and the remedy."""


class ClearingError(RuntimeError):
    """A market could not be cleared. The message names the constraint or the solver's status."""


def suggest(name: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known name, or lists the choices.

    >>> suggest("eis", ["cas", "esi"])
    "Did you mean 'esi'?"
    """
    choices = sorted(set(known))
    if not choices:
        return "None is defined."
    few = len(choices) <= 12
    lowered = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(name.strip().lower()[:200], lowered, n=1, cutoff=0.6 if few else 0)
    return f"Did you mean '{lowered[nearest[0]]}'?" if nearest else f"Choose from {', '.join(choices)}."


def check_known(place: str, kind: str, names: Iterable[str], known: Collection[str]) -> None:
    """Raise a `ValueError` that names `place` if any of `names` is not `known`."""
    for name in names:
        if name not in known:
            raise ValueError(f"{place}: there is no {kind} '{name}'. {suggest(name, known)}")


def as_known(word: str, known: Iterable[str]) -> str:
    """Return the known word that differs only in letter case and outer spaces, or else the word itself.

    >>> as_known(" ESI", ["cas", "esi"]), as_known("Mine", ["cas", "esi"])
    ('esi', 'Mine')
    """
    return next((each for each in known if each.lower() == word.strip().lower()), word)


def is_slip(word: str, meant: str) -> bool:
    """Return whether two words differ by one letter added, dropped or changed, or two neighbours swapped.

    >>> [is_slip(word, "ramp") for word in ("rmap", "ram", "romp", "ramps", "ramp", "rate")]
    [True, True, True, True, False, False]
    """
    if len(word) != len(meant):
        short, long = sorted((word, meant), key=len)
        return len(long) == len(short) + 1 and any(
            long[:at] + long[at + 1 :] == short for at in range(len(long))
        )
    wrong = [at for at in range(len(word)) if word[at] != meant[at]]
    return len(wrong) == 1 or (len(wrong) == 2 and wrong[1] == wrong[0] + 1 and sorted(word) == sorted(meant))
