"""The tables, their syntax, and the contract that every method keeps on any data."""

import math
from contextlib import suppress
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from known_processes import STABLE

from ssa.core.options.methods import ESTIMATORS, RULES, Word, parse_estimator, parse_rule
from ssa.errors import UsageError
from ssa.inference.classic.apply import apply


def variants(table):
    """Each method at its defaults, and with every other word of a parameter."""
    return list(table) + [
        f"{name}:{key}={word}"
        for name, method in table.items()
        for key, parameter in method.parameters.items()
        if isinstance(parameter, Word)
        for word in parameter.words[1:]
    ]


def extremes(table):
    """Each numeric parameter at both ends of its range."""
    return [
        f"{name}:{key}={end}"
        for name, method in table.items()
        for key, parameter in method.parameters.items()
        if not isinstance(parameter, Word)
        for end in (max(parameter.least, -1e308), min(parameter.most, 1e308))
    ]


def runs(process, count, length):
    return np.array([STABLE[process].record(seed, length) for seed in range(count)])


QUEUE = runs("M/M/1 population, load 0.5, 100 waiting", 12, 3000)
SHAPES = {
    "noise": lambda random, t: random.normal(size=t.shape),
    "constant": lambda random, t: 0 * t + 0.1,
    "constant after a transient": lambda random, t: np.maximum(5 - t, 0.3),
    "alternating": lambda random, t: t % 2,
    "sine": lambda random, t: np.sin(t * np.pi / 8),
    "ramp": lambda random, t: t,
    "rare event": lambda random, t: 1.0 * (random.random(t.shape) < 0.01),
    "wild start": lambda random, t: np.where(t, random.normal(size=t.shape) * 1e-200, 1),
    "wild end": lambda random, t: np.where(t < t.max(), random.normal(size=t.shape) * 1e-160, 1),
    "all magnitudes": lambda random, t: 10.0 ** random.uniform(-300, 0, t.shape),
}


@st.composite
def awkward(draw):
    count, length = draw(st.sampled_from([1, 2, 5, 10])), draw(st.integers(2, 12) | st.integers(13, 450))
    times = np.tile(np.arange(length, dtype=float), (count, 1))
    values = SHAPES[draw(st.sampled_from(list(SHAPES)))](np.random.default_rng(length), times)
    return draw(st.sampled_from([0, 1e12])) + draw(st.sampled_from([1, -1e-200, 1e297])) * values


@given(awkward())
@settings(max_examples=200)
def test_any_data_gets_a_valid_answer_or_none_and_no_warning(data):
    data.flags.writeable = False
    for text in variants(RULES) + extremes(RULES):
        with suppress(UsageError):
            cut = apply(parse_rule(text), data)
            assert cut is None or (type(cut) is int and 0 <= cut < data.shape[1]), text
    for text in variants(ESTIMATORS) + extremes(ESTIMATORS):
        with suppress(UsageError):
            if estimate := apply(parse_estimator(text), data):
                slack = 1e-12 * np.abs(data).max()
                assert data.min() - slack <= estimate.value <= data.max() + slack, text
                assert 0 <= estimate.standard_error < math.inf, text
                assert 0 < estimate.freedom < math.inf, text


@pytest.mark.parametrize("text", variants(RULES))
def test_a_rule_ignores_the_unit_and_most_ignore_the_offset(text):
    rule = partial(apply, parse_rule(text))
    cut = rule(QUEUE)
    assert rule(QUEUE * 1e-200) == rule(QUEUE * 1e250) == cut
    if text not in ("constant-mean", "distribution:test=difference"):  # these are relative by definition
        whole = QUEUE.round()
        assert rule(whole + 1e12) == rule(whole)


@pytest.mark.parametrize("text", variants(ESTIMATORS))
@pytest.mark.parametrize(("offset", "unit"), [(1e12, 1), (0, 2.0**-660), (-(2.0**833), 2.0**830)])
def test_an_estimate_follows_offset_and_unit(text, offset, unit):
    data = QUEUE[:, 500:].round()  # whole numbers and powers of two, so that no tie is lost to rounding
    plain, moved = apply(parse_estimator(text), data), apply(parse_estimator(text), offset + unit * data)
    assert (moved.value - offset) / unit == pytest.approx(plain.value, abs=1e-3)
    assert moved.standard_error / unit == pytest.approx(plain.standard_error)
    assert moved.freedom == pytest.approx(plain.freedom)


def test_constant_data_has_no_warm_up_and_no_error():
    data = np.full((10, 500), 0.1)
    assert {apply(parse_rule(text), data) for text in variants(RULES) if text != "modified-conway"} == {0}
    estimates = [apply(parse_estimator(text), data) for text in variants(ESTIMATORS)]
    assert {(estimate.value, estimate.standard_error) for estimate in estimates} == {(0.1, 0)}


def test_arguments_are_the_defaults_and_what_is_given():
    rule = parse_rule("distribution:test=chi2, ratio=2e1,threshold=10%")
    assert rule.method is RULES["distribution"]
    assert rule.arguments == {"test": "chi2", "ratio": 20, "threshold": 0.1, "alpha": 0.05, "limit": 0.25}
    assert parse_estimator("batch-means:batches=auto") == parse_estimator("batch-means")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mser5", "there is no warm-up rule 'mser5'; choose from auto, a count of observations, conway, "),
        ("crossing:n=3", "crossing has no parameter 'n'; it takes k"),
        ("conway:k=3", "conway has no parameter 'k'; it takes none"),
        ("crossing:k", "crossing: k takes a whole number from 1, not ''"),
        ("crossing:k=2.5", "crossing: k takes a whole number from 1, not '2.5'"),
        ("crossing:k=auto", "crossing: k takes a whole number from 1, not 'auto'"),
        ("gordon:factor=inf", "gordon: factor takes a number from 1, not 'inf'"),
        ("balance:tolerance=nan", "balance: tolerance takes a number from 0 to 1, not 'nan'"),
        ("distribution:test=t", "test takes ks, chi2, mann-whitney, wilcoxon or difference, not 't'"),
    ],
)
def test_a_wrong_text_is_told_what_would_be_right(text, message):
    with pytest.raises(UsageError, match=message):
        parse_rule(text)


def test_methods_for_many_runs_say_what_to_use_for_one():
    with pytest.raises(UsageError, match="use mser"):
        apply(parse_rule("distribution"), QUEUE[:4])
    with pytest.raises(UsageError, match="use batch-means"):
        apply(parse_estimator("replications"), QUEUE[:1])


def test_the_tables_load_without_numpy(sh):
    program = 'import sys, ssa.core.options.methods as m; m.parse_rule("mser")'
    sh(f"""python -c '{program}; sys.exit("numpy" in sys.modules)'""")
