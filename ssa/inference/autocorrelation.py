"""The effective size of correlated values, by the initial monotone sequence of Geyer (Stat. Sci. 7, 1992)."""

import numpy as np

from ssa.series.arrays import Floats
from ssa.series.cells import Cells

DISAGREEMENT = 2.0  # chance seldom makes the estimates from cells and from batches differ by this factor
MOST_WORTH = 20  # independent values for each one


def lagged_products(deviations: Floats) -> Floats:
    """For each lag from 0, the sum of the products of values so far apart in a row."""
    length = deviations.shape[1]
    size = 1 << (2 * length - 1).bit_length()
    return np.fft.irfft((np.abs(np.fft.rfft(deviations, size)) ** 2).sum(axis=0))[:length]


def relative_deviations(cells: Cells, whole: Cells) -> Floats:
    """Each cell's deviation from `whole`, the cells pooled, in standard deviations and weighted."""
    deviations: Floats = (
        cells.deviations(whole.average) / whole.spread / cells.weight[cells.weight > 0].mean()
    )
    return deviations


def variance_of_mean(deviations: Floats, count: int) -> float:
    """The variance of the mean of `count` deviations from that mean. Rows are runs, padded with zeros."""
    length = deviations.shape[1]
    covariances = lagged_products(deviations) / count
    pairs = np.minimum.accumulate(covariances[0 : length - 1 : 2] + covariances[1:length:2])
    pairs = pairs[pairs > 0]
    # Deviations from their own mean are less correlated than the values, by about this factor.
    correction = 1 + 4 * len(pairs) / count
    return float((2 * pairs.sum() - covariances[0]) * correction / count)


def effective_size(kept: Cells, whole: Cells, batch_offsets: Floats, count: int) -> float | None:
    """How many independent values the `count` values in these cells are worth.

    None if they are all equal, or cancel so well that the number would mean nothing, as in a clean cycle.
    `whole` is the cells pooled. The cells give the more precise estimate. But it stops at the first dip of
    the correlation, and so misses a faint slow component and misreads a cycle. The batch means show those.
    """
    if not whole.spread or len(batch_offsets) < 2:
        return None
    fine = variance_of_mean(relative_deviations(kept, whole), int((kept.weight > 0).sum()))
    batches = batch_offsets / whole.spread
    coarse = max(variance_of_mean(batches[None], len(batches)), float(batches @ batches) / len(batches) ** 2)
    variance = fine if coarse / DISAGREEMENT < fine < coarse * DISAGREEMENT else coarse
    return 1 / min(variance, 1) if variance * count * MOST_WORTH > 1 else None
