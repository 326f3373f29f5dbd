"""Data that could pass for steady: large start-ups, wild values, and runs that are not independent."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from support.series import codes, metric, noise
from tables import exceeds

import ssa

TIME = np.arange(1000)
UNSTABLE = {
    "rise": lambda x: TIME / 10 + x,
    "slow rise": lambda x: TIME / 100 + x,
    "total": lambda x: np.abs(x).cumsum(),
    "overload": lambda x: (0.3 + x).cumsum(),
    "smooth rise": lambda x: TIME / 7 + 0 * x,
}
DISTURBANCES = {
    "step": lambda at: 1.0 * (at > TIME),
    "fading": lambda at: np.exp(-TIME * 30 / at),
    "ramp": lambda at: (1 - TIME / at).clip(0),
    "spike": lambda at: 1.0 * (at == TIME),
    "late spikes": lambda at: 1.0 * np.isin(TIME, [at + 290, at + 291]),
    "burst": lambda at: 1.0 * (abs(TIME - at) < 12),
}
DISTURBED = st.tuples(
    st.sampled_from(list(DISTURBANCES)), st.integers(20, 700), st.floats(0, 12), st.booleans()
)


def disturbance(kind, at, digits, is_negative):
    return DISTURBANCES[kind](at) * 10**digits * (-1) ** is_negative


@pytest.mark.parametrize("name", UNSTABLE)
@given(DISTURBED, st.integers(0, 1000))
def test_no_start_up_step_or_spike_makes_an_unstable_process_steady(name, how, seed):
    assert metric(UNSTABLE[name](noise(1000, 0, seed)) + disturbance(*how)).mean is None


@pytest.mark.parametrize("kind", DISTURBANCES)
def test_nor_does_one_make_a_random_walk_steady_more_often_than_its_rest_alone(kind):
    """Three in a hundred walks of 500 steps look calm by themselves."""
    walks = noise((60, 1000), 0).cumsum(axis=1)
    found = [metric(x + disturbance(kind, 480, 1 + i % 10, i % 3)) for i, x in enumerate(walks)]
    assert not exceeds(sum(one.mean is not None for one in found), 60, 0.03)


@pytest.mark.parametrize("size", [10, 1e4, 1e8])
def test_noise_after_a_step_gets_the_interval_of_that_noise(size):
    found = metric(size * (TIME < 400) + noise(1000, 0))
    assert found.low < 0 < found.high < found.low + 0.4 and "converged" not in codes(found)


def test_a_cycle_that_grows_in_has_not_converged():
    grown = 1 / (1 + np.exp((400 - TIME) / 15))
    found = metric(1.09 + grown * (0.25 + 0.009 * np.sin(2 * np.pi * TIME / 5.13)) + 2 * np.exp(-TIME / 5))
    assert 1.331 < found.low <= found.high < 1.349 and codes(found) == ["periodic"]


def test_a_clean_cycle_has_no_effective_size():
    rows = np.arange(3650)
    found = metric(1.34 + 0.009 * np.sin(rows / 2.9) + 0.3 * np.exp(-rows / 40))
    assert (found.verdict, found.effective_size) == ("steady", None)


@pytest.mark.parametrize("length", [1000, 8000, 100_000])
def test_an_overflowed_counter_is_named_with_its_row(length):
    values = np.random.default_rng(1).poisson(0.4, length)
    values[length // 2 - 100] = 3_000_000_000
    found = metric(values)
    assert (found.verdict, codes(found)) == ("too-short", ["wild-value"])
    assert f"3000000000 in row {length // 2 - 99:,} " in found.notes[0].text
    assert float(found.notes[0].text.split()[-1]) == pytest.approx(0.4, abs=0.05)


def test_a_wild_value_that_hardly_moves_the_mean_is_named_beside_an_answer():
    runs = noise((3, 5000))
    runs[2, 3000] = -100
    found = metric(runs)
    assert found.verdict == "steady" and "-100 in row 3,001 of replication 2" in found.notes[0].text


def test_two_humps_are_no_angles():
    random = np.random.default_rng(1)
    for _ in range(10):
        busy = random.random(600) < 0.15
        counts = random.poisson(np.where(busy, 200, 10)) + 1
        assert "wraps" not in codes(metric(random.gamma(counts, np.where(busy, 300, 30) / counts)))
    assert "wraps" in codes(metric((10 * noise(600)) % 360))


def test_runs_that_share_their_noise_are_judged_as_one():
    found = [
        metric(0.95 * noise(2000, 0, seed) + 0.31 * noise((8, 2000), 0, 99 + seed)) for seed in range(40)
    ]
    assert not exceeds(sum(not one.low <= 0 <= one.high for one in found), 40, 0.05)
    assert all(codes(one)[0] == "dependent-runs" and one.effective_size < 4000 for one in found)


def test_independent_runs_with_a_common_start_up_and_cycle_are_not():
    common = 20 * np.exp(-TIME / 40) + 2 * np.sin(TIME / 4)
    assert not any("dependent-runs" in codes(metric(common + noise((8, 1000), 0.8, x))) for x in range(20))


def test_terminating_runs_that_follow_each_other_get_the_interval_of_a_series():
    found = [metric(values, terminating=True) for values in noise((60, 200), 0.9)]
    answered = [one for one in found if one.mean is not None]
    assert len(answered) > 30 and not exceeds(sum(not x.low <= 0 <= x.high for x in answered), 60, 0.05)
    assert all("dependent-runs" in codes(one) and one.effective_size < 50 for one in answered)
    assert metric(np.sort(noise(200, 0)), terminating=True).method == "runs"


@pytest.mark.parametrize("length", [300, 2000])
def test_a_series_that_rings_gets_an_interval_near_its_true_error(length):
    runs = lfilter([1, -0.98], [1, -1.8, 0.85], noise((200, length + 200), 0))[:, 200:]
    found = [metric(values) for values in runs[:40]]
    widths = [one.high - one.low for one in found if one.mean is not None]
    assert len(widths) > 35 and np.median(widths) < 1.7 * 2 * 1.96 * runs.mean(axis=1).std()
    assert not exceeds(sum(x.mean is not None and not x.low <= 0 <= x.high for x in found), 40, 0.05)


def test_swings_that_nearly_cancel_are_not_taken_to_cancel_entirely():
    runs = lfilter([1, -0.98], [1, -1.8, 0.85], noise((80, 1200), 0))[:, 200:]
    found = [metric(values) for values in runs]
    assert not exceeds(sum(x.mean is not None and not x.low <= 0 <= x.high for x in found), 80, 0.04)


def test_the_bounds_hold_a_drift_and_a_bias_too_faint_to_find():
    drift, start = TIME / 1000 * 0.2, 0.6 * np.exp(-TIME / 150)
    for seed in range(20):
        if (found := metric(noise(1000, seed=seed) + drift)).mean is not None:
            assert 0.2 * (1 - found.warmup / 1000) < found.possible_drift < 2
        found = metric(noise(1000, seed=seed) + start)
        assert found.mean is None or start[found.warmup :].mean() < found.possible_bias < 0.6
    assert metric(noise(1000), terminating=True).possible_drift is None


def test_a_drift_that_shows_and_one_that_a_lean_run_cannot_see_get_a_note():
    notes = [codes(metric(noise(2000, 0, seed) + np.arange(2000) / 8000)) for seed in range(40)]
    assert ["possible-drift"] in notes and codes(metric(noise(2000, 0))) == []
    lean = ssa.run(lambda seed: (100 + x for x in [noise(50_000, 0, seed)]), lean=True).metrics[0]
    assert lean.verdict == "steady" and "a slow change does not show" in lean.notes[0].text


def test_the_headline_leads_with_what_is_known():
    data = {f"m{i}": 10 + noise(2000, seed=i) for i in range(15)} | {"new": noise(5)}
    result = ssa.analyze(data)
    assert (result.verdict, result.headline()) == (
        "too-short",
        "15 of 16 means can be used; new needs more data",
    )


def test_a_slow_swing_at_the_end_gets_no_advice_to_cut_it_off():
    assert not any("--until" in (metric(x).reason or "") for x in np.exp(0.5 * noise((60, 5000), 0.985)))


def test_a_fault_in_one_run_gets_no_advice_to_cut_the_others():
    runs = noise((4, 400))
    runs[1, -10:] += 30
    assert "--until" not in (reason := metric(runs).reason) and "the others without it" in reason


def test_a_lean_run_of_a_clean_cycle_does_not_wait_for_its_start_up_to_sink_into_the_noise():
    def shedding(seed):
        time = np.arange(30_000)
        yield (
            1.34 + 0.009 * np.sin(time / 7.7 + seed) + 0.3 * np.exp(-time / 50) + noise(30_000, 0, seed) / 1e4
        )

    result = ssa.run(shedding, lean=True)
    assert result.observations <= 5000 and result.metrics[0].low < 1.34 < result.metrics[0].high


def test_a_provisional_mean_keeps_a_digit_beside_a_wild_value():
    values = np.where(TIME == 600, 1e7, 1 + noise(1000))
    assert " 10000  provisional" in ssa.analyze(values).table()
