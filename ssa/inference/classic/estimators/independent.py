"""Estimators from pieces that are independent by their nature: replications, and regeneration cycles."""

import numpy as np

from ssa.errors import UsageError
from ssa.inference.classic.reduce import scaled
from ssa.inference.estimate import Estimate
from ssa.series.arrays import Floats

FEWEST_CYCLES = 20
COMMON = 0.01  # share of the values from which the minimum counts as a state, such as the empty queue


def replications(data: Floats) -> Estimate:
    """Student's interval from the replications' means: the thesis's direct analysis (section 6.3.3)."""
    if len(data) < 2:
        raise UsageError(
            "the estimator replications needs 2 or more different runs; for one, use batch-means"
        )
    runs = scaled(data)
    return runs.estimate(runs.values.mean(axis=1).var(ddof=1) / len(data), len(data) - 1)


def regenerative(data: Floats, *, level: float | None) -> Estimate | None:
    """The ratio estimator (thesis, equations 6.24 and 6.25). A cycle starts on each fall to `level` or below.

    The mean of several replications would never regenerate, so they are laid end to end.
    """
    runs, raw = scaled(data), data.ravel()
    values = runs.values.ravel()
    if not values.any():
        return runs.estimate(0, len(values) - 1)
    if level is not None:
        low = raw <= level
    elif (lowest := raw == raw.min()).sum() >= max(COMMON * len(raw), FEWEST_CYCLES):
        low = lowest
    else:
        low = values <= values.mean()
    starts = np.flatnonzero(low[1:] & ~low[:-1]) + 1
    if len(starts) <= FEWEST_CYCLES:
        return None
    sums, lengths = np.add.reduceat(values, starts)[:-1], np.diff(starts)
    mean = sums.sum() / lengths.sum()
    variance = (sums - mean * lengths).var(ddof=1) / len(sums) / lengths.mean() ** 2
    return runs.estimate(variance, len(sums) - 1, mean)
