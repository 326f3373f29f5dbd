import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ssa.series.ensemble import Classes, Ensemble


def ensemble_of(columns):
    points = np.repeat(np.arange(len(columns)), [len(column) for column in columns])
    return Ensemble(points, np.hstack(columns), np.ones(len(points)), np.arange(len(columns) + 1.0))


@given(st.lists(st.lists(st.integers(-9, 9).map(float), min_size=1, max_size=12), min_size=2, max_size=6))
def test_each_time_point_agrees_with_numpy_and_scipy(columns):
    ensemble, shares = ensemble_of(columns), (0, 0.25, 0.5, 0.75, 1)
    classes = Classes.of(ensemble.values)
    for point, column in enumerate(columns):
        counts = np.histogram(column, classes.edges)[0]
        assert ensemble.frequencies(classes)[:, point] == pytest.approx(counts / len(column))
        assert [*ensemble.quantiles(shares)[:, point]] == [
            *np.quantile(column, shares, method="inverted_cdf")
        ]
        if later := [value for rest in columns[point + 1 :] for value in rest]:
            grid = np.arange(-9, 10)
            truth = np.abs(stats.ecdf(column).cdf.evaluate(grid) - stats.ecdf(later).cdf.evaluate(grid)).max()
            assert ensemble.distances()[point] == pytest.approx(truth)


def test_weights_count():
    ensemble = Ensemble(np.array([0, 0]), np.array([0.0, 1.0]), np.array([1.0, 9.0]), np.arange(3.0))
    assert ensemble.frequencies(Classes.of(ensemble.values)).tolist() == [[0.1, 0], [0.9, 0]]
    np.testing.assert_equal(ensemble.quantiles([0.25]), [[1, np.nan]])


def test_pools_are_equally_full_and_lose_nothing():
    pooled = ensemble_of([[1.0]] * 1000).pooled(300)
    assert np.bincount(pooled.points).tolist() == [4] * 250
    assert pooled.edges[[0, -1]].tolist() == [0, 1000]


def test_many_whole_numbers_share_classes_evenly():
    values = np.arange(2500.0)
    classes = Classes.of(values, most=1000)
    assert set(np.bincount(classes.index(values))[:-1]) == {3}
