"""The end of the warm-up, by the marginal standard error rule (MSER; White, 1997)."""

import math

import numpy as np

from ssa.inference.views import RANK, SPREAD, Views
from ssa.series.arrays import Floats

BLOCKS = 256
MARGIN = 1.5
LEAST = 1 / 32
TOLERANCE = 1.05


def automatic_cut(views: Views, length: int) -> int:
    """How many of the first `length` cells to drop. Where nothing settles, it may be more than half.

    The rule is applied to the ranks alone. On the values, it would cut off a rare large observation together
    with all that precedes it, and the mean would come out too low.
    """
    sums = views.sums[[RANK, SPREAD], :, :length].sum(axis=1)
    weights = views.weights[RANK, :, :length].sum(axis=0)
    size = -(-length // BLOCKS)
    starts = np.arange(0, length - size + 1, size)
    blocks = np.add.reduceat(sums, starts, axis=1) / np.add.reduceat(weights, starts).clip(1e-9)
    latest = max(mser(view) for view in blocks)
    return math.ceil(max(MARGIN * latest * size, LEAST * length))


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
