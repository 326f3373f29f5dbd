"""The validated options of a run or an analysis. Field names are the long options. No numpy here."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from ssa.core.options.methods import parse_estimator, parse_rule
from ssa.core.seeds import SEEDINGS
from ssa.errors import UsageError

MOST_REPLICATIONS = 10_000


@dataclass(frozen=True)
class Reading:
    """How output is read."""

    format: str | None = None
    metric: tuple[str, ...] = ()
    interval: float | None = None
    time: str | None = None
    replication: str | None = None
    by: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    time_weighted: tuple[str, ...] = ()

    def wants(self, name: str) -> bool:
        return not self.metric or matches(name, self.metric)


def matches(name: str, patterns: tuple[str, ...]) -> bool:
    """Whether a metric's name is one of the patterns, exactly or as a glob."""
    return any(name == pattern or fnmatchcase(name, pattern) for pattern in patterns)


@dataclass(frozen=True)
class Settings(Reading):
    """How output is analysed. Make them with `checked`."""

    precision: float | None = None
    absolute: float | None = None
    confidence: float = 0.95
    quantile: tuple[float, ...] = ()
    warmup: int | str = "auto"
    estimator: str = "auto"
    no_check: bool = False
    terminating: bool = False
    all_rules: bool = False

    def __post_init__(self) -> None:
        if self.terminating and self.needs_raw:
            raise UsageError("whole runs are independent, so --terminating takes no named rule or estimator")

    @property
    def rule(self) -> str | None:
        """The warm-up rule, where one was named."""
        return self.warmup if isinstance(self.warmup, str) and self.warmup != "auto" else None

    @property
    def needs_raw(self) -> bool:
        return self.rule is not None or self.estimator != "auto" or self.all_rules

    @property
    def skip(self) -> int:
        """The warm-up, where it was given as a count."""
        return self.warmup if isinstance(self.warmup, int) else 0

    def wanted(self, mean: float) -> float:
        """The widest half-width that will do."""
        if self.precision is None and self.absolute is None:
            return math.inf
        return max((self.precision or 0) * abs(mean), self.absolute or 0)

    def recorded(self) -> dict[str, Any]:
        """What a result says of its settings: three always, and the others that shape it where set."""
        changed = {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in vars(self).items()
            if value != getattr(type(self), name)
            and name not in ("confidence", "replications", "jobs", "shell")
        }
        return {"precision": self.precision, "warmup": self.warmup, "estimator": self.estimator} | changed


@dataclass(frozen=True)
class RunSettings(Settings):
    """How a simulator is run."""

    replications: int = 32
    seed: int = 13
    seeding: str = "hashed"
    shell: bool = False
    horizon: int | None = None
    max_observations: int | None = None
    timeout: float | None = None
    jobs: int | None = None


def checked(kind: type[Settings], options: dict[str, Any]) -> dict[str, Any]:
    """The fields for `kind`, from options as a user gives them: text or numbers, and None for a default."""
    values = {}
    for name, value in options.items():
        if not hasattr(kind, name) or name not in _PARSERS:
            known = ", ".join(name for name in _PARSERS if hasattr(kind, name))
            raise UsageError(f"there is no option {name!r} here; those of the analysis are {known}")
        try:
            if value is not None:
                values[name] = _PARSERS[name](value)
        except UsageError:
            raise
        except (ValueError, TypeError) as error:
            given = ", ".join(map(repr, value)) if isinstance(value, tuple) else repr(value)
            raise UsageError(f"--{name.replace('_', '-')} {error}, not {given}") from None
    return values


def analysis_settings(**options: Any) -> Settings:
    return Settings(**checked(Settings, options))


def run_settings(**options: Any) -> RunSettings:
    values = checked(RunSettings, options)
    if "absolute" not in values:
        values.setdefault("precision", 0.05)
    if "jobs" in values and not values.get("terminating"):
        raise UsageError(
            "-j goes with --terminating; otherwise all replications are alive at once, so use -r"
        )
    return RunSettings(**values)


def _number(value: Any) -> float:
    try:
        return float(value)
    except (ValueError, TypeError):
        return math.nan


def share(value: Any) -> float:
    """A number between 0 and 1, also written as a percentage."""
    percent = isinstance(value, str) and value.endswith("%")
    number = float(f"{_number(value[:-1]) / 100:.15g}") if percent else _number(value)
    if not 0 < number < 1:
        raise ValueError("takes a share between 0 and 1, written like 0.05 or 5%")
    return number


def _positive(value: Any) -> float:
    if not 0 < _number(value) < math.inf:
        raise ValueError("takes a number above 0")
    return float(value)


def _whole(least: int, most: float = math.inf) -> Callable[[Any], int]:
    def parse(value: Any) -> int:
        number = _number(value)
        if not (number.is_integer() and least <= number <= most):
            raise ValueError(
                f"takes a whole number from {least}" + (f" to {most:,}" if most < math.inf else "")
            )
        return int(number)

    return parse


def _seed(value: Any) -> int:
    try:
        return int(str(value))
    except ValueError:
        raise ValueError("takes a whole number") from None


def _one_of(*names: str) -> Callable[[Any], str]:
    def parse(value: Any) -> str:
        if value not in names:
            raise ValueError(f"takes {' or '.join(names)}")
        return str(value)

    return parse


def _several(parse: Callable[[Any], Any]) -> Callable[[Any], tuple[Any, ...]]:
    def each(value: Any) -> tuple[Any, ...]:
        many = isinstance(value, Iterable) and not isinstance(value, str)
        return tuple(dict.fromkeys(map(parse, value if many else [value])))

    return each


def _warmup(value: Any) -> int | str:
    return _method(parse_rule)(value) if math.isnan(_number(value)) else _whole(0)(value)


def _method(parse: Callable[[str], object]) -> Callable[[Any], str]:
    def check(value: Any) -> str:
        if value != "auto":
            parse(str(value))
        return str(value)

    return check


_PARSERS: dict[str, Callable[[Any], Any]] = {
    "replications": _whole(1, MOST_REPLICATIONS),
    "precision": share,
    "absolute": _positive,
    "confidence": share,
    "metric": _several(str),
    "quantile": _several(share),
    "seed": _seed,
    "seeding": _one_of(*SEEDINGS),
    "shell": bool,
    "interval": _positive,
    "warmup": _warmup,
    "estimator": _method(parse_estimator),
    "no_check": bool,
    "horizon": _whole(1),
    "max_observations": _whole(1),
    "timeout": _positive,
    "terminating": bool,
    "all_rules": bool,
    "jobs": _whole(1, MOST_REPLICATIONS),
    "format": str,
    "time": str,
    "replication": str,
    "by": _several(str),
    "where": _several(str),
    "time_weighted": _several(str),
}
