"""What the local and the ssh runner share: subprocesses, read through pipes without waiting on any one.

A replication that has delivered enough is not read, so its pipe fills and it waits.
"""

import errno
import logging
import math
import os
import selectors
import time
from abc import ABC, abstractmethod
from contextlib import ExitStack, suppress

from ssa.errors import InputError, SimulatorError, quoted
from ssa.runners import NoMoreStarts
from ssa.runners.process import stalls
from ssa.runners.process.command import Plan
from ssa.runners.process.stream import PIECE_BYTES, Attempt, Stream
from ssa.runners.process.supervisor_client import ProcessStatus, SupervisorClient
from ssa.runners.replay import ReplayLog, ReplicationFeed
from ssa.runners.saving import Archive
from ssa.series.names import require_names
from ssa.series.recording import Replication

LINGER = 10.0  # seconds between the end of a command and of its output, either way round
LINES_TO_MATCH = 1000
EAGER_STREAMS = 32
STEP_LIMIT = "Step limit reached"  # as srun says, by default after 40,000 steps in one job

_START_HINTS = {
    errno.ENOENT: "Check its name and the PATH; a pipeline or a whole command line in quotes needs --shell.",
    errno.EACCES: "Make it executable (chmod +x), or name its interpreter.",
    errno.ENOEXEC: "A script needs a #! line, or name its interpreter.",
    **dict.fromkeys(
        (errno.EAGAIN, errno.ENOMEM, errno.EMFILE, errno.ENFILE),
        "All replications are alive at once; try fewer with -r.",
    ),
}


