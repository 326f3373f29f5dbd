import json
from functools import partial

import numpy as np
import pytest
from control_study import days, recorded, trial
from false_alarms import noise
from scipy import stats

import ssa


def codes(metric):
    return [note.code for note in metric.notes]


def linear(*shape, seed=1):
    """The control explains 9 of the 10 parts of the variance of `y`, whose mean is 5."""
    x = 1 + noise(seed, *shape)
    return {"y": 2 + 3 * x + noise(seed + 1, *shape), "x": x}


def test_independent_runs_get_the_jackknifed_intercept_of_a_regression():
    data = linear(30)
    y = ssa.analyze(data, terminating=True, control={"x": 1}).metrics[0]
    x, values = data["x"] - 1, data["y"]
    without = [stats.linregress(np.delete(x, i), np.delete(values, i)).intercept for i in range(30)]
    pseudo = 30 * stats.linregress(x, values).intercept - 29 * np.array(without)
    assert (y.mean, y.standard_error, y.degrees_of_freedom) == pytest.approx(
        (pseudo.mean(), stats.sem(pseudo), 28)
    )
    assert y.sample.mean == pytest.approx(values.mean())


@pytest.mark.parametrize("shape", [(20_000,), (5, 4000), (50, 500)])
def test_the_error_is_about_that_of_what_the_control_leaves_and_rather_more(shape):
    found = [ssa.analyze(linear(*shape, seed=seed), control="x=1").metrics[0] for seed in range(1, 17, 2)]
    assert 0.9 < np.mean([y.standard_error * y.sample.count**0.5 for y in found]) < 1.3
    assert abs(np.mean([y.mean for y in found]) - 5) < 3 / np.sqrt(len(found) * np.prod(shape))


def test_the_saving_follows_from_the_widths():
    plain, y = (ssa.analyze(linear(20_000), control=control).metrics[0] for control in ((), "x=1"))
    assert y.saving == pytest.approx(1 - ((y.high - y.low) / (plain.high - plain.low)) ** 2)
    assert plain.saving is None and codes(y) == ["control"]


@pytest.mark.parametrize(("scale", "offset"), [(1e-200, 0), (1e200, 0), (1, 1e9)])
def test_scale_and_offset_change_nothing(scale, offset):
    moved = {name: values * scale + offset for name, values in linear(100).items()}
    y = ssa.analyze(moved, terminating=True, control={"x": scale + offset}).metrics[0]
    assert y.saving == pytest.approx(
        ssa.analyze(linear(100), terminating=True, control="x=1").metrics[0].saving
    )


def test_a_copy_of_the_controls_keeps_a_tenth_of_its_error():
    x = noise(1, 100)
    y = ssa.analyze({"y": x, "a": x, "b": 2 * x}, terminating=True, control="[ab]=0").metrics[0]
    assert (y.mean, y.standard_error) == pytest.approx((0, stats.sem(x) / 10))


@pytest.mark.parametrize(
    ("data", "options", "reason"),
    [
        (linear(5000), {"control": "x=1.2"}, "too far from the given 1.2"),
        (linear(200), {"control": "x=1"}, "too little data"),
        (linear(10), {"control": "x=1", "terminating": True}, "too little data"),
        (linear(5000) | {"x": np.ones(5000)}, {"control": "x=1"}, "too few values that vary"),
        (linear(5000) | {"x": noise(3, 4)}, {"control": "x=0"}, "too few values that vary"),
    ],
)
def test_a_control_that_cannot_be_trusted_changes_nothing(data, options, reason):
    y, plain = (ssa.analyze(data, **given).metrics[0] for given in (options, options | {"control": ()}))
    assert (y.mean, y.low, y.high, y.saving) == (plain.mean, plain.low, plain.high, None)
    assert codes(y)[-1] == "control-unused" and reason in y.notes[-1].text


def test_a_run_stops_sooner_and_asks_no_precision_of_the_control():
    def model(seed):
        rng = np.random.default_rng(seed)
        while True:
            x, rest = rng.normal(size=(2, 1000))
            yield {"y": 5 + 3 * x + rest, "x": x, "other": rest}

    options = {"replications": 4, "precision": 0.003, "metric": "y"}
    plain, result = ssa.run(model, **options), ssa.run(model, control={"x": 0}, **options)
    assert result.verdict == "steady" and [metric.name for metric in result.metrics] == ["y", "x"]
    assert result.observations < plain.observations / 3
    assert ssa.Result.from_json(result.to_json()) == result


def test_a_live_control_that_has_printed_nothing_yet_is_named():
    late = 'BEGIN { srand({seed}); print "y,x"; while (1) print 5 + rand() "," (++n > 1e6 ? rand() : "NA") }'
    [y] = ssa.run(["awk", late], lean=True, control="x=0.5").metrics
    assert y.verdict == "steady" and "no control has a value yet" in y.notes[0].text


@pytest.mark.parametrize("make", [partial(recorded, 0.5, 1, 20_000), partial(days, 0.5, 20)])
def test_intervals_hold_the_exact_wait_of_a_queue(make):
    misses = [row[1] for seed in range(20) if (row := trial(make, seed))]
    assert stats.binomtest(sum(misses), len(misses), 0.05, alternative="greater").pvalue > 0.001


def test_refusals():
    with pytest.raises(ssa.InputError, match="no metric matches 'z'"):
        ssa.analyze(linear(100), control="z=1")
    with pytest.raises(ssa.InputError, match="no metric matches 'z'"):
        ssa.run(lambda seed: {"x": seed}, terminating=True, control="z=1")
    for options in (
        {"control": "x"},
        {"control": ["x=1", "*=2"]},
        {"control": "x=1", "estimator": "batch-means"},
    ):
        with pytest.raises(ssa.UsageError, match="--control"):
            ssa.analyze(linear(500), **options)


def test_the_command_corrects_a_ratio_of_totals_and_says_so_in_the_report(sh, tmp_path):
    options = "-m '*sojourn_time' --control '*arrival_rate=1' --json -o out"
    metrics = json.loads(sh(f"ssa model mm1 --until 50000 | ssa analyze {options}").stdout)["metrics"]
    assert metrics[1]["saving"] is not None and abs(metrics[1]["mean"] - 1) < 3 * metrics[1]["standard_error"]
    assert "corrected with control variates" in (tmp_path / "out/report.html").read_text()
