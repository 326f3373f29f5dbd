"""What `ssa fit` finds. The attributes are the fields of its JSON."""

from dataclasses import asdict, dataclass, field
from datetime import datetime, timezone

from ssa.core.reportable import FORMAT, Reportable
from ssa.core.text import aligned, percent, printable, rounded
from ssa.readers.text.notations import DAY, HOUR
from ssa.report.rows import Row, Table
from ssa.result import Note

EMPIRICAL = "empirical"
REJECTED_UP_TO = 0.05  # the p-value of a family
_FIT_FIELDS = "family", "best", "rejected", "log_likelihood", "aic"
_WEEKDAYS = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun", "Mon"


@dataclass(frozen=True)
class FittedFamily:
    """`p_value` is Anderson-Darling's, and `p_values` has those of all tests.

    The `statistics` make no allowance for rounding. A parameter that was not fitted has no standard error.
    """

    family: str
    parameters: dict[str, float]
    standard_errors: dict[str, float | None]
    log_likelihood: float
    aic: float
    p_value: float
    p_values: dict[str, float]
    statistics: dict[str, float]

    @property
    def freedom(self) -> int:
        """The number of fitted parameters."""
        return sum(error is not None for error in self.standard_errors.values())


@dataclass(frozen=True, kw_only=True)
class Fit(Reportable):
    """`fits` are in the order of their AIC. `best` is one that is not rejected, or else "empirical".

    `code` has a line that draws from the best, or from the one family asked for, in each of several tools.
    `quantiles` are the empirical distribution: the sorted values, or of many, one for each equal share.
    With `counts`, none lies between them. With `against`, the one distribution was given, and only tested.
    """

    noun = "fit"
    format: int = FORMAT
    name: str
    unit: str | None
    count: int
    counts: bool
    best: str
    fits: list[FittedFamily]
    code: dict[str, str]
    notes: list[Note]
    quantiles: list[float]
    against: bool = False

    def __repr__(self) -> str:
        best = next((one.parameters for one in self.fits if one.family == self.best), {})
        parameters = "".join(f" {name}={value:.4g}" for name, value in best.items())
        return printable(f"<Fit of {self.name}: {self.best}{parameters}>")

    def headline(self) -> str:
        subject = f"the {self.count:,} values{'' if self.name == 'value' else f' of {self.name}'}"
        if self.against:
            verdict = "is rejected by" if self.best == EMPIRICAL else "agrees with"
            return f"The given {self.fits[0].family} distribution {verdict} {subject}"
        if self.best != EMPIRICAL:
            return f"The best fit to {subject} is {self.best}"
        return (
            f"{self.fits[0].family} does not fit {subject}"
            if len(self.fits) == 1
            else f"No family fits {subject}"
        )

    def tables(self) -> list[Table]:
        """A row for each family. Its fields end with each parameter and that one's standard error."""
        heading = ["family", "AIC above best", "p", "p KS", "p χ²", "", "parameters ± standard error"]
        rows = []
        for one in self.fits:
            is_best, is_rejected = one.family == self.best, one.p_value <= REJECTED_UP_TO
            fields = dict(
                zip(_FIT_FIELDS, (one.family, is_best, is_rejected, one.log_likelihood, one.aic), strict=True)
            )
            fields |= {f"p_{test}": p for test, p in one.p_values.items()}
            for name, value in one.parameters.items():
                fields |= {name: value, f"{name}_standard_error": one.standard_errors[name]}
            line = [
                one.family,
                f"{one.aic - self.fits[0].aic:,.1f}",
                *(f"{p:.3f}" for p in one.p_values.values()),
            ]
            verdict = "best" if is_best else "rejected" if is_rejected else ""
            rows.append(Row(fields, [[*line, verdict, _parameters(one)]]))
        return [Table(heading, rows, right=heading[1:5], names=_FIT_FIELDS)]

    def _closing(self) -> list[str]:
        return [*super()._closing(), "", *aligned(list(self.code.items()))]


def _parameters(one: FittedFamily) -> str:
    return ", ".join(
        f"{name} {rounded(value, error)} ± {rounded(error, error)}"
        if (error := one.standard_errors[name] or 0) > 1e-12 * abs(value)
        else f"{name} {value:.6g}"
        for name, value in one.parameters.items()
    )


@dataclass(frozen=True)
class Rate:
    """The arrivals per unit of time between two times, with the rate's interval."""

    start: float
    end: float
    rate: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class Groups:
    """Of arrivals that come at the very same time. A group has one of the `sizes`, with one of the `shares`.

    `count`, `poisson`, `p_value` and `rates` are as for single arrivals.
    """

    count: int
    poisson: bool
    p_value: float
    rates: list[Rate] = field(repr=False)
    sizes: list[int]
    shares: list[float]
    mean_size: float
    mean_size_error: float


@dataclass(frozen=True, kw_only=True)
class Arrivals(Reportable):
    """`poisson` says whether a Poisson process with these `rates` fits. With a `period`, they repeat.

    Where the times are `dates`, they count seconds from 1970, or within a period from midnight or Monday.
    Where they come in `groups`, those are fitted too.
    """

    noun = "fit"
    format: int = FORMAT
    count: int
    unit: str | None
    dates: bool
    period: float | None
    confidence: float
    poisson: bool
    p_value: float
    rates: list[Rate] = field(repr=False)
    notes: list[Note] = field(repr=False)
    groups: Groups | None = None

    def headline(self) -> str:
        if groups := self.groups:
            size = f"{rounded(groups.mean_size, groups.mean_size_error)} on average"
            verdict = "fits" if groups.poisson else "does not fit"
            lead = f"The {self.count:,} arrivals come in {groups.count:,} groups of {size}"
            return f"{lead}; a Poisson process {verdict} those"
        verdict = "fits" if self.poisson else "does not fit"
        return f"A Poisson process with these rates {verdict} the {self.count:,} arrivals"

    def tables(self) -> list[Table]:
        tables = [self._rates("arrivals", self.rates)]
        if groups := self.groups:
            pairs = zip(groups.sizes, groups.shares, strict=True)
            rows = [
                Row({"size": size, "share": share}, [[f"{size:,}", f"{share:.1%}"]]) for size, share in pairs
            ]
            heading = ["size of a group", "share"]
            tables += [self._rates("groups", groups.rates), Table(heading, rows, right=heading)]
        return tables

    def _rates(self, noun: str, rates: list[Rate]) -> Table:
        scale, unit = (HOUR, "hour") if self.dates else (1, self.unit or "unit of time")
        heading, rows = ["from", "to", f"{noun} per {unit}", f"{percent(self.confidence)} interval"], []
        for one in rates:
            rate, low, high = (
                rounded(scale * x, scale * (one.high - one.low) / 2) for x in (one.rate, one.low, one.high)
            )
            rows.append(
                Row(asdict(one), [[*map(self.time_text, (one.start, one.end)), rate, f"{low} to {high}"]])
            )
        return Table(heading, rows, right=heading[2:3])

    def time_text(self, time: float) -> str:
        stretch = self.rates[0].end - self.rates[0].start
        if not self.dates:
            return rounded(time, stretch / 10)
        second = f":{round(time) % 60:02}" if stretch < 600 else ""
        if not self.period:
            return f"{datetime.fromtimestamp(round(time), timezone.utc):%Y-%m-%d %H:%M}{second}"
        day, seconds = divmod(round(time), DAY) if self.period == 7 * DAY else (None, round(time))
        weekday = "" if day is None else f"{_WEEKDAYS[day]} "
        return f"{weekday}{seconds // HOUR:02}:{seconds // 60 % 60:02}{second}"
