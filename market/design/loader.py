"""Finding and reading designs: the presets, and users' files."""

from functools import cache
from pathlib import Path

from market.base.errors import InputError, as_known, suggest
from market.base.schema import read_layers, read_toml, user_path, validate
from market.design.preset_folder import PRESETS, preset_names
from market.design.requirement_rules import Frequency
from market.design.schema import Design
from market.frequency.dynamics import Dynamics

REFERENCE = PRESETS / "parts" / "frequency.toml"
NATIVE = "native"
"""The name of the design that comes with a system."""


def locate_design(name: str, folder: Path = Path()) -> Path:
    """Return the path of a preset or one of its `parts/` by name, or else of a file relative to `folder`."""
    packaged = {
        path.relative_to(PRESETS).with_suffix("").as_posix(): path for path in PRESETS.rglob("*.toml")
    }
    if name in packaged:
        return packaged[name]
    path = user_path(name, folder)
    if path.suffix or len(Path(name).parts) > 1 or path.is_file():
        return path
    if (known := as_known(name, packaged)) in packaged:
        return packaged[known]
    raise InputError(
        f"There is no design '{name}'. {suggest(name, preset_names())} A TOML file's path works too."
    )


def read_design(name: str) -> Design:
    """Read and check a design, by a preset's name or a file's path."""
    path = locate_design(name)
    document, layers = read_layers(path, locate_design)
    if not document:
        raise InputError(f"{path}: is empty. Give it products and requirements, or `extends`.")
    # A user's design is not written for the region of the preset that it extends.
    own = [file for file in layers if not file.resolve().is_relative_to(PRESETS.resolve())]
    if own and not any("home" in read_toml(file) for file in own):
        document.pop("home", None)
    return validate(Design, document, path)


@cache
def reference_frequency() -> Frequency:
    """Return the frequency table that every design is measured against, whatever its own says."""
    return validate(Frequency, read_toml(REFERENCE)["frequency"], REFERENCE)


@cache
def reference_dynamics() -> Dynamics:
    """Return the model in which every design's nadir is found, whatever its own says."""
    return validate(Dynamics, read_toml(REFERENCE)["dynamics"], REFERENCE)
