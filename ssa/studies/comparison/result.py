"""The result of a comparison, and its rows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import groupby
from typing import TYPE_CHECKING

from ssa.core.reportable import FORMAT, Reportable
from ssa.core.text import margin, percent, printable, rounded, with_error, wrapped
from ssa.report.entries import with_interval
from ssa.report.remarks import listed
from ssa.report.requirements import FAILS, requirement_table, status
from ssa.report.rows import Row, Table
from ssa.result import Note, Profile, Requirement

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_STRETCHES = 8
TWO_SIDED = "two-sided"
STD = "standard deviation"
UNMATCHED = "curve-unmatched"  # the note on points that only one of two curves has


@dataclass(frozen=True)
class DesignMean:
    """One design's mean of one metric, with the interval of its own result. A single run has none.

    Nine in ten terminating runs lie between `run_low` and `run_high`.
    """

    metric: str
    design: str
    mean: float
    low: float | None
    high: float | None
    standard_error: float | None = None
    run_low: float | None = None
    run_high: float | None = None


@dataclass(frozen=True)
class Difference:
    """The mean of `design` less that of `baseline`. The t test has no `statistic`.

    `p_value` is for this row alone, while the interval and `different` allow for all rows.
    `tolerance` is in the metric's unit, and `equivalent` says that the interval lies within it.
    With a single run on one side, there is neither an interval nor a `p_value`. A one-sided comparison has
    only one bound.
    """

    metric: str
    baseline: str
    design: str
    difference: float
    low: float | None
    high: float | None
    paired: bool
    different: bool
    p_value: float | None
    statistic: float | None = None
    tolerance: float | None = None
    equivalent: bool | None = None
    standard_error: float | None = None


@dataclass(frozen=True)
class PointDifference:
    """Two curves at one point. `low` and `high` bound the `difference` at all points at once."""

    at: float
    baseline_mean: float
    design_mean: float
    difference: float
    low: float
    high: float
    different: bool


@dataclass(frozen=True, kw_only=True)
class CurveDifference:
    """The curve of `design` less that of `baseline`. `where` says in words where they differ.

    `profile` describes the axis, and has no points. `tolerance` and `equivalent` are as for a `Difference`.
    """

    metric: str
    baseline: str
    design: str
    paired: bool
    different: bool
    where: list[str]
    points: list[PointDifference]
    profile: Profile
    tolerance: float | None = None
    equivalent: bool | None = None


@dataclass(frozen=True, kw_only=True)
class Comparison(Reportable):
    """The attributes are the fields of the JSON.

    With a metric to `minimize` or `maximize`, `contenders` are the designs that no other has clearly beaten,
    and `best` is the one of them where only one is left.
    With a tolerance, `equivalent` says that every row lies within it.
    `requirements` are by design. One that fails any is no contender.
    With `standard_error`, the tables show those. `profiles` compare the curves, where the results have any.
    `spreads` compare stored quantiles and standard deviations, whose values are the `spread_values`. Standard
    deviations count neither for `different` nor for `equivalent`, and are there only where they differ.
    `deciding` is the leading design against its nearest rival. `gone` names the first design's metrics that
    another lacks. With an `alternative`, only a "greater" or only a "less" value is a difference.
    """

    noun = "comparison"
    format: int = FORMAT
    confidence: float
    test: str
    designs: list[str]
    different: bool
    equivalent: bool | None = None
    minimize: str | None = None
    maximize: str | None = None
    best: str | None = None
    contenders: list[str] = field(default_factory=list)
    comparisons: list[Difference]
    means: list[DesignMean]
    notes: list[Note]
    requirements: dict[str, list[Requirement]] = field(default_factory=dict)
    standard_error: bool = False
    profiles: list[CurveDifference] = field(default_factory=list)
    spreads: list[Difference] = field(default_factory=list)
    spread_values: list[DesignMean] = field(default_factory=list)
    deciding: Difference | None = None
    gone: list[str] = field(default_factory=list)
    alternative: str = TWO_SIDED

    def __repr__(self) -> str:
        return printable(f"<Comparison of {len(self.designs)} designs. {self.headline()}>")

    def headline(self) -> str:
        """Which design is best where that was asked, and else whether they differ."""
        if not (goal := self.minimize or self.maximize):
            return self.finding()
        extreme = "lowest" if self.minimize else "highest"
        among = " of those that meet the requirements" * bool(self.requirements)
        if self.best:
            return f"Best: {self.best} has the {extreme} {goal}{among}."
        if not self.contenders:
            return "No design meets the requirements."
        if not self.contenders[1:]:
            return f"Undecided: it is open whether {self.contenders[0]} meets the requirements."
        return f"Undecided: any of {', '.join(self.contenders)} may have the {extreme} {goal}{among}."

    @property
    def requirement_status(self) -> int:
        """The exit status that the requirements give. With an aim, only those of the contenders count."""
        designs = self.contenders if self.minimize or self.maximize else self.designs
        if self.requirements and not designs:
            return FAILS
        return status([one for design in designs for one in self.requirements.get(design, ())])

    def requirements_by_name(self) -> list[Requirement]:
        """All of them, each with its design in front of its text."""
        return [
            replace(x, text=f"{design}: {x.text}") for design, some in self.requirements.items() for x in some
        ]

    def finding(self) -> str:
        """One sentence: in which metrics a design differs from the first, or may exceed the tolerance."""
        rows: list[Difference | CurveDifference] = [*self.counted, *self.profiles]
        if self.gone:
            differing = _metrics(row for row in rows if row.different)
            return f"Gone from a later result: {listed(self.gone, 5)}." + f" Different: {differing}." * bool(
                differing
            )
        if self.equivalent:
            return "Equivalent: every difference lies within the tolerance."
        if beyond := _metrics(row for row in rows if _is_beyond(row)):
            return f"Different by more than the tolerance: {beyond}."
        if self.lacks_noise and not self.different:
            return "With one run a side, nothing is known of the noise, so any difference may be chance."
        if unsure := _metrics(row for row in rows if row.equivalent is False):
            return f"Not shown to be within the tolerance: {unsure}. More data may decide it."
        if self.equivalent is False:
            return "Not shown to be within the tolerance: some points of the curves could not be compared."
        if differing := _metrics(row for row in rows if row.different):
            return f"Different: {differing}."
        if self.test == "ks":
            return "No difference between the distributions was found; a small one is still possible."
        if unlike := _metrics(row for row in self.spreads if row.different):
            return f"No difference between the means was found, but there is one in {unlike}."
        if self.alternative != TWO_SIDED:
            return (
                f"No mean is clearly {'higher' if self.alternative == 'greater' else 'lower'} than the first."
            )
        return "No difference was found; one within the intervals is still possible."

    @property
    def counted(self) -> list[Difference]:
        """The rows that decide whether the designs are different, or equivalent."""
        return [*self.comparisons, *(row for row in self.spreads if not row.metric.endswith(STD))]

    @property
    def lacks_noise(self) -> bool:
        """Whether some row has no interval, for want of a second run."""
        return any(row.p_value is None for row in self.comparisons)

    def lead(self) -> list[str]:
        """A sentence on the pair that decides, if there is one."""
        if (pair := self.deciding) is None:
            return []
        value, ends = (
            (f"{pair.difference:.6g}", "") if _is_exact(pair) else with_interval(pair.difference, pair)
        )
        amount = f"{'+' * (pair.difference > 0)}{value}" + f" ({ends})" * bool(ends)
        step = f"from {pair.baseline} to {pair.design}"
        return [f"The pair that decides: {step}, {pair.metric} changes by {amount}."]

    def by_metric(self) -> Iterator[tuple[str, list[DesignMean], list[Difference]]]:
        rows = [*self.comparisons, *self.spreads]
        for metric, means in groupby([*self.means, *self.spread_values], lambda mean: mean.metric):
            yield metric, list(means), [row for row in rows if row.metric == metric]

    def tables(self) -> list[Table]:
        """A row for each of the `comparisons`, with both means. A metric's first row shows the baseline."""
        joint, rows, errors = "joint " if self.counted[1:] else "", [], self.standard_error
        for metric, (baseline, *others), differences in self.by_metric():
            above = [[metric, "", "", "", ""], [*_design(baseline, errors), "", "", ""]]
            for mean, row in zip(others, differences, strict=True):
                fields = asdict(row) | {"baseline_mean": baseline.mean, "design_mean": mean.mean}
                fields["standard_error"] = fields.pop("standard_error")  # a new column comes last
                rows.append(
                    Row(fields, [*above, [*_design(mean, errors), *_entries(row, self.test, errors)]])
                )
                above = []
        heading = ["", "mean", "difference", f"{joint}{percent(self.confidence)} interval", ""]
        required = (
            [requirement_table(self.requirements_by_name(), errors=errors)] if self.requirements else []
        )
        curves = _curve_table(self.profiles)
        rows += [replace(row, lines=[]) for row in curves.rows]
        return [Table(heading, rows, right=heading[1:4]), *[curves] * bool(self.profiles), *required]

    def _closing(self) -> list[str]:
        headline, *notes = super()._closing()
        return [*notes, *map(wrapped, self.lead() * (len(self.designs) > 2)), headline]

    def plot(self) -> "Figure":
        """A matplotlib figure of the means and their differences, as `--plot` draws it."""
        from ssa.studies.comparison.plot import drawn

        with drawn(self, for_user=True) as figure:
            return figure


