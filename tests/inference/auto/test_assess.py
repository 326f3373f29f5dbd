"""The automatic procedure, on series that have misled similar tools."""

import known_processes
import numpy as np
import pytest
from known_processes import PROCESSES
from scipy import stats
from support.series import codes, decaying, metric, noise
from tables import exceeds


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


@pytest.mark.parametrize("start", [[], [9.0], np.linspace(9, 0.2, 700)])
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


def test_runs_that_differ_in_level_are_sent_to_terminating():
    forks = np.array([[100], [101], [99], [104], [100.5]]) + noise((5, 200), phi=0)
    found = metric(forks)
    assert found.mean is None and "in level" in found.reason and "--terminating" in found.reason
    between = metric(forks, terminating=True)
    assert (between.mean, between.high - between.mean) == pytest.approx((100.9, 2.3), abs=0.15)


def test_runs_that_differ_in_spread_are_not_said_to_differ_in_level():
    found = metric(np.array([[1], [1], [1], [0.3]]) * noise((4, 2000)))
    assert found.verdict == "not-stationary"
    assert "differ in spread" in found.reason and "level" not in found.reason and "means" not in found.reason


@pytest.mark.parametrize("size", [5, 50, 5000])
@pytest.mark.parametrize("lasts", [20, 100, 200, 400])
def test_a_start_up_followed_by_calm_values_is_never_unstable(size, lasts):
    place = np.arange(lasts + 200) / lasts
    for seed, shape in enumerate([(1 - place).clip(0), np.exp(-(2 + np.log(size)) * place), place < 1]):
        assert metric(size * shape + noise(len(place), 0.3, seed)).verdict in ("steady", "too-short")


def test_a_faint_slow_component_widens_the_interval():
    def trials(weight):
        for seed in range(40):
            slow = noise(25_000, np.exp(-1 / 6700), 1000 + seed) + np.exp(-np.arange(25_000) / 6700) * (
                np.random.default_rng(seed).normal()
            )
            if (found := metric(noise(25_000, np.exp(-1 / 190), seed) + weight * slow)).mean is not None:
                yield found.high - found.low, not found.low <= 0 <= found.high

    (plain, _), (widths, missed) = (np.array(list(trials(weight))).T for weight in (0, 0.8))
    assert np.median(widths) > 1.3 * np.median(plain)
    assert not exceeds(missed.sum(), 40, 0.08)


@pytest.mark.parametrize("phi", [0, 0.5, 0.9])
def test_with_plenty_of_data_the_interval_is_students_on_the_batch_means(phi):
    found = metric(noise(60_000, phi))
    by_hand = stats.t.ppf(0.975, len(found.batch_means) - 1) * stats.sem(found.batch_means)
    assert 1 <= (found.high - found.low) / 2 / by_hand < 1.25


@pytest.mark.parametrize("options", [{"warmup": 0}, {"warmup": 5}])
def test_a_given_cut_that_leaves_the_start_up_in_gets_no_answer(options):
    values = 30 * np.exp(-np.arange(300) / 10) + noise(300)
    assert metric(values).verdict == metric(values, warmup=80).verdict == "steady"
    assert metric(values, **options).mean is None


def test_a_named_estimator_gets_no_allowance_for_scarce_data():
    runs = noise((20, 300), phi=0.9)
    own, named = (
        sum(metric(run, estimator=one).mean is not None for run in runs) for one in ("auto", "batch-means")
    )
    assert own >= 12 and named <= 2


def test_a_drift_at_the_end_of_the_one_long_run_is_seen():
    long = noise(900, seed=9) + (np.arange(900) - 300).clip(0) / 100
    assert metric([*noise((6, 300)), long]).mean is None


@pytest.mark.parametrize("length", [1000, 3000, 20_000])
def test_swings_that_keep_growing_get_no_answer(length):
    time = np.arange(1, length + 1)
    for phase in np.arange(6) / 6:
        busy = (np.log(time) / np.log(1.5) + phase) % 1 < 0.5
        assert metric(time * busy + np.abs(noise(length))).mean is None


def test_noise_that_ends_at_a_bound_after_long_pauses_is_no_constant():
    values = np.full(2000, 50.0)
    values[:100], values[700:800] = 20 + noise(100), 45 + noise(100, seed=2)
    found = metric(values)
    assert found.verdict == "too-short" and "froze after observation 80" in found.reason


@pytest.mark.parametrize("seed", range(3))
def test_a_spread_that_grows_a_little_in_all_of_many_runs_gets_no_answer(seed):
    values = 10 + np.random.default_rng(seed).normal(size=(32, 2000)) * (1 + np.arange(2000) / 5000)
    found = metric(values)
    assert found.verdict == "not-stationary" and "spread" in found.reason


def test_a_late_cut_does_not_hide_a_faint_drift():
    drifting = known_processes.UNSTABLE["linear drift, 1 SD in 5,000, AR(1) 0.9"]
    for first in range(0, 192, 32):
        assert metric([drifting.record(first + run, 2000) for run in range(32)]).mean is None
