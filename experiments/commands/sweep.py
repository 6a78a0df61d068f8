"""Define `reservelab sweep`, which compares designs over a grid of settings."""

from collections.abc import Sequence
from typing import Annotated, Any

from typer import Option

from experiments.commands.options import parse_value
from experiments.commands.running import RunOptions, run_from_options, with_options
from market.base.errors import InputError


@with_options(defaults=True)
def command(
    options: RunOptions,
    vary: Annotated[
        list[str],
        Option(metavar="KEY=V1,V2,...", help="A setting and its values. Repeat it for a full grid."),
    ],
    one_at_a_time: Annotated[
        bool,
        Option(
            "--one-at-a-time", help="Change one setting at a time from the first values, for a tornado plot."
        ),
    ] = False,
) -> None:
    """Compare market designs at every combination of some settings' values."""
    run_from_options("sweep", options, vary=parse_grid(vary), one_at_a_time=one_at_a_time)


def parse_grid(options: Sequence[str]) -> dict[str, list[Any]]:
    """Return the values that each `--vary KEY=V1,V2,...` gives its key.

    >>> parse_grid(["strike.adder=-5, 0.5", "solver=highs,clarabel", "contingencies=[9,8],[7]"])
    {'strike.adder': [-5, 0.5], 'solver': ['highs', 'clarabel'], 'contingencies': [[9, 8], [7]]}
    """
    grid: dict[str, list[Any]] = {}
    for option in options:
        key, _, text = (part.strip() for part in option.partition("="))
        texts = [each.strip() for each in text.split(",")]
        if not key or not all(texts):
            raise InputError(f"--vary {option}: write KEY=V1,V2,..., such as strike.adder=0,10,20.")
        if key in grid:
            raise InputError(f"--vary {key}: is given twice. List all its values in one --vary.")
        values = parse_value(f"[{text}]")
        grid[key] = values if isinstance(values, list) else [_value(each) for each in texts]
    return grid


def _value(text: str) -> Any:
    """Parse one value of a list. TOML has no `.5`, but people write it."""
    value = parse_value(text)
    try:
        return float(value) if isinstance(value, str) and text[-1].isdigit() else value
    except ValueError:
        return value
