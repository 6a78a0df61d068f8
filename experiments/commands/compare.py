"""`reservelab compare`."""

from experiments.commands import running
from experiments.commands.options import Assignments
from experiments.study.experiment import DAYS, DRAWS, SEED, SYSTEM, Experiment
from market.documents import validate


def command(
    system: running.System = SYSTEM,
    designs: running.Designs = running.DESIGNS,
    start: running.Start = None,
    days: running.Days = DAYS,
    seasons: running.Seasons = 1,
    draws: running.Draws = DRAWS,
    seed: running.Seed = SEED,
    history: running.History = None,
    planner: running.Planner = None,
    assignments: Assignments = None,
    jobs: running.Jobs = None,
    scheduler: running.Scheduler = None,
    out: running.Out = None,
) -> None:
    """Run market designs through the same seasons, and report what each costs and arranges."""
    sizes = {"days": days, "seasons": seasons, "draws": draws, "seed": seed}
    asked = running.asked(
        designs, assignments, system=system, start=start, history=history, planner=planner, **sizes
    )
    experiment = validate(Experiment, asked, "compare")

    from experiments.study.preparation import prepare

    running.finish(prepare(experiment), out, jobs, scheduler)
