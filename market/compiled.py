"""Keeping Numba's cache true in a checkout.

Numba compiles a function again when its own file changes, but not when a function that it calls does.
After a `git pull` it could so run old rules without a word.
"""

from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).parent.parent


def forget_if_older(package: str, *sources: str) -> None:
    """Drop the compiled code beside a package's `__file__` that is older than its files or `sources`."""
    folder = Path(package).parent
    changed = max(path.stat().st_mtime for path in (*folder.glob("*.py"), *(ROOT / each for each in sources)))
    for index in folder.glob("__pycache__/*.nbi"):
        # Another worker may get there first, and an installed package may be read-only.
        with suppress(OSError):
            if index.stat().st_mtime < changed:
                index.unlink()
