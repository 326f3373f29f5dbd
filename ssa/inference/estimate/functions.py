"""A formula of several estimates: its slopes, and an interval that follows its curve.

The slopes give a weighted sum that has the formula's error to first order, and so gets an interval like any
mean. The terms are then moved together as far as that interval reaches, in the way in which they vary
together, and the values that the formula takes on the way are its interval.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ssa.core.formulas.tree import COMPARISONS, MINUS, Call, Literal, Node, aggregates_in, text_of
from ssa.inference.estimate import Estimate, Margins, MarginsAt, student_score
from ssa.inference.estimate.sums import sum_of_metrics
from ssa.series.arrays import Floats
from ssa.series.formulas.arithmetic import OPERATIONS, Fault, evaluate

WAY = np.linspace(0, 1, 33)  # the steps from the value to an end of its interval
UNSEEN_EPISODES = 3.0  # chosen on the tuning part of scripts/studies/quantity_study.py

# The derivatives by each argument, given the result and the arguments. Those of conditions are 0.
_DERIVATIVES: dict[str, Callable[..., tuple[float, ...]]] = {
    "+": lambda _, a, b: (1, 1),
    "-": lambda _, a, b: (1, -1),
    "*": lambda _, a, b: (b, a),
    "/": lambda result, a, b: (1 / b, -result / b),
    "**": lambda result, a, b: (b * a ** (b - 1), result * np.log(a)),
    MINUS: lambda _, a: (-1,),
    "abs": lambda _, a: (math.copysign(1, a),),
    "sqrt": lambda result, a: (0.5 / result,),
    "exp": lambda result, a: (result,),
    "log": lambda _, a: (1 / a,),
    "min": lambda _, a, b: (a <= b, a > b),
    "max": lambda _, a, b: (a >= b, a < b),
    "where": lambda _, c, a, b: (0, c != 0, c == 0),
}


class NoInterval(Exception):
    """The formula has no finite interval on this data. The text says why."""


@dataclass(frozen=True)
class Term:
    """An aggregate in a formula.

    deviations: What each of some long groups of observations adds to its error.
    moved: The term's values, if to first order it were higher by these amounts. NaN where that is unknown.
    power: k, where it is a mean of k-th powers, and so may owe much to episodes too rare to have come.
    """

    value: float
    deviations: Floats
    moved: Callable[[Floats], Floats]
    power: float = 0.0

    @property
    def with_unseen(self) -> float:
        """Its value with those episodes, which add more where a single group has supplied much of it."""
        if self.power < 2 or not self.value:
            return self.value
        share = float((self.deviations / self.value).max(initial=0))
        return self.value * (1 + UNSEEN_EPISODES * (self.power * min(1, share)) ** 3)


Terms = Mapping[Call, Term]


def value_of(node: Node, terms: Terms) -> float:
    faults: list[Fault] = []
    if math.isnan(value := float(evaluate(node, lambda call: np.float64(terms[call].value), faults))):
        raise NoInterval(f"it has no value, since {faults[0] if faults else 'a part of it has none'}")
    return value


def slopes_of(node: Node, terms: Terms) -> Floats:
    """The derivatives by each of the terms. Those by terms that do not vary are 0."""
    varies = np.array([term.deviations.any() for term in terms.values()], bool)

    def with_slopes(node: Node) -> tuple[np.float64, Floats]:
        if isinstance(node, Literal):
            return np.float64(node.value), 0.0 * varies
        assert isinstance(node, Call)
        if node.is_aggregate:
            return np.float64(terms[node].value), 1.0 * varies * [call == node for call in terms]
        values, inner = zip(*map(with_slopes, node.arguments), strict=True)
        result = np.float64(OPERATIONS[node.function](*values))
        outer = _DERIVATIVES.get(node.function, lambda *_: [0] * len(values))(result, *values)
        parts = (
            np.where((by != 0) & (factor != 0), factor * by, 0)
            for factor, by in zip(outer, inner, strict=True)
        )
        return result, sum(parts, 0.0 * varies)

    with np.errstate(all="ignore"):
        slopes = with_slopes(node)[1]
    if not np.isfinite(slopes).all():
        raise NoInterval("it is infinitely steep at its value")
    return slopes


def curved(node: Node, terms: Terms, linear: Estimate, confidence: float) -> Estimate:
    """The formula's estimate, from that of its first-order part. Raises NoInterval."""
    value, (direction, error) = value_of(node, terms), _direction(node, terms)
    shift = linear.value - value  # by a control variate
    unseen = [
        value_of(node, {**terms, call: replace(x, value=x.with_unseen)}) - value for call, x in terms.items()
    ]
    further = -sum(min(x, 0) for x in unseen), sum(max(x, 0) for x in unseen)
    critical = [(part, cause, *_direction(part, terms)) for part, cause in critical_parts(node)]

    def margins(confidence: float) -> Margins:
        below, above = linear.margins(confidence)
        below, above = below + max(linear.bias, 0), above - min(linear.bias, 0)
        values = [_along(node, terms, direction, shift + np.append(-below * WAY, above * WAY))]
        groups = max(2, *(len(term.deviations) for term in terms.values())) if terms else 2
        score = max(student_score(confidence, groups - 1), (below + above) / 2 / error if error else 0)
        for part, cause, its_direction, its_error in critical:
            steps = score * its_error * np.append(-WAY, WAY)
            own = _along(part, terms, its_direction, steps)
            if its_error and not ((own > 0).all() or (own < 0).all()):
                if cause or not error:
                    what = cause or f"the formula switches where {text_of(part)} is zero, and it may be"
                    raise NoInterval(
                        f"{what} (about {own.min():.2g} to {own.max():.2g}), so no interval is finite"
                    )
                values.append(_along(node, terms, its_direction, steps))
        if np.isnan(reached := np.concatenate(values)).any():
            raise NoInterval("within the reach of its error it has no value, so no interval is finite")
        return centre - float(reached.min()) + further[0], float(reached.max()) - centre + further[1]

    centre = float(_along(node, terms, direction, np.array([shift]))[0])
    below, above = margins(confidence)
    plain = sum(linear.margins(confidence)) + abs(linear.bias)
    factor = (below + above - sum(further)) / plain if plain else 1.0
    return replace(
        linear,
        value=centre,
        standard_error=linear.standard_error * factor,
        own_margins=margins,
        bias=0.0,
        floor=-math.inf,
        ceiling=math.inf,
        deviations=linear.deviations and linear.deviations.times(factor),
    )


