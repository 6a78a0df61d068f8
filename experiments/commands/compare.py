"""Define `reservelab compare`, which runs designs through the same seasons."""

from experiments.commands.running import RunOptions, run_from_options, with_options


@with_options(defaults=True)
def command(options: RunOptions) -> None:
    """Run market designs through the same seasons, and report what each costs and arranges."""
    run_from_options("compare", options)
