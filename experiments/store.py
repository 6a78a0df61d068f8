"""A results folder: writing it without harming what is there, and reading it back."""

import hashlib
import json
import re
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.report import render
from experiments.results import DETAILS, FORMAT, SUMMARIES, Results
from experiments.statistics import COLUMNS
from experiments.study import Study
from market.documents import Document, read_text
from market.errors import InputError

RUN, REPORT = "run.json", "report.html"
FILES = (RUN, *(f"{name}.csv" for name in SUMMARIES), *(f"{name}.parquet" for name in DETAILS), REPORT)
"""run.json is first, so that a folder which was left half written is known as this run's."""
FORMULA = re.compile(r"^(?=[=+\-@\t\r'])")
"""Where a spreadsheet would take text for a formula, an apostrophe goes in front."""


def default_folder(study: Study) -> Path:
    """A name that only the same settings share."""
    digest = hashlib.sha256(json.dumps(study.resolved()).encode()).hexdigest()
    return Path("results") / f"{study.start}-{digest[:8]}"


def claim(folder: Path, resolved: Document) -> None:
    """Make sure that the folder can be written, and that it holds no other run's results."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"{folder}: cannot hold results ({cause}). Give another --out.") from None
    present = [name for name in FILES if (folder / name).exists()]
    if present and RUN not in present:
        raise InputError(f"{folder}: {present[0]} is there already, from something else. Give another --out.")
    changes = list(_changes(_read_run(folder)["resolved"], resolved, "")) if present else []
    if changes:
        shown = "; ".join(changes[:3]) + ("; and more" if len(changes) > 3 else "")
        raise InputError(
            f"{folder}: holds results of other settings ({shown}). Give another --out, or move it."
        )


def save(results: Results, folder: Path) -> Results:
    """Every file is complete before any takes its place."""
    claim(folder, results.run["resolved"])
    try:
        with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as name:
            draft = Path(name)
            (draft / RUN).write_text(json.dumps(results.run, indent=1) + "\n", encoding="utf-8")
            for table in SUMMARIES:
                figures = getattr(results, table)
                guarded = figures.assign(design=[FORMULA.sub("'", design) for design in figures.design])
                guarded.to_csv(draft / f"{table}.csv", index=False, lineterminator="\n")
            for table in DETAILS:
                getattr(results, table).to_parquet(draft / f"{table}.parquet", index=False)
            (draft / REPORT).write_text(render(results), encoding="utf-8")
            for file in FILES:
                (draft / file).replace(folder / file)
    except OSError as error:
        raise InputError(f"{folder}: could not be written ({error.strerror or error}).") from None
    return replace(results, folder=folder)


def load_results(folder: str | PathLike[str]) -> Results:
    """Read the folder that `compare` wrote."""
    folder = Path(folder).expanduser()
    run = _read_run(folder)
    tables = {name: _read_table(folder / f"{name}.csv") for name in SUMMARIES}
    tables |= {name: _read_table(folder / f"{name}.parquet") for name in DETAILS}
    return Results(run=run, folder=folder, **tables)


def _read_table(path: Path) -> pd.DataFrame:
    try:
        if path.suffix == ".parquet":
            return pd.read_parquet(path)
        table = pd.read_csv(path, dtype="str", keep_default_na=False)
        for column in COLUMNS[3:]:
            table[column] = [float(text or "nan") for text in table[column]]
        table = table.astype(dict.fromkeys(COLUMNS[3:], "float"))
        return table.assign(design=table["design"].str.removeprefix("'"))[COLUMNS]
    except (OSError, ValueError, KeyError) as error:
        cause = "is damaged or was changed" if path.exists() else "is missing"
        raise InputError(f"{path}: {cause}. Run the same command again to write it.") from error


def _read_run(folder: Path) -> Document:
    path = folder / RUN
    try:
        run = json.loads(read_text(path))
    except json.JSONDecodeError:
        run = None
    if isinstance(run, dict) and isinstance(run.get("format"), int) and run["format"] > FORMAT:
        raise InputError(f"{path}: has format {run['format']}, from a later version. Upgrade reservelab.")
    if not isinstance(run, dict) or not isinstance(run.get("resolved"), dict):
        raise InputError(f"{path}: is not the record of a reservelab run. Give another folder.")
    return run


def _changes(there: Any, here: Any, place: str) -> Iterator[str]:
    if isinstance(there, dict) and isinstance(here, dict):
        for key in there | here:
            yield from _changes(there.get(key), here.get(key), f"{place}.{key}".lstrip("."))
    elif there != here:
        yield f"{place} is {_brief(there)} there and {_brief(here)} here"


def _brief(value: Any) -> str:
    return "absent" if value is None else "given" if isinstance(value, dict) else str(value)[:60]
