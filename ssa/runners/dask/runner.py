"""Replications on the workers of a Dask cluster. Only cells come back, however much the simulators print.

Each worker has one short task at a time, which carries the orders there and the news back.
"""

import asyncio
import logging
import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from copy import deepcopy
from dataclasses import replace
from typing import Any

from distributed import Future

from ssa.errors import SimulatorError, SsaError
from ssa.runners.dask import worker_tasks as crew
from ssa.runners.dask.connection import connected
from ssa.runners.dask.worker_proxy import Worker
from ssa.runners.dask.worker_tasks import Job, News
from ssa.runners.process.command import Plan
from ssa.runners.replay import Past, adopt
from ssa.runners.saving import prune, sweep
from ssa.series.recording import Replication

CENSUS = 1.0  # seconds between two questions for the scheduler's workers
PARTING = 10.0  # seconds to wait for the workers' last reports

_log = logging.getLogger("ssa")


class ClusterRunner:
    def __init__(self, plan: Plan, address: str) -> None:
        self._plan, self._address = plan, address
        self._jobs: dict[int, Job] = {}  # those that have not ended
        self._homeless: list[int] = []
        self._workers: dict[str, Worker] = {}
        self._shunned: set[str] = set()
        self._names: dict[str, None] = {}
        self._count = 0
        self._answered = threading.Event()
        self._next_census = 0.0
        with ExitStack() as stack:
            self._client = stack.enter_context(connected(address))
            self._staffed_at = time.monotonic()  # when there last was a worker
            with self._scheduler():
                self._take_census()
            self._connection = stack.pop_all()

    @property
    def names(self) -> list[str]:
        return list(self._names)

    @property
    def threads(self) -> int:
        return sum(worker.threads for worker in self._workers.values())

    def start(self, index: int, seed: int, replication: Replication) -> None:
        self._jobs[index] = Job(seed, replication, Past(deepcopy(replication)))
        self._homeless.append(index)

    def poll(self, count: int) -> bool:
        self._count = count
        with self._scheduler():
            if time.monotonic() > self._next_census:
                self._take_census()
            self._place()
            for worker in self._workers.values():
                if not worker.task and worker.owes(count):
                    self._send(worker)
            self._collect()
        return not self._homeless and not any(worker.owes(count) for worker in self._workers.values())

    @contextmanager
    def _scheduler(self) -> Iterator[None]:
        """Turn the many ways in which Dask fails into an error of ours."""
        try:
            yield
        except (Exception, asyncio.CancelledError) as error:
            if isinstance(error, SsaError):
                raise
            if self._client.status != "running" or isinstance(error, CancelledError | OSError):
                raise SimulatorError(f"lost the Dask scheduler at {self._address}") from error
            raise SimulatorError(
                f"the Dask cluster failed: {type(error).__name__}: {error}\n"
                "Its scheduler and workers need the same versions of ssa, Dask and Python as this machine."
            ) from error

    def _take_census(self) -> None:
        stall = self._plan.deployment.stall
        self._shunned.update(address for address, worker in self._workers.items() if worker.overdue(stall))
        threads = {
            address: n for address, n in self._client.nthreads().items() if address not in self._shunned
        }
        for address in self._workers.keys() - threads.keys():
            self._lose(self._workers[address])
        for address in sorted(threads.keys() - self._workers.keys()):
            self._workers[address] = Worker(self._client, address, threads[address])
        now, patience = time.monotonic(), self._plan.deployment.patience
        self._next_census = now + CENSUS
        if threads:
            self._staffed_at = now
        elif now > self._staffed_at + patience:
            raise SimulatorError(
                f"the Dask scheduler at {self._address} has had no free worker for {patience:g} s\n"
                "Start some with `dask worker`, or wait longer with --stall SECONDS."
            )

    def _place(self) -> None:
        while self._homeless and self._workers:
            index = self._homeless.pop(0)
            worker = min(self._workers.values(), key=lambda one: (len(one.indexes) + 1) / one.threads)
            worker.indexes.add(index)
            worker.orders.starts[index], worker.reached = self._jobs[index], False

    def _send(self, worker: Worker, *, cut_short: bool = False) -> None:
        worker.send(self._plan, self._count, cut_short).add_done_callback(lambda _: self._answered.set())

    def _collect(self) -> None:
        if self._homeless or any(worker.task for worker in self._workers.values()):
            self._answered.wait(0.1)
        self._answered.clear()
        for worker in list(self._workers.values()):
            if worker.task and worker.task.done():
                self._receive(worker, worker.task)

    def _receive(self, worker: Worker, task: "Future[Any]") -> None:
        try:
            news = task.result(worker.fetch_seconds)
        except (asyncio.TimeoutError, TimeoutError):  # the worker has just died, or the network is slow
            worker.fetch_seconds *= 2
            return
        worker.task = None
        if isinstance(news, News):
            self._adopt(worker, news)
        elif news is None or worker.leaves():
            self._lose(worker)
        elif isinstance(news, SsaError):
            raise type(news)(f"on the worker {worker.address}: {news}")
        else:
            raise SimulatorError(f"on the worker {worker.address}: {news.filename or 'ssa'}: {news.strerror}")

    def _adopt(self, worker: Worker, news: News) -> None:
        self._names |= dict.fromkeys(news.names)
        worker.reached = news.reached and not worker.orders.starts
        for index in news.jobs.keys() & worker.indexes:
            job = self._jobs[index]
            adopt(job.replication, news.jobs[index].replication)
            self._jobs[index] = replace(job, past=news.jobs[index].past)
            if job.replication.ended:
                worker.indexes.remove(index)
                del self._jobs[index]

    def _lose(self, worker: Worker) -> None:
        del self._workers[worker.address]
        for index in worker.indexes:
            job = self._jobs[index]
            job.past.count_loss(
                self._plan.command(index, job.seed).name, f"Its last worker was {worker.address}."
            )
        if worker.indexes:
            _log.warning(
                "lost the worker %s; its %d replication(s) start again", worker.address, len(worker.indexes)
            )
        self._homeless += sorted(worker.indexes)

    def stop(self, index: int) -> None:
        if self._jobs.pop(index, None) is None:
            return
        if index in self._homeless:
            self._homeless.remove(index)
        for worker in self._workers.values():
            if index in worker.indexes:
                worker.indexes.remove(index)
                worker.orders.starts.pop(index, None)
                worker.orders.stops.append(index)

    def flush(self) -> None:
        deadline = time.monotonic() + PARTING
        unasked = {
            worker for worker in self._workers.values() if worker.contract and worker.owes(self._count)
        }
        with suppress(SsaError), self._scheduler():  # the result so far is worth more than a late failure
            while time.monotonic() < deadline and (
                unasked or any(one.task for one in self._workers.values())
            ):
                for worker in [worker for worker in unasked if not worker.task]:
                    unasked.remove(worker)
                    self._send(worker, cut_short=True)
                self._collect()

    def close(self, counted: int | None = None) -> None:
        """Workers that do not hear of this end their simulators when the connection closes."""
        archive = self._plan.archive
        with self._connection:
            try:
                self._dismiss(counted)
            except SimulatorError as error:
                if archive and counted:
                    _log.warning("some observations may not be saved: %s", error)
            else:
                if archive:
                    sweep(archive)  # what lost workers left
        if archive and counted is not None:
            prune(archive, counted)

    def _dismiss(self, counted: int | None) -> None:
        with self._scheduler():
            alive = self._client.nthreads()
            hired = [worker for worker in self._workers.values() if worker.hired]
            tasks = [one.submit(crew.dismiss, one.name, counted) for one in hired if one.address in alive]
            deadline = time.monotonic() + PARTING
            for task in tasks:
                try:
                    task.result(max(0.1, deadline - time.monotonic()))
                except (OSError, asyncio.TimeoutError) as error:
                    raise SimulatorError(f"a worker did not finish: {error}") from None
        if len(tasks) < len(hired):
            raise SimulatorError("a worker was lost after the last look")
