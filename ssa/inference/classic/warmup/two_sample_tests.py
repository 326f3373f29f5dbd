"""The thesis's two-sample tests (section 3.6), for one sample against each row of many at once.

All samples have the same size. The p-values are asymptotic and allow for ties. scipy's own tests take a
Python call for each pair, or warn about samples that are all equal.
"""

import math

import numpy as np
from scipy import special

from ssa.series.arrays import Floats, Ints

VALUES_PER_CLASS = 5


def kolmogorov_smirnov(sample: Floats, others: Floats) -> Floats:
    pooled = _pooled(sample, others)
    order = pooled.argsort(axis=1)
    lead = np.where(order < len(sample), 1, -1).cumsum(axis=1)[:, :-1]
    steps = np.diff(np.take_along_axis(pooled, order, axis=1), axis=1) > 0
    return np.asarray(special.kolmogorov(np.abs(lead * steps).max(axis=1) / math.sqrt(2 * len(sample))))


def chi_square(sample: Floats, others: Floats) -> Floats:
    """The chi-square test, on classes that are equally likely in both samples together."""
    count = max(2, len(sample) // VALUES_PER_CLASS)
    classes = ((_ranks(_pooled(sample, others)) - 0.5) * count / (2 * len(sample))).astype(np.int64)
    classes += count * np.arange(len(others))[:, None]
    first, second = (
        np.bincount(half.ravel(), minlength=count * len(others)).reshape(-1, count)
        for half in np.hsplit(classes, 2)
    )
    return same_histogram(first, second)


def same_histogram(first: Ints, second: Ints) -> Floats:
    """Pearson's test of homogeneity, for counts along the last axis. Empty classes are left out."""
    both = first + second
    share = first.sum(axis=-1, keepdims=True) / both.sum(axis=-1, keepdims=True).clip(1)
    terms = (first - share * both) ** 2 / (share * (1 - share) * both).clip(1e-300)
    return np.asarray(special.chdtrc(np.maximum((both > 0).sum(axis=-1) - 1, 1), terms.sum(axis=-1)))


def mann_whitney(sample: Floats, others: Floats) -> Floats:
    ranks = _ranks(_pooled(sample, others)) - (len(sample) + 0.5)
    return _normal(ranks[:, : len(sample)].sum(axis=1), ranks.var(axis=1, ddof=1) * len(sample) / 2)


def wilcoxon(sample: Floats, others: Floats) -> Floats:
    """The signed-rank test, which pairs the two values of each replication. Equal pairs are left out."""
    differences = others - sample
    ranks = _ranks(np.abs(differences)) - (differences == 0).sum(axis=1, keepdims=True)
    signed = ranks * np.sign(differences)
    return _normal(signed.sum(axis=1), (signed**2).sum(axis=1))


def difference(sample: Floats, others: Floats) -> Floats:
    """The size of the mean relative difference of the sorted values (3.45). From zero, any step is 100%."""
    base = np.sort(sample)
    steps = base - np.sort(others, axis=1)
    with np.errstate(over="ignore", invalid="ignore"):  # a base next to zero; the result then is no match
        relative = np.divide(steps, base, out=np.sign(steps), where=base != 0)
        return np.asarray(np.abs(relative.mean(axis=1)))


def _pooled(sample: Floats, others: Floats) -> Floats:
    return np.hstack([np.broadcast_to(sample, others.shape), others])


def _ranks(rows: Floats) -> Floats:
    from scipy.stats import rankdata  # slow to import

    return np.asarray(rankdata(rows, axis=1), dtype=float)


def _normal(statistic: Floats, variance: Floats) -> Floats:
    return np.asarray(2 * special.ndtr(-np.abs(statistic) / np.sqrt(variance.clip(1e-300))))
