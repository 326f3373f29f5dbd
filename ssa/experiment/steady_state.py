"""The experiment for a steady state: all replications grow together, with a look now and then."""

import math

from ssa.analysis import messages
from ssa.analysis.look import look_at
from ssa.analysis.modes import STEADY_STATE
from ssa.core.options import RunSettings
from ssa.core.options.settings import MOST_REPLICATIONS
from ssa.experiment.base import Experiment, Progress, Watcher
from ssa.inference.finding import Finding
from ssa.inference.look import Look
from ssa.inference.stopping import GROWTH, StoppingRule
from ssa.result import Note
from ssa.runners import Runner
from ssa.series.recording import require_matches


class SteadyStateExperiment(Experiment):
    mode = STEADY_STATE

    def __init__(self, runner: Runner, settings: RunSettings, watcher: Watcher | None = None) -> None:
        super().__init__(runner, settings, watcher)
        self._count = 0  # what each replication is being read up to
        self._looked_at = -1
        self._rule = StoppingRule(settings, self.recording.replications)

    @property
    def _runs(self) -> int:
        return len(self.recording.replications)

    def _run_looks(self) -> None:
        self._add(min(self.settings.replications, self.settings.max_observations or MOST_REPLICATIONS))
        while (count := self._next_count()) > self._count:
            if not self._read_to(count):
                return
            self._look()
            if all(replication.ended for replication in self.recording.replications):
                return self._add_until_precise()
            if not self._keep_one_if_identical() and self._rule.decided(self._looks):
                self._looks = {name: self._rule.final(name, look) for name, look in self._looks.items()}
                return
        self._note_budget(self._rule.budget)

    def _next_count(self) -> int:
        """The length of each replication at the next look."""
        count = self.settings.skip + self._rule.next_length(self._looks, self._count - self.settings.skip)
        running = sum(not replication.ended for replication in self.recording.replications)
        return min(count, self._count + (self._rule.budget - self.recording.observations) // running)

    def _add(self, count: int) -> None:
        for index in range(self._runs, self._runs + count):
            self._start(index, self.recording.new(self.settings.replications))

    def _read_to(self, count: int) -> bool:
        self._count = count
        while self._may_go_on():
            if self.runner.poll(count):
                require_matches(self.settings.metric, self.runner.names)
                return True
        self.runner.flush()
        for replication in self.recording.replications:
            replication.fill(count)
        return False

    def _current_looks(self) -> dict[str, Look]:
        if self._looked_at == self.recording.observations:
            return self._looks
        return {
            name: look_at(self.recording, name, self.mode, self._rule.limits(name))
            for name in self.recording.names()
        }

    def _look(self) -> None:
        self._looks, self._looked_at = self._current_looks(), self.recording.observations
        self._rule.update(self._looks, self._count - self.settings.skip)
        self._announce_look()

    def _keep_one_if_identical(self) -> bool:
        """Stop all replications but one if the simulator ignores its seed. Return whether it does."""
        varying = [look for look in self._looks.values() if look.assessment.finding is not Finding.CONSTANT]
        if self._runs == 1 or not varying or any(look.used != [0] for look in varying):
            return False
        if any(replication.ended for replication in self.recording.replications):
            return False
        if not all(series.length for name in self._looks for series in self.recording.series(name)):
            return False
        self.notes.append(messages.identical(self._runs, 1))
        for index in range(1, self._runs):
            self.runner.stop(index)
        del self.recording.replications[1:]
        self._rule.passes.clear()
        return True

    def _add_until_precise(self) -> None:
        """Add replications until the means are precise, for a simulator that ends by itself."""
        longest = max(replication.count for replication in self.recording.replications)
        while shortfall := self._rule.shortfall(self._looks):
            affordable = (self._rule.budget - self.recording.observations) // longest
            wanted = math.ceil(self._runs * min(max(shortfall - 1, GROWTH - 1), 1))
            more = min(wanted, affordable, MOST_REPLICATIONS - self._runs)
            if more < 1:
                return
            while more and (left := self._rule.budget - self.recording.observations):
                wave = min(more, self.settings.replications, left)
                more -= wave
                self._add(wave)
                if not self._read_to(min(self._rule.horizon + 16 * longest, left // wave)):
                    return
                for index in range(self._runs - wave, self._runs):
                    self.runner.stop(index)
            self._look()

    def _totals(self) -> tuple[int, int, list[Note]]:
        return self._runs, self.recording.observations, []

    def progress(self) -> Progress:
        # Before the first look, the little data there is gives a first estimate.
        looks = self._looks or (self._current_looks() if self._runs <= 64 else {})
        owed = sum(self._count - run.count for run in self.recording.replications if not run.ended)
        return Progress(self.recording.observations, self.recording.observations + owed, looks)
