"""A metric's cells from the first observation on, warm-up included, and the curves that they give."""

from dataclasses import dataclass

import numpy as np

from ssa.series.arrays import Floats, Ints
from ssa.series.cells import Cells
from ssa.series.ensemble import Ensemble
from ssa.series.store import Grid


@dataclass(frozen=True)
class Timeline:
    """`cells` are replication by time, between `edges` that count observations; `cut` cells are warm-up."""

    cells: Cells
    edges: Floats
    cut: int

    @classmethod
    def of(cls, grid: Grid, warmup: int) -> "Timeline":
        edges = _edges(grid)
        if grid.head is None or not len(grid.head.cells):
            return cls(grid.cells, edges, int(np.abs(edges - warmup).argmin()))
        before = _edges(grid.head)
        return cls(grid.head.cells + grid.cells, np.append(before, before[-1] + edges[1:]), len(before) - 1)

    def __len__(self) -> int:
        return len(self.cells)

    def until(self, stop: int) -> "Timeline":
        return Timeline(self.cells[:stop], self.edges[: stop + 1], min(self.cut, stop))

    def clock(self) -> Floats | None:
        """The model time at each edge, averaged over the replications; None without a clock that advances."""
        times = self.cells.time[np.isfinite(self.cells.time[:, 0])]
        if not len(times) or len(self) < 2:
            return None
        # Steps are averaged, since the mean time would jump where a run ends.
        steps = np.diff(np.fmax.accumulate(times, axis=1), axis=1)
        steps = steps.sum(axis=0) / np.isfinite(times[:, 1:]).sum(axis=0).clip(1)
        ends = times[:, 0].mean() + np.append(0, steps.cumsum())
        if not ends[-1] > ends[0]:
            return None
        start = ends[0] - steps[0] * self.edges[1] / (self.edges[2] - self.edges[1])
        return np.append(max(start, 0) if ends[0] >= 0 else start, ends)

    def ensemble(self) -> Ensemble:
        """The one value that each cell has kept. Together they are a fair sample of the observations."""
        held = self.cells.weight > 0
        return Ensemble(np.nonzero(held)[1], self.cells.sample[held], self.cells.weight[held], self.edges)

    def means(self, starts: Ints) -> Floats:
        """The mean over all replications in each stretch of cells that begins at one of the `starts`."""
        centre, sums, weights = self._sums(0)
        return centre + _ratio(np.add.reduceat(sums, starts), np.add.reduceat(weights, starts))

    def running_mean(self, start: int = 0) -> Floats:
        """For each cell from `start` on, the mean of everything from `start` to there."""
        centre, sums, weights = self._sums(start)
        return centre + _ratio(sums.cumsum(), weights.cumsum())

    def running_deviation(self, start: int = 0) -> Floats:
        """For each cell from `start` on, the standard deviation of everything from `start` to there."""
        cells = self.cells[start:]
        whole = cells.pooled()
        unit = float(whole.high - whole.low) or 1.0  # squares of 1e-200 would vanish
        offsets = np.where(cells.weight > 0, cells.mean - whole.mean, 0) / unit
        weights, sums, squares = (
            (cells.weight * power).sum(axis=0).cumsum()
            for power in (1, offsets, offsets**2 + (cells.spread / unit) ** 2)
        )
        variances: Floats = (_ratio(squares, weights) - _ratio(sums, weights) ** 2).clip(0)
        return unit * np.sqrt(variances)

    def _sums(self, start: int) -> tuple[float, Floats, Floats]:
        """A typical value, and for each time the weighted sum of the deviations from it and the weight.

        Sums of deviations keep their digits where the values have a large offset.
        """
        cells = self.cells[start:]
        held = cells.mean[cells.weight > 0]
        centre = float(np.median(held)) if held.size else 0.0
        sums = cells.deviations(centre)
        return centre, sums.sum(axis=0), cells.weight.sum(axis=0)


def _edges(grid: Grid) -> Floats:
    edges: Floats = np.minimum(np.arange(len(grid.cells) + 1.0) * grid.width, grid.lengths.max())
    return edges


def _ratio(sums: Floats, weights: Floats) -> Floats:
    return sums / np.where(weights > 0, weights, np.nan)
