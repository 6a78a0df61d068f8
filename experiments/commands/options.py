"""Define and parse the options that several commands share."""

import tomllib
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from market.base.errors import InputError

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of tables.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting, as in rcpf.scale=2. May be repeated."),
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="The same seed gives the same results.")]
Jobs = Annotated[
    int | None, typer.Option(metavar="N", help="Processes on this machine. By default one for each core.")
]


def parse_assignments(assignments: Sequence[str] | None) -> dict[str, Any]:
    """Return the value that each `--set KEY=VALUE` gives its key.

    >>> parse_assignments(["strike.adder=10", "solver=clarabel", "agents.price_impact=False"])
    {'strike.adder': 10, 'solver': 'clarabel', 'agents.price_impact': False}
    """
    values = {}
    for assignment in assignments or ():
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals and text):
            raise InputError(f"--set {assignment}: write KEY=VALUE, such as strike.adder=10.")
        values[key] = parse_value(text)
    return values


def parse_value(text: str) -> Any:
    """Return the TOML value that a text spells, or the text itself if it spells none."""
    try:
        return tomllib.loads(f"value = {text.lower() if text.lower() in ('true', 'false') else text}")[
            "value"
        ]
    except (ValueError, RecursionError):
        return text
