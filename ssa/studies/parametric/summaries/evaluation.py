"""Works out the summaries of a sweep from its points."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from ssa.core.formulas.meaning import groups_with
from ssa.core.formulas.parser import nearest
from ssa.core.formulas.tree import (
    ACROSS,
    Call,
    Literal,
    Name,
    Node,
    names_in,
    text_of,
)
from ssa.core.units import unit_in
from ssa.errors import quoted
from ssa.inference.estimate.functions import NoInterval, Term, curved, slopes_of, value_of
from ssa.result import Note
from ssa.series.formulas.arithmetic import evaluate
from ssa.studies.parametric.engine import metric_names
from ssa.studies.parametric.parameters import UNKNOWN, Values, described
from ssa.studies.parametric.summaries.formulas import SummaryFormula, calls_across
from ssa.studies.parametric.summaries.functions import FUNCTIONS, NoValue, Scan, line
from ssa.studies.parametric.summaries.quantities import Errors, Quantity, summed
from ssa.studies.parametric.summaries.result import Basis, Summary


@dataclass(frozen=True)
class _Found:
    """What a part of a formula is at these values of the parameters: a quantity, or why it has none."""

    parameters: Values
    quantity: Quantity | str
    basis: tuple[Basis, ...] = ()


def summaries_of(formulas: Sequence[SummaryFormula], errors: Errors) -> tuple[list[Summary], list[Note]]:
    """Each at every value of the other parameters, and for every group of metrics that has what it takes."""
    summaries, notes, known = [], [], metric_names(errors.points)
    for formula in formulas:
        for group in _groups(formula, known):
            for one in _Evaluation(errors, group).of(formula.node):
                summary = Summary(
                    name=group + formula.name,
                    parameters=one.parameters,
                    formula=formula.text,
                    basis=list(one.basis),
                )
                if isinstance(quantity := one.quantity, str):
                    summary, texts = replace(summary, reason=quantity), [quantity]
                else:
                    (low, high), error = errors.ends(quantity), errors.estimate(quantity).standard_error
                    summary = replace(
                        summary,
                        value=float(quantity.value),
                        low=float(low),
                        high=float(high),
                        standard_error=float(error),
                    )
                    texts = list(quantity.notes)
                summaries.append(summary)
                notes += [Note("summary", f"{summary.title}: {text}") for text in texts]
    return summaries, notes


def _metrics_in(node: Node) -> Iterator[Name]:
    for y in (call.arguments[0] for call in calls_across(node)):
        yield from [y] if isinstance(y, Name) else _metrics_in(y)


def _groups(formula: SummaryFormula, known: list[str]) -> list[str]:
    metrics = list(_metrics_in(formula.node))
    if groups := groups_with([one.name for one in metrics], known):
        return groups
    lacking = next((one for one in metrics if not groups_with([one.name], known)), metrics[0])
    close = nearest(lacking.name, known)
    advice = (
        f"did you mean {text_of(Name(close))}?" if close else f"there are {quoted(', '.join(known), 300)}"
    )
    raise formula.typed.error(lacking.place, f"the points have no metric {quoted(lacking.name)}; {advice}")


@dataclass(frozen=True)
class _Evaluation:
    errors: Errors
    group: str

    def of(self, node: Node) -> list[_Found]:
        if isinstance(node, Name):
            return [self._of_point(number, node.name) for number in range(len(self.errors.points))]
        assert isinstance(node, Call)
        return self._across(node) if node.function in ACROSS else self._combined(node)

    def _of_point(self, number: int, name: str) -> _Found:
        point = self.errors.points[number]
        metrics = {one.name: one for one in point.result.metrics} if point.result else {}
        metric = metrics.get(self.group + name) or metrics.get(name)
        if metric and metric.mean is not None and metric.low is not None and metric.high is not None:
            return _Found(
                point.parameters,
                Quantity(metric.mean, {(number, metric.name): 1.0}, ends=(metric.low, metric.high)),
            )
        state = f"is {metric.verdict}" if metric else "is lacking" if point.result else "could not be had"
        return _Found(point.parameters, f"{name} {state} at {described(point.parameters)}")

    def _across(self, call: Call) -> list[_Found]:
        y, over, *between = call.arguments
        [along], curves = names_in(over), dict[str, list[_Found]]()
        lost: list[_Found] = []  # in files that cannot be read, and so on any of the curves
        for one in self.of(y):
            key = described(_without(one.parameters, along))
            (lost if UNKNOWN in one.parameters.values() else curves.setdefault(key, [])).append(one)
        # Where several parameters change in turn, as lambdas do, only some lie along this one.
        lines = [some for some in curves.values() if some[1:]] or list(curves.values())
        if not between:
            return [self._scanned(call, [some], lost) for some in lines]
        [other], families = names_in(*between), dict[str, list[list[_Found]]]()
        for some in lines:
            families.setdefault(described(_without(some[0].parameters, along, other)), []).append(some)
        found = []
        for family in families.values():
            if not any(isinstance(some[0].parameters[other], str) for some in family):
                family.sort(key=lambda some: some[0].parameters[other])
            found += [self._scanned(call, list(pair), lost) for pair in pairwise(family)]
            found += [
                _Found(_without(family[0][0].parameters, along), f"there is only one value of {other}")
            ] * (not family[1:])
        return found

    def _scanned(self, call: Call, curves: list[list[_Found]], lost: list[_Found]) -> _Found:
        """The function of one curve, or of the difference between two."""
        y, over = (
            text_of(part).strip("`") if isinstance(part, Name) else text_of(part)
            for part in call.arguments[:2]
        )
        [along] = names_in(call.arguments[1])
        others = _without(curves[-1][0].parameters, along)
        if any(isinstance(one.parameters[along], str) for some in curves for one in some):
            return _Found(others, f"the values of {along} are no numbers")
        by_place = [
            {_value(call.arguments[1], one.parameters): one.quantity for one in some} for some in curves
        ]
        if any(
            len(own) < len(some) or not np.isfinite(list(own)).all()
            for own, some in zip(by_place, curves, strict=True)
        ):
            return _Found(others, f"{over} does not have a value of its own at each point")
        metrics = (point.metric(self.group + y) for point in self.errors.points)
        units = [one.unit for one in metrics if one]
        basis = [
            Basis(
                call.function,
                y,
                over,
                _without(some[0].parameters, along),
                [[x, *self._bounded(own[x])] for x in sorted(own)],
                None if unit_in(y) else next(filter(None, units), None),
            )
            for own, some in zip(by_place, curves, strict=True)
        ]
        places = sorted(set(by_place[0]).intersection(*by_place))
        parts = [[own[x] for own in by_place] for x in places]
        lacking = [
            one
            for one in (*(x for some in parts for x in some), *(x.quantity for x in lost))
            if isinstance(one, str)
        ]
        try:
            if lacking:
                raise NoValue(f"{lacking[0]}{f', and at {len(lacking) - 1} more' * (len(lacking) > 1)}")
            if len(places) < (fewest := 3 if call.function.startswith("arg") else 2):
                raise NoValue(
                    f"it takes {fewest} values of {along}{' that both curves have' * len(curves[1:])}, "
                    f"and there are {len(places)}"
                )
            sums = [
                summed(
                    [
                        (sign, one)
                        for sign, one in zip((1, -1), some, strict=False)
                        if isinstance(one, Quantity)
                    ]
                )
                for some in parts
            ]
            scan = Scan(np.array(places), sums, self.errors, over, y)
            quantity = FUNCTIONS[call.function](scan)
        except NoValue as trouble:
            return _Found(others, str(trouble), tuple(basis))
        fitted = [
            float(line(scan, order).value) for order in (0, 1) if call.function in ("slope", "intercept")
        ]
        basis[-1] = replace(basis[-1], found=self._bounded(quantity), line=fitted)
        return _Found(others, quantity, tuple(basis))

    def _bounded(self, quantity: Quantity | str) -> list[float]:
        return (
            []
            if isinstance(quantity, str)
            else list(map(float, (quantity.value, *self.errors.ends(quantity))))
        )

    def _combined(self, node: Call) -> list[_Found]:
        """A formula of summaries. One that has a single value goes with each value of the others."""
        parts = {call: self.of(call) for call in calls_across(node)}
        found = []
        for one in max(parts.values(), key=lambda some: (len(some), len(some[0].parameters))):
            own = {
                call: next(
                    (x for x in some if not some[1:] or x.parameters.items() <= one.parameters.items()), None
                )
                for call, some in parts.items()
            }
            beside = {call: x for call, x in own.items() if x}
            quantities = {call: x.quantity for call, x in beside.items() if isinstance(x.quantity, Quantity)}
            reasons = [x.quantity for x in beside.values() if isinstance(x.quantity, str)]
            reasons += ["its parts are not at the same values of the parameters"] * (len(beside) < len(own))
            is_shared = all(x.parameters.items() <= one.parameters.items() for x in beside.values())
            shared = one.parameters if is_shared else {}
            basis = next(iter(beside.values())).basis
            found.append(
                _Found(
                    shared,
                    reasons[0] if reasons else self._of_quantities(node, quantities, one.parameters),
                    basis,
                )
            )
        return found

    def _of_quantities(
        self, node: Node, quantities: dict[Call, Quantity], parameters: Values
    ) -> Quantity | str:
        def with_numbers(part: Node) -> Node:
            if isinstance(part, Name):
                return Literal(
                    np.nan if isinstance(value := parameters.get(part.name, ""), str) else float(value)
                )
            return part.mapped(with_numbers) if isinstance(part, Call) and not part.is_aggregate else part

        node, terms = with_numbers(node), {}
        keys = list(dict.fromkeys(key for one in quantities.values() for key in one.weights))
        sizes = np.array([self.errors.of_metric(key).standard_error for key in keys] * 2).clip(1e-300)
        for call, one in quantities.items():
            way = sizes * ([one.weights.get(key, 0.0) for key in keys] * 2)
            way *= self.errors.estimate(one).standard_error / (np.hypot.reduce(way) or 1)
            terms[call] = Term(one.value, way, partial(np.add, one.value))
        try:
            linear = summed(list(zip(slopes_of(node, terms).tolist(), quantities.values(), strict=True)))
            linear = replace(linear, value=value_of(node, terms))
            estimate = curved(node, terms, self.errors.estimate(linear), self.errors.confidence)
            interval = estimate.interval(self.errors.confidence)
        except NoInterval as trouble:
            return str(trouble)
        return self.errors.with_ends(linear, interval.low, interval.high)


def _without(parameters: Values, *names: str) -> Values:
    return {name: value for name, value in parameters.items() if name not in names}


def _value(node: Node, parameters: Values) -> float:
    return float(evaluate(node, lambda name: np.float64(parameters[name.name])))