def _design(mean: DesignMean, errors: bool) -> list[str]:
    error = mean.standard_error if errors else None
    return [f"  {mean.design}", with_error(mean.mean, error) if error else rounded(mean.mean, margin(mean))]


def _metrics(rows: Iterable[Difference | CurveDifference]) -> str:
    names = list(
        dict.fromkeys(x.metric if isinstance(x, Difference) else f"the curve of {x.metric}" for x in rows)
    )
    return listed(names, 5)


def _is_exact(row: Difference) -> bool:
    """Whether its interval is only that of rounding."""
    return margin(row) < 1e-13 * abs(row.difference)


def _is_beyond(row: Difference | CurveDifference) -> bool:
    parts: Sequence[Difference | PointDifference] = [row] if isinstance(row, Difference) else row.points
    return row.tolerance is not None and max(max(x.low or 0, -(x.high or 0)) for x in parts) > row.tolerance


def _curve_table(curves: list[CurveDifference]) -> Table:
    """For people, the first few stretches in which each curve differs. For programs, a row for each point."""
    rows = []
    for one in curves:
        more = len(one.where) - MOST_STRETCHES
        texts = [*one.where[:MOST_STRETCHES], *[f"and in {more:,} more places"] * (more > 0)] or [
            "nowhere clearly"
        ]
        lines = [[one.metric * (not i), one.design * (not i), text] for i, text in enumerate(texts)]
        names = {"metric": one.metric, "baseline": one.baseline, "design": one.design, "paired": one.paired}
        rows += [Row(names | asdict(point), lines * (not i)) for i, point in enumerate(one.points)]
    return Table(["curve", "design", "differs from the first"], rows)


