"""Where the built-in systems are, and their names. It imports nothing slow, so `--help` can list them."""

from pathlib import Path

BUILT_IN = Path(__file__).parent / "built_in"


def system_names() -> list[str]:
    """Return the names of the built-in systems, in alphabetical order."""
    return sorted(path.parent.name for path in BUILT_IN.glob("*/system.toml"))
