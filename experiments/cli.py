"""The `reservelab` command."""

import io
import sys
from collections.abc import Sequence
from importlib import import_module
from pkgutil import iter_modules

import typer

from experiments import commands
from experiments.errors import RunError
from market.errors import ClearingError, InputError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@app.callback()
def reservelab() -> None:
    """Simulate electricity reserve markets, and compare their designs."""


for _found in iter_modules(commands.__path__):
    _module = import_module(f"{commands.__name__}.{_found.name}")
    if hasattr(_module, "command"):
        app.command(_found.name.replace("_", "-"))(_module.command)


def main(arguments: Sequence[str] | None = None) -> None:
    """Bad input exits with status 2, and work that could not be finished with status 1."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not turn a finished run into a crash.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="reservelab")
    except (InputError, ClearingError, RunError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
