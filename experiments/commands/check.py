"""Define `reservelab check`, which says how an input file was understood."""

import json
from typing import Annotated

from typer import Argument, Exit

from experiments.commands.options import AsJson

WHAT = "A system, fleet table, design, case, experiment, results folder or history, or a built-in name."


def command(path: Annotated[str, Argument(metavar="PATH", help=WHAT)], as_json: AsJson = False) -> None:
    """Read a file as a run would, and say what was understood."""
    from experiments.inspection.recognition import check

    reading = check(path)
    print(json.dumps(reading.facts, indent=2) if as_json else "\n".join(reading.lines))
    if reading.facts.get("violations"):
        raise Exit(1)
