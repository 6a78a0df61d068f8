"""The Python API. It mirrors the commands."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from numbers import Real
from os import PathLike, fspath
from pathlib import Path
from typing import Any, TypedDict, Unpack
from warnings import warn

import numpy as np

from experiments.analysis.fuel_plan import FuelPlan, plan_alone
from experiments.pipeline import run_study
from experiments.plugins import Constraints, Rule, Strategy
from experiments.results import Results
from experiments.study.experiment import DESIGNS, SYSTEM, Experiment, Scope
from experiments.study.load import open_experiment
from experiments.study.plugin_packing import gather
from experiments.study.preparation import Study, prepare
from market.base.errors import InputError, suggest
from market.base.schema import Document, user_path, validate
from sim.interactive import InteractiveModel
from sim.plugins import Plugins

Name = str | PathLike[str]


class Seasons(TypedDict, total=False):
    """The options that say which days and draws are met."""

    start: date | str | None
    days: int
    seasons: int
    draws: int
    seed: int
    history: Name | Sequence[Name]
    settings: Mapping[str, Any] | None
    """The commands' `--set`, by dotted path."""


class ModelOptions(Seasons, total=False):
    """Those, and a researcher's own code."""

    strategy: Strategy | Mapping[str, Strategy | None] | None
    """How generators make offers, for all designs or by label. By default, as `agents.conduct` says."""
    rules: Mapping[str, Rule] | None
    """Functions that set requirements' quantities, by requirement."""
    constraints: Constraints | None
    """A function that returns CVXPY constraints on each day-ahead clearing."""


class Options(ModelOptions, total=False):
    """The options of `reservelab compare`, with the same defaults."""

    planner: Scope | None
    """Adds each design's distance from the planner's bound: in the `realised` draw, or in `all` as well."""
    precision: Mapping[str, float] | None
    """By metric: seasons are added, up to `seasons`, until every difference in it is known to ± this."""
    only: Sequence[Mapping[str, Any]] | None
    """The points of a sweep's grid that are kept, each as values of some of its keys."""
    simulate: Sequence[Mapping[str, Any]] | None
    """The points whose seasons are simulated. The others, or with `[]` all, stop at their stocks."""
    jobs: int | None
    """Processes. By default one for each core."""
    scheduler: str | None
    """The address of a Dask scheduler, whose workers take their place."""
    out: Name | None
    """A folder for the result files and the report. A run in a folder can be resumed and extended."""
    progress: bool


class Choices(Options, total=False):
    """The options, and what `compare` takes as its first two arguments."""

    system: Name
    designs: Name | Sequence[Name]


def compare(
    system: Name = SYSTEM, designs: Name | Sequence[Name] = DESIGNS, **options: Unpack[Options]
) -> Results:
    """Run every design through the same seasons.

    Args:
        system: A shipped system's name, or the path of one's folder.
        designs: Shipped designs' names or the paths of design files. The first is the baseline.
        **options: The keywords that `Options` lists.

    Returns:
        Each design's metrics, their paired differences from the baseline, and the detailed tables.

    Raises:
        InputError: The input is bad. It is raised before any day runs.
        RunError: Some seasons failed. It is raised after the rest have run.
    """
    asked = _asked({"system": system, "designs": designs, **options})
    return _run(prepare(validate(Experiment, asked, "compare")).plugged(_plugins(options)), options, None)


def sweep(
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    sample: Mapping[str, tuple[float, float]] | None = None,
    points: int | None = None,
    one_at_a_time: bool = False,
    **options: Unpack[Choices],
) -> Results:
    """Compare the designs at every combination of the values in `vary`.

    Args:
        vary: Values by the dotted key of a setting.
        sample: The lowest and highest value of further keys, for a Latin hypercube.
        points: How many points that hypercube has.
        one_at_a_time: Run the first value of every key, and then each other value with the rest held there.
        **options: The arguments of `compare`.

    Returns:
        The results of `compare`, with a column for each varied key.
    """
    if not vary and not sample:
        raise InputError("sweep: nothing is varied. Give values, such as {'strike.adder': [0, 10]}.")
    asked = _asked({**options}) | {"vary": _plain(vary or {}), "one_at_a_time": one_at_a_time}
    if sample or points is not None:
        asked["sample"] = {"ranges": _plain(sample or {})} | ({} if points is None else {"points": points})
    return _run(prepare(validate(Experiment, asked, "sweep")).plugged(_plugins(options)), options, None)


