"""How two runs differ: which of their designs and points correspond, in what inputs, and to what effect."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from textwrap import fill, indent
from typing import Any

import pandas as pd

from experiments.currency import units_in
from experiments.formatting import aligned, listed
from experiments.inspection.input_changes import Change, code_changes, input_changes
from experiments.inspection.lookup import Run, Where, find_design, find_results, narrowed, points_of
from experiments.inspection.metric_changes import MetricChange, metric_changes, side, unshared
from experiments.results import Results
from experiments.study.sweep_points import located, named
from market.base.schema import Document

__all__ = ["diff"]

LABELS = ("design", "point", "old_design", "old_point")
WIDTH, CELL = 100, 40
UNMATCHED_NAMED = 5
DECIMALS = 6
"""A change that is too small for these is a solver's rounding, and is not shown."""


@dataclass(frozen=True, eq=False)
class Difference:
    """What differs between two runs. It prints as `reservelab diff` does."""

    old: str
    new: str
    paired: bool
    """Whether the runs share their seasons, so that changes are taken season by season."""
    inputs: pd.DataFrame
    """The `old` and `new` value of each `input` that differs."""
    code: pd.DataFrame
    """The same for versions of the program and its libraries."""
    metrics: pd.DataFrame
    """Each metric's `old` and `new` mean, and their difference's `mean`, `low` and `high`."""
    notes: list[str]

    def to_dict(self) -> Document:
        """Return the command's JSON, in which tables are lists of rows and an unknown figure is None."""
        tables = {name: _rows(getattr(self, name)) for name in ("inputs", "code", "metrics")}
        return {"old": self.old, "new": self.new, "paired": self.paired, **tables, "notes": self.notes}

    def __str__(self) -> str:
        found, groups = self.to_dict(), defaultdict(list)
        for row in found["metrics"]:
            sides = located(row["old_design"], row["old_point"]), located(row["design"], row["point"])
            groups[" to ".join(dict.fromkeys(sides))].append(row)
        return "\n\n".join(
            [
                f"Old: {self.old}\nNew: {self.new}",
                _changes("Inputs that differ:", found["inputs"]) or "No input differs.",
                _changes("Code that differs:", found["code"]) or "The code is the same.",
                *(fill(note, WIDTH) for note in self.notes),
                *(_metrics(title, rows) for title, rows in groups.items()),
            ]
        )

    __repr__ = __str__


def diff(
    old: Run,
    new: Run,
    *,
    pairs: Sequence[tuple[str, str]] = (),
    old_point: Where = None,
    new_point: Where = None,
) -> Difference:
    """List the inputs that differ between two runs, and the change in each metric.

    Args:
        old: A run's results, or their folder.
        new: Another's. Changes are new less old.
        pairs: The labels of designs to compare, as (old, new). By default those of the same label are, and so
            are the last two if each run then has one left.
        old_point: Values at which to hold some of the old sweep's keys, or the number of one point. Points
            are compared wherever they agree in the keys that both runs still vary.
        new_point: The same for the new.

    Returns:
        The tables `inputs`, `code` and `metrics`, with `paired` and `notes`.
        docs/how-to/explain.md describes them.

    Raises:
        InputError: If a folder holds no finished run, or a design or point is not in it.
    """
    before, after = narrowed(find_results(old), old_point), narrowed(find_results(new), new_point)
    designs = [(find_design(before, one), find_design(after, other)) for one, other in pairs]
    designs, points = designs or _like_designs(before, after), _like_points(before, after)
    paired, rows, cells = not unshared(before, after), [], (points_of(before), points_of(after))
    for first, second in points:
        there, here = before.at(cells[0][first]), after.at(cells[1][second])
        for one, other in designs:
            found = metric_changes(side(there, one), side(here, other), paired=paired)
            rows += [(other, here.held, one, there.held, *each) for each in found]
    shown = points[0] if points else (before.points.index[0], after.points.index[0])
    notes = [*_on_pairing(before, after), *_on_designs(before, after, designs, asked=bool(pairs))]
    notes += [*_on_points(before, after, points, shown), *_on_figures(before, after)]
    inputs, code = (
        pd.DataFrame(each, columns=Change._fields, dtype=object)
        for each in (input_changes(before, after, shown, designs), code_changes(before, after))
    )
    metrics = units_in(pd.DataFrame(rows, columns=[*LABELS, *MetricChange._fields]), after.currency)
    if before.currency != after.currency:
        notes.append(
            f"The old money is in {before.currency} and the new in {after.currency}. Nothing is converted."
        )
    return Difference(str(before.folder), str(after.folder), paired, inputs, code, metrics, notes)


def _like_designs(old: Results, new: Results) -> list[tuple[str, str]]:
    gone = [each for each in old.designs if each not in new.designs]
    come = [each for each in new.designs if each not in old.designs]
    same = [(each, each) for each in new.designs if each in old.designs]
    return [*same, (gone[0], come[0])] if len(gone) == len(come) == 1 else same


def _like_points(old: Results, new: Results) -> list[tuple[int, int]]:
    """The numbers of the points that agree in every key that both runs vary."""
    keys = [key for key in new.varied if key in old.varied]

    def values(run: Results, number: int) -> tuple[Any, ...]:
        given = (run.run["points"][number][key] for key in keys)
        return tuple(each if isinstance(each, int | float) else json.dumps(each) for each in given)

    earlier = defaultdict(list)
    for number in old.points.index:
        earlier[values(old, number)].append(number)
    return [(first, second) for second in new.points.index for first in earlier[values(new, second)]]


