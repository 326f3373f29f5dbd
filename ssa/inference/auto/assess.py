"""One look at one metric: where its warm-up ends, whether the rest is stationary, and the mean's error.

docs/reference/procedure.md explains the steps.
"""

import math
from dataclasses import replace

import numpy as np

from ssa.inference import degenerate
from ssa.inference.auto import thresholds
from ssa.inference.auto.cycles import without_cycles
from ssa.inference.auto.thresholds import BATCHES, CLEAR, CONFIRMED, LASTING, LIVE, RECORDED
from ssa.inference.auto.warmup import automatic_cut
from ssa.inference.batches import (
    Batches,
    anova,
    batches_of,
    common_slope,
    initial_bias_score,
    lag1_correlation,
    ramp,
    stretches,
)
from ssa.inference.finding import Assessment, Checks, Finding
from ssa.inference.interval import Uncertainty, uncertainty
from ssa.inference.views import RANK, SPREAD, VALUE, Views, views_of
from ssa.series.store import Grid


def assess(grid: Grid, name: str = "", cut: int | None = None, limits: Checks = RECORDED) -> Assessment:
    """Judge independent replications of one metric. Without a `cut`, find it."""
    length = grid.typical
    if grid.lengths.sum() < 2 or not grid.cells.weight.any():
        return Assessment(Finding.FEW_VALUES)
    in_all, per_run = grid.lengths.sum(), length * grid.width
    enough = in_all >= thresholds.FEWEST_IN_ALL and per_run >= thresholds.FEWEST_PER_RUN
    constant = degenerate.constant_from(grid)
    if constant == 0 or (constant and enough and cut is None):
        finding = Finding.CONSTANT if enough else Finding.FEW_VALUES
        return Assessment(finding, constant, convincing=bool(enough), uncertainty=Uncertainty())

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

    batches = batches_of(views, cut, BATCHES)
    checks = _checks(batches)
    convincing = early and checks.within(LIVE)
    slowest = _detectable_drift(views, batches, cut)
    # The limit is strict where a large drift could hide.
    trend_limit = LIVE.drift if slowest < 1 or not early else RECORDED.drift
    if not enough:
        finding = Finding.FEW_VALUES
    elif checks.memory > LIVE.memory and degenerate.levels_off(grid):
        finding = Finding.UNSETTLED
    elif checks.memory > LIVE.memory and _is_cumulative(grid, name):
        finding = Finding.CUMULATIVE
    elif degenerate.has_few_events(grid, cut):
        finding = Finding.FEW_EVENTS
    elif automatic and limits is not CONFIRMED and _continued_trend(views, cut, length) > trend_limit:
        finding = _diagnosis(views, batches, replace(checks, drift=math.inf), length)
    elif checks.within(limits):
        finding = Finding.STATIONARY
    elif _passes_with_longer_batches(checks, longer := batches_of(views, cut, BATCHES // 2), limits):
        finding, batches = Finding.STATIONARY, longer
    else:
        finding = _diagnosis(views, batches, checks, length)

    error = uncertainty(batches, views.unit)
    # A sample of a very heavy tail mostly lacks the values that carry the mean, and looks tamer than it is.
    heavy = degenerate.tail_index(grid, cut, upper=error.skewness > 0) < thresholds.HEAVY_TAIL
    if heavy:
        skewness = max(abs(error.skewness), thresholds.HEAVY_SKEWNESS)
        error = replace(error, skewness=math.copysign(skewness, error.skewness))
    weights = batches.weights[VALUE]
    offsets = batches.scores[VALUE] * np.sqrt(batches.sizes) / np.where(weights > 0, weights, np.nan)
    shift = float((plain.sums[VALUE, :, cut:].sum() - batches.sums[VALUE].sum()) / weights.sum())
    return Assessment(
        finding,
        cut,
        convincing=convincing and finding.stationary,
        checks=checks,
        uncertainty=replace(error, floor=0.0) if grid.cells.low[:, cut:].min() >= 0 else error,
        heavy_tail=heavy,
        shift=shift * views.unit if period else 0.0,
        batch_offsets=offsets[weights > 0] * views.unit,
        detectable_drift=slowest * (length - cut) * grid.width,
    )


def _detectable_drift(views: Views, batches: Batches, cut: int) -> float:
    """The slowest drift that a live check would catch, as the time it takes for one standard deviation.

    The unit is the length of the kept run. A drift that takes just that long has the expected score
    √(effective sample size / 12).
    """
    ranks = views.sums[RANK, :, cut:][views.sizes[:, cut:] > 0]
    effective = len(ranks) * ranks.var() / batches.variance[RANK]
    return math.sqrt(effective / 12) / thresholds.CAUGHT if ranks.var() > 1e-6 else math.inf


def _checks(batches: Batches) -> Checks:
    return Checks(
        float(lag1_correlation(batches).max()),
        float(np.abs([ramp(batches), initial_bias_score(batches)]).max()),
        float(anova(batches, stretches(batches)).score.max()),
    )


def _continued_trend(views: Views, cut: int, length: int) -> float:
    """The evidence that the replications keep moving after the cut in the direction they took before.

    Growing swings, as in an unstable network, hide their trend from the batches, but not from this score.
    """
    direction = np.sign(common_slope(views, length // 16, length)[VALUE])
    return float(direction * common_slope(views, cut, length)[VALUE])


def _passes_with_longer_batches(checks: Checks, longer: Batches, limits: Checks) -> bool:
    """A second try for a metric whose memory alone was a little too long."""
    return checks.within(replace(limits, memory=thresholds.RETRY_MEMORY)) and _checks(longer).within(RECORDED)


def _is_cumulative(grid: Grid, name: str) -> bool:
    named = degenerate.CUMULATIVE_NAME.search(name) is not None
    return named or degenerate.is_running_total(grid) or degenerate.is_running_mean(grid)


def _diagnosis(views: Views, batches: Batches, checks: Checks, length: int) -> Finding:
    """Why the checks failed. Only clear evidence that lasts into the later half counts as instability."""
    slope, lasting = ramp(batches), ramp(batches_of(views, length // 2, BATCHES // 2))
    drifting = (np.abs(slope) > CLEAR) & (lasting * np.sign(slope) > LASTING)
    if checks.memory > RECORDED.memory:
        slope, lasting = common_slope(views, length // 16, length), common_slope(views, length // 3, length)
        drifting |= (np.abs(slope) > CLEAR) & (lasting * np.sign(slope) > LASTING)
    if drifting[[VALUE, RANK]].any():
        return Finding.LEVEL
    if drifting[SPREAD]:
        return Finding.SPREAD
    runs = anova(batches, batches.runs)
    if ((runs.score > thresholds.APART_SCORE) & (runs.correlation < thresholds.APART_MEMORY)).any():
        return Finding.APART
    return Finding.MEMORY if checks.drift <= RECORDED.drift else Finding.UNSETTLED
