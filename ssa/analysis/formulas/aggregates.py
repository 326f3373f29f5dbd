"""Each aggregate of a formula as a mean: a variance, for one, is that of the squared distances."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ssa.analysis.modes import Mode
from ssa.core.formulas.arguments import arguments_of
from ssa.core.formulas.tree import METRIC, OF_A_RUN, Call, degree, is_condition, text_of
from ssa.inference.auto.thresholds import FEWEST_IN_ALL
from ssa.inference.estimate.functions import NoInterval, moved_mean, moved_variance
from ssa.series.arrays import Bools, Floats
from ssa.series.cells import VALUE_FIELDS, Cells
from ssa.series.formulas.arithmetic import LARGEST
from ssa.series.formulas.rows import ratio_error
from ssa.series.formulas.runs import SPREADS, WEIGHTS, correction, covariances, key_of
from ssa.series.recording import Recording
from ssa.series.store import COARSE, FINE, RAW, Grid


@dataclass(frozen=True)
class AsMean:
    """An aggregate's `value`, whose error to first order is that of the mean of these `cells`.

    `moved` and `power` are as for a `Term`. Where the value `is_exact`, rare events need no allowance.
    One that `has_steps` is a quantile of values of which many are equal.
    """

    value: float
    cells: Cells
    moved: Callable[[Floats], Floats]
    is_exact: bool = False
    power: float = 0.0
    has_steps: bool = False


@dataclass(frozen=True)
class Aggregate:
    """A `call` in a formula, with the `grids` of the series of these `keys`, which are on the same rows.

    It takes values in the `fewest_cells`, which matters where a condition chooses the rows.
    """

    call: Call
    keys: list[str]
    grids: list[Grid]
    recording: Recording
    fewest_cells: int

    @classmethod
    def of(cls, call: Call, recording: Recording, mode: Mode) -> "Aggregate":
        detail = RAW if recording.settings.needs_raw else COARSE if mode.time_series else FINE
        keys = [key_of(call)] if call.function in OF_A_RUN else [one.key for one in arguments_of(call)]
        if call.function == "var" and recording.is_ratio(keys[0]):
            raise ratio_error(keys[0])
        grids = [recording.grid(key, detail, by_row=True) for key in keys]
        for key, grid in zip(keys, grids, strict=True):
            if call.function != METRIC and WEIGHTS + key in recording.replications[0].series:  # of whole runs
                grid.cells.weight[:], grid.cells.spread[:] = (
                    recording.grid(start + key, detail, by_row=True).cells.mean
                    for start in (WEIGHTS, SPREADS)
                )
        fewest = FEWEST_IN_ALL if mode.time_series and call.where else 1
        return cls(call, keys, grids, recording, fewest).coarsened(max(grid.width for grid in grids))

    @property
    def grid(self) -> Grid:
        return self.grids[0]

    def coarsened(self, width: int) -> "Aggregate":
        """With cells of at least so many rows."""
        return replace(self, grids=[grid.coarsened(max(width, grid.width)) for grid in self.grids])

    def value(self, kept: Bools) -> float:
        """Over the cells that are `kept`. NaN where they hold too few values."""
        return float(_pooled(self._as_means(kept), kept).average)

    def as_mean(self, kept: Bools) -> AsMean:
        function, x = self.call.function, self.call.arguments[0]
        spreads = [float(_pooled(grid.cells, kept).spread) for grid in self.grids[:2]]
        if function in ("var", "cov") and any(x and not 1 / LARGEST < x * x < LARGEST for x in spreads):
            raise NoInterval(f"the squares in {text_of(self.call)} are too large or too small to compute")
        whole = _pooled(cells := self._as_means(kept), kept)
        value = float(whole.average)
        if not math.isfinite(value) or np.count_nonzero(cells.weight[kept]) < self.fewest_cells:
            raise NoInterval(f"{text_of(self.call)} has too few values so far")
        if function == "var":
            return AsMean(value, cells, moved_variance(value), not value, 2 * max(1, degree(x)))
        moved = moved_mean(value, float(whole.low), float(whole.high))
        if function in ("mean", METRIC) and is_condition(x):
            return AsMean(value, cells, lambda amounts: np.minimum(moved(amounts), 1))
        has_one_sign = function == "mean" and bool(whole.low >= 0 or whole.high <= 0)
        return AsMean(value, cells, moved, function == "cov" and not whole.spread, degree(x) * has_one_sign)

    def _as_means(self, kept: Bools) -> Cells:
        """The cells, which for a variance or a covariance hold the products of distances from the mean."""
        if self.call.function not in ("var", "cov"):
            return self.grid.cells
        x, y = self.grid.cells, self.grids[1 if self.call.function == "cov" else 0].cells
        whole, centre = _pooled(x, kept), _pooled(y, kept).mean
        factor = correction(float(whole.weight), int(self.grid.sizes[kept & (x.weight > 0)].sum()))
        with np.errstate(all="ignore"):
            within = x.spread**2 if self.call.function == "var" else self._covariances()
            products = factor * (within + (x.mean - whole.mean) * (y.mean - centre))
            # How much the single products vary is not kept. Their sample shows it.
            spreads = np.abs(factor * (x.sample - whole.mean) * (y.sample - centre) - products)
        if not (np.abs(products[x.weight > 0]) < LARGEST).all():
            return Cells.empty(*x.weight.shape)
        return cells_with(x.weight, products, spreads)

    def _covariances(self) -> Floats:
        x, y, products = (grid.cells for grid in self.grids)
        key, runs = self.keys[2], self.recording.replications
        if WEIGHTS + key in runs[0].series:  # each run has brought its own
            return products.mean
        origins = [run.deriver.origins.get(key, [0, 0]) if run.deriver else [0, 0] for run in runs]
        return covariances(x, y, products, np.array(origins, float).T[..., None])


def masked(cells: Cells, kept: Bools) -> Cells:
    """The cells, with all but the `kept` ones empty."""
    return Cells(cells.fields * kept)


def _pooled(cells: Cells, kept: Bools) -> Cells:
    return Cells(cells.fields[:, kept]).pooled()


def cells_with(weights: Floats, means: Floats, spreads: Floats) -> Cells:
    cells = Cells.empty(*weights.shape)
    cells.weight[:] = weights
    cells.fields[VALUE_FIELDS] = np.where(weights > 0, means, 0)
    cells.spread[:] = np.where(weights > 0, spreads, 0)
    return cells
