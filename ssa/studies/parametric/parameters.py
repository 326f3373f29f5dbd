"""The parameters of a study, from `-P NAME=...` or from Python values."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ssa.core.options.parsing import parse_option, whole
from ssa.errors import UsageError, quoted
from ssa.result import Note
from ssa.series.arrays import Floats

Value = int | float | str
Values = dict[str, Value]
Parameters = Mapping[str, Any] | Iterable[str]

UNKNOWN = "?"  # the value of a parameter in a file that cannot be read
MOST_POINTS = 10_000
MOST_FITTED = 4000  # points of a surrogate, whose work grows with their cube
MOST_VARYING = 20  # parameters of a surrogate
DECADES = 100  # a range whose ends are further apart than this factor is searched by its logarithm
_NUMBER = r"[-+]?(?:(?:0|[1-9]\d*)(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
RESERVED = "seed", "replication", "antithetic"


@dataclass(frozen=True)
class Factor:
    """A parameter with its `values`, or the `ends` of its range."""

    name: str
    values: tuple[Value, ...] = ()
    ends: tuple[float, float] | None = None

    @property
    def varies(self) -> bool:
        return len(self.values) != 1

    @property
    def is_whole(self) -> bool:
        """Whole ends allow only whole numbers, except 0:1, which is mostly a share."""
        return bool(self.ends and all(isinstance(end, int) for end in self.ends) and self.ends != (0, 1))

    def at(self, shares: Floats, *, by_logarithm: bool) -> Floats:
        """The values at these shares of the way, from 0 to 1. Each whole or listed one has an equal part."""
        if self.ends is None:
            listed = np.sort(np.array(self.values, float))
            return np.asarray(listed[(shares * len(listed)).astype(int).clip(0, len(listed) - 1)], float)
        low, high = self._bounds()
        logs = by_logarithm and 0 < DECADES * low < high
        values: Floats = low * (high / low) ** shares if logs else low + (high - low) * shares
        return (values.round() if self.is_whole else values).clip(*self.ends)

    def shares(self, values: Floats, *, by_logarithm: bool) -> Floats:
        """The reverse of `at`."""
        if self.ends is None:
            return (np.searchsorted(np.sort(np.array(self.values, float)), values) + 0.5) / len(self.values)
        low, high = self._bounds()
        logs = by_logarithm and 0 < DECADES * low < high
        shares: Floats = (
            np.log(values / low) / math.log(high / low) if logs else (values - low) / (high - low)
        )
        return shares

    def value(self, number: float) -> int | float:
        """The number as a simulator gets it, without the digits that cannot matter."""
        if self.ends is None:
            return next(x for x in self.values if not isinstance(x, str) and x == number)
        if self.is_whole:
            return round(number)
        digits = 6 + round(math.log10(1 + abs(number) / (self.ends[1] - self.ends[0])))
        return float(np.clip(float(f"{number:.{digits}g}"), *self.ends))

    def _bounds(self) -> tuple[float, float]:
        assert self.ends
        return self.ends[0] - self.is_whole / 2, self.ends[1] + self.is_whole / 2


@dataclass(frozen=True)
class Space:
    """The parameters that vary, as the sides of a unit cube, and the others with their one value."""

    factors: list[Factor]
    fixed: Values
    by_logarithm: bool

    @classmethod
    def of(cls, factors: list[Factor], *, by_logarithm: bool) -> "Space":
        if not (varying := [one for one in factors if one.varies]):
            raise UsageError("no parameter has a range; give one as in -P rate=1.5:3")
        if len(varying) > MOST_VARYING:
            raise UsageError(
                f"{len(varying)} parameters have ranges, and the most is {MOST_VARYING}; fix some"
            )
        if worded := [one.name for one in varying if any(isinstance(x, str) for x in one.values)]:
            raise UsageError(f"the values of {worded[0]} are no numbers\nssa sweep compares such values.")
        return cls(varying, {one.name: one.values[0] for one in factors if not one.varies}, by_logarithm)

    @property
    def size(self) -> int:
        return len(self.factors)

    def numbers(self, places: Floats) -> Floats:
        """The parameters' values at these places of the cube, one a row."""
        columns = zip(self.factors, places.T, strict=True)
        return np.column_stack([one.at(x, by_logarithm=self.by_logarithm) for one, x in columns])

    def snapped(self, places: Floats) -> Floats:
        """The nearest places in the cube that stand for allowed values."""
        columns = zip(self.factors, self.numbers(places.clip(0, 1)).T, strict=True)
        return np.column_stack([one.shares(x, by_logarithm=self.by_logarithm) for one, x in columns])

    def values(self, place: Floats) -> Values:
        pairs = zip(self.factors, self.numbers(place[None])[0].tolist(), strict=True)
        return {one.name: one.value(number) for one, number in pairs} | self.fixed

    def notes(self) -> list[Note]:
        return [
            Note(
                "whole",
                f"{x.name} took only whole numbers; to allow fractions, write {x.ends[0]}.0:{x.ends[1]}",
            )
            for x in self.factors
            if x.ends and x.is_whole
        ]


