"""Confidence intervals that allow for correlation and skewness."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ssa.inference.batches import Batches, anova, lag1_correlation, stretches, variance_inflation
from ssa.inference.views import RANK, VALUE

SLOW_SCORE = 1.3  # long stretches differ so much by chance once in ten times


@dataclass(frozen=True)
class Uncertainty:
    """The standard error of a mean, its degrees of freedom, and the skewness of that mean.

    The interval is not to reach below `floor`, which is 0 for a metric without negative values.
    """

    standard_error: float = 0.0
    freedom: float = 1.0
    skewness: float = 0.0
    floor: float = -math.inf

    def margins(self, confidence: float) -> tuple[float, float]:
        """How far the interval reaches below and above the mean.

        The side of the long tail is stretched after Willink (Metrologia 42, 2005). The other is not
        shortened, because the skewness is itself a rough estimate.
        """
        t = float(special.stdtrit(self.freedom, (1 + confidence) / 2))
        a = abs(self.skewness) / 6
        far = max(t, (1 - float(np.cbrt(1 - 6 * a * (t + a)))) / (2 * a)) if a > 1e-6 else t
        below, above = (t, far) if self.skewness > 0 else (far, t)
        return below * self.standard_error, above * self.standard_error


def skewness_of_mean(deviations: np.ndarray) -> float:
    unit = deviations / (np.abs(deviations).max() or 1)
    return float((unit**3).sum() / ((unit**2).sum() ** 1.5 or 1))


def uncertainty(batches: Batches, unit: float) -> Uncertainty:
    """The error of the mean of the value view, which counts in multiples of `unit`."""
    # A single large batch hides the correlation of the values, but not that of the ranks.
    of_values, of_ranks = lag1_correlation(batches)[[VALUE, RANK]]
    factor = float(variance_inflation(np.maximum(of_values, (of_values + of_ranks) / 2)))
    variance = float((batches.scores[VALUE] ** 2).sum()) / (len(batches) - 1) * factor
    freedom = max(1.0, len(batches) / 3)
    # A weak but slow component shows only between long stretches.
    slow = anova(batches, stretches(batches))
    if slow.score[VALUE] > SLOW_SCORE and slow.variance[VALUE] > variance:
        variance, freedom = float(slow.variance[VALUE]), slow.freedom
    error = math.sqrt(variance * batches.sizes.sum()) / float(batches.weights[VALUE].sum())
    return Uncertainty(error * unit, freedom, skewness_of_mean(batches.scores[VALUE]) * math.sqrt(factor))
