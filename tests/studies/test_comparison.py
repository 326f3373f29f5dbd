import json
import os
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from scipy import signal, stats

import ssa
from ssa.errors import InputError, UsageError
from ssa.studies.comparison import compare

TRIALS = int(os.environ.get("SSA_TRIALS", 20))


def noise(seed, *shape):
    return np.random.default_rng(seed).normal(size=shape)


def seeded(data, first=1, **options):
    """The result of recorded runs, as if they had been started with the seeds from `first` on."""
    result = ssa.analyze(data, **options)
    runs = len(result.metrics[0].replication_means)
    return replace(result, seeds=list(range(first, first + runs)))


def only(comparison):
    (row,) = comparison.comparisons
    return row


def codes(comparison):
    return [note.code for note in comparison.notes]


def test_unpaired_is_welch():
    a, b = noise(1, 12), 3 * noise(2, 40) + 1
    row, truth = only(compare(a, b, terminating=True)), stats.ttest_ind(b, a, equal_var=False)
    assert (row.low, row.high) == pytest.approx(truth.confidence_interval())
    assert row.p_value == pytest.approx(truth.pvalue)
    assert not row.paired


def test_equal_seeds_give_the_paired_t_interval_in_any_order():
    a = noise(1, 20)
    b = a + 0.1 + 0.05 * noise(2, 20)
    first, second = seeded(a, terminating=True), seeded(b[::-1], terminating=True)
    row = only(compare(first, replace(second, seeds=second.seeds[::-1]), confidence="90%"))
    assert (row.low, row.high) == pytest.approx(stats.ttest_rel(b, a).confidence_interval(0.9))
    assert row.paired and row.different
    assert not only(compare(first, second, paired=False)).different


def test_pairing_finds_a_small_shift_in_a_steady_state():
    runs = noise(1, 8, 1000)
    shifted = runs + 0.012 + 0.1 * noise(2, 8, 1000)
    assert only(compare(seeded(runs), seeded(shifted))).different
    assert not only(compare(seeded(runs), seeded(shifted, first=100))).different


def test_the_lectures_example_of_mann_and_whitney():
    # The lecture's table gives P[U <= 3] = 0.2, one-sided.
    found = compare([9, 11, 15], [6, 8, 10, 13], terminating=True, test="mann-whitney")
    assert (only(found).statistic, only(found).p_value) == (3, pytest.approx(2 * 0.2))
    assert not found.different and "few-ranks" in codes(found)


def test_the_lectures_example_of_wilcoxon():
    # T = 4 of 8 pairs. The lecture's table rounds its one-sided level of 7/256 to 0.025.
    samples = [82, 69, 73, 43, 58, 56, 76, 65], [63, 42, 74, 37, 51, 43, 80, 62]
    row = only(compare(*samples, terminating=True, test="wilcoxon", paired=True, confidence=0.94))
    assert (row.statistic, row.p_value, row.different) == (4, pytest.approx(14 / 256), True)
    assert not compare(*samples, terminating=True, test="wilcoxon", paired=True, confidence=0.98).different


def test_intervals_hold_jointly_over_designs_and_metrics():
    designs = [{"x": noise(seed, 30), "y": noise(seed + 9, 30)} for seed in range(4)]
    row = compare(*designs, terminating=True).comparisons[0]
    truth = stats.ttest_ind(designs[1]["x"], designs[0]["x"], equal_var=False)
    assert (row.low, row.high) == pytest.approx(truth.confidence_interval(1 - 0.05 / 6))


def test_the_best_is_named_only_where_it_beats_every_other():
    designs = [noise(seed, 50) + level for seed, level in enumerate([5, 0, 0.01])]
    options = {"terminating": True, "name": ["slow", "quick", "as quick"]}
    lowest, highest = (
        compare(*designs, minimize="value", **options),
        compare(*designs, maximize="v*", **options),
    )
    assert (lowest.best, lowest.contenders) == (None, ["quick", "as quick"])
    assert (highest.best, highest.maximize) == ("slow", "value")


@pytest.mark.parametrize("test", ["t", "mann-whitney", "wilcoxon"])
def test_identical_results_do_not_differ(test):
    result = seeded(noise(1, 8, 500))
    found = compare(result, result, test=test)
    assert (only(found).difference, found.different) == (0, False)
    assert "identical-results" in codes(found)
    assert json.loads(found.to_json())["comparisons"][0]["p_value"] == 1