def _on_pairing(old: Results, new: Results) -> Iterator[str]:
    fewest, most = sorted(each.sampling.seasons for each in (old, new))
    if keys := unshared(old, new):
        lone = " A run of one season gives no interval." * (fewest == 1)
        yield f"The runs differ in {listed(keys)}, so their seasons do too, and changes are not paired.{lone}"
        if "days" in keys:
            yield "Totals are over seasons of different lengths."
    elif fewest > 1:
        rest = " The later seasons of the longer run are left out." * (most > fewest)
        yield f"Changes are paired over the {fewest:,} seasons that the runs share.{rest}"
    elif most == 1 and old.run["resolved"]["draws"] == new.run["resolved"]["draws"]:
        yield "The runs share one season, and are paired by draw. Intervals show only the error of the draws."
    else:
        yield "Changes are those of the one season that the runs share, and have no interval."


def _on_designs(old: Results, new: Results, pairs: list[tuple[str, str]], *, asked: bool) -> Iterator[str]:
    for place, (name, run) in enumerate({"old": old, "new": new}.items()):
        if not asked and (left := [each for each in run.designs if each not in {p[place] for p in pairs}]):
            yield f"Only the {name} run has {listed(left)}. To compare two designs, give --pair OLD=NEW."


def _on_points(
    old: Results, new: Results, pairs: list[tuple[int, int]], shown: Sequence[int]
) -> Iterator[str]:
    for place, (name, run) in enumerate({"old": old, "new": new}.items()):
        points, matched = points_of(run), {pair[place] for pair in pairs}
        if left := [named(point) for number, point in points.items() if number not in matched]:
            more = f"; and {len(left) - UNMATCHED_NAMED:,} more" * (len(left) > UNMATCHED_NAMED)
            yield (
                f"Only the {name} run has {'; '.join(left[:UNMATCHED_NAMED])}{more}. To compare two points, "
                "give --old-point and --new-point."
            )
        if len(points) > 1 and points[shown[place]] != points_of((new, old)[place])[shown[1 - place]]:
            yield f"The {name} run's inputs are shown at {named(points[shown[place]])}."


def _on_figures(old: Results, new: Results) -> Iterator[str]:
    for name, run in {"old": old, "new": new}.items():
        if run.run["failures"]:
            yield f"Seasons of the {name} run failed. A design and point that lacks one has no figures."
    if len({each.run["versions"]["reservelab"] == "0.1.0" for each in (old, new)}) > 1:
        yield "Version 0.1.0 left thirty_minute_shortfall out of social_cost, and later ones count it."


def _rows(table: pd.DataFrame) -> list[Document]:
    return [
        {
            str(key): None if isinstance(cell, float) and math.isnan(cell) else cell
            for key, cell in row.items()
        }
        for row in table.to_dict("records")
    ]


def _changes(title: str, rows: list[Document]) -> str:
    cells = [cell for row in rows for cell in _cells(row["input"], row["old"], row["new"])]
    return f"{title}\n" + indent(aligned([("", "Old", "New"), *cells], 3), "  ") if rows else ""


def _cells(name: str, old: Any, new: Any) -> Iterator[tuple[str, str, str]]:
    """Of two long lists, the first entry that differs is shown, since their starts may be alike."""
    texts = [_text(old), _text(new)]
    if (
        max(map(len, texts)) > CELL
        and isinstance(old, list)
        and isinstance(new, list)
        and len(old) == len(new)
    ):
        places = [place for place in range(len(old)) if old[place] != new[place]]
        more = f" and {len(places) - 1} more" * (len(places) > 1)
        yield from _cells(f"{name}[{places[0]}]{more}", old[places[0]], new[places[0]])
    else:
        before, after = (text if len(text) <= CELL else f"{text[: CELL - 3]}..." for text in texts)
        yield name, before, after


def _text(value: Any) -> str:
    if value is None or isinstance(value, dict):
        return "absent" if value is None else "given"
    if isinstance(value, list):
        return ", ".join(map(_text, value)) or "none"
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")


def _metrics(title: str, rows: list[Document]) -> str:
    both = [row for row in rows if row["mean"] is not None]
    moved = [row for row in both if round(_size(row), DECIMALS)]
    lines = [f"{title}: {len(moved)} of {len(both)} metrics changed."]
    if moved:
        header = "Metric", "Unit", "Old", "New", "Change", "95% interval"
        lines.append(indent(aligned([header, *map(_figures, moved)], 2), "  "))
    for name, other in ("old", "new"), ("new", "old"):
        if alone := [row["metric"] for row in rows if row[other] is None]:
            text = f"Only in the {name} run: {', '.join(alone)}."
            lines.append(fill(text, WIDTH, initial_indent="  ", subsequent_indent="    "))
    return "\n".join(lines)


def _size(row: Document) -> float:
    return float(max(abs(row[key] or 0.0) for key in ("mean", "low", "high")))


def _figures(row: Document) -> tuple[str, ...]:
    """With enough decimals to show three digits of the change."""
    form = f"z,.{min(max(2 - math.floor(math.log10(_size(row))), 0), DECIMALS)}f"
    interval = "" if row["low"] is None else f"{row['low']:{form}} to {row['high']:{form}}"
    means = (f"{row[key]:{form}}" for key in ("old", "new"))
    return row["metric"], row["unit"], *means, f"{row['mean']:+{form}}", interval
