"""What all live experiments share: seeds, the time limit, the result so far, the state, and listeners."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from enum import Enum, auto
from typing import Any

from ssa.analysis.build_result import build_outcome
from ssa.analysis.looks import looks_at
from ssa.analysis.modes import Mode
from ssa.analysis.outcome import Outcome
from ssa.core.options import RunSettings
from ssa.core.seeds import SPACED_NOTE, replication_seeds
from ssa.experiment.progress import Progress
from ssa.experiment.state import State, metric_choice
from ssa.inference.finding import Checks
from ssa.inference.look import Look
from ssa.inference.stopping import requirement_confidence
from ssa.result import Note
from ssa.runners import Runner
from ssa.series.names import unmatched_notes
from ssa.series.recording import Recording, Replication
from ssa.series.window import empty_window

RESUMED = Note("resumed", "the replications come from several starts, so a single start gives another result")


class Event(Enum):
    START = auto()  # replications are about to start
    WAIT = auto()  # several times a second
    LOOK = auto()
    CLOSED = auto()  # no simulator runs any more, whether the experiment has failed or not
    END = auto()


# Called several times a second. It returns True to interrupt the experiment.
Watcher = Callable[["Experiment"], bool]


class Experiment(ABC):
    """Starts replications, and looks at them again and again. A subclass decides when, for its mode.

    After `run`, `unsaved` is the error that kept observations from being saved, if there was one.
    """

    mode: Mode

    def __init__(self, runner: Runner, settings: RunSettings, watcher: Watcher | None = None) -> None:
        self.runner, self.settings, self._watcher = runner, settings, watcher
        self.recording = Recording(settings)
        self.notes = [Note("spaced-seeds", SPACED_NOTE)] if settings.seeding == "spaced" else []
        self.interrupted = False
        self.unsaved: OSError | None = None
        self.listeners: list[Callable[[Experiment, Event], None]] = []
        self._looks: dict[str, Look] = {}
        self._seeds = self._seeds_of(settings.replications, settings.seeding)
        self._indexes: list[int] = []  # of the replications that count
        self._started = self._reserved = 0
        self._resumed_count = 0  # the observations, or the runs of a terminating model, that were resumed
        self._earlier_names: list[str] = []
        self._began = time.monotonic()

    def run(self) -> Outcome:
        """Go on until the answer is known or a limit is reached. No simulator outlives this call."""
        counted = None
        try:
            self._run_looks()
            runs = self.recording.replications
            if all(run.ended and not run.count for run in runs) and (
                error := empty_window([x.intake.window for x in runs])
            ):
                raise error
            outcome = self.outcome(finished=not self.interrupted)
            counted = max(self._indexes, default=-1) + 1
        finally:
            try:
                self.runner.close(counted)
            except OSError as error:  # no reason to lose the result
                self.unsaved = error
            self._announce(Event.CLOSED)
        self._reserved = self._started
        self._announce(Event.END)
        return outcome

    def outcome(self, *, finished: bool = False) -> Outcome:
        """The result so far."""
        looks = self._current_looks()
        observations, notes = self._totals(looks)
        return build_outcome(
            self.settings,
            self.mode,
            ((name, self.recording, name, look) for name, look in looks.items()),
            replications=len(self._indexes),
            observations=observations,
            seeds=self._counted_seeds(),
            notes=[
                *self.notes,
                *notes,
                *self.recording.notes(),
                *unmatched_notes(self.settings, self._names()),
            ],
            finished=finished,
        )

    def state(self) -> State:
        names = self._names()
        return State(
            self._seeds[: self._reserved],
            self._indexes,
            names,
            [note for note in self.notes if note.code not in ("timeout", "budget")],
            self.recording.replications,
            self._memory() | metric_choice(self.settings, names),
        )

    def resume(self, state: State) -> None:
        """Before `run`, take up what an earlier start has done."""
        self._seeds, self._indexes = state.seeds or self._seeds, state.indexes
        self._started = self._reserved = len(state.seeds)
        self._earlier_names, self.notes = state.names, state.notes
        self.recording.replications[:] = state.replications
        self._recall(state.memory)
        self._resumed_count = self.recording.observations

    @abstractmethod
    def _run_looks(self) -> None: ...

    @abstractmethod
    def _current_looks(self) -> dict[str, Look]: ...

    @abstractmethod
    def _totals(self, looks: dict[str, Look]) -> tuple[int, list[Note]]:
        """How many observations count so far, and any notes on them."""

    @abstractmethod
    def progress(self) -> Progress: ...

    @abstractmethod
    def _memory(self) -> dict[str, Any]: ...

    @abstractmethod
    def _recall(self, memory: dict[str, Any]) -> None: ...

    def _seeds_of(self, count: int, seeding: str = "hashed") -> list[int]:
        each = self.settings.per_seed
        seeds = replication_seeds(self.settings.seed, -(-count // each), seeding)
        return [seed for seed in seeds for _ in range(each)]

    def _counted_seeds(self) -> list[int]:
        return [self._seeds[index] for index in self._indexes]

    def _looks_at(
        self, recording: Recording, first_look: int, limits: Callable[[str], Checks | None] = lambda _: None
    ) -> dict[str, Look]:
        """A look at each metric, with the `limits` of its checks. The earliest has `first_look` values."""
        recording.seeds = self._counted_seeds()
        confidence = 1 - (1 - self.settings.confidence) / self.settings.rivals
        confidence = requirement_confidence(confidence, recording.observations / first_look)
        return dict(looks_at(recording, self.mode, limits, confidence))

    def _names(self) -> list[str]:
        return list(dict.fromkeys([*self._earlier_names, *self.runner.names]))

    def _pace(self, done: int) -> float:
        return (done - self._resumed_count) / (time.monotonic() - self._began)

    def _reserve(self, count: int) -> None:
        """Set the next seeds aside. The state has them before they are used, whenever the run is killed."""
        self._reserved = self._started + count
        if self._reserved > len(self._seeds):  # spaced seeds cannot be extended, so further ones are hashed
            self._seeds += self._seeds_of(self._reserved)[len(self._seeds) :]
        if self._resumed_count and RESUMED not in self.notes and not self.settings.stage:
            self.notes.append(RESUMED)
        self._announce(Event.START)

    def _start(self, replication: Replication) -> int:
        """Start a replication with the next reserved seed, and return its index."""
        index, self._started = self._started, self._started + 1
        self.runner.start(index, self._seeds[index], replication)
        return index

    def _announce(self, event: Event) -> None:
        for listener in self.listeners:
            listener(self, event)

    def _may_go_on(self) -> bool:
        """Ask the watcher and the clock whether to go on, and note the reason if not."""
        self._announce(Event.WAIT)
        if self._watcher and self._watcher(self):
            self.interrupted = True
        elif time.monotonic() > self._began + (self.settings.timeout or math.inf):
            text = f"the --timeout of {self.settings.timeout:g} s ended the run, so it may not repeat exactly"
            self.notes.append(Note("timeout", text))
        else:
            return True
        return False

    def _note_budget(self, budget: float) -> None:
        self.notes.append(Note("budget", f"the run ended at its budget of {budget:,} observations"))
