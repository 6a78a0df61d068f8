"""`reservelab compare`."""

from experiments.commands.running import Options, finish, with_options
from experiments.study.experiment import Experiment
from market.documents import validate


@with_options(defaults=True)
def command(options: Options) -> None:
    """Run market designs through the same seasons, and report what each costs and arranges."""
    experiment = validate(Experiment, options.asked(), "compare")

    from experiments.study.preparation import prepare

    finish(prepare(experiment), options)
