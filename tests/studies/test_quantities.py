"""Formulas and requirements in comparisons and in the studies of parameters."""

import numpy as np
import pytest

import ssa


def waits(scale, seed=0, size=6000):
    random = np.random.default_rng(seed)
    return {"wait": random.exponential(scale, size), "cost": random.normal(20 / scale, 1, size)}


def day(seed, staff):
    random = np.random.default_rng(seed)
    return {"wait": random.exponential(60 / staff, 200), "wage": random.normal(10, 1, 200)}


P95 = {"p95": "quantile(wait,0.95)"}


def test_a_comparison_can_be_of_percentiles():
    a, b = (
        {"wait": np.random.default_rng(seed).normal(5, spread, 6000)} for seed, spread in ((0, 1), (1, 3))
    )
    found = ssa.compare(a, b, derive=P95, minimize="p95", standard_error=True)
    wait, p95 = found.comparisons
    assert (wait.different, p95.different, found.best) == (False, True, "design 1")
    assert p95.low < 2 * 1.645 < p95.high
    assert f"+{p95.difference:.3f}({p95.standard_error * 1000:.0f})" in found.table()
    with pytest.raises(ssa.InputError, match="one long-run value"):
        ssa.compare(a, b, derive=P95, test="ks")


def test_a_percentile_on_the_edge_of_a_step_does_not_differ_from_itself():
    def coin(seed, noise):
        tosses = np.random.default_rng(seed).random(50) + np.random.default_rng([seed, noise]).normal(
            0, 0.05, 50
        )
        return {"heads": tosses > 0.5}

    options = {"terminating": True, "derive": "q=quantile(heads,0.5)", "metric": "q", "absolute": 1}
    results = [ssa.run(lambda seed, x=x: coin(seed, x), **options) for x in range(8)]
    assert {one.metrics[0].mean for one in results} == {0, 1}
    assert not any(ssa.compare(results[0], other).different for other in results[1:])


def test_percentiles_of_live_runs_pair_by_their_seeds():
    a, b = (
        ssa.run(lambda seed, x=x: day(seed, x), terminating=True, derive=P95, metric="p95")
        for x in (10, 10.2)
    )
    [paired], [unpaired] = (ssa.compare(a, b, paired=x).comparisons for x in (None, False))
    assert paired.paired and paired.different and not unpaired.different


def test_the_means_and_quantiles_of_stored_results_can_be_combined():
    stored = [ssa.Result.from_json(ssa.analyze(waits(x, x), quantile=0.9).to_json()) for x in (4, 5)]
    derive = {"ratio": "mean(cost)/mean(wait)", "tail": "quantile(wait,0.9)/mean(wait)"}
    again, fresh = (
        ssa.compare(*x, derive=derive, metric=list(derive)) for x in (stored, [waits(4, 4), waits(5, 5)])
    )
    assert [row.different for row in again.comparisons] == [True, False]
    for one, other in zip(again.means, fresh.means, strict=True):
        assert one.mean == pytest.approx(other.mean, rel=0.01)
        assert one.high - one.low == pytest.approx(other.high - other.low, rel=0.5)
    with pytest.raises(ssa.InputError, match=r"design 1: mean\(wait>1\) needs the rows"):
        ssa.compare(*stored, derive="v=mean(wait>1)")


def test_a_stored_formula_serves_again():
    stored = [ssa.Result.from_json(ssa.analyze(waits(x), derive=P95).to_json()) for x in (4, 5)]
    found = ssa.compare(*stored, derive="p95 = quantile(wait, .95)", require="p95<13.5")
    assert [some[0].holds for some in found.requirements.values()] == [True, False]
    with pytest.raises(ssa.UsageError, match="'p95' already"):
        ssa.compare(*stored, derive="p95=mean(wait)")


@pytest.mark.parametrize(("limit", "best", "status"), [(9, "8", 0), (5, "4", 0), (1, None, 3)])
def test_only_a_design_that_meets_the_requirements_is_the_best(limit, best, status):
    designs = [waits(scale, scale) for scale in (2, 4, 8)]
    found = ssa.compare(*designs, name=list("248"), minimize="cost", require=f"wait<{limit}")
    assert (found.best, found.requirement_status) == (best, status)
    assert ssa.Comparison.from_json(found.to_json()) == found


def test_a_sweep_has_its_parameters_in_the_formulas_and_a_row_for_each_requirement():
    found = ssa.sweep(
        day,
        {"staff": [4, 12], "limit": [10]},
        terminating=True,
        derive="cost=staff*mean(wage)",
        metric="cost",
        require="mean(wait<limit)>=0.8",
    )
    assert [x.result.metrics[0].mean for x in found.points] == pytest.approx([40, 120], rel=0.01)
    assert list(found.to_frame().verdict) == ["steady", "fails", "steady", "holds"]
    assert (found.status, found.headline()) == (0, "The requirements hold at 1 of 2 points")
    [[plot]] = found.sheets()[0].rows
    assert (plot.marks[0].label, list(plot.marks[0].y)) == ("required: mean(wait<limit)>=0.8", [0.8, 0.8])


def test_a_percentile_has_a_derivative_and_can_be_a_target():
    options = {"terminating": True, "derive": P95, "metric": "p95", "require": "wait<5"}
    slopes = ssa.sensitivity(day, {"staff": 10.0}, **options)
    [effect] = slopes.effects
    assert effect.low < -0.6 * np.log(20) < effect.high < -1.5
    assert (slopes.requirements[0].holds, slopes.status) == (False, 3)
    fitted = ssa.calibrate(day, {"staff": (5.0, 40.0)}, target={"p95": 9}, max_points=12, **options)
    assert fitted.parameters["staff"].value == pytest.approx(60 * np.log(20) / 9, rel=0.05)
    assert (fitted.matched, fitted.requirements[0].holds, fitted.status) == (True, True, 0)


def test_an_optimum_meets_the_requirements():
    options = {"terminating": True, "derive": "cost=staff*mean(wage)", "minimize": "cost"}
    found = ssa.optimize(day, {"staff": (2, 30)}, require="quantile(wait,0.95)<19", **options)
    assert (found.parameters["staff"].value, found.requirements[0].holds, found.status) == (10, True, 0)


def test_a_parameter_may_not_hide_a_column():
    def model(seed, wait):
        return day(seed, 10) | {"T": np.full(200, wait)}

    with pytest.raises(ssa.UsageError, match="'wait' is both a parameter and a column that varies"):
        ssa.sweep(model, {"wait": [2]}, terminating=True, derive="late=wait>3", metric="late")
    found = ssa.sweep(lambda seed, T: model(seed, T), {"T": [2]}, terminating=True, derive="c=mean(wage)/T")
    assert found.points[0].metric("c").mean == pytest.approx(5, rel=0.01)


def test_stored_formulas_combine_and_unlike_ones_are_named():
    a, b = (ssa.analyze(waits(4), derive={"q": f"quantile(wait,{p})"}) for p in (0.9, 0.95))
    found = ssa.compare(a, b, derive="r=q/mean(wait)", metric=["q", "r"])
    assert found.means[-1].mean == pytest.approx(np.log(20), rel=0.05)
    assert [note.code for note in found.notes] == ["formulas"]
