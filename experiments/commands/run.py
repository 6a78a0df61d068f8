"""Define `reservelab run`, which runs an experiment from a file or repeats a run."""

import sys
from contextlib import suppress
from typing import Annotated

from typer import Argument, Option

from experiments.commands.running import RunOptions, announce, run_and_print, with_options
from experiments.study.experiment import shipped_names
from market.base.errors import InputError

WHAT = f"A TOML file, the run.json of a run to repeat, or one of: {', '.join(shipped_names())}."


@with_options(defaults=False)
def command(
    options: RunOptions,
    experiment: Annotated[str, Argument(metavar="EXPERIMENT", help=WHAT)],
    unit: Annotated[
        str | None,
        Option(
            metavar="DESIGN:POINT:SEASON",
            help="Run only this unit of work, store nothing, and show any error.",
        ),
    ] = None,
) -> None:
    """Run an experiment from a file, or repeat a run. Options replace the file's own values."""
    from experiments.study.experiment_file import locate_experiment, read_experiment

    # Whatever is wrong with it is said below.
    with suppress(InputError):
        announce(read_experiment(locate_experiment(experiment))[0])

    from experiments.pipeline import repeat_unit
    from experiments.study.load import open_experiment

    opened = open_experiment(experiment, options.asked())
    if opened.caution:
        print(f"Warning: {opened.caution}", file=sys.stderr)
    if unit is None:
        run_and_print(opened.study, options, opened.out, opened.origin)
    else:
        for metric, mean in repeat_unit(opened.study, unit).items():
            print(f"{metric} {mean!r}")
