"""`ssa.run` on models with a natural end."""

import itertools

import numpy as np
import pytest
from known_processes import autoregressive
from support.series import finite

import ssa


def test_terminating_runs_are_added_until_the_precision_is_met():
    result = ssa.run(finite(4), terminating=True, precision="1%")
    [found] = result.metrics
    assert (result.verdict, found.warmup) == ("steady", 0)
    assert 80 < result.replications == result.observations / 4 < 200  # 96 with the true variance
    assert found.replication_means == pytest.approx([finite(4)(seed)[0].mean() for seed in result.seeds])
    assert ssa.run(finite(4), terminating=True, precision="1%", jobs=7) == result


def test_a_lucky_streak_does_not_end_a_terminating_experiment():
    calls = itertools.count(1)
    result = ssa.run(lambda seed: 100 + 500 * (next(calls) % 90 == 0), terminating=True, jobs=1)
    assert result.metrics[0].low < 100 + 500 / 90 < result.metrics[0].high
    assert result.replications >= 300


@pytest.mark.parametrize(("streak", "length"), [(2, 1), (25, 1), (25, 10), (10**9, 10)])
def test_terminating_runs_that_ignore_their_seed_get_no_interval(streak, length):
    calls = itertools.count()

    def model(seed):
        yield np.random.default_rng(next(calls) // streak).exponential(size=length)

    result = ssa.run(model, terminating=True, jobs=1)
    assert (result.verdict, result.metrics[0].mean) == ("too-short", None)
    assert [note.code for note in result.notes] == ["identical-replications"]


def test_terminating_runs_with_few_outcomes_are_no_copies():
    def model(seed):
        yield [1.0, 2.0, 3.0 + 30 * (np.random.default_rng(seed).random() < 0.05)]

    for seed in range(5):
        assert ssa.run(model, terminating=True, precision=0.2, seed=seed).verdict == "steady"


def test_terminating_budget_and_endless_runs():
    assert ssa.run(finite(4), terminating=True, precision=1e-5, max_observations=400).replications == 100
    with pytest.raises(ssa.SimulatorError, match="must end by itself"):
        ssa.run(autoregressive(0), terminating=True, jobs=1)


def test_angles_of_a_live_run_are_averaged_on_the_circle():
    def angles(seed):
        return {"a": np.random.default_rng(seed).normal(0, 10, 200) % 360}

    [metric] = ssa.run(angles, terminating=True, circular="a", absolute=1).metrics
    assert -1 < (metric.mean + 180) % 360 - 180 < 1


def test_runs_of_small_angles_are_in_degrees_where_others_are():
    runs = np.random.default_rng(1).normal(3, 3, (400, 2))
    [metric] = ssa.analyze({"x": list(runs)}, terminating=True, circular="x").metrics
    assert metric.mean == pytest.approx(runs.mean())


def test_the_interval_of_a_share_stays_between_0_and_1():
    days = [np.full(50, 99.0 if day < 3 else 1.0) for day in range(20)]
    found = ssa.analyze(
        {"wait": days}, terminating=True, derive="late=wait>20", metric="late", confidence=0.99
    )
    assert (found.metrics[0].low, found.metrics[0].high) == (0, 1)
