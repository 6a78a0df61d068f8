"""`reservelab run`."""

import sys
from typing import Annotated

from typer import Argument, Option

from experiments.commands import running
from experiments.commands.options import Assignments
from experiments.study.experiment import shipped_names

WHAT = f"A TOML file, the run.json of a run to repeat, or one of: {', '.join(shipped_names())}."


def command(
    experiment: Annotated[str, Argument(metavar="EXPERIMENT", help=WHAT)],
    system: running.System = None,
    designs: running.Designs = None,
    start: running.Start = None,
    days: running.Days = None,
    seasons: running.Seasons = None,
    draws: running.Draws = None,
    seed: running.Seed = None,
    history: running.History = None,
    planner: running.Planner = None,
    assignments: Assignments = None,
    jobs: running.Jobs = None,
    scheduler: running.Scheduler = None,
    out: running.Out = None,
    unit: Annotated[
        str | None,
        Option(
            metavar="DESIGN:POINT:SEASON",
            help="Run only this unit of work, store nothing, and show any error.",
        ),
    ] = None,
) -> None:
    """Run an experiment from a file, or repeat a run. Options replace the file's own values."""
    sizes = {"days": days, "seasons": seasons, "draws": draws, "seed": seed}
    asked = running.asked(
        designs, assignments, system=system, start=start, history=history, planner=planner, **sizes
    )

    from experiments.conduct import repeat_unit
    from experiments.storage.folder import default_folder
    from experiments.study.opening import open_experiment

    opened = open_experiment(experiment, asked)
    if opened.caution:
        print(f"Warning: {opened.caution}", file=sys.stderr)
    if unit is None:
        folder = out or opened.out or default_folder(opened.study, opened.origin)
        running.finish(opened.study, folder, jobs, scheduler)
    else:
        for metric, mean in repeat_unit(opened.study, unit).items():
            print(f"{metric} {mean!r}")
