import os

import numpy as np
import pytest

from ssa.analysis.flow_balance import flow_notes
from ssa.analysis.offline import analyze_outcome
from ssa.core.options import Settings

TRIALS = int(os.environ.get("SSA_TRIALS", 8))


def queue(seed, load, runs, length, backlog=0):
    """The notes on a queue in discrete time, with Poisson arrivals at rate 1."""
    rng = np.random.default_rng(seed)
    arrivals = rng.poisson(1, (runs, length))
    walk = np.cumsum(arrivals - rng.poisson(1 / load, (runs, length)), axis=1)
    population = walk - np.minimum(np.minimum.accumulate(walk, axis=1), -backlog)
    departures = arrivals - np.diff(population, prepend=backlog)
    metrics = {"arrival_rate": arrivals, "departure_rate": departures, "population": population}
    return flow_notes(
        analyze_outcome({f"desk/job/{name}": values for name, values in metrics.items()}, Settings())
    )


@pytest.mark.parametrize(
    "case",
    [(0.5, 32, 1000, 100), (0.9, 32, 1000, 0), (0.9, 1, 20_000, 0), (0.8, 4, 300, 0), (0.8, 32, 20, 0)],
)
def test_a_stable_queue_is_in_balance(case):
    assert sum(bool(queue(seed, *case)) for seed in range(TRIALS)) <= TRIALS / 200


@pytest.mark.parametrize("case", [(2, 1, 1000), (1.1, 8, 2000), (1.02, 32, 20_000)])
def test_an_overloaded_queue_is_noted(case):
    (note,) = queue(1, *case)
    assert note.code == "flow-imbalance" and "desk/job" in note.text and "overloaded" in note.text


def test_a_backlog_that_outlasts_the_run_is_noted():
    (note,) = queue(1, 0.5, 4, 1000, 5000)
    assert "draining" in note.text


def test_rates_that_do_not_go_together_are_passed_over():
    assert not flow_notes(
        analyze_outcome({"a/arrival_rate": [2.0] * 500, "b/departure_rate": [1.0] * 500}, Settings())
    )
    assert not flow_notes(
        analyze_outcome({"a/arrival_rate": [2.0] * 500, "a/departure_rate": [1.0] * 400}, Settings())
    )
    assert flow_notes(
        analyze_outcome({"a/arrival_rate": [2.0] * 500, "a/departure_rate": [1.0] * 500}, Settings())
    )
