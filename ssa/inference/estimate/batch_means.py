"""The error of a mean from its batch means, with allowance for their correlation and skewness."""

import math

import numpy as np

from ssa.inference.batches import BATCHES, BATCHES_PER_FREEDOM, Batches, batches_of, variance_inflation
from ssa.inference.estimate import BATCH_MEANS, Estimate, skewness_of_mean
from ssa.inference.views import RANK, VALUE, Views
from ssa.series.arrays import Bools
from ssa.series.store import Grid

SLOW_SCORE = 1.3  # the normal score by which long stretches differ by chance once in ten times


def by_batch_means(mean: float, batches: Batches, unit: float = 1.0) -> Estimate:
    """The estimate of this mean from its batches, whose value view counts in multiples of `unit`."""
    # A single large batch hides the correlation of the values, but not that of the ranks.
    of_values, of_ranks = batches.correlation[[VALUE, RANK]]
    factor = float(variance_inflation(np.maximum(of_values, (of_values + of_ranks) / 2)))
    variance = float((batches.scores[VALUE] ** 2).sum()) / (len(batches) - 1) * factor
    freedom = max(1.0, len(batches) / BATCHES_PER_FREEDOM)
    # A weak but slow component shows only between long stretches.
    slow = batches.stretches
    if slow.score[VALUE] > SLOW_SCORE and slow.variance[VALUE] > variance:
        variance, freedom = float(slow.variance[VALUE]), slow.freedom
    error = math.sqrt(variance * batches.sizes.sum()) / float(batches.weights[VALUE].sum())
    skewness = skewness_of_mean(batches.scores[VALUE]) * math.sqrt(factor)
    return Estimate(mean, error * unit, freedom, BATCH_MEANS, skewness)


def share_of(grid: Grid, cut: int, holds: Bools) -> tuple[Estimate, Batches]:
    """The share of the cells after the cut for which something `holds`, and its batches."""
    kept = grid.cells.weight[:, cut:]
    weights = np.stack([grid.cells.weight / kept[kept > 0].mean()] * 3)
    batches = batches_of(
        Views(weights * holds, weights, grid.sizes / grid.width, 1.0, np.zeros(3)), cut, BATCHES
    )
    return by_batch_means(float(batches.sums[VALUE].sum() / batches.weights[VALUE].sum()), batches), batches
