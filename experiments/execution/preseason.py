"""The step that is taken once for each design and sweep point, before any of its seasons.

It runs on the same workers as the seasons. Its result is stored, so a resumed or extended run reuses it.
"""

from dataclasses import dataclass, field, replace
from functools import lru_cache

from market.base.schema import Document
from sim.inventories import Inventories
from sim.model import RunSpec
from sim.plugins import Plugins
from sim.preseason import bearing_on_stocks


@dataclass(frozen=True)
class _Question:
    inputs: str
    season: RunSpec = field(compare=False)


def decide(season: RunSpec) -> Document:
    """Choose the fuel stocks for a design and point, and return them in a form that JSON can hold.

    `season` is number 0, and has no history for agents to see.

    A worker chooses once for points that differ only in what stocks do not depend on, such as a stress.
    """
    documents = season.system, season.design, bearing_on_stocks(season.settings)
    rules = Plugins(rules=season.plugins.rules).document()
    inputs = [each.model_dump_json() for each in documents], rules, season.start, season.days, season.seed
    return _answer(_Question(repr(inputs), season)).document()


@lru_cache(maxsize=16)
def _answer(question: _Question) -> Inventories:
    return question.season.stocked()


def hand_over(season: RunSpec, decided: Document) -> RunSpec:
    """Return a season of the design and point, with the stocks that `decide` chose."""
    return replace(season, inventories=Inventories.from_document(decided))
