"""`expect`, `tolerance` and the test of whole distributions."""

import json

import numpy as np
import pytest
from false_alarms import VALIDATION, claims, noise, waits
from scipy import signal, stats

import ssa
from ssa import InputError, UsageError, compare

# The handbook's ten subruns of a post office, in hours. It is M/M/1 with the rates 8 and 10.
POST_OFFICE = [0.16, 0.14, 0.29, 0.12, 0.26, 0.31, 0.13, 0.28, 0.21, 0.28]


def only(comparison):
    (row,) = comparison.comparisons
    return row


def correlated(seed, *shape):
    return signal.lfilter([0.19**0.5], [1, -0.9], noise(seed, *shape))


@pytest.mark.parametrize(("wait", "p_value"), [(8 / 10 / (10 - 8), 2.92e-5), (0.15, 0.0180)])
def test_the_post_office_agrees_with_neither_the_exact_wait_nor_the_printed_one(wait, p_value):
    row = only(compare(POST_OFFICE, terminating=True, expect={"wait": wait}))
    assert row.p_value == pytest.approx(p_value, rel=3e-3) and row.different
    truth = stats.ttest_1samp(POST_OFFICE, wait).confidence_interval()
    assert (row.low + wait, row.high + wait) == pytest.approx(truth)


def test_several_exact_values_hold_jointly_whatever_the_results_confidence():
    symmetric = np.linspace(-1, 1, 30)  # so that the interval is Student's
    data = {"x1": symmetric + 0.1, "x2": 2 * symmetric, "y": symmetric, "z": symmetric}
    found = compare(ssa.analyze(data, terminating=True, confidence=0.8), expect=["x*=0", "y=2"])
    assert [(x.metric, x.different) for x in found.comparisons] == [("x1", False), ("x2", False), ("y", True)]
    truth = stats.ttest_1samp(data["x1"], 0).confidence_interval(1 - 0.05 / 3)
    assert (found.comparisons[0].low, found.comparisons[0].high) == pytest.approx(truth)


def test_an_exact_value_is_judged_by_the_results_own_lopsided_interval():
    result = ssa.analyze(waits(1, 2, 1, 3000))
    [metric], row = result.metrics, only(compare(result, expect="value=1"))
    assert (row.low + 1, row.high + 1) == pytest.approx((metric.low, metric.high))
    for end in (metric.low, metric.high):
        assert only(compare(result, expect={"value": end})).p_value == pytest.approx(0.05)


def test_a_constant_may_have_missed_a_rare_event():
    row = only(compare(np.zeros(200), expect="value=0.003"))
    assert row.high + 0.003 == pytest.approx(stats.binomtest(0, 200).proportion_ci().high)
    assert not row.different and not compare(np.ones(200), expect="value=0.997").different
    assert compare(np.zeros(20_000), expect="value=0.003").different
    assert not compare([0.1 + 0.2] * 500, expect="value=0.3").different


def test_equivalence_needs_the_whole_interval_within_the_tolerance():
    a, b = 10 + noise(1, 50), 10 + noise(2, 60)
    reach = np.abs(stats.ttest_ind(b, a, equal_var=False).confidence_interval()).max()
    least = stats.ttest_1samp(a, 0).confidence_interval().low
    for factor in (0.999, 1.001):
        for tolerance in (factor * reach, f"{100 * factor * reach / least}%"):
            for sign in (1, -1):
                found = compare(sign * a, sign * b, terminating=True, tolerance=tolerance)
                assert found.equivalent is only(found).equivalent is (factor > 1)
    assert compare(a, b, terminating=True).equivalent is None
    assert ssa.Comparison.from_json(found.to_json()) == found


def test_a_share_of_a_mean_that_may_be_zero_shows_nothing():
    a = noise(1, 50) - noise(1, 50).mean() + 0.1
    assert not compare(a, a + 1e-3 * noise(2, 50), terminating=True, paired=True, tolerance="50%").equivalent


