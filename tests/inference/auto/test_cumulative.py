"""The label of a running mean or total is given on proof, and only then."""

import numpy as np
import pytest
from support.series import codes, grid, metric, noise

from ssa.inference.auto.odd_runs.cumulative import is_cumulative

TIME = np.arange(1000)


@pytest.mark.parametrize("shape", [(1, 2000), (1, 50_000), (10, 1000)])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_running_means_and_totals_get_no_interval(shape, seed):
    totals = np.exp(noise(shape, seed=seed)).cumsum(axis=1)
    for values in totals, totals / np.arange(1, shape[1] + 1):
        found = metric(values)
        assert (found.low, codes(found)) == (None, ["cumulative"])


@pytest.mark.parametrize(
    "values",
    [
        np.log1p(TIME),
        TIME / 7,
        1 - np.exp(-TIME / 900),
        noise(1000, 0.9) * np.exp(-TIME / 200),
        (noise(1000, 0) / np.sqrt(25 + TIME)).cumsum(),
        np.exp(-TIME / 400) * np.cos(TIME / 30),
        noise(1000, 0).cumsum(),
    ],
)
def test_other_smooth_series_do_not_get_the_label(values):
    assert "cumulative" not in codes(metric(values))


@pytest.mark.parametrize("name", ["total_available", "cumulus_cover", "running mean", "Total Request Count"])
def test_a_name_changes_no_number(name):
    fading = 50 + 40 * np.exp(-TIME / 60) + noise(1000, 0) * (0.3 + 3 * np.exp(-TIME / 100))
    plain, named = metric({"x": fading}), metric({name: fading})
    assert (named.verdict, named.low, named.high) == ("steady", plain.low, plain.high)
    assert ("cumulative-name" in codes(named)) == (" " in name)


def test_a_running_mean_whose_start_is_not_in_the_file_is_seldom_answered():
    means = ((noise((20, 1500)) + 5).cumsum(axis=1) / np.arange(1, 1501))[:, 500:]
    assert sum(metric(mean).mean is not None for mean in means) <= 1


def test_a_mean_that_freezes_when_the_load_stops_is_not_steady():
    seen = np.minimum(TIME + 1, 200)
    mean = np.exp(noise(200)).cumsum()[seen - 1] / seen
    assert "froze after observation 200" in metric(mean).reason


def test_an_overloaded_queue_is_no_total_though_its_cells_only_rise():
    steps = np.random.default_rng(1).choice([-1, 1], 500_000, p=[0.1, 0.9])
    assert [
        is_cumulative(one, len(one.cells)) for one in map(grid, (steps.cumsum(), steps.clip(0).cumsum()))
    ] == [False, True]
