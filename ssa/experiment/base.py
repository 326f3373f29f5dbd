"""What both kinds of live experiment share: seeds, the time limit, the result so far, and a watcher."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from ssa.analysis.build_result import build_outcome
from ssa.analysis.modes import Mode
from ssa.analysis.outcome import Outcome
from ssa.core.options import RunSettings
from ssa.core.seeds import SPACED_NOTE, replication_seeds
from ssa.inference.look import Look
from ssa.result import Note
from ssa.runners import Runner
from ssa.series.recording import Recording, Replication
from ssa.series.window import empty_window


@dataclass(frozen=True)
class Progress:
    """How far an experiment is. `done` and `target` count observations, or runs of a terminating model."""

    done: int
    target: int
    looks: dict[str, Look]


# Called several times a second. It returns True to interrupt the experiment.
Watcher = Callable[["Experiment"], bool]


class Experiment(ABC):
    """Starts replications, and looks at them again and again. A subclass decides when, for its mode."""

    mode: Mode

    def __init__(self, runner: Runner, settings: RunSettings, watcher: Watcher | None = None) -> None:
        self.runner, self.settings, self._watcher = runner, settings, watcher
        self.recording = Recording(settings)
        self.notes = [Note("spaced-seeds", SPACED_NOTE)] if settings.seeding == "spaced" else []
        self.interrupted = False
        self._looks: dict[str, Look] = {}
        self.after_look: list[Callable[[Experiment], None]] = []
        self._seeds = replication_seeds(settings.seed, settings.replications, settings.seeding)
        self._deadline = time.monotonic() + (settings.timeout or math.inf)

    def run(self) -> Outcome:
        """Go on until the answer is known or a limit is reached. No simulator outlives this call."""
        counted = None
        try:
            self._run_looks()
            runs = self.recording.replications
            if all(run.ended and not run.count for run in runs) and (
                error := empty_window([x.window for x in runs])
            ):
                raise error
            outcome = self.outcome(finished=not self.interrupted)
            counted = outcome.result.replications
        finally:
            self.runner.close(counted)
        return outcome

    def outcome(self, *, finished: bool = False) -> Outcome:
        """The result so far."""
        runs, observations, notes = self._totals()
        return build_outcome(
            self.settings,
            self.mode,
            ((name, self.recording, name, look) for name, look in self._current_looks().items()),
            replications=runs,
            observations=observations,
            seeds=self._seeds[:runs],
            notes=[*self.notes, *notes, *self.recording.notes()],
            finished=finished,
        )

    @abstractmethod
    def _run_looks(self) -> None: ...

    @abstractmethod
    def _current_looks(self) -> dict[str, Look]: ...

    @abstractmethod
    def _totals(self) -> tuple[int, int, list[Note]]:
        """How many replications and observations count so far, and any notes on them."""

    @abstractmethod
    def progress(self) -> Progress: ...

    def _start(self, index: int, replication: Replication) -> None:
        if index >= len(self._seeds):  # spaced seeds cannot be extended, so further ones are hashed
            self._seeds += replication_seeds(self.settings.seed, 2 * index)[len(self._seeds) :]
        self.runner.start(index, self._seeds[index], replication)

    def _announce_look(self) -> None:
        for listener in self.after_look:
            listener(self)

    def _may_go_on(self) -> bool:
        """Ask the watcher and the clock whether to go on, and note the reason if not."""
        if self._watcher and self._watcher(self):
            self.interrupted = True
        elif time.monotonic() > self._deadline:
            text = f"the --timeout of {self.settings.timeout:g} s ended the run, so it may not repeat exactly"
            self.notes.append(Note("timeout", text))
        else:
            return True
        return False

    def _note_budget(self, budget: float) -> None:
        self.notes.append(Note("budget", f"the run ended at its budget of {budget:,} observations"))
