"""The errors of a curve's points: from independent runs, or from the slices of long ones after a warm-up.

All arrays have the point as their first axis.
"""

import math
from dataclasses import dataclass

import numpy as np

from ssa.inference.auto import thresholds
from ssa.inference.auto.warmup import MARGIN
from ssa.inference.batches import BATCHES, batches_of, initial_bias_score, ramp, variance_inflation
from ssa.inference.degenerate import FEWEST_EVENTS
from ssa.inference.distributions import each, normal_beyond
from ssa.inference.estimate import Margins, MarginsAt
from ssa.inference.estimate.band import likeness, nearby
from ssa.inference.rare_events import most_expected
from ssa.inference.views import Views
from ssa.series.arrays import Bools, Floats

FEWEST_GROUPS = 8  # runs or batches with a value at a point, unless that is nearly all there are
START_UP_SCORE = 4.0  # by which a point's first stretch on one side of its later mean counts as a start-up
START_UP_BLOCKS = 32  # a faint start-up shows only in the means of so many parts of the run
FALSE_DRIFTS = 0.001  # the chance that a check finds a drift anywhere in a steady curve
SLOW_FACTOR = 1.7  # by which long stretches may vary more than their batches explain


@dataclass(frozen=True)
class PointErrors:
    """`deviations` are point by run or batch. Only the points that are `known` have an error.

    `is_slow` marks those that are too correlated to have one. `drift` is the normal score of a trend, less
    the most that chance gives any point.
    """

    error: Floats
    freedom: Floats
    deviations: Floats
    known: Bools
    is_slow: Bools
    drift: Floats


def of_runs(deviations: Floats, shares: Floats) -> PointErrors:
    """By the jackknife, from what each independent group of runs adds, and its share of a point's weight."""
    count, known = _effective(shares)
    leaving = deviations / (1 - shares).clip(1e-9)
    error = np.hypot.reduce(leaving, axis=1) * np.sqrt(1 - 1 / count.clip(1))
    return PointErrors(
        error, count - 1, deviations, known, np.zeros_like(known), np.full(len(count), -np.inf)
    )


def of_slices(deviations: Floats, shares: Floats, sizes: Floats) -> PointErrors:
    """By batch means, from the slices after the warm-up. Both arrays are point by run by slice.

    The correlation of neighbouring batches is that of the points nearby, unless its own is clearly more.
    """
    unit = np.abs(deviations).max(axis=(1, 2), initial=1e-300)
    batches = batches_of(Views(deviations / unit[:, None, None], shares, sizes, 1.0, 0 * unit), 0, BATCHES)
    (count, known), varies, total = _effective(batches.weights), batches.sums.any(axis=1), len(batches)
    own = batches.correlation
    memory = np.maximum(nearby(own, varies & known) + 1 / total, own - 2 / math.sqrt(total)).clip(0)
    factor = variance_inflation(memory)
    variance = factor * batches.variance * varies
    slow = nearby(batches.stretches.variance / (factor * batches.variance), varies & known)
    variance *= np.where(slow > SLOW_FACTOR, slow, 1)
    leverage = (1 - 1 / total) / (1 - 1 / count.clip(2))
    error = unit * np.sqrt(variance * batches.sizes.sum() * leverage)
    # The fewer independent points a neighbourhood has, the less sure its correlation is.
    freedom = (count - 1) / (1 + likeness(batches.sums))
    freedom = np.where(slow > SLOW_FACTOR, np.minimum(freedom, batches.stretches.freedom), freedom)
    limit = normal_beyond(FALSE_DRIFTS / 4 / max(1, int(varies.sum())))
    drift = np.where(
        varies & known, np.abs([ramp(batches), initial_bias_score(batches)]).max(axis=0) - limit, -np.inf
    )
    is_slow = known & varies & (memory > thresholds.CONFIRMED.memory)
    return PointErrors(error, freedom, batches.sums * unit[:, None], known & ~is_slow, is_slow, drift)


def _effective(shares: Floats) -> tuple[Floats, Bools]:
    """How many equal groups each point's are worth, after Kish, and whether there are enough."""
    held = np.count_nonzero(shares, axis=1)
    count: Floats = 1 / np.square(shares).sum(axis=1).clip(1e-300) * (held > 0)
    enough = max(2, min(FEWEST_GROUPS, 0.8 * np.count_nonzero(shares.any(axis=0))))
    return count, (held >= enough) & (count >= enough / 2 + 0.5)


def warm_up(means: Floats) -> int:
    """The slices to drop, given the mean in each, or NaN. That is at most half of them.

    A start-up keeps a point on one side of its later mean from the first slice on, which an outlier does not.
    """
    length, end = means.shape[1], 0
    for size in {1, max(1, length // START_UP_BLOCKS)}:
        count = length // size
        blocks = means[:, : count * size].reshape(len(means), count, size)
        held = np.isfinite(blocks).sum(axis=2)
        blocks, later = (
            np.nansum(blocks, axis=2) / held.clip(1),
            (held > 0) & (np.arange(count) >= count // 2),
        )
        known = later.sum(axis=1).clip(1)
        offsets = np.where(held > 0, blocks - ((blocks * later).sum(axis=1) / known)[:, None], 0)
        spread = np.hypot.reduce(offsets * later, axis=1) / np.sqrt(known)
        stays = np.logical_and.accumulate(offsets * np.sign(offsets[:, :1]) > 0, axis=1)
        ends = stays.sum(axis=1)
        is_clear = np.abs((offsets * stays).sum(axis=1)) > START_UP_SCORE * spread * np.sqrt(ends)
        end = max(end, size * int(ends[is_clear].max(initial=0)))
    return min(math.ceil(MARGIN * end), length // 2)


def unseen_events(values: Floats, shares: Floats) -> MarginsAt:
    """How far events that are yet to come may move the points that seldom or never leave their usual value.

    `values` are those of each run or slice. Such an event is as large as the largest at its point, or if
    that is more, at the points nearby. Where none of those has had any, the calmest other point stands in.
    """
    held = shares > 0
    count = held.sum(axis=1)
    usual = np.take_along_axis(np.sort(np.where(held, values, np.inf), axis=1), count[:, None] // 2, axis=1)
    distances = np.abs(np.where(held, values - np.nan_to_num(usual, posinf=0), 0))
    distances *= distances > 1e-9 * np.abs(np.where(held, values, 0)).max(axis=1, keepdims=True)
    events, largest = np.count_nonzero(distances, axis=1), distances.max(axis=1)
    calmest = largest[largest > 0].min() if largest.any() else 0.0
    shift = (
        np.maximum(largest, nearby(largest, largest > 0).clip(calmest))
        / count.clip(1)
        * ((events < FEWEST_EVENTS) & (2 * events < count))
    )

    def margins(confidence: float) -> Margins:
        more = each(most_expected, np.arange(FEWEST_EVENTS), (1 - confidence) / 2) - np.arange(FEWEST_EVENTS)
        margin = shift * more[events.clip(max=FEWEST_EVENTS - 1)]
        return margin, margin

    return margins
