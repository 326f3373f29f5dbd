"""One look at one metric: where its warm-up ends, whether the rest is stationary, and the mean's error.

docs/procedure.md explains the steps and the thresholds.
"""

import math
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np

from ssa.inference import degenerate as patterns
from ssa.inference.auto.cycles import without_cycles
from ssa.inference.auto.warmup import automatic_cut
from ssa.inference.batches import Batches, batches_of, common_slope, head, memory, ramp, scatter, stretches
from ssa.inference.interval import Uncertainty, uncertainty
from ssa.inference.views import RANK, SPREAD, VALUE, Views, views_of
from ssa.series.arrays import Floats
from ssa.series.store import Grid

FEWEST_IN_ALL = 100
FEWEST_PER_RUN = 16
HEAVY_TAIL = 1.85  # an exponent below 2
HEAVY_SKEWNESS = 0.5  # about what triples the margin
CAUGHT = 4.6  # a drift with this expected score passes a live check once in a hundred times
CLEAR = 4.2  # a normal score that hardly occurs by chance, even among hundreds of healthy metrics


@dataclass(frozen=True)
class Checks:
    """The worst of the three views in each check, or the limits for them."""

    memory: float = 0.0
    drift: float = 0.0
    scatter: float = 0.0

    @property
    def lacking(self) -> float:
        """By about what factor a run must grow for this memory to pass, if it fades exponentially."""
        return max(2.0, 1.5 / max(1 - self.memory, 0.03))

    def within(self, limits: "Checks") -> bool:
        return self.memory <= limits.memory and self.drift <= limits.drift and self.scatter <= limits.scatter


LIVE = Checks(0.4, 2.3, 2.6)  # failing only costs time
RECORDED = Checks(0.4, 3.2, 3.4)
CONFIRMED = Checks(0.5, 3.7, 3.9)  # for a metric that has passed LIVE twice in a row


class Finding(Enum):
    CONSTANT = auto()
    STATIONARY = auto()
    FEW_VALUES = auto()
    FEW_EVENTS = auto()
    MEMORY = auto()
    UNSETTLED = auto()
    COPIES = auto()  # terminating runs that repeat each other
    NO_CUT = auto()  # by a named rule
    NO_ESTIMATE = auto()  # by a named estimator
    LEVEL = auto()
    SPREAD = auto()
    APART = auto()
    WANDERS = auto()  # only a live run, which has tried to outlast the memory, finds this
    CUMULATIVE = auto()

    @property
    def stationary(self) -> bool:
        return self in (Finding.CONSTANT, Finding.STATIONARY)

    @property
    def unstable(self) -> bool:
        return self in (Finding.LEVEL, Finding.SPREAD, Finding.APART, Finding.WANDERS, Finding.CUMULATIVE)


@dataclass(frozen=True)
class Assessment:
    """`cut` counts cells. `convincing` says that the look passes the stricter limits of a live run.

    `uncertainty` is there wherever it can be computed, and can be trusted only for a stationary finding.
    `shift` is what unfinished cycles have added to the mean. `reach` is the slowest drift that a live check
    would catch, as the observations in which it moves by one standard deviation.
    """

    finding: Finding
    cut: int = 0
    convincing: bool = False
    checks: Checks = Checks()
    uncertainty: Uncertainty | None = None
    heavy_tail: bool = False
    shift: float = 0.0
    batch_offsets: Floats = field(default_factory=lambda: np.empty(0))
    reach: float = math.inf


