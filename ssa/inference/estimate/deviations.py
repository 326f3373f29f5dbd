"""What each cell of each run adds to the error of an estimate."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ssa.series.arrays import Floats
from ssa.series.cells import Cells

GROUPS = 32  # into which the data is cut: few, so that they are long and thus independent


@dataclass(frozen=True)
class Deviations:
    """The last two axes of the `values` are run and cell. A run without a value has NaN.

    For a mean, a cell's deviation is its distance from that mean, times its share of the weight. `seeds` are
    those of the runs, if they are known. The cells cover these `rows` of the longest run in equal steps;
    without `rows`, they are as `lined_up` gives them.
    """

    values: Floats
    seeds: tuple[int, ...] = ()
    rows: tuple[float, float] | None = None

    @classmethod
    def of(
        cls, cells: Cells, centre: float, seeds: tuple[int, ...], rows: tuple[float, float] | None
    ) -> "Deviations":
        values = cells.deviations(centre) / cells.weight.sum()
        values[~(cells.weight.any(axis=-1) | cells.extra.any(axis=-1))] = np.nan
        return cls(values, seeds if len(seeds) == len(values) else (), rows)

    def times(self, factor: float | Floats) -> "Deviations":
        return replace(self, values=np.asarray(factor)[..., None, None] * self.values)

    def lined_up(self) -> Floats:
        """The sums over equal stretches of the whole runs, which are the same for all their metrics."""
        return self._summed(0, math.ceil(GROUPS / self.values.shape[-2]))

    def in_stretches(self, count: int) -> Floats:
        """The sums over so many equal stretches of the cells."""
        return self._summed(self.rows[0] if self.rows else 0, count)

    def by_seed(self, places: dict[int, int]) -> Floats:
        """The sum of each seed's run or antithetic pair, at its place on the last axis. NaN is for none."""
        runs = self.values.sum(axis=-1)[..., : len(self.seeds)]
        sums, counts = np.zeros((2, *runs.shape[:-1], len(places)))
        index = np.array([places[seed] for seed in self.seeds], int)
        np.add.at(sums.T, index, np.nan_to_num(runs).T)
        np.add.at(counts.T, index, np.isfinite(runs).T.astype(float))
        return np.where(counts > 0, sums, np.nan)

    def _summed(self, start: float, count: int) -> Floats:
        if self.rows is None:
            return self.values
        (first, end), cells = self.rows, self.values.shape[-1]
        borders = (start - first + np.arange(count + 1) * ((end - start) / count)) * (cells / (end - first))
        sums = self.values.cumsum(axis=-1)
        reached = np.concatenate([0 * sums[..., :1], sums], axis=-1)[..., borders.round().astype(int).clip(0)]
        stretches: Floats = reached[..., 1:] - reached[..., :-1]
        return stretches
