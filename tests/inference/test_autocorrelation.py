"""The effective size and the autocorrelation time, against formulas; and the note on a swing."""

import heapq
import re

import numpy as np
import pytest
from known_processes import waiting
from support.series import codes, metric, noise


@pytest.mark.parametrize("phi", [-0.5, 0, 0.5, 0.9, 0.98])
@pytest.mark.parametrize("shape", [(1, 100_000), (32, 3000)])
def test_the_time_of_an_autoregression(phi, shape):
    found = metric(noise(shape, phi))
    assert found.autocorrelation_time == pytest.approx((1 + phi) / (1 - phi), rel=0.2)
    assert found.effective_size * found.autocorrelation_time == pytest.approx(found.sample.count)


@pytest.mark.parametrize("phi", [0, 0.8])
def test_short_runs_are_right_in_the_median(phi):
    times = [metric(values).autocorrelation_time for values in noise((60, 300), phi)]
    assert np.median([time for time in times if time]) == pytest.approx((1 + phi) / (1 - phi), rel=0.2)


def test_the_time_of_a_queue_is_daleys():
    load = 0.5
    expected = (1 + load) / (1 - load) + 2 * load * (3 - load) / (2 - load) / (1 - load) ** 2
    assert metric(waiting(load).record(1, 400_000)).autocorrelation_time == pytest.approx(expected, rel=0.15)


def test_a_cycle_is_no_memory():
    found = metric(3 * np.sin(np.arange(20_000) / 46) + noise(20_000, phi=0))
    assert found.effective_size == pytest.approx(5.5 * 20_000, rel=0.5)  # the noise has 1/5.5 of the variance


def test_what_is_unknown_is_null_and_whole_runs_are_independent():
    for values in np.ones(100), np.arange(100) + noise(100):
        assert (metric(values).effective_size, metric(values).autocorrelation_time) == (None, None)
    found = metric(noise(30), terminating=True)
    assert (found.effective_size, found.autocorrelation_time) == (30, 1)


def clinic(path, busy_hours, seed):
    """Sixty days of three doctors, who see sixty patients a day."""
    random = np.random.default_rng(seed)
    arrivals = random.exponential(0.2, 7200).cumsum()
    arrivals = arrivals[2 * random.random(7200) < 1 + busy_hours * np.sin(2 * np.pi * arrivals / 24)]
    free, rows = [0.0] * 3, ["arrival_time (h),wait"]
    for arrival in arrivals:
        begin = max(arrival, heapq.heappop(free))
        heapq.heappush(free, begin + random.exponential(0.85))
        rows.append(f"{arrival:.4f},{begin - arrival:.4f}")
    path.write_text("\n".join([*rows, ""]))
    return metric(path)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_day_of_a_clinic_gets_its_note_in_model_time(tmp_path, seed):
    [note] = [note for note in clinic(tmp_path / "waits.csv", 0.8, seed).notes if note.code == "periodic"]
    assert float(re.search(r"period of about ([\d.]+) h", note.text)[1]) == pytest.approx(24, abs=0.5)
    assert "periodic" not in codes(clinic(tmp_path / "waits.csv", 0, seed))
