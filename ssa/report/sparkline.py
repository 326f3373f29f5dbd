"""A metric's course over time, in a few characters."""

import numpy as np

from ssa.series.cells import Cells
from ssa.series.store import Grid

BARS = "▁▂▃▄▅▆▇█"


def sparkline(grid: Grid, length: int = 16) -> str:
    """The mean over the replications from start to end.

    The scale spans at least one late standard deviation, so that a steady metric looks flat.
    """
    cells = grid.cells
    if not len(cells):
        return ""
    stretches = cells.merged(-(-len(cells) // length))
    means = Cells(stretches.fields.swapaxes(1, 2)).merged(len(grid.lengths)).average.ravel()
    known = means[np.isfinite(means)]
    if not len(known):
        return ""
    span = max(np.ptp(known), float(cells[len(cells) // 2 :].pooled().spread)) or 1.0
    levels = 0.5 + (means - (known.min() + known.max()) / 2) / span
    return "".join(" " if np.isnan(level) else BARS[min(7, max(0, int(level * 8 - 0.5)))] for level in levels)
