"""Running means and totals. They are far smoother than what they sum, so any interval would be too narrow."""

import numpy as np

from ssa.inference.degenerate import jumps_from_rest
from ssa.series.arrays import Floats
from ssa.series.store import Grid

BORDERS = 0, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 1  # of the stretches whose steps are compared
SHORTEST = 16  # cells; fewer prove nothing
TOLERANCE = 1.6  # the factor by which a stretch's steps may miss the size that is expected of them
LARGEST_LATE_STEP = 0.1  # of the range; the later steps of such a series are smaller on average
RAREST_DIRECTION = 0.02  # random steps go up, and go down, more often than this
# The steps of a running mean do not undo each other. Summed over each of so many parts of the later half,
# they keep at least this share of the variance that independent steps would have.
PARTS, LEAST_VARIANCE_KEPT = 12, 0.3


def is_cumulative(grid: Grid, end: int) -> bool:
    """Whether the first `end` cells prove to be a running total or mean."""
    whole = (grid.cells.weight[:, :end] > 0).all(axis=1)
    runs = grid.cells.mean[whole, :end]
    if not runs.size or end < SHORTEST:
        return False
    steps = runs[:, 1:] - runs[:, :-1]
    if not 0 < np.abs(steps[:, end // 2 :]).mean() < LARGEST_LATE_STEP * (extent := np.ptp(runs)):
        return False
    steps /= extent
    borders = [int(share * (end - 1)) for share in BORDERS]
    stretches = list(map(slice, borders, borders[1:]))
    # The means of cells can rise steadily while the values within them go up and down.
    rises = bool((grid.cells.low[whole, 1:end] >= grid.cells.high[whole, : end - 1]).all())
    if rises:
        return _is_total(steps, stretches[2:])
    return _is_mean(steps, stretches) and not jumps_from_rest(steps[:, end // 4 :], 1)


def _sizes(steps: Floats, stretches: list[slice]) -> Floats:
    return np.array(
        [np.abs(steps[:, stretch]).mean() for stretch in stretches if stretch.stop > stretch.start]
    )


def _alike(sizes: Floats) -> bool:
    return bool(0 < sizes.max() <= TOLERANCE**2 * sizes.min())


def _both_ways(steps: Floats) -> bool:
    late = steps[:, steps.shape[1] // 2 :]
    return bool(min((late > 0).mean(), (late < 0).mean()) > RAREST_DIRECTION)


def _is_total(steps: Floats, stretches: list[slice]) -> bool:
    """A total rises by random amounts, and by as much at the end as earlier. A smooth rise proves nothing."""
    changes = np.diff(steps)
    return _alike(_sizes(steps, stretches)) and _both_ways(changes * (np.abs(changes) > 0.01 * steps.mean()))


def _is_mean(steps: Floats, stretches: list[slice]) -> bool:
    """The kth value moves a mean by 1/k of its distance, so k times the steps gives back steady noise.

    And unlike a noise that fades, a mean does not take its steps back.
    """
    undone = steps * np.arange(2, steps.shape[1] + 2)
    changes = np.diff(undone)
    late = undone[:, -(undone.shape[1] // 2) :]
    size = max(1, late.shape[1] // PARTS)
    strides = late[:, : late.shape[1] // size * size].reshape(len(late), -1, size).sum(axis=2)
    wanders = np.mean(strides**2) > LEAST_VARIANCE_KEPT * size * np.mean(late**2)
    return _alike(_sizes(changes, stretches)) and _both_ways(steps) and _both_ways(changes) and bool(wanders)
