"""Rules that wait for a curve of means to level off."""

import numpy as np
from scipy import ndimage

from ssa.inference.classic.reduce import groups, later_half, reduced, running_mean, sums_to_end
from ssa.inference.classic.warmup.search import first, first_stretch, line
from ssa.series.arrays import Floats

FLAT_WINDOWS = 3


def constant_mean(data: Floats, *, delta: float, k: int | None) -> int | None:
    """The first cut after which `k` running means are within the share `delta` of their last (6.2)."""
    series = reduced(data)
    means = running_mean(series.values)
    if k is None:
        last = means[-1]
        deviations = np.maximum.accumulate(np.abs(means - last)[::-1])[:0:-1]
    else:
        last, (low, high) = means[k - 1 :], _extremes(means, k)
        deviations = np.maximum(high - last, last - low)
    return first(deviations <= delta * np.abs(last + series.offset / series.unit))


def group_mean(data: Floats, *, size: int, k: int, delta: float | None) -> int | None:
    """The first cut after which the means of `k` groups differ by no more than `delta` (6.3)."""
    series = reduced(data)
    if len(series.values) < size * k:
        return None
    means = groups(series.values, size).mean(axis=1)
    low, high = _extremes(means, k)
    found = first(high - low <= (3 * later_half(means).std() if delta is None else delta / series.unit))
    return None if found is None else found * size


def _extremes(values: Floats, k: int) -> tuple[Floats, Floats]:
    """The least and the greatest value of each stretch of `k` values."""
    whole = slice(k // 2, max(0, len(values) - (k - 1) // 2))
    k = min(k, len(values))
    return ndimage.minimum_filter1d(values, k)[whole], ndimage.maximum_filter1d(values, k)[whole]


def cumulative_mean(data: Floats) -> int | None:
    """The first time, up to half, at which the replications' mean has reached that of the later half."""
    values = reduced(data).values
    sides = np.sign(values - later_half(values).mean())[: len(values) // 2 + 1]
    return first(sides * sides[0] <= 0)


def welch(data: Floats, *, window: int | None, band: float) -> int | None:
    """The first time from which Welch's moving average (6.33) stays near its late level for three windows."""
    values = reduced(data).values
    window = window or max(1, len(values) // 100)
    if len(values) < max(4 * window, 6):
        return None
    curve = moving_average(values, window)
    late = later_half(curve)
    # The scatter is taken about a line, or a drift would widen its own band.
    flat = np.abs(curve - late.mean()) <= band * line(late)[1]
    return first_stretch(flat, FLAT_WINDOWS * (2 * window + 1))


def moving_average(values: Floats, window: int) -> Floats:
    """The mean of `window` values to either side of each; of fewer at the start, where there are fewer."""
    times = np.arange(len(values) - window)
    reach, sums = np.minimum(times, window), np.append(sums_to_end(values), 0)
    return np.asarray((sums[times - reach] - sums[times + reach + 1]) / (2 * reach + 1))
