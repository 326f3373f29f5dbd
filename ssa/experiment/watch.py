"""The experiment on files that something else writes. It looks as a live run does, but starts nothing."""

from ssa.experiment.steady_state import SteadyStateExperiment
from ssa.inference.look import Look
from ssa.inference.stopping import StoppingRule
from ssa.result import Note
from ssa.runners.watched import StartedOver, WatchRunner

ALL = 1 << 62  # observations


class WatchExperiment(SteadyStateExperiment):
    runner: WatchRunner

    def _run_looks(self) -> None:
        """Where a job has started over, all that was read is dropped."""
        while True:
            try:
                return super()._run_looks()
            except StartedOver as name:
                self.runner.forget()
                self.recording.replications.clear()
                self._indexes, self._looks, self._started, self._count = [], {}, 0, 0
                self._rule = StoppingRule(self.settings, self.recording.replications)
                self.notes.append(Note("rewritten", f"{name} was written anew, so the watch started afresh"))

    def _is_decided(self) -> bool:
        """An answer must also hold for all that the files have by now, which may be far more."""
        if not self._rule.decided(self._looks):
            return False
        looked_at = self.recording.observations
        self._take_all()
        if self.recording.observations > looked_at:
            self._look()
        return self._rule.decided(self._looks)

    def _cut_short(self) -> None:
        self.runner.flush()
        self._take_all()

    def _take_all(self) -> None:
        while not self.runner.take(ALL) and not self.runner.is_drained:
            pass
        running = [run.count for run in self.recording.replications if not run.ended]
        self._count = min(running, default=max(run.count for run in self.recording.replications))

    def _keep_one_if_identical(self) -> bool:
        return False

    def _add_until_precise(self) -> None:
        """The job has ended, and there is no more to be had."""

    def _counted_seeds(self) -> list[int]:
        return []

    def _totals(self, looks: dict[str, Look]) -> tuple[int, list[Note]]:
        observations, notes = super()._totals(looks)
        stalled = (
            Note("stalled", f"{name} did not grow for as long as --stall") for name in self.runner.stalled
        )
        absent = (Note("stalled", f"{name}: no such file has appeared") for name in self.runner.absent)
        return observations, [*notes, *stalled, *absent]
