"""Replications as subprocesses on this machine, perhaps behind a launcher."""

import time
from itertools import islice

from ssa.runners.process import resource_limits
from ssa.runners.process.command import Plan
from ssa.runners.process.pipe_runner import PipeRunner
from ssa.runners.process.stream import Attempt

HEAD_START = 1.5  # seconds in which the first replication shows its size, before the others start


class LocalRunner(PipeRunner):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._free = resource_limits.free_memory()
        self._files = 0  # how many were claimed
        self._first: Attempt | None = None
        self._measured = False  # whether the first replication has had its head start

    def _launch(self) -> None:
        if len(self._runs) > self._files:
            resource_limits.reserve_files(len(self._runs), held=len(self._runs) - len(self._queued))
            self._files = len(self._runs)
        if self._first and not self._measured:
            if self._first.pid and not self._first.begun and time.monotonic() < self._began + HEAD_START:
                return
            self._measured = True
            self._check_memory()
        for run in list(islice(self._queued.values(), 16 if self._measured else 1)):
            self._first = self._first or run
            self._spawn(run, run.command.words(), run.command.variables)

    def _check_periodically(self, now: float) -> None:
        self._check_memory()
        super()._check_periodically(now)

    def _check_memory(self) -> None:
        sample = next((run for run in self._runs.values() if run.pid), None)
        if sample and len(self._runs) > 1:
            resource_limits.check_memory(sample.pid, len(self._runs), self._free)
