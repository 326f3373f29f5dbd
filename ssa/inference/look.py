"""A look at one metric: the procedure's finding, the estimate, and whether that is as precise as asked."""

from dataclasses import dataclass, replace

from ssa.inference.estimate import Estimate, Interval
from ssa.inference.finding import Assessment, Finding
from ssa.result import Note, Verdict
from ssa.series.cells import Cells
from ssa.series.store import Grid


@dataclass(frozen=True)
class Look:
    """What one analysis of one metric has found.

    `used` lists the replications of the `grid` that are neither empty nor copies. `kept` pools their `count`
    observations after the warm-up. `estimate` and its `interval` are None where there is no answer.
    `shortfall` is the factor by which the data would have to grow to meet the precision. `saving` and `notes`
    are of `--control` and `--antithetic`.
    """

    grid: Grid
    used: list[int]
    assessment: Assessment
    kept: Cells
    count: int
    estimate: Estimate | None = None
    interval: Interval | None = None
    shortfall: float = 0.0
    saving: float | None = None
    notes: tuple[Note, ...] = ()

    @property
    def mean(self) -> float | None:
        """The estimate's value, or without one the plain mean of what was kept."""
        if self.estimate:
            return float(self.estimate.value)
        return float(self.kept.average) if self.kept.weight else None

    @property
    def warmup(self) -> int:
        return self.grid.start + min(self.assessment.cut * self.grid.width, int(self.grid.lengths.max()))

    def refused(self, finding: Finding) -> "Look":
        """This look with its answer withdrawn for `finding`. A finding of instability takes precedence."""
        finding = self.assessment.finding if self.assessment.finding.unstable else finding
        assessment = replace(self.assessment, finding=finding, convincing=False)
        return Look(self.grid, self.used, assessment, self.kept, self.count)

    def narrowed(self, estimate: Estimate, option: str, confidence: float) -> "Look":
        """This look with the `estimate` that an option has achieved, and a note on what that saves."""
        before, after = (sum(x.margins(confidence)) for x in (self.estimate or estimate, estimate))
        saving = 1 - (after / before) ** 2 if before else 0.0
        gain = f"saved {saving:.0%} of the data that an interval of this width takes without it"
        loss = f"saved nothing: this width took {-saving:.0%} more data than without it"
        note = Note(option, f"--{option} {gain if saving > 0 else loss}")
        return replace(self, estimate=estimate, saving=saving, notes=(note,))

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
        return bool(self.interval.low < 0 < self.interval.high)
