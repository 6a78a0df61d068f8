"""`--scheduler`, against a real Dask scheduler and workers that listen on loopback only."""

import json
import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager

import pytest

from experiments import InputError, RunError, compare
from experiments.execution import cluster, runner, tasks
from experiments.plugins import Strategy
from experiments.study import provenance

distributed = pytest.importorskip("distributed")
config = pytest.importorskip("dask.config")
pytestmark = pytest.mark.usefixtures("no_report")
LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
BRIEF = {"distributed.comm.timeouts.connect": "2s"}
PATIENCE = 300
"""Seconds. It only keeps a broken cluster from hanging the tests."""


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


@pytest.fixture(scope="module")
def start(subprocess_environment, tmp_path_factory):
    """Each process has a folder of its own, and none is the client's."""
    with ExitStack() as stack:

        def process(module, *arguments):
            home = tmp_path_factory.mktemp(module)
            command = [sys.executable, "-m", f"distributed.cli.{module}", *arguments, *LOOPBACK]
            environment = subprocess_environment | {"DASK_TEMPORARY_DIRECTORY": str(home)}
            started = stack.enter_context(subprocess.Popen(command, cwd=home, env=environment))
            stack.callback(started.kill)
            return started, home

        yield process


@contextmanager
def scheduler(start):
    process, home = start("dask_scheduler", "--port", "0", "--scheduler-file", "address.json")
    file = home / "address.json"
    wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    yield process, json.loads(file.read_text())["address"]
    process.kill()


@pytest.fixture(scope="module")
def dask(start):
    with scheduler(start) as (_, address), distributed.Client(address, set_as_default=False) as client:
        options = ["--nthreads", "1", "--no-nanny", "--memory-limit", "0"]
        workers = {name: start("dask_worker", address, "--name", name, *options)[0] for name in "ab"}
        client.wait_for_workers(2, timeout=PATIENCE)
        yield address, client, workers


def test_a_worker_with_other_code_is_refused_before_any_work(dask, small, tmp_path, monkeypatch):
    other = provenance.code() | {"source": "older"}
    monkeypatch.setattr(provenance, "code", lambda: other)
    with pytest.raises(InputError, match=r"worker at tcp://127.0.0.1:\d+ has other code .*older here"):
        compare(**small, scheduler=dask[0], out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_worker_that_joins_with_other_code_does_no_work():
    assert "other code" in tasks.attempt(None, provenance.code() | {"source": "older"}).failure


def test_a_worker_that_joins_with_other_code_is_given_no_task(start, small, monkeypatch):
    other = "from experiments.study import provenance; provenance.code = dict"
    options = ["--nthreads", "1", "--no-nanny", "--memory-limit", "0"]
    with scheduler(start) as (_, address), distributed.Client(address, set_as_default=False) as client:
        collect, joined = cluster._Cluster.collect, []

        def with_newcomers(self):
            if not joined:
                joined.append(
                    start("dask_worker", address, "--name", "other", "--preload", other, *options)[0]
                )
                client.wait_for_workers(1, timeout=PATIENCE)
                joined.append(start("dask_worker", address, "--name", "same", *options)[0])
            return collect(self)

        monkeypatch.setattr(cluster._Cluster, "collect", with_newcomers)
        assert compare(**small, scheduler=address).run["status"] == "complete"
        done = dict(
            client.run(lambda dask_worker: (dask_worker.name, dask_worker.state.executed_count)).values()
        )
        for worker in joined:
            worker.kill()
    assert done["other"] == 0 < done["same"]


def test_a_strategy_that_only_the_client_has_reaches_the_workers(dask, small):
    class Own(Strategy):
        def energy_offer(self, seller, cost):
            return cost + 5

    options = small | {"designs": "energy-only"}
    there = compare(**options, strategy=Own(), scheduler=dask[0]).summary
    assert there.equals(compare(**options, strategy=Own()).summary)
    assert not there.equals(compare(**options).summary)


def test_results_are_the_same_though_a_worker_is_killed_midway(
    dask, small, result_files, tmp_path, monkeypatch
):
    address, client, workers = dask
    compare(**small, seasons=2, out=tmp_path / "local")
    store, killed = runner.write_whole, []

    def hold_the_second_season(dask_worker):
        from experiments.execution import tasks

        real, dask_worker.begun, dask_worker.go = tasks.run_at_strikes, 0, threading.Event()

        def held(*arguments):
            dask_worker.begun += 1
            if dask_worker.begun > 1:
                dask_worker.go.wait(PATIENCE)
            return real(*arguments)

        tasks.run_at_strikes = held

    def holding():
        names = client.run(lambda dask_worker: dask_worker.begun > 1 and dask_worker.name)
        return [(worker, name) for worker, name in names.items() if name]

    def store_and_kill_once(path, data):
        store(path, data)
        if path.suffix == ".zip" and not killed:
            victim, name = wait_for(holding)[0]
            others = [worker for worker in client.nthreads() if worker != victim]
            workers[name].kill()
            killed.append(name)
            client.run(lambda dask_worker: dask_worker.go.set(), workers=others)

    client.run(hold_the_second_season)
    monkeypatch.setattr(runner, "write_whole", store_and_kill_once)
    monkeypatch.setattr(tasks, "run_at_strikes", lambda *_: pytest.fail("The client ran a season."))
    # Relative paths, which mean nothing in a worker's folder.
    monkeypatch.chdir(tmp_path)
    shutil.copytree(small["system"], "system")
    compare(**small | {"system": "system"}, seasons=2, scheduler=address, out="cluster")
    assert killed and len(client.nthreads()) == 1
    assert result_files(tmp_path / "cluster") == result_files(tmp_path / "local")
    wait_for(lambda: not client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))


def test_a_task_that_waited_behind_one_that_kills_its_worker_does_not_fail(start, monkeypatch):
    def attempt(task, code):
        return os._exit(1) if task == "deadly" else task

    monkeypatch.setattr(cluster, "attempt", attempt)
    with scheduler(start) as (_, address), cluster.workers(address, print) as pool:
        on_scheduler = pool.client.run_on_scheduler
        on_scheduler(lambda dask_scheduler: setattr(dask_scheduler, "allowed_failures", 0))
        for task in ("deadly", "harmless"):
            pool.submit(task, None)
        wait_for(lambda: on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)) == 2)
        outcomes, worker = {}, None

        def both_are_back():
            nonlocal worker
            if worker is None or worker.poll() is not None:
                worker, _ = start("dask_worker", address, "--nthreads", "1", "--no-nanny")
            outcomes.update(pool.collect())
            return len(outcomes) == 2

        wait_for(both_are_back)
        worker.kill()
    assert outcomes["harmless"] == "harmless"
    assert "every worker that tried it died" in outcomes["deadly"].failure


def test_losing_the_scheduler_ends_the_run(start, small, tmp_path, monkeypatch):
    with scheduler(start) as (process, address), config.set(BRIEF):
        collect = cluster._Cluster.collect
        monkeypatch.setattr(cluster._Cluster, "collect", lambda self: process.kill() or collect(self))
        with pytest.raises(RunError, match="Lost the scheduler"):
            compare(**small, scheduler=address, out=tmp_path)


def test_an_address_where_nothing_answers_exits_with_2(reservelab, small_options, tmp_path):
    with socket.socket() as deaf, config.set(BRIEF):
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        status, _, err = reservelab("compare", *small_options, "--scheduler", address)
    assert status == 2 and f"--scheduler {address}: no Dask scheduler answers" in err
    assert not list(tmp_path.iterdir())
