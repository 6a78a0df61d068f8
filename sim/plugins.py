"""A researcher's own code, packed so that it can travel to any worker."""

import pickle
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from market.base.schema import Document
from market.design.requirement_rules import Rule


@dataclass(frozen=True)
class Packed:
    """One pickled plug-in, with the name and fingerprint that identify it."""

    name: str
    fingerprint: str
    pickled: bytes = field(repr=False)
    """Of an object that was handed to the Python API. It is never read from a file."""

    def unpack(self) -> Any:
        """Return a fresh copy, so that nothing it remembers passes from one season to another."""
        return pickle.loads(self.pickled)


@dataclass(frozen=True)
class Plugins:
    """A run's packed plug-ins: a strategy, requirement rules and side constraints."""

    strategy: Packed | None = None
    rules: Mapping[str, Packed] = field(default_factory=dict)
    """By the name of a requirement."""
    constraints: Packed | None = None

    def unpack_rules(self) -> dict[str, Rule]:
        """Return fresh copies of the rules."""
        return {name: rule.unpack() for name, rule in self.rules.items()}

    def document(self) -> Document:
        """Return each plug-in's name and fingerprint, by its role. It is empty if there are none."""
        named = {"strategy": self.strategy, "constraints": self.constraints}
        named |= {f"rules.{key}": self.rules[key] for key in sorted(self.rules)}
        return {role: {"name": it.name, "fingerprint": it.fingerprint} for role, it in named.items() if it}


NO_PLUGINS = Plugins()
