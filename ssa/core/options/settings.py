"""The options that shape a result. Field names are the long options."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ssa.core.options.methods import parse_estimator, parse_rule
from ssa.core.options.parsing import (
    integer,
    known_values,
    length,
    moment,
    number_or_nan,
    one_of,
    option,
    path,
    positive,
    several,
    share,
    texts_of,
    whole,
)
from ssa.core.options.precision import Precision, chosen, for_all, for_names
from ssa.core.seeds import SEEDINGS
from ssa.errors import SsaError, UsageError, quoted

if TYPE_CHECKING:
    from ssa.core.formulas.meaning import Formula

REPLICATIONS, LEAN_REPLICATIONS, MOST_REPLICATIONS = 32, 4, 10_000
ROW = "row"  # what --profile calls the number of a row, where no column has this name
APART = "\0"
DEFAULT_PRECISION = 0.05  # of a live run; recorded data may have any
_NOT_IN_RESULT = (
    "confidence",
    "replications",
    "jobs",
    "shell",
    "follow",
    "case",
    "parameters",
    "over",
    "apart",
)


def _method(parse: Callable[[str], object], value: Any) -> str:
    """Check the name and parameters of a classic method, and keep them as text."""
    if value != "auto":
        parse(str(value))
    return str(value)


def _warmup(value: Any) -> int | str:
    return _method(parse_rule, value) if math.isnan(number_or_nan(value)) else whole(0)(value)


def _controls(value: Any) -> tuple[str, ...]:
    return tuple(f"{name}={mean!r}" for name, mean in known_values(value).items())


def _formulas(value: Any, *, are_named: bool) -> tuple[str, ...]:
    """Check how the formulas are written. What they mean shows only with the parameters of a study."""
    if texts := texts_of(value):
        from ssa.core.formulas.meaning import (
            parse_derived,
            parse_requirement,
        )  # most runs start sooner without

        for text in texts:
            parse_derived(text) if are_named else parse_requirement(text)
    return texts


@dataclass(frozen=True)
class ReadOptions:
    """The options that say how a simulator's output is read.

    Only a sweep over files has `over`: the columns or settings of the data that are its parameters.
    Only a comparison has `apart`. It makes each group of `by` a design of its own, by appending the group's
    labels to `Block.setting`, each after `APART`.
    """

    format: str | None = option(str)
    metric: tuple[str, ...] = option(several(str), ())
    interval: float | None = option(positive)
    time: str | None = option(str)
    replication: str | None = option(str)
    by: tuple[str, ...] = option(several(str), ())
    where: tuple[str, ...] = option(several(str), ())
    time_weighted: tuple[str, ...] = option(several(str), ())
    start: float | None = option(moment)
    until: float | None = option(partial(moment, is_end=True))
    weight: str | None = option(str)
    circular: tuple[str, ...] = option(several(str), ())
    profile: str | None = option(str)
    over: tuple[str, ...] | None = None
    pool: bool = option(bool, False)
    apart: bool = False

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns, or patterns of them, to which an option gives a role in a table."""
        chosen = (condition.partition("=")[0].strip() for condition in self.where)
        single = filter(None, (self.time, self.replication, self.weight))
        return (*single, *self.by, *chosen, *self.time_weighted)

    @property
    def wants_only_the_clock(self) -> bool:
        """Whether a table's rows are events, so that its clock is the one metric."""
        return False

    @property
    def beside(self) -> tuple[str, ...]:
        """The columns that say more of a metric's values, such as their counts. They get no role."""
        return ()

    @property
    def finds_counts(self) -> bool:
        """Whether a table may be one of values and their counts."""
        return False

    def wants(self, name: str) -> bool:
        return not self.metric or matches(name, self.metric)

    def is_in_a_formula(self, name: str) -> bool:
        return False


def matches(name: str, patterns: tuple[str, ...]) -> bool:
    """Whether a metric's name is one of the patterns, exactly or as a glob."""
    return any(name == pattern or fnmatchcase(name, pattern) for pattern in patterns)


def one_match(pattern: str, names: list[str], error: type[SsaError]) -> str:
    """The one metric that this name or glob stands for."""
    found = [pattern] if pattern in names else [name for name in names if matches(name, (pattern,))]
    if len(found) != 1:
        among = quoted(", ".join(found or names), 300)
        raise error(f"{quoted(pattern)} must match one metric, and matches {len(found)} of {among}")
    return found[0]


