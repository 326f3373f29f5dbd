"""The estimate of a curve, and its band: intervals that hold at all points at once."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from ssa.inference.estimate import Estimate, Margins, student_score
from ssa.inference.estimate.deviations import Deviations
from ssa.series.arrays import Bools, Floats

DRAWS, MOST_GROUPS = 4000, 256
# These were chosen on the tuning part of scripts/studies/curve_study.py.
MISS_SHARE = 0.85  # of the allowed chance; correlations that are estimated make the points look more alike
SKEW_FACTOR, SKEW_DOUBT = 1.4, 0.75  # a sample shows too little skewness, the more so where it is small
SHORTENING = 0.6  # the side without the long tail is shortened by up to this power of the other's stretch
MOST_STRETCH = 6.0
EPISODE = 0.5  # of a point's standard error; a single group that adds more has had a rare episode


def of_curve(
    value: Floats, error: Floats, freedom: Floats, deviations: Floats, method: str, *, is_ring: bool = False
) -> Estimate:
    """The estimate of the values at the points, which are in order. `deviations` are point by group.

    A band reaches far into the tails, where skewness matters most and one point shows too little of it. So
    each point has that of its neighbourhood, or its own if that is more. Student's margin is stretched to
    the side of the long tail by the first term of Cornish and Fisher's series, taken as an exponent.

    A rare episode at one point may yet reach the next. On a curve that `is_ring`, the first follows the last.
    """
    unit = _directions(deviations)
    own = (unit**3).sum(axis=1)
    alike = likeness(deviations)
    shortening = SHORTENING * (1 - SHORTENING * alike)  # points that move together show less of the skewness
    near = (SKEW_FACTOR + SKEW_DOUBT * alike) * nearby(own, np.asarray(unit.any(axis=1)))
    skewness = np.where(np.abs(own) > np.abs(near), own, near)

    reach = [_episodes(side * unit, np.nan_to_num(error), is_ring) for side in (-1, 1)]

    def margins(confidence: float) -> Margins:
        score = student_score(confidence, freedom.round().clip(1))
        stretch = _stretch(skewness, score)
        below, above = (score * error * np.maximum(x, x**shortening) for x in (1 / stretch, stretch))
        return below + reach[0] * score / 2, above + reach[1] * score / 2

    return Estimate(
        value, error, freedom, method, own_margins=margins, deviations=Deviations(deviations[..., None])
    )


def with_long_tail(estimate: Estimate, deviations: Floats) -> Estimate:
    """The estimate with its margin stretched to the side of its long tail, as at a point of a curve."""
    skewness = (SKEW_FACTOR + SKEW_DOUBT) * (_directions(deviations) ** 3).sum(axis=-1)

    def margins(confidence: float) -> Margins:
        below, above = estimate.margins(confidence)
        stretch = _stretch(skewness, student_score(confidence, math.inf))
        return below * np.maximum(1, 1 / stretch), above * np.maximum(1, stretch)

    return replace(estimate, own_margins=margins)


def _stretch(skewness: Floats, score: Floats) -> Floats:
    factor: Floats = np.exp((skewness * score / 3).clip(-math.log(MOST_STRETCH), math.log(MOST_STRETCH)))
    return factor


def _episodes(unit: Floats, error: Floats, is_ring: bool) -> Floats:
    """By how much the largest upward episode beside each point exceeds its own largest deviation."""
    largest, step = unit.max(axis=1), max(1, len(unit) // 24)
    episodes = np.pad(
        largest * error * (largest > EPISODE) * (largest > -2 * unit.min(axis=1)),
        step,
        "wrap" if is_ring else "constant",
    )
    excess: Floats = (np.maximum(episodes[: -2 * step], episodes[2 * step :]) - largest * error).clip(0)
    return excess * (error > 0)


def band_confidence(deviations: Floats, confidence: float) -> float:
    """That which each point needs, for all to hold with this one.

    Normal errors are drawn with the points' correlations, and the largest of each draw is noted. Where too
    few draws lie beyond the confidence, the points count as independent, after Šidák.
    """
    unit, miss = _directions(deviations), MISS_SHARE * (1 - confidence)
    if len(unit := unit[unit.any(axis=1)]) < 2:
        return confidence
    apart = (1 - miss) ** (1 / len(unit))
    if unit.shape[1] > MOST_GROUPS:
        unit = _directions(
            np.add.reduceat(unit, np.arange(MOST_GROUPS) * unit.shape[1] // MOST_GROUPS, axis=1)
        )
    if miss * DRAWS < 20:
        return float(apart)
    parts = np.array_split(unit, math.ceil(len(unit) / 256))
    largest = np.max([np.abs(part @ _draws()[: unit.shape[1]]).max(axis=0) for part in parts], axis=0)
    score = float(np.sort(largest)[round((1 - miss) * DRAWS)])
    return float(max(confidence, min(apart, math.erf(score / math.sqrt(2)))))


def nearby(values: Floats, known: Bools) -> Floats:
    """For each point, the mean of the `known` ones in the sixth of the curve about it, or in nine points."""
    reach, places = max(4, len(values) // 12), np.arange(len(values))
    first, end = (places - reach).clip(0), (places + reach + 1).clip(max=len(values))
    sums, counts = (
        np.insert(x, 0, 0, axis=0).cumsum(axis=0) for x in (np.where(known, values.T, 0).T, known)
    )
    means: Floats = ((sums[end] - sums[first]).T / (counts[end] - counts[first]).clip(1)).T
    return means


def likeness(deviations: Floats) -> Floats:
    """The mean correlation in each point's neighbourhood: 1 / n, if that is worth n independent points."""
    unit = _directions(deviations)
    means: Floats = np.square(nearby(unit, np.asarray(unit.any(axis=1)))).sum(axis=1)
    return means


def _directions(deviations: Floats) -> Floats:
    """Each point's deviations with the length 1, or zeros."""
    known = np.nan_to_num(deviations)
    scaled = known / np.abs(known).max(axis=-1, keepdims=True, initial=1e-300)
    directions: Floats = scaled / np.linalg.norm(scaled, axis=-1, keepdims=True).clip(1e-300)
    return directions


@cache
def _draws() -> Floats:
    return np.random.default_rng(0).standard_normal((MOST_GROUPS, DRAWS))
