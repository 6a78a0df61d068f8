"""Which of the planner's programs a study needs. See docs/explanation/planner.md."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from experiments.study.experiment import Scope
from experiments.study.preparation import Study
from experiments.study.provenance import fingerprint
from experiments.study.variants import Variant
from market.base.errors import InputError
from sim.model import RunSpec
from sim.planner.horizon import check_size, lay_out


class PlannerJob(NamedTuple):
    """One of the planner's programs: a sweep point, and the draws that it covers."""

    point: int
    scope: Scope
    season: RunSpec
    key: str
    """The same at points that differ only in what the planner cannot feel."""


def programs(study: Study) -> Iterator[PlannerJob]:
    """Yield a job for each point and scope, if the study asks for the planner."""
    asked = study.experiment
    scopes: dict[Scope, int] = {"realised": 1} if asked.planner else {}
    if asked.planner == "all" or (asked.planner and asked.draws == 1):
        scopes["all"] = asked.draws
    for point in range(len(study.points)):
        for scope, draws in scopes.items():
            season = replace(planned_season(study, point), draws=draws)
            key = fingerprint(["planner", *_felt(season), asked.seasons, draws])
            yield PlannerJob(point, scope, season, key)


def check(study: Study) -> None:
    """Refuse what the planner cannot solve, before any design is run."""
    for (design, point), variant in study.variants.items() if study.experiment.planner else ():
        if _felt(variant) != _felt(planned_season(study, point)):
            raise InputError(
                f"planner: one bound serves all designs, but '{design}' differs from the first in its system "
                "or fuel settings. Leave out the planner, or the label in front of those."
            )
    distinct = {each.key: each for each in programs(study)}.values()
    for each in distinct:
        check_size(each.season.system, study.experiment.seasons, each.season.days, each.season.draws)
    for each in distinct:
        if each.season.draws == 1:
            lay_out(each.season, study.experiment.seasons)


def planned_season(study: Study, point: int) -> RunSpec:
    """Return season 0 of the first design at a point. The planner reads nothing of the design."""
    return study.season(study.variants[next(iter(study.sources.designs)), point], 0)


def _felt(inputs: RunSpec | Variant) -> tuple[str, str]:
    settings = inputs.settings.model_dump_json(include={"fuel", "stress", "value_of_lost_load"})
    return inputs.system.model_dump_json(), settings
