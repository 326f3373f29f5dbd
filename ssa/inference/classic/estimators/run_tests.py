"""The run tests of independence (thesis, section 3.7), in their normal approximation.

Each gives the chance of so few runs among independent values. Too many runs do not count against a series:
negative correlation only makes an interval wider than it need be.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from ssa.series.arrays import Floats


def up_and_down(values: Floats) -> float:
    """A run is a stretch that rises or falls. Equal neighbours count as one value."""
    steps = np.diff(values)
    count = np.count_nonzero(steps) + 1
    return _chance(_runs(steps), (2 * count - 1) / 3, (16 * count - 29) / 90) if count > 2 else 1.0


def about_the_mean(values: Floats) -> float:
    """A run is a stretch on one side of the mean (Wald and Wolfowitz)."""
    deviations = values - values.mean()
    above, below = int((deviations > 0).sum()), int((deviations < 0).sum())
    if above * below < 2:
        return 1.0
    changes = 2 * above * below / (above + below)
    return _chance(_runs(deviations), changes + 1, changes * (changes - 1) / (above + below - 1))


def _runs(signed: Floats) -> int:
    positive = signed[signed != 0] > 0
    return int(np.count_nonzero(positive[1:] != positive[:-1])) + 1


def _chance(runs: int, expected: float, variance: float) -> float:
    return float(special.ndtr((runs - expected) / math.sqrt(variance)))


RUN_TESTS: dict[str, list[Callable[[Floats], float]]] = {
    "both": [about_the_mean, up_and_down],
    "updown": [up_and_down],
    "mean": [about_the_mean],
}
