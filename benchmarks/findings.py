"""A measured ratio beside its target, and the Markdown table of them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

HEADER = ("Work", "Measured", "Ratio", "Target", "Result", "Agreement")


class Target(NamedTuple):
    side: Literal["at least", "at most"]
    figure: float

    def met_by(self, ratio: float) -> bool:
        return ratio >= self.figure if self.side == "at least" else ratio <= self.figure


class Agreement(NamedTuple):
    holds: bool | None
    """None when there was nothing to check the answer against."""
    text: str


@dataclass(frozen=True)
class Finding:
    work: str
    measured: str
    ratio: float | None = None
    target: Target | None = None
    agreement: Agreement | None = None
    """None where there is only one answer."""
    bound: bool = False
    """Whether a run was stopped, so that the true ratio is higher."""

    @property
    def disagrees(self) -> bool:
        return self.agreement is not None and self.agreement.holds is False

    @property
    def result(self) -> str:
        if self.disagrees:
            return "answers differ"
        if self.target is None:
            return ""
        if self.ratio is None:
            return "undecided"
        met = self.target.met_by(self.ratio)
        if self.bound and met != (self.target.side == "at least"):
            return "undecided"
        unchecked = self.agreement is not None and self.agreement.holds is None
        return ("met" if met else "missed") + ", unchecked" * unchecked

    @property
    def cells(self) -> tuple[str, ...]:
        shown = "" if self.ratio is None or self.disagrees else "over " * self.bound + figure(self.ratio)
        target = f"{self.target.side} {self.target.figure:,g}" if self.target else ""
        return (
            self.work,
            self.measured,
            shown,
            target,
            self.result,
            self.agreement.text if self.agreement else "",
        )


Lines = Iterator[Finding | str]
"""What a benchmark yields: lines of the table, and Markdown to go below it."""


def same_costs(ours: Sequence[float], theirs: Sequence[float], tolerance: float) -> Agreement:
    """`tolerance` is a share of each of their costs."""
    apart = [abs(one - other) / max(abs(other), 1.0) for one, other in zip(ours, theirs, strict=True)]
    if all(each <= tolerance for each in apart):
        return Agreement(True, "Same cost" if max(apart) < 5e-7 else f"Cost within {max(apart):.4%}")
    return Agreement(False, f"Costs of {_dollars(ours)} against {_dollars(theirs)}")


def figure(value: float) -> str:
    """
    >>> figure(0.04567), figure(4.567), figure(45.67), figure(4567.8)
    ('0.0457', '4.57', '45.7', '4,568')
    """
    return f"{value:,.0f}" if value >= 99.95 or value == 0 else f"{value:#.3g}"


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(map(markdown_row, [header, ["---"] * len(header), *rows]))


def markdown_row(cells: Sequence[str]) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _dollars(costs: Sequence[float]) -> str:
    return ", ".join(f"${each:,.2f}" for each in costs)
