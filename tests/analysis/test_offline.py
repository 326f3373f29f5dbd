"""`ssa.analyze` on arrays, from bad input to inputs that have hurt users of similar tools."""

import json

import numpy as np
import pytest
from known_processes import PROCESSES
from scipy import stats
from scipy.signal import lfilter

import ssa


def noise(shape, phi=0.5, seed=1):
    return lfilter([(1 - phi**2) ** 0.5], [1, -phi], np.random.default_rng(seed).normal(size=shape))


def decaying(length=5000):
    return 10 + 8 * np.exp(-np.arange(length) / 100) + noise(length)


def metric(data, **options):
    result = ssa.analyze(data, **options)
    assert ssa.Result.from_json(result.to_json()) == result
    [only] = result.metrics
    return only


def codes(found):
    return [note.code for note in found.notes]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([], {}, "no observations"),
        ([1, 2, np.inf], {}, "observation 3: inf"),
        ([[1, 2], [1, "x"]], {}, "replication 1: not a series of numbers"),
        (np.ones((2, 2, 2)), {}, "shape"),
        ([1j, 2], {}, "real numbers"),
        ([1e308, -1e308] * 200, {}, "too large"),
        ({"wait": [1, 2]}, {"metric": "wiat"}, "no metric matches 'wiat'; the metrics are: wait"),
        ([1, 2], {"precision": 5}, "--precision takes a share between 0 and 1"),
        ([1, 2], {"confidence": "nan"}, "--confidence"),
        ([1, 2], {"warmup": -1}, "--warmup takes a whole number"),
        ([1, 2], {"warmup": "guess"}, "no warm-up rule 'guess'"),
        ([1, 2], {"horizon": 5}, "no option 'horizon'"),
        ([1, 2], {"time_weighted": "value"}, "arrays have no"),
    ],
)
def test_bad_input_is_named(data, options, message):
    with pytest.raises(ssa.SsaError, match=message):
        ssa.analyze(data, **options)


def test_the_standard_error_is_that_of_the_theory():
    found = metric(noise((8, 50_000), phi=0.9))
    assert found.standard_error == pytest.approx((1.9 / 0.1 / found.sample.count) ** 0.5, rel=0.25)
    assert found.mean == pytest.approx(np.mean(found.batch_means), abs=1e-3)


def test_a_warmup_given_as_a_count_is_exact():
    runs = 5 + noise((3, 20_001))
    found = metric(runs, warmup=777)
    kept = runs[:, 777:]
    assert (found.warmup, found.sample.count) == (777, kept.size)
    assert (found.mean, found.sample.std, found.raw_mean) == pytest.approx(
        (kept.mean(), kept.std(ddof=1), runs.mean()), rel=1e-12
    )
    assert found.replication_means == pytest.approx(kept.mean(axis=1), rel=1e-12)


@pytest.mark.parametrize("options", [{}, {"warmup": "mser"}, {"estimator": "overlapping"}])
def test_the_mean_is_that_of_what_follows_the_reported_cut(options):
    values = decaying(30_000)
    found = metric(values, **options)
    assert found.warmup > 100
    assert found.mean == pytest.approx(values[found.warmup :].mean(), rel=1e-12)


def test_a_warmup_longer_than_the_data_leaves_nothing():
    found = metric(noise(500), warmup=1000)
    assert (found.verdict, found.sample.count, found.sample.mean) == ("too-short", 0, None)


@pytest.mark.parametrize("wild", [1e6, -1e30, 1e300])
def test_a_wild_first_value_is_dropped(wild):
    plain, spoiled = metric(decaying()), metric(np.append(wild, decaying()))
    assert 250 < plain.warmup < 900
    assert spoiled.warmup == pytest.approx(plain.warmup, rel=0.15)
    assert spoiled.mean == pytest.approx(plain.mean, abs=0.02)


@pytest.mark.parametrize("start", [[], [9.0], np.linspace(9, 0.2, 700), 5 + noise(300)])
@pytest.mark.parametrize("runs", [1, 5])
def test_equal_values_are_constant(start, runs):
    found = metric([np.append(start, np.full(9000, 0.1))] * runs)
    assert (found.verdict, found.mean, found.low, found.high) == ("steady", 0.1, 0.1, 0.1)
    assert "constant" in codes(found)
    assert len(start) <= found.warmup <= len(start) + 4


def test_a_rare_event_that_fell_early_is_no_transient():
    values = np.zeros(20_000)
    values[[3000, 7000]] = 1
    assert metric(values).verdict == "too-short"


def test_a_clipped_walk_at_its_bound_is_no_constant():
    assert metric(np.append(np.tile([2, 1, 0, 0, 1, 3], 300), np.zeros(9000))).mean is None


@pytest.mark.parametrize(("drift", "verdict"), [(0, "too-short"), (-0.5, "steady")])
def test_a_bound_that_was_reached_by_chance_is_no_constant(drift, verdict):
    walk = (np.random.default_rng(1).normal(drift, 1, 2000)).cumsum()
    approach = walk[: walk.argmin()] - walk.min()
    assert metric(np.append(approach, np.zeros(18_000))).verdict == verdict


