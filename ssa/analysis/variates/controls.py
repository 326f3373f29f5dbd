"""`--control`: narrowing one metric's interval with others whose means are known."""

from dataclasses import replace

import numpy as np

from ssa.analysis.kept_rows import KeptRows
from ssa.analysis.modes import Mode
from ssa.core.options.settings import matches
from ssa.errors import UsageError, quoted
from ssa.inference.estimate import CALIBRATED, Estimate
from ssa.inference.estimate.control_variates import by_groups, corrected, in_groups
from ssa.inference.finding import Finding
from ssa.inference.look import Look
from ssa.result import Note
from ssa.series.recording import Recording
from ssa.series.store import COARSE, FINE

FEWEST_SPARE_GROUPS = 15  # beyond one for each control
IMPLAUSIBLE_SCORE = 4  # standard errors between a control's mean and the known one


def _known_means(recording: Recording) -> dict[str, float]:
    """The known mean of each metric that is a control."""
    found: dict[str, float] = {}
    for pattern, mean in recording.settings.known_means.items():
        for name in recording.names():
            if matches(name, (pattern,)) and found.setdefault(name, mean) != mean:
                raise UsageError(f"--control gives {quoted(name, 200)} more than one mean")
    return found


def controlled(look: Look, name: str, rows: KeptRows, recording: Recording, mode: Mode) -> Look:
    """The look with its mean and error corrected, or with a note on why they are not.

    Whether the correction is used never depends on what it gains, which would favour errors that are too low.
    """
    found, plain, known = look.assessment, look.estimate, _known_means(recording)
    if name in known:
        return look
    if not known:
        return _unused(look, "no control has a value yet")
    if plain is None or plain.deviations is None or found.finding is not Finding.STATIONARY:
        return look
    if found.period or found.heavy_tail:
        return _unused(look, "the metric has cycles" if found.period else "the metric has a heavy tail")
    runs = np.flatnonzero(rows.cells.weight.any(axis=1)).tolist()
    spare = _equal_groups(rows, runs) - len(known)
    if (
        plain.method == CALIBRATED
        or spare < FEWEST_SPARE_GROUPS
        or not in_groups(plain.deviations, runs).any()
    ):
        return _unused(look, "there is too little data")
    controls = []
    for other, mean in known.items():
        if (control := _control(other, rows, runs, recording, mode)) is None:
            return _unused(look, f"{other} has too few values that vary")
        if abs(control.value - mean) > IMPLAUSIBLE_SCORE * control.standard_error:
            return _unused(
                look, f"{other} has the mean {control.value:.6g}, too far from the given {mean:.6g}"
            )
        controls.append(control)
    narrowed = corrected(plain, controls, list(known.values()), runs)
    if not plain.floor < narrowed.value < plain.ceiling:
        return _unused(look, "there is too little data")
    narrowed = replace(narrowed, freedom=min(plain.freedom, spare - 1))
    return look.narrowed(narrowed, "control", recording.settings.confidence)


def _control(
    name: str, metric: KeptRows, runs: list[int], recording: Recording, mode: Mode
) -> Estimate | None:
    """A control in these runs of the metric, on the same rows. With other rows, on the same share of them."""
    grid = recording.grid(name, COARSE if mode.time_series else FINE, by_row=True)
    share = metric.rows[0] / metric.rows[1] if metric.rows else 0
    cut = max(0, round((share * (grid.start + len(grid.cells) * grid.width) - grid.start) / grid.width))
    rows = KeptRows.after(grid, cut, recording, mode).only(runs)
    if len(rows.cells.weight) != len(metric.cells.weight) or not rows.cells.weight.any():
        return None
    mean = float(rows.cells.pooled().average)
    control = by_groups(mean, rows.of_mean(mean), runs)
    varies = control.standard_error > 1e-13 * abs(mean)
    return control if varies and _equal_groups(rows, runs) >= FEWEST_SPARE_GROUPS else None


def _equal_groups(rows: KeptRows, runs: list[int]) -> float:
    """How many groups of equal weight the groups of these rows are worth."""
    weights = in_groups(rows.shares(), runs)
    return float(len(weights) / np.square(weights).mean())


def _unused(look: Look, reason: str) -> Look:
    return replace(look, notes=(Note("control-unused", f"--control was not used, since {reason}"),))
