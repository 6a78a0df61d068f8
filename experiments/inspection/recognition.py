"""Telling by its content what kind of input a path holds."""

import re
from collections.abc import Callable
from difflib import get_close_matches
from pathlib import Path

from agents.decision_case import DecisionCase
from experiments.inspection import readings
from experiments.inspection.readings import Reading
from experiments.study.experiment import shipped_names
from experiments.study.experiment_file import ExperimentFile
from experiments.study.run_record import RUN
from market.base.errors import InputError, as_known, suggest
from market.base.schema import Document, Schema, bases, read_extended, read_text, read_toml, user_path
from market.cases.one_hour import ClearingCase
from market.cases.pglib.file import is_instance, is_json
from market.design.loader import locate_design
from market.design.preset_folder import preset_names
from market.design.schema import Design
from sim.io.tables import NoHeaderError
from sim.io.workbooks import is_workbook
from sim.system.built_in_folder import system_names
from sim.system.loader import locate_base
from sim.system.schema import System

Reader = Callable[[str], Reading]

BY_KEYS: dict[type[Schema], Reader] = {
    Design: readings.of_design,
    System: readings.of_system,
    ExperimentFile: readings.of_experiment,
    ClearingCase: readings.of_clearing,
    DecisionCase: readings.of_decision,
}
"""Where as many of a file's keys fit two of them, the earlier is taken."""
_TOML_START = re.compile(r"""\s*(\[+[\w."' -]+\]+\s*(#.*)?$|(?!"?sep=)[\w."'-]+\s*=)""", re.IGNORECASE)


def check(name: str) -> Reading:
    """Describe a built-in input by its name, or a file or folder by the kind that its content shows."""
    built_in = _built_in()
    if name in built_in:
        return built_in[name](name)
    path = user_path(name)
    if path.is_dir():
        is_results = (path / RUN).exists() and not (path / "system.toml").exists()
        return readings.of_results(name) if is_results else readings.of_system(name)
    if not path.exists():
        if "=" in name:
            return readings.of_history(name)
        bare = not path.suffix and len(path.parts) == 1
        raise InputError(
            f"{name}: no such file or folder. {suggest(name, built_in) if bare else 'Check the path.'}"
        )
    text = "" if is_workbook(path) else read_text(path)
    first = next(
        (line for line in text.splitlines() if line.strip() and not line.lstrip().startswith("#")), ""
    )
    if is_json(first):
        return readings.of_benchmark(name) if is_instance(text) else readings.of_results(name)
    if _TOML_START.match(first[:1000]) or (path.suffix.lower() == ".toml" and "," not in first):
        return _toml_reader(path)(name)
    return _table(str(path))


def _built_in() -> dict[str, Reader]:
    return (
        dict.fromkeys(system_names(), readings.of_system)
        | dict.fromkeys(preset_names(), readings.of_design)
        | dict.fromkeys(shipped_names(), readings.of_experiment)
    )


def _toml_reader(path: Path) -> Reader:
    own = read_toml(path)
    if set(own) - {"format"} == {"weather"}:
        return readings.of_weather
    document = read_extended(path, _locate_any) if bases(own, path) else own
    if set(document) <= {"format", "description"}:
        raise InputError(f"{path}: says too little to tell what it is. `reservelab init` writes examples.")
    schema = max(BY_KEYS, key=lambda each: _fit(document, each))
    if not _fit(document, schema):
        raise InputError(
            f"{path}: has no key of a system, design, experiment or case. `reservelab init` writes examples."
        )
    return BY_KEYS[schema]


def _locate_any(name: str, folder: Path) -> Path:
    """Return the file that `extends` names, which may be a system or a design: the kind is not yet known."""
    path = user_path(name, folder)
    name = name if path.exists() else as_known(name, _built_in())
    if name in system_names() or (path.is_dir() and name not in preset_names()):
        return locate_base(name, folder)
    if len(Path(name).parts) == 1 and not (path.suffix or path.exists() or name in preset_names()):
        raise InputError(f"there is no '{name}'. {suggest(name, [*system_names(), *preset_names()])}")
    return locate_design(name, folder)


def _fit(document: Document, schema: type[Schema]) -> int:
    """Score how well a document's keys fit a schema.

    Misspelt keys count too, so that the right reader is the one to correct them.
    """
    known = [
        key for key in schema.model_fields if (schema, key) not in ((System, "units"), (System, "series"))
    ]
    return sum(
        bool(get_close_matches(key.lower(), known, n=1, cutoff=0.8)) + (key in known) for key in document
    )


def _table(name: str) -> Reading:
    """Describe a table as a history or else as a fleet.

    Histories come first: a published one may have a column named like a fleet's.
    """
    for reader in (readings.of_history, readings.of_fleet):
        try:
            return reader(name)
        except NoHeaderError:
            continue
    raise InputError(
        f"{name}: found no header row that is known. A fleet needs the columns name, fuel and mw. A history "
        "needs a column of times and one such as load, or is a report that docs/reference/histories.md lists."
    )
