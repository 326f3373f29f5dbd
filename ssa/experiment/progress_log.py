"""The line that each look writes to the log."""

import logging

from ssa.core.text import printable, rounded
from ssa.experiment.base import Experiment
from ssa.inference.look import Look

MOST_LISTED = 4

_log = logging.getLogger("ssa")


def log_look(experiment: Experiment, *, verbose: bool) -> None:
    """Log one line, with the metrics that are furthest from an answer first."""
    level = logging.WARNING if verbose else logging.INFO  # warnings show without any set-up of logging
    if not _log.isEnabledFor(level):
        return
    progress = experiment.progress()
    looks = sorted(progress.looks.items(), key=lambda item: (bool(item[1].interval), -item[1].shortfall))
    parts = [f"{printable(name)} {_estimate(look)}" for name, look in looks[:MOST_LISTED]]
    if looks[MOST_LISTED:]:
        parts.append(f"and {len(looks) - MOST_LISTED} more")
    _log.log(level, "look at %s %s: %s", f"{progress.done:,}", experiment.mode.unit, "; ".join(parts))


def _estimate(look: Look) -> str:
    if look.interval is None:
        return f"{rounded(look.mean, None)}, not settled yet"
    half = (look.interval[1] - look.interval[0]) / 2
    return f"{rounded(look.mean, half)} +- {half:.2g}"
