"""Kinds of data that the other steps would misread: rare events, heavy tails, copied runs."""

import math

import numpy as np

from ssa.series.arrays import Floats, median
from ssa.series.cells import Cells
from ssa.series.store import Grid

SMALLEST_JUMP = 0.04  # of the range; rounding makes smaller steps
FEWEST_EVENTS = 10  # a count of fewer is uncertain by more than a third
FEWEST_STRETCHES, STRETCHES = 8, 64  # the events must be spread over so many of so many parts of the data
TAIL_SHARE, FEWEST_IN_TAIL, MOST_IN_TAIL = 0.1, 30, 200  # Hill's estimate is then good to about a fifth
EARLY_PARTS = 1024  # the spread at the very start is that of the first 1/1024 of a run


def has_few_events(grid: Grid, cut: int) -> bool:
    """Whether too few cells after the cut, or too few stretches, hold anything but the usual value."""
    cells = grid.cells[cut:]
    held = cells.weight > 0
    low, high = cells.low[held], cells.high[held]
    usual = np.partition(low, len(low) // 2)[len(low) // 2]
    events = np.flatnonzero((low != usual) | (high != usual) | (cells.extra[held] != 0))
    stretches = int(np.count_nonzero(np.bincount(events * STRETCHES // len(low))))
    return len(events) + 1 < len(low) and (len(events) < FEWEST_EVENTS or stretches < FEWEST_STRETCHES)


def jumps_from_rest(steps: Floats, extent: float) -> bool:
    """Whether a run has moved, stood still and then leapt, as an idle queue does and no smooth curve."""
    rested = (steps[..., :-1] == 0) & (steps[..., :-1] != 0).cumsum(axis=-1).astype(bool)
    return bool((rested & (np.abs(steps[..., 1:]) > SMALLEST_JUMP * extent)).any())


def tail_index(grid: Grid, cut: int, *, upper: bool) -> float:
    """Hill's estimate of the exponent of one tail, from the extremes of the cells.

    Below 2, the variance is infinite. The estimate is infinite where there is too little tail to tell.
    """
    cells = grid.cells[cut:]
    held = cells.weight > 0
    if TAIL_SHARE * held.sum() < FEWEST_IN_TAIL:
        return math.inf
    middle = median(cells.sample[held])
    excess = cells.high[held] - middle if upper else middle - cells.low[held]
    count = min(MOST_IN_TAIL, int(TAIL_SHARE * np.count_nonzero(excess > 0)))
    if count < FEWEST_IN_TAIL:
        return math.inf
    threshold, *largest = np.log(np.partition(excess, -count - 1)[-count - 1 :])
    slope = float(np.mean(largest) - threshold)
    return 1 / slope if slope > 0 else math.inf


def spreads(grid: Grid, parts: int) -> tuple[float, float]:
    """The standard deviation in the first of so many parts of the run, and in the rest."""
    early = max(1, grid.typical // parts)
    return float(grid.cells[:early].pooled().spread), float(grid.cells[early:].pooled().spread)


def distinct_replications(grid: Grid) -> list[int]:
    """The rows of the replications that are not copies of a longer or an earlier one.

    Runs that hardly change, such as those of a rare event, may agree by chance, and never count as copies.
    """
    if len(grid.lengths) == 1:
        return [0]
    whole = grid.lengths // grid.width
    comparable = whole[whole >= min(32, whole.max())]
    common = grid.cells.mean[:, : comparable.min()]
    later = common[:, common.shape[1] // 2 :]
    lively = (np.diff(later) != 0).sum(axis=1) >= 15
    seen: dict[bytes | int, int] = {}
    for row in np.argsort(-grid.lengths, kind="stable").tolist():
        seen.setdefault(common[row].tobytes() if lively[row] else row, row)
    return sorted(seen.values())


def is_zero_or_one(whole: Cells) -> bool:
    """Whether the pooled values are 0 and 1 alone. Any others between those would have less variance."""
    is_within = bool(whole.low == 0 and whole.high == 1)
    return is_within and math.isclose(float(whole.spread) ** 2, float(whole.average * (1 - whole.average)))
