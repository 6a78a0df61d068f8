"""Define `reservelab init`, which writes a starter system, design and experiment."""

import os
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from experiments.formatting import command_line
from market.base.errors import InputError
from market.base.schema import user_path

STARTER = Path(__file__).parent.parent / "starter"


def command(
    directory: Annotated[
        str, Argument(metavar="DIR", help="A new folder, or one that has none of the files.")
    ],
    source: Annotated[
        str | None,
        Option(
            "--from",
            metavar="NAME|PATH",
            help="Start from a built-in system, a folder, a PyPSA network or a run.json.",
        ),
    ] = None,
) -> None:
    """Write a small system, design and experiment that run as they are.

    From a run.json it writes that run's own inputs.
    """
    from experiments.inspection.run_files import locate_record, run_files
    from sim.system.built_in_folder import system_names
    from sim.system.pypsa_file import is_network

    folder = user_path(directory)
    if source and source not in system_names() and is_network(user_path(source)):
        files, notes = _network_files(user_path(source))
    elif record := source and locate_record(source):
        files, notes = run_files(record)
    else:
        files, notes = _starter_files(source), []
    _write(folder, files)
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)

    # A bare name would be taken for the built-in system.
    shown = f".{os.sep}{folder}" if str(folder) in system_names() else str(folder)
    print(f"Wrote {', '.join(files)} in {folder}. Edit them, and then:")
    print(" ", command_line(["reservelab", "check", shown]))
    print(" ", command_line(["reservelab", "run", str(folder / "experiment.toml")]))


def _starter_files(source: str | None) -> dict[str, bytes]:
    from sim.system.write import system_files

    files = system_files(str(STARTER) if source is None else source)
    for name in ("design.toml", "experiment.toml"):
        if name in files:
            raise InputError(f"{source}: its system extends a file named {name}. Rename that file.")
        files[name] = (STARTER / name).read_bytes()
    return files


def _network_files(path: Path) -> tuple[dict[str, bytes], list[str]]:
    from sim.system.pypsa_network.importer import import_network

    files, notes, days = import_network(path)
    experiment = (
        (STARTER / "experiment.toml").read_bytes().replace(b"\ndays = 2", b"\ndays = %d" % min(days, 2))
    )
    return files | {
        "design.toml": (STARTER / "design.toml").read_bytes(),
        "experiment.toml": experiment,
    }, notes


def _write(folder: Path, files: dict[str, bytes]) -> None:
    """Write all of the files or none, and never over an existing one."""
    from sim.system.read_units import units_files

    if folder.is_dir():
        for path in (*(folder / name for name in files), *units_files(folder)):
            if os.path.lexists(path):
                raise InputError(f"{path}: already exists, so nothing was written. Give a new folder.")
    made: list[Path] = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            with (folder / name).open("xb") as file:
                made.append(folder / name)
                file.write(content)
    except OSError as error:
        for path in made:
            path.unlink()
        cause = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"{folder}: cannot be written ({cause}). Give another folder.") from None
