"""One-hour cases in Python: `reservelab clear` and `reservelab decide`, and the papers' examples."""

from collections.abc import Mapping
from os import PathLike, fspath
from typing import Any

from agents.decision_case import DecisionCase, Verdict, decide_case
from market.base.schema import S, read_toml, user_path, validate
from market.cases.examples import example, examples
from market.cases.one_hour import Clearing, ClearingCase, clear_case

__all__ = ["clear", "decide", "example", "examples"]

Case = str | PathLike[str] | Mapping[str, Any]
"""An example's name, a TOML file, or what such a file would hold."""


def clear(case: Case) -> Clearing:
    """One hour's prices and awards, as `reservelab clear --json` prints them.

    >>> clear("esi-4a")["lmp"]
    44.95
    """
    return clear_case(read_case(ClearingCase, case))


def decide(case: Case, *, price_impact: bool = True) -> Verdict:
    """Whether one generator arranges fuel. Without `price_impact` it takes prices as given."""
    return decide_case(read_case(DecisionCase, case), price_impact=price_impact)


def read_case(schema: type[S], case: Case) -> S:
    if isinstance(case, Mapping):
        return validate(schema, case, "case")
    if isinstance(case, str) and is_example(case):
        return validate(schema, example(case).case, case)
    path = user_path(fspath(case))
    return validate(schema, read_toml(path), path)


def is_example(name: str) -> bool:
    """Whether it is a bare word, and no file's name."""
    path = user_path(name)
    return len(path.parts) == 1 and not path.suffix and not path.is_file()
