"""Estimators of the spectrum at frequency zero, which is the length times the variance of the mean."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from ssa.inference.classic.reduce import autocovariances, reduced
from ssa.inference.estimate import Estimate
from ssa.series.arrays import Floats

VALUES_PER_ORDER = 10

# The mean and variance of the logarithm of the average of two exponential values with mean 1.
LOG_BIAS = float(special.digamma(2)) - math.log(2)
LOG_VARIANCE = float(special.polygamma(1, 2))


def spectral(data: Floats, *, points: int, degree: int) -> Estimate | None:
    """Heidelberger and Welch's estimator (1981)."""
    series = reduced(data)
    if len(series.values) < 4 * points:
        return None
    power, freedom = power_at_zero(series.values, points, degree)
    return series.estimate(power / len(series.values), freedom)


def power_at_zero(values: Floats, points: int, degree: int) -> tuple[float, float]:
    """With its degrees of freedom, by a polynomial through the logarithm of the lowest 2·`points` powers."""
    powers = np.abs(np.fft.rfft(values - values.mean())[1 : 2 * points + 1]) ** 2 / len(values)
    pairs = powers.reshape(points, 2).mean(axis=1)
    frequencies = (4 * np.arange(1, points + 1) - 1) / (4 * points)
    intercept = np.linalg.pinv(np.vander(frequencies, degree + 1))[-1]
    variance = LOG_VARIANCE * float(intercept @ intercept)
    logarithms = np.log(np.maximum(pairs / (pairs.max() or 1), 1e-12)) - LOG_BIAS  # a pure cycle has zeros
    return float(pairs.max()) * math.exp(intercept @ logarithms - variance / 2), 2 / math.expm1(variance)


def autoregressive(data: Floats, *, order: int | None) -> Estimate | None:
    """Fishman's estimator (1971) and degrees of freedom, from a Yule-Walker fit."""
    series = reduced(data)
    length = len(series.values)
    if length < VALUES_PER_ORDER * ((order or 0) + 1):
        return None
    covariances = autocovariances(series.values)
    if not covariances[0]:
        return series.estimate(0, length - 1)
    if order is None:
        most = min(int(10 * math.log10(length)), length // VALUES_PER_ORDER)
        fits = _fits(covariances, most)
        weights, noise = min(fits, key=lambda fit: length * math.log(fit[1]) + 2 * len(fit[0]))
    else:
        *_, (weights, noise) = _fits(covariances, order)
    order, gain = len(weights) - 1, float(weights.sum())
    doubt = 2 * float((order - 2 * np.arange(order + 1)) @ weights) / gain
    freedom = max(1.0, (length - 1) / max(doubt, 1.0))
    return series.estimate(noise / (length - order - 1) / gain**2, freedom)


def _fits(covariances: Floats, most: int) -> Iterator[tuple[Floats, float]]:
    """For each order, the weights that whiten the series and the variance left (Levinson and Durbin)."""
    weights, noise = np.ones(1), float(covariances[0])
    yield weights, noise
    for order in range(1, most + 1):
        reflection = -float(weights @ covariances[order:0:-1]) / noise
        weights = np.append(weights, 0) + reflection * np.append(0, weights[::-1])
        noise *= 1 - reflection**2
        yield weights, noise
