"""The day's double-entry accounts."""

from collections.abc import Sequence
from typing import NamedTuple

from market.settlement import Statement

LOAD = "load"
SUPPLIERS = "suppliers"
"""Everyone outside the market who is paid for fuel, operation, retainers and storage."""
COSTS = ("production", "retainer", "carrying")


class Entry(NamedTuple):
    party: str
    item: str
    dollars: float


def entries(names: Sequence[str], units: Statement, load: Statement, draw: int = 0) -> list[Entry]:
    """One draw's credits. Those of each item sum to zero."""
    lines = [
        Entry(name, item, float(dollars))
        for item, amounts in units.items()
        for name, dollars in zip(names, amounts[draw], strict=True)
    ]
    lines += [Entry(LOAD, item, float(amounts[draw])) for item, amounts in load.items()]
    lines += [Entry(SUPPLIERS, item, -float(units[item][draw].sum())) for item in COSTS]
    return [line for line in lines if line.dollars != 0]
