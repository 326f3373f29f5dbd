"""Two curves by which a reader can check an interval. The procedure itself does not use them."""

import numpy as np

from ssa.inference.autocorrelation import lagged_products, relative_deviations
from ssa.series.arrays import Floats, Ints
from ssa.series.cells import Cells

FEWEST_BATCHES = 4


def errors_by_batch_length(cells: Cells) -> tuple[Floats, Floats, Ints]:
    """Batch lengths in cells, the mean's standard error if such batches were independent, and their count.

    This is the blocking curve of Flyvbjerg and Petersen. `cells` are replication by time, and not constant.
    """
    whole, held = cells.pooled(), cells.weight > 0
    deviations = relative_deviations(cells, whole)
    parts = np.unique(len(cells) // np.geomspace(1, len(cells), 24).round().astype(np.int64))[::-1]
    starts = [np.arange(count) * len(cells) // count for count in parts]
    counts = np.array([np.logical_or.reduceat(held, each, axis=1).sum() for each in starts])
    squares = np.array([np.square(np.add.reduceat(deviations, each, axis=1)).sum() for each in starts])
    enough = counts >= FEWEST_BATCHES
    counts, squares = counts[enough], squares[enough]
    errors = np.sqrt(squares * counts / (counts - 1)) / held.sum() * whole.spread
    return len(cells) / parts[enough], errors, counts


def autocorrelation(cells: Cells) -> Floats:
    """The correlation of values that are 0, 1, 2, ... cells apart, up to half the run.

    Where a cell holds several values, it is the mean over all pairs from the two cells.
    """
    whole, held = cells.pooled(), cells.weight > 0
    products = lagged_products(relative_deviations(cells, whole))[: len(cells) // 2 + 1]
    within = np.square(cells.spread[held] / whole.spread * cells.weight[held] / cells.weight[held].mean())
    correlations: Floats = products / (products[0] + within.sum())
    correlations[0] = 1
    return correlations
