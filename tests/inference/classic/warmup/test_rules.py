"""The rules against the thesis's worked examples, theory, and their definitions spelled out slowly."""

import math

import numpy as np
import pytest
from known_processes import PROCESSES, autoregressive
from scipy.stats import binomtest, linregress

from ssa.core.options.methods import RULES, parse_rule
from ssa.inference.classic.apply import apply
from ssa.inference.classic.warmup.levels import moving_average

THESIS = [0, 2, 4, 6, 5, 7, 5, 6, 6, 5, 6, 7]


def cut(text, values):
    return apply(parse_rule(text), np.atleast_2d(np.asarray(values, dtype=float)))


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def runs(process, count, length):
    return np.array([PROCESSES[process].record(seed, length) for seed in range(count)])


def correlated(phi, length):
    chunks = autoregressive(phi)(0)
    return np.concatenate([next(chunks) for _ in range(40)])[:length]


@pytest.mark.parametrize(
    ("text", "values", "dropped"),
    [
        ("conway", THESIS, 3),
        ("modified-conway", THESIS, 4),
        ("constant-mean:delta=0.1", THESIS, 8),
        ("balance", THESIS, 5),
        ("crossing:k=2", [0, 2, 3, 1, 2, 1, 3, 2, 2, 2, 3, 1], 5),
        ("tocher:cycle=25", range(200), 100),
        ("relaxation:tau=100,beta=0.05", range(400), 300),
    ],
)
def test_the_worked_examples_of_the_thesis(text, values, dropped):
    assert cut(text, values) == dropped
    swing = np.arange(len(values)) % 3
    assert cut(text, [values + swing, values - swing]) == dropped  # two runs with this mean


def test_balance_chi2_on_the_counts_of_figure_6_7():
    values = np.concatenate([np.arange(30) < above for above in (0, 7, 17, 15, 17, 16)])
    # Without the first group, chi-square is 9.51 on 4 degrees of freedom: p = 0.0495.
    assert cut("balance-chi2:alpha=0.049", values) == 30
    assert cut("balance-chi2", values) == 60


def test_conway_takes_a_tie_only_for_want_of_anything_else():
    assert cut("conway", [0, 0, 1, 0, 2]) == 2
    assert cut("conway", [5, 4, 3, 3, 3]) == 2
    assert cut("modified-conway", [0, 1, 0, 1]) == 2


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("k", [4, 9])
def test_the_level_rules_follow_their_formulas(seed, k):
    values = 1 + noise(300, seed=seed) + 8 * np.exp(-np.arange(300) / 20)
    running = [values[: i + 1].mean() for i in range(300)]
    settled = (n for n in range(300) if max(abs(1 - running[n : n + k] / running[n + k - 1])) < 0.03)
    assert cut(f"constant-mean:delta=0.03,k={k}", values) == next(settled)
    means = values.reshape(-1, 10).mean(axis=1)
    agreeing = (10 * g for g in range(30) if np.ptp(means[g : g + k]) < 1.5)
    assert cut(f"group-mean:size=10,k={k},delta=1.5", values) == next(agreeing)


