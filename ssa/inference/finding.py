"""What a procedure can find out about one metric."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from ssa.inference.interval import Uncertainty
from ssa.series.arrays import Floats


class Finding(Enum):
    CONSTANT = auto()
    STATIONARY = auto()
    FEW_VALUES = auto()
    FEW_RUNS = auto()  # of a terminating model
    FEW_EVENTS = auto()  # the metric seldom leaves its usual value
    MEMORY = auto()  # too correlated for its length
    UNSETTLED = auto()  # the warm-up may not be over
    COPIES = auto()  # terminating runs that repeat each other
    NO_CUT = auto()  # a named rule finds no end of the warm-up
    NO_ESTIMATE = auto()  # a named estimator has too little data
    LEVEL = auto()  # the mean drifts
    SPREAD = auto()  # the standard deviation drifts
    APART = auto()  # the replications settle at different levels
    WANDERS = auto()  # like a random walk; only a live run, which has waited long enough, finds this
    CUMULATIVE = auto()  # a running mean or total

    @property
    def stationary(self) -> bool:
        return self in (Finding.CONSTANT, Finding.STATIONARY)

    @property
    def unstable(self) -> bool:
        return self in (Finding.LEVEL, Finding.SPREAD, Finding.APART, Finding.WANDERS, Finding.CUMULATIVE)


@dataclass(frozen=True)
class Checks:
    """The statistics of the three checks for stationarity, each in its worst view; or the limits for them.

    `memory` is the correlation of neighbouring batches. `drift` and `scatter` are normal scores: of a trend,
    and of the differences between long stretches.
    """

    memory: float = 0.0
    drift: float = 0.0
    scatter: float = 0.0

    def within(self, limits: "Checks") -> bool:
        return self.memory <= limits.memory and self.drift <= limits.drift and self.scatter <= limits.scatter


@dataclass(frozen=True)
class Assessment:
    """A finding, with the numbers behind it.

    cut: The length of the warm-up, in cells.
    convincing: Whether the metric passes the stricter limits of a live run.
    uncertainty: The error of the mean. It can be trusted only for a stationary finding.
    shift: What unfinished cycles have added to the mean.
    batch_offsets: Each batch's mean, less the mean of all.
    detectable_drift: The slowest drift that a live check would catch, as the number of observations in which
        it moves by one standard deviation.
    """

    finding: Finding
    cut: int = 0
    convincing: bool = False
    checks: Checks = Checks()
    uncertainty: Uncertainty | None = None
    heavy_tail: bool = False
    shift: float = 0.0
    batch_offsets: Floats = field(default_factory=lambda: np.empty(0))
    detectable_drift: float = math.inf
