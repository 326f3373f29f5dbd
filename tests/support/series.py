"""Small series for the tests of the analysis, and the one metric that comes of them."""

import numpy as np
from scipy.signal import lfilter

import ssa
from ssa.series.blocks import Column
from ssa.series.store import Grid, Series


def noise(shape, phi=0.5, seed=1):
    return lfilter([(1 - phi**2) ** 0.5], [1, -phi], np.random.default_rng(seed).normal(size=shape))


def decaying(length=5000):
    return 10 + 8 * np.exp(-np.arange(length) / 100) + noise(length)


def grid(values):
    """The grid of one run, or of a list or array of runs."""
    runs = values if np.ndim(values[0]) else [values]
    series = [Series(4096) for _ in runs]
    for one, run in zip(series, runs, strict=True):
        one.extend(Column(np.asarray(run, float)))
    return Grid.of(series, 4096)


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
