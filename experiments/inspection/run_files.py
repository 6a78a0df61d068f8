"""A run's inputs as files to edit: its system, designs, histories and experiment, from its record alone."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from experiments.formatting import listed
from experiments.inspection.input_changes import changes
from experiments.study import run_record
from experiments.study.experiment import Experiment, label
from experiments.study.load import open_experiment
from experiments.study.preparation import Study
from market.base.errors import InputError
from market.base.schema import Document, user_path, validate
from sim.history.write import history_files
from sim.io.toml_text import toml_table
from sim.system.built_in_folder import system_names
from sim.system.write import Files, written

EXPERIMENT = "experiment.toml"
COMPARED = ("start", "settings", "designs", "system", "own", "history")
DIFFERENCES_NAMED = 6


def locate_record(name: str) -> Path | None:
    """Return the run.json that a name stands for, as a file or a results folder. A system has none."""
    if name in system_names():
        return None
    path = user_path(name)
    if (path / run_record.RUN).is_file() and not (path / "system.toml").exists():
        return path / run_record.RUN
    return path if run_record.is_record(path) and not path.is_dir() else None


def run_files(path: Path) -> tuple[Files, list[str]]:
    """Return the files that describe a recorded run, and notes on where they may not give its results.

    Presets and built-in systems are written out, since a later release may change them.
    """
    record = run_record.read_record(path)
    study = run_record.restore(record, path, None)
    sources, asked = study.sources, study.experiment
    # A label is a file's stem. Any other would put its design outside the folder.
    for name in sources.designs:
        if label(f"{name}.toml") != name:
            raise InputError(f"{path}: was changed, for '{name}' is no label. Give it as it was written.")
    designs = {f"designs/{name}.toml": _toml(design) for name, design in sources.designs.items()}
    replayed = history_files(sources.history, sources.start)
    histories = {f"history/{name}": content for name, content in replayed.items()}
    # A default may have changed since the run.
    drifted = changes(record["resolved"]["settings"], study.resolved["settings"])
    pinned = {key: then for key, then, now in drifted if then is not None and now is not None}
    located = {
        "system": ".",
        "designs": [*designs],
        "history": [*histories],
        "settings": asked.settings | pinned,
    }
    # With neither a start nor a history the showcase runs, and a date would switch off its cold.
    start = sources.start if histories else asked.start
    experiment = validate(Experiment, asked.model_dump() | located | {"start": start}, path)
    files = written(sources.system) | designs | histories | {EXPERIMENT: _toml(experiment)}
    return files, list(_notes(record, study, files))


def _toml(document: Any) -> bytes:
    return ("\n".join(toml_table(document, ())) + "\n").encode()


def _notes(record: Document, study: Study, files: Files) -> Iterator[str]:
    then = record["resolved"]
    if then["plugins"]:
        yield f"The run had code of its own ({', '.join(then['plugins'])}), which no file holds."
    if then["code"] != study.resolved["code"]:
        version = record["versions"]["reservelab"]
        yield f"The run was made with other code or libraries (version {version}), so results may differ."
    if study.sources.history or study.sources.system.series:
        yield "Hourly and daily series are those of the run's own dates, after any repairs."
    try:
        again = _read_back(files)
    except InputError as error:
        yield f"The files need mending before they run: {error}"
        return
    now = again.resolved
    if lost := [name for name in then["history"] if name not in now["history"]]:
        yield f"These series were only shown beside the results, and are left out: {', '.join(lost)}."
    kept = then | {"history": {name: each for name, each in then["history"].items() if name not in lost}}
    found = [
        each.input
        for part in COMPARED
        for each in changes(kept.get(part), now.get(part), part)
        if each.old is not None or each.input in _stated_as_none(kept.get(part), part)
    ]
    found += ["the points"] * (run_record.describe(again)["points"] != record["points"])
    if found:
        more = ["more"] * (len(found) > DIFFERENCES_NAMED)
        yield f"The files do not read back as the run in {listed(found[:DIFFERENCES_NAMED] + more)}."


def _stated_as_none(document: Any, place: str) -> Iterator[str]:
    """TOML cannot say None. A key that an older record lacks altogether is no difference."""
    if document is None:
        yield place
    for key, value in document.items() if isinstance(document, dict) else ():
        yield from _stated_as_none(value, f"{place}.{key}")


def _read_back(files: Files) -> Study:
    with TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).parent.mkdir(exist_ok=True)
            Path(folder, name).write_bytes(content)
        try:
            return open_experiment(str(Path(folder, EXPERIMENT)), {}).study
        except InputError as error:
            raise InputError(str(error).replace(folder, ".")) from None
