"""Weighted sums of estimates, such as a difference or an integral.

For any other function of estimates, the weights are its derivatives. Weights that are arrays give an array.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ssa.inference.estimate import PAIRED, UNPAIRED, WARMUP_TRACE, Estimate, Number, plain
from ssa.inference.estimate.deviations import Deviations
from ssa.series.arrays import Floats

FEWEST_PAIRS = 4  # with fewer, Student's t is so large that pairing loses more than it gains

Terms = Sequence[tuple[Number, Estimate]]  # each estimate with its weight
Error = tuple[Number, Number]  # a standard error and its degrees of freedom


def sum_of_results(terms: Terms, confidence: float, fewest_pairs: int = FEWEST_PAIRS) -> Estimate:
    """The sum of estimates from different experiments. Runs that share a seed share their luck.

    If all have `fewest_pairs` seeds in common, this is the paired t test's estimate, and otherwise Welch's.
    """
    value = plain(sum(weight * one.value for weight, one in terms))
    runs = [
        {seed: weight * x for seed, x in one.deviations.by_seed().items()} if one.deviations else {}
        for weight, one in terms
    ]
    if len(set.intersection(*map(set, runs))) < fewest_pairs:
        errors = [(weight * one.standard_error, one.freedom) for weight, one in terms]
        return Estimate(value, *_of_independent(errors), UNPAIRED)
    seeds = tuple(dict.fromkeys(seed for some in runs for seed in some))
    values = np.stack(np.broadcast_arrays(*(sum(some.get(x, 0) for some in runs) for x in seeds)), axis=-1)
    # The deviations add up to 0, unless the value is not the mean of the runs. Then both are covered.
    bias = plain(-values.sum(axis=-1))
    paired = Estimate(
        value, *_of_pairs(runs), PAIRED, bias=bias, deviations=Deviations(values[..., None], seeds)
    )
    return paired.no_surer_than(Estimate(value, *_left_by_pairing(terms)), confidence)


def sum_of_metrics(terms: Terms) -> Estimate:
    """The sum of estimates from the same runs. Each keeps its error, and the cells show the correlation."""
    value, whole, scaled = plain(sum(weight * one.value for weight, one in terms)), [], []
    for weight, one in terms:
        assert one.deviations
        cells = np.nan_to_num(one.deviations.lined_up())
        whole.append(np.asarray(weight)[..., None, None] * cells)
        scaled.append(whole[-1] * np.asarray(one.standard_error / _size(cells).clip(1e-300))[..., None, None])
    errors = [np.abs(weight * one.standard_error) for weight, one in terms]
    units = math.prod(whole[0].shape[-2:])
    # With hardly any cells, as from one run of an older release, the errors may all point one way.
    error = _size(sum(scaled)) if units >= FEWEST_PAIRS else sum(errors)
    freedom = min(*(one.freedom for _, one in terms), units - 1 if units >= FEWEST_PAIRS else math.inf)
    first = terms[0][1].deviations
    assert first
    values = np.asarray(sum(whole)) + 0 * first.lined_up()  # keeps the runs without a value
    error = plain(np.maximum(error, WARMUP_TRACE * np.hypot.reduce(np.broadcast_arrays(*errors))))
    return Estimate(value, error, freedom, PAIRED, deviations=replace(first, values=values, rows=None))


def _size(cells: Number) -> Floats:
    """The root of the sum of squares over runs and cells, whatever the scale."""
    size: Floats = np.hypot.reduce(cells.reshape(*cells.shape[:-2], -1), axis=-1, initial=0.0)
    return size


def _of_independent(errors: Sequence[Error]) -> Error:
    """The error of a sum of independent terms, with Welch and Satterthwaite's degrees of freedom."""
    size = np.hypot.reduce(np.broadcast_arrays(0.0, *(error for error, _ in errors)))
    doubt = sum((error / np.where(size > 0, size, 1)) ** 4 / freedom for error, freedom in errors)
    return plain(size), plain(1 / np.maximum(doubt, 1e-300))


def _of_pairs(runs: list[dict[int, Floats]]) -> Error:
    """The error of a sum by seed. Seeds that only some of the terms have make independent parts of it."""
    owners = (tuple(term for term, some in enumerate(runs) if seed in some) for seed in set().union(*runs))
    errors = []
    for group, count in sorted(Counter(owners).items()):
        seeds = sorted(set.intersection(*(set(runs[term]) for term in group)))
        sums = np.stack([sum(runs[term][seed] for term in group) for seed in seeds], axis=-1)
        mean = Estimate.of_sample(sums)
        errors.append((mean.standard_error * math.sqrt(len(seeds) * count), mean.freedom))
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
        errors.append((weight * one.standard_error * math.sqrt(1 - shared + WARMUP_TRACE**2), one.freedom))
    return _of_independent(errors or [(0 * weight * one.value, 1.0) for weight, one in terms])
