"""What a procedure can find out about one metric."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from ssa.inference.estimate import Estimate
from ssa.series.arrays import Floats


class Finding(Enum):
    CONSTANT = auto()
    CONVERGED = auto()  # without noise, as a solver does
    STATIONARY = auto()
    FEW_VALUES = auto()
    FEW_RUNS = auto()  # of a terminating model
    FEW_EVENTS = auto()  # the metric seldom leaves its usual value
    MEMORY = auto()  # too correlated for its length
    UNSETTLED = auto()  # the warm-up may not be over
    DISAGREE = auto()  # the replications may each have a level of their own
    FROZEN = auto()  # a noisy series stops changing
    STOPPED = auto()  # a running simulator has printed no number for long
    LATE_CHANGE = auto()  # the last values are unlike all before
    WILD = auto()  # a few values far outside the others make the mean
    LINKED = auto()  # neighbouring terminating runs are alike, and too few of them are independent
    COPIES = auto()  # terminating runs that repeat each other
    FEW_BEYOND = auto()  # too few values lie beyond a formula's quantile
    UNBOUNDED = auto()  # a formula has no finite interval, as where a denominator may be zero
    NO_CUT = auto()  # a named rule finds no end of the warm-up
    NO_ESTIMATE = auto()  # a named estimator has too little data
    LEVEL = auto()  # the mean drifts
    SPREAD = auto()  # the standard deviation drifts
    APART = auto()  # the replications settle at different levels
    SPREADS_APART = auto()  # or with different standard deviations
    WANDERS = auto()  # like a random walk; only a live run, which has waited long enough, finds this
    CUMULATIVE = auto()  # a running mean or total

    @property
    def stationary(self) -> bool:
        return self in (Finding.CONSTANT, Finding.CONVERGED, Finding.STATIONARY)

    @property
    def drifting(self) -> bool:
        return self in (Finding.LEVEL, Finding.SPREAD, Finding.WANDERS)

    @property
    def unstable(self) -> bool:
        return self.drifting or self in (Finding.APART, Finding.SPREADS_APART, Finding.CUMULATIVE)


@dataclass(frozen=True)
class Checks:
    """The statistics of the checks for stationarity, each in its worst view; or the limits for them.

    `memory` is the correlation of neighbouring batches. `drift` and `scatter` are normal scores: of a trend,
    and of the differences between long stretches. `doubt` is the network's chance that there is no steady
    state; it is 0 where the network was not asked.
    """

    memory: float = 0.0
    drift: float = 0.0
    scatter: float = 0.0
    doubt: float = 0.0

    def within(self, limits: "Checks") -> bool:
        return all(value <= getattr(limits, name) for name, value in vars(self).items())


@dataclass(frozen=True)
class Change:
    """The first `cell` of a change that lasts to the end, and its `run`; None if all runs have it then.

    It is `alone` if most other runs have no such change.
    """

    cell: int
    run: int | None = None
    alone: bool = False


@dataclass(frozen=True)
class Wild:
    """The wildest `value`, in its `run` and `cell`, among `count` that lie far outside the others.

    Without them the mean is about `rest`. They are `decisive` if so few move it beyond the others' spread.
    """

    run: int
    cell: int
    value: float
    count: int
    rest: float
    decisive: bool


@dataclass(frozen=True)
class Assessment:
    """A finding, with the numbers behind it.

    cut: The length of the warm-up, in cells.
    convincing: Whether the metric passes the stricter limits of a live run.
    estimate: The mean after the cut. Its error can be trusted only for a stationary finding.
    period: That of the longest cycle, in cells.
    batch_offsets: Each batch's mean, less the mean of all.
    batch_places: Where each batch lies, from 0 at the cut to 1 at the end of the longest run.
    detectable_drift: The slowest drift that a live check would catch, as the number of observations in which
        it moves by one standard deviation.
    change: Where the series froze or changed late.
    growth: By about what factor the runs must grow for an answer, where they are too short.
    dependent: Whether the runs are not independent, and were judged as one series.
    """

    finding: Finding
    cut: int = 0
    convincing: bool = False
    checks: Checks = Checks()
    estimate: Estimate | None = None
    heavy_tail: bool = False
    period: float | None = None
    batch_offsets: Floats = field(default_factory=lambda: np.empty(0))
    batch_places: Floats = field(default_factory=lambda: np.empty(0))
    detectable_drift: float = math.inf
    change: Change | None = None
    growth: float = 2.0
    wild: Wild | None = None
    dependent: bool = False
