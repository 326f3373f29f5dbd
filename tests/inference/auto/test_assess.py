"""The automatic procedure, on series that have misled similar tools."""

import numpy as np
import pytest
from known_processes import PROCESSES
from support.series import codes, decaying, metric, noise


def test_the_standard_error_is_that_of_the_theory():
    found = metric(noise((8, 50_000), phi=0.9))
    assert found.standard_error == pytest.approx((1.9 / 0.1 / found.sample.count) ** 0.5, rel=0.25)
    assert found.mean == pytest.approx(np.mean(found.batch_means), abs=1e-3)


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


def test_a_short_correlated_run_says_how_much_is_needed():
    found = metric(noise(1000, phi=0.995))
    assert (found.verdict, "observations are needed" in found.reason) == ("too-short", True)


@pytest.mark.parametrize("shape", [(1, 2000), (1, 50_000), (10, 1000)])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_running_means_and_totals_get_no_interval(shape, seed):
    totals = np.exp(noise(shape, seed=seed)).cumsum(axis=1)
    for values in totals, totals / np.arange(1, shape[1] + 1):
        found = metric(values)
        assert (found.low, codes(found)) == (None, ["cumulative"])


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
