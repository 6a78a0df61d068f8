"""The day's double-entry accounts."""

from collections.abc import Sequence
from typing import NamedTuple

from market.settlement.credits import Statement

LOAD = "load"
TRADERS = "traders"
SUPPLIERS = "suppliers"
"""Everyone outside the market who is paid for fuel, operation, retainers and storage."""
COSTS = ("production", "retainer", "carrying", "rush_delivery")
GAS_MARKET = "gas_market"
"""Those who sell gas. They earn its rent, and bear the move within the day in what they sold ahead."""
OUTSIDERS = dict.fromkeys(COSTS, SUPPLIERS) | {"gas_hedge": GAS_MARKET, "gas_rent": GAS_MARKET}
"""Who takes the other side of these items."""


class Entry(NamedTuple):
    """One line of the ledger: a party's credit under one item."""

    party: str
    item: str
    dollars: float


def entries(sides: Sequence[tuple[Sequence[str], Statement]]) -> list[Entry]:
    """Return the first draw's ledger, from each side's names and statement. Each item's lines sum to zero."""
    lines = [
        Entry(name, item, float(dollars))
        for names, statement in sides
        for item, amounts in statement.items()
        for name, dollars in zip(names, amounts[0], strict=True)
    ]
    lines += [
        Entry(party, item, -sum(line.dollars for line in lines if line.item == item))
        for item, party in OUTSIDERS.items()
    ]
    return [line for line in lines if line.dollars != 0]
