"""The sketch from which formulas take their quantiles."""

import pickle

import numpy as np
import pytest

from ssa.series.blocks import Column
from ssa.series.formulas.sketch import VALUES, Points, Sketch, SketchOfRuns

RANDOM = np.random.default_rng(0)
WAITS, WEIGHTS = RANDOM.exponential(size=300_000), RANDOM.integers(0, 3, 300_000).astype(float)


def sketch_of(column, runs=64, piece=50_000, skip=0):
    sketch = Sketch(runs, skip)
    for start in range(0, len(column.values), piece):
        sketch.extend(column[start : start + piece])
    return sketch


def test_values_that_fit_give_numpys_quantile():
    points = sketch_of(Column(WAITS), runs=1, skip=7).points()
    for p in 0.01, 0.5, 0.95:
        assert points.quantile(p) == np.quantile(WAITS[7:], p, method="inverted_cdf")


@pytest.mark.parametrize("weights", [None, WEIGHTS], ids=["plain", "weighted"])
def test_a_thinned_sketch_is_small_and_keeps_the_shares(weights):
    sketch = sketch_of(Column(WAITS, weights))
    points = sketch.points()
    assert len(pickle.dumps(sketch)) < 300_000 and len(points.values) < 10_000
    for limit in 0.1, 1, 5:
        share = np.average(points.values < limit, weights=points.weights)
        assert share == pytest.approx(np.average(limit > WAITS, weights=weights), abs=0.002)


@pytest.mark.parametrize("weights", [None, WEIGHTS], ids=["plain", "weighted"])
def test_the_pieces_and_a_snapshot_leave_no_trace(weights):
    whole, column = sketch_of(Column(WAITS, weights), piece=10**6), Column(WAITS, weights)
    resumed = Sketch.restored(sketch_of(column[:100_001], piece=333).snapshot())
    resumed.extend(column[100_001:])
    np.testing.assert_equal(vars(resumed.points()), vars(whole.points()))


def test_many_runs_share_the_memory_and_keep_their_weights():
    runs, sizes = SketchOfRuns(), RANDOM.integers(1, 3000, 600)
    days = [RANDOM.exponential(size, size) for size in sizes]
    for number, day in enumerate(days):
        runs.add(number, Points(day, np.ones(len(day)), np.arange(len(day))))
    points = SketchOfRuns.restored(runs.snapshot()).points()
    assert len(points.values) <= VALUES < sizes.sum()
    assert np.bincount(points.rows, points.weights) == pytest.approx(sizes)
    assert points.quantile(0.95) == pytest.approx(np.quantile(np.concatenate(days), 0.95), rel=0.002)
