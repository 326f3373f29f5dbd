"""The classic methods as users reach them: live, on files, and from the command line."""

import json
from itertools import cycle

import numpy as np
import pytest
from known_processes import Process, autoregressive
from scipy import stats

import ssa
from ssa.core.options.methods import ESTIMATORS, RULES, parse_estimator, parse_rule
from ssa.inference.classic.apply import apply

# Mild, since some rules never find a cut in correlated data or after a large transient.
DECAY = Process(autoregressive(0, lambda time, noise: 10 + noise + 3 * np.exp(-time / 20)))
RUNS = np.array([DECAY.record(seed, 1000) for seed in range(10)])
PAIRS = list(zip(RULES, cycle(ESTIMATORS)))


def write(folder, runs):
    path = folder / "runs.txt"
    path.write_text("\n\n\n".join("\n".join(map(repr, run.tolist())) for run in runs) + "\n")
    return path


def check(metric, runs, rule, estimator):
    """The result is what the two functions make of the raw runs."""
    cut = apply(parse_rule(rule), runs)
    estimate = None if cut is None else apply(parse_estimator(estimator), runs[:, cut:])
    assert (metric.low is None) == (estimate is None)
    if estimate is None:
        assert "f-test" in rule or "lag-one" in estimator  # which need more data than this
        return
    assert metric.warmup == cut
    half = stats.t.isf(0.025, estimate.freedom) * estimate.standard_error
    assert (metric.low, metric.high) == pytest.approx((estimate.value - half, estimate.value + half))


@pytest.mark.parametrize(("rule", "estimator"), PAIRS)
def test_on_a_file(tmp_path, rule, estimator):
    result = ssa.analyze(write(tmp_path, RUNS), warmup=rule, estimator=estimator, no_check=True)
    check(result.metrics[0], RUNS, rule, estimator)


@pytest.mark.parametrize(("rule", "estimator"), PAIRS)
def test_live(rule, estimator):
    options = {"warmup": rule, "estimator": estimator, "no_check": True}
    result = ssa.run(DECAY.model, replications=10, precision=0.5, **options)
    assert result.verdict == "steady"
    runs = np.array([DECAY.record(seed, result.observations // 10) for seed in result.seeds])
    check(result.metrics[0], runs, rule, estimator)


def test_the_checks_catch_a_rule_that_cuts_too_early():
    runs = RUNS + 5 * np.exp(-np.arange(1000) / 40)
    assert ssa.analyze(runs, warmup="modified-conway").metrics[0].mean is None
    assert ssa.analyze(runs, warmup="auto").metrics[0].mean == pytest.approx(10, abs=0.05)


def test_a_rule_that_finds_no_cut_gives_no_answer():
    metric = ssa.analyze(RUNS, warmup="crossing:k=5000", no_check=True).metrics[0]
    assert (metric.verdict, metric.mean) == ("too-short", None)


def test_all_rules_shows_every_cut(sh, tmp_path):
    write(tmp_path, RUNS)
    cuts = {rule: apply(parse_rule(rule), RUNS) for rule in RULES}
    assert json.loads(sh("ssa analyze --all-rules --json runs.txt").stdout)["metrics"][0]["cuts"] == cuts


def test_methods_lists_every_method_and_parameter(sh):
    words = {line.split()[0].partition("=")[0] for line in sh("ssa methods").stdout.splitlines() if line}
    for name, method in (RULES | ESTIMATORS).items():
        assert {name, *method.parameters} <= words
    assert "choose from auto, conway" in sh("ssa methods konway", status=2).stderr
