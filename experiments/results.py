"""The results of an experiment, as tidy tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from platform import python_version
from typing import Any

import pandas as pd

from experiments import statistics
from experiments.runner import Finished, Task
from experiments.study import Study

FORMAT = 1
SUMMARIES = ("summary", "differences")
DETAILS = ("hours", "products", "units", "ledger", "days")
PACKAGES = ("reservelab", "clarabel", "cvxpy", "highspy", "mesa", "numba", "numpy", "pandas", "scipy")


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """docs/results.md describes every column."""

    summary: pd.DataFrame
    differences: pd.DataFrame
    hours: pd.DataFrame
    products: pd.DataFrame
    units: pd.DataFrame
    ledger: pd.DataFrame
    days: pd.DataFrame
    run: dict[str, Any]
    """The contents of run.json."""
    folder: Path | None = field(default=None)
    """Where they are stored, if they are."""

    @property
    def designs(self) -> list[str]:
        return list(self.run["resolved"]["order"])

    def means(self) -> pd.DataFrame:
        """Metrics down, designs across."""
        table = self.summary.pivot(index="metric", columns="design", values="mean")
        return table.reindex(index=self.summary.metric.unique(), columns=self.designs)

    def __repr__(self) -> str:
        resolved = self.run["resolved"]
        return f"<Results of {', '.join(self.designs)}: {resolved['days']} days from {resolved['start']}>"


def collect(study: Study, finished: Mapping[Task, Finished], seconds: float) -> Results:
    samples = {
        design: statistics.samples([each.result for task, each in finished.items() if task.design == design])
        for design in study.inputs.designs
    }
    details = {name: _joined(name, finished) for name in DETAILS}
    run = {
        "format": FORMAT,
        "seed": study.experiment.seed,
        "experiment": study.experiment.model_dump(mode="json"),
        "resolved": study.resolved(),
        "input_hashes": study.file_hashes(),
        "notes": study.notes,
        "versions": {"python": python_version(), **{name: version(name) for name in PACKAGES}},
        "timings": {
            "seconds": round(seconds, 2),
            "tasks": [
                {**task._asdict(), "seconds": round(each.seconds, 2)} for task, each in finished.items()
            ],
        },
    }
    return Results(
        summary=statistics.summarise(samples),
        differences=statistics.differences(samples),
        run=run,
        folder=None,
        **details,
    )


def _joined(name: str, finished: Mapping[Task, Finished]) -> pd.DataFrame:
    parts = [each.result.tables[name].assign(**task._asdict()) for task, each in finished.items()]
    table = pd.concat(parts, ignore_index=True)
    return table[[*Task._fields, *table.columns.drop(list(Task._fields))]]
