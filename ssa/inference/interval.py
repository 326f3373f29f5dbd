"""Confidence intervals that allow for correlation and skewness."""

import math
from dataclasses import dataclass

import numpy as np

from ssa.inference.batches import BATCHES_PER_FREEDOM, Batches, variance_inflation
from ssa.inference.distributions import student_beyond
from ssa.inference.views import RANK, VALUE

SLOW_SCORE = 1.3  # long stretches differ so much by chance once in ten times
MANY = 60.0  # degrees of freedom at which Student's 95% interval is two standard errors wide on each side


@dataclass(frozen=True)
class Uncertainty:
    """The standard error of a mean, its degrees of freedom, and the skewness of that mean.

    The interval is to stay between `floor` and `ceiling`. One of them is 0 for a metric of one sign.
    """

    standard_error: float = 0.0
    freedom: float = 1.0
    skewness: float = 0.0
    floor: float = -math.inf
    ceiling: float = math.inf

    def margins(self, confidence: float) -> tuple[float, float]:
        """How far the interval reaches below and above the mean.

        The side of the long tail is stretched after Willink (Metrologia 42, 2005). The other is not
        shortened, because the skewness is itself a rough estimate.
        """
        t = student_beyond((1 - confidence) / 2, self.freedom)
        a = abs(self.skewness) / 6
        far = max(t, (1 - float(np.cbrt(1 - 6 * a * (t + a)))) / (2 * a)) if a > 1e-6 else t
        below, above = (t, far) if self.skewness > 0 else (far, t)
        return below * self.standard_error, above * self.standard_error


@dataclass(frozen=True)
class Bounds(Uncertainty):
    """An error that is not random: the true value lies between `below` and `above`, at any confidence."""

    below: float = 0.0
    above: float = 0.0

    @classmethod
    def about(cls, low: float, high: float) -> "Bounds":
        """The bounds that hold these two distances from the mean, and the mean itself."""
        return cls(max(-low, high) / 2, MANY, below=max(-low, 0), above=max(high, 0))

    def margins(self, confidence: float) -> tuple[float, float]:
        return self.below, self.above


def skewness_of_mean(deviations: np.ndarray) -> float:
    unit = deviations / (np.abs(deviations).max() or 1)
    return float((unit**3).sum() / ((unit**2).sum() ** 1.5 or 1))


def uncertainty(batches: Batches, unit: float) -> Uncertainty:
    """The error of the mean of the value view, which counts in multiples of `unit`."""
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
    return Uncertainty(error * unit, freedom, skewness_of_mean(batches.scores[VALUE]) * math.sqrt(factor))
