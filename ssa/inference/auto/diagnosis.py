"""Why a metric gets no answer. Only clear evidence that lasts to the end of the run counts as instability."""

import numpy as np

from ssa.inference.auto import thresholds
from ssa.inference.auto.kept import Kept
from ssa.inference.auto.thresholds import CLEAR_SCORE, LASTING_SCORE, RECORDED
from ssa.inference.batches import BATCHES, Slope, anova, batches_of, common_slope, ramp, trend
from ssa.inference.finding import Finding
from ssa.inference.views import RANK, SPREAD, VALUE, Views
from ssa.series.arrays import Bools, Floats

FLATTER = 0.5  # a slope has levelled off if it ends below this share of what it was, in logarithmic time
FLATTER_SCORE = 2.0  # and if it has lost so many standard errors


def diagnosis(kept: Kept, *, sure: bool) -> Finding:
    """The finding for a metric without an answer. Doubtful evidence counts if the network is `sure`."""
    checks, runs = kept.checks, anova(kept.batches, kept.batches.runs)
    forgetful = runs.correlation < thresholds.APART_MEMORY
    if (sure or move_together(kept).any()) and (drifting := _drifting(kept)).any():
        return Finding.LEVEL if drifting[[VALUE, RANK]].any() else Finding.SPREAD
    if sure and (apart := forgetful & (runs.score > thresholds.APART_SCORE)).any():
        # Runs at different levels also lie at different distances from the middle.
        level = runs.score[[VALUE, RANK]].max() > CLEAR_SCORE or not apart[SPREAD]
        return Finding.APART if level else Finding.SPREADS_APART
    if checks.drift > RECORDED.drift:
        return Finding.UNSETTLED
    if (forgetful & (runs.score > thresholds.DISAGREE_SCORE))[[VALUE, RANK]].any():
        return Finding.DISAGREE
    return Finding.MEMORY if checks.memory > thresholds.APART_MEMORY else Finding.UNSETTLED


def keeps_swelling(runs: Floats) -> bool:
    """Whether the range has grown with each doubling of time, as the swings of an unstable network do."""
    starts = runs.shape[1] >> np.arange(thresholds.DOUBLINGS + 1, 0, -1)
    ranges = (np.maximum.reduceat(runs, starts, axis=1) - np.minimum.reduceat(runs, starts, axis=1)).sum(
        axis=0
    )
    return bool(starts[0] and (ranges[1:] > thresholds.SWELLING * ranges[:-1]).all())


def move_together(kept: Kept) -> Bools:
    """Per view, whether the replications clearly keep moving one way. No memory, however long, does that."""
    length = kept.grid.typical
    later = (kept.cut + length) // 2
    return _clear(common_slope(kept.views, kept.cut, length), common_slope(kept.views, later, length))


def _drifting(kept: Kept) -> Bools:
    """Per view, whether there is a clear drift that goes on to the end."""
    views, length = kept.views, kept.grid.typical
    drifting = _clear(ramp(kept.batches), ramp(batches_of(views, length // 2, BATCHES // 2)))
    if kept.checks.memory > RECORDED.memory:
        drifting |= _clear(
            common_slope(views, length // 16, length), common_slope(views, length // 3, length)
        )
    return drifting & ~_levels_off(views, length) if drifting.any() else drifting


def _clear(whole: Floats, later: Floats) -> Bools:
    clear: Bools = (np.abs(whole) > CLEAR_SCORE) & (later * np.sign(whole) > LASTING_SCORE)
    return clear


def _levels_off(views: Views, length: int) -> Bools:
    """Per view, whether the last quarter is clearly flatter than what came before, as after a start-up."""

    def slope(cut: int) -> Slope:
        batches = batches_of(views, cut, BATCHES // 2)
        return trend(batches, np.log(cut + batches.middles))

    before, last = slope(length // 4), slope(3 * length // 4)
    lost = np.abs(before.size) - last.size * np.sign(before.size)
    flatter: Bools = (lost > FLATTER * np.abs(before.size)) & (lost > FLATTER_SCORE * last.error)
    flatter |= flatter[VALUE]
    return flatter
