"""A quantile in a formula. After Woodruff (1952), it moves as the share of the values above it does."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ssa.analysis.formulas.aggregates import Aggregate, AsMean, cells_with
from ssa.core.formulas.tree import Call, text_of
from ssa.inference.degenerate import has_few_events
from ssa.inference.estimate.functions import NoInterval
from ssa.inference.estimate.quantiles import FEWEST_BEYOND
from ssa.series.arrays import Bools, Floats, Ints
from ssa.series.formulas.runs import probability
from ssa.series.formulas.sketch import quantiles

# In standard errors of the share of independent values:
SLOPE_SCORE = 4  # the slope is taken over so many to each side
STEP_SCORE = 0.25  # equal values that make up more than this are a step
WELL_INSIDE = 0.75  # of the way from p to 0 or 1. A value that all quantiles have within that is certain


class TooFewBeyond(NoInterval):
    """`growth` is the factor by which the data must grow."""

    def __init__(self, call: Call, growth: float = 2.0) -> None:
        super().__init__(f"too few values, or too few episodes, lie beyond {text_of(call)}")
        self.growth = growth


@dataclass(frozen=True)
class SketchedQuantile(Aggregate):
    """It has the sorted `values` of all runs' sketches, with their `weights`, `runs` and `rows`."""

    values: Floats
    weights: Floats
    runs: Ints
    rows: Ints

    @classmethod
    def of_sketches(cls, plain: Aggregate) -> Aggregate:
        [key], derivers = plain.keys, (run.deriver for run in plain.recording.replications)
        found = {run: x.sketches[key].points() for run, x in enumerate(derivers) if x and key in x.sketches}
        parts = ([x.values, x.weights, np.full(len(x.rows), run), x.rows] for run, x in found.items())
        points = np.concatenate([np.empty((4, 0)), *parts], axis=1)
        values, weights, runs, rows = points[:, points[0].argsort()]
        whole = cls(
            **vars(plain), values=values, weights=weights, runs=runs.astype(int), rows=rows.astype(int)
        )
        return whole.coarsened(max((one.width for one in found.values()), default=1))

    def value(self, kept: Bools) -> float:
        chosen = kept.ravel()[self._cells()]
        return float(quantiles(self.values[chosen], self.weights[chosen].cumsum(), probability(self.call)))

    def as_mean(self, kept: Bools) -> AsMean:
        p, chosen = probability(self.call), kept.ravel()[self._cells()]
        values, reached, tail = self.values[chosen], self.weights[chosen].cumsum(), min(p, 1 - p)
        if (beyond := len(values) * tail) < FEWEST_BEYOND:
            raise TooFewBeyond(self.call, FEWEST_BEYOND / max(beyond, tail))

        def rise(reach: float) -> float:
            return float(np.ptp(quantiles(values, reached, np.clip([p - reach, p + reach], 0, 1))))

        value, error = float(quantiles(values, reached, p)), tail / math.sqrt(beyond)
        below, up_to = (
            np.append(0, reached)[[values.searchsorted(value, x) for x in ("left", "right")]] / reached[-1]
        )
        # The values that equal it count as above it, if that brings their share nearer to 1 - p.
        counts_ties = below > 0 and (up_to == 1 or p - below < up_to - p)
        weights, shares = self._shares(self.values >= value if counts_ties else self.values > value)
        of_kept = replace(self.grid, cells=cells_with(weights * kept, shares, 0 * shares))
        if values[0] == values[-1] or has_few_events(of_kept, 0):
            if rise(WELL_INSIDE * tail):
                raise TooFewBeyond(self.call)
            return AsMean(
                value, cells_with(weights, 0 * shares, 0 * shares), lambda x: value + x, is_exact=True
            )
        reach = min(tail / 2, SLOPE_SCORE * error)
        while not rise(reach):
            reach *= 2
        slope = rise(reach) / (2 * reach)

        def moved(amounts: Floats) -> Floats:
            found: Floats = quantiles(values, reached, p + amounts / slope)
            if np.isnan(found).any():
                raise TooFewBeyond(self.call)
            return found

        cells = cells_with(weights, slope * shares, slope * np.sqrt(shares * (1 - shares).clip(0)))
        has_steps = (values == value).sum() > 1 and up_to - below > STEP_SCORE * error
        return AsMean(value, cells, moved, is_exact=True, has_steps=bool(has_steps))

    def _cells(self) -> Ints:
        """The cell of each value, counted through all runs."""
        count = len(self.grid.cells)
        return self.runs * count + np.minimum(self.rows // self.grid.width, count - 1)

    def _shares(self, is_above: Bools) -> tuple[Floats, Floats]:
        """The weight of each cell, and the share of it that is above."""
        cells, shape = self._cells(), self.grid.sizes.shape
        weights, above = (
            np.bincount(cells, x, math.prod(shape)).astype(float).reshape(shape)
            for x in (self.weights, self.weights * is_above)
        )
        return weights, above / np.where(weights > 0, weights, 1)
