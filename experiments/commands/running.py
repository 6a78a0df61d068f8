"""What `compare`, `sweep` and `run` share: their options, and how they end."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from experiments.commands.options import parse_assignments
from experiments.commands.text import folded
from experiments.study import experiment
from market.documents import Document, user_path

if TYPE_CHECKING:
    from experiments.study.preparation import Study

DESIGNS = ",".join(experiment.DESIGNS)

System = Annotated[str | None, Option(metavar="NAME|PATH", help="A built-in system, or a folder.")]
Designs = Annotated[
    str | None, Option(metavar="A,B,...", help="Presets or TOML files. The first is the baseline.")
]
Start = Annotated[
    str | None,
    Option(
        metavar="YYYY-MM-DD",
        help="The first day. By default the history's, or that of the system's showcase season.",
    ),
]
Days = Annotated[int | None, Option(metavar="N", help="Days in a season.")]
Seasons = Annotated[
    int | None,
    Option(metavar="N", help="Independent replicates of the same dates. Raise it to add to a folder."),
]
Draws = Annotated[int | None, Option(metavar="N", help="Real-time draws for each day.")]
Seed = Annotated[int | None, Option(metavar="N", help="The same seed gives the same results.")]
History = Annotated[
    list[str] | None,
    Option(metavar="FILE", help="Real series to replay, as FILE or SERIES=FILE. May be repeated."),
]
Planner = Annotated[
    str | None,
    Option(
        metavar="realised|all", help="Add the planner's bound on social cost, in the realised draw or all."
    ),
]
Jobs = Annotated[
    int | None, Option(metavar="N", help="Processes on this machine. By default one for each core.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="A Dask scheduler whose workers run the seasons instead.")
]
Out = Annotated[
    Path | None,
    Option(metavar="DIR", help="Where results go. By default a folder in results/, named for the settings."),
]


def asked(designs: str | None, assignments: list[str] | None, **others: Any) -> Document:
    """The options that were given, as an experiment's keys."""
    options = others | {
        "designs": None if designs is None else [name.strip() for name in designs.split(",")],
        "settings": parse_assignments(assignments) or None,
    }
    return {key: value for key, value in options.items() if value not in (None, [])}


def finish(study: "Study", out: Path | None, jobs: int | None, scheduler: str | None) -> None:
    from experiments.conduct import conduct
    from experiments.report import headline, planner
    from experiments.report.findings import cycled, few_events, timed_out
    from experiments.storage.folder import REPORT, default_folder

    folder = user_path(out) if out else default_folder(study)
    results = conduct(study, folder, jobs=jobs, scheduler=scheduler, progress=True)
    for warning in (*timed_out(results), *cycled(results), *few_events(results)):
        print(f"Warning: {warning}", file=sys.stderr)
    print(folded(*headline.table(results)))
    if study.experiment.planner:
        print(planner.answer(results))
    print(f"Report: {folder / REPORT}")
