"""Formulas over terminating runs, and what else such runs owe to their rows and weights."""

import numpy as np
import pandas as pd
import pytest
from known_quantities import QUANTITIES, day

import ssa

RANDOM = np.random.default_rng(1)
SIZES = RANDOM.integers(20, 400, 80)
DAYS = pd.DataFrame(
    {"run": np.repeat(range(80), SIZES), "wait": RANDOM.exponential(SIZES.repeat(SIZES) / 10)}
)
DAYS["cost"] = 3 + DAYS.wait / 10 + RANDOM.normal(size=len(DAYS))
EACH = DAYS.groupby("run")
TOTALS = EACH.agg(wait=("wait", "mean"), served=("wait", "size"), cost=("cost", "sum")).reset_index()


def found(data, formula, **options):
    [metric] = ssa.analyze(data, terminating=True, derive={"q": formula}, metric="q", **options).metrics
    return metric


def codes(metric):
    return [note.code for note in metric.notes]


def lower_quantile(values, p=0.95):
    return np.quantile(values, p, method="inverted_cdf")


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("wait*1", EACH.wait.mean().mean()),
        ("mean(wait)", DAYS.wait.mean()),
        ("mean(wait,where=cost>5)", DAYS.wait[DAYS.cost > 5].mean()),
        ("var(wait)", DAYS.wait.var()),
        ("corr(wait,cost)", DAYS.wait.corr(DAYS.cost)),
        ("quantile(wait,0.95)", lower_quantile(DAYS.wait)),
        ("sum(cost)/count(wait)", DAYS.cost.mean()),
        ("count(wait>200)", (DAYS.wait > 200).sum() / 80),
        ("sum(cost,where=wait>200)", DAYS.cost[DAYS.wait > 200].sum() / 80),
        ("last(wait)", EACH.wait.last().mean()),
        ("max(wait)-min(wait)", (EACH.wait.max() - EACH.wait.min()).mean()),
        ("per_run(sum(cost)/sum(wait))", (EACH.cost.sum() / EACH.wait.sum()).mean()),
        ("per_run(quantile(wait,0.95))", EACH.wait.agg(lower_quantile).mean()),
        ("per_run(std(wait))", EACH.wait.std().mean()),
        ("per_run(cov(wait,cost))", np.mean([one.wait.cov(one.cost) for _, one in EACH])),
        ("per_run(mean(wait)>25)", (EACH.wait.mean() > 25).mean()),
    ],
)
def test_the_value_is_that_of_pandas(formula, value):
    metric = found(DAYS, formula)
    assert (metric.verdict, metric.method, metric.mean) == ("steady", "runs", pytest.approx(value))
    assert metric.low < value < metric.high and len(metric.replication_means) == 80


@pytest.mark.parametrize("table", [TOTALS, TOTALS.drop(columns="run")], ids=["numbered", "rows"])
def test_a_ratio_of_totals_has_the_jackknifes_error(table):
    without = (TOTALS.cost.sum() - TOTALS.cost) / (TOTALS.served.sum() - TOTALS.served)
    metric = found(table, "sum(cost)/sum(served)")
    assert metric.mean == pytest.approx(DAYS.cost.mean())
    assert metric.standard_error == pytest.approx(without.std(ddof=0) * 79**0.5, rel=0.01)
    assert found(table, "per_run(cost/served)").mean == pytest.approx((TOTALS.cost / TOTALS.served).mean())
    assert found(table, "var(cost)").mean == pytest.approx(TOTALS.cost.var())


def test_a_run_without_rows_has_a_sum_of_zero_and_no_mean():
    def model(seed):
        random = np.random.default_rng(seed)
        yield {"open": 10 + random.random()}
        yield {"loss": random.random(seed % 3)}

    result = ssa.run(
        model,
        terminating=True,
        derive=["n=count(loss)", "each=per_run(sum(loss)/n)"],
        metric=["n", "each"],
        precision=0.2,
    )
    count, each = result.metrics
    assert count.mean == pytest.approx(np.mean(np.array(result.seeds) % 3))
    assert each.low < 0.5 < each.high
    assert "run(s) in which sum(loss)/count(loss) divides by zero" in each.notes[-1].text


def test_a_condition_that_few_runs_meet_gets_few_degrees_of_freedom():
    assert found(DAYS, "mean(wait,where=run<3)").degrees_of_freedom <= 2
    assert found(DAYS, "mean(wait,where=run==3)").mean is None


def test_a_live_run_stops_on_a_pooled_percentile():
    exact = QUANTITIES["Unequal days: `quantile(wait,0.95)`"]
    result = ssa.run(
        day, terminating=True, derive={"p95": exact.formula}, metric="p95", confidence=0.99, precision=0.1
    )
    [metric] = result.metrics
    assert metric.verdict == "steady" and metric.low < exact.value < metric.high < 1.25 * metric.low


