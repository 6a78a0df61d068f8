"""The `reservelab` command."""

import sys
from collections.abc import Sequence

import typer

from market.errors import ClearingError, InputError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@app.callback()
def reservelab() -> None:
    """Simulate electricity reserve markets, and compare their designs."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Bad input exits with status 2, and a market that cannot be cleared with status 1."""
    try:
        app(arguments, prog_name="reservelab")
    except (InputError, ClearingError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
