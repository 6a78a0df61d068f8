"""`reservelab compare`."""

from experiments.commands.running import RunOptions, finish, with_options
from experiments.study.experiment import Experiment
from market.base.schema import validate


@with_options(defaults=True)
def command(options: RunOptions) -> None:
    """Run market designs through the same seasons, and report what each costs and arranges."""
    experiment = validate(Experiment, options.asked(), "compare")

    from experiments.study.preparation import prepare

    finish(prepare(experiment), options)
