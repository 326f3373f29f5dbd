"""A short version of the coverage study, judged by a binomial test at 1%."""

from functools import partial

import numpy as np
import pytest
from coverage_study import live, recorded
from known_processes import STABLE, UNSTABLE
from tables import exceeds

import ssa

QUICK = [name for name in STABLE if "load 0.9" not in name and "0/1" not in name]


@pytest.mark.parametrize(
    ("replications", "seeds"),
    [(4, 3), *(pytest.param(*x, marks=pytest.mark.slow) for x in [(32, 4), (4, 8), (1, 12)])],
)
def test_live_intervals_hold(replications, seeds):
    trials = [
        live(name, replications, 1000 * place + seed)
        for place, name in enumerate(QUICK)
        for seed in range(seeds)
    ]
    assert not exceeds(sum(not trial.answered for trial in trials), len(trials), 0.01)
    assert not exceeds(sum(trial.wrong for trial in trials), len(trials), 0.06)


@pytest.mark.slow
def test_recorded_intervals_hold():
    trials = [recorded(name, 1000 * place + seed) for place, name in enumerate(STABLE) for seed in range(15)]
    assert np.mean([trial.answered for trial in trials]) > 0.9
    assert not exceeds(sum(trial.wrong for trial in trials), len(trials), 0.06)


@pytest.mark.parametrize("name", UNSTABLE)
def test_unstable_processes_get_no_answer(name):
    assert ssa.run(UNSTABLE[name].model, horizon=5000).metrics[0].mean is None
    if UNSTABLE[name].fewest_replications == 1:
        assert not exceeds(sum(recorded(name, seed).answered for seed in range(12)), 12, 0.02)


def test_the_backlog_costs_little():
    trials = list(map(partial(live, "M/M/1 population, load 0.5, 100 waiting", 32), range(11)))
    assert np.median([trial.observations for trial in trials]) <= 40_000
    assert 120 <= np.median([trial.metric.warmup for trial in trials]) <= 400


def test_quantile_intervals_hold():
    name = "M/M/1 wait, load 0.5"
    exact = STABLE[name].quantiles[0.95]
    found = [one for seed in range(100) for one in recorded(name, seed).metric.quantiles if one.p == 0.95]
    given = [one for one in found if one.value is not None]
    assert not exceeds(len(found) - len(given), len(found), 0.05)
    assert not exceeds(sum(not one.low <= exact <= one.high for one in given), len(found), 0.08)


@pytest.mark.slow
def test_terminating_intervals_hold():
    def model(seed):
        return np.random.default_rng(seed).exponential()

    found = [ssa.run(model, terminating=True, precision=0.2, seed=seed).metrics[0] for seed in range(100)]
    assert not exceeds(sum(not one.low <= 1 <= one.high for one in found), len(found), 0.08)
