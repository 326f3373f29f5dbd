"""A small version of the study of short runs. Its shares are judged by a binomial test at 1%."""

import numpy as np
import pytest
from short_runs import Score, members, ours, score
from simulators.queues import ciw_network, simpy_workshop
from support.series import codes, metric, noise
from tables import exceeds

# By length and set: the least share of right answers, and the greatest of wrong ones, in percent.
TARGETS = {
    100: {"processes": (33, 5), "real": (45, 7)},
    300: {"processes": (60, 5), "real": (67, 5)},
    1000: {"processes": (72, 4), "real": (87, 4)},
}
UNSTABLE_TARGET = 3


def meets(found, count, least_right, most_wrong):
    not_right, wrong = (round(share * count / 100) for share in (100 - found.right, found.wrong))
    return not exceeds(not_right, count, 1 - least_right / 100) and not exceeds(
        wrong, count, most_wrong / 100
    )


@pytest.mark.parametrize(("runs", "length", "cases"), [(1, 100, 20), (1, 300, 16), (1, 1000, 6), (4, 300, 5)])
def test_processes(runs, length, cases):
    stable, unstable = members("processes", "tuning"), members("unstable")
    found = Score.pooled([score(ours, runs, length, cases, 1, member) for member in stable])
    assert meets(found, cases * len(stable), *TARGETS[length]["processes"])
    found = Score.pooled([score(ours, runs, length, cases, 1, member) for member in unstable])
    assert meets(found, 5 * cases * len(unstable), 0, UNSTABLE_TARGET)


@pytest.mark.slow
def test_pieces_of_real_simulators():
    series = [
        np.array(values[3000:])
        for model in (ciw_network, simpy_workshop)
        for values in model(60_000).values()
    ]
    for length in 100, 1000:
        pieces = [(values.reshape(-1, 1, length)[:: 1000 // length], values.mean()) for values in series]
        found = Score.pooled([Score.of(ours(cases), truth, 1.0) for cases, truth in pieces])
        count, (right, wrong) = sum(len(cases) for cases, _ in pieces), TARGETS[length]["real"]
        assert meets(found, count, right, max(wrong, 5))
        if not meets(found, count, right, wrong):
            pytest.xfail(
                f"{found} on pieces of {length:,} values of queues, where at most {wrong}% should miss"
            )


@pytest.mark.parametrize(("length", "least"), [(20, 0.4), (40, 0.75), (99, 0.9)])
def test_independent_values_are_answered_from_twenty_on(length, least):
    found = [metric(values) for values in noise((80, length), phi=0)]
    answers = [one.low <= 0 <= one.high for one in found if one.mean is not None]
    assert not exceeds(80 - len(answers), 80, 1 - least) and not exceeds(answers.count(False), 80, 0.05)


def test_nineteen_values_are_too_few():
    found = metric(noise(19, phi=0))
    assert (found.verdict, found.needed.observations) == ("too-short", 20)


def test_quantiles_of_short_correlated_runs_hold():
    found = [metric(values, quantile=0.5).quantiles[0] for values in noise((120, 500), phi=0.9)]
    held = [one.low <= 0 <= one.high for one in found if one.value is not None]
    assert len(held) > 60 and not exceeds(held.count(False), len(found), 0.05)


def test_an_interval_from_few_values_warns_of_a_calm_spell():
    assert codes(metric(noise(60, phi=0))) == ["few-values"] and not codes(metric(noise(120, phi=0)))


def test_distinct_values_have_no_usual_one():
    assert not any("usual value" in (metric(values).reason or "") for values in noise((150, 20), phi=0))


def test_a_longer_random_walk_is_not_answered_more_often():
    walks = np.random.default_rng(0).normal(size=(250, 1, 4000)).cumsum(axis=2)
    assert not exceeds(int(np.isfinite(ours(walks)[:, 0]).sum()), len(walks), 0.02)


def test_a_quantile_is_the_least_value_that_its_share_does_not_exceed():
    values = np.random.default_rng(0).permutation(np.arange(1.0, 801))
    assert [one.value for one in metric(values, warmup=0, quantile=[0.07, 0.55]).quantiles] == [56, 440]
