"""Runs that freeze, change late, or converge without noise."""

import re
from itertools import product

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import cg
from support.series import codes, metric, noise

import ssa
from ssa.inference.auto.odd_runs.convergence import limits_of


def until(found):
    return float(re.search(r"--until ([\d.]+\d)", found.reason)[1])


@pytest.mark.parametrize("length", [200, 4000, 50_000])
@pytest.mark.parametrize("share", [0.1, 0.3, 0.6, 0.95])
def test_noise_that_freezes_gets_no_answer_and_says_when(length, share):
    last = int(share * length)
    found = metric(5 + noise(length)[np.minimum(np.arange(length), last - 1)])
    assert (found.verdict, found.needed, codes(found)) == ("too-short", None, [])
    assert "froze" in found.reason and last <= until(found) <= last + length / 2000


def test_a_population_that_dies_out_is_no_steady_zero():
    random, counts = np.random.default_rng(3), [30]
    while len(counts) < 2000:
        counts.append(random.poisson(0.98 * counts[-1]))
    assert until(metric(counts)) == counts.index(0) + 1


def test_the_one_frozen_replication_is_named():
    runs = noise((4, 500))
    runs[2, 300:] = runs[2, 299]
    assert "replication 2 (counted from 0) froze after observation 300" in metric(runs).reason


def test_an_idle_spell_like_the_earlier_ones_is_no_freeze():
    busy = np.repeat(np.random.default_rng(1).random(300) < 0.3, 10) * (3 + noise(3000))
    assert metric(np.append(busy, np.zeros(60))).verdict == "steady"


def test_a_live_model_that_freezes_is_given_up_at_the_horizon():
    def model(seed):
        yield noise(500, seed=seed)
        while True:
            yield np.zeros(1000)

    result = ssa.run(model, replications=2, horizon=10_000)
    assert (result.observations, "froze" in result.metrics[0].reason) == (20_000, True)


@pytest.mark.parametrize("length", [100, 1000, 30_000])
@pytest.mark.parametrize("share", [0.01, 0.02, 0.03])
@pytest.mark.parametrize(("runs", "step"), [(1, 9), (1, -9), (4, 4)])
def test_a_late_step_is_never_steady_and_its_advice_works(length, share, runs, step):
    last = round(length * (1 - share))
    values = 15 + noise((runs, length), phi=0.2) + step * (np.arange(length) >= last)
    found = metric(values)
    assert found.mean is None and last - 3 - length / 500 <= until(found) <= last
    mended = metric(values, until=until(found))
    assert mended.sample.max < 15 + 5 and mended.sample.min > 15 - 5


def test_the_ramp_down_of_a_load_test_is_found_in_model_time(tmp_path):
    seconds = np.arange(1, 901)
    rates = (200 + 6 * noise(900)) * np.minimum(1, (901 - seconds) / 30)
    np.savetxt(
        tmp_path / "load.csv", np.column_stack([10 * seconds, rates]), "%g", ",", header="time (s),rate"
    )
    found = metric(tmp_path / "load.csv")
    assert re.search(r"after \d+ s, near the end, it falls", found.reason) and 8600 <= until(found) <= 8740
    mended = metric(tmp_path / "load.csv", until=until(found))
    assert mended.low < 200 < mended.high


def test_a_step_in_one_of_many_runs_is_found():
    runs = noise((16, 400))
    runs[5, -10:] += 7
    assert "replication 5 " in metric(runs).reason


def test_one_spike_near_the_end_is_no_step():
    values = noise(5000)
    values[-20] = 40
    assert metric(values).verdict == "steady"


CURVES = {
    "exponential": lambda t: np.exp(-8 * t),
    "slow exponential": lambda t: -np.exp(-4 * t),
    "power law": lambda t: (1 + 300 * t) ** -1.5,
    "ringing": lambda t: np.exp(-7 * t) * np.cos(40 * t),
    "two swings": lambda t: np.exp(-50 * t) * np.cos(230 * t) + 0.02 * np.exp(-6 * t) * np.sin(10 * t),
    "rounded": lambda t: np.exp(-9 * t).round(5),
    "jitter": lambda t: np.exp(-15 * t) + 1e-7 * noise(len(t)),
}


