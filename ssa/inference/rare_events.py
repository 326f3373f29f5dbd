"""How far a mean may be off if the values seldom or never leave their usual one, as with a share near 100%.

The variance of so few events says nothing, but their count does.
"""

import math
from collections.abc import Callable

import numpy as np

from ssa.inference.degenerate import STRETCHES, has_few_events
from ssa.inference.distributions import normal_beyond
from ssa.inference.estimate import Margins
from ssa.series.arrays import median
from ssa.series.cells import Cells
from ssa.series.store import Grid

SHARE_ENDS = {0.0: 1.0, 1.0: 1.0, 100.0: 100.0}  # the values at which a share may rest, each with its range

Unseen = Callable[
    [float], Margins
]  # at a confidence, how far the events that are yet to come may move a mean


def unseen_events(grid: Grid, cut: int, rows_a_run: float | None) -> Unseen | None:
    """None unless there are few events after the cut. A constant that is no end of a share has none to come.

    With `rows_a_run`, the values are those of terminating runs. Each of these, or else each of some long
    stretches, is taken to have an event or not by chance. One yet to come may be larger than any so far: it is
    given the geometric mean of the largest one and the whole range.
    """
    cells, whole = grid.cells[cut:], grid.pooled_from(cut)
    if not whole.weight or not (whole.low == whole.high or has_few_events(grid, cut)):
        return None
    held = cells.weight > 0
    usual = median(cells.sample[held])
    if not (extent := max(float(whole.high - whole.low), SHARE_ENDS.get(usual, 0.0))):
        return None
    parts, observations = Cells(cells.fields[:, held]), float(grid.sizes[:, cut:][held].sum())
    if rows_a_run is None:
        if float(whole.weight).is_integer():  # a condition may have ruled out many rows
            observations = min(observations, float(whole.weight))
        parts = parts.merged(math.ceil(len(parts) / STRETCHES))
    count = len(parts) if rows_a_run is None else observations
    is_event = (parts.low != usual) | (parts.high != usual)
    events, rows = int(is_event.sum()), rows_a_run or observations / count
    largest = np.abs(parts.average - usual).max() * len(parts) / count / extent if events else 1 / rows
    size = extent * math.sqrt(min(1, largest))
    may_fall = whole.low < usual or (usual > 0 and not events)
    may_rise = whole.high > usual or not may_fall

    def margins(confidence: float) -> Margins:
        more = size * (_most_expected(events, (1 - confidence) / 2) - events) / count
        return more * may_fall, more * may_rise

    return margins


def _most_expected(events: int, chance: float) -> float:
    """The mean of the Poisson count that is at most `events` with this chance, after Wilson and Hilferty."""
    count = events + 1
    return count * (1 - 1 / (9 * count) + normal_beyond(chance) / (3 * math.sqrt(count))) ** 3
