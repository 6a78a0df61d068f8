"""However a run is cut short, the same command finishes it, with the same results."""

import errno
import json
import os
import shlex
import shutil
import subprocess
import sys
from contextlib import contextmanager
from itertools import count
from types import SimpleNamespace

import pytest

from experiments import InputError, RunError, compare, load_results, sweep
from experiments.execution import local, preseason, tasks
from experiments.study import provenance
from market.base.errors import ClearingError

pytestmark = pytest.mark.usefixtures("no_report")


@pytest.fixture(scope="module")
def uninterrupted(no_report, small, tmp_path_factory):
    return compare(**small, seasons=2, out=tmp_path_factory.mktemp("uninterrupted")).folder


@pytest.fixture
def command(small_options):
    return ["compare", *small_options, "--seasons", "2", "--out", "out"]


def stop_at(patch, stops, error):
    real = tasks.run_at_strikes

    def stopping(season, *others):
        if stops(season):
            raise error
        return real(season, *others)

    patch.setattr(tasks, "run_at_strikes", stopping)


def test_after_ctrl_c(reservelab, command, uninterrupted, result_files, simulated, tmp_path):
    with pytest.MonkeyPatch.context() as patch:
        stop_at(patch, lambda season: season.number == 1, KeyboardInterrupt)
        status, _, err = reservelab(*command)
    assert status == 130 and "the same command does the rest" in err
    with pytest.raises(InputError, match="has not finished"):
        load_results(tmp_path / "out")
    assert reservelab(*command).status == 0
    assert len(simulated) == 4
    assert result_files(tmp_path / "out") == result_files(uninterrupted)


