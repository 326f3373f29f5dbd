"""Quantiles of correlated data, from the sampled value of each cell."""

from dataclasses import replace

import numpy as np

from ssa.inference.auto.thresholds import BATCHES
from ssa.inference.batches import Batches, batches_of
from ssa.inference.interval import Uncertainty, uncertainty
from ssa.inference.views import Views, views_of
from ssa.result import Quantile
from ssa.series.arrays import Bools
from ssa.series.store import Grid

FEWEST_BEYOND = 20  # values; the share of fewer is far from normal
FEWEST_BATCHES_BEYOND = 10  # so that those values come from several episodes


def widening(grid: Grid, cut: int, error: Uncertainty) -> float:
    """The width of the mean's interval, as a multiple of what its batches alone would give."""
    views = views_of(grid)
    plain = sum(uncertainty(batches_of(views, cut, BATCHES), views.unit).margins(0.95))
    return max(1.0, sum(error.margins(0.95)) / plain) if plain else 1.0


def quantile(grid: Grid, cut: int, p: float, confidence: float, stretch: float = 1.0) -> Quantile:
    """The quantile after `cut` cells; withheld where too few values, or too few episodes, lie beyond it.

    The share of values up to the quantile is a mean, so it gets a mean's interval, and the quantiles at
    the ends of that are the bounds (Woodruff, 1952). That interval is made `stretch` times as wide.
    """
    cells = grid.cells
    held = cells.weight[:, cut:] > 0
    values, weights = cells.sample[:, cut:][held], cells.weight[:, cut:][held]
    if len(values) * min(p, 1 - p) < FEWEST_BEYOND:
        return Quantile(p)
    order = values.argsort()
    reached = weights[order].cumsum()

    def at(share: float) -> float:
        return float(values[order[min(int(reached.searchsorted(share * reached[-1])), len(order) - 1)]])

    value = at(p)
    # With ties, the shares below and up to the quantile differ, and each decides one bound.
    shares = (cells.sample < value, cells.sample <= value)
    batches = [batches_of_share(grid, cut, share) for share in shares]
    beyond = batches[0].weights[0] - batches[0].sums[0] if p >= 0.5 else batches[1].sums[0]
    # Runs that happen to miss the rare episodes underrate both the tail and its error: the wider margin
    # serves on both sides.
    below, above = (stretch * max(uncertainty(part, 1.0).margins(confidence)) for part in batches)
    if (beyond > 1e-9).sum() < FEWEST_BATCHES_BEYOND or p - below < 0 or p + above > 1:
        return Quantile(p)
    return Quantile(p, value, at(p - below), at(p + above))


def batches_of_share(grid: Grid, cut: int, holds: Bools) -> Batches:
    """The batches, after the cut, of the share of the cells for which something `holds`."""
    kept = grid.cells.weight[:, cut:]
    relative = np.stack([grid.cells.weight / kept[kept > 0].mean()] * 3)
    views = Views(relative, relative, grid.sizes / grid.width, 1.0, np.zeros(3))
    return batches_of(replace(views, sums=relative * holds), cut, BATCHES)
