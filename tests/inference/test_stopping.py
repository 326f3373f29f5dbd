"""The rule that stops a live run, on looks that are made up."""

from dataclasses import replace

import pytest
from support.series import grid, noise

from ssa.core.options import RunSettings
from ssa.core.options.precision import Precision
from ssa.inference.estimate import BATCH_MEANS, Estimate, Interval
from ssa.inference.finding import Assessment, Checks, Finding
from ssa.inference.look import Look
from ssa.inference.stopping import StoppingRule, out_of_reach
from ssa.series.recording import Replication

GRID = grid(noise(2000))
GOOD = Look(GRID, [0], Assessment(Finding.STATIONARY, convincing=True), GRID.cells.pooled(), 2000)


def about(mean):
    return replace(GOOD, estimate=Estimate(mean), interval=Interval(mean - 0.1, mean + 0.1, 0.1, BATCH_MEANS))


GOOD = about(1.0)


def changed(**fields):
    return replace(GOOD, assessment=replace(GOOD.assessment, **fields))


PASSABLE = changed(convincing=False, checks=Checks(drift=3))
DRIFTING = replace(changed(finding=Finding.LEVEL, convincing=False), interval=None)


def rule(runs=4, **options):
    return StoppingRule(RunSettings(replications=runs, **options), [Replication(64)] * runs)


def decisions(looks, length=2000):
    stopping = rule()
    return [stopping.update({"x": look}, length) or stopping.decided({"x": look}) for look in looks]


def test_it_takes_two_convincing_looks_in_a_row():
    assert decisions([GOOD, PASSABLE, GOOD, GOOD]) == [False, False, False, True]


def test_a_steady_metric_gets_wider_limits_but_not_any():
    wandering = changed(convincing=False, checks=Checks(memory=0.8))
    assert decisions([GOOD, GOOD, PASSABLE, wandering, GOOD]) == [False, True, True, False, False]


def test_a_look_that_could_miss_a_drift_does_not_end_the_run():
    weak = changed(detectable_drift=1000.0)
    assert decisions([weak, weak, weak, GOOD]) == [False, False, False, True]


def test_a_drift_ends_the_run_only_at_the_horizon():
    assert (decisions([DRIFTING], 159_999), decisions([DRIFTING], 160_000)) == ([False], [True])


def test_an_answer_that_was_never_confirmed_is_withdrawn():
    assert rule().final("x", GOOD).verdict == "too-short"


@pytest.mark.parametrize("runs", [1, 4, 32])
def test_looks_grow_by_a_quarter_and_one_falls_on_the_horizon(runs):
    stopping, lengths = rule(runs, horizon=30_001), [0]
    while lengths[-1] < 100_000:
        lengths.append(stopping.next_length({}, lengths[-1]))
    assert lengths[1] == max(768, 8192 // runs) and 30_001 in lengths
    assert lengths[2] / lengths[1] == pytest.approx(1.25, abs=0.01)


def test_looks_that_cannot_be_precise_are_skipped():
    assert 3 * 4096 < rule().next_length({"x": replace(GOOD, shortfall=100.0)}, 4096) <= 4 * 4096


def test_a_relative_precision_is_out_of_reach_only_about_zero():
    one, zero = (replace(about(mean), precision=Precision(0.05)) for mean in (1.0, 0.0))
    assert [out_of_reach(look, 10**5, 10**7) for look in (one, zero)] == [False, True]
    assert not out_of_reach(replace(zero, precision=Precision(absolute=0.01)), 10**5, 10**7)


def test_a_steady_metric_that_fails_late_is_not_given_up_at_once():
    stopping, lost = (
        rule(lean=True),
        replace(changed(finding=Finding.UNSETTLED, convincing=False), interval=None),
    )
    for _ in range(4):
        stopping.update({"x": replace(GOOD, shortfall=2.0)}, 200_000)
    ends = [
        stopping.update({"x": lost}, length) or stopping.decided({"x": lost}) for length in (250_000, 400_000)
    ]
    assert ends == [False, True]
