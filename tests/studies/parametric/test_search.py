"""`ssa calibrate` and `ssa optimize`, against M/M/1 and the newsvendor."""

import json
import math

import numpy as np
import pytest
from known_optima import PROBLEMS
from scipy import stats
from support.parametric_models import newsvendor, queue

import ssa
from ssa.studies.parametric.surrogate import Surrogate

LINE = "awk 'BEGIN { srand({seed}); while (1) print \"y:\", {slope} * {load} + rand() - 0.5 }'"


def codes(found):
    return [note.code for note in found.notes]


def test_the_surrogate_sees_through_noise_and_knows_its_error():
    random = np.random.default_rng(0)
    places, others = random.random((80, 2)), random.random((200, 2))
    surrogate = Surrogate.fitted(
        places, np.sin(6 * places[:, 0]) + random.normal(0, 0.2, 80), np.full(80, 0.2)
    )
    misses = surrogate.means(others) - np.sin(6 * others[:, 0])
    assert misses.std() < 0.1 and 0.4 < (misses / surrogate.errors(others)).std() < 1.6


def test_a_rate_is_found_in_a_range_that_reaches_into_overload():
    found = ssa.calibrate(queue, {"rate": (0.2, 4)}, target={"stay": 1}, lean=True)
    assert found.matched and 1.9 < found.parameters["rate"].low < 2 < found.parameters["rate"].high < 2.1
    assert "unusable" in codes(found) and found.result.seeds == ssa.run(queue, lean=True).seeds


def test_a_target_out_of_reach_is_not_matched():
    found = ssa.calibrate(queue, {"rate": (2.0, 4)}, target=["stay=0.1"], lean=True)
    assert (found.matched, found.status, found.parameters["rate"].value) == (False, 3, 4)


def test_the_population_alone_cannot_tell_the_rates_apart():
    found = ssa.calibrate(
        queue, {"rate": (1.5, 4), "arrival": (0.3, 1.2)}, target={"population": 0.5}, lean=True
    )
    rate, arrival = found.parameters.values()
    assert "unidentifiable" in codes(found) and arrival.value / rate.value == pytest.approx(1 / 3, rel=0.06)
    assert rate.low < 1.6 and rate.high > 3.4


def test_measurements_in_situations_and_others_that_are_held_out(sh, tmp_path):
    (tmp_path / "fit.csv").write_text("load,y,clerk\n1,3.05,7\n2,5.9,9\n")
    (tmp_path / "later.csv").write_text("load,y\n4,20\n")
    options = "--lean --json -o out -P slope=1.0:5 --data fit.csv --holdout later.csv"
    found = json.loads(sh(f"ssa calibrate {options} -- {LINE}").stdout)
    assert found["parameters"]["slope"]["low"] < 3 < found["parameters"]["slope"]["high"] < 3.2
    assert (found["matched"], found["holdout_matched"]) == (True, False)
    assert found["matches"][-1]["mean"] == pytest.approx(12, rel=0.05)
    assert "left out &#39;clerk&#39;" in (tmp_path / "out/calibrate.html").read_text()


@pytest.mark.parametrize("sign", [1, -1])
def test_the_newsvendors_stock_is_the_critical_quantile(sign):
    def model(seed, stock):
        assert isinstance(stock, int)
        return (sign * costs for costs in newsvendor(seed, stock))

    found = ssa.optimize(
        model, {"stock": "0:100"}, lean=True, **{"minimize" if sign > 0 else "maximize": "value"}
    )
    stock, best = found.parameters["stock"], stats.poisson.ppf(0.8, 40)
    assert best - 6 < stock.low <= best <= stock.high < best + 6 and abs(stock.value - best) <= 2
    assert found.to_frame().iloc[0].tolist() == ["stock", stock.value, stock.low, stock.high]


