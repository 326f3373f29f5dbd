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
from ssa.runners.replay import ReplayLog
from ssa.series.recording import Replication

REPORT_SECONDS = 1.0  # seconds after which a worker reports at the latest
PREVIEWS = 8  # unfinished replications in a report


@dataclass(frozen=True)
class Assignment:
    seed: int
    replication: Replication
    log: ReplayLog


@dataclass
class Request:
    """What has changed since the last ones. They are numbered, since Dask may run a task twice."""

    number: int = 0
    starts: dict[int, Assignment] = field(default_factory=dict)
    stops: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Reply:
    """The `assignments` that moved on, without their backlogs, and whether all have `reached` the count."""

    assignments: dict[int, Assignment]
    reached: bool
    names: list[str]


class WorkerState:
    """One experiment's replications on one worker."""

    def __init__(self, plan: Plan) -> None:
        self.runner = LocalRunner(plan)
        self.lock = threading.Lock()
        self._assignments: dict[int, Assignment] = {}
        self._reported: dict[int, int] = {}  # counts
        self._replies: dict[int, Reply] = {}  # to the last request

    def answer(self, request: Request, count: int, cut_short: bool) -> Reply:
        if request.number not in self._replies:
            self._replies = {request.number: self._work(request, count, cut_short)}
        return self._replies[request.number]

    def _work(self, request: Request, count: int, cut_short: bool) -> Reply:
        for index in request.stops:
            self.runner.stop(index)
            self._assignments.pop(index, None)
        for index, assignment in request.starts.items():
            self.runner.start(index, assignment.seed, assignment.replication, assignment.log)
            self._assignments[index], self._reported[index] = assignment, assignment.replication.count
        if cut_short:
            self.runner.flush()
            for assignment in self._assignments.values():
                assignment.replication.fill(count)
            return self._reply(count, reached=True)
        deadline = time.monotonic() + REPORT_SECONDS
        while not (reached := self.runner.poll(count)) and time.monotonic() < deadline:
            if self.runner.running < len(
                self._assignments
            ):  # one has ended, and another may be waiting for that
                break
        return self._reply(count, reached)

    def _reply(self, count: int, reached: bool) -> Reply:
        """Cells travel once for each look, and in between only a few, which show the progress."""
        runs = {index: assignment.replication for index, assignment in self._assignments.items()}
        moved = [index for index, run in runs.items() if run.ended or run.count != self._reported[index]]
        due = {index for index in moved if reached or runs[index].ended or runs[index].count >= count}
        due.update(sorted(set(moved) - due, key=self._reported.__getitem__)[:PREVIEWS])
        assignments = {}
        for index in due:
            run = runs[index]
            summary = replace(run, backlog=deque(), exhausted=run.ended)
            assignments[index], self._reported[index] = (
                replace(self._assignments[index], replication=summary),
                run.count,
            )
            if run.ended:
                del self._assignments[index], self._reported[index]
        return Reply(assignments, reached, self.runner.names)


_states: dict[str, WorkerState] = {}


def lease_key(name: str) -> str:
    return f"ssa-lease-{name}"


def lease(plan: Plan, version: str) -> Plan:
    """The task whose result a worker holds for as long as the coordinator is there and wants it."""
    if version != __version__:
        raise SimulatorError(f"this is ssa {version}, and the worker has {__version__}; install the same")
    return plan


def work(
    name: str, plan: Plan, request: Request, count: int, cut_short: bool
) -> Reply | SsaError | OSError | None:
    """Work towards `count` with the state of that `name`. None if it is gone.

    Errors are returned, or the worker would log each with a traceback.
    """
    try:
        if not request.number and name not in _states:
            _states[name] = WorkerState(plan)
            threading.Thread(
                target=_shut_down_once_released, args=(name, get_worker().data), daemon=True
            ).start()
        if (state := _states.get(name)) is None:
            return None
        with state.lock:
            return state.answer(request, count, cut_short) if name in _states else None
    except (SsaError, OSError) as error:
        return error


def shut_down(name: str, counted: int | None = None) -> None:
    """End the state's simulators."""
    if state := _states.pop(name, None):
        with state.lock:
            state.runner.close(counted)


def _shut_down_once_released(name: str, results: Container[object]) -> None:
    """The scheduler releases the results of a client that has gone, even by SIGKILL."""
    while name in _states and lease_key(name) in results:
        time.sleep(0.2)
    with suppress(OSError):
        shut_down(name)
