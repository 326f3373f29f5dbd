"""The one type for a number with an error: a mean, a quantile, a difference, or an array of such.

Like pyerrors' `Obs`, an estimate keeps its deviations beside its value. So estimates can be combined, and
their correlation takes care of itself: see `sums`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ssa.inference.distributions import each, student_beyond, student_tail
from ssa.inference.estimate.deviations import Deviations
from ssa.series.arrays import Floats

Number = Any  # a float, or an array of the value's shape
Margins = tuple[Number, Number]  # how far an interval reaches below and above its value
MarginsAt = Callable[[float], Margins]  # a confidence

# The methods. A classic estimator goes by its own name.
BATCH_MEANS, CALIBRATED, RUNS = "batch-means", "calibrated", "runs"
CONVERGED, CONSTANT = "converged", "constant"
PAIRED, UNPAIRED = "paired", "unpaired"  # of sums

# The bias that even a good cut may leave, in standard errors. No pairing or control takes it out.
WARMUP_TRACE = 0.1


@dataclass(frozen=True)
class Interval:
    """`half_width` is from before the interval was cut off at a floor or a ceiling."""

    low: Number
    high: Number
    half_width: Number
    method: str


@dataclass(frozen=True)
class Estimate:
    """A `value`, and its error as the `method` has found it.

    freedom: The degrees of freedom of the standard error.
    skewness: That of the value's distribution over imagined repeats.
    own_margins: The margins at a confidence, where they are not Student's.
    bias: By how much the value may be too high, or if negative too low. The interval covers that too.
    floor, ceiling: The interval stays between them. One is 0 for a metric of one sign.
    span: The stretch of each run, in observations, that a steady-state value covers.
    warmup_trace: `WARMUP_TRACE` in this estimate's standard errors, which a control may have made smaller.
    """

    value: Number
    standard_error: Number = 0.0
    freedom: Number = math.inf
    method: str = CONSTANT
    skewness: float = 0.0
    own_margins: MarginsAt | None = None
    bias: Number = 0.0
    floor: float = -math.inf
    ceiling: float = math.inf
    deviations: Deviations | None = None
    span: tuple[float, float] | None = None
    warmup_trace: float = WARMUP_TRACE

    @classmethod
    def of_sample(cls, values: Floats) -> "Estimate":
        """Student's estimate of the mean of independent values, which lie along the last axis."""
        count, mean = values.shape[-1], values.mean(axis=-1)
        deviations = (values - mean[..., None]) / count
        error = np.hypot.reduce(deviations, axis=-1) * math.sqrt(count / max(1, count - 1))
        return cls(
            plain(mean), plain(error), max(1, count - 1), RUNS, deviations=Deviations(deviations[..., None])
        )

    @classmethod
    def by_jackknife(cls, whole: Number, without: Floats) -> "Estimate":
        """From a statistic of the `whole` data, and along the last axis, of the data `without` each group."""
        count = without.shape[-1]
        return cls.of_sample(count * np.asarray(whole)[..., None] - (count - 1) * without)

    def interval(self, confidence: float) -> Interval:
        below, above = self.margins(confidence)
        low = np.maximum(self.value - below - np.maximum(self.bias, 0), self.floor)
        high = np.minimum(self.value + above - np.minimum(self.bias, 0), self.ceiling)
        return Interval(plain(low), plain(high), plain((below + above + abs(self.bias)) / 2), self.method)

    def margins(self, confidence: float) -> Margins:
        """Student's margins, unless the method has its own.

        The side of a long tail is stretched after Willink (Metrologia 42, 2005). The other is not shortened,
        because the skewness is itself a rough estimate.
        """
        if self.own_margins:
            return self.own_margins(confidence)
        near = far = student_score(confidence, self.freedom)
        if (a := abs(self.skewness) / 6) > 1e-6:
            far = plain(np.maximum(near, (1 - np.cbrt(1 - 6 * a * (near + a))) / (2 * a)))
        below, above = (near, far) if self.skewness > 0 else (far, near)
        return below * self.standard_error, above * self.standard_error

    def p_value(self, confidence: float) -> float:
        """The two-sided p-value for a true value of 0. It agrees with the interval at this confidence."""
        distance = self.value - min(max(self.value, min(self.bias, 0)), max(self.bias, 0))
        margin = self.margins(confidence)[int(distance < 0)]
        if not (distance and margin):
            return float(not distance)
        return 2 * student_tail(distance / margin * student_score(confidence, self.freedom), self.freedom)

    def stretched(self, factor: float) -> "Estimate":
        """The estimate with an error that is so many times as large."""

        def margins(confidence: float) -> Margins:
            below, above = self.margins(confidence)
            return factor * below, factor * above

        return replace(self, standard_error=factor * self.standard_error, own_margins=margins)

    def widened(self, further: MarginsAt, confidence: float) -> "Estimate":
        """The estimate with `further` margins beyond its own. Its standard error grows to suit."""

        def margins(confidence: float) -> Margins:
            below, above = np.add(self.margins(confidence), further(confidence))
            return plain(below), plain(above)

        error = self.standard_error + sum(further(confidence)) / 2 / student_score(confidence, self.freedom)
        return replace(self, standard_error=error, own_margins=margins)

    def in_unit(self, factor: float) -> "Estimate":
        """The estimate in a unit of which `factor` make one of its own."""
        deviations = self.deviations and self.deviations.times(factor)
        numbers = {name: factor * getattr(self, name) for name in ("value", "bias", "floor", "ceiling")}
        return replace(self.stretched(factor), deviations=deviations, **numbers)

    def no_surer_than(self, other: "Estimate", confidence: float) -> "Estimate":
        """The estimate with margins that are at least the other's. The wider of the two gives the error."""

        def margins(confidence: float) -> Margins:
            below, above = np.maximum(self.margins(confidence), other.margins(confidence))
            return plain(below), plain(above)

        is_wider = sum(other.margins(confidence)) > sum(self.margins(confidence))
        error = plain(np.where(is_wider, other.standard_error, self.standard_error))
        freedom = plain(np.where(is_wider, other.freedom, self.freedom))
        return replace(self, standard_error=error, freedom=freedom, own_margins=margins)


def student_score(confidence: float, freedom: Number) -> Number:
    """The standard errors in half of Student's interval."""
    chance = (1 - confidence) / 2
    return (
        each(student_beyond, chance, freedom)
        if getattr(freedom, "ndim", 0)
        else student_beyond(chance, freedom)
    )


def skewness_of_mean(deviations: Floats) -> float:
    unit = deviations / (np.abs(deviations).max() or 1)
    return float((unit**3).sum() / ((unit**2).sum() ** 1.5 or 1))


def plain(number: Number) -> Number:
    """An array as it is, and a single number as Python's float."""
    return number if getattr(number, "ndim", 0) else float(number)