def factors_of(given: Parameters) -> list[Factor]:
    """A mapping takes text as on the command line, one value, a list, or a tuple of two for a range."""
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        pairs = [text.partition("=")[::2] for text in ([given] if isinstance(given, str) else given)]
    if not pairs:
        raise UsageError("declare a parameter, as in -P rate=1.5:3")
    names = [name for name, _ in pairs]
    for name in names:
        if not (isinstance(name, str) and name.isidentifier()) or name in RESERVED:
            raise UsageError(f"{quoted(str(name))} cannot name a parameter; write it as in -P rate=1.5:3")
        if names.count(name) > 1:
            raise UsageError(f"the parameter {name} is declared twice")
    return [_factor(name, values) for name, values in pairs]


def _factor(name: str, given: Any) -> Factor:
    if isinstance(given, str) and re.fullmatch(f"{_NUMBER}(:{_NUMBER}){{1,2}}", given):
        given = tuple(map(value_of, given.split(":")))
        if len(given) == 3:
            return Factor(name, _spaced(name, *given))
    if isinstance(given, tuple) and len(given) == 2 and all(isinstance(end, Real) for end in given):
        low, high = map(plain_value, given)
        if not -math.inf < float(low) < float(high) < math.inf:
            raise UsageError(f"the range of {name} must rise, as in {name}=1.5:3")
        return Factor(name, ends=(low, high))
    if isinstance(given, str):
        given = [value_of(text) for text in given.split(",") if text]
    values = tuple(
        {str(x): plain_value(x) for x in (given if isinstance(given, Iterable) else [given])}.values()
    )
    if not values or any(isinstance(x, float) and not math.isfinite(x) for x in values):
        raise UsageError(f"give {name} a finite value, a list such as 1,2,5, or a range such as 1.5:3")
    return Factor(name, values)


def _spaced(name: str, first: float, last: float, count: float) -> tuple[Value, ...]:
    if not (isinstance(count, int) and 2 <= count <= MOST_POINTS):
        raise UsageError(f"in {name}=A:B:N, N is the number of values, from 2 to {MOST_POINTS:,}")
    if not math.isfinite(last - first):
        raise UsageError(f"in {name}=A:B:N, A and B must be finite")
    values = [float(f"{x:.12g}") for x in np.linspace(first, last, count)]
    is_whole = isinstance(first, int) and isinstance(last, int) and all(x.is_integer() for x in values)
    return tuple(dict.fromkeys(map(int, values) if is_whole else values))


def plain_value(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if not isinstance(value, int | float | str):
        raise UsageError(f"a parameter's value is a number or text, not {quoted(repr(value))}")
    return value


class _Typed(float):
    """A number that a command gets as the user typed it, such as 1e6 or 1.10."""

    def __init__(self, text: str) -> None:
        self._text = text

    def __str__(self) -> str:
        return self._text


def value_of(text: str) -> Value:
    """A number where the text is one. Such text as 007 stays as it is."""
    if not re.fullmatch(_NUMBER, text):
        return text
    return int(text) if text.lstrip("+-").isdigit() else _Typed(text)


def most_points(given: Any, usual: int) -> int:
    return usual if given is None else parse_option("max_points", whole(8, MOST_FITTED), given)


def described(values: Mapping[str, Value]) -> str:
    return " ".join(f"{name}={value}" for name, value in values.items())


def columns_beside(parameters: list[str], taken: list[str]) -> list[str]:
    """The parameters' names as columns. One that is `taken`, such as `mean`, becomes `parameter_mean`."""
    names = []
    for name in parameters:
        column = name
        while column in taken or (column != name and column in parameters):
            column = f"parameter_{column}"
        names.append(column)
    return names
