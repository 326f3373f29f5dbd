"""What `ssa fit` finds. The attributes are the fields of its JSON."""

from dataclasses import dataclass, field

from ssa.core.text import printable
from ssa.result import FORMAT, Note, build, json_text, read_json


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


@dataclass(frozen=True, kw_only=True)
class Fit:
    """`fits` are in the order of their AIC. `best` is the first that is not rejected, or else "empirical".

    `code` has a line that draws from the best, or from the one family asked for, in each of several tools.
    `quantiles` are the empirical distribution: the sorted values, or of many, one for each equal share.
    With `counts`, none lies between them.
    """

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

    def __repr__(self) -> str:
        best = next((one.parameters for one in self.fits if one.family == self.best), {})
        parameters = "".join(f" {name}={value:.4g}" for name, value in best.items())
        return printable(f"<Fit of {self.name}: {self.best}{parameters}>")

    def to_json(self) -> str:
        return json_text(self)


@dataclass(frozen=True)
class Rate:
    """The arrivals per unit of time between two times, with the rate's interval."""

    start: float
    end: float
    rate: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class Arrivals:
    """`poisson` says whether a Poisson process with these `rates` fits. With a `period`, they repeat.

    Where the times are `dates`, they count seconds from 1970, or within a period from midnight or Monday.
    """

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

    def to_json(self) -> str:
        return json_text(self)


def from_json(text: str | bytes) -> Fit | Arrivals:
    return read_json(
        text,
        "fit",
        lambda x: (
            build(Arrivals, x, rates=Rate, notes=Note)
            if "rates" in x
            else build(Fit, x, fits=FittedFamily, notes=Note)
        ),
    )
