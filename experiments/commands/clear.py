"""Define `reservelab clear`, which clears a one-hour case or a unit-commitment benchmark."""

import json
import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from experiments.commands.options import AsJson, Assignments, parse_assignments
from experiments.commands.text import dollars, table
from market.base.errors import InputError, suggest
from market.base.schema import parse_toml, read_text, user_path, validate

if TYPE_CHECKING:
    from market.cases.one_hour import Clearing, ClearingCase
    from market.cases.pglib.clearing import InstanceClearing
    from market.cases.pglib.instance import Instance
    from market.optimization.options import SolverOptions

WHAT = "A TOML case, one of the papers' examples such as esi-4a, or a pglib-uc JSON file."


def command(
    name: Annotated[str, Argument(metavar="CASE", help=WHAT)],
    as_json: AsJson = False,
    assignments: Assignments = None,
) -> None:
    """Clear one hour's market or a unit-commitment benchmark, and print its prices and awards."""
    values, path = parse_assignments(assignments), user_path(name)

    from market.cases.examples import is_example
    from market.cases.one_hour import ClearingCase, clear_case
    from market.cases.pglib.clearing import clear_instance
    from market.cases.pglib.file import is_json, parse_instance
    from market.cases.pglib.instance import PRODUCT, SHORTFALL_PENALTY

    # A pipe can be read only once.
    text = "" if is_example(name) else read_text(path)
    if is_json(text):
        instance = parse_instance(text, path)
        penalties, method = _apply(values, {PRODUCT: SHORTFALL_PENALTY})
        by_hour = clear_instance(instance, method, penalties[PRODUCT])
        print(json.dumps(by_hour) if as_json else _hours_as_text(instance, by_hour))
        if as_json:
            sys.stderr.writelines(f"Note: {note}\n" for note in by_hour["notes"])
        return

    from experiments.cases import read_case

    given = (
        read_case(ClearingCase, name)
        if is_example(name)
        else validate(ClearingCase, parse_toml(text, path), path)
    )
    document = given.model_dump()
    penalties, method = _apply(values, {each["name"]: each["penalty"] for each in document["requirements"]})
    for each in document["requirements"]:
        each["penalty"] = penalties[each["name"]]
    case = validate(ClearingCase, document, "setting rcpf.scale")
    cleared = clear_case(case, method)
    print(json.dumps(cleared, indent=2) if as_json else _as_text(case, cleared))


def _apply(
    values: Mapping[str, Any], penalties: Mapping[str, float]
) -> tuple[dict[str, float], "SolverOptions"]:
    """Return the penalties and the solver's options that `--set` gives.

    As in a season, `rcpf.scale` also scales a penalty that is set by name.
    """
    from market.cases.one_hour import PenaltyFactor
    from market.optimization.options import SolverOptions

    def checked(value: Any, key: str) -> float:
        return validate(PenaltyFactor, {"value": value}, f"setting {key}").value

    known = [*SolverOptions.model_fields, "rcpf.scale", *(f"rcpf.{name}" for name in penalties)]
    for key in values:
        if key not in known:
            raise InputError(f"There is no setting '{key}' for this case. {suggest(key, known)}")
    solving = {key: value for key, value in values.items() if key in SolverOptions.model_fields}
    factors = {
        key.removeprefix("rcpf."): checked(value, key) for key, value in values.items() if key not in solving
    }
    scale = factors.pop("scale", 1.0)
    scaled = {name: checked(scale * factors.get(name, own), "rcpf.scale") for name, own in penalties.items()}
    return scaled, validate(SolverOptions, solving, "setting")


def _hours_as_text(instance: "Instance", cleared: "InstanceClearing") -> str:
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
