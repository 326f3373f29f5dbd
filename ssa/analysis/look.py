"""A look at one metric: the procedure's finding, the estimate, and whether that is as precise as asked."""

import math
from dataclasses import dataclass, replace

from ssa.analysis.modes import Mode
from ssa.core.options import Settings
from ssa.errors import InputError
from ssa.inference.auto.thresholds import RECORDED
from ssa.inference.classic.apply import cut_by, estimate_by
from ssa.inference.degenerate import distinct_replications
from ssa.inference.finding import Assessment, Checks, Finding
from ssa.inference.interval import Uncertainty
from ssa.result import Verdict
from ssa.series.cells import Cells
from ssa.series.recording import Recording
from ssa.series.store import RAW, Grid, capacity


@dataclass(frozen=True)
class Look:
    """What one analysis of one metric has found.

    `used` lists the replications of the `grid` that are neither empty nor copies. `kept` pools their `count`
    observations after the warm-up. `interval` is None where there is no answer. `shortfall` is the factor by
    which the data would have to grow to meet the precision.
    """

    mode: Mode
    grid: Grid
    used: list[int]
    assessment: Assessment
    kept: Cells
    count: int
    mean: float | None
    interval: tuple[float, float] | None = None
    shortfall: float = 0.0

    @property
    def warmup(self) -> int:
        return self.grid.start + min(self.assessment.cut * self.grid.width, int(self.grid.lengths.max()))

    def refused(self, finding: Finding) -> "Look":
        """This look with its answer withdrawn for `finding`. A finding of instability takes precedence."""
        finding = self.assessment.finding if self.assessment.finding.unstable else finding
        assessment = replace(self.assessment, finding=finding, convincing=False)
        return replace(self, assessment=assessment, interval=None, shortfall=0.0)

    @property
    def verdict(self) -> Verdict:
        if self.interval:
            return "imprecise" if self.shortfall > 1 else "steady"
        return "not-stationary" if self.assessment.finding.unstable else "too-short"

    @property
    def about_zero(self) -> bool:
        """Whether the mean cannot be told from zero, so that no relative precision is within reach."""
        if self.interval is None or not self.kept.low < 0 < self.kept.high:
            return False
        return self.interval[0] < 0 < self.interval[1]


def look_at(recording: Recording, name: str, mode: Mode, limits: Checks = RECORDED) -> Look:
    """Find one metric's warm-up, check what follows it, and estimate the mean where the checks allow."""
    settings, grid = recording.settings, recording.grid(name)
    if max(grid.cells.high.max(initial=0), -grid.cells.low.min(initial=0)) > 1e300:
        raise InputError(f"{name}: values beyond 1e300 are too large to analyse; the model may have diverged")
    used = [row for row in distinct_replications(grid) if grid.lengths[row]] or [0]
    raw = recording.grid(name, RAW) if settings.rule or settings.estimator != "auto" else grid
    ruled = cut_by(settings.rule, raw.only(used)) if settings.rule else None
    if ruled is not None:
        grid = raw.after(ruled, capacity(len(raw.lengths)))
    distinct, is_cut = grid.only(used), ruled is not None or isinstance(settings.warmup, int)
    assessment = mode.assess(distinct, name, 0 if is_cut else None, limits)
    kept, count = distinct.cells[assessment.cut :].pooled(), int(distinct.sizes[:, assessment.cut :].sum())
    look = Look(mode, grid, used, assessment, kept, count, float(kept.average) if kept.weight else None)
    if settings.rule and ruled is None and look.assessment.finding is not Finding.FEW_VALUES:
        return look.refused(Finding.NO_CUT)
    if look.mean is None or not (look.assessment.finding.stationary or settings.no_check):
        return look
    if settings.estimator != "auto" and look.assessment.finding is not Finding.CONSTANT:
        named = estimate_by(settings.estimator, raw.only(used), (look.warmup - raw.start) // raw.width)
        if named is None:
            return look.refused(Finding.NO_ESTIMATE)
        uncertainty = Uncertainty(named.standard_error, named.freedom)
        assessment = replace(look.assessment, uncertainty=uncertainty, shift=0.0)
        look = replace(look, assessment=assessment, mean=named.mean)
    return _with_interval(look, settings)


def _with_interval(look: Look, settings: Settings) -> Look:
    mean, shift = look.mean, look.assessment.shift
    if mean is None or look.assessment.uncertainty is None:
        return look
    below, above = look.assessment.uncertainty.margins(settings.confidence)
    low = max(mean - below - max(shift, 0), look.assessment.uncertainty.floor)
    high = mean + above - min(shift, 0)
    half, wanted = (below + above + abs(shift)) / 2, settings.target_half_width(mean)
    excess = half / wanted if wanted else math.inf if half else 0.0
    return replace(look, interval=(low, high), shortfall=excess * excess)
