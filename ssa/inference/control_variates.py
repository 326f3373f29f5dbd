"""Control variates: a regression over long groups of observations, with the jackknife for its error."""

import math
from dataclasses import dataclass

import numpy as np

from ssa.inference.interval import skewness_of_mean
from ssa.series.arrays import Floats
from ssa.series.cells import Cells

GROUPS = 32  # few, so that they are long and thus independent


@dataclass(frozen=True)
class Groups:
    """The `mean` of all, and each group's weighted deviation from it. They are worth `count` equal groups."""

    mean: float
    scores: Floats
    count: float

    @property
    def error(self) -> float:
        return math.hypot(*self.scores) / math.sqrt(len(self.scores) * (len(self.scores) - 1))


def groups_of(cells: Cells, parts: int) -> Groups:
    """Cut each replication into `parts`, and join the replications that are more than `GROUPS`."""
    pools = [
        Cells(part).pooled()
        for runs in np.array_split(cells.fields, min(GROUPS, len(cells.weight)), axis=1)
        for part in np.array_split(runs, parts, axis=2)
    ]
    mean, whole = float(cells.pooled().average), float(cells.weight.sum()) / len(pools)
    weights = np.array([pool.weight / whole for pool in pools])
    scores = np.array([pool.deviations(mean) / whole for pool in pools])
    return Groups(mean, scores, float(len(pools) / np.square(weights).mean()))


def correction(metric: Groups, controls: list[Groups], known: list[float]) -> tuple[float, float, float]:
    """What to add to the metric's mean, and the standard error and the skewness of the sum.

    The slopes come from the same data as the mean. Leaving out each group in turn shows the bias and the
    variance that this causes.
    """
    y = metric.scores / metric.error
    x = np.array([(c.scores + (c.mean - mean)) / c.error for c, mean in zip(controls, known, strict=True)]).T

    def intercept(x: Floats, y: Floats) -> float:
        slopes = np.linalg.lstsq(x - x.mean(axis=0), y - y.mean(), rcond=1e-6)[0]
        return float(y.mean() - x.mean(axis=0) @ slopes)

    count = len(y)
    without = np.array([intercept(np.delete(x, row, axis=0), np.delete(y, row)) for row in range(count)])
    pseudo = count * intercept(x, y) - (count - 1) * without
    change, error = float(pseudo.mean()), float(pseudo.std(ddof=1)) / math.sqrt(count)
    return change * metric.error, error * metric.error, skewness_of_mean(pseudo - change)
