"""Tests on the shape of a column's first values. Damaged fields are infinite, and missing ones NaN."""

from collections.abc import Callable

import numpy as np

from ssa.readers.text.notations import DAY, HOUR
from ssa.series.arrays import Floats, count_distinct, median

# A clock that goes back after fewer rows than this is out of order, and has not begun a new run.
SHORTEST_RUN = 20


def starts_over(time: float, before: float, first: float, rows: int) -> bool:
    """Whether a clock that goes back, after `rows` rows from `first` to `before`, begins a new run."""
    return time == first or (rows >= SHORTEST_RUN and abs(time - first) <= 0.1 * (before - first))


def first_run(values: Floats) -> Floats:
    """The finite values before they start over, as a clock does in runs written one after the other."""
    values = values[np.isfinite(values)]
    for falls, row in enumerate((np.flatnonzero(values[1:] < values[:-1]) + 1).tolist()):
        time, before, first = values[[row, row - 1, 0]].tolist()
        if row > 2 + 4 * falls and starts_over(time, before, first, row):
            return values[:row]
    return values


def in_each_run(test: Callable[[Floats], bool], values: Floats) -> bool:
    """Whether the first run passes, and most of what follows does too. A count that begins at 0 does not."""
    values, runs = values[np.isfinite(values)], list[Floats]()
    while len(values) and len(runs) < 50:
        runs.append(first_run(values))
        values = values[len(runs[-1]) :]
    if len(runs) < 2 or len(set(map(len, runs[:-1] if runs[2:] else runs))) == 1:
        return bool(runs) and test(runs[0])
    passed = sum(len(run) for run in runs if test(run) and count_distinct(run) > 2)
    return test(runs[0]) and passed > 0.7 * sum(map(len, runs[:-1]))


def long_run(values: Floats) -> Floats:
    """The first run, or all finite values where they start over so soon that they may be a cycle."""
    run = first_run(values)
    return run if len(run) >= SHORTEST_RUN else values[np.isfinite(values)]


def ascends(values: Floats) -> bool:
    """Whether the values grow and never fall."""
    return len(values) > 1 and bool(values[-1] > values[0]) and not (values[1:] < values[:-1]).any()


def follows_rows(values: Floats) -> bool:
    """Whether the values ascend or descend, at least nearly, as records do that are written late."""
    if len(values) < 6 or values.min() == values.max():
        return ascends(values)
    ranks = np.searchsorted(np.sort(values), values)
    return ascends(values) or abs(np.corrcoef(ranks, np.arange(len(values)))[0, 1]) > 0.8


def moves_on(values: Floats) -> bool:
    """Whether the values follow the rows and rest nowhere for long, as the moments of jobs do."""
    return follows_rows(values) and (
        len(values) < 6 or 2 * np.unique(values, return_counts=True)[1].max() <= len(values)
    )


def is_shuffled(values: Floats, *, counts: bool) -> bool:
    """Whether these are the ticks of an even clock in any order: on a grid, and none twice.

    Unless the name says that the column `counts`, measurements on that grid would often have come twice.
    """
    steps = np.diff(np.sort(values[np.isfinite(values)]) / 8)
    if len(steps) < SHORTEST_RUN or steps.min() <= 0 or steps.max() > 1e6 * steps.min():
        return False
    ticks = steps / steps.min()
    expected_ties = len(steps) ** 2 / 2 / ticks.sum()
    return bool(np.abs(ticks - ticks.round()).max() < 0.01 and (counts or expected_ties > 8))


def counts_rows(values: Floats, share: float = 0.5) -> bool:
    """Whether these are whole numbers that always rise, and in this share of the steps by one."""
    steps = np.diff(values / 8) * 8 if np.abs(values).max(initial=0) < 1e15 else np.zeros(1)
    return len(steps) >= SHORTEST_RUN and bool(
        steps.min() >= 1 and (steps == 1).mean() >= share and not (values % 1).any()
    )


def fluctuates(values: Floats) -> bool:
    """Whether the values come back to earlier ones in no fixed turn, unlike the labels of runs."""
    changes, distinct = int((values[1:] != values[:-1]).sum()), count_distinct(values)
    in_turn = bool((values[distinct:] == values[:-distinct]).all())
    return changes > 2 * distinct and not in_turn


def filled(values: Floats, before: float) -> Floats:
    """The values, where a missing one repeats the one above it."""
    values = np.append(before, values)
    above = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))
    return values[above[1:]]


def midnights(times: Floats, before: float) -> Floats:
    """For times of day that follow the one `before`, the seconds of the days that have ended since."""
    steps = np.diff(times, prepend=before)
    days: Floats = DAY * np.cumsum((steps > -DAY) & (steps <= HOUR - DAY), dtype=float)
    return days


def is_even(values: Floats, tolerance: float = 1e-3, share: float = 1.0) -> bool:
    """Whether that share of the steps are equal, and not zero."""
    steps = np.diff(values / 8)  # scaled against overflow
    usual = float(median(steps)) if len(steps) > 1 else 0.0
    return usual != 0 and bool((np.abs(steps - usual) <= tolerance * abs(usual)).mean() >= share)


def moves_by_one(values: Floats) -> bool:
    """Whether this is a whole number that goes up and down in steps of one, as a queue's length does."""
    values = values[np.abs(values) < 1e9]
    if len(values) < 10 or (values != np.round(values)).any():
        return False
    steps = np.diff(values)
    moves = steps[steps != 0]
    # Anything with two values moves by one, so a state must also change in nearly every row.
    often = len(moves) > (0.9 if np.ptp(values) == 1 else 0.1) * len(steps)
    return often and bool((np.abs(moves) == 1).mean() > 0.7 and moves.min() < 0)
