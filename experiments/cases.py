"""Solve one-hour cases from Python, as `reservelab clear` and `reservelab decide` do."""

from collections.abc import Mapping
from os import PathLike, fspath
from typing import Any

from agents.decision_case import DecisionCase, Verdict, decide_case
from market.base.schema import S, read_toml, user_path, validate
from market.cases.examples import example, examples, is_example
from market.cases.one_hour import Clearing, ClearingCase, clear_case

__all__ = ["clear", "decide", "example", "examples"]

Case = str | PathLike[str] | Mapping[str, Any]
"""An example's name, a TOML file, or what such a file would hold."""


def clear(case: Case) -> Clearing:
    """Clear one hour's market for energy and reserves.

    Args:
        case: An example's name, a TOML file, or a dictionary of what the file would hold.

    Returns:
        What `reservelab clear --json` prints: `lmp`, `prices` and `shadow_prices` in $/MWh, `awards`,
        `shortfalls` and `unserved` in MW, and `cost` in $.

    >>> clear("esi-4a")["lmp"]
    44.95
    """
    return clear_case(read_case(ClearingCase, case))


def decide(case: Case, *, price_impact: bool = True) -> Verdict:
    """Work out whether one generator arranges fuel, and what that is worth to it and to the system.

    Args:
        case: An example's name, a TOML file, or a dictionary of what the file would hold.
        price_impact: Whether the generator counts its own effect on prices, or takes them as given.

    Returns:
        What `reservelab decide --json` prints: whether it `arranges`, the fuel's `private_value` and
        `social_value` in $, its `min_offer` for the award in $/MWh, and what it expects `with_fuel` and
        `without_fuel`.
    """
    return decide_case(read_case(DecisionCase, case), price_impact=price_impact)


def read_case(schema: type[S], case: Case) -> S:
    """Read a case from an example, a file or a dictionary, and check it against a schema."""
    if isinstance(case, Mapping):
        return validate(schema, case, "case")
    if isinstance(case, str) and is_example(case):
        return validate(schema, example(case).case, case)
    path = user_path(fspath(case))
    return validate(schema, read_toml(path), path)