def assess(grid: Grid, name: str = "", *, cut: int | None = None, limits: Checks = RECORDED) -> Assessment:
    """Judge independent replications of one metric. Without a `cut`, find it."""
    length = grid.typical
    if grid.lengths.sum() < 2 or not grid.cells.weight.any():
        return Assessment(Finding.FEW_VALUES)
    enough = grid.lengths.sum() >= FEWEST_IN_ALL and length * grid.width >= FEWEST_PER_RUN
    constant = patterns.constant_from(grid)
    if constant == 0 or (constant and enough and cut is None):
        finding = Finding.CONSTANT if enough else Finding.FEW_VALUES
        return Assessment(finding, constant, bool(enough), uncertainty=Uncertainty())

    plain = views_of(grid)
    views, period = without_cycles(plain, length)
    early, automatic = True, cut is None
    if cut is None:
        cut = automatic_cut(views, length) if enough else 0
        early = cut <= length / 3
        cut = min(cut, length // 2)
        if period:  # keep whole cycles
            cut = round(length - math.floor((length - cut) / period) * period)
    if not grid.cells.weight[:, cut:].any():
        return Assessment(Finding.FEW_VALUES)

    batches = batches_of(views, cut, 64)
    checks = _checks(batches)
    convincing = early and checks.within(LIVE)
    reach = _reach(views, batches, cut)
    onward = LIVE.drift if reach < 1 or not early else RECORDED.drift  # strict where a large drift could hide
    if not enough:
        finding = Finding.FEW_VALUES
    elif checks.memory > LIVE.memory and patterns.levels_off(grid):
        finding = Finding.UNSETTLED
    elif checks.memory > LIVE.memory and _is_cumulative(grid, name):
        finding = Finding.CUMULATIVE
    elif patterns.has_few_events(grid, cut):
        finding = Finding.FEW_EVENTS
    elif automatic and limits is not CONFIRMED and _onward(views, cut, length) > onward:
        finding = _diagnosis(views, batches, replace(checks, drift=math.inf), length)
    elif checks.within(limits):
        finding = Finding.STATIONARY
    elif _passes_with_longer_batches(checks, longer := batches_of(views, cut, 32), limits):
        finding, batches = Finding.STATIONARY, longer
    else:
        finding = _diagnosis(views, batches, checks, length)

    error = uncertainty(batches, views.unit)
    # A sample of a very heavy tail mostly lacks the values that carry the mean, and looks tamer than it is.
    heavy = patterns.tail_index(grid, cut, upper=error.skewness > 0) < HEAVY_TAIL
    if heavy:
        error = replace(
            error, skewness=math.copysign(max(abs(error.skewness), HEAVY_SKEWNESS), error.skewness)
        )
    weights = batches.weights[VALUE]
    offsets = batches.scores[VALUE] * np.sqrt(batches.sizes) / np.where(weights > 0, weights, np.nan)
    shift = float((plain.sums[VALUE, :, cut:].sum() - batches.sums[VALUE].sum()) / weights.sum())
    return Assessment(
        finding,
        cut,
        convincing and finding.stationary,
        checks,
        error,
        heavy,
        shift * views.unit if period else 0.0,
        offsets[weights > 0] * views.unit,
        reach * (length - cut) * grid.width,
    )


def _reach(views: Views, batches: Batches, cut: int) -> float:
    """In lengths of the kept run. A ramp of one standard deviation over that scores √(effective / 12)."""
    ranks = views.sums[RANK, :, cut:][views.sizes[:, cut:] > 0]
    effective = len(ranks) * ranks.var() / batches.variance[RANK]
    return math.sqrt(effective / 12) / CAUGHT if ranks.var() > 1e-6 else math.inf


def _checks(batches: Batches) -> Checks:
    return Checks(
        float(memory(batches).max()),
        float(np.abs([ramp(batches), head(batches)]).max()),
        float(scatter(batches, stretches(batches)).score.max()),
    )


def _onward(views: Views, cut: int, length: int) -> float:
    """The evidence that the replications go on after the cut in the direction that they took before.

    Growing swings, as in an unstable network, hide their trend from the batches, but not from this.
    """
    direction = np.sign(common_slope(views, length // 16, length)[VALUE])
    return float(direction * common_slope(views, cut, length)[VALUE])


def _passes_with_longer_batches(checks: Checks, longer: Batches, limits: Checks) -> bool:
    """A second try for a metric whose memory alone was a little too long."""
    return checks.within(replace(limits, memory=0.6)) and _checks(longer).within(RECORDED)


def _is_cumulative(grid: Grid, name: str) -> bool:
    named = patterns.CUMULATIVE_NAME.search(name) is not None
    return named or patterns.is_running_total(grid) or patterns.is_running_mean(grid)


def _diagnosis(views: Views, batches: Batches, checks: Checks, length: int) -> Finding:
    """Why the checks failed. Only clear evidence that lasts into the later half counts as instability."""
    slope, lasting = ramp(batches), ramp(batches_of(views, length // 2, 32))
    drifting = (np.abs(slope) > CLEAR) & (lasting * np.sign(slope) > 1.5)
    if checks.memory > RECORDED.memory:
        slope, lasting = common_slope(views, length // 16, length), common_slope(views, length // 3, length)
        drifting |= (np.abs(slope) > CLEAR) & (lasting * np.sign(slope) > 1.5)
    if drifting[[VALUE, RANK]].any():
        return Finding.LEVEL
    if drifting[SPREAD]:
        return Finding.SPREAD
    runs = scatter(batches, batches.runs)
    if ((runs.score > CLEAR + 1) & (runs.correlation < 0.35)).any():
        return Finding.APART
    return Finding.MEMORY if checks.drift <= RECORDED.drift else Finding.UNSETTLED
