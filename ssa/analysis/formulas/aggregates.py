"""Each aggregate of a formula as a mean: a variance is that of squares, and a quantile moves with a share."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ssa.analysis.modes import Mode
from ssa.core.formulas.arguments import arguments_of
from ssa.core.formulas.tree import METRIC, OF_A_RUN, Call, degree, is_condition, text_of
from ssa.inference.auto.thresholds import FEWEST_IN_ALL
from ssa.inference.degenerate import has_few_events
from ssa.inference.estimate.functions import NoInterval, moved_mean, moved_variance
from ssa.inference.estimate.quantiles import FEWEST_BEYOND
from ssa.series.arrays import Bools, Floats, Ints
from ssa.series.cells import Cells
from ssa.series.formulas.arithmetic import LARGEST
from ssa.series.formulas.rows import ratio_error
from ssa.series.formulas.runs import SPREADS, WEIGHTS, correction, covariances, key_of, probability
from ssa.series.formulas.sketch import quantiles
from ssa.series.recording import Recording
from ssa.series.store import COARSE, FINE, RAW, Grid

SLOPE_SCORE = 4  # a quantile's slope is taken over so many standard errors of independent values to each side
WELL_INSIDE = 0.75  # a value that all quantiles have within this share of the way to 0 or 1 is certain


class TooFewBeyond(NoInterval):
    def __init__(self, call: Call, growth: float) -> None:
        super().__init__(f"too few values, or too few episodes, lie beyond {text_of(call)}")
        self.growth = growth


@dataclass(frozen=True)
class AsMean:
    """An aggregate's `value`, whose error to first order is that of the mean of these `cells`.

    `moved` and `power` are as for a `Term`. Where the value `is_exact`, no event that is yet to come can change it.
    """

    value: float
    cells: Cells
    moved: Callable[[Floats], Floats]
    is_exact: bool = False
    power: float = 0.0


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
                grid.cells.low[:] -= grid.cells.spread
                grid.cells.high[:] += grid.cells.spread
        found = cls(call, keys, grids, recording, FEWEST_IN_ALL if mode.time_series and call.where else 1)
        return found.coarsened(found._points[3] if call.function == "quantile" else 1)

    @property
    def grid(self) -> Grid:
        return self.grids[0]

    def coarsened(self, width: int) -> "Aggregate":
        """With cells of at least so many rows."""
        coarser = replace(
            self, grids=[grid.coarsened(max(width, *(x.width for x in self.grids))) for grid in self.grids]
        )
        vars(coarser).update({name: x for name, x in vars(self).items() if name == "_points"})
        return coarser

    def value(self, kept: Bools) -> float:
        """Over the cells that are `kept`. NaN where they hold too few values."""
        if self.call.function == "quantile":
            values, weights, _ = self._sorted(kept)
            return float(quantiles(values, weights.cumsum(), probability(self.call)))
        return float(_pooled(self._as_means(kept), kept).average)

    def as_mean(self, kept: Bools) -> AsMean:
        function, x = self.call.function, self.call.arguments[0]
        if function == "quantile":
            return self._quantile(kept)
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
        x, y = self.grid.cells, self.grids[len(self.grids) // 2].cells
        whole, centre = _pooled(x, kept), _pooled(y, kept).mean
        factor = correction(float(whole.weight), int(self.grid.sizes[kept & (x.weight > 0)].sum()))
        with np.errstate(all="ignore"):
            within = x.spread**2 if self.call.function == "var" else self._covariances()
            products = factor * (within + (x.mean - whole.mean) * (y.mean - centre))
            # How much the single products vary is not kept. Their sample shows it.
            spreads = np.abs(factor * (x.sample - whole.mean) * (y.sample - centre) - products)
        if not (np.abs(products[x.weight > 0]) < LARGEST).all():
            return Cells.empty(*x.weight.shape)
        return _cells_with(x.weight, products, spreads)

    def _covariances(self) -> Floats:
        x, y, products = (grid.cells for grid in self.grids)
        key, runs = self.keys[2], self.recording.replications
        if WEIGHTS + key in runs[0].series:  # each run has brought its own
            return products.mean
        origins = [run.deriver.origins.get(key, [0, 0]) if run.deriver else [0, 0] for run in runs]
        return covariances(x, y, products, np.array(origins, float).T[..., None])

    @cached_property
    def _points(self) -> tuple[Floats, Floats, Ints, int]:
        """The sorted values of all runs' sketches, their weights, their runs and rows, and their width."""
        key, parts, width = self.keys[0], [np.empty((4, 0))], 1
        for number, run in enumerate(self.recording.replications):
            if run.deriver and key in run.deriver.sketches:
                one = run.deriver.sketches[key].points()
                parts.append(np.array([one.values, one.weights, np.full(len(one.rows), number), one.rows]))
                width = max(width, one.width)
        points = np.concatenate(parts, axis=1)
        points = points[:, points[0].argsort()]
        return points[0], points[1], points[2:].astype(np.int64), width

    def _sorted(self, kept: Bools) -> tuple[Floats, Floats, Ints]:
        """The sorted values in the cells that are `kept`, their weights, and their cells, counted through."""
        values, weights, (runs, rows), _ = self._points
        cells = runs * len(self.grid.cells) + np.minimum(rows // self.grid.width, len(self.grid.cells) - 1)
        chosen = kept.ravel()[cells]
        return values[chosen], weights[chosen], cells[chosen]

    def _quantile(self, kept: Bools) -> AsMean:
        """After Woodruff (1952): the quantile moves as the share of the values above it does."""
        p, (values, weights, _) = probability(self.call), self._sorted(kept)
        tail, reached = min(p, 1 - p), weights.cumsum()
        if (beyond := len(values) * tail) < FEWEST_BEYOND:
            raise TooFewBeyond(self.call, FEWEST_BEYOND / max(beyond, tail))
        value = float(quantiles(values, reached, p))
        # With ties, the values above it are counted, or those from it on, whichever are nearer to 1 - p.
        ends = [int(values.searchsorted(value, side)) for side in ("left", "right")]
        end = min(ends, key=lambda x: abs(reached[x - 1] / reached[-1] - p) if 0 < x < len(values) else 2)
        every, all_weights, cells = self._sorted(np.ones_like(kept))
        is_above = every > value if end == ends[1] else every >= value
        total, above = (
            np.bincount(cells, x, kept.size).astype(float).reshape(kept.shape)
            for x in (all_weights, all_weights * is_above)
        )
        shares = above / np.where(total > 0, total, 1)
        shown = _cells_with(total * kept, shares, 0 * shares)
        if values[0] == values[-1] or has_few_events(replace(self.grid, cells=shown), 0):
            if np.ptp(quantiles(values, reached, p + WELL_INSIDE * tail * np.array([-1, 1]))):
                raise TooFewBeyond(self.call, 2)
            return AsMean(value, _cells_with(total, 0 * total, 0 * total), lambda x: value + x, is_exact=True)
        reach = tail * min(0.5, SLOPE_SCORE / math.sqrt(beyond))
        while not (
            rise := float(np.ptp(quantiles(values, reached, (p + np.array([-reach, reach])).clip(0, 1))))
        ):
            reach *= 2
        slope = rise / (2 * reach)

        def moved(amounts: Floats) -> Floats:
            found: Floats = quantiles(values, reached, p + amounts / slope)
            if np.isnan(found).any():
                raise TooFewBeyond(self.call, 2)
            return found

        return AsMean(
            value,
            _cells_with(total, slope * shares, slope * np.sqrt(shares * (1 - shares).clip(0))),
            moved,
            True,
        )


def masked(cells: Cells, kept: Bools) -> Cells:
    """The cells, with all but the `kept` ones empty."""
    return Cells(cells.fields * kept)


def _pooled(cells: Cells, kept: Bools) -> Cells:
    return Cells(cells.fields[:, kept]).pooled()


def _cells_with(weights: Floats, means: Floats, spreads: Floats) -> Cells:
    cells = Cells.empty(*weights.shape)
    cells.weight[:] = weights
    cells.fields[[1, 3, 4, 5]] = np.where(weights > 0, means, 0)
    cells.spread[:] = np.where(weights > 0, spreads, 0)
    return cells
