"""The distribution of any number of values in bounded memory, from which a formula takes its quantiles.

All values are kept while they fit. After that, each stretch of rows keeps evenly spaced ones of its sorted
values, from a random start. The share below any limit then stays unbiased, and the little error that this
adds differs from stretch to stretch, so that the interval takes it in.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ssa.series.arrays import Floats, Ints
from ssa.series.blocks import Column
from ssa.series.cells import uniform
from ssa.series.store import FRESH, MOST_WAITING

VALUES = 1 << 19  # that all runs together keep
FEWEST_VALUES = 512  # of one run
DEPTH = 128  # values of a stretch, unless a run would then have too few stretches
FEWEST_STRETCHES = 64


@dataclass(frozen=True)
class Points:
    """Values with positive weights. Each stands for some of the `width` rows from its own on."""

    values: Floats
    weights: Floats
    rows: Ints
    width: int = 1

    @classmethod
    def of(cls, values: Floats, weights: Floats, rows: Ints, width: int = 1) -> "Points":
        held = weights > 0
        return cls(values[held], weights[held], rows[held], width)

    def quantile(self, p: float) -> float:
        order = self.values.argsort()
        return float(quantiles(self.values[order], self.weights[order].cumsum(), p))


def quantiles(ordered: Floats, reached: Floats, shares: Any) -> Any:
    """The least of the sorted values that each share of the weight does not exceed.

    `reached` is the sum of the weights up to each value. NaN is for no values, or an impossible share.
    """
    if not len(ordered):
        return np.nan * np.asarray(shares)
    places = reached.searchsorted((np.asarray(shares) - 1e-12) * reached[-1])  # rounding must skip no value
    return np.where((shares >= 0) & (shares <= 1), ordered[places.clip(0, len(ordered) - 1)], np.nan)


def thinned(values: Floats, weights: Floats, depth: int, first: int) -> tuple[Floats, Floats]:
    """Of each row of the arrays, `depth` values that weigh the same. The rows count from `first`."""
    count, width = values.shape
    starts = uniform(first + np.arange(count), width)[:, None]
    are_even = weights.min(axis=1) == weights.max(axis=1)
    kept, totals = np.empty((count, depth)), weights.sum(axis=1, keepdims=True)
    places = ((np.arange(depth) + starts[are_even]) * (width / depth)).astype(np.intp).clip(0, width - 1)
    even = values[are_even]
    even.sort()
    kept[are_even] = np.take_along_axis(even, places, 1)
    if not are_even.all():
        order = values[~are_even].argsort()
        reached = np.take_along_axis(weights[~are_even], order, 1).cumsum(axis=1)
        taken = np.ceil(reached / reached[:, -1:] * depth - starts[~are_even]).astype(np.intp)
        ordered = np.take_along_axis(values[~are_even], order, 1)
        kept[~are_even] = ordered.ravel().repeat(np.diff(taken, prepend=0).ravel()).reshape(-1, depth)
    return kept, (totals / depth).repeat(depth, axis=1)


class Sketch:
    """One series of one run, without its first `skip` rows.

    Each stretch of `width` rows has `depth` values. When the stretches fill up, neighbours merge. The sketch
    does not depend on the pieces in which the rows came.
    """

    def __init__(self, runs: int, skip: int = 0) -> None:
        """At least so many `runs` share the memory."""
        size = max(FEWEST_VALUES, VALUES >> (runs - 1).bit_length())
        self.capacity, self.skip = max(FEWEST_STRETCHES, size // DEPTH), skip
        self.depth = self.width = size // self.capacity
        self._stretches: Floats = np.empty((2, 0, self.depth))  # the values, and their weights
        self._waiting: list[Floats] = [np.empty((2, 0))]
        self._rows_waiting = 0

    def extend(self, column: Column) -> None:
        column, self.skip = column[self.skip :], max(0, self.skip - len(column.values))
        rows = np.empty((2, len(column.values)))
        rows[0], rows[1] = column.values, 1.0 if column.weights is None else column.weights
        np.copyto(rows, 0, where=np.isnan(column.values))
        self._waiting.append(rows)
        self._rows_waiting += rows.shape[1]
        # Folding copies all stretches, so it waits for enough rows.
        if self._rows_waiting >= self.width + self._stretches[0].size // 2:
            self._fold()
        elif len(self._waiting) >= MOST_WAITING:
            self._waiting = [np.concatenate(self._waiting, axis=1)]

    def points(self) -> Points:
        self._fold()
        count, [rest] = self._stretches.shape[1], self._waiting
        is_whole = self.width == self.depth
        if rest.shape[1] > self.depth:
            rest = np.array(thinned(rest[:1], rest[1:], self.depth, count))[:, 0]
        values, weights = np.concatenate([self._stretches.reshape(2, -1), rest], axis=1)
        rows = np.arange(len(values))
        if is_whole:
            return Points.of(values, weights, rows)
        return Points.of(values, weights, rows // self.depth * self.width, self.width)

    def snapshot(self) -> dict[str, Any]:
        self._fold()
        plain = {name: getattr(self, name) for name in ("capacity", "skip", "depth", "width")}
        return plain | {"stretches": self._stretches.ravel(), "waiting": self._waiting[0].ravel()}

    @classmethod
    def restored(cls, snapshot: dict[str, Any]) -> "Sketch":
        sketch = cls(1)
        vars(sketch).update({name: snapshot[name] for name in ("capacity", "skip", "depth", "width")})
        sketch._stretches = snapshot["stretches"].reshape(2, -1, sketch.depth)
        sketch._waiting = [snapshot["waiting"].reshape(2, -1)]
        return sketch

    def _fold(self) -> None:
        """Turn the waiting rows into stretches, as far as they fill whole ones."""
        rows = np.concatenate(self._waiting, axis=1)
        while rows.shape[1] >= self.width:
            if (held := self._stretches.shape[1]) == self.capacity:
                self.width *= 2
                self._stretches = self._thinned(self._stretches.reshape(2, held // 2, -1), self.width * FRESH)
                continue
            count = min(rows.shape[1] // self.width, self.capacity - held)
            new, rows = rows[:, : count * self.width].reshape(2, count, -1), rows[:, count * self.width :]
            self._stretches = np.concatenate([self._stretches, self._thinned(new, held)], axis=1)
        self._waiting, self._rows_waiting = [rows.copy()], rows.shape[1]

    def _thinned(self, stretches: Floats, first: int) -> Floats:
        if stretches.shape[2] == self.depth:
            return stretches
        return np.array(thinned(stretches[0], stretches[1], self.depth, first))


@dataclass
class SketchOfRuns:
    """The values of terminating runs, each with at most `depth` of them. The runs are its rows."""

    depth: int = VALUES
    runs: list[Floats] = field(default_factory=list)  # the values of each, and their weights
    size: int = 0

    def add(self, run: int, points: Points) -> None:
        self.runs += [np.empty((2, 0))] * (run - len(self.runs))
        self.runs.append(self._thinned(np.array([points.values, points.weights]), run))
        self.size += self.runs[-1].shape[1]
        while self.size > VALUES:
            self.depth //= 2
            self.runs = list(map(self._thinned, self.runs, range(len(self.runs))))
            self.size = sum(one.shape[1] for one in self.runs)

    def points(self) -> Points:
        values, weights = np.concatenate([np.empty((2, 0)), *self.runs], axis=1)
        return Points(values, weights, np.arange(len(self.runs)).repeat([one.shape[1] for one in self.runs]))

    def snapshot(self) -> dict[str, Any]:
        points, sizes = self.points(), [one.shape[1] for one in self.runs]
        return {"depth": self.depth, "values": points.values, "weights": points.weights, "sizes": sizes}

    @classmethod
    def restored(cls, snapshot: dict[str, Any]) -> "SketchOfRuns":
        points, ends = np.array([snapshot["values"], snapshot["weights"]]), np.cumsum(snapshot["sizes"])
        return cls(snapshot["depth"], np.split(points, ends[:-1], axis=1), points.shape[1])

    def _thinned(self, run: Floats, number: int) -> Floats:
        if run.shape[1] <= self.depth:
            return run
        return np.array(thinned(run[:1], run[1:], self.depth, number))[:, 0]
