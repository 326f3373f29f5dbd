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


def queue_at_each_event(count):
    """The jobs in an M/M/1 queue with the load 0.5. Their mean is 1 over time, and 1.5 over the rows."""
    rng, time, jobs, table = np.random.default_rng(1), 0.0, 0, {"time": [], "n": []}
    for _ in range(count):
        time += rng.exponential(1 / 3 if jobs else 1)
        jobs += 1 if not jobs or rng.random() < 1 / 3 else -1
        table["time"].append(time)
        table["n"].append(jobs)
    return table
