"""Tests for two samples: Kolmogorov and Smirnov's, for weighted and correlated values too, and rank tests."""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ssa.inference.degenerate import distinct_replications
from ssa.inference.estimate.batch_means import share_of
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
            share, _ = share_of(grid, cut, cells.sample <= mark)
            sizes.append(share.value * (1 - share.value) / (share.standard_error**2 or 1e-300))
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


@dataclass(frozen=True)
class RankTest:
    """The `statistic` of the printed tables, its p-value, and the least one that samples of these
    sizes could give. `direction` is positive where the second sample ranks higher."""

    statistic: float
    p_value: float
    least_p_value: float
    direction: float


def mann_whitney(first: Floats, second: Floats, alternative: Any = "two-sided") -> RankTest:
    """Mann and Whitney's U test, for independent samples. The `alternative` is said of the second."""
    from scipy import stats  # slow to import

    duels, least = len(first) * len(second), 1 / float(special.comb(len(first) + len(second), len(first)))
    least *= 1 + (alternative == "two-sided")
    if np.ptp(np.append(first, second)) == 0:
        return RankTest(duels / 2, 1.0, least, 0.0)
    test = stats.mannwhitneyu(
        second, first, alternative=alternative, method="auto" if duels < 1000 else "asymptotic"
    )
    won = float(test.statistic)
    return RankTest(min(won, duels - won), float(test.pvalue), least, won - duels / 2)


def wilcoxon(first: Floats, second: Floats, alternative: Any = "two-sided") -> RankTest:
    """Wilcoxon's signed-rank test, for pairs. Equal pairs are left out."""
    from scipy import stats

    least, differences = 2.0 ** ((alternative == "two-sided") - len(first)), (second - first)[second != first]
    if not len(differences):
        return RankTest(0.0, 1.0, least, 0.0)
    ranks = stats.rankdata(np.abs(differences))
    p_value, lead = stats.wilcoxon(differences, alternative=alternative).pvalue, ranks @ np.sign(differences)
    return RankTest(float(ranks.sum() - abs(lead)) / 2, float(p_value), least, float(lead))
