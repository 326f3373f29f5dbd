"""How far a mean may be off if the values seldom or never leave their usual one, as with a share near 100%.

The variance of so few events says nothing, but their count does.
"""

import math

import numpy as np

from ssa.inference.degenerate import STRETCHES, has_few_events
from ssa.inference.distributions import normal_beyond
from ssa.inference.estimate import Margins, MarginsAt
from ssa.series.arrays import median
from ssa.series.cells import Cells
from ssa.series.store import Grid

SHARE_ENDS = {0.0: 1.0, 1.0: 1.0, 100.0: 100.0}  # the values at which a share may rest, each with its range


def unseen_events(grid: Grid, cut: int, rows_a_run: float | None) -> MarginsAt | None:
    """How far the events that are yet to come may move the mean. None unless there are few after the cut.

    With `rows_a_run`, the values are those of terminating runs. Each of these, or else each of some long
    stretches, is taken to have an event or not by chance. One yet to come may be larger than any so far:
    it is given the geometric mean of the largest one and the whole range.
    """
    cells, whole = grid.cells[cut:], grid.pooled_from(cut)
    if not whole.weight or not (whole.low == whole.high or has_few_events(grid, cut)):
        return None
    held = cells.weight > 0
    usual = median(cells.sample[held])
    observations = float(grid.sizes[:, cut:][held].sum())
    if rows_a_run is None and float(whole.weight).is_integer():  # a condition may have ruled out many rows
        observations = min(observations, float(whole.weight))
    if whole.low == whole.high:
        return none_seen(usual, observations, rows_a_run)
    parts = Cells(cells.fields[:, held])
    parts = parts if rows_a_run else parts.merged(math.ceil(len(parts) / STRETCHES))
    count = observations if rows_a_run else len(parts)
    events = int(((parts.low != usual) | (parts.high != usual)).sum())
    extent = max(float(whole.high - whole.low), SHARE_ENDS.get(usual, 0.0))
    largest = float(np.abs(parts.average - usual).max()) * len(parts) / count
    return _margins(
        events, math.sqrt(largest * extent) / count, bool(whole.low < usual), bool(whole.high > usual)
    )


def none_seen(value: float, observations: float, rows_a_run: float | None) -> MarginsAt | None:
    """As `unseen_events`, for a constant. The largest event is taken to be a single row at the other end.

    A constant that is no end of a share has no events to come.
    """
    if value not in SHARE_ENDS:
        return None
    count = observations if rows_a_run else min(STRETCHES, observations)
    size = SHARE_ENDS[value] / math.sqrt(rows_a_run or observations / count)
    return _margins(0, size / count, value > 0, value == 0)


def _margins(events: int, shift: float, may_fall: bool, may_rise: bool) -> MarginsAt:
    """Where each further event would `shift` the mean by so much."""

    def margins(confidence: float) -> Margins:
        more = shift * (most_expected(events, (1 - confidence) / 2) - events)
        return more * may_fall, more * may_rise

    return margins


def most_expected(events: float, chance: float) -> float:
    """The mean of the Poisson count that is at most `events` with this chance, after Wilson and Hilferty."""
    count = events + 1
    return count * (1 - 1 / (9 * count) + normal_beyond(chance) / (3 * math.sqrt(count))) ** 3
