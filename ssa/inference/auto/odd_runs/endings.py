"""Runs that stop changing: a constant after a warm-up, or noise that freezes."""

import numpy as np

from ssa.inference.auto.thresholds import FEWEST_IN_ALL
from ssa.inference.finding import Change
from ssa.series.arrays import Bools, Floats
from ssa.series.cells import Cells
from ssa.series.store import Grid

NOISY_PATH = 2.0  # a noisy path is longer than so many times its range; a mere approach to a level is not
FEWEST_MOVES = 8  # with fewer changes of value, a series is not noisy
FADED_STEP = 0.01  # steps that have shrunk to this share of the largest ones have died away by themselves
LONGER_PAUSE = 4  # a pause is a freeze once it is so many times as long as any before
SHORTEST_FREEZE, LEAST_FROZEN = 8, 0.01  # in cells, and as a share of the run
START_UP_SHARE = 1 / 32  # of the run; whatever happens only so early is a start-up
SIGNIFICANCE = 1e-3  # of the test that bursts fall earlier in the run than chance would put them


def constant_from(grid: Grid) -> int | None:
    """The cell from which all values are equal, if that is the whole later half and ends a warm-up.

    Rare events that happened to fall early are no warm-up.
    """
    cells, length = grid.cells, grid.typical
    if not _ends_still(grid, 2).any() and length > 4:
        return None
    held = cells.weight > 0
    last = np.flatnonzero(held.any(axis=0))[-1]
    level = cells.low[held[:, last].argmax(), last]
    differs = held & ((cells.low != level) | (cells.high != level) | (cells.extra != 0))
    if not differs.any():
        return 0
    start = int(np.flatnonzero(differs.any(axis=0))[-1]) + 1
    if start > length / 2 or cells.extra[:, start:].any() or grid.sizes[:, start:].sum() < FEWEST_IN_ALL:
        return None
    bursts = int((np.diff(differs.astype(np.int8), prepend=0) == 1).sum())
    approach = differs[:, 0].all() and bursts == len(differs)
    by_chance = not (
        approach or start <= START_UP_SHARE * length or (start / length) ** bursts < SIGNIFICANCE
    )
    return None if by_chance else start


def freeze(grid: Grid) -> Change | None:
    """Where a noisy run has stopped changing for good: the earliest such place of any run."""
    if not _ends_still(grid, 3).any():
        return None
    cells = grid.cells
    held = cells.weight > 0
    moves = np.where(held, cells.high - cells.low, 0)
    moves[:, 1:] = np.maximum(moves[:, 1:], np.abs(np.diff(cells.mean)) * (held[:, 1:] & held[:, :-1]))
    ends = -(-grid.lengths // grid.width)
    starts = moves.shape[1] - (moves[:, ::-1] > 0).argmax(axis=1)
    long = ends - starts >= np.maximum(SHORTEST_FREEZE, LEAST_FROZEN * ends)
    if not long.any():
        return None
    if (2 * starts > ends).any():  # or else the later half of every run stands still, whatever came before
        long &= ends - starts > LONGER_PAUSE * _longest_pause(moves > 0)
    frozen = [
        int(run)
        for run in np.flatnonzero(long)
        if _is_noisy(
            moves[run, : starts[run]], cells.high[run, held[run]].max() - cells.low[run, held[run]].min()
        )
    ]
    if not frozen:
        return None
    run = min(frozen, key=lambda run: starts[run])
    return Change(int(starts[run]), run if len(ends) > 1 else None, 2 * len(frozen) <= len(ends))


def _ends_still(grid: Grid, count: int) -> Bools:
    """Per run, whether its last `count` cells are equal. This quick test spares most runs the others."""
    last = np.maximum((grid.lengths[:, None] - 1) // grid.width - np.arange(count), 0)
    cells = Cells(grid.cells.fields[:, np.arange(len(last))[:, None], last])
    held = cells.weight > 0
    still: Bools = cells.low.min(1, where=held, initial=np.inf) >= cells.high.max(
        1, where=held, initial=-np.inf
    )
    return still


def _longest_pause(moved: Bools) -> int:
    """The most cells between two moves of one run."""
    runs, places = np.nonzero(moved)
    return int(np.diff(places)[np.diff(runs) == 0].max(initial=0))


def _is_noisy(moves: Floats, extent: float) -> bool:
    moves = moves[moves > 0]
    if len(moves) < FEWEST_MOVES:
        return False
    quarter = len(moves) // 4
    faded = np.median(moves[-quarter:]) < FADED_STEP * np.sort(moves)[-quarter]
    return bool(moves.sum() > NOISY_PATH * extent and not faded)
