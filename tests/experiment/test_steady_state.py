"""`ssa.run` on generators: when a run ends, and with what."""

import itertools
import math

import numpy as np
import pytest
from known_processes import PROCESSES, autoregressive
from support.series import finite

import ssa

WHITE = autoregressive(0)


def test_numbers_arrays_and_mappings_give_one_result():
    def numbers(seed):
        return (float(value) for chunk in WHITE(seed) for value in chunk)

    def mappings(seed):
        return ({"value": value, "other": math.inf} for value in numbers(seed))

    expected = ssa.run(WHITE, replications=2).metrics
    assert ssa.run(numbers, replications=2).metrics == expected
    assert ssa.run(mappings, replications=2, metric="value").metrics == expected


def test_the_seed_decides_every_byte():
    first, again, other = (ssa.run(WHITE, seed=seed).to_json() for seed in (1, 1, 2))
    assert first == again != other


def test_a_failing_model_names_its_seed_and_the_others_are_closed():
    closed = []

    def model(seed):
        try:
            yield from itertools.islice(WHITE(seed), 1)
            raise KeyError("lost")
        finally:
            closed.append(seed)

    with pytest.raises(ssa.SimulatorError, match=r"replication 0 \(seed \d+\) failed: KeyError"):
        ssa.run(model, precision=1e-4)
    assert len(closed) == 32


@pytest.mark.parametrize("item", [[], {}, "text", math.inf, np.ones((2, 2))])
def test_a_model_that_yields_nothing_usable_is_an_error(item):
    with pytest.raises(ssa.InputError):
        ssa.run(lambda seed: itertools.repeat(item), replications=1)


@pytest.mark.parametrize(("options", "half"), [({"precision": "0.05%"}, 0.005), ({"absolute": 0.004}, 0.004)])
def test_a_run_stops_soon_after_the_precision_is_met(options, half):
    [found] = ssa.run(WHITE, **options).metrics
    assert found.verdict == "steady"
    assert 0.75 * half < (found.high - found.low) / 2 <= half * 1.001


@pytest.mark.parametrize("budget", [5, 1000, 50_001])
def test_the_budget_is_kept(budget):
    result = ssa.run(WHITE, precision=1e-5, max_observations=budget)
    assert budget - 32 < result.observations <= budget
    assert (result.finished, result.verdict) == (True, "imprecise" if budget > 5 else "too-short")


def test_a_precision_out_of_reach_ends_at_the_horizon():
    result = ssa.run(WHITE, precision=1e-7)
    assert (result.verdict, result.observations) == ("imprecise", 640_000)
    assert "--max-observations" in result.metrics[0].reason


@pytest.mark.parametrize("replications", [1, 32])
def test_a_mean_of_zero_ends_early(replications):
    result = ssa.run(autoregressive(0.5, lambda _, noise: noise), replications=replications)
    assert (result.verdict, "--absolute" in result.metrics[0].reason) == ("imprecise", True)
    assert result.observations < 100_000


def test_a_constant_runs_to_the_horizon_unless_another_metric_varies():
    alone = ssa.run(lambda seed: itertools.repeat(np.zeros(1000)), horizon=3000)
    assert (alone.verdict, alone.observations, alone.metrics[0].high) == ("steady", 32 * 3000, 0)
    assert [note.code for note in alone.metrics[0].notes] == ["constant"]
    both = ssa.run(lambda seed: ({"zero": 0 * chunk, "noise": chunk} for chunk in WHITE(seed)), horizon=3000)
    assert (both.verdict, both.observations < 32 * 3000) == ("steady", True)


def test_a_model_that_ignores_its_seed_is_one_run():
    result = ssa.run(lambda seed: WHITE(1))
    assert (result.replications, result.notes[0].code) == (1, "identical-replications")
    [found] = result.metrics
    assert found.standard_error == pytest.approx(found.sample.count**-0.5, rel=0.3)
    assert found.sample.count + found.warmup == result.observations


def test_a_long_transient_is_given_up_at_the_horizon_and_found_beyond_it():
    model = autoregressive(0.5, lambda time, noise: 10 + noise + np.maximum(0, 3 - time / 1000))
    early = ssa.run(model, horizon=2000)
    assert (early.verdict, early.observations) == ("not-stationary", 64_000)
    assert "--horizon" in early.metrics[0].reason
    [found] = ssa.run(model).metrics
    assert found.warmup > 2900
    assert found.mean == pytest.approx(10, abs=0.02)


def test_a_single_random_walk_ends_by_itself():
    result = ssa.run(PROCESSES["random walk from 10,000"].model, replications=1, horizon=10_000)
    assert (result.verdict, result.observations <= 100_000) == ("not-stationary", True)


def test_a_walk_that_lingers_at_its_bounds_is_not_stationary():
    [found] = ssa.run(PROCESSES["freight village, stock"].model).metrics
    assert (found.verdict, "wanders" in found.reason) == ("not-stationary", True)


def test_a_drift_that_hides_in_correlated_noise_is_waited_for():
    model = PROCESSES["linear drift, 1 SD in 5,000, AR(1) 0.9"].model
    verdicts = [ssa.run(model, seed=seed, max_observations=100_000).verdict for seed in range(12)]
    assert verdicts.count("steady") <= 1


def test_a_slow_but_stationary_model_is_not_called_unstable():
    def model(seed):
        return autoregressive(0.9995, start=np.random.default_rng([seed, 1]).normal())(seed)

    assert ssa.run(model, horizon=1000).verdict == "too-short"
    assert ssa.run(model, horizon=10_000).verdict == "steady"


@pytest.mark.slow
def test_fifty_metrics_pass_together():
    def model(seed):
        random = np.random.default_rng(seed)
        while True:
            yield {f"m{index}": 10 + random.normal(size=1000) for index in range(50)}

    result = ssa.run(model, replications=8)
    assert (result.verdict, result.observations < 100_000) == ("steady", True)


def test_a_simulator_that_ends_by_itself_gets_more_replications():
    assert ssa.run(finite(500), replications=4).replications == 4
    result = ssa.run(finite(500), replications=4, precision="0.2%")
    assert result.verdict == "steady"
    assert 15 < result.replications == len(set(result.seeds)) == result.observations / 500 < 60


def test_spaced_seeds_are_the_thesis_table_with_a_note():
    result = ssa.run(lambda seed: WHITE(seed), replications=8, seeding="spaced")
    assert result.seeds[:3] == [13, 536870899, 1073741811]
    assert result.notes[0].code == "spaced-seeds"


def test_a_generator_in_place_of_its_function_is_refused():
    with pytest.raises(ssa.UsageError, match="pass the model itself"):
        ssa.run(itertools.repeat(1.0))


def test_a_mistyped_metric_of_bare_numbers_names_the_right_one():
    with pytest.raises(ssa.InputError, match=r"nothing of the wanted metrics, only \['value'\]"):
        ssa.run(lambda seed: itertools.repeat(1.0), metric="wait")


@pytest.mark.parametrize("first_seed", range(3))
def test_a_lean_run_says_of_an_overloaded_queue_that_it_rises(first_seed):
    def waits(seed):
        rng, wait = np.random.default_rng(seed), 0.0
        while True:
            yield (wait := max(0.0, wait + rng.exponential(1 / 0.9) - rng.exponential(1)))

    [metric] = ssa.run(waits, lean=True, seed=first_seed).metrics
    assert metric.verdict == "not-stationary" and metric.reason.startswith("the level still rises")
