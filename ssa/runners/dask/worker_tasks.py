"""The tasks that run on a Dask worker. It runs simulators as the local runner does, and reports cells."""

import os
import time
from collections import deque
from collections.abc import Container
from contextlib import suppress
from dataclasses import dataclass, field, replace
from threading import Lock, Thread

from distributed import get_worker

from ssa.core import __version__
from ssa.errors import SimulatorError, SsaError
from ssa.runners.process.command import THREAD_LIMITS, Plan
from ssa.runners.process.local import LocalRunner
from ssa.runners.replay import ReplayLog
from ssa.series.recording import Replication

REPORT_SECONDS = 1.0  # seconds after which a worker reports at the latest
LEASE = "ssa-lease-"  # the key's prefix. Older Dask would replace a name that is a key by its result
PREVIEWS = 8  # unfinished replications in a report


@dataclass(frozen=True)
class Assignment:
    seed: int
    replication: Replication
    log: ReplayLog


@dataclass
class Request:
    """The replications to start and to stop. Requests are numbered, since Dask may run a task twice."""

    number: int = 0
    starts: dict[int, Assignment] = field(default_factory=dict)
    stops: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Reply:
    """The `assigned` replications that have grown, without backlogs, and whether all `reached` the count."""

    assigned: dict[int, Assignment]
    reached: bool
    names: list[str]


def _without_forced_limits(plan: Plan) -> Plan:
    """Dask's nanny limits a worker to one thread. The simulators get the user's own limits, or none."""
    environment = {
        name: value for name, value in os.environ.items() if name not in THREAD_LIMITS or value != "1"
    }
    return replace(plan, environment=plan.threads | environment)


class WorkerState:
    """One experiment's replications on one worker."""

    def __init__(self, plan: Plan) -> None:
        self.runner = LocalRunner(plan)
        self.lock = Lock()
        self._assigned: dict[int, Assignment] = {}
        self._reported: dict[int, int] = {}  # counts
        self._replies: dict[int, Reply] = {}  # to the last request

    def answer(self, request: Request, count: int, cut_short: bool) -> Reply:
        if request.number not in self._replies:
            self._replies = {request.number: self._work(request, count, cut_short)}
        return self._replies[request.number]

    def _work(self, request: Request, count: int, cut_short: bool) -> Reply:
        for index in request.stops:
            self.runner.stop(index)
            self._assigned.pop(index, None)
        for index, assignment in request.starts.items():
            self.runner.start(index, assignment.seed, assignment.replication, assignment.log)
            self._assigned[index], self._reported[index] = assignment, assignment.replication.count
        if cut_short:
            self.runner.flush()
            for assignment in self._assigned.values():
                assignment.replication.fill(count)
            return self._reply(count, reached=True)
        deadline = time.monotonic() + REPORT_SECONDS
        while not (reached := self.runner.poll(count)) and time.monotonic() < deadline:
            if self.runner.running < len(self._assigned):  # one has ended, so another may start
                break
        return self._reply(count, reached)

    def _reply(self, count: int, reached: bool) -> Reply:
        """Report each replication once for each look. In between, only a few are sent, to show progress."""
        runs = {index: assignment.replication for index, assignment in self._assigned.items()}
        moved = [index for index, run in runs.items() if run.ended or run.count != self._reported[index]]
        due = {index for index in moved if reached or runs[index].ended or runs[index].count >= count}
        due.update(sorted(set(moved) - due, key=self._reported.__getitem__)[:PREVIEWS])
        assigned = {}
        for index in due:
            run = runs[index]
            summary = replace(run, backlog=deque(), exhausted=run.ended)
            assigned[index] = replace(self._assigned[index], replication=summary)
            self._reported[index] = run.count
            if run.ended:
                del self._assigned[index], self._reported[index]
        return Reply(assigned, reached, self.runner.names)


_states: dict[str, WorkerState] = {}


def lease(plan: Plan, version: str) -> Plan:
    """Check the version. The worker holds this task's result for as long as the coordinator is there."""
    if version != __version__:
        raise SimulatorError(f"this is ssa {version}, and the worker has {__version__}; install the same")
    return plan


def work(
    name: str, plan: Plan, request: Request, count: int, cut_short: bool
) -> Reply | SsaError | OSError | None:
    """Advance the replications of the lease `name` towards `count`. Return None if they were shut down.

    Errors are returned and not raised, or the worker would log each with a traceback.
    """
    try:
        if not request.number and name not in _states:
            _states[name] = WorkerState(_without_forced_limits(plan) if get_worker().nanny else plan)
            Thread(target=_shut_down_once_released, args=(name, get_worker().data), daemon=True).start()
        if (state := _states.get(name)) is None:
            return None
        with state.lock:
            return state.answer(request, count, cut_short) if name in _states else None
    except (SsaError, OSError) as error:
        return error


def shut_down(name: str, counted: int | None = None) -> None:
    """End the simulators of the lease `name`."""
    if state := _states.pop(name, None):
        with state.lock:
            state.runner.close(counted)


def _shut_down_once_released(name: str, results: Container[object]) -> None:
    """Shut down once the lease is released, as it is when the coordinator ends, even by SIGKILL."""
    while name in _states and LEASE + name in results:
        time.sleep(0.2)
    with suppress(OSError):
        shut_down(name)
