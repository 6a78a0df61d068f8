"""Claim a results folder for one run, and write in it without harming what is there."""

import errno
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from experiments.errors import RunError
from experiments.storage.parts import PARTS
from experiments.storage.table_names import PLANNER_TABLES
from experiments.study import run_record
from experiments.study.preparation import Study
from experiments.study.provenance import contrast, fingerprint
from market.base.errors import InputError
from market.base.schema import Document

REPORT = "report.html"
OURS = ("summary.csv", "differences.csv", "events.csv", "*.parquet", REPORT, PARTS)
LOCK, DRAFT, PARTIAL = ".reservelab-lock", ".reservelab-draft", ".partial"


def default_folder(study: Study, origin: Path | None = None) -> Path:
    """Return a folder for a study's results, with a name that only the same settings share.

    More seasons go into the same folder, and fewer beside it. `origin` is the file that described the study.
    A repeat goes beside the run that it repeats.
    """
    if origin and run_record.is_record(origin):
        home = origin.resolve().parent
        return home.with_name(f"{home.name}-repeat")
    digest = fingerprint(_apart_from_seasons(study.resolved))[:8]
    folder = Path("results") / f"{origin.stem if origin else study.sources.start}-{digest}"
    seasons = study.experiment.seasons
    return folder.with_name(f"{folder.name}-{seasons}") if finished_seasons(folder) > seasons else folder


def finished_seasons(folder: Path) -> int:
    """Return how many seasons a folder's complete run has, or 0 if it holds no complete run."""
    if not (path := folder / run_record.RUN).exists():
        return 0
    run = run_record.read_record(path)
    return int(run["resolved"]["seasons"]) if run["status"] == run_record.COMPLETE else 0


@contextmanager
def claimed(folder: Path, study: Study, say: Callable[[str], None] = print) -> Iterator[None]:
    """Lock a folder for one study, and refuse it if it is in use or holds anything else's results.

    The operating system holds the lock, so it ends with the process, however that ends.
    """
    with ExitStack() as held:
        try:
            _check_contents(folder, study)
            folder.mkdir(parents=True, exist_ok=True)
            if not _lock(folder / LOCK, held):
                say(f"Note: {folder} cannot be locked on this disk. Start no other run in it meanwhile.")
        except Timeout:
            raise InputError(
                f"{folder}: another run is writing here. Wait for it, or give another --out."
            ) from None
        except OSError as error:
            cause = "it is a file" if os.path.isfile(folder) else error.strerror  # noqa: PTH113
            raise InputError(f"{folder}: cannot hold results ({cause}). Give another --out.") from None
        _check_contents(folder, study)
        try:
            yield
        except OSError as error:
            raise RunError(
                f"{folder}: could not be written ({error.strerror or error}). Finished seasons are kept. "
                "Make room, and run the same command to finish the rest."
            ) from error


def _lock(path: Path, held: ExitStack) -> bool:
    """Hold the operating system's lock on a file, and return False if its disk has no such locks.

    Newer filelocks would fall back on a lock that outlives a killed run, so the disk is asked first.
    """
    if sys.platform != "win32":
        import fcntl

        with path.open("a") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except OSError as error:
                if error.errno in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL):
                    return False
    held.enter_context(FileLock(path, timeout=0))
    return True


def begin(folder: Path, run: Document) -> None:
    """Write the record of a run that is starting.

    Results that are being extended keep their own record until the new ones are whole.
    """
    path = folder / run_record.RUN
    if not path.exists() or run_record.read_record(path)["status"] == run_record.RUNNING:
        write_whole(path, run_record.encode(run))


@contextmanager
def draft(folder: Path) -> Iterator[Path]:
    """Provide an empty folder in which result files are made, and remove it afterwards."""
    path = folder / DRAFT
    shutil.rmtree(path, ignore_errors=True)
    path.mkdir()
    try:
        yield path
    finally:
        shutil.rmtree(path, ignore_errors=True)


def publish(drafted: Path, folder: Path, run: Document) -> None:
    """Move drafted result files into their folder, with the run's record last.

    While files change places the record says that it is running, so no reader gets a mixture. If one cannot
    be replaced, or the user interrupts, those that were there are put back.
    """
    files = sorted(drafted.iterdir())
    write_whole(drafted / run_record.RUN, run_record.encode(run))
    for file in files:
        with file.open("rb+") as written:
            os.fsync(written.fileno())
    # This run may have no planner, and an earlier one's bound is of other seasons.
    stale = sorted({f"{name}.parquet" for name in PLANNER_TABLES} - {file.name for file in files})
    (kept := drafted / "before").mkdir()
    changed, name = [], run_record.RUN
    try:
        _keep(folder / name, kept)
        write_whole(folder / name, run_record.encode(run | {"status": run_record.RUNNING}))
        changed.append(name)
        for name in (*(file.name for file in files), *stale):
            _keep(folder / name, kept)
            if name in stale:
                (folder / name).unlink(missing_ok=True)
            else:
                (drafted / name).replace(folder / name)
            changed.append(name)
        (drafted / (name := run_record.RUN)).replace(folder / name)
    except BaseException as error:
        for each in reversed(changed):
            if (kept / each).exists():
                (kept / each).replace(folder / each)
            else:
                (folder / each).unlink(missing_ok=True)
        if isinstance(error, PermissionError | IsADirectoryError):
            raise RunError(
                f"{folder / name}: cannot be replaced ({error.strerror or error}). Close any program that "
                f"has it "
                "open, and run the same command. The results that were there stand, and new seasons are kept."
            ) from error
        raise


def _keep(path: Path, kept: Path) -> None:
    if path.is_file():
        try:
            (kept / path.name).hardlink_to(path)
        except OSError:
            shutil.copyfile(path, kept / path.name)


def write_whole(path: Path, data: bytes) -> None:
    """Write a file so that it appears complete or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(path.name + PARTIAL)
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _check_contents(folder: Path, study: Study) -> None:
    if not (folder / run_record.RUN).exists():
        for found in (path for pattern in OURS for path in folder.glob(pattern)):
            raise InputError(
                f"{folder}: {found.name} is there already, from something else. Give another --out."
            )
        return
    there = run_record.read_record(folder / run_record.RUN)
    if difference := contrast(*map(_apart_from_seasons, (there["resolved"], study.resolved))):
        raise InputError(
            f"{folder}: holds results of other settings ({difference}). Give another --out, or move it."
        )
    finished, asked = finished_seasons(folder), study.experiment.seasons
    if finished > asked:
        raise InputError(
            f"{folder}: holds more seasons (seasons is {finished} there and {asked} here). "
            f"Ask for at least {finished}, or give another --out."
        )


def _apart_from_seasons(resolved: Document) -> Document:
    return {key: value for key, value in resolved.items() if key != "seasons"}
