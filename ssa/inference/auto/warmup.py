"""The end of the warm-up, by the marginal standard error rule (MSER; White, 1997)."""

import math

import numpy as np

from ssa.inference.views import RANK, SPREAD, Views
from ssa.series.arrays import Floats

BLOCKS = 256  # a finer cut would gain nothing
MARGIN = 1.5  # the rule stops where the bias sinks into the noise, and some bias is left there
LATE_MARGIN = 0.2  # for a cut beyond the middle, the margin is this share of what is left
LEAST_CUT = 1 / 32  # costs little, and removes a start-up too faint to be found
TOLERANCE = 1.05  # a cut whose squared error is within this factor of the least is as good


def automatic_cuts(views: Views, length: int, period: float | None, earliest: int = 0) -> list[int]:
    """How many of the first `length` cells to drop, followed by second choices. Whole cycles are kept.

    The first choice is at most half, unless `earliest` is more. The others are for a start-up that lasts
    longer, and for a short run in which the rule has taken a chance swing for a start-up.

    The rule is applied to the ranks alone. On the values, it would cut off a rare large observation together
    with all that precedes it, and the mean would come out too low.
    """
    sums = views.sums[[RANK, SPREAD], :, :length].sum(axis=1)
    weights = views.weights[RANK, :, :length].sum(axis=0)
    size = -(-length // BLOCKS)
    starts = np.arange(0, length - size + 1, size)
    blocks = np.add.reduceat(sums, starts, axis=1) / np.add.reduceat(weights, starts).clip(1e-9)
    end, least = max(mser(view) for view in blocks) * size, LEAST_CUT * length
    first = min(max(MARGIN * end, least), length // 2)
    later = max(first, end + LATE_MARGIN * (length - end))
    choices = first, max(first / 2, least), least, later, max(later, length / 2)
    cuts = [max(math.ceil(cut), earliest) for cut in choices]
    if period:
        cuts = [round(length - max(1, (length - cut) // period) * period) for cut in cuts]
    return cuts


def mser(values: Floats) -> int:
    """The first cut that brings the standard error of the rest close to its least.

    The exact minimum of so flat a curve is a matter of chance. The last quarter is no candidate, since a
    few values that happen to agree would win.
    """
    left = np.arange(len(values), 0, -1)
    centred = (values - values[len(values) // 2 :].mean())[::-1]
    sums, squares = centred.cumsum()[::-1], (centred**2).cumsum()[::-1]
    error = ((squares - sums**2 / left).clip(0) / left**2)[: len(values) * 3 // 4 + 1]
    return int(np.argmax(error <= TOLERANCE * error.min() + 1e-24))
