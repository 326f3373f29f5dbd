"""The result of a run or an analysis. Its attributes are the fields of the JSON. No numpy here."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

from ssa.core.reportable import FORMAT, Reportable, unpickle

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ssa.report.rows import Table

Verdict = Literal["steady", "imprecise", "too-short", "not-stationary"]
VERDICTS: tuple[Verdict, ...] = ("steady", "imprecise", "too-short", "not-stationary")  # best to worst
_OUTCOME = "_outcome"


@dataclass(frozen=True)
class Note:
    """Something that the reader should know: a `code` for programs, and a `text` for people."""

    code: str
    text: str


@dataclass(frozen=True)
class Sample:
    """Plain statistics of the observations after the warm-up. If there are none, only `count` is set."""

    count: int
    mean: float | None = None
    std: float | None = None
    min: float | None = None
    max: float | None = None


@dataclass(frozen=True)
class Quantile:
    """The `p` quantile and its interval. All three are None where too few values lie beyond it."""

    p: float
    value: float | None = None
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Cycle:
    """One size of a metric's strongest cycle, and its interval. The `name` is "period" or "amplitude"."""

    name: str
    value: float
    low: float
    high: float
    unit: str | None = None


@dataclass(frozen=True)
class Needed:
    """About how much data an answer takes: `observations` in all, and model `time` per replication."""

    observations: int
    time: float | None = None


@dataclass(frozen=True, kw_only=True)
class Metric:
    """The answer for one metric. Only a `steady` or `imprecise` one has a mean and an interval.

    `reason` says why the verdict is not `steady`. `low` and `high` are the interval about `mean`. `warmup`
    counts the observations dropped from each replication, and `warmup_time` is the model time of the last of
    them. `raw_mean` is the mean with nothing dropped.

    `effective_size` is the number of independent values that the kept ones are worth, and the integrated
    `autocorrelation_time` is how many kept observations make one such value. `needed` is set where more data
    would help, and `unit` and the clock's `time_unit` where the input names them.

    `replication_means` has the mean after the warm-up of each replication, in the order of the result's
    seeds, or None where nothing was left. `cuts` has each classic rule's warm-up, if `all_rules` was set.
    `saving` is the share of the data that control or antithetic variates have saved, where they were used.

    `method` says where the interval comes from, and `network` names the weights if that is "calibrated".
    `deviations` are what later comparisons need of the runs: see docs/reference/result.md.
    A derived metric has its `formula`, and the value of that in `mean`.
    Where the values cycle clearly, `cycle` has the period and the amplitude.

    What the data cannot rule out: `possible_drift` is the greatest steady change of the level between the
    warm-up and the end, and `possible_bias` the most by which the rest of a start-up has moved the mean.
    """

    name: str
    verdict: Verdict
    reason: str | None = None
    mean: float | None = None
    low: float | None = None
    high: float | None = None
    standard_error: float | None = None
    degrees_of_freedom: float | None = None
    warmup: int = 0
    warmup_time: float | None = None
    sample: Sample
    raw_mean: float | None = None
    quantiles: list[Quantile] = field(default_factory=list)
    replication_means: list[float | None] = field(default_factory=list)
    batch_means: list[float] = field(default_factory=list)
    cuts: dict[str, int | None] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    unit: str | None = None
    effective_size: float | None = None
    autocorrelation_time: float | None = None
    needed: Needed | None = None
    time_unit: str | None = None
    saving: float | None = None
    method: str | None = None
    network: str | None = None
    deviations: dict[str, list[float | None]] | None = None
    formula: str | None = None
    cycle: list[Cycle] = field(default_factory=list)
    possible_drift: float | None = None
    possible_bias: float | None = None

    __setstate__ = unpickle

    @property
    def is_long_run_formula(self) -> bool:
        """Whether it is one value of many rows, such as a variance, and so has no single values."""
        return self.formula is not None and self.sample.min is None and self.sample.mean is not None

    def __repr__(self) -> str:
        from ssa.report.entries import in_a_line

        return f"<Metric {in_a_line(self)}>"


