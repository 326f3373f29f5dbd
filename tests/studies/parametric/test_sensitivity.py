"""`ssa sensitivity`, against M/M/1 and functions with known indices."""

import json

import numpy as np
import pytest
from support.parametric_models import queue

import ssa


def test_the_derivatives_of_a_queue_are_those_of_its_formula(sh):
    done = sh(
        "ssa sensitivity --json -r 4 -P rate=2 -m '*sojourn_time' -o out -- ssa model mm1 service_rate={rate}"
    )
    [effect] = json.loads(done.stdout)["effects"]
    assert -1.5 < effect["low"] < -1 < effect["high"] < -0.5
    assert effect["elasticity"] == pytest.approx(-2, rel=0.2)


def test_a_simulator_that_takes_only_whole_numbers_is_moved_by_whole_steps():
    def model(seed, small, large):
        return np.random.default_rng(seed).normal(len(range(small)) + 2 * len(range(large)), 1, 500)

    effects = ssa.sensitivity(model, {"small": 3, "large": 10}, terminating=True).effects
    assert [one.derivative for one in effects] == pytest.approx([1, 2])


def test_an_unstable_point_has_no_derivative():
    found = ssa.sensitivity(queue, {"rate": 0.5}, metric="stay", lean=True)
    assert (found.effects, found.status) == ([], 3)


def test_the_indices_of_a_product_leave_the_noise_out():
    """Of x y on the unit square, each has 3/7 alone and 4/7 in all. The third parameter only adds noise."""

    def model(seed, x, y, loud):
        return np.random.default_rng(seed).normal(5 + x * y, loud, 300)

    found = ssa.sensitivity(model, {"x": "0:1", "y": "0:1", "loud": (0.1, 0.5)}, replications=1)
    for one, (first, total) in zip(found.effects, [(3 / 7, 4 / 7), (3 / 7, 4 / 7), (0, 0)], strict=True):
        assert one.first_low <= first <= one.first_high and one.total_low <= total <= one.total_high + 1e-9
        assert one.half_width <= 0.05
    assert found.plot().axes[0].get_yticklabels()[0].get_text() == "loud"


def test_ranges_that_reach_into_overload_give_no_indices():
    found = ssa.sensitivity(queue, {"rate": (0.5, 4)}, metric="stay", max_points=8)
    assert found.effects == [] and found.status == 4 and "narrow the ranges" in found.notes[0].text


def test_the_step_shrinks_at_a_sharp_transition():
    def model(seed, a):
        return np.random.default_rng(seed).normal(10 + 4 * np.tanh((a - 300) / 2), 0.1, 100)

    [effect] = ssa.sensitivity(model, {"a": 300.0}, replications=4).effects
    assert 1.9 < effect.low < 2 < effect.high < 2.1


def test_indices_admit_a_region_that_no_point_has_met():
    def model(seed, a, b):
        return {"cost": a + 100 * (b > 0.9999) + np.random.default_rng(seed).random() / 100 + 10}

    found = ssa.sensitivity(model, {"a": "0:1", "b": "0:1"}, terminating=True)
    assert found.missed_share == pytest.approx(1 - 0.05 ** (1 / 64))
    assert all(one.total_high - one.total_low >= found.missed_share - 1e-9 for one in found.effects)
    assert "a region of up to 4.57% of the ranges" in found.notes[0].text


def test_a_derivative_that_no_run_has_felt_has_an_interval_and_a_metric_may_be_a_formula():
    def model(seed, a, b):
        return {"y": a + np.random.default_rng(seed).random()}

    by_a, by_b = ssa.sensitivity(model, {"a": 2.0, "b": 1.0}, terminating=True, metric="mean(y)*a").effects
    assert by_a.low < 4.5 < by_a.high
    assert by_b.low < 0 < by_b.high


def test_a_point_that_prints_nan_is_called_that():
    found = ssa.sensitivity(
        lambda seed, a: {"y": np.nan if a > 0.9 else a + seed / 1e12 + 5}, {"a": "0:1"}, terminating=True
    )
    assert (found.status, found.notes[0].text[:14]) == (4, "y is nan at a=")
    with pytest.raises(ssa.SimulatorError, match=r"at a=0\.\d+: .*'y' is nan throughout"):
        ssa.sensitivity(["sh", "-c", "echo y; echo nan", "{a}"], {"a": "0:1"}, terminating=True, max_points=8)
