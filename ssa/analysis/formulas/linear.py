"""A long-run formula as one series for the procedure: what each cell adds to it, to first order."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ssa.analysis.formulas.aggregates import Aggregate, AsMean, cells_with, masked
from ssa.analysis.formulas.quantiles import SketchedQuantile
from ssa.analysis.modes import Mode
from ssa.core.formulas.tree import METRIC, OF_A_RUN, Call, Node, aggregates_in, degree
from ssa.inference.auto import network
from ssa.inference.autocorrelation import effective_size
from ssa.inference.batches import BATCHES
from ssa.inference.degenerate import distinct_replications
from ssa.inference.estimate import CALIBRATED, Estimate
from ssa.inference.estimate.deviations import GROUPS
from ssa.inference.estimate.functions import NoInterval, Term, moved_mean, slopes_of, value_of
from ssa.series.arrays import Bools, Floats, Ints
from ssa.series.cells import Cells
from ssa.series.formulas.arithmetic import evaluate
from ssa.series.recording import Recording
from ssa.series.store import Grid, Series

SAME_ROWS = 0.98  # a series that has at least this share of another's rows is on the same ones


@dataclass(frozen=True)
class LinedUp:
    """The `aggregates` of a formula, on the cells of one `grid`: that of the one with the most rows.

    Series that are on other rows line up by their share of the run. A formula that `is_plain_mean` is
    the mean of one series, which is judged as it stands.
    """

    node: Node
    aggregates: list[Aggregate]
    grid: Grid
    is_plain_mean: bool

    @classmethod
    def of(cls, node: Node, recording: Recording, mode: Mode) -> "LinedUp":
        """A formula of numbers alone gets the rows of the first metric."""
        found = [Aggregate.of(call, recording, mode) for call in aggregates_in(node)]
        found = [SketchedQuantile.of_sketches(x) if x.call.function == "quantile" else x for x in found]
        grids = [one.grid for one in found] or [
            recording.grid(next(iter(recording.names()), ""), by_row=True)
        ]
        grid = max(grids, key=lambda one: int(one.lengths.sum()))
        width = max(one.width for one in grids if _shares_rows(one, grid))
        fewest = min(
            (one.typical for one in grids if one.lengths.any() and not _shares_rows(one, grid)), default=0
        )
        while fewest and grid.typical * grid.width > fewest * width:
            width *= 2
        found = [one.coarsened(width) if _shares_rows(one.grid, grid) else one for one in found]
        means = (METRIC, "mean") if mode.time_series else (METRIC, *OF_A_RUN)
        is_plain = isinstance(node, Call) and node.is_aggregate and node.function in means and not node.where
        is_plain = is_plain and degree(found[0].call.arguments[0]) < 2
        return cls(node, found, grid.coarsened(width), is_plain)

    @cached_property
    def used(self) -> list[int]:
        """The runs that are neither empty nor copies."""
        distinct = (set(distinct_replications(one.grid)) for one in self.aggregates if one.grid.lengths.any())
        return sorted(set(np.flatnonzero(self.grid.lengths).tolist()).intersection(*distinct)) or [0]

    @cached_property
    def places(self) -> list[Ints]:
        """For each aggregate, the cell of the grid into which each of its own falls."""
        grid, places = self.grid, []
        last = ((grid.lengths - 1) // grid.width).clip(0)[:, None]
        for own in (one.grid for one in self.aggregates):
            stretch = 1.0 if _shares_rows(own, grid) else (grid.lengths / own.lengths.clip(1))[:, None]
            middles = (np.arange(len(own.cells)) + 0.5) * own.width * stretch / grid.width
            places.append(np.minimum(middles.astype(np.int64), last))
        return places

    def between(self, start: int, stop: int) -> list[Bools]:
        """For each aggregate, which of its cells lie from the grid's cell `start` to before `stop`."""
        is_used = np.isin(np.arange(len(self.grid.lengths)), self.used)[:, None]
        return [is_used & (start <= places) & (places < stop) for places in self.places]

    def value(self, start: int, stop: int) -> float:
        """The formula over these observations of all runs, to whole cells. NaN where it has no value."""
        pairs = zip(
            self.aggregates, self.between(self.grid.cell_at(start), self.grid.cell_at(stop)), strict=True
        )
        values = {one.call: np.float64(one.value(kept)) for one, kept in pairs}
        return float(evaluate(self.node, values.__getitem__))

    def about(self, cut: int) -> "Linearised":
        """To first order about its value after so many cells. Raises NoInterval."""
        masks, shape = self.between(cut, len(self.grid.cells)), self.grid.sizes.shape
        is_kept = np.isin(np.arange(shape[0]), self.used)[:, None] & (np.arange(shape[1]) >= cut)
        is_kept &= self.grid.sizes > 0
        count = int(is_kept.sum())
        starts = np.arange(min(GROUPS, count)) * count // max(1, min(GROUPS, count))
        means, terms, deviations, shares = {}, {}, [], []
        for one, kept, places in zip(self.aggregates, masks, self.places, strict=True):
            mean = one.as_mean(kept)
            means[one.call] = replace(mean, cells=masked(mean.cells, kept))
            whole = means[one.call].cells.pooled()
            own = mean.cells.deviations(whole.average) / whole.weight
            if whole.low == whole.high and not whole.extra:  # rounding must not look like noise
                own *= ~kept
            cells = (np.arange(shape[0])[:, None] * shape[1] + places).ravel()
            deviations.append(np.bincount(cells, own.ravel(), is_kept.size).astype(float).reshape(shape))
            share = np.bincount(cells, (mean.cells.weight / whole.weight).ravel(), is_kept.size)
            shares.append(share[is_kept.ravel()].astype(float))
            terms[one.call] = Term(
                mean.value, np.add.reduceat(deviations[-1][is_kept], starts), mean.moved, mean.power
            )
        if any(call.function == "cov" for call in terms):  # the parts of a correlation must move alike
            alike = {call: moved_mean(x.value, 0, 1) for call, x in terms.items() if call.function == "var"}
            terms |= {call: Term(terms[call].value, terms[call].deviations, x) for call, x in alike.items()}
        value, slopes = value_of(self.node, terms), slopes_of(self.node, terms)
        sizes = self.grid.sizes
        added = sum((slope * x for slope, x in zip(slopes, deviations, strict=True)), np.zeros(shape))
        values = value + added * (sizes[is_kept].sum() / sizes.clip(1))
        own_cells = self.grid.cells if self.is_plain_mean else cells_of(self.grid, values)
        return Linearised(self, means, terms, own_cells, [x[is_kept] for x in deviations], shares)


