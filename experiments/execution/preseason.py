"""The step that is taken once for each design, sweep point and stock sample, before any of its seasons.

It runs on the same workers as the seasons. Its result is stored, so a resumed or extended run reuses it.
"""

from dataclasses import replace

from market.base.schema import Document
from sim.inventories import Inventories
from sim.model import RunSpec


def decide(season: RunSpec) -> Document:
    """Choose the fuel stocks for a season's sample, and return them in a form that JSON can hold."""
    return season.stocked().document()


def hand_over(season: RunSpec, decided: Document) -> RunSpec:
    """Return a season of the design and point, with the stocks that `decide` chose."""
    return replace(season, inventories=Inventories.from_document(decided))
