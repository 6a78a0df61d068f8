"""`reservelab compare`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from experiments.commands.options import Assignments, parse_assignments
from experiments.experiment import DAYS, DESIGNS, DRAWS, SEED, SYSTEM, Experiment
from market.documents import validate


def command(
    system: Annotated[str, Option(metavar="NAME|PATH", help="A built-in system, or a folder.")] = SYSTEM,
    designs: Annotated[
        str, Option(metavar="A,B,...", help="Presets or TOML files. The first is the baseline.")
    ] = ",".join(DESIGNS),
    start: Annotated[
        str | None,
        Option(metavar="YYYY-MM-DD", help="By default the history's first day, or a generated showcase."),
    ] = None,
    days: Annotated[int, Option(metavar="N", help="Days in a season.")] = DAYS,
    seasons: Annotated[int, Option(metavar="N", help="Independent replicates of the same dates.")] = 1,
    draws: Annotated[int, Option(metavar="N", help="Real-time draws for each day.")] = DRAWS,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same results.")] = SEED,
    history: Annotated[
        list[str] | None, Option(metavar="FILE", help="Real series to replay, as FILE or SERIES=FILE.")
    ] = None,
    assignments: Assignments = None,
    jobs: Annotated[int | None, Option(metavar="N", help="Processes. By default one a core.")] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="By default a folder in results/, named for the settings.")
    ] = None,
) -> None:
    """Run market designs through the same seasons, and report what each costs and arranges."""
    asked = {
        "system": system,
        "designs": [name.strip() for name in designs.split(",")],
        "start": start,
        "days": days,
        "seasons": seasons,
        "draws": draws,
        "seed": seed,
        "history": history or [],
        "settings": parse_assignments(assignments),
    }
    experiment = validate(Experiment, asked, "compare")

    from experiments import api, headline, store
    from experiments.study import prepare

    study = prepare(experiment)
    folder = out or store.default_folder(study)
    results = api.conduct(study, jobs, folder, progress=True)
    print(headline.as_text(results))
    print(f"Report: {folder / store.REPORT}")
