"""A look at one metric: the procedure's finding, the estimate, and whether that is as precise as asked."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from ssa.core.options.precision import Precision
from ssa.core.text import place_text
from ssa.inference.estimate import Estimate, Interval
from ssa.inference.finding import Assessment, Finding
from ssa.result import Note, Verdict
from ssa.series.arrays import Floats
from ssa.series.cells import Cells
from ssa.series.recording import Recording
from ssa.series.store import Grid

if TYPE_CHECKING:
    from ssa.core.formulas.meaning import Formula
    from ssa.series.profiles.axis import Axis

END = 1 << 62  # observations; no run is longer
RARE_EVENTS = Note(
    "rare-events",
    "the values seldom or never leave their usual one, so the interval comes from how often they do",
)


@dataclass(frozen=True)
class Derivation:
    """How a look comes from a `formula`. The fields from `recording` on are those of a long-run value.

    inputs: The looks at what must be steady for it to be, by name.
    keys: The series whose remarks concern it.
    limit, confidence: Of a requirement.
    recording: One that has, under the formula's name, what each cell adds to it to first order.
    value_of: The formula over the observations of each run from one to before another, or NaN.
    trouble: Why it has no finite interval.
    """

    formula: "Formula"
    inputs: Mapping[str, "Look"]
    keys: tuple[str, ...]
    limit: float
    confidence: float
    recording: Recording | None = None
    value_of: Callable[[int, int], float] | None = None
    effective_size: Callable[[], float | None] = lambda: None
    trouble: str = ""


@dataclass(frozen=True)
class Curve:
    """A metric along an `axis`, at points that begin `at` these places. Bins have a `width`.

    The values of the `estimate` are NaN where a point has too little data. The `band` holds for all at once.
    `half_width` is its greatest, and `largest` the greatest size of a value. `trouble` says why the curve
    keeps its metric from an answer.
    """

    axis: "Axis"
    at: Floats
    width: float
    warmup: int = 0
    estimate: Estimate | None = None
    interval: Interval | None = None
    band: Interval | None = None
    half_width: float = 0.0
    largest: float = 0.0
    trouble: str = ""

    def place(self, point: int) -> str:
        return f"{self.axis.name} {place_text(float(self.at[point]), self.axis.has_dates, self.axis.period)}"


@dataclass(frozen=True)
class Look:
    """What one analysis of one metric has found.

    `used` lists the replications of the `grid` that are neither empty nor copies. `kept` pools their `count`
    observations after the warm-up. `estimate` and its `interval` are None where there is no answer.
    `shortfall` is the factor by which the data would have to grow to meet the precision. `saving` and `notes`
    are of `--control` and `--antithetic`. With a `curve`, the shortfall is that of its band.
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
    precision: Precision = field(default_factory=Precision)
    derivation: Derivation | None = None
    curve: Curve | None = None

    @property
    def mean(self) -> float | None:
        """The estimate's value, or without one the plain mean of what was kept."""
        if self.estimate:
            return float(self.estimate.value)
        if self.derivation and self.derivation.value_of:
            value = self.derivation.value_of(self.warmup, END)
            return None if math.isnan(value) else value
        return float(self.kept.average) if self.kept.weight else None

    @property
    def warmup(self) -> int:
        return self.grid.start + min(self.assessment.cut * self.grid.width, int(self.grid.lengths.max()))

    @property
    def has_values(self) -> bool:
        """Whether it is the mean of single values, as a long-run formula is not."""
        return not (self.derivation and self.derivation.value_of)

    @property
    def inputs(self) -> Mapping[str, "Look"]:
        return self.derivation.inputs if self.derivation else {}

    @property
    def troubled_input(self) -> str | None:
        """The input that keeps a formula from an answer, if any has none. An unstable one comes first.

        One that has too few events does not, if the interval allows for that or none has moved the formula.
        """
        is_safe = RARE_EVENTS in self.notes or self.assessment.finding is Finding.CONSTANT
        lacking = {name: x.assessment.finding for name, x in self.inputs.items() if not x.interval}
        names = [name for name, finding in lacking.items() if not (is_safe and finding is Finding.FEW_EVENTS)]
        return max(names, key=lambda name: lacking[name].unstable, default=None)

    @property
    def cause(self) -> "Look":
        """The look that tells why there is no answer: that at a troubled input, or else this one."""
        return self if (name := self.troubled_input) is None else self.inputs[name]

    @property
    def is_requirement(self) -> bool:
        return bool(self.derivation and self.derivation.formula.relation)

    @property
    def is_fixed(self) -> bool:
        """Whether it is of a formula of numbers alone."""
        return bool(self.derivation and not self.derivation.formula.columns)

    @property
    def holds(self) -> bool | None:
        """Whether a requirement holds. None while its interval leaves that open."""
        if self.derivation is None or self.interval is None:
            return None
        limit = self.derivation.limit
        return self.derivation.formula.holds(self.interval.low - limit, self.interval.high - limit)

    def refused(self, finding: Finding) -> "Look":
        """This look with its answer withdrawn for `finding`. A finding of instability takes precedence."""
        finding = self.assessment.finding if self.assessment.finding.unstable else finding
        assessment = replace(self.assessment, finding=finding, convincing=False)
        look = replace(self, assessment=assessment, curve=self.curve and replace(self.curve, estimate=None))
        return replace(look, estimate=None, interval=None, shortfall=0.0, saving=None, notes=())

    def capped(self, ceiling: float, floor: float = -math.inf) -> "Look":
        """This look with an interval that stays within what a share can be."""
        if self.interval is None:
            return self
        low, high = max(self.interval.low, floor), min(self.interval.high, ceiling)
        return replace(self, interval=replace(self.interval, low=low, high=high))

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
        is_signed = self.kept.low < 0 < self.kept.high or not self.has_values
        if self.interval is None or self.is_requirement or not is_signed:
            return False
        if self.curve and (band := self.curve.band):
            return not ((band.low > 0) | (band.high < 0)).any()
        return bool(self.interval.low < 0 < self.interval.high)
