"""The inputs that differ between two runs, each under the name of the setting that would change it."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from experiments.results import Results
from experiments.study import run_record
from experiments.study.experiment import SELECTIONS
from experiments.study.overrides import SCALES
from market.base.errors import InputError
from market.base.schema import Document

NO_INPUTS = ("digest", "code", "order", "own")
"""Keys of a record's `resolved` that are told apart, or that only follow from the others."""


class Change(NamedTuple):
    """An input's value in two runs. It is None in one that lacks it."""

    input: str
    old: Any
    new: Any


def input_changes(
    old: Results, new: Results, points: Sequence[int], pairs: Sequence[tuple[str, str]]
) -> list[Change]:
    """Return what differs between two runs, at one of the `points` of each, and in `pairs` of designs."""
    before, after = (_inputs(run, point) for run, point in zip((old, new), points, strict=True))
    found = list(changes(old.designs, new.designs, "designs"))
    for part in dict.fromkeys([*before, *after]):
        if part == "designs":
            for one, other in pairs:
                found += changes(before[part][one], after[part][other], other)
        elif part in ("settings", "system"):
            found += _by_design(before, after, part, pairs)
        elif part not in NO_INPUTS:
            found += changes(before.get(part), after.get(part), part * (part != "scales"))
    return found


def _by_design(old: Document, new: Document, part: str, pairs: Sequence[tuple[str, str]]) -> list[Change]:
    """A design may have settings or a system of its own. A change that not all meet has their labels."""

    def met(run: Document, design: str) -> Any:
        return run.get("own", {}).get(design, {}).get(part, run[part])

    place = part * (part != "settings")
    each = [(other, [*changes(met(old, one), met(new, other), place)]) for one, other in pairs]
    if not each:
        return [*changes(old[part], new[part], place)]
    common = [change for change in each[0][1] if all(change in found for _, found in each)]
    return common + [
        change._replace(input=f"{label}.{change.input}")
        for label, found in each
        for change in found
        if change not in common
    ]


def code_changes(old: Results, new: Results) -> list[Change]:
    """Return the versions of the program, its source and its libraries that differ between two runs."""
    before, after = (each.run["resolved"]["code"] | each.run["versions"] for each in (old, new))
    return list(changes(dict(sorted(before.items())), dict(sorted(after.items()))))


def changes(old: Any, new: Any, place: str = "") -> Iterator[Change]:
    """Yield the values that differ between two documents. A table that one lacks is a single change.

    >>> [*map(tuple, changes({"a": {"b": 1, "c": 2}}, {"a": {"b": 1.0, "c": 3}, "d": {"e": 4}}))]
    [('a.c', 2, 3), ('d', None, {'e': 4})]
    """
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from changes(old.get(key), new.get(key), f"{place}.{key}".lstrip("."))
        if set(old) == set(new) and list(old) != list(new) and place.endswith(("products", "requirements")):
            yield Change(f"{place} (order)", list(old), list(new))
    elif old != new and not (old in (None, {}) and new in (None, {})):
        yield Change(place, old, new)


def _inputs(results: Results, point: int) -> Document:
    """A record holds its first point, in the keys of its own release.

    Resolving it again gives any other point, and the defaults of newer keys. Where today's code would make
    something else of it, the record has the last word.
    """
    run = results.run
    recorded: Document = run["resolved"]
    given = run["experiment"]["settings"] | run["points"][point]
    scales = dict.fromkeys(SCALES, 1) | {key: value for key, value in given.items() if key.endswith(SCALES)}
    try:
        first = _resolved(results, 0)
        recorded = _moved(recorded, first, _resolved(results, point) if point else first)
    except InputError:
        if point:
            raise
    return {"scales": scales} | recorded


def _resolved(results: Results, point: int) -> Document:
    run = results.run
    alone = run["experiment"] | {"vary": {}, "sample": None, "one_at_a_time": False}
    alone |= dict.fromkeys(SELECTIONS)
    record = run | {"experiment": alone, "points": [run["points"][point]]}
    return run_record.restore(record, results.folder / run_record.RUN, None).resolved


def _moved(recorded: Any, first: Any, wanted: Any) -> Any:
    """The `recorded` value, unless it is lacking or the `wanted` point differs from the `first` in it."""
    if all(isinstance(each, dict) for each in (recorded, first, wanted)):
        return {
            key: _moved(recorded[key], first.get(key), wanted.get(key)) if key in recorded else wanted[key]
            for key in recorded | wanted
        }
    return recorded if first == wanted else wanted
