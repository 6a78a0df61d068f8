"""The step that is taken once for each design and sweep point, before any of its seasons.

It runs on the same workers as the seasons. Its result is stored, so a resumed or extended run reuses it.
"""

from dataclasses import replace

from market.documents import Document
from sim.investment import Stocking
from sim.model import Season


def decide(season: Season) -> Document:
    """Something small that JSON can hold. `season` is number 0, and has no history for agents to see."""
    return season.stocked().document()


def hand_over(season: Season, decided: Document) -> Season:
    """Each season of the design and point, as it is run."""
    return replace(season, stocking=Stocking.from_document(decided))
