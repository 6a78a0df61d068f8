"""Define and parse the options that several commands share."""

import re
import tomllib
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from market.base.errors import InputError

FORMS = {"--precision": "METRIC=AMOUNT, such as social_cost=1e6"}
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of tables.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting, as in rcpf.scale=2. May be repeated."),
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="The same seed gives the same results.")]
Jobs = Annotated[
    int | None, typer.Option(metavar="N", help="Processes on this machine. By default one for each core.")
]


def parse_assignments(assignments: Sequence[str] | None, option: str = "--set") -> dict[str, Any]:
    """Return the value that each `--set KEY=VALUE` gives its key.

    >>> parse_assignments(["strike.adder=10", "solver=clarabel", "agents.price_impact=False"])
    {'strike.adder': 10, 'solver': 'clarabel', 'agents.price_impact': False}
    """
    values = {}
    for assignment in assignments or ():
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals and text):
            form = FORMS.get(option, "KEY=VALUE, such as strike.adder=10")
            raise InputError(f"{option} {assignment}: write {form}.")
        values[key] = parse_value(text)
    return values


def parse_point(given: Sequence[str] | None, option: str) -> dict[str, Any] | int:
    """Return the point of a sweep that an option names: by its number, or by the values of its keys.

    >>> parse_point(["3"], "--point"), parse_point(["a=1, b=[1, 2]", "c=x"], "--point")
    (3, {'a': 1, 'b': [1, 2], 'c': 'x'})
    """
    if given and len(given) == 1 and given[0].isdecimal():
        return int(given[0])
    apart = [each for text in given or () for each in re.split(r",(?=\s*[\w.-]+=)", text)]
    return parse_assignments(apart, option)


def parse_value(text: str) -> Any:
    """Return the TOML value that a text spells, or the text itself if it spells none."""
    try:
        return tomllib.loads(f"value = {text.lower() if text.lower() in ('true', 'false') else text}")[
            "value"
        ]
    except (ValueError, RecursionError):
        return text
