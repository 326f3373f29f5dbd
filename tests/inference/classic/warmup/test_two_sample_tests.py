"""The two-sample tests against scipy's."""

import math

import numpy as np
import pytest
from scipy import stats

from ssa.inference.classic.warmup import two_sample_tests


@pytest.fixture(params=["continuous", "tied"])
def rows(request):
    values = np.random.default_rng(0).normal(np.linspace(0, 1, 8)[:, None], size=(8, 40))
    return values.round() if request.param == "tied" else values


def test_kolmogorov_smirnov(rows):
    distances = np.array([stats.ks_2samp(rows[0], row, method="asymp").statistic for row in rows[1:]])
    expected = stats.kstwobign.sf(distances * math.sqrt(40 / 2))
    assert two_sample_tests.kolmogorov_smirnov(rows[0], rows[1:]) == pytest.approx(expected)


def test_mann_whitney(rows):
    expected = [stats.mannwhitneyu(rows[0], row, use_continuity=False).pvalue for row in rows[1:]]
    assert two_sample_tests.mann_whitney(rows[0], rows[1:]) == pytest.approx(expected)


def test_wilcoxon(rows):
    expected = [stats.wilcoxon(rows[0], row, method="approx").pvalue for row in rows[1:]]
    assert two_sample_tests.wilcoxon(rows[0], rows[1:]) == pytest.approx(expected)


def test_chi_square_with_eight_equally_likely_classes():
    first, second = np.random.default_rng(0).normal([[0], [0.7]], size=(2, 40))
    borders = np.quantile([first, second], np.linspace(0, 1, 9))
    expected = stats.chi2_contingency([np.histogram(one, borders)[0] for one in (first, second)]).pvalue
    assert two_sample_tests.chi_square(first, np.array([second, first])) == pytest.approx([expected, 1])


def test_histograms_of_unequal_totals_with_an_empty_class():
    expected = stats.chi2_contingency([[3, 9, 4], [10, 8, 20]]).pvalue
    assert two_sample_tests.same_histogram(np.array([3, 0, 9, 4]), np.array([10, 0, 8, 20])) == pytest.approx(
        expected
    )


def test_difference_pairs_equal_ranks_and_survives_zeros():
    others = np.array([[0, 0, 5, 11], [1, 0, 10, 4]], dtype=float)
    assert two_sample_tests.difference(np.array([10.0, 0, 4, 0]), others) == pytest.approx(
        [(0.25 + 0.1) / 4, 1 / 4]
    )
