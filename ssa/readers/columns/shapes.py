"""Tests on the shape of a column's first values. Damaged fields are infinite, and missing ones NaN."""

import numpy as np

from ssa.series.arrays import Floats

# A clock that goes back after fewer rows than this is out of order, and has not begun a new run.
_SHORTEST_RUN = 20


def starts_over(time: float, before: float, first: float, rows: int) -> bool:
    """Whether a clock that goes back, after `rows` rows from `first` to `before`, begins a new run."""
    return time == first or (rows >= _SHORTEST_RUN and abs(time - first) <= 0.1 * (before - first))


def first_run(values: Floats) -> Floats:
    """The finite values before they start over, as a clock does in runs written one after the other."""
    values = values[np.isfinite(values)]
    for falls, row in enumerate((np.flatnonzero(values[1:] < values[:-1]) + 1).tolist()):
        time, before, first = values[[row, row - 1, 0]].tolist()
        if row > 2 + 4 * falls and starts_over(time, before, first, row):
            return values[:row]
    return values


def long_run(values: Floats) -> Floats:
    """The first run, or all finite values where they start over so soon that they may be a cycle."""
    run = first_run(values)
    return run if len(run) >= _SHORTEST_RUN else values[np.isfinite(values)]


def ascends(values: Floats) -> bool:
    """Whether the values grow and never fall."""
    return len(values) > 1 and bool(values[-1] > values[0]) and not (values[1:] < values[:-1]).any()


def follows_rows(values: Floats) -> bool:
    """Whether the values ascend or descend, at least nearly, as records do that are written late."""
    if len(values) < 6 or values.min() == values.max():
        return ascends(values)
    ranks = np.searchsorted(np.sort(values), values)
    return ascends(values) or abs(np.corrcoef(ranks, np.arange(len(values)))[0, 1]) > 0.8


def is_even(values: Floats, tolerance: float = 1e-3, share: float = 1.0) -> bool:
    """Whether that share of the steps are equal, and not zero."""
    steps = np.diff(values / 8)  # scaled against overflow
    usual = float(np.median(steps)) if len(steps) > 1 else 0.0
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