class PipeRunner(ABC):
    slots = 1

    def __init__(self, plan: Plan) -> None:
        self._plan, self._archive = plan, Archive(plan.archive) if plan.archive else None
        self._names: dict[str, None] = {}
        self._runs: dict[int, Attempt] = {}  # until they are stopped, or all their observations count
        self._queued: dict[int, Attempt] = {}
        self._awaited: set[Attempt] = set()
        self._closing: set[Attempt] = set()  # whose output has ended, and whose exit status is awaited
        self._count, self._first_index = 0, math.inf
        self._began = self._next_check = time.monotonic()
        self._selector = selectors.DefaultSelector()
        self._supervisor = SupervisorClient(plan.folder, plan.environment)

    @property
    def names(self) -> list[str]:
        running = (name for run in self._runs.values() for name in run.stream.reader.source.metrics)
        return list(self._names | dict.fromkeys(running))

    @property
    def running(self) -> int:
        """How many replications were started, and have neither ended nor been stopped."""
        return len(self._runs)

    def start(self, index: int, seed: int, replication: Replication, log: ReplayLog | None = None) -> None:
        command, self._first_index = self._plan.command(index, seed), min(self._first_index, index)
        feed = ReplicationFeed(
            command.name, replication, log, self._archive.file(index) if self._archive else None
        )
        stream = Stream(feed, self._plan.settings, eager=index < self._first_index + EAGER_STREAMS)
        self._runs[index] = self._queued[index] = Attempt(command, stream)

    def poll(self, count: int) -> bool:
        if count != self._count:
            self._count = count
            for index, run in list(self._runs.items()):
                if index not in self._queued:
                    self._advance(run)
        if self._queued:
            self._launch()
        if self._awaited or self._queued:
            for key, _ in self._selector.select(0.002 if self._closing else 0.1 if self._awaited else 0.01):
                self._read(key.data)
        for run in list(self._closing):
            self._check_silent(run)
        if (now := time.monotonic()) > self._next_check:
            self._next_check = now + min(2.0, 0.25 + (now - self._began) / 10)
            self._check_periodically(now)
        return not self._awaited and not self._queued

    @abstractmethod
    def _launch(self) -> None:
        """Start, with `_spawn`, those of the queued runs that may start now."""

    def _spawn(
        self, run: Attempt, words: list[str], variables: dict[str, str], script: str | None = None
    ) -> None:
        try:
            run.pid, run.output = self._supervisor.start(words, variables, script)
        except OSError as error:
            hint = _START_HINTS.get(error.errno or 0, "")
            raise SimulatorError(
                f"cannot start {quoted(words[0])}: {error.strerror}\n{hint}".strip()
            ) from None
        del self._queued[run.command.index]
        self._advance(run)

    def _read(self, run: Attempt) -> None:
        assert run.output is not None
        if data := os.read(run.output, min(PIECE_BYTES, max(4096, (1 << 24) // len(self._runs)))):
            self._receive(run, data)
        else:
            run.heard = time.monotonic()
            self._close_output(run)
            self._closing.add(run)

    def _receive(self, run: Attempt, data: bytes) -> None:
        run.begun, run.heard = True, time.monotonic()
        if b"\n" in data or b"\r" in data:
            run.last_line = run.heard
        run.stream.receive(data)
        self._advance(run)

    def _advance(self, run: Attempt) -> None:
        try:
            self._set_awaited(run, not run.stream.advance(self._count))
        except InputError as error:
            raise self._unreadable(run, error) from None
        replication = run.stream.feed.replication
        if replication.ended:
            self.stop(run.command.index)
        elif run.stream.lines > LINES_TO_MATCH and not replication.count and run.stream.reader.source.metrics:
            require_names(self._plan.settings, self.names)

    def _set_awaited(self, run: Attempt, awaited: bool) -> None:
        if awaited == (run in self._awaited):
            return
        self._awaited ^= {run}
        run.heard = run.last_line = time.monotonic()
        if run.output is not None and awaited:
            self._selector.register(run.output, selectors.EVENT_READ, run)
        elif run.output is not None:
            self._selector.unregister(run.output)

    def _close_output(self, run: Attempt) -> None:
        if run.output is not None:
            if run in self._awaited:
                self._selector.unregister(run.output)
            os.close(run.output)
            run.output = None

    def _status(self, run: Attempt) -> ProcessStatus:
        """The status of the attempt's simulator."""
        return self._supervisor.status(run.pid)

    def _check_silent(self, run: Attempt) -> None:
        """Find out whether a replication that is awaited and prints nothing has failed or ended."""
        status = self._status(run)
        closed, exited = run.output is None, status.code is not None
        if (closed and exited) or ((closed or exited) and time.monotonic() > run.heard + LINGER):
            self._conclude(run, status)

    def _conclude(self, run: Attempt, status: ProcessStatus) -> None:
        if failure := run.command.failure(status):
            raise (NoMoreStarts if STEP_LIMIT in status.errors and not run.begun else SimulatorError)(failure)
        try:
            run.stream.close()
        except InputError as error:
            raise self._unreadable(run, error) from None
        self._end_process(run)
        self._advance(run)

    def _unreadable(self, run: Attempt, error: InputError) -> InputError | SimulatorError:
        """The error for unreadable output: the simulator's crash if it had one, as that garbles lines."""
        time.sleep(0.05)
        status = self._status(run)
        failure, details = run.command.failure(status), run.command.diagnostics(status)
        return SimulatorError(failure) if failure else InputError(f"{error}\n{details}")

    def _check_periodically(self, now: float) -> None:
        """Check the replications that are awaited and print nothing."""
        unread = {key.data for key, _ in self._selector.select(0)}  # these have output waiting
        for run in self._awaited - unread:
            if now > run.heard + 1:
                self._check_silent(run)
        silent = sorted(filter(self._is_on_host, self._awaited - unread), key=lambda run: run.command.index)
        deployment = self._plan.deployment
        if not any(run.stream.feed.replication.count for run in self._runs.values()):
            stalls.check_flood(silent, now, self._status)
        if deployment.launcher:
            held = [run for run in self._runs.values() if run.pid and run not in self._awaited]
            if len(held) + len(silent) == len(self._runs):
                stalls.check_slots(silent, held, self._began, now, deployment.wait_seconds, self._status)
        if deployment.stall:
            stalls.check_stall(silent, now, deployment.stall, self._status)

    def _is_on_host(self, run: Attempt) -> bool:
        """Whether the command has reached the machine that is to run it."""
        return True

    def _end_process(self, run: Attempt) -> None:
        self._close_output(run)
        self._awaited.discard(run)
        self._closing.discard(run)
        if run.pid:
            self._supervisor.stop(run.pid)
            run.pid = 0

    def glimpse(self) -> list[Replication]:
        return [seen for run in self._runs.values() if (seen := run.stream.glimpse()).count]

    def stop(self, index: int) -> None:
        self._queued.pop(index, None)
        if run := self._runs.pop(index, None):
            self._names |= dict.fromkeys(run.stream.reader.source.metrics)
            self._end_process(run)
            run.stream.feed.close()

    def flush(self) -> None:
        for run in self._awaited:
            run.stream.flush()

    def close(self, counted: int | None = None) -> None:
        with ExitStack() as last:  # whatever fails, the steps above it are still taken, from the bottom up
            if self._archive:
                last.callback(self._archive.close, counted)
            last.callback(self._selector.close)
            last.callback(self._supervisor.wait)
            for run in self._runs.values():
                last.callback(run.stream.feed.close)
            for run in self._runs.values():
                last.callback(self._close_output, run)
            last.callback(self._supervisor.close)
            with suppress(SimulatorError):
                self._warn_of_late_failure()

    def _warn_of_late_failure(self) -> None:
        """Warn of a failure after the deciding look. It cannot bias the answer, so it is not an error."""
        if self._awaited or self._queued:
            return
        for run in self._runs.values():
            if run.pid and (failure := run.command.failure(self._status(run))):
                logging.getLogger("ssa").warning(
                    "after it had delivered all that the result needs, %s", failure
                )
                return