def _shares_rows(grid: Grid, longest: Grid) -> bool:
    return bool((grid.lengths >= SAME_ROWS * longest.lengths).all())


@dataclass(frozen=True)
class Linearised:
    """The `cells`, whose mean after a cut is the formula.

    The `means` have only the cells after it. For each of these, each term has its `deviations` and `shares`.
    """

    lined_up: LinedUp
    means: dict[Call, AsMean]
    terms: dict[Call, Term]
    cells: Cells
    deviations: list[Floats]
    shares: list[Floats]

    def guarded(self, estimate: Estimate) -> Estimate:
        """The network's estimate, widened where a power or a condition lets a few spells carry the formula.

        The network was fitted to plain means, which depend less on what a short run has not seen.
        """
        has_tail = any(term.power > 1 or call.where for call, term in self.terms.items())
        if estimate.method != CALIBRATED or not has_tail or not (size := self.effective_size()):
            return estimate
        return estimate.stretched(1 + min(1, network.tail_allowance() / size**0.5))

    def jackknifed(self, estimate: Estimate) -> Estimate:
        """The estimate from independent runs, with allowance for those that weigh more than the others."""
        node, count = self.lined_up.node, len(self.shares[0]) if self.shares else 0
        if any(share.max() > 1 - 1e-9 for share in self.shares):
            raise NoInterval("it rests on a single run")
        if not estimate.standard_error:
            return estimate
        with np.errstate(all="ignore"):
            parts = zip(self.terms.items(), self.deviations, self.shares, strict=True)
            without = {call: term.value - x / (1 - share) for (call, term), x, share in parts}
            values = evaluate(node, without.__getitem__)
        if not np.isfinite(values).all():
            raise NoInterval("without one of the runs it has no value, so no interval is finite")
        by_slopes = np.hypot.reduce(slopes_of(node, self.terms) @ np.array(self.deviations))
        factor = np.hypot.reduce(values - values.mean()) * (count - 1) / count / (by_slopes or np.inf)
        runs = min(round(1 / float(share @ share)) for share in self.shares)  # after Kish
        return replace(estimate, freedom=min(estimate.freedom, max(1, runs - 1))).stretched(
            max(1, float(factor))
        )

    def effective_size(self) -> float | None:
        """That of the aggregate with the least."""
        sizes = []
        for one in self.lined_up.aggregates:
            cells = self.means[one.call].cells
            whole, is_kept = cells.pooled(), cells.weight > 0
            kept = Cells(cells.fields[:, is_kept])
            batches = kept.merged(max(1, len(kept) // BATCHES))
            offsets = batches.deviations(whole.average) / batches.weight.mean()
            sizes.append(effective_size(cells, whole, offsets, int(one.grid.sizes[is_kept].sum())))
        return min(filter(None, sizes), default=None)


def cells_of(grid: Grid, values: Floats) -> Cells:
    """Cells on the rows and the clock of the grid, with these values."""
    cells = cells_with(grid.sizes.astype(float), values, np.zeros(values.shape))
    cells.time[:] = grid.cells.time
    return cells


def with_series(recording: Recording, name: str, grid: Grid, cells: Cells) -> Recording:
    """A copy of the recording, which also has these cells on the rows of the grid as the series `name`."""
    series = _series(grid, cells)
    if head := grid.head:  # a warm-up that was given as a count. Only its length and its clock matter
        for one, its_head in zip(series, _series(head, head.cells), strict=True):
            one.head = its_head
    pairs = zip(recording.replications, series, strict=True)
    return replace(
        recording, replications=[replace(run, series=run.series | {name: one}) for run, one in pairs]
    )


def _series(grid: Grid, cells: Cells) -> list[Series]:
    return [
        Series.of_cells(Cells(cells.fields[:, run]), grid.width, length, grid.start)
        for run, length in enumerate(grid.lengths.tolist())
    ]
