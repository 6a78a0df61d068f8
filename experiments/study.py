"""An experiment with its files read and its settings applied: all that can fail before the long work."""

import hashlib
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from experiments import overrides
from experiments.experiment import Experiment, label
from market.arrays import Floats
from market.catalog import read_design
from market.documents import Document, read_bytes
from sim.history import read_history
from sim.model import Season
from sim.system import read_system


@dataclass(frozen=True)
class Study:
    experiment: Experiment
    inputs: overrides.Inputs
    start: date
    history: dict[str, Floats]
    history_files: tuple[Path, ...]
    notes: list[str]
    """Repairs to the history."""

    def season(self, design: str, number: int) -> Season:
        asked, inputs = self.experiment, self.inputs
        return Season(
            system=inputs.system,
            design=inputs.designs[design],
            settings=inputs.settings,
            start=self.start,
            days=asked.days,
            draws=asked.draws,
            seed=asked.seed,
            number=number,
            history=self.history,
        )

    def resolved(self) -> Document:
        """Everything that the results depend on, and nothing else."""
        asked, inputs = self.experiment, self.inputs
        return {
            "start": self.start.isoformat(),
            **asked.model_dump(include={"days", "seasons", "draws", "seed"}),
            "settings": inputs.settings.model_dump(mode="json"),
            "order": [*inputs.designs],
            "designs": {name: design.model_dump(mode="json") for name, design in inputs.designs.items()},
            "system": inputs.system.model_dump(mode="json"),
            "history": {name: _hash(values.tobytes()) for name, values in sorted(self.history.items())},
        }

    def file_hashes(self) -> dict[str, str]:
        return {str(path): _hash(read_bytes(path)) for path in self.history_files}


def prepare(experiment: Experiment) -> Study:
    system = read_system(experiment.system)
    designs = {label(name): read_design(name) for name in experiment.designs}
    if experiment.start is None and not experiment.history:
        shift = system.weather.temperature.shift - system.showcase.colder_by
        system = overrides.apply({"weather.temperature.shift": shift}, system, {}).system
    inputs = overrides.apply(experiment.settings, system, designs)
    if not experiment.history:
        return Study(experiment, inputs, experiment.start or inputs.system.showcase.start, {}, (), [])
    history = read_history(experiment.history, inputs.system.timezone)
    start = experiment.start or history.first_day
    series, notes = history.window(start, experiment.days)
    return Study(experiment, inputs, start, series, history.files, notes)


def _hash(data: bytes) -> str:
    return "sha256:" + hashlib.sha256(data).hexdigest()
