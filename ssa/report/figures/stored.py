"""The figure of a metric whose observations are gone, as in a result from JSON: the means that it holds."""

from collections.abc import Sequence

import numpy as np

from ssa.report.figures.colours import BLUE
from ssa.report.figures.course import required_of
from ssa.report.figures.metric import answer, interval_marks, required_marks
from ssa.report.figures.plot import Mark, Plot, Sheet, label
from ssa.report.figures.scale import Scale
from ssa.result import Metric, Result


def stored_sheet(metric: Metric, result: Result) -> Sheet:
    plots = []
    if metric.batch_means:
        plots.append(
            _means(result, metric, metric.batch_means, "Means of the batches", "batch, run after run")
        )
    if len(metric.replication_means) > 1 or not plots:
        title = (
            "Means of the runs" if plots else "Means of the runs; JSON holds no curve, but report.html does"
        )
        plots.append(_means(result, metric, metric.replication_means, title, "run"))
    return Sheet(metric.name, answer(metric, result.confidence), [plots])


def _means(result: Result, metric: Metric, means: Sequence[float | None], title: str, counted: str) -> Plot:
    across = Scale(0, len(means) + 1, counted, numbered=len(means) > 3)
    dots = Mark("dots", np.arange(1, len(means) + 1), np.array(means, float), BLUE, width=5)
    ends = [across.low, across.high]
    marks = [*interval_marks(metric, ends), *required_marks(required_of(result, metric), ends), dots]
    return Plot(
        title, across, Scale.around(*(mark.y for mark in marks), label=label(metric.unit or "")), marks
    )