def of_metrics(node: Node, estimates: Mapping[Call, Estimate], confidence: float) -> tuple[Estimate, Terms]:
    """A formula of finished estimates from the same runs, and those as terms. Raises NoInterval."""
    terms = {}
    for call, one in estimates.items():
        assert one.deviations
        cells = np.nan_to_num(one.deviations.lined_up()).ravel()
        size = float(np.hypot.reduce(cells))
        cells = cells / size if size else np.full(len(cells), len(cells) ** -0.5)
        terms[call] = Term(one.value, cells * one.standard_error, moved_mean(one.value, -1, 1))
    slopes = slopes_of(node, terms).tolist()
    linear = sum_of_metrics(list(zip(slopes, estimates.values(), strict=True)))
    if len(estimates) == 1:  # its own margins are known

        def margins(confidence: float) -> Margins:
            below, above = (abs(slopes[0]) * x for x in next(iter(estimates.values())).margins(confidence))
            return (below, above) if slopes[0] > 0 else (above, below)

        linear = replace(linear, own_margins=margins)
    bias = sum(slope * one.bias for slope, one in zip(slopes, estimates.values(), strict=True))
    return curved(node, terms, replace(linear, value=value_of(node, terms), bias=bias), confidence), terms


def through_slopes(node: Node, terms: Terms, margins: Mapping[Call, MarginsAt | None]) -> MarginsAt | None:
    """The margins that the formula owes to these margins of its terms, added up. None if there are none."""
    if not any(margins.values()):
        return None

    def of_formula(confidence: float) -> Margins:
        # A term that has not varied may still do so, and then has its slope.
        slopes = slopes_of(node, {call: replace(x, deviations=np.ones(1)) for call, x in terms.items()})
        pairs = (
            (slope, own) for call, slope in zip(terms, slopes, strict=True) if (own := margins.get(call))
        )
        each = (abs(slope) * np.array(own(confidence))[:: -1 if slope < 0 else 1] for slope, own in pairs)
        below, above = sum(each, np.zeros(2)).tolist()
        return below, above

    return of_formula


@np.errstate(all="ignore")
def _direction(node: Node, terms: Terms) -> tuple[Floats, float]:
    """How far each term moves, by regression, as the node moves by 1; and the node's standard error."""
    if not terms:
        return np.empty(0), 0.0
    deviations = np.array([term.deviations for term in terms.values()])
    own = slopes_of(node, terms) @ deviations
    error = float(np.hypot.reduce(own, initial=0.0))
    return deviations @ (own / error) / error if error else np.zeros(len(terms)), error


def _along(node: Node, terms: Terms, direction: Floats, steps: Floats) -> Floats:
    with np.errstate(all="ignore"):
        moved = {
            call: term.moved(way * steps) for (call, term), way in zip(terms.items(), direction, strict=True)
        }
    return np.broadcast_to(evaluate(node, moved.__getitem__), len(steps))


def critical_parts(node: Node) -> Iterator[tuple[Node, str]]:
    """The parts at whose zero the formula switches to another branch, or for a given cause has no value."""
    if not isinstance(node, Call) or node.is_aggregate:
        return
    first, last = node.arguments[0], node.arguments[-1]
    is_inverse = node.function == "**" and not (isinstance(last, Literal) and last.value >= 0)
    if node.function == "/" or is_inverse:
        for part in _factors(first if is_inverse else last):
            yield part, f"{text_of(part)}, by which it divides, may be zero"
    elif node.function == "log":
        for part in _factors(first):
            yield part, f"{text_of(part)}, of which it takes the logarithm, may be zero"
    elif node.function in (*COMPARISONS, "min", "max"):
        yield Call("-", (first, last)), ""
    for argument in node.arguments:
        yield from critical_parts(argument)


def _factors(node: Node) -> Iterator[Node]:
    """The parts that make it zero. A square only touches zero, but its factor crosses it."""
    if isinstance(node, Call) and node.function in ("*", "/", "**", "abs", "sqrt", MINUS):
        for part in node.arguments if node.function == "*" else node.arguments[:1]:
            yield from _factors(part)
    elif aggregates_in(node):
        yield node


def moved_mean(value: float, low: float, high: float) -> Callable[[Floats], Floats]:
    """How the mean of values from `low` to `high` moves. If they have one sign, it never reaches zero."""

    def moved(amounts: Floats) -> Floats:
        is_halved = (amounts / value < -0.5) & (low >= 0 or high <= 0)
        return np.where(is_halved, value / amounts * value / -4, value + amounts)

    return moved if value else lambda amounts: amounts


def moved_variance(value: float) -> Callable[[Floats], Floats]:
    """A variance that came out low has a low error too, so upwards it moves by its logarithm."""
    down = moved_mean(value, 0, math.inf)
    return (lambda x: np.where(x > 0, value * np.exp(x / value), down(x))) if value else down
