"""Define `reservelab validate`, which checks the model against the papers and public data."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from experiments.commands.options import AsJson, Assignments, Jobs, Seed, parse_assignments
from experiments.study.experiment import SEED
from experiments.validation import CHECKS, SEASONS
from market.base.errors import InputError


def command(
    folder: Annotated[
        Path | None, Argument(metavar="DATA", help="The folder of public data, for replays of history.")
    ] = None,
    data: Annotated[Path | None, Option(metavar="DIR", help="The same as DATA.")] = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="For the page and the replays. By default results/validation."),
    ] = None,
    seasons: Annotated[int, Option(metavar="N", help="Replicates of each New England winter.")] = SEASONS,
    seed: Seed = SEED,
    jobs: Jobs = None,
    only: Annotated[str | None, Option(metavar="NAME,...", help=f"Some of {', '.join(CHECKS)}.")] = None,
    assignments: Assignments = None,
    as_json: AsJson = False,
) -> None:
    """Check the papers' examples and, given public data, set simulated history beside the real one."""
    if folder and data and folder != data:
        raise InputError(f"{folder} and --data {data} are two folders of data. Give one.")
    settings = parse_assignments(assignments)

    from experiments.validation.suite import validate

    found = validate(
        folder or data,
        out=out,
        seasons=seasons,
        seed=SEED if seed is None else seed,
        jobs=jobs,
        only=only,
        settings=settings,
    )
    print(json.dumps(found.as_json(), indent=1) if as_json else found.as_text())
    if not found.examples_agree:
        raise Exit(1)
