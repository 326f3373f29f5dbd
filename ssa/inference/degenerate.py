"""Kinds of series that the batch checks would misread: constant, rarely changing, cumulative, copied."""

import math
import re

import numpy as np

from ssa.series.arrays import Floats
from ssa.series.store import Grid

FEWEST_EVENTS = 10
FEWEST_STRETCHES = 8  # of 64
CUMULATIVE_NAME = re.compile(r"cumul|(running|cum)[ _.-]?(mean|av|total|sum)", re.IGNORECASE)


def constant_from(grid: Grid) -> int | None:
    """The cell from which all values are equal, or None.

    The values must be equal for the whole later half, and those before must look like a warm-up: not like
    rare events that fell early, nor like a random walk that has met a bound.
    """
    cells, length = grid.cells, grid.typical
    held = cells.weight > 0
    last = np.flatnonzero(held.any(axis=0))[-1]
    level = cells.low[held[:, last].argmax(), last]
    differs = held & ((cells.low != level) | (cells.high != level) | (cells.extra != 0))
    if not differs.any():
        return 0
    start = int(np.flatnonzero(differs.any(axis=0))[-1]) + 1
    if start > length / 2 or cells.extra[:, start:].any():
        return None
    # A few rare events can all fall early by chance.
    bursts = int((np.diff(differs.astype(np.int8), prepend=0) == 1).sum())
    if not (differs[:, 0].all() or start <= length / 32 or (start / length) ** bursts < 1e-3):
        return None
    # A series that has met its bound before, or strayed there, may be a clipped random walk. That stays away
    # for the rest of the run with a chance that the arcsine law gives.
    before = differs[:, ::-1].cumsum(axis=1)[:, ::-1] > 0
    met = before & held & ((cells.low == level) | (cells.high == level))
    bound = level in (cells.low[held].min(), cells.high[held].max())
    chance = (2 / math.pi * math.asin(math.sqrt(start / length))) ** len(differs)
    walks = met.sum(axis=1).max() > 1 or _is_random_walk(cells.mean[differs[:, start - 1].argmax(), :start])
    return None if bound and walks and chance > 0.005 else start


def _is_random_walk(path: Floats) -> bool:
    """Whether a path looks like a random walk: it has no clear direction, and no step is taken back."""
    if len(path) < 32:
        return False
    steps = np.diff(path) / (np.abs(np.diff(path)).max() or 1)
    return bool(steps.sum() ** 2 < 12 * (steps @ steps) and steps[1:] @ steps[:-1] > -0.1 * (steps @ steps))


def has_few_events(grid: Grid, cut: int) -> bool:
    """Whether too few cells after the cut, or too few stretches, hold anything but the usual value."""
    cells = grid.cells[cut:]
    held = cells.weight > 0
    low, high = cells.low[held], cells.high[held]
    usual = np.partition(low, len(low) // 2)[len(low) // 2]
    events = np.flatnonzero((low != usual) | (high != usual) | (cells.extra[held] != 0))
    stretches = int(np.count_nonzero(np.bincount(events * 64 // len(low))))
    return len(events) < FEWEST_EVENTS or stretches < FEWEST_STRETCHES


def tail_index(grid: Grid, cut: int, *, upper: bool) -> float:
    """Hill's estimate of the exponent of one tail, from the extremes of the cells.

    Below 2, the variance is infinite. The estimate is infinite where there is too little tail to tell.
    """
    cells = grid.cells[cut:]
    held = cells.weight > 0
    middle = np.median(cells.sample[held])
    excess = cells.high[held] - middle if upper else middle - cells.low[held]
    count = min(200, int(np.count_nonzero(excess > 0)) // 10)
    if count < 30:
        return math.inf
    threshold, *largest = np.log(np.partition(excess, -count - 1)[-count - 1 :])
    slope = float(np.mean(largest) - threshold)
    return 1 / slope if slope > 0 else math.inf


def spreads(grid: Grid, parts: int) -> tuple[float, float]:
    """The standard deviation in the first of so many parts of the run, and in the rest."""
    early = max(1, grid.typical // parts)
    return float(grid.cells[:early].pooled().spread), float(grid.cells[early:].pooled().spread)


def levels_off(grid: Grid) -> bool:
    """Whether the later half moves one way without noise, and has all but stopped: a smooth transient."""
    end = grid.typical - 1
    steps = np.diff(grid.cells.mean[(grid.cells.weight[:, :end] > 0).all(axis=1), end // 2 : end])
    third, fourth = (np.abs(part).sum() for part in np.array_split(steps, 2, axis=1))
    return bool(((steps >= 0).all() or (steps <= 0).all()) and 0 < fourth < 0.2 * third)


def is_running_total(grid: Grid) -> bool:
    """Whether no value is ever below an earlier one, and most replications still rise in the later half."""
    cells = grid.cells
    pairs = (cells.weight[:, 1:] > 0) & (cells.weight[:, :-1] > 0)
    rises = (pairs & (cells.high[:, 1:] > cells.high[:, :-1]))[:, grid.typical // 2 :]
    falls = pairs & (cells.low[:, 1:] < cells.high[:, :-1])
    return not falls.any() and int(rises.sum()) >= max(4, len(pairs))


def is_running_mean(grid: Grid) -> bool:
    """Whether the series moves in small random steps that keep shrinking, as each new value counts less."""
    end = grid.typical - 1
    levels = grid.cells.mean[(grid.cells.weight[:, :end] > 0).all(axis=1), end // 16 : end]
    if levels.shape[1] < 32 or not levels.size:
        return False
    steps = np.diff(levels)
    # Only real steps count: those of a clipped random walk grow rarer, but no smaller.
    quarters = np.array_split(np.abs(steps), 4, axis=1)
    first, second, third, fourth = (part.sum() / max(1, np.count_nonzero(part)) for part in quarters)
    shrinking = fourth < 0.7 * first and fourth < 0.9 * second and third < 0.85 * first
    smooth = np.abs(steps).mean() < 0.4 * np.abs(levels - levels.mean()).mean()
    late = steps[:, steps.shape[1] // 2 :]
    rises, falls = (late > 0).mean(), (late < 0).mean()
    return bool(shrinking and smooth and min(rises, falls) > 0.02 and rises + falls > 0.25)


def distinct_replications(grid: Grid) -> list[int]:
    """The rows of the replications that are not copies of a longer or an earlier one.

    Runs that hardly change, such as those of a rare event, may agree by chance, and never count as copies.
    """
    whole = grid.lengths // grid.width
    comparable = whole[whole >= min(32, whole.max())]
    common = grid.cells.mean[:, : comparable.min()]
    later = common[:, common.shape[1] // 2 :]
    lively = (np.diff(later) != 0).sum(axis=1) >= 15
    seen: dict[bytes | int, int] = {}
    for row in np.argsort(-grid.lengths, kind="stable").tolist():
        seen.setdefault(common[row].tobytes() if lively[row] else row, row)
    return sorted(seen.values())
