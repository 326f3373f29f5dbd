"""`require`: whether a condition holds, and when a live run knows."""

import numpy as np
import pytest
from known_processes import autoregressive, waiting
from scipy import stats

import ssa
from ssa.inference.stopping import requirement_confidence

RANDOM = np.random.default_rng(1)
DATA = {"wait": RANDOM.exponential(10, 4000), "cost": RANDOM.normal(3, 1, 4000), "lost": np.zeros(4000)}


@pytest.mark.parametrize(
    ("condition", "holds", "difference"),
    [
        ("wait<12", True, -2),
        ("wait>=12", False, -2),
        ("2*6>wait", True, 2),
        ("wait<10", None, 0),
        ("wait>2*cost", True, 4),
        ("wait/cost<4", True, 10 / 3 - 4),
        ("quantile(wait,0.95)<=20", False, 10 * np.log(20) - 20),
        ("late<0.2", True, np.exp(-2) - 0.2),
        ("mean(lost)<=0.02", True, -0.02),
        ("mean(lost)<=0.0001", None, -0.0001),
        ("1<=1", True, 0),
    ],
)
def test_the_interval_is_that_of_the_left_side_less_the_right(condition, holds, difference):
    result = ssa.analyze(DATA, derive="late=wait>20", require=condition, confidence=0.99)
    [found] = result.requirements
    assert (found.text, found.holds, found.reason is None) == (condition, holds, holds is not None)
    assert found.low <= difference <= found.high < found.low + 7
    assert ssa.Result.from_json(result.to_json()) == result


def test_a_bare_metric_is_the_one_that_the_table_shows():
    days = {"wait": [RANDOM.exponential(size / 10, size) for size in RANDOM.permutation(range(20, 400, 9))]}
    result = ssa.analyze(days, terminating=True, require=["wait<24", "mean(wait)<24"])
    bare, pooled = result.requirements
    assert (bare.value, bare.metric, pooled.metric) == (pytest.approx(result.metrics[0].mean), "wait", None)
    assert pooled.value == pytest.approx(np.concatenate(days["wait"]).mean())


def test_all_looks_together_err_to_one_side_in_under_five_percent():
    sizes = 1.05 ** np.arange(250)
    walks = (RANDOM.normal(size=(20_000, 250)) * np.diff(sizes, prepend=0) ** 0.5).cumsum(axis=1)
    limits = stats.norm.isf([(1 - requirement_confidence(0.95, size)) / 2 for size in sizes])
    assert 0.02 < (walks / sizes**0.5 > limits).any(axis=1).mean() < 0.05


def test_one_that_is_far_off_is_settled_at_the_first_looks_and_asks_no_precision():
    result = ssa.run(autoregressive(0.5, lambda _, noise: noise), require="value<1")
    assert (result.requirements[0].holds, result.settings["precision"]) == (True, None)
    assert result.observations < 32_000 and result.requirements[0].confidence > 0.99


def test_a_precision_is_awaited_unless_one_fails():
    holding, failing = (
        ssa.run(autoregressive(0.5), require=["value<11", x], precision=0.0005)
        for x in ("value>9", "value>12")
    )
    assert (holding.verdict, failing.verdict) == ("steady", "imprecise")
    assert failing.observations < 32_000 < 300_000 < holding.observations


def test_another_metric_without_a_steady_state_does_not_hold_it_up():
    def model(seed):
        pairs = zip(waiting(0.5).model(seed), waiting(1.2).model(seed), strict=True)
        return ({"light": light, "heavy": heavy} for light, heavy in pairs)

    assert ssa.run(model, require="light<2", replications=4).requirements[0].holds
    [unstable] = ssa.run(model, require="heavy<1e9", replications=4, horizon=5000).requirements
    assert unstable.holds is None and unstable.reason.startswith("it rests on heavy")


def test_one_that_is_met_exactly_stays_open_to_the_budget():
    result = ssa.run(autoregressive(0.5), require="value<10", max_observations=500_000)
    assert (result.requirements[0].holds, result.observations) == (None, 500_000)


def test_runs_without_an_event_do_not_prove_it_rare():
    def lost(seed):
        return {"lost": float(np.random.default_rng(seed).random() < 0.03)}

    answers = [
        ssa.run(lost, terminating=True, require="lost<=0.01", seed=seed).requirements[0].holds
        for seed in range(4)
    ]
    assert answers == [False] * 4
    assert (
        ssa.run(lambda seed: {"lost": 0, "x": seed}, terminating=True, require="lost<=0.01").replications
        > 500
    )


@pytest.mark.parametrize(
    ("options", "wanted"),
    [
        ({"precision": ["50%", "cost=0.1%"]}, ["steady", "imprecise"]),
        ({"precision": {"*": 0.001, "wait": 0.5}}, ["steady", "imprecise"]),
        ({"precision": {"wait": 0.5, "*": 0.001}}, ["steady", "imprecise"]),
        ({"precision": 0.001, "absolute": "c*=1"}, ["imprecise", "steady"]),
        ({"precision": "wait=0.1%", "absolute": 100}, ["imprecise", "steady"]),
        ({"precision": ["0.1%", "50%"]}, ["steady", "steady"]),
    ],
)
def test_each_metric_can_have_a_precision_of_its_own(options, wanted):
    assert [one.verdict for one in ssa.analyze(DATA, metric=["wait", "cost"], **options).metrics] == wanted


def test_a_precision_for_an_unknown_metric_is_refused():
    with pytest.raises(ssa.InputError, match="no metric matches 'p95'"):
        ssa.analyze(DATA, precision="p95=10%")
    with pytest.raises(ssa.UsageError, match="--precision takes a share"):
        ssa.analyze(DATA, precision="wait=10")


def test_a_bare_metric_has_the_interval_of_the_table():
    result = ssa.analyze({"wait": waiting(0.3).record(1, 30_000)}, require="wait<0")
    [wait], [found] = result.metrics, result.requirements
    assert (found.low, found.high) == pytest.approx((wait.low, wait.high))


def test_a_difference_of_moments_is_taken_row_by_row_and_other_readings_are_spelled_out():
    arrival = np.tile(np.arange(50.0), (40, 1))
    start = np.where(arrival < 30, arrival + RANDOM.exponential(10, arrival.shape), np.nan)
    days = {"arrival": arrival, "start": start}
    moments, square = ssa.analyze(
        days, terminating=True, require=["start-arrival<5", "start**2>1"]
    ).requirements
    assert (moments.holds, moments.value) == (False, pytest.approx(np.nanmean(start - arrival)))
    assert square.notes[0].text.endswith("so this is mean(start)**2>1")
    with pytest.raises(ssa.UsageError, match=r"its share is mean\(wait<20\)"):
        ssa.analyze(DATA, require="(wait<20)>0.8")


def test_a_groups_derived_metric_can_be_named():
    data = {"A/wait": DATA["wait"], "B/wait": DATA["wait"] * 2}
    result = ssa.analyze(data, derive="p95=quantile(wait,0.95)", require="`A/p95`<40")
    assert [(one.holds, one.value) for one in result.requirements] == [(True, result.metrics[2].mean)]
