"""The figure of a metric whose observations are gone, as in a result from JSON: the means that it holds."""

from collections.abc import Sequence

import numpy as np

from ssa.report.figures.colours import BLUE
from ssa.report.figures.metric import answer, interval_marks
from ssa.report.figures.plot import Mark, Plot, Sheet, label
from ssa.report.figures.scale import Scale
from ssa.result import Metric


def stored_sheet(metric: Metric, confidence: float) -> Sheet:
    plots = []
    if metric.batch_means:
        plots.append(_means(metric, metric.batch_means, "Means of the batches", "batch, run after run"))
    if len(metric.replication_means) > 1 or not plots:
        title = (
            "Means of the runs" if plots else "Means of the runs; JSON holds no curve, but report.html does"
        )
        plots.append(_means(metric, metric.replication_means, title, "run"))
    return Sheet(metric.name, answer(metric, confidence), [plots])


def _means(metric: Metric, means: Sequence[float | None], title: str, counted: str) -> Plot:
    across = Scale(0, len(means) + 1, counted, numbered=len(means) > 3)
    dots = Mark("dots", np.arange(1, len(means) + 1), np.array(means, float), BLUE, width=5)
    marks = [*interval_marks(metric, [across.low, across.high]), dots]
    return Plot(
        title, across, Scale.around(*(mark.y for mark in marks), label=label(metric.unit or "")), marks
    )
