"""Assemble the `reservelab` command from the modules in `commands`."""

import io
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from pkgutil import iter_modules
from typing import Annotated

import typer

from experiments import commands
from experiments.errors import RunError
from market.base.errors import ClearingError, InputError

ORDER = ("compare", "sweep", "run", "init", "check", "calibrate", "clear", "decide")
"""As a new user meets them. The rest follow by name."""

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"reservelab {version('reservelab')}")
        raise typer.Exit


@app.callback()
def reservelab(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Simulate electricity reserve markets, and compare their designs."""


for _name in dict.fromkeys([*ORDER, *(found.name for found in iter_modules(commands.__path__))]):
    _module = import_module(f"{commands.__name__}.{_name}")
    if hasattr(_module, "command"):
        # The list of commands would cut a long first line short.
        _summary = (_module.command.__doc__ or "").partition("\n")[0]
        app.command(_name.replace("_", "-"), short_help=_summary)(_module.command)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line. Bad input exits with status 2, and unfinished work with status 1."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not turn a finished run into a crash.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="reservelab")
    except (InputError, ClearingError, RunError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)


if __name__ == "__main__":
    main()
