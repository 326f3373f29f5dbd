"""The plots that show whether a metric's interval is wide enough."""

import math

import numpy as np

from ssa.core.text import rounded
from ssa.inference.estimate import CONVERGED
from ssa.inference.evidence import autocorrelation, errors_by_batch_length
from ssa.report import entries
from ssa.report.figures.colours import BLUE, GREY, INK, PALE_BLUE, VERMILION
from ssa.report.figures.course import Course
from ssa.report.figures.plot import Mark, Plot, band
from ssa.report.figures.scale import Scale
from ssa.series.cells import Cells

FEWEST_CELLS = 20
MOST_LAGS = 400


def evidence_plots(course: Course, by_batches: bool) -> list[Plot]:
    line = course.line
    kept = line.cells[line.cut :]
    if course.metric.method == CONVERGED:  # its error is no matter of chance
        return []
    if kept.weight.any(axis=0).sum() < FEWEST_CELLS or not kept.pooled().spread:
        return []
    pace = float(course.times[-1] - course.times[line.cut]) / len(kept)
    return [_batches(course, kept, pace, by_batches), _correlation(course, kept, pace)] if pace else []


def _batches(course: Course, kept: Cells, pace: float, by_batches: bool) -> Plot:
    """`pace` is the time per cell, and `by_batches` whether the interval rests on batch means."""
    metric = course.metric
    lengths, errors, counts = errors_by_batch_length(kept)
    if metric.mean is None and lengths[-1] == len(kept):  # whole runs would hide a drift that all share
        lengths, errors, counts = lengths[:-1], errors[:-1], counts[:-1]
    doubt = errors / np.sqrt(2 * (counts - 1))
    marks = [
        band(pace * lengths, errors - doubt, errors + doubt, PALE_BLUE),
        Mark("line", pace * lengths, errors, BLUE),
    ]
    across = Scale(
        pace * lengths[0] / 1.1, pace * lengths[-1] * 1.1, f"batch length ({course.time_unit})", log=True
    )
    guide = "Short batches are correlated, and give too small an error. "
    if error := metric.standard_error:
        marks.append(
            Mark("dashes", [across.low, across.high], error, VERMILION, f"reported: {rounded(error, error)}")
        )
        guide += (
            "The curve should level off at or below the reported error, which in a short run allows for more."
        )
    else:
        guide += "If the curve rises to its end, no batch is long enough, and the true error is larger still."
    if by_batches and metric.batch_means:
        ours = (kept.weight > 0).sum() / len(metric.batch_means)
        height = np.interp(np.log(ours), np.log(lengths), errors)
        marks.append(Mark("dots", [pace * ours], [height], INK, "batches used", 7))
    top = 1.1 * max(float((errors + doubt).max()), error or 0)
    return Plot("Standard error by batch length", across, Scale(0, top or 1, course.unit), marks, guide)


def _correlation(course: Course, kept: Cells, pace: float) -> Plot:
    correlations = autocorrelation(kept)
    faded = int(np.append(correlations < 0.05, True).argmax())
    shown = correlations[: max(21, 4 * faded)]
    step = math.ceil(len(shown) / MOST_LAGS)
    lags, shown = pace * np.arange(len(shown))[::step], shown[::step]
    marks = [Mark("line", lags[[0, -1]], 0, GREY, width=1), Mark("line", lags, shown, BLUE)]
    size = entries.effective_size(course.metric)
    return Plot(
        "Autocorrelation",
        Scale(0, lags[-1], f"lag ({course.time_unit})"),
        Scale.around(shown, [0, 1]),
        marks,
        "How much a value resembles a later one. It should fall to 0 within a small part of the run.",
        f"worth about {size} independent values" if size else "",
    )