def test_a_clipped_walk_is_no_running_mean():
    walks = np.random.default_rng(1).normal(size=(32, 20_000)).cumsum(axis=1).clip(-8, 8)
    found = metric(walks)
    assert found.mean is None and "cumulative" not in codes(found)


@pytest.mark.parametrize("count", [4, 32])
def test_swings_that_grow_in_every_run_get_no_answer(count):
    network = PROCESSES["Lu-Kumar, station 1"]
    sets = ([network.record(32 * first + run, 2000) for run in range(count)] for first in range(6))
    assert sum(metric(runs).mean is not None for runs in sets) <= 1


def test_the_reported_warmup_repeats_the_mean_despite_missing_values():
    values = np.where(np.arange(9000) % 3, noise(9000) + 9 * np.exp(-np.arange(9000) / 200), np.nan)
    found = metric(values)
    assert metric(values, warmup=found.warmup).sample.mean == pytest.approx(found.mean, rel=1e-12)


def test_a_column_vector_is_one_run():
    values = np.arange(5000) / 100 + noise(5000)
    assert metric(values[:, None]) == metric(values)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_smooth_curve_that_levels_off_only_needs_longer(sign):
    curve = (60 + sign * 40 * np.exp(-np.arange(12_000) / 300)).round(3)
    assert (metric(curve[:4000]).verdict, codes(metric(curve[:4000]))) == ("too-short", [])
    assert metric(curve).mean == 60


def test_an_idle_queue_gets_an_ordinary_answer():
    busy = np.repeat(np.random.default_rng(1).random(1000) < 0.05, 30)
    found = metric(np.append(busy * 2.0, [0, 0]))
    assert (found.verdict, codes(found)) == ("steady", [])
    assert found.low < 0.1 < found.high


@pytest.mark.parametrize(("shift", "scale"), [(1e12, 1), (0, 1e-200), (0, 1e200), (-100, 1), (0, -1)])
@pytest.mark.parametrize("length", [3000, 30_000])
def test_shift_and_scale_change_nothing(shift, scale, length):
    plain, moved = metric(decaying(length)), metric(shift + scale * decaying(length))
    assert (moved.verdict, moved.warmup) == ("steady", plain.warmup)
    back = sorted((value - shift) / scale for value in (moved.low, moved.mean, moved.high))
    assert back == pytest.approx([plain.low, plain.mean, plain.high], abs=5e-4)
    assert moved.sample.std / abs(scale) == pytest.approx(plain.sample.std, rel=1e-4)


@pytest.mark.parametrize(
    "pattern", [[0, 1], [1, 2, 6], [5, 0, 0, 0, 0, 0, 0], np.sin(np.arange(24) * np.pi / 12)]
)
@pytest.mark.parametrize("length", [1001, 20_000, 300_007])
def test_an_exact_cycle_has_its_long_run_mean(pattern, length):
    found = metric(np.resize(pattern, length))
    assert found.verdict == "steady"
    assert found.low - 1e-12 <= np.mean(pattern) <= found.high + 1e-12
    assert found.high - found.low < 0.05
    assert codes(found) == ["periodic"]
    assert f"period {len(pattern)} " in found.notes[0].text


@pytest.mark.parametrize("period", [24, 288, 1440])
@pytest.mark.parametrize("shape", [np.sin, lambda angle: np.sign(np.sin(angle + 1e-3))])
def test_a_daily_cycle_with_noise(period, shape):
    found = metric(10 + 3 * shape(2 * np.pi * np.arange(20_000) / period) + noise(20_000))
    assert found.low < 10 < found.high < found.low + 0.15
    assert f"period {period} " in found.notes[0].text


def test_a_cycle_hides_no_drift():
    times = np.arange(20_000)
    assert metric(3 * np.sin(times / 50) + times / 10_000 + noise(20_000)).verdict == "not-stationary"


def test_a_mean_of_zero_names_the_absolute_precision():
    values = noise(5000)
    found = metric(values - values.mean(), precision=0.05)
    assert (found.verdict, "--absolute" in found.reason) == ("imprecise", True)
    assert metric(values, precision=0.05, absolute=0.2).verdict == "steady"


@pytest.mark.parametrize("length", [1, 2, 3, 10, 99])
def test_a_few_values_are_too_short(length):
    values = noise(length)
    found = metric(values)
    assert (found.verdict, found.mean, found.sample.mean) == ("too-short", None, pytest.approx(values.mean()))
    assert "at least 100 are needed" in found.reason


def test_a_short_correlated_run_says_how_much_is_needed():
    found = metric(noise(1000, phi=0.995))
    assert (found.verdict, "observations are needed" in found.reason) == ("too-short", True)


