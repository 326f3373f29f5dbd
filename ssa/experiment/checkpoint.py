"""The result so far, stored at each look so that a killed run leaves something behind."""

import logging
from dataclasses import dataclass
from pathlib import Path

from ssa.core.folder import write_result
from ssa.experiment.base import Experiment


@dataclass
class PartialResult:
    """Replaces result.partial.json when called. If that fails, it warns once, and the run goes on."""

    folder: Path
    failing: bool = False

    def __call__(self, experiment: Experiment) -> None:
        try:
            write_result(experiment.outcome().result, self.folder)
            self.failing = False
        except OSError as error:
            if not self.failing:
                cause = f"{error.filename}: {error.strerror}"
                logging.getLogger("ssa").warning("cannot keep the result so far: %s", cause)
            self.failing = True
