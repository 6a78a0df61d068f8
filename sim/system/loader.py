"""Finding and reading systems: the built-in ones, and users' folders."""

from dataclasses import dataclass, replace
from pathlib import Path

from market.base.errors import InputError, as_known, suggest
from market.base.schema import Document, code_page_warning, read_layers, user_path, validate
from market.design.loader import NATIVE, read_design
from market.design.schema import Design
from sim.system.borrowing import BORROW, asked_for, own_document, without_unasked
from sim.system.built_in_folder import BUILT_IN, system_names
from sim.system.defaults import fill_system, fill_units, lent_fuels, with_assumptions, with_series
from sim.system.pypsa_file import is_network
from sim.system.read_series import SERIES_FILES, read_own_series
from sim.system.read_units import FILE_NAMES, UnitsFile, locate_table, read_units
from sim.system.rts_gmlc.importer import import_rts
from sim.system.rts_gmlc.source import source_data
from sim.system.schema import System, fuel_fault


@dataclass(frozen=True)
class SystemFolder:
    """A system, and how its files were read."""

    system: System
    layers: list[Path]
    """Its system.toml, then each file that this extends."""
    fleet: UnitsFile
    defaults: list[str]
    """Assumptions that the reader added."""
    native: Design | None = None
    """Its own design."""


def locate_system(name: str) -> Path:
    """Return the system.toml of a built-in system or of a folder, or the file that is named."""
    if name in system_names():
        return BUILT_IN / name / "system.toml"
    path = user_path(name)
    if path.is_dir():
        return path / "system.toml"
    if path.is_file() and path.suffix.lower() in {Path(each).suffix for each in FILE_NAMES}:
        raise InputError(
            f"{path}: a table alone is not a system. Name it units{path.suffix.lower()}, put it in a folder "
            "with a system.toml that gives peak_load, and give that folder."
        )
    if path.is_file():
        return path
    if (known := as_known(name, system_names())) in system_names():
        return locate_system(known)
    raise InputError(
        f"There is no system '{name}'. {suggest(name, system_names())} A folder's path works too."
    )


def read_system(name: str) -> System:
    """Read a system by its built-in name, or by the path of its folder or file."""
    return open_system(name).system


def open_system(name: str) -> SystemFolder:
    """Read a system or a folder of RTS-GMLC, and return it with how its files were read."""
    path = locate_system(name)
    if not path.exists() and (source := source_data(path.parent)):
        document, fleet, native = import_rts(source)
        return _completed(document, [source], fleet, native)
    if is_network(given := path if path.exists() else path.parent):
        raise InputError(
            f"{given}: is a PyPSA network. Make a system of it: reservelab init NEW --from {given}"
        )
    if not path.exists():
        raise InputError(
            f"{path}: no such file. Write one with the line `peak_load = MW`, or run `reservelab init`."
        )
    document, layers = read_layers(path, locate_base)
    own_files = [file for file in layers if not file.resolve().is_relative_to(BUILT_IN.resolve())]
    if own_files and own_files != layers:
        document = without_unasked(document, own_document(own_files), asked_for(document, path))
    if "units" in document:
        raise InputError(f"{path}: units: they belong in units.csv, beside this file. Move them there.")
    if (table := locate_table(path.parent, FILE_NAMES)) is None:
        raise InputError(
            f"{path.parent / FILE_NAMES[0]}: no such file. Put the fleet there, or in units.xlsx."
        )
    stated = document.get("fuels", {})
    fuels = [name.strip().lower() for name in stated] if isinstance(stated, dict) else []
    fleet = read_units(table, fuels, lambda unit: fuel_fault(unit, [*fuels, *lent_fuels([unit], fuels)]))
    guessed = [text for file in own_files for text in code_page_warning(file)]
    fleet = replace(fleet, repairs=fleet.repairs + guessed)
    hourly, own = locate_table(path.parent, SERIES_FILES), path.parent / f"{NATIVE}.toml"
    document = with_series(document, read_own_series(hourly, fleet.units) if hourly else None)
    return _completed(document, layers, fleet, read_design(str(own)) if own.is_file() else None)


def _completed(
    document: Document, layers: list[Path], fleet: UnitsFile, native: Design | None
) -> SystemFolder:
    units, notes = fill_units(fleet.units, fleet.absent)
    filled = with_assumptions(fill_system(document, units, asked_for(document, layers[0])), notes)
    filled.pop(BORROW, None)
    system = validate(System, filled | {"units": units}, layers[0])
    stated = document.get("assumptions", {})
    defaults = [text for key, text in system.assumptions.items() if key not in stated]
    return SystemFolder(system, layers, fleet, defaults, native)


def locate_base(name: str, folder: Path) -> Path:
    """Return the file that a system's `extends` names: a built-in system, a folder or a file."""
    path = user_path(name, folder)
    if name in system_names() or not (path.suffix or path.exists()):
        if (known := as_known(name, system_names())) not in system_names():
            raise InputError(f"there is no system '{name}'. {suggest(name, system_names())}")
        return locate_system(known)
    return path / "system.toml" if path.is_dir() else path
