"""The interval for a difference of two means, paired or not, and the rank tests for two samples."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ssa.series.arrays import Floats

MANY = 1e9  # degrees of freedom of an error that is known
WARMUP_TRACE = 0.1  # of a steady-state mean's standard error: the bias that a good cut may leave


@dataclass(frozen=True)
class StdError:
    """A standard error with its degrees of freedom."""

    size: float
    freedom: float

    def margin(self, alpha: float) -> float:
        """The half-width of the t interval that misses with probability `alpha`."""
        return self.size * -float(special.stdtrit(self.freedom, alpha / 2))


@dataclass(frozen=True)
class Mean:
    """The mean of `count` values. In a steady state they cover a `span` of each replication."""

    value: float
    count: int
    error: StdError
    span: tuple[float, float] | None = None


@dataclass(frozen=True)
class Pairs:
    """The replications' means on either side. The first `count` of each had the same random numbers."""

    first: Floats
    second: Floats
    count: int


@dataclass(frozen=True)
class Contrast:
    """An interval for the second mean less the first, and the two-sided p-value for their being equal."""

    low: float
    high: float
    p_value: float


def contrast(first: Mean, second: Mean, alpha: float, pairs: Pairs | None = None) -> Contrast:
    """Welch's interval, or with `pairs` the paired t interval, which misses with probability `alpha`."""
    centres, errors = [second.value - first.value], [combined([first.error, second.error])]
    if pairs:
        # The mean of a ratio, or of unequal runs, is not the mean of the runs' means: cover both.
        centres.append(float(pairs.second.mean() - pairs.first.mean()))
        errors = [_paired_error(pairs), _unpaired_rest(first, second)]
    for constant, other in ((first, second), (second, first)):
        if not constant.error.size:  # it may just have missed a rare event: lend it the other's variance
            factor = math.sqrt(1 + other.count / constant.count)
            errors.append(replace(other.error, size=other.error.size * factor))
    if any(centres):  # a difference in the last bits is rounding
        errors.append(StdError(4 * math.ulp(max(abs(first.value), abs(second.value))), MANY))
    error = max(errors, key=lambda error: error.margin(alpha))
    least, margin = max(min(centres), -max(centres), 0), error.margin(alpha)
    p_value = 2 * float(special.stdtr(error.freedom, -least / error.size)) if least else 1.0
    return Contrast(min(centres) - margin, max(centres) + margin, p_value)


def combined(errors: Sequence[StdError]) -> StdError:
    """The error of a sum of independent terms, with Welch and Satterthwaite's degrees of freedom."""
    size = math.hypot(*(error.size for error in errors))
    if not size:
        return StdError(0.0, 1.0)
    return StdError(size, 1 / sum((error.size / size) ** 4 / error.freedom for error in errors))


def _paired_error(pairs: Pairs) -> StdError:
    """The paired t test's error, with an independent term for the values that have no partner."""
    samples, count = (pairs.first, pairs.second), pairs.count
    first, second = ((sample[:count] - sample[0]) / len(sample) for sample in samples)
    terms = [StdError(math.sqrt(count) * _deviation(second - first), count - 1)]
    for sample in samples:
        size = len(sample)
        terms.append(StdError(math.sqrt(size - count) * _deviation(sample) / size, size - 1))
    return combined(terms)


def _unpaired_rest(first: Mean, second: Mean) -> StdError:
    """The error that pairing cannot take out of the difference of two steady-state means.

    Over a stretch of time that only one of the means covers, no noise cancels, and a few pairs can hide that
    by chance. Each mean also keeps a trace of its warm-up, which stands out once all noise has cancelled.
    """
    if first.span is None or second.span is None:
        return StdError(0.0, 1.0)
    shared = max(0.0, min(first.span[1], second.span[1]) - max(first.span[0], second.span[0]))
    parts = []
    for mean, (start, end) in ((first, second.span), (second, first.span)):
        share = 1 - shared / (end - start) + WARMUP_TRACE**2
        parts.append(StdError(mean.error.size * math.sqrt(share), mean.error.freedom))
    return combined(parts)


def _deviation(values: Floats) -> float:
    """The standard deviation of a sample, whatever its scale and offset."""
    offsets = values - values[0]
    unit = float(np.abs(offsets).max()) or 1.0
    return unit * float((offsets / unit).std(ddof=1))


@dataclass(frozen=True)
class RankTest:
    """The `statistic` of the printed tables, its two-sided p-value, and the least one that samples of these
    sizes could give. `direction` is positive where the second sample ranks higher."""

    statistic: float
    p_value: float
    least_p_value: float
    direction: float


def mann_whitney(first: Floats, second: Floats) -> RankTest:
    """Mann and Whitney's U test, for independent samples."""
    from scipy import stats  # slow to import

    duels, least = len(first) * len(second), 2 / float(special.comb(len(first) + len(second), len(first)))
    if np.ptp(np.append(first, second)) == 0:
        return RankTest(duels / 2, 1.0, least, 0.0)
    test = stats.mannwhitneyu(second, first, method="auto" if duels < 1000 else "asymptotic")
    won = float(test.statistic)
    return RankTest(min(won, duels - won), float(test.pvalue), least, won - duels / 2)


def wilcoxon(first: Floats, second: Floats) -> RankTest:
    """Wilcoxon's signed-rank test, for pairs. Equal pairs are left out."""
    from scipy import stats

    least, differences = 2.0 ** (1 - len(first)), (second - first)[second != first]
    if not len(differences):
        return RankTest(0.0, 1.0, least, 0.0)
    ranks = stats.rankdata(np.abs(differences))
    test = stats.wilcoxon(differences)
    return RankTest(float(test.statistic), float(test.pvalue), least, float(ranks @ np.sign(differences)))
