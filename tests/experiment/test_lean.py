"""`--lean`, and what a slow run says of its progress."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter
from support.series import grid, noise

import ssa
from ssa.experiment.progress import Progress
from ssa.inference.estimate import Estimate
from ssa.inference.finding import Assessment, Finding
from ssa.inference.look import Look


def autoregressive(phi):
    def model(seed):
        steps = np.random.default_rng(seed).normal(size=10_000)
        return 1000 + lfilter([1], [1, -phi], steps)

    return model


@pytest.mark.parametrize(("phi", "most"), [(0, 600), (0.96, 5000)])
def test_it_is_cheap_and_mostly_right(phi, most):
    results = [ssa.run(autoregressive(phi), lean=True, seed=seed) for seed in range(20)]
    assert np.median([result.observations for result in results]) <= most
    assert sum(not one.metrics[0].low <= 1000 <= one.metrics[0].high for one in results) <= 3
    assert {result.replications for result in results} == {4}


def test_a_random_walk_gets_no_answer():
    assert not any(ssa.run(autoregressive(1), lean=True, seed=seed).metrics[0].mean for seed in range(10))


def test_the_result_says_how_long_a_stretch_was_seen(sh):
    rows = 'BEGIN { srand({seed}); print "time[ps] x"; while (1) print t += 0.5, 10 + rand() }'
    result = ssa.run(["awk", rows], lean=True, replications=2)
    each = result.observations // 2
    assert f"{each} observations ({each / 2:.3g} ps)" in result.notes[0].text and result.settings["lean"]


def test_a_slow_run_soon_gives_an_estimate_and_the_time_to_go_and_names_lean(sh):
    slow = 'BEGIN { srand({seed}); while (1) { print 10 + rand(); fflush(); system("sleep 0.5") } }'
    log = sh(f"ssa run -v -r 2 --quiet --timeout 5.5 -- awk '{slow}'", status=None).stderr
    assert re.search(
        r"after \d+ s, \d+ observations, .* (min|h) to go; so far value 10\.\d.*--lean would", log
    )


def test_the_metric_that_holds_up_the_rest_is_named():
    cells = grid(noise(100))
    mean = Estimate(1.0, 0.05)
    look = Look(
        cells, [0], Assessment(Finding.STATIONARY), cells.cells.pooled(), 100, mean, mean.interval(0.95)
    )
    progress = Progress(100, 200, {"a": look, "b": look}, pace=1, needs={"a": 300, "b": 700})
    assert progress.time_to_go == "about 10 min to go"
    assert progress.hints(9) == ["b holds up the other metrics; -m chooses those to wait for"]
    assert "buffer its output" in replace(progress, done=0).hints(9)[0]
    assert (
        replace(progress, needs={"a": 600, "b": 700}).hints(9) == replace(progress, pace=100).hints(9) == []
    )


def test_replications_that_have_not_printed_yet_are_no_copies(sh):
    rows = "awk 'BEGIN { srand({seed}); while (i++ < 300) print rand() }'"
    done = sh(
        f'ssa run -r 4 -p 1% --timeout 3 --shell "[ {{replication}} -lt 4 ] || sleep 60; {rows}"', status=4
    )
    assert "from 4 replications" in done.stdout and "copies" not in done.stdout


def test_a_model_whose_clean_up_fails_keeps_its_result(caplog):
    def model(seed):
        try:
            yield from np.random.default_rng(seed).normal(10, 1, (1000, 50))
        finally:
            raise OSError("disk full")

    assert ssa.run(model, lean=True).verdict == "steady" and "disk full" in caplog.text


def test_no_time_is_left_once_more_has_come_than_was_asked_for():
    assert Progress(done=120, target=80, looks={}, pace=10.0).time_to_go.startswith("about 0")