def _entries(row: Difference, test: str, errors: bool) -> list[str]:
    if not (ends := [end for end in (row.low, row.high) if end is not None]):
        return [f"{row.difference:+.6g}", "", "the noise is unknown"]
    side = "at least" if row.high is None else "at most" if row.low is None else ""
    if side:  # the digits are those of an interval that reaches as far to both sides
        row = replace(
            row, low=row.difference - (half := abs(ends[0] - row.difference)), high=row.difference + half
        )
    change, low, high = ("+" * (x > 0) + rounded(x, margin(row)) for x in (row.difference, ends[0], ends[-1]))
    if _is_exact(row):
        change = low = high = f"{row.difference:+.12g}"
    elif errors and row.standard_error:
        change = "+" * (row.difference > 0) + with_error(row.difference, row.standard_error)
    word = ("higher" if row.difference > 0 else "lower") if row.different else "no clear difference"
    if side and not row.different:
        word = f"not clearly {'higher' if side == 'at least' else 'lower'}"
    details = ["paired"] * row.paired + [f"rank test p = {row.p_value:.2g}"] * (row.statistic is not None)
    if test == "ks":
        word = "another distribution" if row.different else word
        details = [f"distance {row.statistic:.2g}", f"p = {row.p_value:.2g}"]
    if row.tolerance is not None:
        place = "within" if row.equivalent else "beyond" if _is_beyond(row) else "may exceed"
        word += f", {place} ±{row.tolerance:.3g}"
    return [
        change,
        f"{side} {low}" if side else f"{low} to {high}",
        f"{word} ({', '.join(details)})" if details else word,
    ]
