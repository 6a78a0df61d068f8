"""Present what a validation found, as a table, text, JSON or a page."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from itertools import groupby
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.formatting import aligned, number
from experiments.study.experiment import Experiment
from experiments.study.sweep_points import named
from experiments.templates import fill_template
from experiments.validation.evidence import PASSED_OVER, Evidence
from experiments.validation.targets import Measure

EXAMPLES, CONVERGENCE = "examples", "convergence"
NEED_NO_DATA = (EXAMPLES, CONVERGENCE)
COLUMNS = ("check", "period", "measure", "unit", "simulated", "low", "high", "observed", "target", "verdict")
HEADER = ["Period", "Measure", "Simulated", "Single seasons", "Observed", "Target", "Verdict"]
MOST_UNREAD = 3
"""Files that a terminal names. A folder of public data may hold many that no check needs."""


@dataclass(frozen=True)
class Validation:
    """What a validation found. `page` is the HTML file, if one was written."""

    evidence: dict[str, Evidence] = field(repr=False)
    """By check."""
    notes: list[str]
    """Checks that were skipped, and files that were passed over."""
    page: Path | None = None

    @property
    def rows(self) -> list[tuple[Any, ...]]:
        """Return the values of `COLUMNS` for each measure."""
        return [
            (
                check,
                *(each.period, each.name, each.unit),
                *(float(value) for value in (each.simulated, each.low, each.high, each.observed)),
                *(each.target.text if each.target else "", each.verdict),
            )
            for check, found in self.evidence.items()
            for each in found.measures
        ]

    @property
    def table(self) -> pd.DataFrame:
        """Return a row for each measure, with `simulated` and `observed` in its `unit`.

        docs/reference/validate.md describes the columns.
        """
        return pd.DataFrame(self.rows, columns=list(COLUMNS))

    @property
    def examples_agree(self) -> bool:
        """Return whether every example that was checked agrees with its paper."""
        return all(self._met([EXAMPLES]))

    @property
    def answer(self) -> str:
        """Return a few sentences on how many examples agree and how many targets are met."""
        sentences = []
        if met := self._met([EXAMPLES]):
            sentences.append(f"{sum(met)} of the papers' {len(met)} examples agree.")
        if met := self._met(self.evidence.keys() - NEED_NO_DATA):
            sentences.append(f"{sum(met)} of {len(met)} targets against public data are met.")
        if met := self._met([CONVERGENCE]):
            sentences.append(f"Prices converge under {sum(met)} of {len(met)} designs.")
        return " ".join(sentences) or "Nothing could be checked."

    def _met(self, checks: Collection[str]) -> list[bool]:
        """Return whether each target of these checks is met."""
        chosen = (found for check, found in self.evidence.items() if check in checks)
        return [bool(each.met) for found in chosen for each in found.measures if each.target]

    def as_text(self) -> str:
        """Return what `reservelab validate` prints."""
        lines = []
        for check, found in self.evidence.items():
            rows, labels = (example_rows, 1) if check == EXAMPLES else (measure_rows, 2)
            lines += [found.title, aligned(rows(found.measures), labels)]
            lines += [*(f"Note: {note}" for note in found.notes), ""]
        notes, unread = self.notes, [note for note in self.notes if note.startswith(PASSED_OVER)]
        if self.page and len(unread) > MOST_UNREAD:
            notes = [note for note in notes if note not in unread]
            notes.append(f"{PASSED_OVER} {len(unread)} files that could not be read. The page says why.")
        lines += [*(f"Note: {note}" for note in notes), self.answer]
        return "\n".join([*lines, f"Page: {self.page}"] if self.page else lines)

    def as_json(self) -> dict[str, Any]:
        """Return what `reservelab validate --json` prints."""
        rows = self.table.astype(object)
        return {
            "examples_agree": self.examples_agree,
            "measures": rows.where(rows.notna(), None).to_dict("records"),
            "notes": [*self.notes, *(note for each in self.evidence.values() for note in each.notes)],
            "page": self.page and str(self.page),
        }

    def as_html(self, asked: Experiment) -> str:
        """Return a page of simulated against observed. `asked` has the seasons, seed and settings."""
        examples = self.evidence.get(EXAMPLES)
        return fill_template(
            "validation",
            found=self,
            examples=examples,
            example_rows=examples and example_rows(examples.measures),
            sections={check: each for check, each in self.evidence.items() if check != EXAMPLES},
            measure_rows=measure_rows,
            asked=asked,
            settings=named(asked.settings),
            version=version("reservelab"),
        )


def measure_rows(measures: Sequence[Measure]) -> list[list[str]]:
    """Return a header and a row for each measure, with each period named once and no empty column."""
    rows = [HEADER]
    for period, group in groupby(measures, lambda each: each.period):
        for place, each in enumerate(group):
            ours, low, high, real = _rounded(each)
            name = f"{each.name}, {each.unit}" if each.unit else each.name
            target = each.target.text if each.target else ""
            rows.append(
                [period * (not place), name, ours, low and f"{low} to {high}", real, target, each.verdict]
            )
    filled = [column for column in zip(*rows, strict=True) if any(column[1:])]
    return [list(row) for row in zip(*filled, strict=True)]


def example_rows(measures: Sequence[Measure]) -> list[list[str]]:
    """Return a header and a row for each example, with how many of its figures agree."""
    rows = [[each.period, f"{each.simulated:g} of {each.observed:g}", each.verdict] for each in measures]
    return [["Example", "Figures that agree", "Verdict"], *rows]


def _rounded(measure: Measure) -> list[str]:
    """Return a measure's four figures as text, all to the same decimals."""
    values = (measure.simulated, measure.low, measure.high, measure.observed)
    like = max((abs(each) for each in values if math.isfinite(each)), default=0.0)
    # The tightest target, on a cost, is too fine for three digits.
    digits = 4 if measure.unit == "$ million" else 3
    like = max(like, 1.0 if not measure.unit else 10.0)
    return [number(each, like, digits) if math.isfinite(each) else "" for each in values]
