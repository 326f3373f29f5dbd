"""Runs that rise and fall together, as with a shared input trace. They are worth little more than one."""

import math

from ssa.inference.views import RANK, Views
from ssa.series.cells import Cells
from ssa.series.store import Grid

FEWEST_STEPS = 8
CLEAR_SCORE, SKEW_ALLOWANCE = 4.0, 6.0  # the limit for n steps is the first, plus the second over √n
NOTABLE_EXCESS = 0.3  # by this share, the variance of the runs' sum must exceed that of independent runs


def share_their_noise(views: Views, typical: int) -> bool:
    """Whether the steps between neighbouring stretches, of any one length, agree in sign among the runs.

    Only the later half counts, and a steady rise does not, since runs have their start-up in common.
    """
    if len(views.sizes) < 2:
        return False
    sums = views.sums[RANK, :, typical // 2 : typical - 1]
    while (count := sums.shape[1] // 2) >= FEWEST_STEPS:
        first, second = sums[:, 0 : 2 * count : 2], sums[:, 1 : 2 * count : 2]
        steps = second - first
        squares = (steps - steps.mean(axis=1, keepdims=True)) ** 2
        alone, together = squares.sum(axis=0), count * steps.sum(axis=0).var()
        excess = together - alone.sum() - count * len(sums) ** 2 * views.cycle_noise[RANK]
        error = math.sqrt(
            2 * max(0, alone @ alone - (squares**2).sum())
        )  # if the signs were a matter of chance
        if excess > max(
            NOTABLE_EXCESS * alone.sum(), (CLEAR_SCORE + SKEW_ALLOWANCE / count**0.5) * error, 1e-9
        ):
            return True
        sums = first + second
    return False


def as_one_run(grid: Grid) -> Grid:
    """The grid whose cells each pool that moment of all runs."""
    cells = Cells(grid.cells.fields.swapaxes(1, 2)).merged(len(grid.lengths))
    return Grid(Cells(cells.fields.swapaxes(1, 2)), grid.width, grid.lengths.max(keepdims=True))