def test_a_live_run_goes_on_until_enough_runs_lie_beyond_a_percentile():
    result = ssa.run(
        lambda seed: np.random.default_rng(seed).normal(99), terminating=True, derive="q=quantile(value,.96)"
    )
    assert result.verdict == "steady" and 500 <= result.replications < 900


def test_the_option_for_quantiles_says_that_it_is_of_the_runs_means():
    result = ssa.analyze(DAYS, terminating=True, quantile=0.5, metric="wait")
    assert "0.5 quantile of the runs' means" in result.table()
    assert "-d 'q=quantile(wait,0.5)'" in result.metrics[0].notes[-1].text
    assert "runs' means" not in ssa.analyze(TOTALS, terminating=True, quantile=0.5).table()


@pytest.mark.parametrize("table", [TOTALS, TOTALS.drop(columns="run")], ids=["numbered", "rows"])
def test_a_weight_counts_with_one_row_a_run(table):
    [wait] = ssa.analyze(table, terminating=True, weight="served", metric="wait").metrics
    assert wait.mean == pytest.approx(DAYS.wait.mean())
    assert wait.standard_error == pytest.approx(found(DAYS, "mean(wait)").standard_error, rel=0.01)


def test_with_several_rows_a_run_the_weights_stay_within_the_runs():
    table = pd.concat([TOTALS, TOTALS[-1:]])
    [wait] = ssa.analyze(table, terminating=True, weight="served", metric="wait").metrics
    assert wait.mean == pytest.approx(TOTALS.wait.mean())


def test_a_mean_beside_a_count_gets_a_note():
    table = pd.DataFrame({"requests": RANDOM.integers(1, 200, 500), "mean_ms": RANDOM.gamma(9, 9, 500)})
    requests, mean = ssa.analyze(table).metrics
    assert (codes(requests), codes(mean)) == ([], ["weights"])
    assert "--weight 'requests'" in mean.notes[0].text
    assert codes(ssa.analyze(table, weight="requests").metrics[0]) == []
    assert codes(ssa.analyze(table + 0.5).metrics[1]) == []


def test_a_column_that_repeats_a_parameter_costs_no_runs_but_one_that_may_be_rare_does():
    def model(seed, **extra):
        return {"wait": np.random.default_rng(seed).normal(10, 1), **extra}

    def runs(**extra):
        return ssa.run(lambda seed: model(seed, **extra), terminating=True).replications

    assert runs() == runs(staff=8) == 40 < 300 <= runs(lost=0)
    assert ssa.sweep(model, {"staff": [1]}, terminating=True).points[0].result.replications == 40


def test_a_share_near_one_does_not_block_an_absolute_precision():
    def served(seed):
        return {"ok": np.random.default_rng(seed).random(400) > 1e-4}

    result = ssa.run(served, terminating=True, absolute=0.01)
    [ok] = result.metrics
    assert (result.verdict, result.replications, codes(ok)) == ("steady", 40, ["rare-events"])
    assert 0.98 < ok.low < 0.9999 < ok.high <= 1
    assert ssa.run(served, terminating=True).replications > 150


def test_nor_does_it_in_a_steady_state():
    ok = np.random.default_rng(0).random(20_000) > 2e-4
    assert ssa.analyze(ok).verdict == ssa.analyze(ok, absolute=1e-5).verdict == "too-short"
    [metric] = ssa.analyze(ok, absolute=0.01).metrics
    assert metric.verdict == "steady" and 0.98 < metric.low < 0.9998 < metric.high


def test_what_a_formula_of_runs_may_not_have_meant_is_noted():
    [left_out] = found(DAYS, "max(wait,where=wait>150)").notes
    assert left_out.text.startswith(f"left out {(EACH.wait.max() <= 150).sum()} run(s) without the rows")
    [flat] = found(DAYS, "count(wait>20)>10").notes
    assert "per_run(FORMULA)" in flat.text


def test_a_live_share_that_never_varies_ends_on_an_absolute_precision():
    def model(seed):
        return {"wait": np.random.default_rng(seed).random(10**5)}

    result = ssa.run(model, derive="late=wait>2", metric="late", absolute=0.01)
    assert result.observations < 50_000 and 0 < result.metrics[0].high < 0.01


@pytest.mark.parametrize("ones", [1, 29])
def test_the_interval_of_a_share_stays_between_zero_and_one(ones):
    runs = {"won": [1.0] * ones + [0.0] * (30 - ones), "score": [1.0] * ones + [0.0] * (29 - ones) + [0.01]}
    result = ssa.analyze(runs, terminating=True, derive="lost=1-mean(won>0)")
    won, score, lost = result.metrics
    assert 0 <= won.low < won.mean < won.high <= 1 and 0 <= lost.low < lost.mean < lost.high <= 1
    assert score.low < 0 or score.high > 1  # it is no share, so nothing is known of its range
