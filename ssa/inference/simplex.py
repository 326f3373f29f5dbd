"""Nelder and Mead's search for many maxima at once, as the bootstrap needs it and scipy lacks it."""

from collections.abc import Callable

import numpy as np

from ssa.series.arrays import Floats


def maximum(function: Callable[[Floats], Floats], start: Floats, steps: Floats, rounds: int) -> Floats:
    """`start` has a row of parameters for each search, and `function` gives a value for each such row.

    The first `steps` go along each parameter. A value of NaN counts as the lowest.
    """

    def value(points: Floats) -> Floats:
        return np.nan_to_num(function(points), nan=-np.inf, neginf=-np.inf)

    size, rows = start.shape[1], np.arange(len(start))
    corners = start + np.eye(size + 1, size, -1)[:, None] * steps
    values = np.array([value(corner) for corner in corners])
    for _ in range(rounds):
        order = values.argsort(axis=0)
        corners, values = corners[order, rows], values[order, rows]
        centre, worst = corners[1:].mean(axis=0), corners[0]
        reflected = value(2 * centre - worst)
        # Go further where that is the best point, and else half-way, on the better side.
        reach = np.where(reflected > values[-1], 2, np.where(reflected > values[0], 0.5, -0.5))
        other = value(centre + reach[:, None] * (centre - worst))
        reach = np.where(
            (reach < 0) | ((other > reflected) & ((reach > 1) | (reflected <= values[1]))), reach, 1
        )
        corners[0], values[0] = (
            centre + reach[:, None] * (centre - worst),
            np.where(reach == 1, reflected, other),
        )
    best: Floats = corners[values.argmax(axis=0), rows]
    return best
