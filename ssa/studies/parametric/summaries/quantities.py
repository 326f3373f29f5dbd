"""Numbers that are, to first order, weighted sums of the metrics of a sweep's points."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from ssa.analysis.stored import can_be_paired, with_seeds
from ssa.inference.estimate import Estimate, Number
from ssa.inference.estimate.band import with_long_tail
from ssa.inference.estimate.deviations import Deviations
from ssa.inference.estimate.sums import FEWEST_PAIRS, sum_of_metrics, sum_of_results
from ssa.studies.parametric.engine import Point

Key = tuple[int, str]  # the number of a point, and the name of one of its metrics


@dataclass(frozen=True)
class Quantity:
    """A `value` whose error is that of the metrics with these `weights`, and up to `slack` more.

    The slack is for what lies between the points, and for what is not linear. `ends` are those of the
    interval, where that is known otherwise.
    """

    value: float
    weights: dict[Key, float]
    slack: float = 0.0
    ends: tuple[float, float] | None = None
    notes: tuple[str, ...] = ()


Sum = Sequence[tuple[Number, Quantity]]  # each with its weight; weights that are arrays give an array


def summed(terms: Sum) -> Quantity:
    weights: dict[Key, Number] = {}
    for factor, one in terms:
        for key, weight in one.weights.items():
            weights[key] = weights.get(key, 0.0) + factor * weight
    value, slack = sum(x * one.value for x, one in terms), sum(abs(x) * one.slack for x, one in terms)
    return Quantity(
        value, weights, slack, notes=tuple(dict.fromkeys(x for _, one in terms for x in one.notes))
    )


@dataclass
class Errors:
    """Gives the estimate of any quantity of these `points`.

    `runs` names the runs of each point that was read from files. Runs of one name may share their seed,
    unless the points are known to be `independent`.
    """

    points: Sequence[Point]
    confidence: float
    independent: bool = False
    runs: Sequence[Sequence[str]] = ()
    _numbers: dict[object, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.of_metric = cache(self._of_metric)

    def estimate(self, quantity: Quantity) -> Estimate:
        by_point: dict[int, list[tuple[Number, Estimate]]] = {}
        for key, weight in quantity.weights.items():
            by_point.setdefault(key[0], []).append((weight, self.of_metric(key)))
        terms = [
            (1.0, replace(sum_of_metrics(own), span=own[0][1].span)) if own[1:] else own[0]
            for own in by_point.values()
        ]
        found = sum_of_results(terms, self.confidence)
        parts = (
            [found.deviations]
            if found.deviations
            else [x.deviations.times(w) for w, x in terms if x.deviations]
        )
        if terms[1:] and found.deviations is None and not self.independent:
            found = found.no_surer_than(self._if_alike(terms, found), self.confidence)
        if len(terms) == 1 and np.ndim(terms[0][0]) == 0 and terms[0][0] > 0:  # its own interval is known
            found = terms[0][1].stretched(terms[0][0])
        else:
            found = with_long_tail(
                found, np.concatenate([x.values.reshape(*x.values.shape[:-2], -1) for x in parts], axis=-1)
            )
        slack = quantity.slack + np.abs(found.bias) + 4 * np.spacing(np.abs(quantity.value))
        found = replace(found, value=quantity.value, bias=0.0)
        return found.widened(lambda _: (slack, slack), self.confidence)

    def _if_alike(self, terms: list[tuple[Number, Estimate]], apart: Estimate) -> Estimate:
        """The sum's error where too few runs share seeds to be paired, and yet they may share their luck.

        Runs of one length show that stretch by stretch. Others that are known to share seeds may at worst
        all err one way.
        """
        shapes = {
            (one.deviations and one.deviations.values.shape, one.span and round(one.span[1]))
            for _, one in terms
        }
        if len(shapes) == 1 and terms[0][1].deviations and terms[0][1].deviations.values.size >= FEWEST_PAIRS:
            return sum_of_metrics(terms)
        if self.runs:
            return apart
        return replace(apart, standard_error=sum(np.abs(x) * one.standard_error for x, one in terms))

    def _of_metric(self, key: Key) -> Estimate:
        point = self.points[key[0]]
        estimate, metric = point.estimate(key[1]), point.metric(key[1])
        assert metric and point.result
        if estimate.deviations is None:
            return replace(estimate, deviations=Deviations(np.zeros((1, 1))))
        count, seeds = len(estimate.deviations.values), estimate.deviations.seeds
        if self.runs:
            names = self.runs[key[0]] if len(self.runs[key[0]]) == count else range(count)
            seeds = tuple(self._numbers.setdefault(name, len(self._numbers)) for name in names)
        is_apart = self.independent or not can_be_paired(point.result, metric)
        return with_seeds(estimate, () if is_apart else seeds)

    def margin(self, quantity: Quantity, confidence: float | None = None) -> Number:
        """The greater of the interval's two sides."""
        return np.maximum(*self.estimate(quantity).margins(confidence or self.confidence))

    def ends(self, quantity: Quantity) -> tuple[float, float]:
        interval = self.estimate(quantity).interval(self.confidence)
        return quantity.ends or (interval.low, interval.high)

    def with_ends(self, quantity: Quantity, low: float, high: float) -> Quantity:
        """The quantity with this interval, and with the slack by which that is wider than its own."""
        slack = max(quantity.value - low, high - quantity.value) - self.margin(replace(quantity, slack=0.0))
        return replace(quantity, ends=(low, high), slack=max(0.0, float(slack)))