@pytest.mark.parametrize(
    ("name", "length"), [x for x in product(CURVES, [60, 300, 20_000]) if x != ("two swings", 60)]
)
def test_a_curve_that_converges_is_steady_and_its_interval_holds_the_limit(name, length):
    """Of 60 values, the last 15 do not show that a slow swing dies away."""
    values = 0.3 + CURVES[name](np.arange(length) / length)
    found = metric(values)
    assert (found.verdict, codes(found)) == ("steady", ["converged"])
    assert found.low <= 0.3 <= found.high < found.low + 0.4 * np.ptp(values)
    assert found.low <= found.mean <= found.high and found.mean == pytest.approx(
        values[found.warmup :].mean()
    )


@pytest.mark.parametrize(
    "curve",
    [np.log1p, np.sqrt, lambda t: t, lambda t: np.sin(t / 170), lambda t: 1.0 * (t > 150), lambda t: t % 2],
)
def test_a_curve_without_a_limit_has_no_bounds(curve):
    assert limits_of(curve(np.arange(300.0))[None]) is None


def test_curves_with_different_limits_have_no_common_one():
    curve = np.exp(-np.arange(300) / 30)
    assert limits_of(np.array([curve, -2 * curve])) is not None
    assert limits_of(np.array([curve, curve + 0.1])) is None


@pytest.mark.parametrize("busy", [[0, 1, 2, 3, 14, 15, 16], [0, 1, 2, 3, 7], [0, 1, 2, 3]])
def test_a_queue_that_happens_to_end_idle_is_neither_constant_nor_converged(busy):
    waits = np.zeros(max(20, busy[-1] + 14))
    waits[busy] = [0.35, 0.06, 0.07, 1.05, 0.24, 0.25, 0.03][: len(busy)]
    assert metric(waits).verdict == "too-short"


@pytest.mark.parametrize(
    ("length", "verdict"), [(40, "too-short"), (60, "too-short"), (80, "not-stationary")]
)
def test_a_slow_exponential_behind_a_quick_one_is_not_taken_for_converged(length, verdict):
    """Once the quick one has faded, the rest is a straight rise."""
    time = np.arange(1, length + 1)
    found = metric(70 - 30 * np.exp(-time / 9) - 20 * np.exp(-time / 1000))
    assert (found.verdict, found.mean) == (verdict, None)


@pytest.mark.parametrize("length", [20, 60, 200])
def test_an_unfinished_exponential_is_too_short(length):
    found = metric(17 * (1 - np.exp(-np.arange(1, length + 1) / 88)))
    assert (found.verdict, "settling" in found.reason) == ("too-short", True)


def test_conjugate_gradients_converge():
    line = sparse.diags([-1.0, 2, -1], [-1, 0, 1], (20, 20))
    matrix, probes = sparse.kronsum(line, line).tocsr(), []
    cg(matrix, np.ones(400), None, maxiter=42, callback=lambda x: probes.append(x[210]), atol=0)
    limit = np.linalg.solve(matrix.toarray(), np.ones(400))
    found = metric(probes)
    assert codes(found) == ["converged"] and found.low <= limit[210] <= found.high


def test_curves_that_converge_to_different_limits_settle_apart():
    curve = np.exp(-np.arange(300) / 30)
    assert "settle apart in level" in metric([5 + curve, 6 + curve]).reason


@pytest.mark.parametrize("length", [100, 150, 1000])
def test_a_straight_line_has_no_late_change(length):
    found = metric(3.0 + 0.37 * np.arange(length))
    assert found.verdict == "not-stationary" and "--until" not in found.reason


def test_a_large_step_in_one_of_few_runs_names_the_run():
    runs = noise((4, 400))
    runs[1, -10:] += 30
    assert "replication 1 " in metric(runs).reason


@pytest.mark.parametrize("runs", [8, 32])
def test_one_of_many_queues_that_ends_in_a_busy_spell_is_no_late_change(runs):
    random = np.random.default_rng(runs)
    walks = (random.exponential(0.7, (40, runs, 300)) - random.exponential(1, (40, runs, 300))).cumsum(axis=2)
    found = [metric(waits) for waits in walks - np.minimum.accumulate(walks, axis=2).clip(max=0)]
    assert sum(one.mean is None for one in found) <= 3


def test_a_few_windows_that_agree_by_chance_make_no_late_change():
    values = np.random.default_rng(1).normal(size=(100, 5)).mean(axis=1)  # the last fifth is 3 errors high
    assert ssa.analyze(values).verdict == "steady"
