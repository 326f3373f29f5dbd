"""From options as a user gives them, as text or as Python values, to checked ones.

A parser converts one value. It raises a ValueError whose text continues the sentence "--option ...".
"""

import math
import os
import re
import shlex
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import field, fields
from datetime import date, datetime, timezone
from pathlib import Path
from typing import Any, TypeVar

from ssa.core.units import is_unit
from ssa.errors import UsageError

T = TypeVar("T")
Moment = float | str | date
Share = float | str  # 0.05 or "5%"
Names = str | Iterable[str]
Known = Names | Mapping[str, float]  # "wait=0.4", several such, or {"wait": 0.4}
Widths = Share | Iterable[Share] | Mapping[str, Share]  # "2%", ["2%", "p95=10%"], or {"p95": "10%"}
Formulas = Names | Mapping[str, str]  # "late=wait>20", several such, or {"late": "wait>20"}


def option(parse: Callable[[Any], Any], default: Any = None, *, of: str | None = None) -> Any:
    """Declare a field that `parse_options` fills from the option of its name, or `of` another name."""
    return field(default=default, metadata={"parse": parse, "of": of})


def parse_options(kind: type[T], options: Mapping[str, Any]) -> T:
    """Make the dataclass `kind` from the options that are its fields. None stands for a default."""
    values = {}
    for declared in fields(kind):  # type: ignore[arg-type]
        name = declared.metadata.get("of") or declared.name
        if declared.metadata and (value := options.get(name)) is not None:
            values[declared.name] = parse_option(name, declared.metadata["parse"], value)
    return kind(**values)


def parse_option(name: str, parse: Callable[[Any], T], value: Any) -> T:
    """Convert one value, or raise a `UsageError` that names the option."""
    try:
        return parse(value)
    except UsageError:
        raise
    except ValueError as error:
        given = ", ".join(map(repr, value)) if isinstance(value, tuple) else repr(value)
        raise UsageError(f"--{name.replace('_', '-')} {error}, not {given}") from None


def number_or_nan(value: Any) -> float:
    try:
        return float(value)
    except (ValueError, TypeError):
        return math.nan


def share(value: Any) -> float:
    """A number between 0 and 1, also written as a percentage."""
    percent = isinstance(value, str) and value.endswith("%")
    number = float(f"{number_or_nan(value[:-1]) / 100:.15g}") if percent else number_or_nan(value)
    if not 0 < number < 1:
        raise ValueError("takes a share between 0 and 1, written like 0.05 or 5%")
    return number


def positive(value: Any) -> float:
    if not 0 < number_or_nan(value) < math.inf:
        raise ValueError("takes a number above 0")
    return float(value)


def length(value: Any) -> float | str:
    """A number above 0, or one with a unit as text such as "1.5 h". A timedelta becomes such text."""
    value = f"{value.total_seconds()} s" if hasattr(value, "total_seconds") else value
    if not math.isnan(number_or_nan(value)):
        return positive(value)
    found = re.fullmatch(r"([\d.]+(?:[eE][-+]?\d+)?) ?(\D.*)", str(value).strip())
    if not (found and 0 < number_or_nan(found[1]) < math.inf and is_unit(found[2])):
        raise ValueError("takes a number above 0, which may have a unit as in 24h or 15min")
    return f"{float(found[1]):.15g} {found[2]}"


def finite(value: Any) -> float:
    if not math.isfinite(number_or_nan(value)):
        raise ValueError("takes a number")
    return float(value)


class Date(float):
    """Seconds since 1970, in UTC unless the date had an offset."""


def moment(value: Any, *, is_end: bool = False) -> float:
    """A number, or a `Date`. As an end, a day without a time lasts until its midnight."""
    if not re.match(r"\d{4}-\d\d-", str(value)) and math.isfinite(number_or_nan(value)):
        return float(value)
    try:
        time = datetime.fromisoformat(
            text := re.sub(r"(\.\d{6})\d+", r"\1", str(value)).replace("Z", "+00:00")
        )
    except ValueError:
        raise ValueError("takes a number, or a date such as 2024-12-31 or '2024-12-31 23:59'") from None
    seconds = time.replace(tzinfo=time.tzinfo or timezone.utc).timestamp()
    return Date(seconds + (86_400 - 1e-3) * (is_end and len(text) == len("2024-12-31")))


def whole(least: int, most: float = math.inf) -> Callable[[Any], int]:
    def parse(value: Any) -> int:
        number = number_or_nan(value)
        if not (number.is_integer() and least <= number <= most):
            raise ValueError(
                f"takes a whole number from {least}" + (f" to {most:,}" if most < math.inf else "")
            )
        return int(number)

    return parse


def integer(value: Any) -> int:
    try:
        return int(str(value))
    except ValueError:
        raise ValueError("takes a whole number") from None


def one_of(*names: str) -> Callable[[Any], str]:
    def parse(value: Any) -> str:
        if value not in names:
            raise ValueError(f"takes {' or '.join(names)}")
        return str(value)

    return parse


def several(parse: Callable[[Any], Any]) -> Callable[[Any], tuple[Any, ...]]:
    def each(value: Any) -> tuple[Any, ...]:
        many = isinstance(value, Iterable) and not isinstance(value, str)
        return tuple(dict.fromkeys(map(parse, value if many else [value])))

    return each


def texts_of(value: Any) -> tuple[str, ...]:
    """One value or several, as texts. Those of a mapping are written like `wait=0.4`."""
    return several(str)([f"{key}={x}" for key, x in value.items()] if isinstance(value, Mapping) else value)


def known_values(value: Any) -> dict[str, float]:
    """Numbers by the names of metrics, from a mapping or from texts such as `wait=0.4`."""
    found: dict[str, float] = {}
    for text in texts_of(value):
        name, _, number = (part.strip() for part in text.rpartition("="))
        if not (name and math.isfinite(number_or_nan(number))):
            raise ValueError("takes a metric and a number, written like wait=0.4")
        if found.setdefault(name, float(number)) != float(number):
            raise ValueError("takes one number for each metric")
    return found


def path(value: Any) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise ValueError("takes a path")
    return Path(value)


def command(value: Any) -> tuple[str, ...]:
    """The words of a command that is given as one line, as a path, or as its words."""
    with suppress(TypeError, ValueError):  # such as a quote that is not closed
        parts = shlex.split(value) if isinstance(value, str) else value
        words = tuple(map(str, [parts] if isinstance(parts, os.PathLike) else parts))
        if words and words[0].strip() and "\0" not in "".join(words):
            return words
    raise ValueError("takes a command")
