"""`needed`, and advice in model time and in runs."""

import csv
import io

import numpy as np
import pytest
from support.series import metric, noise

import ssa
from ssa.analysis.wording.advice import about, rounded_up


def xvg(path, values, step=0.5):
    head = '@ title "Density"\n@ xaxis label "Time (ps)"\n@ yaxis label "(kg/m^3)"\n@TYPE xy\n'
    path.write_text(head + "".join(f"{step * (row + 1)} {value}\n" for row, value in enumerate(values)))
    return path


@pytest.mark.parametrize(
    ("amount", "rounded"), [(20, 20), (1234, 1300), (0.0301, 0.031), (99.5, 100), (0.3, 0.3)]
)
def test_amounts_are_rounded_up_to_two_digits(amount, rounded):
    assert rounded_up(amount) == rounded


def test_an_imprecise_metric_needs_the_square_of_what_it_misses(tmp_path):
    paths = [xvg(tmp_path / f"{seed}.xvg", 1000 + noise(400, seed=seed)) for seed in range(2)]
    plain = metric(paths)
    found = metric(paths, absolute=(plain.high - plain.low) / 4)
    expected = 800 + 3 * found.sample.count
    assert plain.needed is None and expected <= found.needed.observations < 1.05 * expected
    assert found.needed.time == pytest.approx(found.needed.observations / 2 * 0.5, rel=0.05)
    assert f"{found.needed.time:g} ps in all, " in found.reason and "times as long, or 8 runs" in found.reason


def test_a_short_run_is_told_how_long_in_model_time(tmp_path):
    found = metric(xvg(tmp_path / "walk.xvg", noise(100, phi=0.99, seed=2)))
    assert found.verdict == "too-short" and found.needed.observations >= 200
    assert found.needed.time == pytest.approx(found.needed.observations / 2, rel=0.1)
    assert f"about {found.needed.time:,g} ps" in found.reason and "as long" in found.reason


def test_without_a_clock_the_advice_counts_observations():
    found = metric(noise(100, phi=0.99, seed=2))
    assert found.needed.time is None and f"{about(found.needed.observations)} observations" in found.reason


@pytest.mark.parametrize("phi", [0.9, 0.95])
def test_following_the_advice_mostly_brings_an_answer(phi):
    runs = noise((40, 20_000), phi)
    needs = [(run, metric(run[:100]).needed) for run in runs]
    answered = [metric(run[: need.observations]).mean is not None for run, need in needs if need]
    assert len(answered) > 15 and np.mean(answered) > 0.6


def test_nothing_is_needed_where_more_would_not_help():
    assert metric(np.arange(500) + noise(500)).needed is None
    assert metric(np.resize([1.0, -1.0], 2000) * noise(2000, phi=0) ** 2, precision=0.01).needed is None


def test_the_csv_ends_with_the_new_fields(tmp_path):
    result = ssa.analyze(xvg(tmp_path / "a.xvg", 1000 + noise(400)), precision=1e-5)
    [row], [found] = csv.DictReader(io.StringIO(result.to_csv())), result.metrics
    numbers = found.effective_size, found.autocorrelation_time, found.needed.observations, found.needed.time
    assert list(row.values())[-10:-2] == ["kg/m^3", *map(str, numbers), "calibrated", found.network, ""]
    assert list(row.values())[-2:] == [str(found.possible_drift), str(found.possible_bias)]
