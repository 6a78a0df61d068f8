"""What `run` is given: a shipped experiment, a TOML file, or the run.json of an earlier run."""

from pathlib import Path
from typing import NamedTuple

from experiments.study import run_record
from experiments.study.experiment import SELECTIONS, Experiment
from experiments.study.experiment_file import locate_experiment, read_experiment
from experiments.study.plugin_packing import check_same
from experiments.study.preparation import Study, prepare
from experiments.study.provenance import contrast
from market.base.errors import InputError
from market.base.schema import Document, validate
from sim.plugins import NO_PLUGINS, Plugins


class Opened(NamedTuple):
    """A study that is ready to run, with where it came from and any caution for the user."""

    study: Study
    out: Path | None
    """The folder that the file names."""
    origin: Path
    """The file that was read."""
    caution: str = ""


def open_experiment(name: str, changes: Document, plugins: Plugins = NO_PLUGINS) -> Opened:
    """Prepare the study that a shipped name, a TOML file or an earlier run.json describes.

    `changes` replace the file's values. Their settings join its own, and fix a key that it varies.
    """
    path = locate_experiment(name)
    path = path / run_record.RUN if path.is_dir() else path
    if run_record.is_record(path):
        return _repeat(path, changes, plugins)
    written, out = read_experiment(path)
    document, fixed = written.model_dump(), changes.get("settings", {})
    document["vary"] = {key: values for key, values in written.vary.items() if key not in fixed}
    for selection in filter(document.get, SELECTIONS):
        document[selection] = [
            {key: each[key] for key in each if key not in fixed} for each in document[selection]
        ]
    experiment = validate(Experiment, document | changes | {"settings": written.settings | fixed}, "run")
    try:
        study = prepare(experiment).plugged(plugins)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return Opened(study, out, path)


def _repeat(path: Path, changes: Document, plugins: Plugins) -> Opened:
    if others := [key for key, value in changes.items() if key != "seasons"]:
        raise InputError(
            f"{path}: a repeat can change only the number of seasons. Leave out {', '.join(others)}."
        )
    earlier = run_record.read_record(path)
    check_same(earlier, plugins, path)
    study = run_record.restore(earlier, path, changes.get("seasons")).plugged(plugins)
    difference = contrast(earlier["resolved"] | {"seasons": study.experiment.seasons}, study.resolved)
    caution = (
        f"{path}: this repeat is not exact ({difference}), so its results may differ." if difference else ""
    )
    return Opened(study, None, path, caution)