@dataclass(frozen=True)
class Settings(ReadOptions):
    """The options of an analysis. Make them with `parse_options`.

    `precisions` and `absolutes` are those given by name. `parameters` are those of a study's point.
    """

    precision: float | None = option(for_all(share))
    absolute: float | None = option(for_all(positive))
    precisions: tuple[str, ...] = option(for_names(share), (), of="precision")
    absolutes: tuple[str, ...] = option(for_names(positive), (), of="absolute")
    confidence: float = option(share, 0.95)
    quantile: tuple[float, ...] = option(several(share), ())
    warmup: int | str = option(_warmup, "auto")
    estimator: str = option(partial(_method, parse_estimator), "auto")
    no_check: bool = option(bool, False)
    terminating: bool = option(bool, False)
    all_rules: bool = option(bool, False)
    control: tuple[str, ...] = option(_controls, ())
    derive: tuple[str, ...] = option(partial(_formulas, are_named=True), ())
    require: tuple[str, ...] = option(partial(_formulas, are_named=False), ())
    standard_error: bool = option(bool, False)
    bin: float | str | None = option(length)
    period: float | str | None = option(length)
    parameters: tuple[tuple[str, float | str], ...] = ()

    def __post_init__(self) -> None:
        if self.start is not None and self.until is not None and self.start > self.until:
            raise UsageError(f"--start {self.start:.10g} lies after --until {self.until:.10g}")
        if (self.bin or self.period) and not self.profile:
            raise UsageError("--bin and --period go with --profile, as in: --profile time --bin 30")
        if self.weight and self.time_weighted:
            raise UsageError("--weight and --time-weighted exclude each other")
        if self.terminating and self.needs_raw:
            raise UsageError("whole runs are independent, so --terminating takes no named rule or estimator")
        if self.control and self.estimator != "auto":
            raise UsageError("--control makes its own estimate, so it takes no --estimator")

    @property
    def runs_end(self) -> bool:
        """Whether each run is summed up once it has ended. It serves where no mode is at hand."""
        return self.terminating

    @property
    def known_means(self) -> dict[str, float]:
        """The means of the controls, by name or glob."""
        return known_values(self.control)

    @property
    def required(self) -> tuple[str, ...]:
        """The names or globs that must each match a metric."""
        return (
            *self.metric,
            *self.known_means,
            *known_values(self.precisions),
            *known_values(self.absolutes),
        )

    @property
    def formulas(self) -> tuple["Formula", ...]:
        """The derived metrics, and then the requirements. Raises a UsageError for one that makes no sense."""
        if not (self.derive or self.require):
            return ()
        from ssa.core.formulas.meaning import formulas_of

        return formulas_of(self.derive, self.require, self.parameters, self.terminating)

    @property
    def names_in_formulas(self) -> set[str]:
        """All names that the formulas use, whatever they stand for."""
        if not (self.derive or self.require):
            return set()
        from ssa.core.formulas.meaning import names_used

        return names_used(self.derive, self.require)

    def reports(self, name: str) -> bool:
        """Whether the metric belongs in the result."""
        return not self.metric or matches(name, (*self.metric, *self.known_means))

    def wants(self, name: str) -> bool:
        """A formula of numbers alone wants any column, since it needs rows to count."""
        return self.reports(name) or self.is_in_a_formula(name) or any(not x.columns for x in self.formulas)

    def is_in_a_formula(self, name: str) -> bool:
        """A column that is named like a parameter in one counts too, to see that it only repeats that."""
        return any(
            any(name == x or name.endswith(f"/{x}") for x in one.columns)
            or any(name == x.name for x in one.parameters)
            for one in self.formulas
        )

    @property
    def rule(self) -> str | None:
        """The warm-up rule, where one was named."""
        return self.warmup if isinstance(self.warmup, str) and self.warmup != "auto" else None

    @property
    def needs_raw(self) -> bool:
        """Whether a classic method was chosen, which wants single observations and not their cells."""
        return self.rule is not None or self.estimator != "auto" or self.all_rules

    @property
    def skip(self) -> int:
        """The observations to drop where the warm-up was given as a count, and else 0."""
        return self.warmup if isinstance(self.warmup, int) else 0

    def precision_of(self, name: str) -> Precision:
        """What is asked of a metric. One that either option names takes nothing of their plain forms."""
        relative, absolute = (
            chosen(known_values(texts), name, partial(fnmatchcase, name))
            for texts in (self.precisions, self.absolutes)
        )
        return Precision(relative, absolute) or Precision(self.precision, self.absolute)

    def for_result(self) -> dict[str, Any]:
        """The `settings` of a result: precision, warm-up, estimator, and the others where they were set."""
        changed = {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in vars(self).items()
            if value != getattr(type(self), name) and value is not False and name not in _NOT_IN_RESULT
        }
        return {"precision": self.precision, "warmup": self.warmup, "estimator": self.estimator} | changed


@dataclass(frozen=True)
class RunSettings(Settings):
    """The options of a live run, beside those of its analysis.

    With `requirements_aside`, which a study sets, those are judged at the end but do not decide when that is.
    A selection sets a `stage`: the run goes on to so many replications, of which the new ones have so many
    observations, and asks for no precision. A length of 0 leaves that to the model, or to the usual rule.
    It divides the chance that a requirement is misjudged among so many `rivals`.
    """

    replications: int = option(whole(1, MOST_REPLICATIONS), 0)  # 0 stands for the plan's own number
    seed: int = option(integer, 13)
    seeding: str = option(one_of(*SEEDINGS), "hashed")
    shell: bool = option(bool, False)
    horizon: int | None = option(whole(1))
    max_observations: int | None = option(whole(1))
    timeout: float | None = option(positive)
    jobs: int | None = option(whole(1, MOST_REPLICATIONS))
    lean: bool | None = option(bool)
    antithetic: bool = option(bool, False)
    follow: Path | None = option(path)
    case: Path | None = option(path)
    requirements_aside: bool = option(bool, False)
    stage: tuple[int, int] | None = None
    rivals: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.jobs and not self.terminating:
            raise UsageError(
                "-j goes with --terminating; otherwise all replications are alive at once, so use -r"
            )
        if self.antithetic and (self.replications % 2 or self.quantile or self.control):
            raise UsageError("--antithetic takes an even -r, and neither --quantile nor --control")
        if self.precision is None and self.absolute is None and not (self.answers_requirements or self.stage):
            object.__setattr__(self, "precision", DEFAULT_PRECISION)
        if self.lean is None:
            object.__setattr__(self, "lean", self.follow is not None)
        if not self.replications:
            object.__setattr__(self, "replications", LEAN_REPLICATIONS if self.lean else REPLICATIONS)

    @property
    def answers_requirements(self) -> bool:
        return bool(self.require) and not self.requirements_aside

    @property
    def per_seed(self) -> int:
        """How many replications share a seed."""
        return 2 if self.antithetic else 1

    def mirroring(self, index: int) -> dict[str, int]:
        """What tells this replication its side of a pair, as a placeholder or a keyword."""
        return {"antithetic": index % 2} if self.antithetic else {}
