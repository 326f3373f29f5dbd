"""Values far outside all others, such as an overflowed counter. They hide whatever the others do."""

from dataclasses import replace

import numpy as np

from ssa.inference.degenerate import FEWEST_EVENTS
from ssa.inference.finding import Wild
from ssa.series.arrays import median
from ssa.series.cells import Cells
from ssa.series.store import Grid

GAP = 10  # a wild value lies so many times as far from the median as any ordinary one
MOST_WILD = 0.1  # of the cells


def wild_values(grid: Grid, cut: int) -> tuple[Wild, Grid] | None:
    """The wild values after the cut, and the grid with an ordinary cell in place of each that holds one."""
    cells = grid.cells[cut:]
    held = cells.weight > 0
    middle = median(cells.mean[held])
    distances = np.where(held, np.maximum(cells.high - middle, middle - cells.low), 0)
    most = min(max(1, int(MOST_WILD * held.sum())), distances.size - 1)
    furthest = np.sort(np.partition(distances, -most - 1, axis=None)[-most - 1 :])
    gaps = np.flatnonzero((furthest[1:] > GAP * furthest[:-1]) & (furthest[:-1] > 0))
    if not len(gaps):
        return None
    is_wild = distances > furthest[gaps[0]]
    if is_wild[:, 0].any():  # the end of a start-up
        return None
    before = np.maximum.accumulate(np.where(is_wild, 0, np.arange(len(cells))), axis=1)
    fields = grid.cells.fields.copy()
    fields[1:7, :, cut:] = np.take_along_axis(cells.fields[1:7], before[None], axis=2)
    tamed = replace(grid, cells=Cells(fields))
    rest, count = tamed.pooled_from(cut), int(is_wild.sum())
    run, cell = (int(place) for place in np.unravel_index(distances.argmax(), distances.shape))
    value = max(cells.low[run, cell], cells.high[run, cell], key=lambda end: abs(end - middle))
    decides = count < FEWEST_EVENTS and abs(grid.pooled_from(cut).average - rest.average) > rest.spread
    return Wild(run, cut + cell, float(value), count, float(rest.average), bool(decides)), tamed
