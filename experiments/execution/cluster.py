"""Run tasks on a Dask distributed cluster, whose workers share no disk with the client."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any
from uuid import uuid4

from experiments.errors import RunError
from experiments.execution.tasks import OnDay, Task, TaskResult, Workers, attempt
from experiments.study import provenance
from market.base.errors import InputError

WAITING = 64
"""Tasks at the scheduler beyond two for each thread. They are what makes an adaptive cluster grow."""
PATIENCE = 4
"""Counts of the workers, five seconds apart, within which a new one has shown that it has this code."""
DEATHS = 4
"""Workers that a task may take with it before Dask, by default, gives it up."""


@contextmanager
def workers(address: str, say: Callable[[str], None]) -> Iterator[Workers]:
    """Connect to a Dask scheduler, check that its workers have this code, and provide them."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'reservelab[dask]'") from None
    try:
        if not address.strip():
            raise ValueError("the address is blank")
        client = Client(address, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers ({error}). "
            "Give the address that it printed, as tcp://HOST:PORT."
        ) from None
    with client:
        if not _check_workers(client):
            say(f"The scheduler at {address} has no workers yet. Waiting for them.")
        name = f"reservelab-{uuid4().hex}"
        client.register_plugin(_marker(name), name=name)
        try:
            yield _Cluster(client, address, name, say)
        finally:
            with suppress(OSError, CancelledError, RuntimeError):
                if client.status == "running":
                    client.unregister_worker_plugin(name)


def _marker(resource: str) -> Any:
    """Return a plug-in that gives a resource to each worker with this code, whenever it joins.

    Every task asks for that resource, so no other worker is given one.
    """
    from distributed import Status, WorkerPlugin

    wanted = provenance.code()

    # Defined here, it travels by value to a worker that lacks the package.
    class Marker(WorkerPlugin):
        async def setup(self, worker: Any) -> None:
            try:
                found = __import__("experiments.study.provenance").study.provenance.code()
            except Exception:  # An error here would end the worker.
                return
            if found != wanted:
                return
            await worker.set_resources(**{resource: worker.state.nthreads})
            # Dask offers waiting tasks to a worker when it starts or resumes, not when it gains a resource.
            if worker.status == Status.running:
                worker.status = Status.paused
                worker.status = Status.running

    return Marker()


def _check_workers(client: Any) -> int:
    """Refuse workers with other code, and count them. Those that join later get no task."""
    # A lambda travels by value, so a worker that lacks the package can still say so.
    found = client.run(
        lambda: __import__("experiments.study.provenance").study.provenance.code(), on_error="return"
    )
    for worker, code in found.items():
        if isinstance(code, OSError):
            continue
        problem = repr(code) if isinstance(code, Exception) else provenance.contrast(code, provenance.code())
        if problem:
            raise InputError(
                f"The worker at {worker} has other code ({problem}). "
                "Install the same reservelab and libraries on every worker."
            )
    return len(found)


class _Cluster:
    """The `Workers` of a Dask cluster. Results are fetched and released as they come.

    Dask runs a task again if its worker dies. It blames each death on every task that the worker held, even
    one that was only waiting its turn. So those that it gives up are suspects, and are tried again at the end
    with workers to themselves.
    """

    def __init__(self, client: Any, address: str, resource: str, say: Callable[[str], None]) -> None:
        self.client, self.address, self.resource, self.say = client, address, resource, say
        self.unfit: dict[str, int] = {}
        """How many counts in a row have found each worker without the resource."""
        self.running: dict[Any, Task] = {}
        self.suspects: list[Task] = []
        self.on_trial: set[Task] = set()
        self.threads: list[int] = []
        self.counted = -float("inf")

    def has_room(self) -> bool:
        """Return whether the scheduler holds fewer tasks than its threads and `WAITING` allow."""
        self._count_workers()
        return len(self.running) < 2 * sum(self.threads) + WAITING

    def _count_workers(self) -> None:
        if time.monotonic() - self.counted <= 5:
            return
        with self._connected():
            found, self.counted = self.client.scheduler_info(n_workers=-1)["workers"], time.monotonic()
        self.threads = [each["nthreads"] for each in found.values() if self.resource in each["resources"]]
        self.unfit = {
            name: self.unfit.get(name, 0) + 1
            for name, each in found.items()
            if self.resource not in each["resources"]
        }
        for worker in (name for name, counts in self.unfit.items() if counts == PATIENCE):
            self.say(f"Warning: the worker at {worker} has other code or libraries, and is given no task.")

    def submit(self, task: Task, on_day: OnDay) -> None:
        """Send a task to the scheduler. A remote worker reports no days, so `on_day` is not called."""
        with self._connected():
            # Bound beforehand, because Dask would take the task's dataclasses apart to look for futures.
            future = self.client.submit(
                partial(attempt, task, provenance.code()), pure=False, resources={self.resource: 1}
            )
        self.running[future] = task

    def collect(self) -> list[tuple[Task, TaskResult]]:
        """Return one finished task, or none after a short wait."""
        from distributed import KilledWorker

        self._count_workers()
        self._try_suspects()
        with self._connected():
            future = next((each for each in self.running if each.done()), None)
            if future is None:
                time.sleep(0.05)
                return []
            try:
                outcome = future.result()
            except KilledWorker:
                if self.running[future] not in self.on_trial:
                    future.release()
                    self.suspects.append(self.running.pop(future))
                    return []
                outcome = TaskResult(
                    [], failure="every worker that tried it died, perhaps for lack of memory."
                )
            except Exception as error:
                if future.status != "error":
                    raise
                outcome = TaskResult([], failure=repr(error))
            future.release()
            task = self.running.pop(future)
            self.on_trial.discard(task)
            return [(task, outcome)]

    def _try_suspects(self) -> None:
        room = max(len(self.threads) // DEATHS, 1)
        while self.suspects and len(self.running) == len(self.on_trial) < room:
            self.on_trial.add(task := self.suspects.pop(0))
            self.submit(task, lambda: None)

    @contextmanager
    def _connected(self) -> Iterator[None]:
        lost = RunError(f"Lost the scheduler at {self.address}. Run the same command to finish the rest.")
        if self.client.status != "running":
            raise lost
        try:
            yield
        except (OSError, CancelledError) as error:
            raise lost from error
