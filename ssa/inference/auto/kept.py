"""What is kept of a metric after a cut: its batch means, their checks, and Student's interval from them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ssa.inference import degenerate
from ssa.inference.auto import thresholds
from ssa.inference.batches import BATCHES, Batches, batches_of, common_slope, initial_bias_score, ramp
from ssa.inference.estimate import Estimate, skewness_of_mean
from ssa.inference.estimate.batch_means import by_batch_means
from ssa.inference.finding import Assessment, Checks, Finding
from ssa.inference.views import RANK, VALUE, Views
from ssa.series.store import Grid

ALL_TIED = 1e-6  # a variance of the ranks below this is left only by an exact cycle


@dataclass(frozen=True)
class Kept:
    """`views` are the `plain` ones less their cycles, of which the longest has this `period` in cells."""

    grid: Grid
    plain: Views
    views: Views
    cut: int
    period: float | None

    @property
    def mean(self) -> float:
        return float(self.grid.pooled_from(self.cut).average)

    @cached_property
    def batches(self) -> Batches:
        return batches_of(self.views, self.cut, BATCHES)

    @cached_property
    def checks(self) -> Checks:
        batches, length = self.batches, self.grid.typical
        drift = np.abs([ramp(batches), initial_bias_score(batches)]).max()
        # Growing swings, as in an unstable network, hide their trend from the batches. But the replications
        # then keep moving after the cut in the direction that they took before. Only a clear score
        # counts, since one more strict check would hold up many healthy live runs.
        if self.cut and (direction := np.sign(common_slope(self.views, length // 16, length)[VALUE])):
            onward = direction * common_slope(self.views, self.cut, length)[VALUE]
            drift = max(drift, onward if onward > thresholds.RECORDED.drift else 0)
        return Checks(float(batches.correlation.max()), float(drift), float(batches.stretches.score.max()))

    @cached_property
    def effective_cells(self) -> float:
        """How many independent values the ranks of the cells are worth."""
        ranks = self.views.sums[RANK, :, self.cut :][self.views.sizes[:, self.cut :] > 0]
        variance = ranks.var()
        return float(len(ranks) * variance / self.batches.variance[RANK]) if variance > ALL_TIED else math.inf

    @property
    def is_plenty(self) -> bool:
        return min(self.batches.sizes.sum(), self.effective_cells) >= thresholds.PLENTY_OF_VALUES

    @property
    def trust(self) -> float:
        """How far the batch means can be trusted: from 0 with few independent values, to 1 with plenty."""
        if self.batches.sizes.sum() < thresholds.SOME_CELLS or self.effective_cells <= thresholds.SOME_VALUES:
            return 0.0
        if self.rings or not (self.is_cut_early and self.checks.within(thresholds.LIVE)):
            return 0.0
        some = thresholds.SOME_VALUES
        return min(1.0, math.log(self.effective_cells / some, thresholds.PLENTY_OF_VALUES / some))

    @property
    def rings(self) -> bool:
        """Whether swings longer than a batch cancel each other, so that the batches overrate the error."""
        batches, slow = self.batches, self.batches.stretches.variance[VALUE]
        cancel = batches.correlation[VALUE] < thresholds.RINGING_MEMORY
        return not self.period and bool(
            cancel or 0 < slow < thresholds.RINGING_SHARE * batches.variance[VALUE]
        )

    @property
    def is_cut_early(self) -> bool:
        """A late cut can leave so little of a drift that the rest passes the checks."""
        return self.cut <= thresholds.LATEST_EARLY_CUT * self.grid.typical

    @property
    def detectable_drift(self) -> float:
        """The slowest drift that a live check would catch, in observations per standard deviation.

        A drift of one standard deviation over the kept run has the expected score √(effective size / 12).
        """
        observations = (self.grid.typical - self.cut) * self.grid.width
        return math.sqrt(self.effective_cells / 12) / thresholds.DETECTABLE_SCORE * observations

    @cached_property
    def heavy_tail(self) -> bool:
        upper = skewness_of_mean(self.batches.scores[VALUE]) > 0
        return degenerate.tail_index(self.grid, self.cut, upper=upper) < thresholds.HEAVY_TAIL

    def by_batches(self, finding: Finding) -> Assessment:
        """The assessment with Student's interval."""
        estimate = by_batch_means(self.mean, self.batches, self.views.unit)
        # A sample of a very heavy tail mostly lacks the values that carry the mean, and so looks too tame.
        if self.heavy_tail:
            skewness = max(abs(estimate.skewness), thresholds.HEAVY_SKEWNESS)
            estimate = replace(estimate, skewness=math.copysign(skewness, estimate.skewness))
        if self.period:  # unfinished cycles have added this to the mean
            added = self.plain.mean(self.cut) - self.views.mean(self.cut)
            estimate = replace(estimate, bias=added * self.views.unit)
        return self.assessment(finding, estimate)

    def assessment(self, finding: Finding, estimate: Estimate) -> Assessment:
        cells, batches = self.grid.cells[self.cut :], self.batches
        floor = 0.0 if cells.low.min() >= 0 else -math.inf
        ceiling = 0.0 if cells.high.max() <= 0 else math.inf
        held = batches.weights[VALUE] > 0
        offsets = (batches.scores[VALUE] * np.sqrt(batches.sizes))[held] / batches.weights[VALUE, held]
        return Assessment(
            finding,
            self.cut,
            estimate=replace(estimate, floor=floor, ceiling=ceiling),
            heavy_tail=self.heavy_tail,
            period=self.period,
            batch_offsets=offsets * self.views.unit,
            batch_places=batches.middles[held] / len(cells),
        )
