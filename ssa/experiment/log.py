"""The lines that a live run writes to the log: one at each look, and now and then one on the time to go."""

import logging
import time

from ssa.core.text import printable
from ssa.experiment.base import Event, Experiment
from ssa.experiment.progress import Progress, mean_so_far

MOST_LISTED = 4
FIRST_REPORT, LONGEST_SILENCE = 5.0, 600.0  # seconds
REPORT_GROWTH = 1.7  # each report comes so many times as late as the one before

_log = logging.getLogger("ssa")


class ProgressLog:
    def __init__(self, *, verbose: bool) -> None:
        self._level = logging.WARNING if verbose else logging.INFO  # warnings show without any set-up
        self._began, self._due = time.monotonic(), FIRST_REPORT

    def __call__(self, experiment: Experiment, event: Event) -> None:
        if not _log.isEnabledFor(self._level):
            return
        unit, seconds = experiment.mode.unit, time.monotonic() - self._began
        if event is Event.LOOK:
            progress = experiment.progress()
            _log.log(self._level, "look at %s %s: %s", f"{progress.done:,}", unit, _estimates(progress))
        elif event is Event.WAIT and seconds > self._due:
            self._due = min(REPORT_GROWTH * seconds, seconds + LONGEST_SILENCE)
            progress = experiment.progress()
            line = f"after {seconds:.0f} s, {progress.done:,} {unit}"
            if progress.looks and progress.time_to_go:
                line += f", {progress.time_to_go}; so far {_estimates(progress)}"
            _log.log(self._level, "%s", "; ".join([line, *progress.hints(seconds)]))


def _estimates(progress: Progress) -> str:
    looks = progress.troubled_first
    parts = [
        f"{printable(name)} {(' ' if look.interval else ', ').join(mean_so_far(look, '+-'))}"
        for name, look in looks[:MOST_LISTED]
    ]
    return "; ".join(parts + [f"and {len(looks) - MOST_LISTED} more"] * (len(looks) > MOST_LISTED))
