"""Take a validation from start to end: find the files, run the replays that are lacking, write the page."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments.study.experiment import SEED, Experiment
from experiments.validation import CHECKS, SEASONS
from experiments.validation.evidence import AbsentError, Check
from experiments.validation.examples import check_examples
from experiments.validation.result import COLUMNS, CONVERGENCE, EXAMPLES, NEED_NO_DATA, Validation
from market.base import schema
from market.base.errors import InputError, suggest

if TYPE_CHECKING:
    from experiments.validation.replays import ReplayOptions

OUT = Path("results", "validation")
PAGE, TABLE, REPLAYS = "validation.html", "validation.csv", "replays"


def validate(
    data: str | PathLike[str] | None = None,
    *,
    out: str | PathLike[str] | None = None,
    seasons: int = SEASONS,
    seed: int = SEED,
    jobs: int | None = None,
    only: str | Sequence[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    progress: bool = True,
) -> Validation:
    """Check the papers' examples and, given a folder of public data, replay history.

    docs/reference/validate.md lists the files, the measures and the targets.

    Args:
        data: The folder of public data. Without it only the examples are checked, unless `only` names
            convergence.
        out: The folder for the page, the table and the replays. By default results/validation, but with
            neither this, `data` nor the check of convergence nothing is written.
        seasons: Replicates of each New England winter.
        seed: The seed from which each replay's own is counted.
        jobs: Processes. By default one for each core.
        only: Some of examples, winters, monthly-gas, algonquin, left-out, dasi, ercot, ercot-today,
            plexos and convergence, as a list or with commas.
        settings: The command's `--set`, by dotted path, for every replay.
        progress: Whether to report progress on standard error.

    Returns:
        The findings. Their `table` has a row for each measure, with its unit, target and verdict.

    Raises:
        InputError: If an option or a file is bad, or no chosen check has its files.
    """
    chosen = _chosen(only, with_data=data is not None)
    asked = {"seasons": seasons, "seed": seed, "settings": settings or {}}
    sizes = schema.validate(Experiment, asked, "validate")
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs: must be at least 1, not {jobs}. Leave it out to use every core.")
    folder = schema.user_path(OUT if out is None else Path(out))
    found = Validation({EXAMPLES: check_examples()} if EXAMPLES in chosen else {}, [])
    simulates = data is not None or CONVERGENCE in chosen
    if simulates:
        # These take seconds to import, and the examples need none of them.
        from experiments.execution.progress import DayCounter
        from experiments.validation.convergence import check_convergence
        from experiments.validation.replays import ReplayOptions, run_replays

        say = DayCounter(shown=progress).say
        options = ReplayOptions(sizes.seasons, sizes.seed, sizes.settings)
        checks, notes = (
            ({}, []) if data is None else _plan(schema.user_path(Path(data)), chosen, options, say)
        )
        if CONVERGENCE in chosen:
            checks[CONVERGENCE] = check_convergence(options)
        _make(folder)
        studies = {name: study for check in checks.values() for name, study in check.replays.items()}
        results = run_replays(studies, folder / REPLAYS, jobs, say)
        found = Validation(
            found.evidence | {name: each.judge(results) for name, each in checks.items()}, notes
        )
    return _write(found, folder, sizes) if simulates or out is not None else found


def _chosen(only: str | Sequence[str] | None, *, with_data: bool) -> list[str]:
    if only is None:
        return list(CHECKS if with_data else [EXAMPLES])
    names = [name.strip().lower() for name in (only.split(",") if isinstance(only, str) else only)]
    for name in names or [""]:
        if name not in CHECKS:
            raise InputError(f"only: there is no check '{name}'. {suggest(name, CHECKS)}")
        if name not in NEED_NO_DATA and not with_data:
            raise InputError(f"only: the check '{name}' needs public data. Give their folder too.")
    return [name for name in CHECKS if name in names]


def _plan(
    folder: Path, chosen: Sequence[str], options: "ReplayOptions", say: Callable[[str], None]
) -> tuple[dict[str, Check], list[str]]:
    """Return the checks that have their files, and notes on what was skipped.

    Every file is read here, so that a bad one is reported before the long work.
    """
    from experiments.validation import (
        day_ahead_services,
        ercot,
        ercot_today,
        leave_one_out,
        new_england_winters,
        plexos,
    )
    from experiments.validation.new_england_data import NewEnglandData
    from experiments.validation.public_data import PublicData

    data = PublicData(folder)
    record = NewEnglandData(data)
    planners = {
        "winters": partial(new_england_winters.check_winters, record),
        "monthly-gas": partial(new_england_winters.check_monthly_gas, record),
        "algonquin": partial(new_england_winters.check_algonquin, record),
        "left-out": partial(leave_one_out.check_left_out, record),
        "dasi": partial(day_ahead_services.check_dasi, record),
        "ercot": partial(ercot.check_ercot, data),
        "ercot-today": partial(ercot_today.check_ercot_today, data),
        "plexos": partial(plexos.check_plexos, data),
    }
    checks, skipped = {}, []
    for name in (name for name in chosen if name not in NEED_NO_DATA):
        say(f"Reading the files for {name}.")
        try:
            checks[name] = planners[name](options)
        except AbsentError as absent:
            skipped.append(f"Skipped {name}: {absent}")
    if skipped and not checks:
        reasons = " ".join([*skipped, *data.notes])
        raise InputError(
            f"{folder}: no check has its files. {reasons} docs/reference/validate.md lists the files."
        )
    return checks, skipped + data.notes


def _make(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{folder}: cannot hold results ({cause}). Give another --out.") from None


def _write(found: Validation, folder: Path, sizes: Experiment) -> Validation:
    from experiments.storage import csv_files
    from experiments.storage.folder import PARTIAL, write_whole

    _make(folder)
    try:
        write_whole(folder / PAGE, found.as_html(sizes).encode())
        (draft := folder / (TABLE + PARTIAL)).unlink(missing_ok=True)
        csv_files.append(draft, [COLUMNS, *found.rows])
        draft.replace(folder / TABLE)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Give another --out.") from None
    return replace(found, page=folder / PAGE)
