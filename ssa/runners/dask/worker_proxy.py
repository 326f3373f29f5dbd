"""The coordinator's side of one Dask worker: its replications, and its one task at a time."""

import time
from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4

from distributed import Client, Future

from ssa.core import __version__
from ssa.core.options.deployment import PATIENCE
from ssa.runners.dask import worker_tasks as crew
from ssa.runners.dask.worker_tasks import Orders
from ssa.runners.process.command import Plan

LAST_BREATH = 5.0  # seconds by which a worker that is shut down may outlive its simulators


@dataclass(eq=False)
class Worker:
    client: Client
    address: str
    threads: int
    name: str = field(default_factory=lambda: uuid4().hex)
    contract: "Future[Plan] | None" = None
    indexes: set[int] = field(default_factory=set)
    orders: Orders = field(default_factory=Orders)
    task: "Future[Any] | None" = None
    asked: int = 0  # the count of the last task
    asked_at: float = 0.0
    reached: bool = True
    fetch_seconds: float = 2.0

    @property
    def hired(self) -> bool:
        return bool(self.contract and self.contract.done())

    def owes(self, count: int) -> bool:
        behind = self.indexes and not (self.reached and self.asked == count)
        return bool(self.task or self.orders.stops or behind)

    def overdue(self, stall: float | None) -> bool:
        """Whether others keep all its threads busy. Once it has taken us on, only `--stall` sets a limit."""
        if not self.task or self.task.done() or (self.hired and not stall):
            return False
        return time.monotonic() > self.asked_at + PATIENCE + (stall or 0)

    def leaves(self) -> bool:
        """A batch system ends all the processes of a job, and a simulator may be the first to go."""
        deadline = time.monotonic() + LAST_BREATH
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
        if self.contract is None:
            self.contract = self.submit(crew.contract, plan, __version__, key=crew.contract_key(self.name))
        orders, self.orders = self.orders, Orders(self.orders.number + 1)
        self.task = self.submit(crew.work, self.name, self.contract, orders, count, cut_short)
        self.asked, self.asked_at = count, time.monotonic()
        return self.task
