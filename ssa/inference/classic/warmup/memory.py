"""Rules that measure how long the process remembers, and drop that much."""

import math

import numpy as np
from scipy import special

from ssa.inference.classic.reduce import autocovariances, later_half, reduced, running_mean, scaled
from ssa.inference.classic.warmup.search import first, first_stretch
from ssa.series.arrays import Floats

QUIET_LAGS = 10
GORDON_REPLICATIONS = 10


def tocher(data: Floats, *, cycle: float | None, rounds: float) -> int | None:
    """`rounds` of the longest `cycle` (Tocher, 1963).

    Where that is not known, the longest time between two rises through the mean in the later half stands in.
    """
    if cycle is None:
        late = later_half(reduced(data).values)
        high = late > late.mean()
        rises = np.flatnonzero(high[1:] & ~high[:-1])
        if len(rises) < 2 and np.ptp(late):
            return None
        cycle = float(np.diff(rises).max(initial=0))
    return _within(data, rounds * cycle)


def relaxation(data: Floats, *, tau: float | None, beta: float) -> int | None:
    """Until exp(-t / `tau`) has fallen to `beta` (6.1).

    Where `tau` is not known, the lag at which the later half's correlation falls to 1/e stands in.
    """
    if tau is None:
        covariances = autocovariances(later_half(reduced(data).values))
        tau = int(np.argmax(covariances <= covariances[0] / math.e))
    return _within(data, -tau * math.log(beta))


def autocorrelation(data: Floats, *, alpha: float) -> int | None:
    """The longest lag of significant correlation (Shannon, 1975)."""
    correlations = _significant_correlations(data, alpha)
    return None if correlations is None else len(correlations)


def extended_autocorrelation(data: Floats, *, alpha: float) -> int | None:
    """As many observations as are worth one independent one (Pawlikowski, 1990; 6.21).

    The sum ends with the significant lags: over all lags, a sample's correlations always add up to -1/2.
    """
    correlations = _significant_correlations(data, alpha)
    if correlations is None:
        return None
    weights = 1 - np.arange(1, len(correlations) + 1) / data.shape[1]
    return _within(data, max(0.0, 2 * float(weights @ correlations)))


def _significant_correlations(data: Floats, alpha: float) -> Floats | None:
    """The autocorrelations from lag 1 on, until ten lags in a row are within Bartlett's band."""
    covariances = autocovariances(reduced(data).values)
    correlations = covariances[1:] / (covariances[0] or 1)
    shorter = (correlations**2).cumsum() - correlations**2
    band = -special.ndtri(alpha / 2) * np.sqrt((1 + 2 * shorter) / len(covariances))
    end = first_stretch(np.abs(correlations) <= band, QUIET_LAGS)
    return None if end is None else correlations[:end]


def gordon(data: Floats, *, factor: float) -> int | None:
    """The first n, up to half, from which the running mean's error stays within `factor` of c/√n (6.17).

    The error is that between the replications. With few, it is the textbook's s/√n of their mean series.
    """
    length = data.shape[1]
    if len(data) >= GORDON_REPLICATIONS:
        constants = running_mean(scaled(data).values).var(axis=0) * np.arange(1, length + 1)
    else:
        values = reduced(data).values
        constants = (running_mean(values**2) - running_mean(values) ** 2).clip(0)
    low, high = (extreme.accumulate(np.sqrt(constants[::-1]))[::-1] for extreme in (np.minimum, np.maximum))
    return first((high / factor <= low)[: length // 2 + 1])


def _within(data: Floats, cut: float) -> int | None:
    return math.ceil(cut) if math.ceil(cut) < data.shape[1] else None
