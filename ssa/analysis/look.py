"""A look at one metric: the procedure's finding, the estimate, and whether that is as precise as asked."""

import math
from dataclasses import dataclass, replace

from ssa.core.options.settings import Settings
from ssa.errors import InputError
from ssa.inference.auto.assess import RECORDED, Assessment, Checks, Finding, assess
from ssa.inference.classic.apply import cut_by, estimate_by
from ssa.inference.degenerate import distinct_replications
from ssa.inference.independent import assess_independent
from ssa.inference.interval import Uncertainty
from ssa.result import Verdict
from ssa.series.cells import Cells
from ssa.series.recording import Recording
from ssa.series.store import RAW, Grid, capacity


@dataclass(frozen=True)
class Look:
    """`kept` pools the `count` observations after the cut, and `used` lists the replications that they are
    from: those of the `grid` that are neither empty nor copies.

    `interval` is None where there is no answer. `shortfall` is by what factor the data would have to grow.
    """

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
        """This look without an answer. Evidence of instability stays, since it is the better reason."""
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


def look_at(recording: Recording, name: str, limits: Checks = RECORDED) -> Look:
    settings, grid = recording.settings, recording.grid(name)
    if max(grid.cells.high.max(initial=0), -grid.cells.low.min(initial=0)) > 1e300:
        raise InputError(f"{name}: values beyond 1e300 are too large to analyse; the model may have diverged")
    used = [row for row in distinct_replications(grid) if grid.lengths[row]] or [0]
    raw = recording.grid(name, RAW) if settings.rule or settings.estimator != "auto" else grid
    ruled = cut_by(settings.rule, raw.only(used)) if settings.rule else None
    if ruled is not None:
        grid = raw.after(ruled, capacity(len(raw.lengths)))
    look = _checked(grid, used, name, settings, limits, ruled is not None or isinstance(settings.warmup, int))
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


def _checked(
    grid: Grid, used: list[int], name: str, settings: Settings, limits: Checks, is_cut: bool
) -> Look:
    distinct = grid.only(used)
    if settings.terminating:
        assessment = assess_independent(distinct)
    else:
        assessment = assess(distinct, name, cut=0 if is_cut else None, limits=limits)
    kept, count = distinct.cells[assessment.cut :].pooled(), int(distinct.sizes[:, assessment.cut :].sum())
    return Look(grid, used, assessment, kept, count, float(kept.average) if kept.weight else None)


def _with_interval(look: Look, settings: Settings) -> Look:
    mean, shift = look.mean, look.assessment.shift
    if mean is None or look.assessment.uncertainty is None:
        return look
    below, above = look.assessment.uncertainty.margins(settings.confidence)
    low, high = mean - below - max(shift, 0), mean + above - min(shift, 0)
    if look.kept.low >= 0 and settings.estimator == "auto" and not settings.terminating:
        low = max(low, 0.0)
    half, wanted = (below + above + abs(shift)) / 2, settings.wanted(mean)
    excess = half / wanted if wanted else math.inf if half else 0.0
    return replace(look, interval=(low, high), shortfall=excess * excess)
