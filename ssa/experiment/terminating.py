"""The experiment for a model with a natural end: runs are added until their mean is precise.

Each run gives one value per metric. Runs count in the order of their seeds, since those that finish first are
not a fair sample.
"""

import math
import os
import zlib
from typing import Any

import numpy as np

from ssa.analysis.modes import TERMINATING
from ssa.analysis.run_means import MOST_RUNS, add_run, new_summary
from ssa.analysis.variates.antithetic import IGNORED
from ssa.analysis.wording import messages
from ssa.core.options import RunSettings
from ssa.errors import SimulatorError
from ssa.experiment.base import Event, Experiment, Watcher
from ssa.experiment.progress import Progress
from ssa.inference.finding import Finding
from ssa.inference.independent import repeats_in_streaks
from ssa.inference.look import Look
from ssa.inference.stopping import FEWEST_RUNS, GROWTH, PASSES, awaited, has_runs_enough, repeats_a_parameter
from ssa.result import Note
from ssa.runners import NoMoreStarts, Runner
from ssa.series.names import require_names
from ssa.series.recording import Replication

LONGEST_RUN = 10**7


class TerminatingExperiment(Experiment):
    mode = TERMINATING

    def __init__(self, runner: Runner, settings: RunSettings, watcher: Watcher | None = None) -> None:
        super().__init__(runner, settings, watcher)
        self._summary = new_summary(self.recording)
        self._pending: dict[int, Replication] = {}
        self._observations = self._target = self._passes = 0
        self._budget = settings.max_observations or math.inf
        self._jobs = settings.jobs or max(runner.slots, os.cpu_count() or 1)
        self._checksums: list[int] = []  # a checksum of each run
        self._varies = False  # whether the values vary within a run

    @property
    def _runs(self) -> int:
        return len(self._indexes)

    def _run_looks(self) -> None:
        self._target = max(self.settings.replications, FEWEST_RUNS * self.settings.per_seed, self._runs)
        if stage := self.settings.stage:
            self._target = stage[0]
        while self._run_to_target():
            require_names(self.settings, self._names())
            self._looks = self._current_looks()
            # Two looks in a row, so that a lucky streak of similar runs cannot end the experiment.
            self._passes = 0 if self._needs(self._looks) else self._passes + 1
            self._announce(Event.LOOK)
            from_the_clock = self._copied and len(set(self._checksums)) > 1
            if stage or self._passes == PASSES or self._runs == MOST_RUNS or from_the_clock:
                return
            self._target = min(math.ceil(self._target * GROWTH), MOST_RUNS)
            self._target += self._target % self.settings.per_seed

    def _needs(self, looks: dict[str, Look]) -> dict[str, float]:
        """The runs that each metric seems to need, if it has too few."""
        looks = awaited(looks, self.settings)
        if all(x.is_fixed for x in looks.values()) or any(
            x.assessment.finding is not Finding.CONSTANT for x in looks.values()
        ):
            looks = {name: x for name, x in looks.items() if not repeats_a_parameter(name, x, self.settings)}
        return {
            name: max(self._target, look.count * look.shortfall)
            for name, look in looks.items()
            if not has_runs_enough(look, self._runs, MOST_RUNS)
        }

    def _run_to_target(self) -> bool:
        if self._runs < self._target:
            self._reserve(self._target - self._runs)
        while self._runs < self._target:
            if self._observations >= self._budget:
                self._note_budget(self._budget)
                return False
            if not self._may_go_on():
                return False
            free = self._jobs - sum(not run.ended for run in self._pending.values())
            for _ in range(min(free, self._reserved - self._started)):
                run = Replication.of(self.settings, 64, FEWEST_RUNS)
                self._pending[self._start(run)] = run
            try:
                self.runner.poll(LONGEST_RUN)
            except NoMoreStarts:
                if not self._runs:
                    raise
                text = "the job has reached Slurm's limit of steps; with -o, --resume goes on in a new job"
                self.notes.append(Note("budget", text))
                return False
            self._count_ended_runs()
        return True

    def _count_ended_runs(self) -> None:
        for index, run in self._pending.items():
            if run.count >= LONGEST_RUN:
                raise SimulatorError(
                    f"replication {index} (seed {self._seeds[index]}) has printed {run.count:,} observations "
                    "and goes on\nWith --terminating, each run must end by itself."
                )
        for index, run in list(self._pending.items()):
            if not run.ended or self._observations >= self._budget:
                return
            del self._pending[index]
            self.runner.stop(index)
            cells = [series.cells() for series in run.series.values()]
            add_run(self._summary, run)
            self._checksums.append(zlib.crc32(b"".join(each.mean.tobytes() for each in cells)))
            self._varies |= any(len(each) > 2 and np.ptp(each.mean) > 0 for each in cells)
            self._indexes.append(index)
            self._observations += run.count

    @property
    def _copied(self) -> bool:
        """Whether the simulator has a fixed seed, or takes it from the clock.

        Equal runs alone prove nothing, since a model may have few outcomes.
        """
        fixed = self._varies and self._runs > 1 and len(set(self._checksums)) == 1
        return not self.settings.no_check and (fixed or repeats_in_streaks(self._checksums))

    def _current_looks(self) -> dict[str, Look]:
        looks = self._looks_at(self.recording, FEWEST_RUNS)
        return {name: look.refused(Finding.COPIES) for name, look in looks.items()} if self._copied else looks

    def _totals(self, looks: dict[str, Look]) -> tuple[int, list[Note]]:
        copies = [messages.identical(self._runs, len(set(self._checksums)))] if self._copied else []
        if copies and self.settings.antithetic:
            copies.append(IGNORED)
        return self._observations, copies

    def progress(self) -> Progress:
        looks = self._looks or self._current_looks()
        return Progress(self._runs, self._target, looks, self._pace(self._runs), self._needs(looks))

    def _memory(self) -> dict[str, Any]:
        return {
            "passes": self._passes,
            "observations": self._observations,
            "checksums": self._checksums,
            "varies": self._varies,
        }

    def _recall(self, memory: dict[str, Any]) -> None:
        [self._summary] = self.recording.replications
        # The runs that were cut off are mostly long ones, so the mean would be biased without them.
        self._started = self._reserved = self._runs
        self._passes = max(0, memory["passes"] - 1)  # the last look is taken again
        self._observations, self._checksums = memory["observations"], memory["checksums"]
        self._varies = memory["varies"]
