"""Kolmogorov and Smirnov's test for two samples, whose values may be weighted and correlated."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from scipy import special

from ssa.inference.degenerate import distinct_replications
from ssa.inference.interval import uncertainty
from ssa.inference.quantiles import batches_of_share
from ssa.series.arrays import Floats
from ssa.series.store import Grid

MARKS = np.linspace(0.1, 0.9, 9)  # the quantiles at which the correlation is measured


@dataclass(frozen=True)
class Values:
    """Values that are worth `size` independent ones. Without `weights`, they are independent."""

    values: Floats
    size: float
    weights: Floats | None = None

    def shares_up_to(self, marks: Floats) -> Floats:
        order = self.values.argsort()
        reached = np.arange(1.0, len(order) + 1) if self.weights is None else self.weights[order].cumsum()
        shares: Floats = np.append(0, reached / reached[-1])[self.values[order].searchsorted(marks, "right")]
        return shares


def values_of(grid: Grid, cut: int, most: float) -> Values:
    """The sampled value of each cell after `cut`, which together are worth at most `most` independent ones.

    The share of the values up to a mark is a mean, whose error tells how many independent values would give
    the same. The least such number over several marks counts.
    """
    grid = grid.only([row for row in distinct_replications(grid) if grid.lengths[row]])
    cells, held = grid.cells, grid.cells.weight[:, cut:] > 0
    values, weights = cells.sample[:, cut:][held], cells.weight[:, cut:][held]
    sizes = [most, len(values) / float(np.square(weights / weights.mean()).mean())]
    for mark in np.unique(np.quantile(values, MARKS, method="lower")):
        if mark < values.max():
            batches = batches_of_share(grid, cut, cells.sample <= mark)
            share = float(np.average(values <= mark, weights=weights))
            sizes.append(share * (1 - share) / (uncertainty(batches, 1.0).standard_error ** 2 or 1e-300))
    return Values(values, min(sizes), weights)


def kolmogorov_smirnov(first: Values, second: Values) -> tuple[float, float]:
    """The largest distance between the two distribution functions, and its p-value."""
    if first.weights is None and second.weights is None:
        from scipy import stats  # slow to import

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # where the exact p-value yields to its limit
            test = stats.ks_2samp(first.values, second.values)
        return float(test.statistic), float(test.pvalue)
    marks = np.append(first.values, second.values)
    distance = float(np.abs(first.shares_up_to(marks) - second.shares_up_to(marks)).max())
    return distance, float(special.kolmogorov(distance / math.sqrt(1 / first.size + 1 / second.size)))
