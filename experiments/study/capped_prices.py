"""Say at which designs and points a price cap lowers a price that was given."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from experiments.formatting import listed
from experiments.study.sweep_points import Point, named
from experiments.study.variants import Variant
from sim.system.cautions import Lowered, lowered_bids, lowered_prices, to_avoid

MOST_NOTES = 4
"""For one design and one kind of price. A longer list is cut to its two ends."""
MOST_POINTS = 5
"""That a note names."""


def capped_prices(variants: Mapping[tuple[str, int], Variant], points: Sequence[Point]) -> Iterator[str]:
    """Yield a note for each price that a design's cap lowers, with the points at which it does."""
    found: dict[tuple[str, str], dict[Lowered, list[Point]]] = defaultdict(lambda: defaultdict(list))
    for (design, index), each in variants.items():
        for lowered in (*lowered_prices(each.design), *lowered_bids(each.system, each.design)):
            found[design, lowered.key][lowered].append(points[index])
    for (design, key), places in found.items():
        shown = sorted(places, key=lambda lowered: lowered.cap_needed)
        between = shown[1:-1] if len(shown) > MOST_NOTES else []
        for lowered in (shown[0], shown[-1]) if between else shown:
            where = "" if len(places[lowered]) == len(points) else f" at {_some(places[lowered])}"
            yield f"{design}{where}: {lowered.warning}"
        if between:
            others = _some([point for lowered in between for point in places[lowered]])
            yield f"{design}: the cap also lowers {key} at {others}. {to_avoid(between[-1].cap_needed)}"


def _some(points: Sequence[Point]) -> str:
    names = [f"({named(point)})" if len(point) > 1 else named(point) for point in points[:MOST_POINTS]]
    more = len(points) - len(names)
    return listed([*names, f"{more:,} more point{'s' * (more > 1)}"] if more else names)