def test_a_live_run_keeps_others_out_and_a_killed_one_does_not(
    reservelab, command, uninterrupted, result_files, simulated, subprocess_environment, tmp_path
):
    hang_in_second_season = (
        "import sys; from experiments.execution import tasks; from experiments.cli import main;"
        "real = tasks.run_at_strikes;"
        "tasks.run_at_strikes = lambda s, *rest: input('hung\\n') if s.number else real(s, *rest);"
        "main(sys.argv[1:])"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    arguments = [sys.executable, "-c", hang_in_second_season, *command]
    with subprocess.Popen(arguments, env=subprocess_environment, **pipes) as first:
        try:
            assert first.stdout.readline() == "hung\n"
            status, _, err = reservelab(*command)
        finally:
            first.kill()
    assert status == 2 and "another run is writing here" in err
    assert reservelab(*command).status == 0
    assert [season.number for season in simulated] == [1, 1]
    assert result_files(tmp_path / "out") == result_files(uninterrupted)


def test_after_the_disk_fills_at_any_write(small, uninterrupted, result_files, tmp_path, monkeypatch):
    """One more write succeeds on each attempt, until the run ends."""
    real, folder = os.fsync, tmp_path / "out"
    for room in count():
        writes = count()

        def fsync(descriptor, writes=writes, room=room):
            if next(writes) >= room:
                os.ftruncate(descriptor, 5)
                raise OSError(errno.ENOSPC, "No space left on device")
            real(descriptor)

        monkeypatch.setattr(os, "fsync", fsync)
        try:
            compare(**small, seasons=2, out=folder)
            break
        except RunError as error:
            assert "No space left on device" in str(error)
            assert not [*folder.glob("*.csv"), *folder.rglob("*.partial")]
            for part in folder.glob("parts/*/*"):
                assert part.read_bytes() == (uninterrupted / part.relative_to(folder)).read_bytes()
    assert room > 6
    assert result_files(folder) == result_files(uninterrupted)


def test_more_seasons_add_to_a_folder_and_fewer_leave_it_alone(
    reservelab, small_options, uninterrupted, result_files, simulated, tmp_path
):
    for seasons in (1, 2):
        assert reservelab("compare", *small_options, "--seasons", seasons).status == 0
    (folder,) = (tmp_path / "results").iterdir()
    assert [season.number for season in simulated] == [0, 0, 1, 1]
    status, _, err = reservelab("compare", *small_options, "--out", folder)
    assert status == 2 and "seasons is 2 there and 1 here" in err
    assert reservelab("compare", *small_options).status == 0
    assert result_files(folder) == result_files(uninterrupted)


def test_results_stay_readable_while_an_extension_is_unfinished(small, uninterrupted, tmp_path, monkeypatch):
    folder = shutil.copytree(uninterrupted, tmp_path / "out")
    stop_at(monkeypatch, lambda season: True, KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        compare(**small, seasons=3, out=folder)
    assert load_results(folder).hours.season.nunique() == 2


def test_a_failed_unit_is_named_and_the_rest_go_on(
    reservelab, command, uninterrupted, result_files, tmp_path
):
    with pytest.MonkeyPatch.context() as patch:
        stop_at(
            patch, lambda season: "eir" in season.design.products and season.number == 0, ClearingError("no")
        )
        status, _, err = reservelab(*command)
        assert status == 1 and "esi, season 0: no" in err
        again = shlex.split(err.partition("Repeat it with: reservelab ")[2])
        assert reservelab(*again)[::2] == (1, "Error: no\n")

    results = load_results(tmp_path / "out")
    finished = results.hours[["design", "season"]].drop_duplicates().to_numpy().tolist()
    assert finished == [["energy-only", 0], ["energy-only", 1], ["esi", 1]]
    assert set(results.summary.design) == {"energy-only"} and results.differences.empty

    cost = (
        load_results(uninterrupted).table("samples", design="esi", season=0, metric="total_cost").value.item()
    )
    assert f"total_cost {cost!r}\n" in reservelab(*again).out
    assert reservelab(*command).status == 0
    assert result_files(tmp_path / "out") == result_files(uninterrupted)


def test_the_preseason_step_runs_once_for_each_design_and_point(small, tmp_path, monkeypatch):
    decided, handed = [], []

    def decide(season):
        decided.append(season)
        return {"adder": season.settings.strike.adder}

    def hand_over(season, given):
        handed.append((season.number, given["adder"]))
        return season

    monkeypatch.setattr(preseason, "decide", decide)
    monkeypatch.setattr(preseason, "hand_over", hand_over)
    for seasons in (1, 2):
        sweep({"strike.adder": [1, 2]}, **small | {"designs": "esi"}, seasons=seasons, out=tmp_path)
    assert len(decided) == 2
    assert handed == [(0, 1), (0, 2), (1, 1), (1, 2)]


def test_a_failed_preseason_step_fails_its_seasons(small, tmp_path, monkeypatch):
    monkeypatch.setattr(preseason, "decide", lambda season: 1 / 0)
    with pytest.raises(RunError, match="esi, season 1: before the season: ZeroDivisionError"):
        compare(**small, seasons=2, out=tmp_path)
    assert len(json.loads((tmp_path / "run.json").read_text())["failures"]) == 4


def test_a_task_that_kills_its_process_fails_alone():
    class Exiting:
        def run(self, on_day):
            os._exit(9)

    class Threads:
        def run(self, on_day):
            from threadpoolctl import threadpool_info

            return [{library["num_threads"] for library in threadpool_info()}]

    deadly, sound, outcomes = Exiting(), Threads(), {}
    with local.workers(2) as pool:
        pool.submit(deadly, print)
        pool.submit(sound, print)
        while len(outcomes) < 2:
            outcomes.update(pool.collect())
    assert "its process died" in outcomes[deadly].failure
    assert outcomes[sound].files == [{1}]


def test_waiting_for_another_threads_task_is_not_counted_as_work(monkeypatch):
    clock = SimpleNamespace(now=0, perf_counter=lambda: clock.now)

    @contextmanager
    def contended():
        clock.now += 100
        yield

    class Brief:
        def run(self, on_day):
            clock.now += 3
            return []

    monkeypatch.setattr(tasks, "time", clock)
    monkeypatch.setattr(tasks, "_ALONE", contended())
    assert tasks.attempt(Brief(), provenance.code()) == tasks.TaskResult([], seconds=3)
