"""run.json: how a run was made, with all that is needed to make it again."""

import json
from datetime import date
from importlib.metadata import version
from pathlib import Path
from platform import python_version

import numpy as np

from experiments.study.experiment import Experiment
from experiments.study.preparation import Sources, Study, resolve
from experiments.study.provenance import LIBRARIES
from market.base.errors import InputError
from market.base.schema import FORMAT, Document, check_format, read_text, validate
from market.design.schema import Design
from sim.system.schema import System

RUN = "run.json"
RUNNING, COMPLETE, FAILED = "running", "complete", "failed"
"""A record's `status`. Result files belong to it only once it is no longer running."""


def describe(study: Study) -> Document:
    """Return the record of a run that is about to start."""
    sources, series = study.sources, study.sources.system.series
    return {
        "format": FORMAT,
        "status": RUNNING,
        "seed": study.experiment.seed,
        "experiment": study.experiment.model_dump(mode="json"),
        "points": json.loads(json.dumps(study.points, default=str)),
        "defaults": json.loads(json.dumps(study.defaults, default=str)),
        "resolved": study.resolved,
        **({"weights": study.sampling.weights().tolist()} if study.sampling.strata > 1 else {}),
        "input_hashes": sources.hashes,
        "notes": sources.notes,
        "versions": {
            "python": python_version(),
            **{name: version(name) for name in ("reservelab", *LIBRARIES)},
        },
        "sources": {
            "system": sources.system.model_dump(mode="json") | {"series": series and series.packed()},
            "designs": {name: design.model_dump(mode="json") for name, design in sources.designs.items()},
            "history": {
                name: np.where(np.isnan(values), None, values).tolist()  # type: ignore[call-overload]
                for name, values in sources.history.items()
            },
        },
    }


def is_record(path: Path) -> bool:
    """Return whether a path is taken for a run's record, by its .json suffix."""
    return path.suffix.lower() == ".json"


def encode(record: Document) -> bytes:
    """Return a record as the bytes of run.json."""
    return (json.dumps(record, indent=1) + "\n").encode()


def read_record(path: Path) -> Document:
    """Read a run.json, or raise `InputError` if it is no record that this version can read."""
    try:
        record = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        record = None
    if isinstance(record, dict):
        check_format(record, path)
    if not (
        isinstance(record, dict)
        and record.get("status") in (RUNNING, COMPLETE, FAILED)
        and isinstance(record.get("resolved"), dict)
        and isinstance(record["resolved"].get("seasons"), int)
    ):
        raise InputError(f"{path}: is not the record of a reservelab run. Give another folder.")
    return record


def restore(record: Document, path: Path, seasons: int | None) -> Study:
    """Return the study that a record describes, with another number of seasons if one is given."""
    try:
        kept, changes = record["sources"], {} if seasons is None else {"seasons": seasons}
        sources = Sources(
            validate(System, kept["system"], path),
            {name: validate(Design, design, path) for name, design in kept["designs"].items()},
            date.fromisoformat(record["resolved"]["start"]),
            {name: np.array(values, dtype=float) for name, values in kept["history"].items()},
            record["input_hashes"],
            record["notes"],
        )
        return resolve(validate(Experiment, record["experiment"] | changes, path), sources, record["points"])
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"{path}: is damaged or was changed ({error!r}). Give it as it was written."
        ) from None