def test_unequal_runs_all_count_or_are_named():
    runs = [10 + noise(length, seed=length) for length in (9000, 4000, 1234, 20)]
    found = metric(runs)
    kept = np.concatenate([run[found.warmup :] for run in runs])
    assert (found.sample.count, found.mean) == (len(kept), pytest.approx(kept.mean()))
    assert found.replication_means[3] is None
    assert "(counted from 0: 3)" in found.notes[0].text
    assert "20 observations were left out" in found.notes[0].text


def test_missing_values_are_skipped_and_counted():
    values = decaying()
    found = metric(np.insert(values, [0, 17, 17, 4000], np.nan))
    assert (found.mean, found.warmup) == (metric(values).mean, metric(values).warmup)
    assert found.notes[0].text.startswith("4 missing values")
    assert metric([None, np.nan] * 100).verdict == "too-short"


def test_a_metric_is_the_same_alone_and_among_fifty():
    table = {f"m{seed}": noise(5000, seed=seed) for seed in range(49)} | {"value": decaying()}
    assert ssa.analyze(table).metrics[-1] == metric(decaying())


@pytest.mark.parametrize("shape", [(1, 2000), (1, 50_000), (10, 1000)])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_running_means_and_totals_get_no_interval(shape, seed):
    totals = np.exp(noise(shape, seed=seed)).cumsum(axis=1)
    for values in totals, totals / np.arange(1, shape[1] + 1):
        found = metric(values)
        assert (found.low, codes(found)) == (None, ["cumulative"])


def test_copies_of_a_run_count_once():
    one, copies = metric(decaying()), metric([decaying()] * 8)
    assert (copies.low, copies.high, copies.sample) == (one.low, one.high, one.sample)
    assert "{seed}" in copies.notes[0].text
    assert "only 2 different runs" in metric([*noise((2, 3000))] * 4).notes[0].text


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        (np.arange(5000) / 100 + noise(5000), "level still rises, by about 10 per 1,000"),
        (-np.arange(5000.0), "level still falls"),
        (np.arange(5000) * noise(5000), "spread (standard deviation) still rises"),
        (np.array([[0], [0], [1], [1]]) + noise((4, 5000)), "settle apart"),
        (np.array([[0.0], [1.0]]).repeat(500, axis=1), "settle apart"),
        (1000 + noise((64, 5000), phi=0).cumsum(axis=1), "spread"),
    ],
)
def test_instability_is_explained(values, reason):
    found = metric(values)
    assert (found.verdict, found.mean, found.low) == ("not-stationary", None, None)
    assert reason in found.reason
    unchecked = metric(values, no_check=True)
    assert (unchecked.low < unchecked.high, "unchecked" in codes(unchecked)) == (True, True)


def test_a_tail_without_variance_stretches_the_interval():
    found = metric(1 + np.random.default_rng(1).pareto(1.3, 20_000))
    assert codes(found) == ["heavy-tail"]
    assert found.high - found.mean > 2 * (found.mean - found.low)


def test_quantiles_agree_with_the_distribution_or_are_withheld():
    found = metric(noise(100_000), quantile=[0.1, "95%", 0.99995])
    for one in found.quantiles[:2]:
        assert one.low < stats.norm.ppf(one.p) < one.high < one.low + 0.1
    assert (found.quantiles[2].value, codes(found)) == (None, ["quantile-withheld"])


def test_quantiles_of_counts_are_counts():
    counts = np.random.default_rng(1).poisson(2, 20_000)
    assert [vars(one) for one in metric(counts, quantile=0.9).quantiles] == [
        {"p": 0.9, "value": 4, "low": 4, "high": 4}
    ]


def test_terminating_runs_get_students_interval():
    runs = 3 + noise((12, 40))
    expected = stats.ttest_1samp(runs.mean(axis=1), 0).confidence_interval(0.9)
    for data in runs, runs.mean(axis=1):
        found = metric(data, terminating=True, confidence=0.9)
        assert (found.low, found.high) == pytest.approx(expected)
        assert found.replication_means == pytest.approx(runs.mean(axis=1))


def test_the_handbooks_thirty_subruns(data):
    lines = (data.parent / "sources/simulation-handbook.txt").read_text().splitlines()[726:736]
    values = [
        float(word) for line in lines for word in line.replace("|", " ").split() if word.startswith("0.")
    ]
    found = metric(values, terminating=True, confidence=0.9)
    assert [round(value, 4) for value in (found.mean, found.low, found.high)] == [0.9408, 0.9331, 0.9485]


def test_a_stored_result_opens_with_fields_that_came_later():
    stored = json.loads(ssa.analyze(decaying()).to_json())
    stored["later"] = stored["metrics"][0]["later"] = 1
    assert ssa.Result.from_json(json.dumps(stored)) == ssa.analyze(decaying())
    for text, message in ("[]", "not a result"), ('{"format": 1}', "'metrics'"), ('{"format": 2}', "upgrade"):
        with pytest.raises(ssa.InputError, match=message):
            ssa.Result.from_json(text)
