"""Showing that a difference is too small to matter."""

from dataclasses import replace

from ssa.core.options.precision import Precision
from ssa.studies.comparison.result import UNMATCHED, Comparison, CurveDifference, DesignMean, Difference


def with_tolerance(found: Comparison, tolerance: Precision) -> Comparison:
    means = {(mean.metric, mean.design): mean for mean in (*found.means, *found.spread_values)}
    rows, spreads = (
        [_judged(row, means[row.metric, row.baseline], tolerance) for row in some]
        for some in (found.comparisons, found.spreads)
    )
    curves = [_judged_curve(curve, tolerance) for curve in found.profiles]
    found = replace(found, comparisons=rows, spreads=spreads, profiles=curves)
    is_whole = not (found.gone or any(note.code == UNMATCHED for note in found.notes))
    are_within = all(row.equivalent for row in found.counted) and all(curve.equivalent for curve in curves)
    return replace(found, equivalent=is_whole and are_within)


def _judged_curve(curve: CurveDifference, tolerance: Precision) -> CurveDifference:
    """A share is taken of the baseline's largest value."""
    limit = tolerance.half_width(max(abs(point.baseline_mean) for point in curve.points))
    return replace(curve, tolerance=limit, equivalent=all(max(-x.low, x.high) <= limit for x in curve.points))


def _judged(row: Difference, baseline: DesignMean, tolerance: Precision) -> Difference:
    """The row with its verdict. A share is taken of the least size that the baseline may have."""
    if row.low is None or row.high is None or baseline.low is None or baseline.high is None:
        return replace(row, tolerance=tolerance.half_width(baseline.mean), equivalent=False)
    limit = tolerance.half_width(max(baseline.low, -baseline.high, 0))
    return replace(row, tolerance=limit, equivalent=-limit <= row.low and row.high <= limit)
