"""Small series for the tests of the analysis, and the one metric that comes of them."""

import numpy as np
from scipy.signal import lfilter

import ssa


def noise(shape, phi=0.5, seed=1):
    return lfilter([(1 - phi**2) ** 0.5], [1, -phi], np.random.default_rng(seed).normal(size=shape))


def decaying(length=5000):
    return 10 + 8 * np.exp(-np.arange(length) / 100) + noise(length)


def metric(data, **options):
    result = ssa.analyze(data, **options)
    assert ssa.Result.from_json(result.to_json()) == result
    [only] = result.metrics
    return only


def codes(found):
    return [note.code for note in found.notes]


def finite(length, mean=10):
    """A model whose runs end after so many normal values."""
    return lambda seed: [mean + np.random.default_rng(seed).normal(size=length)]
