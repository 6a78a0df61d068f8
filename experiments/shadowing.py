"""Say so when a user's own module, such as a Mesa project's `agents.py`, hides one of our packages."""

from importlib.util import find_spec
from pathlib import Path

PACKAGES = ("agents", "market", "sim")


def check_packages() -> None:
    """Raise an ImportError that names the file, if Python would import it in place of one of our packages."""
    ours = Path(__file__).resolve().parent.parent
    for name in PACKAGES:
        found = find_spec(name)
        if found and found.origin and Path(found.origin).resolve().parent != ours / name:
            raise ImportError(
                f"{found.origin} hides reservelab's own package `{name}`. Rename it, move it into a package "
                "of your own, or work from another folder.",
                name=name,
                path=found.origin,
            )
