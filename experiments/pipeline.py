"""Take a run from start to end: claim the folder, do the work that it lacks, and write the result files."""

import io
import shutil
import tempfile
import time
import weakref
from contextlib import AbstractContextManager
from dataclasses import replace
from json import loads
from pathlib import Path

import loky

from experiments import report
from experiments.errors import RunError
from experiments.execution import cluster, local, precision, runner
from experiments.execution.progress import DayCounter
from experiments.execution.tasks import Preseason, Simulation, Workers, perform
from experiments.formatting import command_line
from experiments.interrupts import never_lost
from experiments.results import Results, open_results
from experiments.storage import folder as folders
from experiments.storage import parts
from experiments.storage.assembly import assemble, opening_metrics
from experiments.storage.planner_tables import write_planner
from experiments.study import planner_jobs, run_record
from experiments.study.preparation import Study
from experiments.study.sweep_points import located
from experiments.summary.cautions import spare_samples
from market.base.errors import InputError, suggest
from market.base.schema import Document
from market.real_time.dispatch import is_compiled

FAILURES_SHOWN = 10
NOTES_SHOWN = 20
KEPT = "kept"
"""Marks a failed run that left a folder's finished results as they were."""


def run_study(
    study: Study, folder: Path | None, *, jobs: int | None, scheduler: str | None, progress: bool
) -> Results:
    """Simulate the seasons that a folder lacks, write its result files, and return the results.

    With no folder there is no report, and a temporary one holds the results while they are in use. Failed
    seasons raise `RunError` after the rest are stored.
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs: must be at least 1, not {jobs}. Leave it out to use every core.")
    planner_jobs.check(study)
    precision.check(study)
    counter = DayCounter(shown=progress)
    temporary = None if folder else _Temporary()
    place = folder or temporary.path  # type: ignore[union-attr]
    with _workers(jobs, scheduler, study, counter) as workers, folders.claimed(place, study, counter.say):
        try:
            run = _fill(study, place, workers, counter, with_report=folder is not None)
        except KeyboardInterrupt:
            if folder:
                counter.say(
                    f"Stopped. Finished seasons are kept in {folder}: the same command does the rest."
                )
            raise
    if run["failures"] or run["planner_failure"]:
        if temporary:
            temporary.removal.detach()
        raise RunError(_explain(run, place))
    return replace(open_results(run, place.absolute()), _keep_alive=temporary)


def repeat_unit(study: Study, unit: str) -> dict[str, float]:
    """Simulate one unit of work, written DESIGN:POINT:SEASON, and return its mean metrics.

    It runs in this process, with nothing stored and no error caught.
    """
    design, *numbers = unit.rsplit(":", 2)
    if len(numbers) != 2 or not all(number.isdecimal() for number in numbers):
        raise InputError(f"--unit {unit}: write DESIGN:POINT:SEASON, such as esi:0:3. Both count from 0.")
    if design not in study.sources.designs:
        raise InputError(
            f"--unit {unit}: there is no design '{design}'. {suggest(design, study.sources.designs)}"
        )
    point, number = map(int, numbers)
    if point >= len(study.points):
        raise InputError(f"--unit {unit}: there is no point {point}. The last is {len(study.points) - 1}.")
    season = study.season(study.variants[design, point], number)
    (decided,) = perform(Preseason(season))
    if not study.seasons_at(point):
        return opening_metrics(study.variants[design, point], decided)
    (part,) = perform(Simulation(season, loads(decided), ()))
    by_draw, fixed = parts.read_metrics(io.BytesIO(part))
    return {name: float(draws.mean()) for name, draws in by_draw.items()} | fixed


class _Temporary:
    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="reservelab-"))
        self.removal = weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


def _workers(
    jobs: int | None, scheduler: str | None, study: Study, counter: DayCounter
) -> AbstractContextManager[Workers]:
    if scheduler is not None:
        return cluster.workers(scheduler, counter.say)
    most = len({each.family for each in study.variants.values()}) * max(study.sampling[:2])
    return local.workers(min(jobs or loky.cpu_count(), most))


def _fill(
    study: Study, folder: Path, workers: Workers, counter: DayCounter, *, with_report: bool
) -> Document:
    began, run, asked = time.perf_counter(), run_record.describe(study), study.experiment
    folders.begin(folder, run)
    for note in study.sources.notes[:NOTES_SHOWN]:
        counter.say(f"Note: {note}")
    if (more := len(study.sources.notes) - NOTES_SHOWN) > 0:
        counter.say(f"Note: {run_record.RUN} has {more:,} more.")
    for note in spare_samples(study.sampling) if asked.simulate != () else ():
        counter.say(f"Note: {note}")
    tally = runner.Tally()
    if asked.precision:
        study, reached = precision.add_seasons(study, folder, workers, counter, tally)
        run = run_record.describe(study) | {"precision": reached}
    backlog = runner.find_backlog(study, folder)
    counter.say(_announce(backlog))
    with counter.counting(backlog.simulations * asked.days):
        runner.work_through(backlog, workers, counter, tally)
    failures = _failures(study, folder, tally)
    if failures and folders.finished_seasons(folder):
        return run | {"failures": failures, "planner_failure": None, KEPT: True}
    with folders.draft(folder) as draft:
        assemble(study, folder, draft)
        if asked.planner and not (failures or tally.planner_failure):
            write_planner(study, folder, draft)
        run |= {
            "status": run_record.FAILED if failures else run_record.COMPLETE,
            "failures": failures,
            "planner_failure": tally.planner_failure,
            "tables": sorted(path.stem for path in draft.glob("*.parquet")),
        }
        if with_report:
            (draft / folders.REPORT).write_bytes(_page(open_results(run, draft), counter).encode())
        run["timings"] = {
            "seconds": round(time.perf_counter() - began, 2),
            "worker_seconds": round(tally.seconds, 2),
            "simulations": tally.simulations,
        }
        folders.publish(draft, folder, run)
    return run


def _page(results: Results, counter: DayCounter) -> str:
    """Render the report. A plot that fails must not keep the tables of a long run from being written."""
    try:
        with never_lost():
            return report.render(results)
    except OSError:
        raise
    except Exception as error:
        if isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):
            raise KeyboardInterrupt from error
        problem = f"The plots and findings could not be made ({error!r}). The result files are whole."
        counter.say(f"Warning: {problem}")
        return report.render(results, problem)


def _announce(backlog: runner.Backlog) -> str:
    study = backlog.study
    seasons, designs = study.experiment.seasons, len(study.sources.designs)
    points = sum(study.seasons_at(index) > 0 for index in range(len(study.points)))
    units, distinct = designs * points * seasons, len(backlog.families) * seasons
    counts = {"design": designs, "point": points, "season": seasons}
    factors = [f"{n:,} {word}{'s' * (n > 1)}" for word, n in counts.items() if n > 1 or word != "point"]
    days = backlog.simulations * study.experiment.days
    many_choices = study.sampling.stock_samples > 1 or study.experiment.simulate is not None
    sentences = {
        f"Units of work: {units:,} ({' × '.join(factors)}).": units > 0,
        f"Shared with another: {units - distinct:,}.": units > distinct,
        f"Done before: {distinct - backlog.simulations:,}.": distinct > backlog.simulations,
        f"Points that stop at their stocks: {len(study.points) - points:,}.": points < len(study.points),
        f"Choices of stock to make: {len(backlog.choices):,}.": many_choices,
        f"Simulating {days:,} day{'s' * (days > 1)}.": days > 0,
        "This first run also compiles code, which takes up to a minute more.": days > 0 and not is_compiled(),
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)


def _failures(study: Study, folder: Path, tally: runner.Tally) -> list[Document]:
    found = [
        (season, family, design, index, cause)
        for (family, season), cause in tally.failures.items()
        for (design, index), variant in study.variants.items()
        if variant.family == family
        and study.seasons_at(index)
        and not parts.path(folder, variant.key, season).exists()
    ]
    found += [
        (sample, variant.family, design, index, cause)
        for (stocks, sample), cause in tally.undecided.items()
        for (design, index), variant in study.variants.items()
        if variant.stocks == stocks and sample in study.unsimulated(index)
    ]
    return [
        {
            "unit": f"{design}:{index}:{season}",
            "name": f"{located(design, study.points[index])}, season {season}",
            "cause": cause,
        }
        for season, _, design, index, cause in sorted(found, key=lambda each: each[:2])
    ]


def _explain(run: Document, folder: Path) -> str:
    if not (failures := run["failures"]):
        return f"The planner failed: {run['planner_failure']} The designs' results are in {folder}."
    rest = (
        f"The finished results in {folder} stand as they were" if KEPT in run else f"The rest are in {folder}"
    )
    lines = [f"Units of work that failed: {len(failures):,}. {rest}. The same command tries again."]
    for each in failures[:FAILURES_SHOWN]:
        command = command_line(["reservelab", "run", str(folder / run_record.RUN), f"--unit={each['unit']}"])
        lines += [f"{each['name']}: {each['cause']}", f"  Repeat it with: {command}"]
    if len(failures) > FAILURES_SHOWN and KEPT not in run:
        lines.append(f"{folder / run_record.RUN} lists them all.")
    return "\n".join(lines)
