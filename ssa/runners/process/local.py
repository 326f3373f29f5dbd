"""Replications as subprocesses on this machine, perhaps behind a launcher."""

import time
from itertools import islice

from ssa.runners.process import resource_limits as room
from ssa.runners.process.command import Plan
from ssa.runners.process.pipe_runner import PipeRunner
from ssa.runners.process.stream import Run

HEAD_START = 1.5  # seconds in which the first replication shows its size, before the others start


class LocalRunner(PipeRunner):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._free = room.free_memory()
        self._files = 0  # how many were claimed
        self._first: Run | None = None
        self._proven = False  # whether the first replication has had its head start

    def _launch(self) -> None:
        if len(self._runs) > self._files:
            room.claim_files(len(self._runs), held=len(self._runs) - len(self._queued))
            self._files = len(self._runs)
        if self._first and not self._proven:
            if self._first.pid and not self._first.begun and time.monotonic() < self._began + HEAD_START:
                return
            self._proven = True
            self._check_memory()
        for run in list(islice(self._queued.values(), 16 if self._proven else 1)):
            self._first = self._first or run
            self._spawn(run, run.command.words(), run.command.variables)

    def _round(self, now: float) -> None:
        self._check_memory()
        super()._round(now)

    def _check_memory(self) -> None:
        sample = next((run for run in self._runs.values() if run.pid), None)
        if sample and len(self._runs) > 1:
            room.check_memory(sample.pid, len(self._runs), self._free)
