"""The experiment for a model with a natural end: runs are added until their mean is precise.

Each run gives one value per metric. Runs count in the order of their seeds, since those that finish first are
not a fair sample.
"""

import math
import os
import zlib

import numpy as np

from ssa.analysis import messages
from ssa.analysis.look import look_at
from ssa.analysis.modes import TERMINATING
from ssa.analysis.run_means import MOST_RUNS, add_run, new_summary
from ssa.core.options import RunSettings
from ssa.errors import SimulatorError
from ssa.experiment.base import Experiment, Progress, Watcher
from ssa.inference.finding import Finding
from ssa.inference.independent import repeats_in_streaks
from ssa.inference.look import Look
from ssa.inference.stopping import FEWEST_RUNS, GROWTH, PASSES, has_runs_enough
from ssa.result import Note
from ssa.runners import Runner
from ssa.series.recording import Replication, require_matches
from ssa.series.window import Window

LONGEST_RUN = 10**7


class TerminatingExperiment(Experiment):
    mode = TERMINATING

    def __init__(self, runner: Runner, settings: RunSettings, watcher: Watcher | None = None) -> None:
        super().__init__(runner, settings, watcher)
        self._summary = new_summary(self.recording)
        self._pending: dict[int, Replication] = {}
        self._runs = self._observations = self._target = 0
        self._budget = settings.max_observations or math.inf
        self._jobs = settings.jobs or max(runner.slots, os.cpu_count() or 1)
        self._checksums: list[int] = []  # a checksum of each run
        self._varies = False  # whether the values vary within a run

    def _run_looks(self) -> None:
        passes = 0
        self._target = max(self.settings.replications, FEWEST_RUNS)
        while self._run_to_target():
            require_matches(self.settings.metric, self.runner.names)
            self._looks = self._current_looks()
            self._announce_look()
            # Two looks in a row, so that a lucky streak of similar runs cannot end the experiment.
            enough = (
                has_runs_enough(look, self.settings, self._runs, MOST_RUNS) for look in self._looks.values()
            )
            passes = passes + 1 if all(enough) else 0
            if (
                passes == PASSES
                or self._runs == MOST_RUNS
                or (self._copied and len(set(self._checksums)) > 1)
            ):
                return
            self._target = min(math.ceil(self._target * GROWTH), MOST_RUNS)

    def _run_to_target(self) -> bool:
        while self._runs < self._target:
            if self._observations >= self._budget:
                self._note_budget(self._budget)
                return False
            if not self._may_go_on():
                return False
            started = self._runs + len(self._pending)
            free = self._jobs - sum(not run.ended for run in self._pending.values())
            for index in range(started, min(started + free, self._target)):
                self._pending[index] = Replication(64, self.settings.skip, Window.of(self.settings))
                self._start(index, self._pending[index])
            self.runner.poll(LONGEST_RUN)
            self._count_ended_runs()
        return True

    def _count_ended_runs(self) -> None:
        for index, run in self._pending.items():
            if run.count >= LONGEST_RUN:
                raise SimulatorError(
                    f"replication {index} (seed {self._seeds[index]}) has printed {run.count:,} observations "
                    "and goes on\nWith --terminating, each run must end by itself."
                )
        while self._runs in self._pending and self._observations < self._budget:
            if not self._pending[self._runs].ended:
                return
            run = self._pending.pop(self._runs)
            self.runner.stop(self._runs)
            add_run(self._summary, run)
            cells = [series.cells() for series in run.series.values()]
            self._checksums.append(zlib.crc32(b"".join(each.mean.tobytes() for each in cells)))
            self._varies |= any(len(each) > 2 and np.ptp(each.mean) > 0 for each in cells)
            self._runs += 1
            self._observations += run.count

    @property
    def _copied(self) -> bool:
        """Whether the simulator has a fixed seed, or takes it from the clock.

        Equal runs alone prove nothing, since a model may have few outcomes.
        """
        fixed = self._varies and self._runs > 1 and len(set(self._checksums)) == 1
        return not self.settings.no_check and (fixed or repeats_in_streaks(self._checksums))

    def _current_looks(self) -> dict[str, Look]:
        looks = {name: look_at(self.recording, name, self.mode) for name in self.recording.names()}
        return {name: look.refused(Finding.COPIES) for name, look in looks.items()} if self._copied else looks

    def _totals(self) -> tuple[int, int, list[Note]]:
        copies = [messages.identical(self._runs, len(set(self._checksums)))] if self._copied else []
        return self._runs, self._observations, copies

    def progress(self) -> Progress:
        return Progress(self._runs, self._target, self._looks or self._current_looks())
