"""The coordinator's side of one Dask worker: its replications, and its one task at a time."""

import time
from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4

from distributed import Client, Future

from ssa.core import __version__
from ssa.core.options.deployment import WAIT_SECONDS
from ssa.runners.dask.worker_tasks import LEASE, Request, lease, work
from ssa.runners.process.command import Plan

SHUTDOWN_SECONDS = 5.0  # seconds by which a worker that is shut down may outlive its simulators


@dataclass(eq=False)
class WorkerProxy:
    client: Client
    address: str
    threads: int
    name: str = field(default_factory=lambda: uuid4().hex)
    lease: "Future[Plan] | None" = None
    indexes: set[int] = field(default_factory=set)
    request: Request = field(default_factory=Request)
    task: "Future[Any] | None" = None
    asked: int = 0  # the count of the last task
    asked_at: float = 0.0
    reached: bool = True
    fetch_seconds: float = 2.0

    @property
    def accepted(self) -> bool:
        return bool(self.lease and self.lease.done())

    def is_behind(self, count: int) -> bool:
        behind = self.indexes and not (self.reached and self.asked == count)
        return bool(self.task or self.request.stops or behind)

    def overdue(self, stall: float | None) -> bool:
        """Whether our task has waited too long. Once the lease is held, only `--stall` sets a limit."""
        if not self.task or self.task.done() or (self.accepted and not stall):
            return False
        return time.monotonic() > self.asked_at + WAIT_SECONDS + (stall or 0)

    def is_shutting_down(self) -> bool:
        """Whether the worker leaves within a few seconds, as when a batch system ends all its processes."""
        deadline = time.monotonic() + SHUTDOWN_SECONDS
        while self.address in self.client.nthreads():
            if time.monotonic() > deadline:
                return False
            time.sleep(0.2)
        return True

    def submit(self, function: Any, *arguments: Any, key: str | None = None) -> "Future[Any]":
        task: Future[Any] = self.client.submit(
            function, *arguments, key=key, pure=False, workers=[self.address], priority=100
        )
        return task

    def send(self, plan: Plan, count: int, cut_short: bool) -> "Future[Any]":
        if self.lease is None:
            self.lease = self.submit(lease, plan, __version__, key=LEASE + self.name)
        request, self.request = self.request, Request(self.request.number + 1)
        self.task = self.submit(work, self.name, self.lease, request, count, cut_short)
        self.asked, self.asked_at = count, time.monotonic()
        return self.task
