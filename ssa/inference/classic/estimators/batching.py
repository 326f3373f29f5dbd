"""Estimators that cut one series into batches."""

from collections.abc import Callable

import numpy as np

from ssa.inference.classic.estimators.run_tests import RUN_TESTS
from ssa.inference.classic.reduce import candidates, groups, reduced
from ssa.inference.estimate import Estimate
from ssa.series.arrays import Floats

FEWEST_BATCHES = 20  # a run test on fewer passes almost anything
FEWEST_TESTED, MOST_TESTED = 100, 400  # batches whose correlation is measured


def batch_means(data: Floats, *, batches: int | None, test: str, alpha: float) -> Estimate | None:
    """Adjacent batches. What is left over after the last one still counts for the mean."""
    series = reduced(data)
    found = _batched(series.values, np.ones, batches, test, alpha)
    if found is None:
        return None
    means, size = found
    return series.estimate(means.var(ddof=1) * size / len(series.values), len(means) - 1)


def lag_one(data: Floats, *, limit: float, batches: int) -> Estimate | None:
    """So many `batches`, once short ones have grown until their correlation is within the limit."""
    values = reduced(data).values
    for size in candidates(max(1, len(values) // MOST_TESTED), len(values) // FEWEST_TESTED):
        means = groups(values, size).mean(axis=1)
        centred = means - means.mean()
        if centred[1:] @ centred[:-1] <= limit * (centred @ centred):
            return batch_means(data, batches=batches, test="", alpha=0)
    return None


def spaced(data: Floats, *, batches: int | None, test: str, alpha: float, gap: float) -> Estimate | None:
    """Batches whose first share `gap` is left out, though never the last value."""

    def weights(size: int) -> Floats:
        return np.where(np.arange(size) < min(int(gap * size), size - 1), 0.0, 1.0)

    return _from_weighted_batches(data, weights, batches, test, alpha)


def weighted(data: Floats, *, batches: int | None, test: str, alpha: float) -> Estimate | None:
    """Batches whose values are weighted by a parabola."""

    def weights(size: int) -> Floats:
        return np.arange(1.0, size + 1) * np.arange(size, 0, -1)

    return _from_weighted_batches(data, weights, batches, test, alpha)


def overlapping(data: Floats, *, batches: int) -> Estimate | None:
    """Meketon and Schmeiser's estimator (1984), with half as many degrees of freedom again as batch means."""
    series = reduced(data)
    length, size = len(series.values), len(series.values) // batches
    if not size:
        return None
    sums = np.append(0, (series.values - series.values.mean()).cumsum())
    deviations = (sums[size:] - sums[:-size]) / size
    freedom = min(1.5 * (length / size - 1), length - 1)
    return series.estimate((deviations**2).mean() * size / (length - size), freedom)


def standardized(data: Floats, *, batches: int) -> Estimate | None:
    """Schruben's area estimator (1983; thesis, equations 6.31 and 6.32)."""
    series = reduced(data)
    size = len(series.values) // batches
    if size < 2:
        return None
    rows = groups(series.values, size)[:batches]
    areas = (rows.mean(axis=1, keepdims=True) - rows).cumsum(axis=1).sum(axis=1)
    return series.estimate(12 / (size**3 - size) * (areas**2).mean() / len(series.values), batches)


def _batched(
    values: Floats, weights: Callable[[int], Floats], batches: int | None, test: str, alpha: float
) -> tuple[Floats, int] | None:
    """The batches' weighted means and size: of so many `batches`, or of the shortest that pass `test`."""

    def means(size: int) -> Floats:
        return np.asarray(np.average(groups(values, size), axis=1, weights=weights(size)))

    if batches:
        size = len(values) // batches
        return (means(size)[:batches], size) if size else None
    for size in candidates(1, len(values) // FEWEST_BATCHES):
        candidate = means(size)
        if all(chance(candidate) >= alpha for chance in RUN_TESTS[test]):
            return candidate, size
    return None


def _from_weighted_batches(
    data: Floats, weights: Callable[[int], Floats], batches: int | None, test: str, alpha: float
) -> Estimate | None:
    series = reduced(data)
    found = _batched(series.values, weights, batches, test, alpha)
    return found and series.estimate(found[0].var(ddof=1) / len(found[0]), len(found[0]) - 1, found[0].mean())
