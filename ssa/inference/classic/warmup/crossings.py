"""Rules that only ask on which side of the mean, or of the other values, each value lies."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ssa.inference.classic.reduce import groups, reduced, running_mean, sums_to_end
from ssa.inference.classic.warmup.search import first, first_passing
from ssa.inference.classic.warmup.two_sample_tests import same_histogram
from ssa.series.arrays import Floats

STEPS_PER_WINDOW = 30


def conway(data: Floats) -> int | None:
    """The first value that is neither the maximum nor the minimum of those after it (Conway, 1963)."""
    values = reduced(data).values
    low, high = (extreme.accumulate(values[:0:-1])[::-1] for extreme in (np.minimum, np.maximum))
    return _first_between(low, values[:-1], high)


def modified_conway(data: Floats) -> int | None:
    """The first value that is neither the maximum nor the minimum of those before it."""
    values = reduced(data).values
    found = _first_between(np.minimum.accumulate(values[:-1]), values[1:], np.maximum.accumulate(values[:-1]))
    return None if found is None else found + 1


def _first_between(low: Floats, values: Floats, high: Floats) -> int | None:
    """The first value strictly between its bounds; failing that, as with zeros and ones, the first tie."""
    strictly = first((low < values) & (values < high))
    return first((low <= values) & (values <= high)) if strictly is None else strictly


def crossing(data: Floats, *, k: int) -> int | None:
    """Up to the value that crosses the running mean for the k-th time (Fishman, 1973)."""
    values = reduced(data).values
    if not np.ptp(values):
        return 0
    deviations = (values - running_mean(values))[:-1]
    places = np.flatnonzero(deviations)
    crossings = places[1:][np.diff(deviations[places] > 0)]
    return int(crossings[k - 1]) + 1 if len(crossings) >= k else None


def balance(data: Floats, *, window: int, tolerance: float) -> int | None:
    """The first cut after which the next `window` values lie as often above the rest's mean as below it."""
    values = reduced(data).values
    window = min(window, len(values))
    cuts = slice(0, len(values) // 2 + 1, step := max(1, window // STEPS_PER_WINDOW))
    means = (sums_to_end(values) / np.arange(len(values), 0, -1))[cuts, None]
    windows = sliding_window_view(np.append(values, np.full(window, np.nan)), window)[cuts]
    above, below = (windows > means).sum(axis=1), (windows < means).sum(axis=1)
    found = first(np.abs(above - below) <= tolerance * (above + below))
    return None if found is None else found * step


def balance_chi2(data: Floats, *, size: int, alpha: float) -> int | None:
    """The first cut after which the groups' counts above and below the mean pass a test of homogeneity."""

    def homogeneous(rows: Floats) -> bool:
        mean = rows.mean()
        return bool(same_histogram((rows > mean).sum(axis=1), (rows < mean).sum(axis=1)) >= alpha)

    if data.shape[1] < 3 * size:
        return None
    return first_passing(groups(reduced(data).values, size), homogeneous, size)
