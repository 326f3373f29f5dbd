"""The operators and elementwise functions of formulas, on numbers or arrays.

NaN stands for a missing value, and spreads to whatever depends on it. So does a result that is not finite.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ssa.core.formulas.meaning import Formula
from ssa.core.formulas.tree import BESIDE, MINUS, Call, Literal, Node, text_of

Values = Any  # a float, or an array of them
LARGEST = 1e300  # that the analysis can take


def _power(base: Values, exponent: Values) -> Values:
    """numpy is quick only at squares, and takes NaN to the power of 0 for 1."""
    if np.ndim(exponent) == 0 and exponent in (2, 3, 4):
        square = base * base
        return square if exponent == 2 else square * (base if exponent == 3 else square)
    return _unless_missing(np.power(base, exponent), base + exponent)


def _unless_missing(result: Values, probe: Values) -> Values:
    missing = np.isnan(probe)
    return np.where(missing, np.nan, result) if missing.any() else np.asarray(result, float)


def _comparison(compare: np.ufunc) -> Callable[[Values, Values], Values]:
    return lambda a, b: _unless_missing(compare(a, b), a if np.ndim(b) == 0 and b == b else a - b)


def _not(a: Values) -> Values:
    return _unless_missing(a == 0, a)


def _and(a: Values, b: Values) -> Values:
    """A false side decides, even where the other is missing."""
    return np.where((a == 0) | (b == 0), 0.0, _unless_missing(1.0, a + b))


OPERATIONS: dict[str, Callable[..., Values]] = {
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "**": _power, MINUS: np.negative},
    **{"abs": np.abs, "sqrt": np.sqrt, "exp": np.exp, "log": np.log, "min": np.minimum, "max": np.maximum},
    **{"<": _comparison(np.less), "<=": _comparison(np.less_equal), "==": _comparison(np.equal)},
    **{">": _comparison(np.greater), ">=": _comparison(np.greater_equal), "!=": _comparison(np.not_equal)},
    **{"not": _not, "and": _and, "or": lambda a, b: _not(_and(_not(a), _not(b)))},
    "where": lambda c, a, b: _unless_missing(np.where(c != 0, a, b), c),
    BESIDE: _unless_missing,
}
_FAULTS = {
    "/": "divides by zero",
    "log": "takes the logarithm of zero or of a negative value",
    "sqrt": "takes the root of a negative value",
    "**": "has no real value, or one too large",
}
_MAY_FAIL = (*_FAULTS, "+", "-", "*", "exp")


@dataclass(frozen=True)
class Fault:
    """Where a `call` had all its arguments, and no finite result."""

    call: Call
    places: Any

    def __str__(self) -> str:
        return f"{text_of(self.call)} {_FAULTS.get(self.call.function, 'is too large')}"


def evaluate(node: Node, given: Callable[[Any], Values], faults: list[Fault] | None = None) -> Values:
    """The value of a formula. `given` has those of its names and aggregates. `faults` collects the faults."""
    if isinstance(node, Literal):
        return np.float64(node.value)
    if not isinstance(node, Call) or node.is_aggregate:
        return given(node)
    arguments = [evaluate(part, given, faults) for part in node.arguments]
    with np.errstate(all="ignore"):
        result = OPERATIONS[node.function](*arguments)
        if node.function not in _MAY_FAIL or (
            np.min(result, initial=0) >= -LARGEST and np.max(result, initial=0) <= LARGEST
        ):
            return result
        lacking = ~(np.abs(result) <= LARGEST)
        if faults is not None and (places := lacking & ~np.isnan(sum(arguments))).any():
            faults.append(Fault(node, places))
    return np.where(lacking, np.nan, result)


def limit_of(formula: Formula) -> float:
    """The number that a requirement compares with."""
    if np.isnan(limit := evaluate(formula.limit, float)):
        raise formula.typed.error(0, f"{text_of(formula.limit)} has no value")
    return float(limit)
