"""`--antithetic`."""

import json
from functools import partial
from itertools import islice

import numpy as np
import pytest
from scipy import stats

import ssa
from ssa.models.streams import MirroredSeed, Purpose, random_stream


def model(seed, antithetic=0, *, correlation):
    """The runs of a pair have this correlation, and the variance 1."""
    shared, own = np.random.default_rng(seed), np.random.default_rng([seed, antithetic, 1])
    sign = -1 if antithetic and correlation < 0 else 1
    while True:
        yield (
            10
            + sign * abs(correlation) ** 0.5 * shared.normal(size=500)
            + own.normal(0, (1 - abs(correlation)) ** 0.5, 500)
        )


@pytest.mark.parametrize("terminating", [False, True])
@pytest.mark.parametrize("correlation", [-0.8, 0.8])
def test_the_error_is_that_of_the_pairs(correlation, terminating):
    def run(seed, antithetic):
        return islice(model(seed, antithetic, correlation=correlation), 1 if terminating else None)

    results = [ssa.run(run, antithetic=True, terminating=terminating, seed=seed) for seed in range(4)]
    errors = [x.metrics[0].standard_error * x.metrics[0].sample.count ** 0.5 for x in results]
    assert np.mean(errors) == pytest.approx(
        ((1 + correlation) / (500 if terminating else 1)) ** 0.5, rel=0.25
    )
    assert all(x.seeds[::2] == x.seeds[1::2] and x.metrics[0].saving * correlation < 0 for x in results)


def test_a_simulator_that_ignores_its_side_gets_a_note_and_half_the_runs():
    result = ssa.run(lambda seed, antithetic: model(seed, correlation=0), antithetic=True, replications=8)
    [metric] = result.metrics
    assert "antithetic-unused" in [note.code for note in metric.notes]
    assert metric.standard_error > 0.8 / (result.observations / 2) ** 0.5


def test_a_resumed_run_keeps_its_pairs(tmp_path, monkeypatch):
    monkeypatch.setattr("ssa.report.html.page.write_report", lambda *_: None)

    def run(seed, antithetic):
        return model(seed, antithetic, correlation=-0.8)

    for precision in (0.05, 0.0005):
        result = ssa.run(run, antithetic=True, lean=True, precision=precision, output=tmp_path, resume=True)
    assert (
        len(result.seeds) == 8 and result.seeds[::2] == result.seeds[1::2] and result.metrics[0].saving > 0.5
    )


@pytest.mark.parametrize("shape", [1, 0.25])
def test_the_models_mirror_their_variates(shape):
    plain, other = (
        random_stream(seed, Purpose.SERVICES).gamma(shape, 2, 100) for seed in (5, MirroredSeed(5))
    )
    assert stats.gamma.cdf(plain, shape, scale=2) == pytest.approx(stats.gamma.sf(other, shape, scale=2))


def test_the_built_in_queue_gains_from_it(sh):
    done = sh("ssa run -r 4 -p 2% --antithetic --json -m '*arrival_rate' -m '*population' -- ssa model mm1")
    rate, population = json.loads(done.stdout)["metrics"]
    assert rate["saving"] > 0.2 and abs(population["mean"] - 1) < 3 * population["standard_error"]


@pytest.mark.parametrize("options", [{"replications": 3}, {"quantile": 0.9}, {"follow": "out-{seed}"}])
def test_refusals(options):
    with pytest.raises(ssa.UsageError, match=r"--antithetic takes|Put \{replication\}"):
        ssa.run("true", antithetic=True, **options)


def noisy_line(seed, antithetic=0, *, x):
    """Its mean is x. Only the mean of a whole pair is free of the shared noise."""
    return x * (1 + (-1) ** antithetic * np.random.default_rng(seed).normal()) + np.random.default_rng(
        [seed, antithetic, int(1000 * x)]
    ).normal(0, 0.001)


def test_derivatives_and_paired_comparisons_use_both_runs_of_a_pair():
    options = {"antithetic": True, "terminating": True, "replications": 64}
    [effect] = ssa.sensitivity(noisy_line, {"x": 1.0}, **options).effects
    assert 0.98 < effect.low < 1 < effect.high < 1.02
    results = [ssa.run(partial(noisy_line, x=x), **options) for x in (1.0, 1.1)]
    [row] = ssa.compare(*results).comparisons
    assert row.paired and 0.098 < row.low < 0.1 < row.high < 0.102