def run(experiment: Name, **options: Unpack[Choices]) -> Results:
    """Run a shipped experiment, a TOML file or a run.json.

    Args:
        experiment: Its name or path.
        **options: The arguments of `compare`, which replace the file's own values.

    Returns:
        The results, as `compare` or `sweep` gives them.
    """
    opened = open_experiment(fspath(experiment), _asked({**options}), _plugins(options))
    if opened.caution:
        warn(opened.caution, stacklevel=2)
    return _run(opened.study, options, opened.out)


def plan_fuel(
    system: Name = SYSTEM, *, gas_ahead: float | None = None, **options: Unpack[Seasons]
) -> FuelPlan:
    """Solve the planner's problem alone, with no design run. See docs/explanation/planner.md.

    Args:
        system: A shipped system's name, or the path of one's folder.
        gas_ahead: Limits day-ahead gas to that share of forecast load. The bound then holds only for
            designs that keep to it.
        **options: The keywords that `Seasons` lists, as in `compare`, except that `draws` is 1 by default.

    Returns:
        The planner's stocks, and its lower bound on `social_cost`.
    """
    _check_keys(options, Seasons.__optional_keys__)
    if gas_ahead is not None and not (isinstance(gas_ahead, Real) and 0 <= gas_ahead < np.inf):
        raise InputError(f"gas_ahead: {gas_ahead!r} is no share of load. Give 0 or more, or leave it out.")
    asked = {"draws": 1} | _asked({"system": system, "designs": DESIGNS[:1], **options})
    return plan_alone(prepare(validate(Experiment, asked, "plan_fuel")), gas_ahead)


def build_model(
    system: Name = SYSTEM, design: Name = "esi", *, season: int = 0, **options: Unpack[ModelOptions]
) -> InteractiveModel:
    """Build the Mesa model of one design in one season, to step and inspect by hand.

    Args:
        system: A shipped system's name, or the path of one's folder.
        design: A shipped design's name, or the path of a design file.
        season: Which of the seasons that `compare` meets with these options, from 0.
        **options: The keywords that `ModelOptions` lists.

    Returns:
        A model with its stocks chosen and no day lived. Each `step()` is a day, and adds a row to its
        `datacollector`.
    """
    # A model is one season in this process, so the last two change nothing.
    _check_keys(options, {*ModelOptions.__optional_keys__, "jobs", "progress"})
    if not isinstance(season, int | np.integer) or season < 0:
        raise InputError(f"season: {season!r} is no season's number. Give a whole number from 0.")
    asked = _asked({"system": system, "designs": [design], **options})
    study = prepare(validate(Experiment, asked, "build_model")).plugged(_plugins(options))
    return InteractiveModel(study.season(next(iter(study.variants.values())), int(season)))


def _check_keys(options: Iterable[str], known: Collection[str]) -> None:
    for key in options:
        if key not in known:
            raise InputError(f"There is no option '{key}'. {suggest(key, known)}")


def _plugins(options: ModelOptions) -> Plugins:
    return gather(options.get("strategy"), options.get("rules"), options.get("constraints"))


def _run(study: Study, options: Options, folder: Path | None) -> Results:
    out = options.get("out")
    return run_study(
        study,
        folder if out is None else user_path(Path(out)),
        jobs=options.get("jobs"),
        scheduler=options.get("scheduler"),
        progress=options.get("progress", True),
    )


def _asked(options: Document) -> Document:
    """The keywords that describe the experiment, as a file would give them."""
    _check_keys(options, Choices.__optional_keys__)
    asked = {
        key: value for key, value in options.items() if key in Experiment.model_fields and value is not None
    }
    if isinstance(asked.get("designs"), str):
        asked["designs"] = [name.strip() for name in asked["designs"].split(",")]
    for key in ("designs", "history"):
        if isinstance(asked.get(key), str | PathLike):
            asked[key] = [asked[key]]
    return {key: _plain(value) for key, value in asked.items()}


def _plain(value: Any) -> Any:
    """Paths, ranges and NumPy's numbers cannot go into run.json."""
    if isinstance(value, PathLike):
        return fspath(value)
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    return [*map(_plain, value)] if isinstance(value, Iterable) and not isinstance(value, str) else value
