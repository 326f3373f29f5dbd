"""`ssa.analyze` on arrays: bad input, the warm-up, and runs that are unequal, copied or incomplete."""

import numpy as np
import pytest
from support.series import decaying, metric, noise

import ssa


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


def test_the_reported_warmup_repeats_the_mean_despite_missing_values():
    values = np.where(np.arange(9000) % 3, noise(9000) + 9 * np.exp(-np.arange(9000) / 200), np.nan)
    found = metric(values)
    assert metric(values, warmup=found.warmup).sample.mean == pytest.approx(found.mean, rel=1e-12)


def test_a_column_vector_is_one_run():
    values = np.arange(5000) / 100 + noise(5000)
    assert metric(values[:, None]) == metric(values)


def test_a_mean_of_zero_names_the_absolute_precision():
    values = noise(5000)
    found = metric(values - values.mean(), precision=0.05)
    assert (found.verdict, "--absolute" in found.reason) == ("imprecise", True)
    assert metric(values, precision=0.05, absolute=0.2).verdict == "steady"


@pytest.mark.parametrize("length", [1, 2, 3, 10, 19])
def test_a_few_values_are_too_short(length):
    values = noise(length)
    found = metric(values)
    assert (found.verdict, found.mean, found.sample.mean) == ("too-short", None, pytest.approx(values.mean()))
    assert "at least 20 are needed" in found.reason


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


def test_copies_of_a_run_count_once():
    one, copies = metric(decaying()), metric([decaying()] * 8)
    assert (copies.low, copies.high, copies.sample) == (one.low, one.high, one.sample)
    assert "{seed}" in copies.notes[0].text
    assert "only 2 different runs" in metric([*noise((2, 3000))] * 4).notes[0].text
