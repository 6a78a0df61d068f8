"""`reservelab clear`."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from experiments.commands.options import AsJson, Assignments, parse_assignments
from market.documents import read_toml, validate
from market.errors import InputError, suggest

if TYPE_CHECKING:
    from market.case import Clearing, ClearingCase
    from market.day_ahead.clearing import Method

CasePath = Annotated[Path, Argument(metavar="CASE", help="A TOML file: see docs/cases.md.")]


def command(path: CasePath, as_json: AsJson = False, assignments: Assignments = None) -> None:
    """Clear one hour's market, and print its prices and awards."""
    values, document = parse_assignments(assignments), read_toml(path)

    from market.case import ClearingCase, clear_case

    case, method = _apply(values, validate(ClearingCase, document, path))
    cleared = clear_case(case, method)
    print(json.dumps(cleared, indent=2) if as_json else _as_text(case, cleared))


def _apply(values: Mapping[str, Any], case: "ClearingCase") -> tuple["ClearingCase", "Method"]:
    """As in a season, `rcpf.scale` also scales a penalty that is set by name."""
    from market.case import PenaltyFactor
    from sim.settings import Solving

    known = [*Solving.model_fields, "rcpf.scale", *(f"rcpf.{each.name}" for each in case.requirements)]
    for key in values:
        if key not in known:
            raise InputError(f"There is no setting '{key}' for this case. {suggest(key, known)}")
    solving = {key: value for key, value in values.items() if key in Solving.model_fields}
    factors = {
        key.removeprefix("rcpf."): validate(PenaltyFactor, {"value": value}, f"setting {key}").value
        for key, value in values.items()
        if key not in solving
    }
    scale = factors.pop("scale", 1.0)
    document = case.model_dump()
    for each in document["requirements"]:
        each["penalty"] = scale * factors.get(each["name"], each["penalty"])
    return validate(type(case), document, "setting rcpf.scale"), validate(Solving, solving, "setting").method


def _as_text(case: "ClearingCase", cleared: "Clearing") -> str:
    needs = [
        (each.name, each.mw, cleared["shortfalls"][each.name], cleared["shadow_prices"][each.name])
        for each in case.requirements
    ]
    awards = [(name, *mw.values()) for name, mw in cleared["awards"].items()]
    units = len(case.units)
    tables = [
        table(["Price", "$/MWh"], [("energy (LMP)", cleared["lmp"]), *cleared["prices"].items()]),
        table(["Requirement", "MW", "Short, MW", "Shadow price, $/MWh"], needs),
        table(["Award, MW", "energy", *case.products], awards[:units]),
        table(["Bid or virtual offer", "Cleared, MW"], [row[:2] for row in awards[units:]]),
        f"Unserved load: {cleared['unserved']:,.2f} MW" if cleared["unserved"] else "",
        f"Cost of offers and penalties, less the value of cleared bids: {dollars(cleared['cost'])}",
    ]
    return "\n\n".join(filter(None, tables))


def table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """A label and figures in each row. Empty without rows.

    >>> print(table(["Unit", "MW"], [("coal", 1200), ("gas", 7.5)]))
    Unit        MW
    coal  1,200.00
    gas       7.50
    """
    cells = [header, *([label, *(f"{value:z,.2f}" for value in values)] for label, *values in rows)]
    first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    lines = ("  ".join([label.ljust(first), *map(str.rjust, rest, widths)]) for label, *rest in cells)
    return "\n".join(lines) if rows else ""


def dollars(value: float) -> str:
    return f"{'-' if round(value, 2) < 0 else ''}${abs(value):,.2f}"
