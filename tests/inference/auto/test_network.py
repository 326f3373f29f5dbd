"""The summaries, the network's forecast, and the interval that is made from it."""

import json

import numpy as np
import provenance
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from random_processes import Drawer
from scipy import stats
from support.series import metric, noise

from ssa.inference.auto import network
from ssa.inference.auto.summaries import summarise


def drawn(seed, runs, length):
    return Drawer(np.random.default_rng(seed), runs, length).process()


SHAPES = st.tuples(st.integers(0, 10**6), st.sampled_from([1, 1, 2, 5]), st.integers(20, 700))


def test_the_weights_are_under_a_megabyte():
    assert network.WEIGHTS.stat().st_size < 1e6


def test_the_weights_are_those_that_the_code_makes():
    """If this fails, run `make network`."""
    record = json.loads(network.RECORD.read_text())
    assert record | provenance.hashes(network.WEIGHTS) == record
    assert record["tail_allowance"]["code_sha256"] == provenance.allowance_hash()
    assert record["weights_sha256"].startswith(metric(noise(200)).network)
    assert record["seed"] == 1 and set(record["versions"]) == {"python", "numpy", "scipy", "torch"}


def test_the_hash_of_the_code_follows_a_number_but_no_comment(tmp_path):
    def hashed(text):
        (tmp_path / "a.py").write_text(text)
        return provenance.code_hash([tmp_path / "a.py"])

    assert hashed('"""Words."""\nx = (1)  # more') == hashed("x = 1") != hashed("x = 2")


@pytest.mark.parametrize("shape", [(1, 20), (1, 300), (3, 10), (8, 1000)])
def test_summaries_know_neither_unit_nor_origin_nor_the_order_of_runs(shape):
    values = np.exp(noise(shape))
    plain, moved = summarise(values[None]), summarise(7 - 1e-3 * values[None, ::-1])
    assert moved.odd == pytest.approx(-plain.odd, abs=1e-7) and moved.even == pytest.approx(
        plain.even, abs=1e-7
    )
    assert (moved.centre, moved.error) == (
        pytest.approx(7 - 1e-3 * plain.centre),
        pytest.approx(1e-3 * plain.error),
    )


@pytest.mark.parametrize("runs", [1, 6])
def test_the_rough_error_is_that_of_the_later_half(runs):
    found = summarise(noise((400, runs, 1000), phi=0.5))
    assert np.sqrt(np.mean(found.error**2)) == pytest.approx((3 / 500 / runs) ** 0.5, rel=0.05)


def test_bounds_are_the_quantiles_of_the_mixture():
    shares, middles, scales = np.array([[0.7, 0.3], [0.0, 1.0], [0.2, 0.5]])
    forecast = network.Forecast(0.0, 10.0, 2.0, shares, middles, scales)
    for miss in 0.5, 0.05, 0.001:
        places = np.arcsinh((np.array(forecast.bounds(miss)) - 10) / 2)
        below = stats.logistic.cdf(places[:, None], middles, scales) @ shares
        assert [below[0], 1 - below[1]] == pytest.approx([miss / 2] * 2, rel=0.04)


def test_the_forecast_is_calibrated_on_processes_like_those_it_was_fitted_to():
    """This fails if the summaries, the layers or the processes change and the weights are not made again."""
    processes = [drawn([7, seed], 1 + seed % 4 // 3 * 3, 30 + 3 * seed // 4) for seed in range(1000)]
    lively = [one for one in processes if np.ptp(one.values[:, one.values.shape[1] // 2 :]) > 1e-9]
    forecasts = [network.forecast(one.values) for one in lively]
    truths, doubts = np.array(
        [(one.mean, found.doubt) for one, found in zip(lively, forecasts, strict=True)]
    ).T
    unstable = np.isnan(truths)
    assert doubts.mean() == pytest.approx(unstable.mean(), abs=0.03) and np.median(doubts[unstable]) > 0.9
    for miss in 0.5, 0.05:
        low, high = np.array([found.bounds(miss) for found in forecasts]).T
        missed = int(((truths < low) | (truths > high)).sum())
        assert stats.binomtest(missed, int((~unstable).sum()), miss).pvalue > 0.001


@settings(max_examples=60, derandomize=True, deadline=None)
@given(SHAPES)
def test_the_mean_is_the_plain_one_and_more_confidence_never_narrows(shape):
    values = drawn(*shape).values
    found = [metric(values, confidence=confidence) for confidence in (0.5, 0.95, 0.999)]
    assert len({(one.verdict, one.warmup, one.mean) for one in found}) == 1
    assume((first := found[0]).mean is not None)  # Hypothesis fails the test if too few are answered
    assert first.mean == pytest.approx(values[:, first.warmup :].mean(), abs=1e-9 * np.ptp(values))
    nested = [one.low for one in found[::-1]] + [first.mean] + [one.high for one in found]
    assert nested == sorted(nested)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(SHAPES, st.sampled_from([-1, 1e-100, -3e7]))
def test_unit_origin_and_sign_change_nothing(shape, scale):
    values = drawn(*shape).values
    values = values + 1000 * np.ptp(values) - values.min()  # far from zero, where an interval would end
    plain, moved = metric(values), metric(scale * (values + 500 * np.ptp(values)))
    assert (moved.verdict == "steady", moved.warmup) == (plain.verdict == "steady", plain.warmup)
    assume(plain.verdict == "steady")
    back = sorted(bound / scale - 500 * np.ptp(values) for bound in (moved.low, moved.high))
    assert back == pytest.approx([plain.low, plain.high], abs=1e-4 * (plain.high - plain.low))


@pytest.mark.parametrize(
    "family",
    [
        "gaussian",
        "bent",
        "queue",
        "stations",
        "faint_and_slow",
        "switching",
        "spikes",
        "independent",
        "penned",
    ],
)
def test_the_random_processes_have_the_means_that_they_claim(family):
    drawer = Drawer(np.random.default_rng(1), 100, 1500)
    drawer.slowest = 15
    drawn = [getattr(drawer, family)() for _ in range(12)]
    stable = [found for found in drawn if not np.isnan(found.mean)]
    assert stable
    for found in stable:
        means = found.values[:, 1200:].mean(axis=1)  # a backlog may last that long
        assert abs(means.mean() - found.mean) < 5 * stats.sem(means)
