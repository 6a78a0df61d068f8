"""Add seasons in fixed batches until differences are known as closely as was asked."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from experiments import statistics
from experiments.execution import runner
from experiments.execution.progress import DayCounter
from experiments.execution.tasks import Workers
from experiments.formatting import amount
from experiments.statistics import FEWEST_SEASONS, HANDFUL, Observations, Samples
from experiments.storage import parts
from experiments.storage.folder import finished_seasons
from experiments.study.preparation import Study
from market.base.errors import InputError, suggest
from market.base.schema import Document
from sim.outputs.metrics import METRICS, describe

BATCH = 4
"""Seasons that are added at a time. It is fixed, so that the result does not depend on the workers."""
RARE = (*statistics.SHORTAGES, "loss_of_load_hours", "worst_unserved_energy")
"""Metrics that are zero in most seasons, so that a narrow interval may only mean that none was seen."""


def check(study: Study) -> None:
    """Refuse a `precision` that no number of seasons could give."""
    for metric in study.experiment.precision:
        if metric.partition(".")[0] not in METRICS:
            raise InputError(f"precision: there is no metric '{metric}'. {suggest(metric, METRICS)}")
        if statistics.is_chosen_once(metric):
            raise InputError(
                f"precision: '{metric}' comes from the choice of stocks, which more seasons do not sharpen."
                " Raise agents.stock_samples instead."
            )


def add_seasons(
    study: Study, folder: Path, workers: Workers, counter: DayCounter, tally: runner.Tally
) -> tuple[Study, Document]:
    """Simulate batches of seasons until the study's `precision` is met, or its seasons run out.

    Returns:
        The study of the seasons that were needed, and what run.json records of how they were counted.
    """
    asked, seen = study.experiment, dict[str, Observations]()
    count = max(FEWEST_SEASONS, study.sampling.fewest, finished_seasons(folder))
    while True:
        count = min(count, asked.seasons)
        backlog = runner.find_backlog(_of_length(study, count, planner=None), folder)
        with counter.counting(backlog.simulations * asked.days):
            runner.work_through(backlog, workers, counter, tally)
        reached = {} if tally.failures else _reached(backlog.study, folder, seen)
        for metric, reach in reached.items():
            known = "rests on too few events" if reach is None else f"is known to ±{_told(metric, reach)}"
            counter.say(f"After {count:,} seasons, {metric} {known}.")
        met = all(
            (reach := reached.get(metric)) is not None and reach <= wanted
            for metric, wanted in asked.precision.items()
        )
        if met or tally.failures or count == asked.seasons:
            record = {"asked": asked.precision, "reached": reached, "met": met, "most_seasons": asked.seasons}
            return _of_length(study, count, precision={}), record
        count += BATCH


def _of_length(study: Study, seasons: int, **changes: object) -> Study:
    return replace(study, experiment=study.experiment.model_copy(update={"seasons": seasons, **changes}))


def _told(metric: str, reach: float) -> str:
    return amount(reach, describe(metric).unit, digits=2)


def _reached(study: Study, folder: Path, seen: dict[str, Observations]) -> dict[str, float | None]:
    """Half the width of each metric's widest interval, or None if one cannot be trusted."""
    points = [[*_observed(study, folder, point, seen)] for point in range(len(study.points))]
    reached: dict[str, float | None] = {}
    for metric in study.experiment.precision:
        known = {name for designs in points for samples in designs for name in samples}
        if metric not in known:
            raise InputError(f"precision: this run has no metric '{metric}'. {suggest(metric, known)}")
        widest = max(each for designs in points if designs for each in _reaches(study, designs, metric))
        reached[metric] = widest if math.isfinite(widest) else None
    return reached


def _observed(study: Study, folder: Path, point: int, seen: dict[str, Observations]) -> Iterator[Samples]:
    """Each design's observations at a point. Only the seasons that `seen` lacks are read."""
    for design in study.sources.designs if study.seasons_at(point) else ():
        key = study.variants[design, point].key
        own = seen.setdefault(key, Observations(by_draw=False))
        for season in range(own.seasons, study.experiment.seasons):
            own.add(*parts.read_metrics(parts.path(folder, key, season)))
        yield own.samples()


def _reaches(study: Study, designs: list[Samples], metric: str) -> Iterator[float]:
    """Of each design's difference from the first, or of a lone design's own level."""
    sampling = study.sampling
    values = [each.get(metric, np.zeros(sampling.seasons)) for each in designs]
    first, *others = values if len(values) > 1 else (0 * values[0], values[0])
    for own in others:
        mean, _, high = sampling.interval(own - first)
        events = sampling.weights() * (own + first)
        count = statistics.effective_count(events.sum(), np.square(events).sum())
        few = count < min(HANDFUL, 0.8 * sampling.seasons)
        yield math.inf if metric in RARE and few else high - mean
