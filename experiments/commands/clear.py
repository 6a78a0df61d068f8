"""`reservelab clear`."""

import json
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from experiments.commands.options import AsJson, Assignments, parse_assignments
from market.documents import parse_toml, read_text, validate
from market.errors import InputError, suggest

if TYPE_CHECKING:
    from market.case import Clearing, ClearingCase
    from market.day_ahead.clearing import Method
    from market.pglib.clearing import Cleared
    from market.pglib.instance import Instance

CasePath = Annotated[Path, Argument(metavar="CASE", help="A TOML file: see docs/cases.md.")]
CaseOrBenchmark = Annotated[
    Path,
    Argument(
        metavar="CASE", help="A TOML case (docs/cases.md), or pglib-uc JSON (docs/benchmark-formats.md)."
    ),
]


def command(path: CaseOrBenchmark, as_json: AsJson = False, assignments: Assignments = None) -> None:
    """Clear one hour's market or a unit-commitment benchmark, and print its prices and awards."""
    values, text = parse_assignments(assignments), read_text(path)

    from market.case import ClearingCase, clear_case
    from market.pglib.clearing import clear_instance
    from market.pglib.file import is_json, parse_instance
    from market.pglib.instance import PRODUCT, SHORTFALL_PENALTY

    if is_json(text):
        instance = parse_instance(text, path)
        penalties, method = _apply(values, {PRODUCT: SHORTFALL_PENALTY})
        by_hour = clear_instance(instance, method, penalties[PRODUCT])
        print(json.dumps(by_hour) if as_json else _hours_as_text(instance, by_hour))
        if as_json:
            sys.stderr.writelines(f"Note: {note}\n" for note in by_hour["notes"])
        return

    document = validate(ClearingCase, parse_toml(text, path), path).model_dump()
    penalties, method = _apply(values, {each["name"]: each["penalty"] for each in document["requirements"]})
    for each in document["requirements"]:
        each["penalty"] = penalties[each["name"]]
    case = validate(ClearingCase, document, "setting rcpf.scale")
    cleared = clear_case(case, method)
    print(json.dumps(cleared, indent=2) if as_json else _as_text(case, cleared))


def _apply(values: Mapping[str, Any], penalties: Mapping[str, float]) -> tuple[dict[str, float], "Method"]:
    """As in a season, `rcpf.scale` also scales a penalty that is set by name."""
    from market.case import PenaltyFactor
    from sim.settings import Solving

    def checked(value: Any, key: str) -> float:
        return validate(PenaltyFactor, {"value": value}, f"setting {key}").value

    known = [*Solving.model_fields, "rcpf.scale", *(f"rcpf.{name}" for name in penalties)]
    for key in values:
        if key not in known:
            raise InputError(f"There is no setting '{key}' for this case. {suggest(key, known)}")
    solving = {key: value for key, value in values.items() if key in Solving.model_fields}
    factors = {
        key.removeprefix("rcpf."): checked(value, key) for key, value in values.items() if key not in solving
    }
    scale = factors.pop("scale", 1.0)
    scaled = {name: checked(scale * factors.get(name, own), "rcpf.scale") for name, own in penalties.items()}
    return scaled, validate(Solving, solving, "setting").method


def _hours_as_text(instance: "Instance", cleared: "Cleared") -> str:
    (price,), (short,) = cleared["prices"].values(), cleared["shortfalls"].values()
    columns = {
        "Period": [str(period + 1) for period in range(instance.time_periods)],
        "Load, MW": instance.demand,
        "Reserve, MW": instance.reserves,
        "Units on line": [*map(sum, zip(*cleared["commitment"].values(), strict=True))],
        "LMP, $/MWh": cleared["lmp"],
        "Reserve, $/MWh": price,
    }
    if any(short) or any(cleared["unserved"]):
        columns |= {"Unserved, MW": cleared["unserved"], "Reserve short, MW": short}
    owed = [amount for amount in cleared["make_whole"].values() if amount]
    lines = [
        table([*columns], [*zip(*columns.values(), strict=True)]),
        "",
        f"Cost: {dollars(cleared['cost'])}",
        "Commitment is relaxed. For whole units, set commitment=integer."
        if cleared["gap"] is None
        else f"No commitment costs less than {dollars(cleared['bound'])}: a gap of {cleared['gap']:.3%}.",
        f"Make-whole: {dollars(sum(owed))}, to {len(owed)} of {len(cleared['make_whole'])} thermal units.",
        *(f"Note: {note}" for note in cleared["notes"]),
    ]
    return "\n".join(lines)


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
