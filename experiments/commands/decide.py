"""Define `reservelab decide`, which solves one generator's fuel decision."""

import json
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from experiments.commands.options import AsJson
from experiments.commands.text import dollars, table

if TYPE_CHECKING:
    from agents.decision_case import DecisionCase, Verdict

WHAT = "A TOML case, or one of the papers' examples such as esi-1-option."


def command(name: Annotated[str, Argument(metavar="CASE", help=WHAT)], as_json: AsJson = False) -> None:
    """Work out whether one generator arranges fuel, and what that is worth to it and to the system."""
    from agents.decision_case import DecisionCase, decide_case
    from experiments.cases import read_case

    case = read_case(DecisionCase, name)
    verdict = decide_case(case)
    print(json.dumps(verdict, indent=2) if as_json else _as_text(case, verdict))


def _as_text(case: "DecisionCase", verdict: "Verdict") -> str:
    fuelled, dry = verdict["with_fuel"], verdict["without_fuel"]
    total = sum(draw.weight for draw in case.draws)
    rows = [
        (f"LMP at {draw.load:,.10g} MW ({100 * draw.weight / total:.3g}%), $/MWh", *prices)
        for draw, *prices in zip(case.draws, fuelled["lmp"], dry["lmp"], strict=True)
    ]
    rows.append(("Expected net revenue, $", fuelled["net_revenue"], dry["net_revenue"]))
    rows.append(("Expected system cost, $", fuelled["system_cost"], dry["system_cost"]))
    lines = [
        f"{case.fuel.unit} {'arranges' if verdict['arranges'] else 'does not arrange'} fuel.",
        f"The arrangement costs {dollars(case.fuel.cost)}. It is worth {dollars(verdict['private_value'])} "
        f"to the unit and {dollars(verdict['social_value'])} to the system.",
    ]
    if verdict["min_offer"] is not None:
        lines.append(f"Its lowest offer for the award is {dollars(verdict['min_offer'])}/MWh.")
    return "\n".join([*lines, "", table(["", "With fuel", "Without fuel"], rows)])
