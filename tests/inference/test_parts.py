"""Views, batches, the cut, cycles and Student's interval, each by itself against theory or scipy."""

import numpy as np
import pytest
from scipy import stats
from support.series import grid, noise

from ssa.inference import degenerate
from ssa.inference.auto import cycles
from ssa.inference.auto.warmup import automatic_cuts, mser
from ssa.inference.batches import anova, batches_of, common_slope, normal_score, trend
from ssa.inference.estimate import Estimate, skewness_of_mean
from ssa.inference.estimate.batch_means import by_batch_means
from ssa.inference.views import RANK, SPREAD, VALUE, views_of


def batches(values, count=64):
    return batches_of(views_of(grid(values)), 0, count)


def test_ranks_are_scipys_within_the_later_half():
    values = np.random.default_rng(1).poisson(3, 400).astype(float)
    ranks = views_of(grid(values)).sums[RANK, 0, 200:]
    assert ranks == pytest.approx((stats.rankdata(values[200:]) - 0.5) / 200 - 0.5)


@pytest.mark.parametrize(("shift", "scale"), [(1e6, 1), (0, 1e-200), (3, -2)])
def test_views_know_neither_unit_nor_origin(shift, scale):
    values = np.exp(noise((2, 301)))
    plain, moved = views_of(grid(values)), views_of(grid(shift + scale * values))
    assert moved.unit == pytest.approx(abs(scale) * plain.unit)
    assert moved.sums[[VALUE, RANK]] == pytest.approx(np.sign(scale) * plain.sums[[VALUE, RANK]], abs=0.004)
    assert moved.sums[SPREAD] == pytest.approx(plain.sums[SPREAD], abs=0.004)


def test_batches_share_out_runs_of_any_length_without_loss():
    runs = [noise(length, seed=length) for length in (1000, 333, 10)]
    views = views_of(grid(runs))
    found = batches_of(views, 5, 64)
    assert np.bincount(found.runs, found.sizes).tolist() == [995, 328, 5]
    assert found.sums.sum(axis=1) == pytest.approx(views.sums[..., 5:].sum(axis=(1, 2)))


@pytest.mark.parametrize("phi", [-0.5, 0, 0.8])
def test_the_correlation_of_single_values_is_that_of_the_process(phi):
    assert batches(noise(4000, phi), 4000).correlation[VALUE] == pytest.approx(phi, abs=0.04)


def test_a_trend_is_that_of_least_squares():
    values = np.arange(640) / 300 + noise(640, phi=-0.5)
    views, found = views_of(grid(values)), batches(values, 640)
    slope, expected = trend(found, found.middles), stats.linregress(np.arange(640), values)
    assert (slope.size[VALUE] * views.unit, slope.error[VALUE] * views.unit) == pytest.approx(
        (expected.slope, expected.stderr)
    )


def test_a_normal_score_is_as_rare_as_its_t():
    assert stats.norm.sf(normal_score(np.array([-3.0, 0.5, 40]), 5)) == pytest.approx(
        stats.t.sf([-3, 0.5, 40], 5)
    )


def test_the_variance_between_runs_is_that_of_their_means():
    values = noise((8, 800)) + np.arange(8)[:, None] / 4
    found = batches(values)
    between = anova(found, found.runs)
    expected = 800 * values.mean(axis=1).var(ddof=1) / views_of(grid(values)).unit ** 2
    assert (between.variance[VALUE], between.freedom) == (pytest.approx(expected), 7) and between.score[
        VALUE
    ] > 5


def test_the_common_slope_of_random_walks_is_standard_normal():
    walks = noise((200, 6, 100), phi=0).cumsum(axis=2)
    scores = [common_slope(views_of(grid(runs)), 10, 100)[VALUE] for runs in walks]
    assert stats.kstest(scores, "norm").pvalue > 0.01


def test_mser_takes_the_first_cut_near_the_least_standard_error():
    values = 6 * np.exp(-np.arange(200) / 12) + noise(200, phi=0)
    errors = np.array([values[cut:].var() / (200 - cut) for cut in range(151)])
    assert mser(values) == np.flatnonzero(errors <= 1.05 * errors.min())[0] > 10
    assert mser(np.ones(50)) == 0


def test_cuts_keep_whole_cycles_and_the_first_is_at_most_half():
    views = views_of(grid(np.arange(1000) + noise(1000)))
    assert automatic_cuts(views, 1000, None)[0] == 500 < automatic_cuts(views, 1000, None)[-1] < 900
    assert {(1000 - cut) % 24 for cut in automatic_cuts(views, 1000, 24.0)} == {0}


@pytest.mark.parametrize("period", [2, 7.3, 50])
def test_a_line_is_found_at_its_frequency(period):
    values = 2 * np.cos(2 * np.pi * np.arange(1000) / period) + noise((1, 1000))
    assert cycles.lines(values) == pytest.approx([1 / period], abs=1e-4)


@pytest.mark.parametrize("value", [0.0, 0.95, -12.345678901, 1e300])
def test_a_constant_has_no_line(value):
    assert not any(len(cycles.lines(np.full((1, length), value))) for length in range(700, 800))


def test_an_interval_without_skewness_is_students():
    assert Estimate(0, 2.0, 9).margins(0.9) == pytest.approx([2 * stats.t.ppf(0.95, 9)] * 2)


def test_skewness_stretches_only_the_side_of_the_long_tail():
    values = np.exp(noise(50))
    skewness = skewness_of_mean(values - values.mean())
    assert skewness == pytest.approx(stats.skew(values) / 50**0.5)
    below, above = Estimate(0, 1.0, 49, skewness=skewness).margins(0.95)
    assert below == pytest.approx(stats.t.ppf(0.975, 49)) and above > 1.1 * below
    assert Estimate(0, 1.0, 49, skewness=-skewness).margins(0.95) == (above, below)


def test_the_standard_error_of_batches_is_a_little_above_the_theory():
    found = [(batches(values), views_of(grid(values)).unit) for values in noise((60, 4000), phi=0.6)]
    errors = [by_batch_means(0, *one).standard_error for one in found]
    assert 1 < np.mean(errors) / (4 / 4000) ** 0.5 < 1.15


@pytest.mark.parametrize("index", [1.2, 6])
def test_hills_estimate_finds_a_pareto_tail(index):
    values = np.random.default_rng(1).pareto(index, 4000)
    assert degenerate.tail_index(grid(values), 0, upper=True) == degenerate.tail_index(
        grid(-values), 0, upper=False
    )
    assert (degenerate.tail_index(grid(values), 0, upper=True) < 1.85) == (index < 2)
