"""Three views of a metric: its value, its rank, and the rank of its distance from the middle.

The ranks resist outliers, and the distance shows a changing spread under a constant mean. Ranks are taken
within the later half of the data, the best guess at the long-run distribution.
"""

from dataclasses import dataclass

import numpy as np

from ssa.series.arrays import Bools, Floats, median
from ssa.series.store import Grid

VALUE, RANK, SPREAD = range(3)


@dataclass(frozen=True)
class Views:
    """`sums` is view by replication by cell: each cell's deviation from the centre, times its weight.

    `weights` has that shape too and is 1 for an average cell. `sizes` is the share of a cell that is
    filled. The value view counts in multiples of `unit`. `cycle_noise` is, per view, the variance that a
    cycle adds to the sum of a batch whose borders fall on whole cells.
    """

    sums: Floats
    weights: Floats
    sizes: Floats
    unit: float
    cycle_noise: Floats

    def mean(self, cut: int) -> float:
        """The mean of the value view after so many cells; nan where nothing is left."""
        return float(self.sums[VALUE, :, cut:].sum() / (self.weights[VALUE, :, cut:].sum() or np.nan))


def views_of(grid: Grid) -> Views:
    cells, sizes = grid.cells, grid.sizes / grid.width
    held = cells.weight > 0
    later = held.copy()
    later[:, : grid.typical // 2] = False
    if not later.any():
        later = held
    centre = median(cells.mean[later])
    with np.errstate(over="ignore"):
        offset = np.where(held, cells.mean - centre, 0)
        unit = float(np.abs(offset[later]).mean() + cells.spread[later].mean()) or abs(centre) or 1.0
        # The limits keep the squares finite, however wild a value in the warm-up is.
        value = (offset / unit).clip(-1e100, 1e100)
        distance = np.sqrt(value**2 + (cells.spread / unit).clip(0, 1e100) ** 2)
    typical_weight = cells.weight[later].mean()
    weights = np.array([cells.weight / typical_weight, sizes * held, sizes * held])
    sums = np.array([value, _ranks(value, later), _ranks(distance, later)]) * weights
    sums[VALUE] += cells.extra / typical_weight / unit
    return Views(sums, weights, sizes, unit, np.zeros(3))


def _ranks(values: Floats, reference: Bools) -> Floats:
    """Mid-ranks from -1/2 to 1/2 among the `reference` cells. Values that differ by rounding are tied."""
    rounded = np.rint(values * 2.0**24)
    order = rounded.ravel().argsort()
    ordered = rounded.ravel()[order]
    among = ordered[reference.ravel()[order]]
    ranks = np.empty(values.size)
    ranks[order] = (among.searchsorted(ordered, "left") + among.searchsorted(ordered, "right")) / 2
    return ranks.reshape(values.shape) / len(among) - 0.5