@pytest.mark.parametrize("test", ["t", "mann-whitney"])
def test_constants_differ_unless_by_rounding(test):
    assert compare([0.3] * 500, [0.4] * 500, test=test).different
    assert not compare([0.3] * 500, [0.3] * 500, test=test).different
    assert not compare([0.3] * 500, [0.1 + 0.2] * 500).different


@pytest.mark.parametrize(("scale", "offset"), [(1e-200, 0), (1e200, 0), (1, 1e12)])
@pytest.mark.parametrize("paired", [False, True])
def test_scale_and_offset_change_nothing(scale, offset, paired):
    a, b = noise(1, 30), noise(2, 30)
    plain = only(compare(a, b, terminating=True, paired=paired))
    moved = only(compare(a * scale + offset, b * scale + offset, terminating=True, paired=paired))
    assert (moved.low / scale, moved.high / scale) == pytest.approx((plain.low, plain.high), abs=1e-3)


def test_a_run_too_short_to_meet_a_rare_event_does_not_lack_it():
    rare = np.random.default_rng(1).random(100_000) < 0.003
    assert not compare(np.zeros(200), rare).different
    assert compare(np.zeros(20_000), rare).different


def test_a_trace_of_the_warm_up_is_no_difference():
    runs = signal.lfilter([1], [1, -0.9], noise(1, 32, 1000))
    late = runs + 50 * 0.9 ** np.arange(1000)
    row = only(compare(seeded(runs, warmup=100), seeded(late, warmup=100)))
    assert row.paired and row.difference > 0 and not row.different


def test_few_or_identical_replications_are_not_paired():
    few = compare(seeded(noise(1, 2, 2000)), seeded(noise(2, 2, 2000)))
    assert not only(few).paired and "few-pairs" in codes(few)
    copies = compare(*(seeded(np.tile(noise(seed, 2000), (8, 1))) for seed in (1, 2)))
    assert not only(copies).paired and not copies.different


def test_only_shared_metrics_are_compared_and_a_note_says_so():
    found = compare({"x": noise(1, 9), "y": noise(2, 9)}, {"x": noise(3, 9)}, terminating=True)
    assert only(found).metric == "x" and codes(found) == ["unmatched"]


def test_measurements_need_not_have_the_models_names():
    model = {"wait": noise(1, 9), "load": noise(2, 9)}
    assert only(compare(model, noise(3, 9), terminating=True, metric="wait")).metric == "wait"
    assert only(compare(model, {"delay": noise(3, 9)}, terminating=True, metric=["wait", "delay"]))
    for other in (noise(3, 9), {"delay": noise(3, 9)}):
        with pytest.raises(InputError, match="no metric is in all results"):
            compare(model, other, terminating=True)


def test_refusals():
    good, drifting = ssa.analyze(noise(1, 2000)), noise(2, 2000) + np.arange(2000)
    with pytest.raises(InputError, match=r"design 2: 'value' is .* and has no interval"):
        compare(good, drifting)
    with pytest.raises(InputError, match="design 1: the run was stopped"):
        compare(replace(good, finished=False), good)
    with pytest.raises(InputError, match="too few seeds in common"):
        compare(good, good, test="wilcoxon")
    with pytest.raises(InputError, match="equally many runs"):
        compare([1, 2, 3], [1, 2], terminating=True, paired=True)
    with pytest.raises(InputError, match="just one of the compared metrics: value"):
        compare(good, good, minimize="wait")
    with pytest.raises(InputError, match="no metric matches 'wait'"):
        compare(good, good, metric="wait")
    for sources, options in [([good], {}), ([good, good], {"test": "z"}), ([good, good], {"name": ["a"]})]:
        with pytest.raises(UsageError):
            compare(*sources, **options)


def waits(arrivals, services, runs, length, backlog=0.0):
    """Waiting times of M/M/1 at load 0.7, from two seeds. A longer run begins as the shorter one does."""
    gaps, work = (
        np.random.default_rng(seed).exponential(size=(length, runs)).T for seed in (arrivals, services)
    )
    walk = np.cumsum(0.7 * work - gaps, axis=1)
    return walk - np.minimum(np.minimum.accumulate(walk, axis=1), -backlog)


