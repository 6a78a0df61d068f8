"""Define `reservelab diff`, which says how two runs differ."""

import json
from typing import Annotated

from typer import Argument, Option

from experiments.commands.options import AsJson, parse_point
from market.base.errors import InputError

OnePoint = Annotated[
    list[str] | None,
    Option(metavar="KEY=VALUE|N", help="Take only these values of that sweep's keys, or one numbered point."),
]


def command(
    old: Annotated[str, Argument(metavar="OLD", help="The folder of a finished run.")],
    new: Annotated[str, Argument(metavar="NEW", help="Another. Changes are NEW less OLD.")],
    pair: Annotated[
        list[str] | None,
        Option(metavar="OLD=NEW", help="Compare these two designs, whatever their labels. May be repeated."),
    ] = None,
    old_point: OnePoint = None,
    new_point: OnePoint = None,
    as_json: AsJson = False,
) -> None:
    """List the inputs that differ between two runs, and the change in each metric."""
    from experiments.inspection.difference import diff

    pairs = []
    for given in pair or ():
        before, _, after = (part.strip() for part in given.partition("="))
        if not (before and after):
            raise InputError(f"--pair {given}: write the two designs' labels as OLD=NEW, such as esi=mine.")
        pairs.append((before, after))
    points = parse_point(old_point, "--old-point"), parse_point(new_point, "--new-point")
    found = diff(old, new, pairs=pairs, old_point=points[0], new_point=points[1])
    print(json.dumps(found.to_dict(), indent=2) if as_json else found)
