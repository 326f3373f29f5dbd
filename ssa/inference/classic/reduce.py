"""The mean series of the replications, on which the methods for one run work, and its helpers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ssa.inference.autocorrelation import lagged_products
from ssa.inference.estimate import Estimate
from ssa.series.arrays import Floats

GROWTH = 1.05


@dataclass(frozen=True)
class MeanSeries:
    """Rescaled data: the original is `offset + unit * values`, and the values are safe to square."""

    values: Floats
    offset: float
    unit: float

    def estimate(self, variance: float, freedom: float, mean: float | None = None) -> Estimate:
        """An estimate in the data's unit, given the variance of `mean`, which defaults to the values'."""
        mean = float(self.values.mean() if mean is None else mean)
        return Estimate(self.offset + self.unit * mean, self.unit * math.sqrt(variance), float(freedom))


def scaled(data: Floats) -> MeanSeries:
    """All replications, less a late value and divided by a power of two, which keeps ties exact."""
    offset = float(data[0, -1])
    centred = data - offset
    unit = math.ldexp(0.5, math.frexp(np.abs(centred).max())[1])
    return MeanSeries(centred / unit, offset, unit)


def reduced(data: Floats) -> MeanSeries:
    """The mean of the replications at each time (thesis, equation 6.34)."""
    runs = scaled(data)
    return MeanSeries(runs.values.mean(axis=0), runs.offset, runs.unit)


def groups(values: Floats, size: int) -> Floats:
    """One row for each whole group of `size` values."""
    return values[: len(values) // size * size].reshape(-1, size)


def candidates(first: int, last: int) -> Iterator[int]:
    """Candidates from `first` to `last`: each number up to 40, then steps of 5%, for a quick search."""
    while first <= last:
        yield first
        first = max(first + 1, int(first * GROWTH))


def autocovariances(values: Floats) -> Floats:
    """At the lags 0 to n - 1, with the divisor n."""
    return lagged_products((values - values.mean())[None]) / len(values)


def later_half(values: Floats) -> Floats:
    return values[len(values) // 2 :]


def sums_to_end(values: Floats) -> Floats:
    """For each place, the sum from there on. It is added from the end, as the start may be huge."""
    return values[::-1].cumsum()[::-1]


def running_mean(values: Floats) -> Floats:
    """The mean of all values so far, along the last axis."""
    return np.asarray(values.cumsum(axis=-1) / np.arange(1, values.shape[-1] + 1))