def independent(seeds, *shapes):
    return [ssa.analyze(waits(next(seeds), next(seeds), *shape)) for shape in shapes]


def common_arrivals(seeds, runs, length):
    arrivals = next(seeds)
    return [seeded(waits(arrivals, next(seeds), runs, length)) for _ in range(2)]


def common_everything(seeds, runs, length, other_length, backlog=0.0):
    both = next(seeds), next(seeds), runs
    return [seeded(waits(*both, length)), seeded(waits(*both, other_length, backlog))]


def four_metrics(seeds):
    return [
        ssa.analyze({name: waits(next(seeds), next(seeds), 8, 2000) for name in "abcd"}) for _ in range(2)
    ]


def overlapping_seeds(seeds):
    values = noise(next(seeds), 60)
    return [seeded(values[:runs] + noise(next(seeds), runs) / 2, terminating=True) for runs in (40, 60)]


def live(seeds, *, paired):
    """Two experiments that each stop as soon as they are precise enough."""

    def run(seed, own):
        def model(seed):
            rngs, state = [np.random.default_rng(key) for key in (seed, [seed, own])], [0.0]
            while True:
                shocks = rngs[0].exponential(size=1000) + rngs[1].exponential(size=1000) / 3
                values, state = signal.lfilter([1], [1, -0.8], shocks, zi=state)
                yield values

        return ssa.run(model, seed=seed, replications=8, precision=0.012)

    first = next(seeds)
    return [run(first, 1), run(first if paired else next(seeds), 2)]


STUDY = {
    "unpaired, 32 runs": (lambda seeds: independent(seeds, (32, 1000), (32, 1000)), "t"),
    "unpaired, single runs": (lambda seeds: independent(seeds, (1, 20_000), (1, 20_000)), "t"),
    "unpaired, 32 runs against one": (lambda seeds: independent(seeds, (32, 1000), (1, 20_000)), "t"),
    "five designs": (lambda seeds: independent(seeds, *[(8, 2000)] * 5), "t"),
    "four metrics": (four_metrics, "t"),
    "paired, 32 runs": (lambda seeds: common_arrivals(seeds, 32, 1000), "t"),
    "paired, 4 runs": (lambda seeds: common_arrivals(seeds, 4, 5000), "t"),
    "paired, 4 runs, other length": (lambda seeds: common_everything(seeds, 4, 5000, 5500), "t"),
    "paired, 32 runs, other start and cut": (lambda seeds: common_everything(seeds, 32, 1000, 1000, 30), "t"),
    "paired, 40 of 60 seeds": (overlapping_seeds, "t"),
    "stopped by precision, unpaired": (lambda seeds: live(seeds, paired=False), "t"),
    "stopped by precision, paired": (lambda seeds: live(seeds, paired=True), "t"),
    "Wilcoxon, 32 runs": (lambda seeds: common_arrivals(seeds, 32, 1000), "wilcoxon"),
    "Mann-Whitney, single runs": (lambda seeds: independent(seeds, (1, 20_000), (1, 20_000)), "mann-whitney"),
    "Mann-Whitney, 32 runs against one": (
        lambda seeds: independent(seeds, (32, 1000), (1, 20_000)),
        "mann-whitney",
    ),
}


@pytest.mark.parametrize("case", STUDY)
def test_study_of_false_alarms(case):
    """Runs of one model differ in at most 5% of trials. With -s and SSA_TRIALS: the manual's table."""
    (make, test), seeds = STUDY[case], count()
    trials = [make(seeds) for _ in range(TRIALS)]
    answered = [results for results in trials if all(result.verdict == "steady" for result in results)]
    found = [compare(*results, test=test, minimize=results[0].metrics[0].name) for results in answered]
    different, named = sum(one.different for one in found), sum(one.best is not None for one in found)
    print(
        f"\n{case}: {len(found)} trials, {different / len(found):.1%} differ, {named / len(found):.1%} best"
    )
    assert len(found) > TRIALS / 2
    assert stats.binomtest(max(different, named), len(found), 0.05, alternative="greater").pvalue > 0.001
