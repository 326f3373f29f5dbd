import json
from dataclasses import replace

import numpy as np
import pytest
from false_alarms import STUDY, false_alarms, noise, seeded
from scipy import signal, stats

import ssa
from ssa.errors import InputError, UsageError
from ssa.studies.comparison import compare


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
    with pytest.raises(InputError, match="must match one metric, and matches 0 of 'value'"):
        compare(good, good, minimize="wait")
    with pytest.raises(InputError, match="no metric matches 'wait'"):
        compare(good, good, metric="wait")
    for sources, options in [([good], {}), ([good, good], {"test": "z"}), ([good, good], {"name": ["a"]})]:
        with pytest.raises(UsageError):
            compare(*sources, **options)


@pytest.mark.parametrize("case", STUDY)
@pytest.mark.slow
def test_runs_of_one_model_differ_in_at_most_five_percent(case):
    answered, different, named = false_alarms(case, 20)
    assert answered > 10
    assert stats.binomtest(max(different, named), answered, 0.05, alternative="greater").pvalue > 0.001


@pytest.mark.parametrize("test", ["t", "mann-whitney", "ks"])
@pytest.mark.parametrize(("shape", "terminating"), [((1, 3000), False), ((8, 500), False), ((30, 1), True)])
def test_a_design_in_another_unit_is_converted(test, shape, terminating):
    a, b = (100 + shift + noise(seed, np.prod(shape)).reshape(shape) for seed, shift in ((1, 0), (2, 2)))
    first, same, other = (
        {name: list(x)} for name, x in (("wait[ms]", a), ("wait[ms]", b), ("wait[s]", b / 1000))
    )
    options = {"test": test, "terminating": terminating, "paired": shape[0] > 1, "metric": "wait*"}
    expected, found = (compare(first, second, **options) for second in (same, other))
    assert vars(only(found)) == pytest.approx(vars(only(expected))) and only(found).low > 0
    assert vars(found.means[1]) == pytest.approx(vars(expected.means[1]))
    assert "design 2, wait[ms]: 's' was converted to 'ms'" in [note.text for note in found.notes]
    assert "unlike-spreads" not in codes(found)


def test_units_of_different_kinds_get_a_note():
    found = compare({"x[s]": noise(1, 500)}, {"x[kg]": noise(2, 500)}, metric="x*")
    assert "design 2, x[s]: 'kg' cannot be converted to 's'" in [note.text for note in found.notes]


@pytest.mark.parametrize(
    "damage",
    [{"mean": 5}, {"standard_error": -1}, *({"deviations": {"mean": [x] * 32}} for x in (10**400, 1e308))],
)
def test_numbers_that_cannot_be_a_results_own_are_refused(damage):
    result = ssa.analyze(noise(1, 500))
    with pytest.raises(InputError, match="design 2: the numbers of 'value' are damaged"):
        compare(result, replace(result, metrics=[replace(result.metrics[0], **damage)]))
    with pytest.raises(InputError, match="damaged"):
        compare(result, replace(result, replications=0))
