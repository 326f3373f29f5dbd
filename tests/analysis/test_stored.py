"""What a result keeps of its estimates: the method, and the deviations by which it is combined later."""

import hashlib
from functools import partial

import numpy as np
import pytest
from false_alarms import seeded
from scipy import stats
from support.series import metric, noise

import ssa
from ssa.analysis.stored import estimate_of
from ssa.inference.auto.network import WEIGHTS
from ssa.inference.estimate.sums import sum_of_results


@pytest.mark.parametrize(
    ("data", "options", "method"),
    [
        (noise(20_000), {}, "batch-means"),
        (noise(300), {}, "calibrated"),
        (noise(30), {"terminating": True}, "runs"),
        (1 + 0.98 ** np.arange(600), {}, "converged"),
        ([3.7] * 500, {}, "constant"),
        ([3.7] * 30, {"terminating": True}, "constant"),
        (noise(20_000), {"estimator": "overlapping:batches=10"}, "overlapping"),
        (noise(10), {}, None),
        (noise(1000) + np.arange(1000), {}, None),
    ],
)
def test_a_metric_names_its_method_and_only_a_calibrated_one_the_network(data, options, method):
    found, weights = metric(data, **options), hashlib.sha256(WEIGHTS.read_bytes()).hexdigest()[:12]
    assert (found.method, found.network) == (method, weights if method == "calibrated" else None)
    assert (found.deviations is None) == (method is None)


def test_the_deviations_are_those_of_equal_stretches_of_the_whole_runs():
    values = noise((4, 4096))
    found = metric(values, warmup=512)
    kept = np.where(np.arange(4096) >= 512, values - found.mean, 0) / found.sample.count
    assert found.deviations["mean"] == pytest.approx(kept.reshape(32, 512).sum(axis=1), abs=1e-15)


@pytest.mark.parametrize("length", [4096, 65_536])
def test_missing_values_leave_the_deviations_on_their_rows(length):
    values = np.where((np.arange(length) < length / 2) & (np.arange(length) % 4 > 0), np.nan, noise(length))
    found = metric(values, warmup=0)
    expected = np.nan_to_num(values - found.mean).reshape(32, -1).sum(axis=1) / found.sample.count
    assert found.deviations["mean"] == pytest.approx(expected, abs=1e-12)


def day(seed, extra):
    """Some days have no value, and the others share most of their noise by seed."""
    shared, own = np.random.default_rng(seed), np.random.default_rng([seed, round(100 * extra)])
    return {
        "wait": np.nan if own.random() < 0.05 else 10 + extra + shared.normal() + own.normal(0, 0.01),
        "n": 1,
    }


def test_terminating_runs_that_lack_a_value_keep_their_place_and_are_still_paired():
    options = {"terminating": True, "replications": 300, "metric": "wait"}
    first, second = (ssa.run(partial(day, extra=extra), **options) for extra in (0, 0.1))
    expected = [None if np.isnan(x := day(seed, 0)["wait"]) else x for seed in first.seeds]
    assert first.metrics[0].replication_means == expected and None in expected
    [row] = ssa.compare(first, second).comparisons
    assert row.paired and 0 < row.low < 0.1 < row.high < 0.2


def test_runs_of_unequal_length_are_paired_by_their_weight():
    lengths = [500, 4000] * 8
    first = [noise(length, phi=0, seed=run) for run, length in enumerate(lengths)]
    second = [x + noise(len(x), phi=0, seed=100 + run) / 2 for run, x in enumerate(first)]
    [row] = ssa.compare(seeded(first, warmup=0), seeded(second, warmup=0)).comparisons
    sums = np.array([(b - a - row.difference).sum() for a, b in zip(first, second, strict=True)])
    half = stats.t.ppf(0.975, 15) * stats.sem(sums) / np.mean(lengths)
    assert (row.low, row.high) == pytest.approx((row.difference - half, row.difference + half))


def test_a_comparison_keeps_what_a_control_has_saved():
    def result(seed, **options):
        x = noise(100, phi=0, seed=seed)
        return seeded({"y": 3 * x + noise(100, phi=0, seed=seed + 1), "x": x}, terminating=True, **options)

    [row] = ssa.compare(result(1, control="x=0"), result(3, control="x=0"), metric="y").comparisons
    assert row.paired and (row.high - row.low) / 2 == pytest.approx(1.98 * (2 / 100) ** 0.5, rel=0.2)


@pytest.mark.slow
def test_few_runs_with_many_controls_raise_no_more_false_alarms_than_allowed():
    def result(seed):
        *controls, own = noise((6, 24), phi=0, seed=seed)
        data = {"y": 3 * sum(controls) + own, **{f"x{place}": x for place, x in enumerate(controls)}}
        return seeded(data, terminating=True, control="x*=0")

    rows = [ssa.compare(result(x), result(x + 1), metric="y").comparisons[0] for x in range(0, 300, 2)]
    assert all(row.paired for row in rows)
    assert np.median([row.high - row.low for row in rows]) < 2  # 8 without the controls
    assert sum(row.different for row in rows) <= 12  # 7.5 are allowed, and the fit's residuals would give 24


def test_neither_a_control_nor_pairing_takes_out_the_trace_of_a_warmup():
    x = noise((8, 4000), phi=0)
    data = {"y": x + noise((8, 4000), phi=0, seed=2) / 3, "x": x}
    plain, narrowed = (seeded(data, warmup=0, **options) for options in ({}, {"control": "x=0"}))
    [without], [with_control] = (ssa.compare(x, x, metric="y").comparisons for x in (plain, narrowed))
    assert narrowed.metrics[0].saving > 0.8 and with_control.high == pytest.approx(without.high, rel=0.1)


def test_stored_quantiles_are_paired_by_seed():
    misses, narrowing = 0, []
    for seed in range(40):
        shared = noise((8, 1000), seed=seed)
        pair = (
            seeded(shared + noise((8, 1000), seed=100 * side + seed) / 10, quantile=0.9) for side in (1, 2)
        )
        a, b = (estimate_of(result, result.metrics[0], result.metrics[0].quantiles[0]) for result in pair)
        change = sum_of_results([(-1, a), (1, b)], 0.95)
        misses += change.p_value(0.95) < 0.05
        narrowing.append(change.standard_error / np.hypot(a.standard_error, b.standard_error))
    assert misses <= 5 and np.median(narrowing) < 0.5
