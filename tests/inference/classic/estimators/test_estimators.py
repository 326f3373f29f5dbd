"""The estimators against known asymptotic variances, published constants and scipy."""

import numpy as np
import pytest
from known_processes import Process, autoregressive, waiting
from scipy import linalg, stats

from ssa.core.options.methods import parse_estimator
from ssa.inference.classic.apply import apply
from ssa.inference.classic.estimators import run_tests

SEEDS, LENGTH = 150, 12_000

# The length times the variance of the mean: (1 + φ) / (1 - φ), and Daley's formula (1968) at load 0.5.
KNOWN = {
    "autoregression": (Process(autoregressive(0.8), 10), 9.0),
    "waiting times": (waiting(0.5), 0.5 * (2 + 5 * 0.5 - 4 * 0.5**2 + 0.5**3) / (1 - 0.5) ** 4),
}

# What an estimator's own mean costs: a fifth of the data is unused, or the weights are a parabola.
INFLATION = {
    "batch-means:batches=20": 1,
    "overlapping": 1,
    "spaced:batches=20": 1 / 0.8,
    "weighted:batches=20": 6 / 5,
    "regenerative": 1,
    "autoregressive": 1,
    "spectral": 1,
    "standardized": 1,
}


def estimate(text, values):
    return apply(parse_estimator(text), np.atleast_2d(np.asarray(values, dtype=float)))


@pytest.fixture(scope="module", params=KNOWN)
def known(request):
    process, variance = KNOWN[request.param]
    return np.array([process.record(seed, LENGTH) for seed in range(SEEDS)]), process.mean, variance


def check(estimates, mean, variance):
    """The squared errors average to `variance`, and the intervals cover `mean`."""
    squares = np.array([one.standard_error for one in estimates]) ** 2 / variance
    assert squares.mean() == pytest.approx(1, abs=0.03 + 3 * stats.sem(squares))
    scores = [stats.t.sf(abs(one.value - mean) / one.standard_error, one.freedom) for one in estimates]
    misses = int(sum(score < 0.025 for score in scores))
    assert stats.binomtest(misses, len(estimates), 0.05, alternative="greater").pvalue > 0.001


@pytest.mark.parametrize("text", INFLATION)
def test_one_run_gives_the_known_variance(known, text):
    runs, mean, variance = known
    check([estimate(text, run) for run in runs], mean, INFLATION[text] * variance / LENGTH)


@pytest.mark.parametrize("text", [*INFLATION, "replications"])
def test_five_runs_give_a_fifth_of_it(known, text):
    runs, mean, variance = known
    expected = INFLATION.get(text, 1) * variance / LENGTH / 5
    check([estimate(text, five) for five in runs.reshape(-1, 5, LENGTH)], mean, expected)


@pytest.mark.parametrize(
    "text", ["batch-means", "batch-means:test=mean", "spaced", "spaced:gap=1", "weighted"]
)
def test_run_tests_find_batches_that_hold_most_of_the_variance(known, text):
    estimates = [estimate(text, run) for run in known[0][:60]]
    actual = np.mean([(one.value - known[1]) ** 2 for one in estimates])
    assert 0.55 < np.mean([one.standard_error**2 for one in estimates]) / actual < 1.45


def test_run_tests_leave_independent_values_alone_and_refuse_a_trend():
    values = np.random.default_rng(0).normal(size=(50, 1000))
    assert np.median([estimate("batch-means", row).freedom for row in values]) == 999
    assert estimate("batch-means", values[0] + np.arange(1000) / 50) is None


def test_batch_means_and_replications_are_student_s_estimates():
    values = np.random.default_rng(0).exponential(size=(8, 25))
    means = values.mean(axis=1)
    for found in estimate("replications", values), estimate("batch-means:batches=8", values.ravel()):
        assert (found.value, found.standard_error, found.freedom) == pytest.approx(
            (means.mean(), stats.sem(means), 7)
        )


def test_spaced_with_a_full_gap_keeps_one_value_of_each_batch():
    assert estimate("spaced:batches=3,gap=1", [9, 9, 1, 9, 9, 2, 9, 9, 6]).value == 3


def test_regenerative_counts_whole_cycles():
    # Sums 1 and 5 in lengths 2 and 3 give the mean 6/5, from which each cycle deviates by 1.4.
    found = estimate("regenerative:level=0", [7, *[0, 1, 0, 2, 3] * 20, 0, 99])
    assert (found.value, found.standard_error, found.freedom) == pytest.approx((1.2, 1.4 / 39**0.5 / 2.5, 39))
    assert estimate("regenerative:level=-1", [0, 1] * 100) is None


@pytest.mark.parametrize(("text", "freedom"), [("", 7), ("degree=1", 18), ("points=50", 16)])
def test_spectral_has_heidelberger_and_welch_s_degrees_of_freedom(text, freedom):
    assert estimate(f"spectral:{text}", np.random.default_rng(0).random(200)).freedom == pytest.approx(
        freedom, abs=0.7
    )


def test_autoregressive_solves_the_yule_walker_equations():
    values = KNOWN["waiting times"][0].record(0, 5000)
    centred = values - values.mean()
    covariances = np.array([centred[lag:] @ centred[: 5000 - lag] for lag in range(4)]) / 5000
    phi = linalg.solve_toeplitz(covariances[:3], covariances[1:])
    expected = (covariances[0] - phi @ covariances[1:]) / (1 - phi.sum()) ** 2 / 5000
    assert estimate("autoregressive:order=3", values).standard_error ** 2 == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("test", [run_tests.up_and_down, run_tests.about_the_mean])
def test_a_run_test_s_score_is_standard_normal_for_independent_values(test):
    scores = stats.norm.ppf([test(row) for row in np.random.default_rng(0).exponential(size=(3000, 100))])
    assert (scores.mean(), scores.std()) == pytest.approx((0, 1), abs=0.06)
    assert test(np.sin(np.arange(100) / 5)) < 1e-6


@pytest.mark.parametrize("text", INFLATION)
def test_nine_values_are_too_few(text):
    assert estimate(text, range(9)) is None
