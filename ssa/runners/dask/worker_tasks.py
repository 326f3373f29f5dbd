"""The tasks that run on a Dask worker. It runs simulators as the local runner does, and reports cells."""

import threading
import time
from collections import deque
from collections.abc import Container
from contextlib import suppress
from dataclasses import dataclass, field, replace

from distributed import get_worker

from ssa.core import __version__
from ssa.errors import SimulatorError, SsaError
from ssa.runners.process.command import Plan
from ssa.runners.process.local import LocalRunner
from ssa.runners.replay import Past
from ssa.series.recording import Replication

SHIFT = 1.0  # seconds after which a worker reports at the latest
PREVIEWS = 8  # unfinished replications in a report


@dataclass(frozen=True)
class Job:
    seed: int
    replication: Replication
    past: Past


@dataclass
class Orders:
    """What has changed since the last ones. They are numbered, since Dask may run a task twice."""

    number: int = 0
    starts: dict[int, Job] = field(default_factory=dict)
    stops: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class News:
    """The `jobs` that moved on, without their backlogs, and whether all have `reached` the count."""

    jobs: dict[int, Job]
    reached: bool
    names: list[str]


class Crew:
    """One experiment's replications on one worker."""

    def __init__(self, plan: Plan) -> None:
        self.runner = LocalRunner(plan)
        self.lock = threading.Lock()
        self._jobs: dict[int, Job] = {}
        self._reported: dict[int, int] = {}  # counts
        self._answers: dict[int, News] = {}  # to the last orders

    def answer(self, orders: Orders, count: int, cut_short: bool) -> News:
        if orders.number not in self._answers:
            self._answers = {orders.number: self._work(orders, count, cut_short)}
        return self._answers[orders.number]

    def _work(self, orders: Orders, count: int, cut_short: bool) -> News:
        for index in orders.stops:
            self.runner.stop(index)
            self._jobs.pop(index, None)
        for index, job in orders.starts.items():
            self.runner.start(index, job.seed, job.replication, job.past)
            self._jobs[index], self._reported[index] = job, job.replication.count
        if cut_short:
            self.runner.flush()
            for job in self._jobs.values():
                job.replication.fill(count)
            return self._news(count, reached=True)
        deadline = time.monotonic() + SHIFT
        while not (reached := self.runner.poll(count)) and time.monotonic() < deadline:
            if self.runner.running < len(self._jobs):  # one has ended, and another may be waiting for that
                break
        return self._news(count, reached)

    def _news(self, count: int, reached: bool) -> News:
        """Cells travel once for each look, and in between only a few, which show the progress."""
        runs = {index: job.replication for index, job in self._jobs.items()}
        moved = [index for index, run in runs.items() if run.ended or run.count != self._reported[index]]
        due = {index for index in moved if reached or runs[index].ended or runs[index].count >= count}
        due.update(sorted(set(moved) - due, key=self._reported.__getitem__)[:PREVIEWS])
        jobs = {}
        for index in due:
            run = runs[index]
            summary = replace(run, backlog=deque(), exhausted=run.ended)
            jobs[index], self._reported[index] = replace(self._jobs[index], replication=summary), run.count
            if run.ended:
                del self._jobs[index], self._reported[index]
        return News(jobs, reached, self.runner.names)


_crews: dict[str, Crew] = {}


def contract_key(name: str) -> str:
    return f"ssa-contract-{name}"


def contract(plan: Plan, version: str) -> Plan:
    """The task whose result a worker holds for as long as the coordinator is there and wants it."""
    if version != __version__:
        raise SimulatorError(f"this is ssa {version}, and the worker has {__version__}; install the same")
    return plan


def work(
    name: str, plan: Plan, orders: Orders, count: int, cut_short: bool
) -> News | SsaError | OSError | None:
    """Work towards `count` with the crew of that `name`. None if it is gone.

    Errors are returned, or the worker would log each with a traceback.
    """
    try:
        if not orders.number and name not in _crews:
            _crews[name] = Crew(plan)
            threading.Thread(
                target=_dismiss_once_released, args=(name, get_worker().data), daemon=True
            ).start()
        if (crew := _crews.get(name)) is None:
            return None
        with crew.lock:
            return crew.answer(orders, count, cut_short) if name in _crews else None
    except (SsaError, OSError) as error:
        return error


def dismiss(name: str, counted: int | None = None) -> None:
    """End the crew's simulators."""
    if crew := _crews.pop(name, None):
        with crew.lock:
            crew.runner.close(counted)


def _dismiss_once_released(name: str, results: Container[object]) -> None:
    """The scheduler releases the results of a client that has gone, even by SIGKILL."""
    while name in _crews and contract_key(name) in results:
        time.sleep(0.2)
    with suppress(OSError):
        dismiss(name)
