"""Find the run, design and point that a question names, or list those that there are."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

from experiments.results import Results, load_results
from experiments.study import run_record
from experiments.study.sweep_points import Point, as_cells, named, spelt
from market.base.errors import InputError, as_known
from market.base.schema import user_path

Run = Results | str | PathLike[str]
"""Results, their folder, or its run.json."""
Where = Mapping[str, Any] | int | None
"""Values of varied keys, or the number of a point."""
POINTS_LISTED = 40


def find_results(run: Run) -> Results:
    """Return results as they are, or open them from their folder."""
    if isinstance(run, Results):
        return run
    path = user_path(str(run))
    return load_results(path.parent if path.name == run_record.RUN else path)


def find_design(results: Results, design: str | None) -> str:
    """Return a design's label as the results spell it. With None it is their only design."""
    labels = results.designs
    if design is None and len(labels) == 1:
        return labels[0]
    if design is not None and (known := design if design in labels else as_known(design, labels)) in labels:
        return known
    fault = "name a design" if design is None else f"there is no design '{design}'"
    raise InputError(f"{results.folder}: {fault}. Its designs are {', '.join(labels)}.")


def points_of(results: Results) -> dict[int, Point]:
    """Return the results' points by their number in the run, with values as the tables hold them."""
    cells = as_cells(results.run["points"])
    return {number: cells[number] for number in results.points.index}


def narrowed(results: Results, where: Where) -> Results:
    """Return the results at a numbered point, or wherever some keys have the given values.

    A value may be written as a message shows it, to six digits.
    """
    points = points_of(results)
    if where is None or where == {}:
        return results
    if not results.run["points"][0] and where != 0:
        raise InputError(f"{results.folder}: is no sweep, so it has no point to choose. Leave the point out.")
    if isinstance(where, Mapping):
        given = results.run["points"]
        for alike in (lambda one, other: one == other, lambda one, other: spelt(one) == spelt(other)):
            for number, point in points.items():
                if all(
                    key in point and (alike(point[key], value) or alike(given[number][key], value))
                    for key, value in where.items()
                ):
                    return results.at({key: point[key] for key in where})
        raise InputError(f"{results.folder}: no point has {named(where)}. {listing(points)}")
    if where not in points:
        raise InputError(f"{results.folder}: there is no point {where}. {listing(points)}")
    return results.at(points[where])


def find_point(results: Results, where: Where) -> Results:
    """Return the results at the one point that is named, which must have had its seasons simulated."""
    found = narrowed(results, where)
    if len(found.points) > 1:
        raise InputError(
            f"{results.folder}: is a sweep, so name one point, as --point KEY=VALUE or by its number. "
            + listing(points_of(found))
        )
    if not found.simulated.all():
        lived = {number: each for number, each in points_of(results).items() if results.simulated[number]}
        others = listing(lived, "These were simulated") if lived else "Run it again with its seasons."
        raise InputError(f"{results.folder}: stopped at its stocks there, and has no hours. {others}")
    return found.at(*points_of(found).values())


def listing(points: Mapping[int, Point], opening: str = "Its points are") -> str:
    """Return points as lines of a message, each with its number."""
    lines = [f"  {number}: {named(point)}" for number, point in points.items()]
    if (more := len(lines) - POINTS_LISTED) > 0:
        lines[POINTS_LISTED:] = [f"  and {more:,} more, under `points` in {run_record.RUN}."]
    return "\n".join([f"{opening}:", *lines])