def test_a_search_goes_round_places_where_the_simulator_fails():
    def model(seed, x):
        return np.random.default_rng(seed).normal(5 + (math.sqrt(x) - 1) ** 2, 0.1, 200)

    found = ssa.optimize(model, {"x": (-3.0, 5)}, minimize="value", replications=1, precision=0.01)
    assert found.parameters["x"].low < 1 < found.parameters["x"].high and "failed" in codes(found)


def level(function):
    return lambda seed, **values: np.random.default_rng(seed).normal(function(**values), 0.1, 100)


@pytest.mark.parametrize(("ends", "best"), [((0.0, 100), 3), ((0.0, 1000), 3), ((-500.0, 500), 30)])
def test_a_narrow_valley_in_a_wide_range_is_found(ends, best):
    found = ssa.optimize(level(lambda a: 1 + (a - best) ** 2), {"a": ends}, minimize="value", replications=1)
    assert best - 1 < found.parameters["a"].low <= best <= found.parameters["a"].high < best + 1


@pytest.mark.slow
def test_a_target_on_a_steep_slope_is_found():
    found = ssa.calibrate(
        level(lambda a: 1 / (a + 0.001)), {"a": (0.0, 1000)}, target="value=2", replications=1
    )
    assert found.matched and 0.4 < found.parameters["a"].low < 0.499 < found.parameters["a"].high < 0.6


def test_two_solutions_get_a_note():
    found = ssa.calibrate(level(lambda a: a * a), {"a": (-3.0, 3)}, target="value=4", replications=1)
    assert "separate" in codes(found) and abs(found.parameters["a"].value) == pytest.approx(2, abs=0.05)


def test_a_maximum_at_the_limit_of_stability_is_no_answer():
    found = ssa.optimize(queue, {"rate": (0.5, 3)}, maximize="stay", lean=True, max_points=16, horizon=2000)
    assert found.status and found.headline().startswith(("Of the places tried", "The search ended"))


def test_a_target_between_whole_numbers_is_explained_by_them():
    found = ssa.calibrate(queue, {"rate": (2, 4)}, target={"stay": 0.7}, lean=True)
    assert not found.matched and "only whole numbers" in found.trouble()
    assert "undetermined" not in [note.code for note in found.notes]


def test_a_formula_is_an_aim_and_a_target():
    found = ssa.optimize(queue, {"rate": (1.5, 6)}, minimize="9*mean(stay)+rate", lean=True)
    assert found.metric == "9*mean(stay)+rate"
    assert found.parameters["rate"].low < 4 < found.parameters["rate"].high < 6
    rate = ssa.calibrate(queue, {"rate": (1.5, 6)}, target={"quantile(stay,0.9)": np.log(10) / 2}).parameters[
        "rate"
    ]
    assert 2.7 < rate.low < 3 < rate.high < 3.3


@pytest.mark.slow
def test_an_optimum_under_a_requirement_lies_just_within_its_limit():
    def model(seed, a, b):
        return {"y": np.random.default_rng(seed).normal(1 / a + 1 / b, 0.05)}

    found = ssa.optimize(
        model, {"a": (1.0, 9.0), "b": (1.0, 9.0)}, minimize="a+b", require="y<0.5", terminating=True
    )
    a, b = (one.value for one in found.parameters.values())
    assert (1 / a + 1 / b < 0.5, a + b < 8 * 1.04, found.requirements[0].holds) == (True, True, True)


@pytest.mark.slow
def test_five_parameters_are_found_together():
    problem = PROBLEMS["A bowl in 5"]
    found = ssa.optimize(problem.model, problem.ranges, minimize="y", lean=True, max_points=120)
    assert problem.exact(**{name: one.value for name, one in found.parameters.items()})["y"] < 1.03


def test_brackets_around_a_requirement_do_not_turn_it():
    def model(seed, c):
        return {"wait": 10 - c + np.random.default_rng(seed).normal(0, 0.01)}

    found = ssa.optimize(model, {"c": (1.0, 9.0)}, minimize="c", require="(mean(wait)<5)", terminating=True)
    assert found.parameters["c"].value == pytest.approx(5, abs=0.3)
