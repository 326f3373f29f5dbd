"""The wanted half-width of an interval: for all metrics, or for those of a name."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ssa.core.options.parsing import positive, texts_of
from ssa.errors import UsageError


@dataclass(frozen=True)
class Precision:
    """A half-width as a share of the mean, and one in the metric's unit. Either suffices."""

    relative: float | None = None
    absolute: float | None = None

    def __bool__(self) -> bool:
        """Whether any is asked for."""
        return self.relative is not None or self.absolute is not None

    def half_width(self, mean: float) -> float:
        """The largest half-width of an interval about `mean` that meets the precision."""
        return max((self.relative or 0) * abs(mean), self.absolute or 0) if self else math.inf

    def shortfall(self, half_width: float, mean: float) -> float:
        """By what factor the data must grow for an interval about `mean` to meet the precision."""
        wanted = self.half_width(mean)
        excess = half_width / wanted if wanted else math.inf if half_width else 0.0
        return excess * excess


def tolerance_of(given: float | str) -> Precision:
    """A number in the metric's unit, or a share such as 5%."""
    try:
        size = positive(str(given).removesuffix("%"))
    except ValueError:
        raise UsageError(f"--tolerance takes a number above 0, such as 0.2 or 5%, not {given!r}") from None
    return Precision(size / 100) if str(given).endswith("%") else Precision(absolute=size)


def _by_pattern(parse: Callable[[Any], float], value: Any) -> dict[str, float]:
    """The last number for each name or glob. That for all metrics has the key "", the empty text."""
    pairs = (text.rpartition("=") for text in texts_of(value))
    return {pattern.strip(): parse(number.strip()) for pattern, _, number in pairs}


def for_all(parse: Callable[[Any], float]) -> Callable[[Any], float | None]:
    """The parser that takes the plain number from values such as "2%" and "p95=10%"."""
    return lambda value: _by_pattern(parse, value).get("")


def for_names(parse: Callable[[Any], float]) -> Callable[[Any], tuple[str, ...]]:
    """The parser that takes the others, as texts such as "p95=0.1"."""
    return lambda value: tuple(f"{name}={x!r}" for name, x in _by_pattern(parse, value).items() if name)


def chosen(numbers: Mapping[str, float], name: str, matching: Callable[[str], bool]) -> float | None:
    """The number for this very name, or else that of the last glob which is `matching` it."""
    return numbers.get(name) or next((x for glob, x in reversed([*numbers.items()]) if matching(glob)), None)
