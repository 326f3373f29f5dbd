"""Weighted sums of estimates, such as a difference or an integral.

For any other function of estimates, the weights are its derivatives. Weights that are arrays give an array.
"""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from ssa.inference.estimate import PAIRED, UNPAIRED, WARMUP_TRACE, Estimate, Number, plain
from ssa.inference.estimate.deviations import Deviations
from ssa.series.arrays import Bools, Floats

FEWEST_PAIRS = 4  # with fewer, Student's t is so large that pairing loses more than it gains

Terms = Sequence[tuple[Number, Estimate]]  # each estimate with its weight
Error = tuple[Number, Number]  # a standard error and its degrees of freedom


def sum_of_results(terms: Terms, confidence: float, fewest_pairs: int = FEWEST_PAIRS) -> Estimate:
    """The sum of estimates from different experiments. Runs that share a seed share their luck.

    If all have `fewest_pairs` seeds in common, this is the paired t test's estimate, and otherwise Welch's.
    """
    value = plain(sum(weight * one.value for weight, one in terms))
    parts = [(one.deviations or Deviations(np.empty((0, 0)))).times(weight) for weight, one in terms]
    seeds = tuple(dict.fromkeys(seed for part in parts for seed in part.seeds))
    places = {seed: place for place, seed in enumerate(seeds)}
    runs = [part.by_seed(places) for part in parts]
    has_seed = np.array([np.isfinite(x).any(axis=tuple(range(x.ndim - 1))) for x in runs])
    if has_seed.all(axis=0).sum() < fewest_pairs:
        errors = [(weight * one.standard_error, one.freedom) for weight, one in terms]
        return Estimate(value, *_of_independent(errors), UNPAIRED)
    values = np.where(has_seed.any(axis=0), sum(map(np.nan_to_num, runs)), np.nan)
    # The deviations add up to 0, unless the value is not the mean of the runs. Then both are covered.
    bias = plain(-np.nansum(values, axis=-1))
    paired = Estimate(
        value, *_of_pairs(runs, has_seed), PAIRED, bias=bias, deviations=Deviations(values[..., None], seeds)
    )
    return paired.no_surer_than(Estimate(value, *_left_by_pairing(terms)), confidence)


def unseen_difference(first: Estimate, second: Estimate) -> float:
    """The least error of a difference. Runs with shared seeds may differ only now and then.

    It allows for one more run that differs as independent ones do.
    """
    runs = min(len(one.deviations.values) if one.deviations else 1 for one in (first, second))
    return math.hypot(first.standard_error, second.standard_error) / math.sqrt(runs)


def sum_of_metrics(terms: Terms) -> Estimate:
    """The sum of estimates from the same runs. Each keeps its error, and the cells show the correlation."""
    value = plain(sum(weight * one.value for weight, one in terms))
    parts = [one.deviations.times(weight) for weight, one in terms if one.deviations]
    cells = [np.nan_to_num(part.lined_up()) for part in parts]
    errors = [np.abs(weight * one.standard_error) for weight, one in terms]
    freedom, count = min(one.freedom for _, one in terms), math.prod(cells[0].shape[-2:])
    if count < FEWEST_PAIRS:  # as in one run of an older release, where the errors may all point one way
        error = sum(errors)
    else:
        scales = (np.asarray(own / _size(x).clip(1e-300)) for own, x in zip(errors, cells, strict=True))
        error = _size(sum(scale[..., None, None] * x for scale, x in zip(scales, cells, strict=True)))
        freedom = min(freedom, count - 1)
    error = plain(np.maximum(error, WARMUP_TRACE * np.hypot.reduce(np.broadcast_arrays(*errors))))
    values = np.where(np.isnan(parts[0].lined_up()), np.nan, sum(cells))
    return Estimate(value, error, freedom, PAIRED, deviations=Deviations(values, parts[0].seeds))


def _size(cells: Number) -> Floats:
    """The root of the sum of squares over runs and cells, whatever the scale."""
    size: Floats = np.hypot.reduce(cells.reshape(*cells.shape[:-2], -1), axis=-1, initial=0.0)
    return size


def _of_independent(errors: Sequence[Error]) -> Error:
    """The error of a sum of independent terms, with Welch and Satterthwaite's degrees of freedom."""
    size = np.hypot.reduce(np.broadcast_arrays(0.0, *(error for error, _ in errors)))
    doubt = sum((error / np.where(size > 0, size, 1)) ** 4 / freedom for error, freedom in errors)
    return plain(size), plain(1 / np.maximum(doubt, 1e-300))


def _of_pairs(runs: list[Floats], has_seed: Bools) -> Error:
    """The error of a sum by seed. Seeds that only some of the terms have make independent parts of it."""
    errors = []
    groups, counts = np.unique(has_seed[:, has_seed.any(axis=0)].T, axis=0, return_counts=True)
    for group, count in zip(groups, counts, strict=True):
        shared = has_seed[group].all(axis=0)
        mean = Estimate.of_sample(np.asarray(sum(x[..., shared] for x in compress(runs, group))))
        errors.append((mean.standard_error * math.sqrt(shared.sum() * count), mean.freedom))
    return _of_independent(errors)


def _left_by_pairing(terms: Terms) -> Error:
    """The error that pairing cannot take out of a sum of steady-state values.

    Over a stretch of time that only one of them covers, no noise cancels, and a few pairs can hide that by
    chance. Each also keeps a trace of its warm-up, which stands out once all noise has cancelled.
    """
    spans, errors = [one.span for _, one in terms if one.span], []
    for term, (weight, one) in enumerate(terms if len(spans) == len(terms) > 1 else ()):
        (start, end), others = spans[term], spans[:term] + spans[term + 1 :]
        shared = np.mean(
            [max(0, min(end, stop) - max(start, first)) / (stop - first) for first, stop in others]
        )
        left = math.sqrt(1 - shared + one.warmup_trace**2)
        errors.append((weight * one.standard_error * left, one.freedom))
    return _of_independent(errors or [(0 * weight * one.value, 1.0) for weight, one in terms])
