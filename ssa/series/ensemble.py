"""The values that many replications take at each point in time, and their distributions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ssa.series.arrays import Floats, Ints


@dataclass(frozen=True)
class Classes:
    """`count` value classes of equal width from `low` to `high`. The last one includes `high`."""

    low: float
    high: float
    count: int

    @classmethod
    def of(cls, values: Floats, count: int | None = None, *, usual: int = 100, most: int = 1000) -> "Classes":
        """`count` classes over the values. By default whole numbers get one each, and others `usual` ones.

        Whole numbers that would need over `most` classes share them evenly, since classes that hold
        now two and now three would show as stripes.
        """
        low, high = float(values.min()), float(values.max())
        if count is None and max(-low, high) < 1e14 and np.array_equal(values, np.rint(values)):
            each = math.ceil((high - low + 1) / most)
            count = math.ceil((high - low + 1) / each)
            return cls(low - 0.5, low - 0.5 + count * each, count)
        count = count or usual
        if high - low <= 1e-14 * max(-low, high):  # constant but for rounding: the middle of one class
            width = (abs(low) or 1.0) / count
            low -= (count // 2 + 0.5) * width
            high = low + count * width
        return cls(low, high, count)

    @property
    def edges(self) -> Floats:
        return np.linspace(self.low, self.high, self.count + 1)

    @property
    def middles(self) -> Floats:
        return self.edges[:-1] + np.diff(self.edges) / 2

    def index(self, values: Floats) -> Ints:
        """The class of each value; of the nearest one for a value outside."""
        place = (np.clip(values, self.low, self.high) - self.low) / (self.high - self.low) * self.count
        return np.minimum(place.astype(np.int64), self.count - 1)


@dataclass(frozen=True)
class Ensemble:
    """Values with positive weights, each at one of the time points between neighbouring `edges`."""

    points: Ints
    values: Floats
    weights: Floats
    edges: Floats

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def times(self) -> Floats:
        return self.edges[:-1] + np.diff(self.edges) / 2

    def pooled(self, most: int) -> "Ensemble":
        """Merge neighbouring time points, so that at most `most` are left."""
        if len(self) <= most:
            return self
        steps = np.diff(self.edges)
        usual = np.median(steps)  # whole multiples of it, so that the pools are equally full
        width = usual * math.ceil(steps.sum() / usual / most)
        pools = np.minimum((self.times - self.edges[0]) // width, most - 1)
        _, firsts, numbers = np.unique(pools, return_index=True, return_inverse=True)
        return Ensemble(numbers[self.points], self.values, self.weights, self.edges[[*firsts, -1]])

    def frequencies(self, classes: Classes) -> Floats:
        """Each class's share of its time point's weight, as class by time. Values outside are in none."""
        inside = (classes.low <= self.values) & (self.values <= classes.high)
        table = self._table(classes.index(self.values), classes.count, self.weights * inside)
        totals = np.bincount(self.points, self.weights, len(self))
        table /= np.where(totals > 0, totals, 1)
        return np.minimum(table, 1, out=table)

    def quantiles(self, shares: Sequence[float]) -> Floats:
        """The least value that each share of the weight does not exceed, as share by time; NaN for none."""
        order = np.lexsort((self.values, self.points))
        points = self.points[order]
        totals = np.bincount(self.points, self.weights, len(self))
        reached = np.cumsum(self.weights[order] / totals[points])
        held = np.flatnonzero(totals)
        firsts, stops = np.searchsorted(points, [held, held + 1])
        before = np.append(0, reached)[firsts]
        wanted = before + np.array(shares)[:, None] - 1e-9  # rounding must not skip an exact quarter
        quantiles = np.full((len(shares), len(self)), np.nan)
        quantiles[:, held] = self.values[order[np.searchsorted(reached, wanted).clip(firsts, stops - 1)]]
        return quantiles

    def distances(self) -> Floats:
        """Kolmogorov's distance of each time point from all later ones together; NaN where either is empty.

        The distribution functions are compared at 256 quantiles of all values.
        """
        marks = np.unique(np.quantile(self.values, np.linspace(0, 1, 256), method="lower"))
        below = self._table(np.searchsorted(marks, self.values), len(marks), self.weights).cumsum(axis=0)
        later = np.zeros_like(below)
        later[:, :-1] = below[:, :0:-1].cumsum(axis=1)[:, ::-1]
        own, rest = (table / np.where(table[-1] > 0, table[-1], np.nan) for table in (below, later))
        distances: Floats = np.abs(own - rest).max(axis=0)
        return distances

    def _table(self, rows: Ints, count: int, weights: Floats) -> Floats:
        sums = np.bincount(rows * len(self) + self.points, weights, count * len(self))
        return sums.reshape(count, len(self)).astype(np.float64, copy=False)
