"""Rules that judge what is left after each possible cut for a bias of its start."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from ssa.inference.classic.estimators.spectrum import power_at_zero
from ssa.inference.classic.reduce import candidates, groups, later_half, reduced, sums_to_end
from ssa.inference.classic.warmup.search import first_passing, line
from ssa.series.arrays import Floats

MOST_BLOCKS = 10_000  # a bridge through more points looks no different
FEWEST_VALUES = 40
LINE_GROUPS = 50


def mser(data: Floats, *, size: int) -> int | None:
    """The cut with the least marginal standard error (White, 1997), unless it lies in the later half.

    The last quarter is no candidate, since a few values that happen to agree would win.
    """
    if data.shape[1] < 2 * size:
        return None
    means = groups(reduced(data).values, size).mean(axis=1)
    early = slice((len(means) - 1) * 3 // 4 + 1)
    left = np.arange(len(means), 0.0, -1)[early]
    squares = sums_to_end(means**2)[early] - sums_to_end(means)[early] ** 2 / left
    cut = int(np.argmin(squares / (left * (left - 1))))
    return cut * size if cut <= len(means) / 2 else None


def straight_line(data: Floats, *, size: int | None, alpha: float) -> int | None:
    """The first cut after which the group means' slope is not significant (after Kelton and Law, 1983)."""
    size = size or max(1, data.shape[1] // LINE_GROUPS)
    if data.shape[1] < 6 * size:
        return None
    means = groups(reduced(data).values, size).mean(axis=1)
    # The scatter is that of the later half, or a large bias would hide behind its own residuals.
    late = later_half(means)
    limit = -float(special.stdtrit(len(late) - 2, alpha / 2)) * line(late)[1]
    return first_passing(means, lambda rest: abs(line(rest)[0]) <= limit, size)


def f_test(data: Floats, *, size: int | None, alpha: float) -> int | None:
    """The fewest first batches, up to half, whose means vary no more than the others', by Fisher's test."""
    size = size or max(1, data.shape[1] // LINE_GROUPS)
    if data.shape[1] < 4 * size:
        return None
    means = groups(reduced(data).values, size).mean(axis=1)
    if not np.ptp(means):
        return 0
    for count in candidates(2, len(means) // 2):
        limit = special.fdtri(count - 1, len(means) - count - 1, 1 - alpha)
        if means[:count].var(ddof=1) <= limit * means[count:].var(ddof=1):
            return count * size
    return None


def schruben(data: Floats, *, alpha: float) -> int | None:
    """The first cut whose rest passes the test of the bridge's peak (Schruben, 1982; 6.11), on both sides."""

    def passes(bridge: Floats, power: float, freedom: float) -> bool:
        peaks = np.array([bridge.argmax(), bridge.argmin()])
        times = (peaks + 1) / (len(bridge) + 1)
        limit = 3 * power * special.fdtri(3, freedom, 1 - alpha / 2)
        return bool((bridge[peaks] ** 2 <= limit * times * (1 - times)).all())

    return _first_unbiased(data, passes)


def schruben_optimal(data: Floats, *, alpha: float) -> int | None:
    """The first cut whose rest passes the test of the bridge's area (Schruben et al., 1983; 6.16)."""

    def passes(bridge: Floats, power: float, freedom: float) -> bool:
        length = len(bridge) + 1
        area = (1 - np.arange(1, length) / length) @ bridge / length
        return bool(abs(area) <= -special.stdtrit(freedom, alpha / 2) * math.sqrt(power / 45))

    return _first_unbiased(data, passes)


def _first_unbiased(data: Floats, passes: Callable[[Floats, float, float], bool]) -> int | None:
    """`passes` gets the inner points of the rest's bridge (6.10, times σ), σ² and its degrees of freedom."""
    if data.shape[1] < FEWEST_VALUES:
        return None
    size = math.ceil(data.shape[1] / MOST_BLOCKS)
    means = groups(reduced(data).values, size).mean(axis=1)
    late = later_half(means)
    power, freedom = power_at_zero(late, min(25, len(late) // 4), degree=2)

    def unbiased(rest: Floats) -> bool:
        return passes((rest.mean() - rest).cumsum()[:-1] / math.sqrt(len(rest)), power, freedom)

    return first_passing(means, unbiased, size)