def test_independent_values_get_the_exact_test_of_kolmogorov_and_smirnov():
    a, b = 0.1 * noise(1, 40), 3 * noise(2, 55)
    row, truth = only(compare(a, b, terminating=True, test="ks")), stats.ks_2samp(a, b)
    assert (row.statistic, row.p_value) == pytest.approx((truth.statistic, truth.pvalue)) and row.different
    of_means = compare(a, b, terminating=True)
    assert not of_means.different and [note.code for note in of_means.notes] == ["unlike-spreads"]


def test_correlation_is_no_difference_but_spread_is():
    a, b = correlated(1, 4000), correlated(2, 4000)
    row, naive = only(compare(a, b, test="ks", warmup=0)), stats.ks_2samp(a, b)
    assert row.statistic == pytest.approx(naive.statistic)
    assert row.p_value > naive.pvalue and not row.different
    assert compare(a, 3 * b, test="ks").different


def test_the_warm_up_is_left_out_and_long_runs_are_sampled():
    start = 100 * (np.arange(50_000) < 8000)
    for warmup in ("auto", 8000, "mser"):
        found = compare(start + noise(1, 2, 50_000), noise(2, 50_000), test="ks", warmup=warmup)
        assert only(found).statistic < 0.05 and not found.different


def test_weights_count_in_the_distribution():
    # Exponential values, weighted by their size, have a gamma distribution of shape 2.
    sizes, gamma = (np.random.default_rng(shape).gamma(shape, size=3000) for shape in (1, 2))
    for terminating in (False, True):
        weighted = ssa.analyze({"value": sizes, "w": sizes}, weight="w", terminating=terminating)
        assert not compare(weighted, gamma, test="ks").different
        assert compare(weighted, sizes, test="ks").different


def test_refusals():
    result = ssa.analyze({"a": noise(1, 500), "b": noise(2, 500)})
    with pytest.raises(InputError, match="holds no single values"):
        compare(result, ssa.Result.from_json(result.to_json()), test="ks")
    with pytest.raises(InputError, match="no metric matches 'c'"):
        compare(result, expect="c=1")
    for expect in ("a", "a=x", "=1", "a=inf", 3, ["a=1", "a=2"], ["a=1", "*=2"]):
        with pytest.raises(UsageError, match="--expect"):
            compare(result, expect=expect)
    for options in ({"test": "ks"}, {"minimize": "a"}, {"paired": True}):
        with pytest.raises(UsageError, match="--expect"):
            compare(result, expect="a=0", **options)
    tolerances = ({"tolerance": each} for each in (0, "-5%", "%", "nan"))
    for options in (
        {"expect": "a=0"},
        {"test": "ks", "tolerance": 1},
        {"test": "ks", "maximize": "a"},
        *tolerances,
    ):
        with pytest.raises(UsageError):
            compare(result, result, **options)


@pytest.mark.parametrize("case", VALIDATION)
def test_false_claims_stay_within_five_percent(case):
    answered, claimed = claims(case, 10)
    assert answered > 5
    assert stats.binomtest(claimed, answered, 0.05, alternative="greater").pvalue > 0.001


def test_the_exit_status_follows_the_tolerance(sh, tmp_path):
    (tmp_path / "waits").write_text("\n".join(map(str, POST_OFFICE)))
    check = "ssa compare --terminating --fail-if-different waits --expect"
    found = json.loads(sh(f"{check} wait=0.15 --tolerance 0.2 --json --plot p.svg").stdout)
    assert found["different"] and found["equivalent"]
    assert "Not shown" in sh(f"{check} wait=0.22 --tolerance 5%", status=3).stderr
    assert "more than the tolerance" in sh(f"{check} wait=0.4 --tolerance 5%", status=3).stderr


def test_a_ratio_of_totals_has_no_distribution(sh):
    done = sh("ssa model mm1 --until 9000 > a; ssa compare --test ks a a", status=1)
    assert "sojourn_time' is a ratio of totals" in done.stderr
