"""Replications on the workers of a Dask cluster. Only cells come back, however much the simulators print.

Each worker has one short task at a time, which carries the request there and the reply back.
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

from ssa.core.files import remove_drafts
from ssa.errors import SimulatorError, SsaError
from ssa.runners.dask.connection import connected
from ssa.runners.dask.worker_proxy import WorkerProxy
from ssa.runners.dask.worker_tasks import Assignment, Reply, shut_down
from ssa.runners.process.command import Plan
from ssa.runners.replay import ReplayLog
from ssa.runners.saving import prune
from ssa.series.recording import Replication

REFRESH_SECONDS = 1.0  # seconds between two questions for the scheduler's workers
LAST_REPLY_SECONDS = 10.0  # seconds to wait for the workers' last reports

_log = logging.getLogger("ssa")


class DaskRunner:
    def __init__(self, plan: Plan, address: str) -> None:
        self._plan, self._address = plan, address
        self._assigned: dict[int, Assignment] = {}  # those that have not ended
        self._unassigned: list[int] = []
        self._workers: dict[str, WorkerProxy] = {}
        self._excluded: set[str] = set()
        self.names: dict[str, None] = {}
        self._count = 0
        self._answered = threading.Event()
        self._next_refresh = 0.0
        self._demand: Future[Any] | None = None
        with ExitStack() as stack:
            self._client = stack.enter_context(connected(address))
            self._had_worker_at = time.monotonic()
            with self._scheduler():
                self._refresh_workers()
            self._connection = stack.pop_all()
        self.slots = sum(worker.threads for worker in self._workers.values())

    def start(self, index: int, seed: int, replication: Replication) -> None:
        self._assigned[index] = Assignment(seed, replication, ReplayLog(deepcopy(replication)))
        self._unassigned.append(index)

    def poll(self, count: int) -> bool:
        self._count = count
        with self._scheduler():
            if time.monotonic() > self._next_refresh:
                self._refresh_workers()
            self._place()
            for worker in self._workers.values():
                if not worker.task and worker.is_behind(count):
                    self._send(worker)
            self._collect()
        return not self._unassigned and not any(worker.is_behind(count) for worker in self._workers.values())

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

    def _refresh_workers(self) -> None:
        stall = self._plan.deployment.stall
        self._excluded.update(address for address, worker in self._workers.items() if worker.overdue(stall))
        threads = {key: count for key, count in self._client.nthreads().items() if key not in self._excluded}
        for address in self._workers.keys() - threads.keys():
            self._lose(self._workers[address])
        for address in sorted(threads.keys() - self._workers.keys()):
            self._workers[address] = WorkerProxy(self._client, address, threads[address])
        now, wait_seconds = time.monotonic(), self._plan.deployment.wait_seconds
        self._next_refresh = now + REFRESH_SECONDS
        # An adaptive cluster starts a worker only for a task that waits.
        self._demand = None if threads else self._demand or self._client.submit(int, pure=False)
        if threads:
            self._had_worker_at = now
        elif now > self._had_worker_at + wait_seconds:
            raise SimulatorError(
                f"the Dask scheduler at {self._address} has had no free worker for {wait_seconds:g} s\n"
                "Start some with `dask worker`, or wait longer with --stall SECONDS."
            )

    def _place(self) -> None:
        while self._unassigned and self._workers:
            index = self._unassigned.pop(0)
            worker = min(self._workers.values(), key=lambda one: (len(one.indexes) + 1) / one.threads)
            worker.indexes.add(index)
            worker.request.starts[index], worker.reached = self._assigned[index], False

    def _send(self, worker: WorkerProxy, *, cut_short: bool = False) -> None:
        worker.send(self._plan, self._count, cut_short).add_done_callback(lambda _: self._answered.set())

    def _collect(self) -> None:
        if self._unassigned or any(worker.task for worker in self._workers.values()):
            self._answered.wait(0.1)
        self._answered.clear()
        for worker in list(self._workers.values()):
            if worker.task and worker.task.done():
                self._receive(worker, worker.task)

    def _receive(self, worker: WorkerProxy, task: "Future[Any]") -> None:
        try:
            reply = task.result(worker.fetch_seconds)
        except (asyncio.TimeoutError, TimeoutError):  # the worker has just died, or the network is slow
            worker.fetch_seconds *= 2
            return
        worker.task = None
        if isinstance(reply, Reply):
            self._take_reply(worker, reply)
        elif reply is None or worker.is_shutting_down():
            self._lose(worker)
        elif isinstance(reply, SsaError):
            raise type(reply)(f"on the worker {worker.address}: {reply}")
        else:
            cause = f"{reply.filename or 'ssa'}: {reply.strerror}"
            raise SimulatorError(f"on the worker {worker.address}: {cause}")

    def _take_reply(self, worker: WorkerProxy, reply: Reply) -> None:
        self.names |= dict.fromkeys(reply.names)
        worker.reached = reply.reached and not worker.request.starts
        for index in reply.assigned.keys() & worker.indexes:
            assignment = self._assigned[index]
            assignment.replication.update_from(reply.assigned[index].replication)
            self._assigned[index] = replace(assignment, log=reply.assigned[index].log)
            if assignment.replication.ended:
                worker.indexes.remove(index)
                del self._assigned[index]

    def _lose(self, worker: WorkerProxy) -> None:
        del self._workers[worker.address]
        for index in worker.indexes:
            assignment = self._assigned[index]
            assignment.log.count_loss(
                self._plan.command(index, assignment.seed).name, f"Its last worker was {worker.address}."
            )
        if worker.indexes:
            _log.warning(
                "lost the worker %s; its %d replication(s) start again", worker.address, len(worker.indexes)
            )
        self._unassigned += sorted(worker.indexes)

    def glimpse(self) -> list[Replication]:
        return []

    def stop(self, index: int) -> None:
        if self._assigned.pop(index, None) is None:
            return
        if index in self._unassigned:
            self._unassigned.remove(index)
        for worker in self._workers.values():
            if index in worker.indexes:
                worker.indexes.remove(index)
                worker.request.starts.pop(index, None)
                worker.request.stops.append(index)

    def flush(self) -> None:
        deadline = time.monotonic() + LAST_REPLY_SECONDS
        unasked = {one for one in self._workers.values() if one.lease and one.is_behind(self._count)}
        with suppress(SsaError), self._scheduler():  # the result so far is worth more than a late failure
            while time.monotonic() < deadline and (
                unasked or any(one.task for one in self._workers.values())
            ):
                for worker in [worker for worker in unasked if not worker.task]:
                    unasked.remove(worker)
                    self._send(worker, cut_short=True)
                self._collect()

    def close(self, counted: int | None = None) -> None:
        """End all runs. A worker that misses this ends its simulators when the connection closes."""
        archive = self._plan.archive
        with self._connection:
            try:
                self._shut_down_workers(counted)
            except SimulatorError as error:
                if archive and counted:
                    _log.warning("some observations may not be saved: %s", error)
            else:
                if archive:
                    remove_drafts(archive)  # what lost workers left
        if archive and counted is not None:
            prune(archive, counted)

    def _shut_down_workers(self, counted: int | None) -> None:
        with self._scheduler():
            alive = self._client.nthreads()
            accepted = [worker for worker in self._workers.values() if worker.accepted]
            tasks = [one.submit(shut_down, one.name, counted) for one in accepted if one.address in alive]
            deadline = time.monotonic() + LAST_REPLY_SECONDS
            for task in tasks:
                try:
                    task.result(max(0.1, deadline - time.monotonic()))
                except (OSError, asyncio.TimeoutError) as error:
                    raise SimulatorError(f"a worker did not finish: {error}") from None
        if len(tasks) < len(accepted):
            raise SimulatorError("a worker was lost after the last look")
