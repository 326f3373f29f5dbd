"""What an unattended run leaves behind at each look: a line in the log, and the result so far."""

import logging
from dataclasses import dataclass
from pathlib import Path

from ssa.analysis.look import Look
from ssa.core.folder import write_result
from ssa.core.text import rounded
from ssa.experiment.base import Experiment
from ssa.report.table import printable

MOST_LISTED = 4

_log = logging.getLogger("ssa")


def log_look(experiment: Experiment, *, verbose: bool) -> None:
    """One line, with the metrics that are furthest from an answer first."""
    level = logging.WARNING if verbose else logging.INFO  # warnings show without any set-up of logging
    if not _log.isEnabledFor(level):
        return
    progress = experiment.progress()
    looks = sorted(progress.looks.items(), key=lambda item: (bool(item[1].interval), -item[1].shortfall))
    parts = [f"{printable(name)} {_estimate(look)}" for name, look in looks[:MOST_LISTED]]
    if looks[MOST_LISTED:]:
        parts.append(f"and {len(looks) - MOST_LISTED} more")
    unit = "runs" if experiment.settings.terminating else "observations"
    _log.log(level, "look at %s %s: %s", f"{progress.done:,}", unit, "; ".join(parts))


def _estimate(look: Look) -> str:
    if look.interval is None:
        return f"{rounded(look.mean, None)}, not settled yet"
    half = (look.interval[1] - look.interval[0]) / 2
    return f"{rounded(look.mean, half)} +- {half:.2g}"


@dataclass
class PartialResult:
    """Replaces result.partial.json. A disk that is full for a while is no reason to lose the run."""

    folder: Path
    failing: bool = False

    def __call__(self, experiment: Experiment) -> None:
        try:
            write_result(experiment.outcome().result, self.folder)
            self.failing = False
        except OSError as error:
            if not self.failing:
                _log.warning("cannot keep the result so far: %s: %s", error.filename, error.strerror)
            self.failing = True
