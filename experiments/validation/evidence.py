"""Define what a check needs run, and what it then shows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from experiments.validation.targets import Measure

if TYPE_CHECKING:
    from experiments.report.figures import Plot
    from experiments.results import Results
    from experiments.study.preparation import Study

PASSED_OVER = "Passed over"
"""Starts the note on a file that could not be read."""


class AbsentError(Exception):
    """The folder lacks what a check needs. The check is skipped, with this note."""


class EvidenceTable(NamedTuple):
    """A further table of text in a check's section of the page."""

    title: str
    caption: str
    rows: list[list[str]]
    """The first is the header."""


@dataclass(frozen=True)
class Evidence:
    """What one check found, and how: a section of the validation page."""

    title: str
    method: str
    measures: Sequence[Measure]
    tables: Sequence[EvidenceTable] = ()
    plots: Callable[[], Sequence["Plot"]] = field(default=tuple, repr=False)
    """They are drawn only for a page."""
    notes: Sequence[str] = ()
    """What was skipped or stood in for."""


class Check(NamedTuple):
    """The replays that a check needs, and the function that judges their results."""

    replays: Mapping[str, "Study"]
    """By a name that no other check uses."""
    judge: Callable[[Mapping[str, "Results"]], Evidence]
