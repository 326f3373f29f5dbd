"""The label of a running mean or total is given on proof, and only then."""

import numpy as np
import pytest
from support.series import codes, grid, metric, noise

from ssa.inference.auto.cumulative import is_cumulative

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


def test_a_name_counts_only_where_the_values_agree():
    mean = ((noise(1500) + 5).cumsum() / np.arange(1, 1501))[500:]  # its start is not in the file
    assert codes(metric({"running mean": mean})) == ["cumulative"]
    assert metric({"running mean": noise(1000)}).verdict == "steady"
    assert "cumulative" not in codes(metric({"accumulator": mean}))


def test_a_total_and_a_mean_that_freeze_when_the_load_stops_are_not_steady():
    seen = np.minimum(TIME + 1, 200)
    mean = np.exp(noise(200)).cumsum()[seen - 1] / seen
    assert metric({"Total Request Count": 5 * seen}).mean is None
    assert "froze after observation 200" in metric(mean).reason


def test_an_overloaded_queue_is_no_total_though_its_cells_only_rise():
    steps = np.random.default_rng(1).choice([-1, 1], 500_000, p=[0.1, 0.9])
    assert [
        is_cumulative(one, "", len(one.cells)) for one in map(grid, (steps.cumsum(), steps.clip(0).cumsum()))
    ] == [False, True]
