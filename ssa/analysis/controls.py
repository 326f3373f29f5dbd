"""`--control`: narrowing one metric's interval with others whose means are known."""

import math
from dataclasses import replace

from ssa.core.options.settings import matches
from ssa.errors import UsageError, quoted
from ssa.inference.control_variates import GROUPS, Groups, correction, groups_of
from ssa.inference.finding import Finding
from ssa.inference.interval import Uncertainty
from ssa.inference.look import Look
from ssa.result import Note
from ssa.series.recording import Recording

FEWEST_SPARE = 15  # groups beyond one for each control
IMPLAUSIBLE = 4  # standard errors between a control's mean and the known one
LEAST_ERROR = 0.1  # of the plain one, since no control takes out a trace of the warm-up


def controls_in(recording: Recording) -> dict[str, float]:
    """The known mean of each metric that is a control."""
    found: dict[str, float] = {}
    for pattern, mean in recording.settings.known_means.items():
        for name in recording.names():
            if matches(name, (pattern,)) and found.setdefault(name, mean) != mean:
                raise UsageError(f"--control gives {quoted(name, 200)} more than one mean")
    return found


def controlled(look: Look, recording: Recording, known: dict[str, float]) -> Look:
    """The look with its mean and error corrected, or with a note on why they are not.

    Whether the correction is used never depends on what it gains, which would favour errors that are too low.
    """
    found, plain = look.assessment, look.assessment.uncertainty
    if look.mean is None or plain is None or found.finding is not Finding.STATIONARY:
        return look
    if found.period or found.heavy_tail:
        return _unused(look, "the metric has cycles" if found.period else "the metric has a heavy tail")
    cells = look.grid.only(look.used).cells[found.cut :]
    parts = min(math.ceil(GROUPS / len(look.used)), len(cells))
    metric = groups_of(cells, parts)
    if type(plain) is not Uncertainty or metric.count < FEWEST_SPARE + len(known) or not metric.error:
        return _unused(look, "there is too little data")
    controls = []
    for name, mean in known.items():
        control = _control(look, recording, name, parts)
        if control is None:
            return _unused(look, f"{name} has too few values that vary")
        if abs(control.mean - mean) > IMPLAUSIBLE * control.error:
            return _unused(look, f"{name} has the mean {control.mean:.6g}, too far from the given {mean:.6g}")
        controls.append(control)
    change, error, skewness = correction(metric, controls, list(known.values()))
    if not plain.floor < look.mean + change < plain.ceiling:
        return _unused(look, "there is too little data")
    # Where the groups understate the plain error, they are taken to understate this one as much.
    error = max(error * max(1, plain.standard_error / metric.error), LEAST_ERROR * plain.standard_error)
    narrowed = replace(
        plain,
        standard_error=error,
        freedom=min(plain.freedom, metric.count - 1 - len(known)),
        skewness=max(plain.skewness, skewness, key=abs),
    )
    return replace(look.narrowed(narrowed, "control", recording.settings.confidence), mean=look.mean + change)


def _control(look: Look, recording: Recording, name: str, parts: int) -> Groups | None:
    """A control in the same replications as the metric, after the same share of them."""
    grid = recording.grid(name).only(look.used)
    own, other = (each.start + int(each.lengths.max()) for each in (look.grid.only(look.used), grid))
    cells = grid.cells[max(0, round((look.warmup * other / own - grid.start) / grid.width)) :]
    if not cells.weight.any():
        return None
    groups = groups_of(cells, parts)
    varies = groups.error > 1e-13 * abs(groups.mean)
    return groups if varies and groups.count >= FEWEST_SPARE else None


def _unused(look: Look, reason: str) -> Look:
    return replace(look, notes=(Note("control-unused", f"--control was not used, since {reason}"),))
