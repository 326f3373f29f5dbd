"""A formula at each point of a curve, and what each slice adds to its error: by leaving out one at a time."""

from dataclasses import dataclass

import numpy as np

from ssa.analysis.profiles.slices import Slices
from ssa.core.formulas.arguments import arguments_of
from ssa.core.formulas.tree import METRIC, Call, Node, aggregates_in
from ssa.inference.estimate.functions import critical_parts
from ssa.series.arrays import Floats
from ssa.series.cells import Cells
from ssa.series.formulas.arithmetic import evaluate
from ssa.series.formulas.runs import probability

BY_POINT = METRIC, "mean", "var", "cov", "quantile", "sum", "count"  # the aggregates that have a curve
REACH = 3.5  # standard errors, about as far as a band reaches
FEWEST_BEYOND_AT_A_POINT = 10  # values beyond a quantile


@dataclass(frozen=True)
class AtPoints:
    """The `value` at each point, or NaN. The `deviations` and `shares` of weight are point by slice."""

    value: Floats
    deviations: Floats
    shares: Floats

    @property
    def of_slices(self) -> Floats:
        """The value in each slice alone, to first order. NaN in an empty one."""
        values: Floats = self.value[:, None] + self.deviations / np.where(
            self.shares > 0, self.shares, np.nan
        )
        return values


@np.errstate(all="ignore")
def linearised(node: Node, table: Slices) -> AtPoints:
    """A point has no value where a denominator may be zero, or where leaving out a slice leaves none."""
    terms = {call: _aggregate(call, table) for call in aggregates_in(node)}
    if isinstance(node, Call) and node.is_aggregate:
        return terms[node]
    shares = np.mean([term.shares for term in terms.values()], axis=0)

    def jackknifed(part: Node) -> tuple[Floats, Floats]:
        value = evaluate(part, lambda call: terms[call].value[:, None])
        without = {call: x.value[:, None] - x.deviations / (1 - x.shares) for call, x in terms.items()}
        return value[:, 0], (value - evaluate(part, without.__getitem__)) * (1 - shares)

    value, deviations = jackknifed(node)
    for own, its_deviations in (jackknifed(part) for part, cause in critical_parts(node) if cause):
        value = np.where(np.abs(own) > REACH * np.hypot.reduce(its_deviations, axis=1), value, np.nan)
    deviations = deviations - shares * deviations.sum(axis=1, keepdims=True)
    return _known(value, deviations, shares)


def _known(value: Floats, deviations: Floats, shares: Floats) -> AtPoints:
    known = np.isfinite(value) & np.isfinite(deviations).all(axis=1)
    return AtPoints(
        np.where(known, value, np.nan), *(np.where(known[:, None], x, 0) for x in (deviations, shares))
    )


def _mean(means: Floats, weights: Floats, extra: Floats | float = 0.0) -> AtPoints:
    """Of the means of the slices. It is exact, with no deviations, where they are all the same."""
    whole = weights.sum(axis=1, keepdims=True)
    origin = np.take_along_axis(means, weights.argmax(axis=1)[:, None], axis=1)
    parts = (weights * np.where(weights > 0, means - origin, 0) + extra) / whole
    offset = parts.sum(axis=1, keepdims=True)
    return _known((origin + offset)[:, 0], parts - offset * weights / whole, weights / whole)


def _aggregate(call: Call, table: Slices) -> AtPoints:
    keys = [one.key for one in arguments_of(call)]
    x, *others = (Cells(table.cells[key].fields.reshape(8, len(table.at), -1)) for key in keys)
    if call.function in ("sum", "count"):  # in each run, which is 0 where it has no rows
        runs = np.broadcast_to(table.sizes.ravel(), x.weight.shape)
        return _mean(x.weight * (x.mean if call.function == "sum" else 1) / runs.clip(1), runs)
    mean = _mean(x.mean, x.weight, x.extra)
    if call.function == "quantile":
        return _quantile(table.drawn[keys[0]], probability(call), mean.shares.shape)
    if call.function not in ("var", "cov"):
        return mean
    y = others[0] if others else x
    within = others[1].mean - x.mean * y.mean if others else x.spread**2
    between = (x.mean - mean.value[:, None]) * (y.mean - _mean(y.mean, y.weight).value[:, None])
    # About the mean of the sample, and not the true one, the products are too small by that mean's variance.
    lost = (
        (x.weight * between * mean.shares).sum(axis=1)
        / x.weight.sum(axis=1)
        / (1 - (mean.shares**2).sum(axis=1))
    )
    return _mean(within + between + lost[:, None], x.weight)


def _quantile(drawn: Floats, p: float, shape: tuple[int, ...]) -> AtPoints:
    """After Woodruff: the error of the share up to it, times the steeper of the slopes to either side."""
    value, deviations, shares = np.full(shape[0], np.nan), np.zeros(shape), np.zeros(shape)
    points, slices, values, weights = drawn[:, np.lexsort((drawn[2], drawn[0]))]
    borders = np.searchsorted(points, np.arange(shape[0] + 1))
    for point, rows in enumerate(map(slice, borders[:-1], borders[1:])):
        if (count := rows.stop - rows.start) * min(p, 1 - p) < FEWEST_BEYOND_AT_A_POINT:
            continue
        own, parts = values[rows], weights[rows] / weights[rows].sum()
        reached = parts.cumsum()
        middle = own[np.searchsorted(reached, p)]
        # Of equal values, only as many count as lie below the quantile.
        tied = (p - parts[own < middle].sum()) / parts[own == middle].sum()
        below = np.where(own == middle, tied, own < middle)
        share, of_share = (
            np.bincount(slices[rows].astype(int), x, shape[1]) for x in (parts, parts * (below - p))
        )
        reach = REACH * max(float(np.hypot.reduce(of_share)), (p * (1 - p) / count) ** 0.5)
        if reach < min(p, 1 - p):
            low, high = own[np.searchsorted(reached, [p - reach, p + reach]).clip(max=count - 1)]
            slope = max(middle - low, high - middle) / reach
            value[point], deviations[point], shares[point] = middle, -slope * of_share, share
    return AtPoints(value, deviations, shares)
