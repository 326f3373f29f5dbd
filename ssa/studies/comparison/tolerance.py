"""Showing that a difference is too small to matter."""

from dataclasses import dataclass, replace

from ssa.core.options.parsing import positive
from ssa.errors import UsageError
from ssa.studies.comparison.result import UNMATCHED, Comparison, CurveDifference, DesignMean, Difference


@dataclass(frozen=True)
class Tolerance:
    """A `size` in the metric's unit, or as a share of the baseline's mean."""

    size: float
    relative: bool

    @classmethod
    def parse(cls, given: float | str) -> "Tolerance":
        relative = str(given).endswith("%")
        try:
            return cls(positive(str(given).removesuffix("%")) / (100 if relative else 1), relative)
        except ValueError:
            raise UsageError(
                f"--tolerance takes a number above 0, such as 0.2 or 5%, not {given!r}"
            ) from None

    def applied(self, comparison: Comparison) -> Comparison:
        means = {(mean.metric, mean.design): mean for mean in comparison.means}
        rows = [self._judged(row, means[row.metric, row.baseline]) for row in comparison.comparisons]
        curves = list(map(self._judged_curve, comparison.profiles))
        equivalent = all(row.equivalent for row in rows) and all(curve.equivalent for curve in curves)
        equivalent &= not any(note.code == UNMATCHED for note in comparison.notes)
        return replace(comparison, comparisons=rows, profiles=curves, equivalent=equivalent)

    def _judged_curve(self, curve: CurveDifference) -> CurveDifference:
        """A share is taken of the baseline's largest value."""
        limit = self.size * (max(abs(point.baseline_mean) for point in curve.points) if self.relative else 1)
        return replace(
            curve, tolerance=limit, equivalent=all(max(-x.low, x.high) <= limit for x in curve.points)
        )

    def _judged(self, row: Difference, baseline: DesignMean) -> Difference:
        """The row with its verdict. A share is taken of the least size that the baseline may have."""
        limit = self.size * (max(baseline.low, -baseline.high, 0) if self.relative else 1)
        return replace(row, tolerance=limit, equivalent=-limit <= row.low and row.high <= limit)
