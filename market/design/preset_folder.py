"""Where the presets are, and their names. It imports nothing slow, so `--help` can list them."""

from pathlib import Path

PRESETS = Path(__file__).parent / "presets"


def preset_names() -> list[str]:
    """Return the names of the designs that come with the package."""
    return sorted(path.stem for path in PRESETS.glob("*.toml"))
