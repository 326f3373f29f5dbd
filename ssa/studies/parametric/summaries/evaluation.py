"""Works out the summaries of a sweep from its points."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, pairwise
from typing import TypeVar, cast

import numpy as np

from ssa.core.formulas.meaning import groups_with
from ssa.core.formulas.parser import nearest
from ssa.core.formulas.tree import ACROSS, Call, Literal, Name, Node, names_in, text_of
from ssa.core.units import unit_in
from ssa.errors import quoted
from ssa.inference.estimate.functions import NoInterval, Term, curved, slopes_of, value_of
from ssa.result import Note
from ssa.series.formulas.arithmetic import evaluate
from ssa.studies.parametric.engine import metric_names
from ssa.studies.parametric.parameters import UNKNOWN, Values, described
from ssa.studies.parametric.summaries.formulas import SummaryFormula, calls_across
from ssa.studies.parametric.summaries.functions import FUNCTIONS, NoValue, line
from ssa.studies.parametric.summaries.quantities import Errors, Quantity, summed
from ssa.studies.parametric.summaries.result import Basis, Summary
from ssa.studies.parametric.summaries.scan import Scan

_Item = TypeVar("_Item")
_Curve = dict[float, Quantity | str]  # by place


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
        [along], found = names_in(over), self.of(y)
        lost = [one for one in found if UNKNOWN in one.parameters.values()]  # they may be on any curve
        known = [one for one in found if UNKNOWN not in one.parameters.values()]
        curves = _alike(known, lambda one: _without(one.parameters, along))
        # Where several parameters change in turn, as lambdas do, only some lie along this one.
        curves = [curve for curve in curves if curve[1:]] or curves
        if not between:
            return [self._scanned(call, [curve], lost) for curve in curves]
        [other], found = names_in(*between), []
        for family in _alike(curves, lambda curve: _without(curve[0].parameters, along, other)):
            if not any(isinstance(curve[0].parameters[other], str) for curve in family):
                family.sort(key=lambda curve: curve[0].parameters[other])
            if len(family) == 1:
                others = _without(family[0][0].parameters, along)
                found.append(_Found(others, f"there is only one value of {other}"))
            found += [self._scanned(call, list(pair), lost) for pair in pairwise(family)]
        return found

    def _scanned(self, call: Call, curves: list[list[_Found]], lost: list[_Found]) -> _Found:
        """The function of one curve, or of the difference between two."""
        [along], basis = names_in(call.arguments[1]), []
        others = _without(curves[-1][0].parameters, along)
        try:
            by_place = [_by_place(call.arguments[1], curve) for curve in curves]
            basis = [
                self._basis(call, _without(curve[0].parameters, along), own)
                for curve, own in zip(curves, by_place, strict=True)
            ]
            scan = self._scan(call, by_place, lost)
            quantity = FUNCTIONS[call.function](scan)
        except NoValue as trouble:
            return _Found(others, str(trouble), tuple(basis))
        is_line = call.function in ("slope", "intercept")
        fitted = [float(line(scan, order).value) for order in (0, 1) if is_line]
        basis[-1] = replace(basis[-1], found=self._bounded(quantity), line=fitted)
        return _Found(others, quantity, tuple(basis))

    def _scan(self, call: Call, curves: list[_Curve], lost: list[_Found]) -> Scan:
        """At the places that all `curves` have, the first less the second."""
        y, over = map(_in_words, call.arguments[:2])
        places = sorted(set(curves[0]).intersection(*curves))
        parts = [[curve[place] for curve in curves] for place in places]
        if lacking := [x for x in (*chain(*parts), *(x.quantity for x in lost)) if isinstance(x, str)]:
            raise NoValue(lacking[0] + f", and at {len(lacking) - 1} more" * (len(lacking) > 1))
        if len(places) < (fewest := 3 if call.function.startswith("arg") else 2):
            shared = " that both curves have" * len(curves[1:])
            raise NoValue(f"it takes {fewest} values of {over}{shared}, and there are {len(places)}")
        sums = [summed(list(zip((1, -1), cast("list[Quantity]", some), strict=False))) for some in parts]
        return Scan(np.array(places), sums, self.errors, over, y)

    def _basis(self, call: Call, parameters: Values, curve: _Curve) -> Basis:
        y, over = map(_in_words, call.arguments[:2])
        metrics = (point.metric(self.group + y) for point in self.errors.points)
        unit = None if unit_in(y) else next((one.unit for one in metrics if one and one.unit), None)
        points = [[place, *self._bounded(curve[place])] for place in sorted(curve)]
        return Basis(call.function, y, over, parameters, points, unit)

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
        for lead in max(parts.values(), key=lambda some: (len(some), len(some[0].parameters))):
            beside = {call: _beside(lead.parameters, some) for call, some in parts.items()}
            quantities = {call: x.quantity for call, x in beside.items() if isinstance(x.quantity, Quantity)}
            reason = next((x.quantity for x in beside.values() if isinstance(x.quantity, str)), None)
            is_shared = all(x.parameters.items() <= lead.parameters.items() for x in beside.values())
            quantity = reason or self._of_quantities(node, quantities, lead.parameters)
            found.append(
                _Found(lead.parameters if is_shared else {}, quantity, next(iter(beside.values())).basis)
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


def _alike(items: list[_Item], values_of: Callable[[_Item], Values]) -> list[list[_Item]]:
    """The items in groups that have the same values."""
    groups: dict[str, list[_Item]] = {}
    for item in items:
        groups.setdefault(described(values_of(item)), []).append(item)
    return list(groups.values())


def _beside(parameters: Values, found: list[_Found]) -> _Found:
    """The only one, or that at these values."""
    fitting = (one for one in found if len(found) == 1 or one.parameters.items() <= parameters.items())
    return next(fitting, _Found({}, "its parts are not at the same values of the parameters"))


def _by_place(over: Node, points: list[_Found]) -> _Curve:
    [along] = names_in(over)
    values = [one.parameters[along] for one in points]
    if label := next((x for x in values if isinstance(x, str)), None):
        raise NoValue(f"{along}={label} is no number, or the same as another")
    places = np.broadcast_to(evaluate(over, lambda _: np.array(values, float)), len(values)).tolist()
    if len(set(places)) < len(places) or not np.isfinite(places).all():
        raise NoValue(f"{_in_words(over)} does not have a value of its own at each point")
    return {place: one.quantity for place, one in zip(places, points, strict=True)}


def _in_words(node: Node) -> str:
    return node.name if isinstance(node, Name) else text_of(node)
