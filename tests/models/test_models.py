import tracemalloc
from itertools import islice

import numpy as np
import pytest
from scipy import linalg, stats

from ssa.errors import UsageError
from ssa.models import MODELS, events, exact, simulate
from ssa.series.events.events import Events

POPULATION = "server/request/population"


def series(name, length, metric="population", seed=1, **parameters):
    pieces, rows = simulate(name, seed, **parameters), []
    while sum(map(len, rows)) < length:
        rows.append(getattr(next(pieces), metric))
    return np.concatenate(rows)[:length]


def first_events(name, chunks=6, **parameters):
    return Events.join(islice(events(name, 1, **parameters), chunks))


@pytest.mark.parametrize(
    ("name", "parameters", "population"),
    [
        ("mm1", {}, 1),
        ("mm1", {"service_rate": 1.25}, 4),
        ("mmc", {"servers": 1, "service_rate": 1.25}, 4),
        ("mmc", {"servers": 2, "service_rate": 1}, 4 / 3),
        ("mmc", {"servers": 3, "service_rate": 0.5}, 26 / 9),
        ("mmc", {"servers": 5000, "service_rate": 0.001}, 1000),
        ("mg1", {"service_cv": 0}, 0.75),
        ("mg1", {"service_cv": 3}, 3),
    ],
)
def test_textbook_values(name, parameters, population):
    assert exact(name, **parameters)[POPULATION] == pytest.approx(population)


def test_sojourn_time_of_mm1():
    assert exact("mm1", arrival_rate=3, service_rate=5)["server/request/sojourn_time"] == pytest.approx(1 / 2)


def test_the_inventory_solves_its_markov_chain():
    rates = np.zeros((101, 101))
    for demand in (1, 2, 3):
        rates[np.arange(101), np.maximum(np.arange(101) - demand, 0)] += 1 / 3
    rates[:50, 100] = 1 / 20
    weights = linalg.null_space((rates - np.diag(rates.sum(axis=1))).T).ravel()
    mean = np.average(np.arange(101), weights=weights)
    assert exact("inventory")["store/stock/population"] == pytest.approx(mean)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [("mm1", {"arrival_rate": 2}), ("mmc", {"servers": 2}), ("village", {}), ("lu-kumar", {})],
)
def test_unstable_models_have_no_answer_and_grow(name, parameters):
    assert exact(name, **parameters) == {}
    totals = np.mean([series(name, 2000, seed=seed, **parameters)[:, -1] for seed in range(20)], axis=0)
    assert totals[1500:].mean() > totals[:500].mean() + 5


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("mm1", {"arrival_rate": 1.6}),
        ("mmc", {}),
        ("mg1", {}),
        ("mg1", {"service_cv": 0}),
        ("inventory", {}),
        ("inventory", {"capacity": 5, "reorder_level": 2, "review_period": 0.5, "arrival_rate": 2}),
        ("lu-kumar", {"slow_service": 0.4}),
    ],
)
def test_long_runs_reach_the_exact_values(name, parameters):
    for key, value in exact(name, **parameters).items():
        component, service, metric = key.split("/")
        if metric in ("population", "departure_rate"):
            batches = series(name, 41, metric, interval=4000, **parameters)[1:]
            column = MODELS[name].services.index((component, service))
            assert stats.ttest_1samp(batches[:, column], value).pvalue > 0.001, key


@pytest.mark.parametrize("name", MODELS)
def test_events_are_in_order_and_every_job_enters_before_it_leaves(name):
    run = first_events(name)
    assert (np.diff(run.times) >= 0).all()
    assert list(dict.fromkeys(run.services.tolist())) == list(range(len(MODELS[name].services)))
    inside = {}
    for service, job, step in zip(
        run.services.tolist(), run.labels.tolist(), run.steps.tolist(), strict=True
    ):
        inside[service, job] = inside.get((service, job), 0) + step
        assert inside[service, job] >= 0


def test_vehicles_wait_only_at_a_full_or_empty_store():
    stock, vehicles = np.concatenate(
        [series("village", 2000, seed=seed, capacity=6, interval=0.25) for seed in range(8)]
    ).T
    assert stock.min() == 0
    assert stock.max() == 6
    assert vehicles.max() > 1
    assert np.isin(stock[vehicles >= 3].round(9), (0, 6)).all()


def test_a_backlog_drains_at_the_difference_of_the_rates():
    population = series("mm1", 30_001, backlog=50_000)[:, 0]  # larger than a chunk
    assert population[[0, 30_000]] == pytest.approx([50_000, 20_000], abs=1200)


def test_equal_seeds_give_common_random_numbers():
    def arrivals(name, **parameters):
        return series(name, 9000, "arrival_rate", **parameters).tolist()

    assert arrivals("mm1") == arrivals("mm1", service_rate=3) == arrivals("mmc") == arrivals("mg1")
    assert arrivals("mm1") != arrivals("mm1", seed=-1)
    assert (series("mm1", 9000, service_rate=2.1) <= series("mm1", 9000) + 1e-9).all()


def test_an_overloaded_queue_stays_in_bounded_memory():
    tracemalloc.start()
    try:
        assert series("mm1", 20, interval=1e5, service_rate=0.1)[-1] > 1.7e6
        assert tracemalloc.get_traced_memory()[1] < 8e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("name", "parameters", "hint"),
    [
        ("mm2", {}, "choose from mm1, "),
        ("mm1", {"rate": 1}, "choose from arrival_rate, "),
        ("mm1", {"service_rate": 0}, "service_rate must be a number"),
        ("mm1", {"arrival_rate": float("nan")}, "arrival_rate must be a number"),
        ("mmc", {"servers": 1.5}, "servers must be a whole number"),
    ],
)
def test_bad_parameters_are_refused_before_the_first_interval(name, parameters, hint):
    with pytest.raises(UsageError, match=hint):
        simulate(name, 1, **parameters)
