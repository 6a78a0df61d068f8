"""How inner loops are compiled, and keeping Numba's cache true in a checkout.

Numba compiles a function again when its own file changes, but not when a function that it calls does.
After a `git pull` it could so run old rules without a word.
"""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

ROOT = Path(__file__).parent.parent
LEAN: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
"""Options for a function that makes no array. Numba then counts no references to those that it is given,
which would otherwise take longer than the arithmetic."""

Function = TypeVar("Function", bound=Callable[..., Any])


def lean(function: Function) -> Function:
    """Compile a function that makes no array, and keep it on disk."""
    return cast(Function, njit(cache=True, **LEAN)(function))


def inner(function: Function) -> Function:
    """Compile such a function only as part of its compiled callers."""
    return register_jitable(forceinline=True, **LEAN)(function)


def counted(function: Function) -> Function:
    """Likewise for one that makes arrays or hands them to Python, and so must count references."""
    return register_jitable(_nrt=True)(function)


def forget_if_older(package: str, *sources: str) -> None:
    """Drop the compiled code beside a package's `__file__` that is older than its files or `sources`."""
    folder = Path(package).parent
    changed = max(path.stat().st_mtime for path in (*folder.glob("*.py"), *(ROOT / each for each in sources)))
    for index in folder.glob("__pycache__/*.nbi"):
        # Another worker may get there first, and an installed package may be read-only.
        with suppress(OSError):
            if index.stat().st_mtime < changed:
                index.unlink()