@pytest.mark.parametrize("size", [1, 5])
def test_mser_minimises_the_marginal_standard_error(size):
    for values in runs("AR(1) 0.9, started 20 SD off", 3, 1000):
        means = values.reshape(-1, size).mean(axis=1)
        errors = [means[i:].var(ddof=1) / (len(means) - i) for i in range(len(means) // 2)]
        assert cut(f"mser:size={size}", values) == size * np.argmin(errors)


def test_welch_s_moving_average_shrinks_its_window_at_the_start():
    assert moving_average(np.array(THESIS[:7], dtype=float), 2) == pytest.approx([0, 2, 3.4, 4.8, 5.4])


def test_straight_line_leaves_no_slope_and_cuts_no_more():
    values = noise(50) + np.maximum(0, 30 - 3.0 * np.arange(50))
    dropped = cut("straight-line", values)
    assert 7 <= dropped <= 10
    assert linregress(range(50 - dropped), values[dropped:]).pvalue > 0.05


def test_the_memory_rules_match_the_theory_of_an_autoregression():
    phi, values = 0.9, correlated(0.9, 500_000)
    assert cut("extended-autocorrelation", values) == pytest.approx(2 * phi / (1 - phi), rel=0.08)
    assert cut("relaxation", values) == pytest.approx(math.log(0.05) / math.log(phi), rel=0.1)
    band = 1.96 * math.sqrt((1 + phi**2) / (1 - phi**2) / len(values))
    assert cut("autocorrelation", values) == pytest.approx(math.log(band) / math.log(phi), rel=0.3)


def test_tocher_reads_a_cycle_off_the_data():
    assert cut("tocher:rounds=3", np.sin(2 * np.pi * (np.arange(1000) + 0.5) / 40)) == 120


def test_gordon_waits_until_the_start_s_variance_has_faded():
    # n times the running mean's variance is 1 + 400/n, which is within 1.5² of its last value from n = 271.
    data = noise(1000, 4000)
    data[:, 0] *= math.sqrt(401)
    assert cut("gordon", data) == pytest.approx(271, rel=0.25)


@pytest.mark.parametrize("text", ["schruben", "schruben-optimal", "straight-line", "balance-chi2"])
def test_a_test_rejects_white_noise_at_about_its_level(text):
    rejected = sum(cut(f"{text}:alpha=0.1", row) != 0 for row in noise(400, 1500))
    interval = binomtest(rejected, 400).proportion_ci(0.999)
    # Schruben's two peaks are tested at half the level each, and often fail together.
    assert interval.low < 0.1 and interval.high > (0.05 if text == "schruben" else 0.1)


CUT_A_DECAY = ["group-mean", "balance", "balance-chi2", "schruben", "schruben-optimal", "mser"]
CUT_A_DECAY += ["cumulative-mean", "straight-line", "welch", "distribution"]


@pytest.mark.parametrize("text", CUT_A_DECAY)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_decay_of_either_sign_is_cut_near_its_end(text, sign):
    assert 170 <= cut(text, noise(30, 5000) + sign * np.maximum(0, 20 - np.arange(5000) / 10)) <= 330


BLIND_TO_DRIFT = {"relaxation", "constant-mean", "group-mean", "autocorrelation", "extended-autocorrelation"}
BLIND_TO_DRIFT |= {"schruben", "f-test"}  # which take the drift for variance


@pytest.mark.parametrize("text", [name for name in RULES if name not in BLIND_TO_DRIFT])
def test_an_overloaded_queue_has_no_end_of_warm_up(text):
    data = np.arange(2000) * (1 + 0.1 * noise(20, 1)) + 0.01 * noise(20, 2000)
    assert cut(text, data) is None


@pytest.mark.parametrize("test", ["ks", "chi2", "mann-whitney", "wilcoxon", "difference"])
def test_distribution_finds_the_backlog_s_end_with_every_test(test):
    # 100 jobs drain at the rate 1, in 100 ± 17 time units. The thesis found 160 with 100 runs.
    data = runs("M/M/1 population, load 0.5, 100 waiting", 50, 4000).reshape(50, -1, 10).mean(axis=2)
    assert 110 <= 10 * cut(f"distribution:test={test}", data) <= 200


def test_distribution_sees_a_transient_in_the_spread_that_the_mean_hides():
    data = noise(100, 3000) * np.where(np.arange(3000) < 200, 10, 1)
    assert cut("cumulative-mean", data) < 20
    assert cut("distribution:ratio=9,threshold=0.1", data) < 20  # the proband sees only the plateau
    assert cut("distribution:ratio=249", data) is None
    data = noise(100, 3000) * np.maximum(1, 10 * 0.9 ** np.arange(3000))
    assert 12 <= cut("distribution:ratio=49", data) <= 30
