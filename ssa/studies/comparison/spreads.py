"""What results store of a metric beside its mean: its quantiles, and its standard deviation."""

from collections.abc import Iterator
from dataclasses import dataclass

from ssa.analysis.stored import estimate_of, std_of, with_seeds
from ssa.errors import InputError, quoted
from ssa.inference.estimate import Estimate
from ssa.inference.estimate.sums import sum_of_results
from ssa.studies.comparison.pairwise import Side, rounding
from ssa.studies.comparison.result import STD, DesignMean, Difference


@dataclass(frozen=True)
class Spread:
    """One such value of each design. Shared seeds are not made use of, which errs on the safe side."""

    metric: str
    part: str
    sides: list[Side]
    estimates: list[Estimate]

    @property
    def name(self) -> str:
        return f"{self.metric}'s {self.part}"

    def values(self, confidence: float) -> Iterator[DesignMean]:
        for side, one in zip(self.sides, self.estimates, strict=True):
            ends = one.interval(confidence)
            yield DesignMean(self.name, side.design, one.value, ends.low, ends.high, one.standard_error)

    def differences(self, alpha: float) -> Iterator[Difference]:
        first, confidence = self.estimates[0], 1 - alpha
        for side, one in zip(self.sides[1:], self.estimates[1:], strict=True):
            change = sum_of_results([(-1, first), (1, one)], confidence)
            change = change.no_surer_than(rounding(first.value, one.value), confidence)
            ends, names = change.interval(confidence), (self.name, self.sides[0].design, side.design)
            found = change.value, ends.low, ends.high, False, not ends.low <= 0 <= ends.high
            yield Difference(*names, *found, change.p_value(confidence), standard_error=change.standard_error)


def spreads_of(metric: str, sides: list[Side]) -> list[Spread]:
    """Those that all sides have with an interval."""
    found = [{} if side.is_single else _estimates(side) for side in sides]
    shared = [name for name in found[0] if all(name in own for own in found)]
    if len({side.is_of_runs for side in sides}) > 1:  # means of runs vary less than values
        return []
    return [Spread(metric, name, sides, [own[name] for own in found]) for name in shared]


def _estimates(side: Side) -> dict[str, Estimate]:
    result, metric = side.result, side.metric
    known = (one for one in metric.quantiles if one.low is not None and one.high is not None)
    try:
        found = {f"{one.p:g} quantile": estimate_of(result, metric, one) for one in known}
        found |= {STD: std} if (std := std_of(result, metric)) else {}
    except (ValueError, TypeError, AttributeError, ArithmeticError):
        raise InputError(f"{side.design}: the numbers of {quoted(metric.name, 200)} are damaged") from None
    return {name: with_seeds(one.in_unit(side.scale), ()) for name, one in found.items()}
