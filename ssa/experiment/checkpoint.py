"""What a run stores as it goes, so that a killed one leaves something behind."""

import logging
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ssa.core.folder import CASES, OBSERVATIONS, drop_aside, mark_superseded, write_result
from ssa.experiment.base import Event, Experiment
from ssa.experiment.origin import Origin
from ssa.experiment.state import NAME, write_state

LEAST_PAUSE = 2.0  # seconds between two states that no look calls for
COSTLY = 0.5  # seconds; a state that takes longer to write does not follow every look
PAUSE_PER_COST = 20  # so that writing takes a twentieth of the time at most


@dataclass
class Checkpoint:
    """Keeps the state and result.partial.json up to date. If that fails, it warns once, and the run goes on.

    Unless the run is `resumed`, the state and files of an earlier one stay until there are new observations.
    Its saved observations stay until the new ones have been saved.
    """

    folder: Path
    identity: dict[str, Any]
    origin: Origin
    resumed: bool
    _failing: bool = False
    _due: float = 0.0
    _cost: float = 0.0
    _stored: int = -1  # how far the experiment was

    def __call__(self, experiment: Experiment, event: Event) -> None:
        if event is Event.CLOSED:
            if experiment.recording.names() and not experiment.unsaved:
                drop_aside(self.folder, OBSERVATIONS)
            return
        now = time.monotonic()
        is_urgent = event in (Event.START, Event.END) or (event is Event.LOOK and self._cost < COSTLY)
        if not (is_urgent or event is Event.LOOK or now > self._due):
            return
        try:
            if is_urgent or now > self._due:
                self._write_state(experiment, event)
            if event is Event.LOOK:
                write_result(experiment.outcome().result.to_json(), self.folder, finished=False)
                self._failing = False
        except OSError as error:
            if not self._failing:
                cause = f"{error.filename}: {error.strerror}"
                logging.getLogger("ssa").warning("cannot keep the result so far: %s", cause)
            self._failing = True

    def _write_state(self, experiment: Experiment, event: Event) -> None:
        began, done = time.monotonic(), experiment.recording.observations
        self._due = began + LEAST_PAUSE
        if experiment.recording.names():
            drop_aside(self.folder, CASES)
            mark_superseded(self.folder)
        elif not self.resumed and self._stored < 0 and (self.folder / NAME).exists():
            return
        if event is Event.WAIT and done == self._stored:
            return
        write_state(self.folder, self.identity, self.origin, experiment.state())
        self._stored, self._cost = done, time.monotonic() - began
        self._due += PAUSE_PER_COST * self._cost
