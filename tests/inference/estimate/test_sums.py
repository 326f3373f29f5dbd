"""Estimates and their sums, against scipy and the theory of correlated noise."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support.series import noise

import ssa
from ssa.analysis.stored import estimate_of
from ssa.inference.estimate import Estimate
from ssa.inference.estimate.sums import sum_of_metrics, sum_of_results


def runs(values, first_seed=1):
    """The mean of independent runs, which lie along the last axis and have consecutive seeds."""
    found = Estimate.of_sample(np.asarray(values))
    seeds = tuple(range(first_seed, first_seed + np.shape(values)[-1]))
    return replace(found, deviations=replace(found.deviations, seeds=seeds))


def bounds(estimate, confidence=0.95):
    interval = estimate.interval(confidence)
    return np.array([interval.low, interval.high])


def stored(data, **options):
    """The estimate of each metric, after its result has been through JSON."""
    result = ssa.Result.from_json(ssa.analyze(data, **options).to_json())
    return [estimate_of(result, metric) for metric in result.metrics]


def test_an_array_has_students_interval_in_each_place():
    values = noise((2, 3, 15), phi=0)
    interval = runs(values).interval(0.9)
    truth = stats.ttest_1samp(values, 0, axis=-1).confidence_interval(0.9)
    assert (interval.low, interval.high, interval.method) == (*map(pytest.approx, truth), "runs")


def test_the_jackknife_takes_the_bias_out_of_a_variance():
    values = noise(20, phi=0)
    without = np.array([np.delete(values, place).var() for place in range(20)])
    assert Estimate.by_jackknife(values.var(), without).value == pytest.approx(values.var(ddof=1))


@pytest.mark.parametrize("extras", [{}, {"skewness": 0.4}, {"bias": 0.3}, {"bias": -0.3}])
@pytest.mark.parametrize("end", [0, 1])
def test_the_p_value_at_the_end_of_an_interval_is_its_chance_to_miss(extras, end):
    estimate = Estimate(0.0, 2.0, 7, **extras)
    assert replace(estimate, value=-bounds(estimate, 0.99)[end]).p_value(0.99) == pytest.approx(0.01)


def test_an_integral_over_points_that_share_their_seeds_is_the_mean_of_each_seeds_integral():
    points = noise((12, 5), phi=0.9).T  # neighbouring points are alike in each of 12 runs
    weights = np.array([0.5, 1, 1, 1, 0.5])
    found = sum_of_results(list(zip(weights, map(runs, points), strict=True)), 0.95)
    assert bounds(found) == pytest.approx(stats.ttest_1samp(weights @ points, 0).confidence_interval())
    assert found.method == "paired"


def test_sums_of_sums_line_up_by_seed():
    a, b, c = noise((10, 3), phi=0.9).T
    first, second = (sum_of_results([(1, runs(x)), (-1, runs(b))], 0.95) for x in (a, c))
    found = sum_of_results([(1, first), (-1, second)], 0.95)
    assert bounds(found) == pytest.approx(stats.ttest_rel(a, c).confidence_interval())


@pytest.mark.parametrize(("first_seed", "test"), [(1, stats.ttest_rel), (100, stats.ttest_ind)])
def test_curves_are_compared_point_by_point(first_seed, test):
    a, b = noise((4, 9), phi=0, seed=1), 3 * noise((4, 9), phi=0, seed=2)
    found = sum_of_results([(1, runs(a)), (-1, runs(b, first_seed))], 0.95)
    truth = test(a, b, axis=1, **({"equal_var": False} if first_seed > 1 else {}))
    assert bounds(found) == pytest.approx(np.array(truth.confidence_interval()))


def test_weights_that_are_arrays_give_an_array():
    a, b = noise((20, 2), phi=0.8).T
    found = sum_of_results([(np.array([1.0, 1.0]), runs(a)), (np.array([1.0, -1.0]), runs(b))], 0.95)
    assert found.standard_error == pytest.approx([stats.sem(a + b), stats.sem(a - b)])


def test_seeds_that_only_some_terms_share_still_count_together():
    common = noise(4000, phi=0)
    found = sum_of_results([(1, runs(common[:1000])), (1, runs(common)), (1, runs(common))], 0.95)
    exact = (1000 * (1 / 1000 + 2 / 4000) ** 2 + 3000 * (2 / 4000) ** 2) ** 0.5
    assert found.standard_error == pytest.approx(exact, rel=0.05)


@pytest.mark.parametrize("shape", [(1, 20_000), (8, 2500), (40, 500)])
def test_metrics_of_a_stored_result_combine_with_their_correlation(shape):
    ratios = []
    for seed in range(0, 24, 2):
        shared, own = noise(shape, 0.5, seed), noise(shape, 0.5, seed + 1)
        a, b = stored({"a": 10 + shared + own / 2, "b": 10 + shared + 30 * 0.97 ** np.arange(shape[1])})
        # The shared noise cancels only after the later warm-up, which is that of b.
        n, m = (shape[0] * (end - start) for start, end in (a.span, b.span))
        exact = np.sqrt(3 * (1.25 / n + 1 / m + np.array([-2, 2]) / n))
        ratios.append([sum_of_metrics([(1, a), (sign, b)]).standard_error for sign in (-1, 1)] / exact)
    difference, total = np.mean(ratios, axis=0)
    assert 0.95 < difference < 1.3 and 0.95 < total < 1.3  # taken for independent: up to 3, and 0.75


def test_a_ratio_over_terminating_runs_has_the_error_of_the_delta_method():
    served = np.random.default_rng(1).poisson(50, 200).astype(float)
    cost = 3 * served + 10 * noise(200, phi=0)
    top, bottom = stored({"cost": cost, "served": served}, terminating=True)
    ratio = top.value / bottom.value
    found = sum_of_metrics([(1 / bottom.value, top), (-ratio / bottom.value, bottom)])
    assert found.standard_error == pytest.approx(stats.sem(cost - ratio * served) / served.mean())


def test_one_run_of_an_older_release_shows_no_correlation_so_the_errors_add_up():
    result = ssa.analyze({"a": noise(5000), "b": noise(5000, seed=2)})
    a, b = (estimate_of(result, replace(metric, deviations=None)) for metric in result.metrics)
    found = sum_of_metrics([(1, a), (-1, b)])
    assert found.standard_error == pytest.approx(a.standard_error + b.standard_error)
