"""Comparing one result with exact values."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ssa.core.options import Settings
from ssa.core.options.settings import matches
from ssa.errors import UsageError, quoted
from ssa.readers.in_memory import UNNAMED
from ssa.result import Result
from ssa.series.names import require_matches
from ssa.studies.comparison.designs import load, matching_notes, names_of
from ssa.studies.comparison.pairwise import Side, rounding
from ssa.studies.comparison.result import Comparison, DesignMean, Difference


def against_values(
    source: Any, name: str, values: Mapping[str, float], settings: Settings, risk: float
) -> Comparison:
    """The comparison of one source with a baseline that is called `expected`, at this error rate."""
    baseline, design = names_of(["expected", name], ())
    result = load(source, design, replace(settings, metric=settings.metric or tuple(values)))
    table = _expectations(design, result, values)
    alpha = risk / len(table)  # after Bonferroni
    rows = [_deviation(key, baseline, side, value, alpha) for key, (side, value) in table.items()]
    means = []
    for key, (side, value) in table.items():
        means += [DesignMean(key, baseline, value, value, value), side.design_mean(key)]
    sides = {key: [side] for key, (side, _) in table.items()}
    return Comparison(
        confidence=settings.confidence,
        test="t",
        designs=[baseline, design],
        different=any(row.different for row in rows),
        comparisons=rows,
        means=means,
        notes=list(matching_notes({design: result}, sides, tuple(values))),
        requirements={design: result.requirements} if settings.require else {},
        standard_error=settings.standard_error,
    )


def _expectations(design: str, result: Result, values: Mapping[str, float]) -> dict[str, tuple[Side, float]]:
    """Each metric that a name or glob matches, with its exact value. A bare column goes with any one name."""
    if len(values) == 1 and [metric.name for metric in result.metrics] == [UNNAMED]:
        return {name: (Side(design, result, result.metrics[0]), value) for name, value in values.items()}
    require_matches(tuple(values), (metric.name for metric in result.metrics))
    found = {}
    for metric in result.metrics:
        wanted = {value for pattern, value in values.items() if matches(metric.name, (pattern,))}
        if len(wanted) > 1:
            raise UsageError(f"--expect gives {quoted(metric.name, 200)} more than one value")
        if wanted:
            found[metric.name] = Side(design, result, metric), wanted.pop()
    return found


def _deviation(metric: str, baseline: str, side: Side, value: float, alpha: float) -> Difference:
    """The mean less the exact value. The interval is the result's own, rescaled to miss with `alpha`.

    With only one mean, no other's skewness cancels its own, so each side of the interval keeps its length.
    """
    own, count = side.estimate, side.metric.sample.count
    estimate = replace(own, value=own.value - value).no_surer_than(rounding(own.value, value), 1 - alpha)
    change, interval, p_value = estimate.value, estimate.interval(1 - alpha), estimate.p_value(1 - alpha)
    low, high = interval.low, interval.high
    if not own.standard_error and own.value in (0, 1) and 0 < value < 1:  # a rare event may have been missed
        unseen = 1 - (alpha / 2) ** (1 / count)  # after Clopper and Pearson
        low, high = (change - unseen, change) if own.value else (change, change + unseen)
        p_value = min(1.0, 2 * (1 - abs(change)) ** count)
    return Difference(
        metric,
        baseline,
        side.design,
        change,
        low,
        high,
        False,
        not low <= 0 <= high,
        p_value,
        standard_error=own.standard_error,
    )