@dataclass(frozen=True, kw_only=True)
class Requirement:
    """A condition of `--require`. `holds` is None while that is open, and `reason` then says why.

    `low` and `high` bound its left side less its right, with this `confidence`. Where one side is a number,
    that is the `limit`, and `value` is that of the other `side`: "left" or "right". Otherwise `value` is the
    difference. `metric` names the metric whose mean `value` is, if there is one.
    """

    text: str
    holds: bool | None
    low: float | None = None
    high: float | None = None
    confidence: float | None = None
    value: float | None = None
    standard_error: float | None = None
    limit: float = 0.0
    side: str | None = None
    metric: str | None = None
    reason: str | None = None
    notes: list[Note] = field(default_factory=list)


@dataclass(frozen=True)
class ProfilePoint:
    """A point of a curve, whose bin begins `at` this place. With too little data, all else is None.

    `low` and `high` hold for this point alone, and `band_low` and `band_high` for all points at once.
    """

    at: float
    mean: float | None = None
    low: float | None = None
    high: float | None = None
    band_low: float | None = None
    band_high: float | None = None
    standard_error: float | None = None
    degrees_of_freedom: float | None = None


@dataclass(frozen=True, kw_only=True)
class Profile:
    """The curve of a `metric` along the column `axis`. Its verdict and notes are those of that metric.

    Each point is a `bin` wide, or without one, a single value of the axis. `bin`, `period` and the points'
    places are in the `axis_unit`. With `dates`, those are seconds since midnight, on Monday for a week.
    `warmup` counts the observations dropped from each replication. `groups` and `deviations` are what later
    comparisons need: see docs/reference/result.md.
    """

    metric: str
    axis: str
    points: list[ProfilePoint]
    unit: str | None = None
    axis_unit: str | None = None
    dates: bool = False
    bin: float | None = None
    period: float | None = None
    warmup: int = 0
    groups: int = 0
    deviations: list[str] = field(default_factory=list, repr=False)

    def to_frame(self) -> Any:
        """A pandas frame with a row for each point."""
        from ssa.report.profiles import profile_table

        return profile_table([self], 0.0).frame()


@dataclass(frozen=True, kw_only=True)
class Result(Reportable):
    """The answers for all metrics. The attributes are the fields of the JSON.

    `verdict` is the worst of the metrics' verdicts: "steady", "imprecise", "too-short" or "not-stationary".
    `finished` is false where a signal ended the run. `observations` counts those of all `replications`, with
    their warm-up. Recorded data has no `seeds`. `roles` has each column that a guess has taken for the clock,
    the replication or the like.
    """

    format: int = FORMAT
    finished: bool = True
    verdict: Verdict
    confidence: float
    replications: int
    observations: int
    seeds: list[int] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    metrics: list[Metric]
    notes: list[Note] = field(default_factory=list)
    requirements: list[Requirement] = field(default_factory=list)
    profiles: list[Profile] = field(default_factory=list)
    roles: dict[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        from ssa.report.entries import in_short

        return f"<Result {in_short(self)}>"

    def tables(self) -> list["Table"]:
        from ssa.report.table import all_rows

        return [all_rows(self)]

    def headline(self) -> str:
        from ssa.report.wording import headline

        return headline(self)

    def table(self) -> str:
        from ssa.report.table import table

        return table(self)

    def _repr_html_(self) -> str:
        from ssa.report.notebook import as_html

        return as_html(self, outcome_of(self))

    def to_frame(self) -> Any:
        """A pandas frame with a row per metric, indexed by name, and the columns of `--csv`."""
        frame = super().to_frame().set_index("name")
        texts = "verdict", "reason", "notes", "unit", "method", "network", "formula", "axis"
        numbers = (name for name in frame if name not in texts)
        return frame.astype({name: float for name in numbers if frame[name].dtype == object})

    def plot(self, metric: str | Iterable[str] = ()) -> "Figure":
        """A matplotlib figure of the metrics with these names or globs, or else of the six worst.

        A result from JSON or a pickle has no observations, so it draws the means of its batches and runs.
        """
        from ssa.report.notebook import as_figure

        return as_figure(self, outcome_of(self), metric)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != _OUTCOME}


def with_observations(result: Result, outcome: object) -> Result:
    """A copy that can draw the observations of its `outcome`. They are no field, so nothing stores them."""
    copy = replace(result)
    vars(copy)[_OUTCOME] = outcome
    return copy


def outcome_of(result: Result) -> Any:
    """The outcome that `with_observations` gave the result, or None."""
    return vars(result).get(_OUTCOME)
