"""Derived metrics of a steady state, against numpy and against exact values."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from known_processes import autoregressive, waiting
from known_quantities import QUANTITIES, heat_capacity
from scipy.signal import lfilter

import ssa
from ssa.result import outcome_of

RANDOM = np.random.default_rng(1)
X, NOISE = RANDOM.normal(5, 2, 9000), RANDOM.normal(size=9000)
TABLE = pd.DataFrame({"x": X, "y": X / 2 + NOISE, "wait": RANDOM.exponential(10, 9000)})


def found(data, formula, **options):
    [metric] = ssa.analyze(data, derive={"q": formula}, metric="q", **options).metrics
    return metric


def codes(metric):
    return [note.code for note in metric.notes]


@pytest.mark.parametrize(
    ("formula", "by_pandas", "truth"),
    [
        ("wait>20", lambda t: (t.wait > 20).mean(), np.exp(-2)),
        ("var(x)", lambda t: t.x.var(), 4),
        ("std(x)/mean(x)", lambda t: t.x.std() / t.x.mean(), 0.4),
        ("cov(x,y)", lambda t: t.x.cov(t.y), 2),
        ("corr(x,y)", lambda t: t.x.corr(t.y), 0.5**0.5),
        ("quantile(wait,0.95)", lambda t: np.quantile(t.wait, 0.95, method="inverted_cdf"), 10 * np.log(20)),
        ("mean(wait,where=wait>5)", lambda t: t.wait[t.wait > 5].mean(), 15),
        ("var(wait,where=x>5)", lambda t: t.wait[t.x > 5].var(), 100),
        (
            "quantile(wait,.5,where=x>5)",
            lambda t: np.quantile(t.wait[t.x > 5], 0.5, method="inverted_cdf"),
            6.93,
        ),
        ("mean(x)/mean(y)", lambda t: t.x.mean() / t.y.mean(), 2),
        ("log(mean(wait))", lambda t: np.log(t.wait.mean()), np.log(10)),
        ("max(mean(x),2*mean(y))", lambda t: max(t.x.mean(), 2 * t.y.mean()), 5),
        (
            "mean((x-5)**4)/mean((x-5)**2)**2",
            lambda t: ((t.x - 5) ** 4).mean() / ((t.x - 5) ** 2).mean() ** 2,
            3,
        ),
    ],
)
def test_the_value_is_that_after_the_warmup_and_the_interval_holds_the_truth(formula, by_pandas, truth):
    metric = found(TABLE, formula, confidence=0.99)
    assert (metric.verdict, metric.formula, metric.method) == ("steady", formula, "batch-means")
    assert metric.mean == pytest.approx(by_pandas(TABLE[metric.warmup :]), rel=1e-9)
    assert metric.raw_mean == pytest.approx(by_pandas(TABLE), rel=1e-9)
    assert 0.8 * truth < metric.low < truth < metric.high < 1.5 * truth
    assert 3000 < metric.effective_size < 14_000


def test_errors_are_those_of_the_textbooks():
    errors = {"var(x)": 4 * 2**0.5, "corr(x,y)": 0.5, "quantile(wait,0.9)": 30, "mean(x)/mean(y)": 0.8}
    tables = [TABLE.sample(frac=1, random_state=seed, ignore_index=True) for seed in range(5)]
    for formula, of_one_value in errors.items():
        typical = np.median([found(table, formula).standard_error for table in tables])
        assert typical == pytest.approx(of_one_value / 9000**0.5, rel=0.2)


def test_a_derived_column_and_its_mean_are_as_good_as_a_printed_one():
    waits = waiting(0.5).record(3, 20_000)
    printed, column, mean = ssa.analyze(
        {"wait": waits, "twice": 2 * waits},
        derive=["a=2*wait", "b=mean(a)"],
        metric=["twice", "a", "b"],
        precision=0.01,
    ).metrics
    for field in "verdict", "warmup", "needed":
        assert getattr(printed, field) == getattr(column, field)
    assert (mean.verdict, mean.needed is None) == ("imprecise", False)
    for field in "mean", "low", "high", "effective_size":
        assert (
            getattr(column, field) == getattr(printed, field) == pytest.approx(getattr(mean, field), rel=0.02)
        )


@pytest.mark.parametrize("formula", ["var(x)", "cov(x,y)", "corr(x,y)", "quantile(x,0.9)-mean(x)"])
def test_an_offset_or_a_scale_costs_no_digits(formula):
    plain, moved = found(TABLE, formula), found(TABLE + 1e9, formula)
    assert (moved.mean, moved.low, moved.high) == pytest.approx((plain.mean, plain.low, plain.high), rel=1e-5)
    assert found(TABLE * [1e-21, 1e9, 1], "corr(x,y)").mean == pytest.approx(found(TABLE, "corr(x,y)").mean)


def test_the_warmup_is_no_shorter_than_that_of_an_input():
    start = 40 * np.exp(-np.arange(9000) / 300)
    wait, early = ssa.analyze({"wait": TABLE.wait + start}, derive="early=wait<100").metrics
    assert early.warmup >= wait.warmup > 900


@pytest.mark.parametrize("formula", ["a>100", "a/b", "mean(a)/mean(b)", "var(a/b)", "quantile(a/b,0.5)"])
def test_it_is_not_steady_where_an_input_is_not(formula):
    growth = 200 + np.arange(9000)
    metric = found(pd.DataFrame({"a": growth * (5 + NOISE), "b": growth * (9 + X / 9)}), formula)
    assert (metric.verdict, metric.mean) == ("not-stationary", None)
    assert metric.reason.startswith("it rests on a, which is not-stationary: the level still rises")


def test_nor_where_an_input_has_had_too_few_events():
    table = TABLE.assign(broken=np.isin(np.arange(9000), [2000, 5000]))
    assert found(table, "x+10*broken").reason.startswith("it rests on broken, which is too-short")
    assert found(table, "1-broken", absolute=0.01).verdict == "steady"


def test_the_time_between_two_moments_is_steady_and_the_clock_is_no_metric():
    arrivals = RANDOM.exponential(size=9000).cumsum()
    table = pd.DataFrame({"time": arrivals, "left": arrivals + TABLE.wait, "x": X})
    result = ssa.analyze(
        table, time="time", derive=["stay=left-time", "late=mean(x,where=time>4000)"], warmup=0
    )
    means = {metric.name: metric.sample.mean for metric in result.metrics}
    assert "time" not in means
    assert (means["stay"], means["late"]) == pytest.approx((TABLE.wait.mean(), X[arrivals > 4000].mean()))
    assert found(table, "quantile(left-time,0.5)", time="time").verdict == "steady"


def test_weights_and_time_weights_carry_over():
    weights = RANDOM.integers(1, 5, 9000)
    repeated = TABLE.wait.repeat(weights)
    timed = pd.DataFrame({"time": np.append(0, weights.cumsum()), "wait": [*TABLE.wait, 0]})
    expected = {
        "wait>20": (repeated > 20).mean(),
        "var(wait)": repeated.var(),
        "mean(wait,where=wait>5)": repeated[repeated > 5].mean(),
        "quantile(wait,0.9)": np.quantile(repeated, 0.9, method="inverted_cdf"),
    }
    for formula, value in expected.items():
        assert found(TABLE.assign(n=weights), formula, weight="n", warmup=0).mean == pytest.approx(value)
        assert found(timed, formula, time_weighted="wait", warmup=0).mean == pytest.approx(value)


def test_columns_on_other_rows_combine_as_means_and_not_row_by_row():
    table = TABLE.assign(time=RANDOM.exponential(size=9000).cumsum())
    apart = pd.DataFrame(
        {"time": table.time, "x": np.where(NOISE > 1, X, np.nan), "wait": TABLE.wait.where(NOISE <= 1)}
    )
    for data, options in (table, {"time_weighted": "x"}), (apart, {}):
        ratio = found(data, "mean(wait)/mean(x)", **options)
        assert 1.85 < ratio.low < 2 < ratio.high < 2.15
        with pytest.raises(
            ssa.InputError,
            match=r"never on the same row.*\nWeight both, or combine .* mean\(wait\)/mean\(x\)",
        ):
            found(data, "wait/x", **options)
    ratio = found({"wait": TABLE.wait, "x": X[:900]}, "mean(wait)/mean(x)")
    assert 1.85 < ratio.low < 2 < ratio.high < 2.15


def test_rows_without_a_value_are_counted_and_named():
    table = TABLE.assign(n=np.arange(9000) % 1000 // 2)
    texts = [note.text for note in found(table, "mean(wait/n+log(x+1))").notes if note.code == "undefined"]
    assert texts == [
        "left out 18 row(s) in which wait/n divides by zero",
        f"left out {(X <= -1).sum()} row(s) in which log(x+1) takes the logarithm of zero "
        "or of a negative value",
    ]
    for guarded in "where(n>0,wait/n,0)", "mean(wait/n,where=n>0)", "n>0 and wait/n>1":
        assert "undefined" not in codes(found(table, guarded))


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        ("mean(x)/mean(z)", "mean(z), by which it divides, may be zero"),
        ("mean(z)**-2", "mean(z), by which it divides, may be zero"),
        ("mean(z)/mean(z+0)", "may be zero"),
        ("log(abs(mean(z)))", "no interval is finite"),
        ("mean(z)>0", "the formula switches where mean(z)-0 is zero"),
        ("mean(x)/var(x>99)", "divides by zero"),
        ("mean(x,where=x>99)", "too few values"),
        ("mean(x,where=x>12)", "too few values"),
        ("mean(x)/mean(z)**2", "mean(z), by which it divides, may be zero"),
        ("quantile(x,0.9999)", "too few values, or too few episodes, lie beyond"),
    ],
)
def test_no_interval_is_given_where_none_is_finite(formula, reason):
    metric = found(TABLE.assign(z=NOISE - NOISE[300:].mean() + 0.004), formula)
    assert (metric.verdict, metric.low) == ("too-short", None)
    assert reason in metric.reason


def test_an_interval_follows_the_curve_of_its_formula():
    table = pd.DataFrame({"z": NOISE - NOISE[300:].mean() + 0.004})
    plain, square, power = (found(table, x) for x in ("mean(z)", "mean(z)**2", "exp(100*mean(z))"))
    assert (square.low, square.high) == pytest.approx((0, plain.high**2), abs=1e-6)
    assert (power.low, power.high) == pytest.approx(np.exp([100 * plain.low, 100 * plain.high]))


def test_a_quantile_of_whole_numbers_is_one_of_them():
    counts = RANDOM.poisson(3, 9000)
    assert [(x.mean, x.low, x.high) for x in [found({"n": counts}, "quantile(n,0.5)")]] == [(3, 3, 3)]
    assert found({"n": counts > 9}, "quantile(n,0.9)").mean == 0


def test_each_group_gets_the_formula():
    table = TABLE.assign(desk=np.where(NOISE > 0, "A", "B"))
    result = ssa.analyze(table, by="desk", derive="v=var(wait)", metric="*/v", require="wait<20", warmup=0)
    assert {one.name: one.mean for one in result.metrics} == pytest.approx(
        {f"{desk}/v": value for desk, value in table.groupby("desk").wait.var().items()}
    )
    assert sorted((one.text, one.holds) for one in result.requirements) == [
        ("A/wait<20", True),
        ("B/wait<20", True),
    ]


def test_copies_of_a_run_count_once():
    one, copies = (found({"x": [X] * count}, "quantile(x,0.9)") for count in (1, 4))
    assert copies.high - copies.low > 0.7 * (one.high - one.low)
    assert "identical-replications" in codes(copies)


@pytest.mark.parametrize(
    "options",
    [{"warmup": 500}, {"warmup": "mser"}, {"estimator": "batch-means:batches=20"}, {"control": "y=2.5"}],
)
def test_the_options_of_a_mean_apply(options):
    metric = ssa.analyze(TABLE, derive="q=mean(x)**2", **options).metrics[-1]
    assert 24 < metric.low < 25 < metric.high < 26
    assert (
        metric.saving > 0.3
        if "control" in options
        else metric.mean == pytest.approx(X[metric.warmup :].mean() ** 2)
    )


def test_a_live_run_stops_on_a_percentile_in_bounded_memory():
    queue = QUANTITIES["M/M/1, load 0.5: `quantile(wait,0.95)`"]
    results = [
        ssa.run(queue.model(), derive={"p95": queue.formula}, metric="p95", precision={"p95": x})
        for x in (0.1, 0.005)
    ]
    for result, precision in zip(results, (0.1, 0.005), strict=True):
        [metric] = result.metrics
        assert (result.verdict, metric.low < queue.value < metric.high) == ("steady", True)
        assert metric.high - metric.low <= 2 * precision * metric.mean
    assert results[0].observations < 50_000 < 2_000_000 < results[1].observations
    assert len(pickle.dumps(outcome_of(results[1]).formulas)) < 50_000_000


def test_a_live_run_finds_an_overloaded_queue_behind_a_share_that_has_reached_one():
    model = lambda seed: ({"wait": waits} for waits in waiting(1.2).model(seed))  # noqa: E731
    result = ssa.run(model, derive="late=wait>20", metric="late", replications=4, horizon=5000)
    assert (result.verdict, result.metrics[0].mean) == ("not-stationary", None)


def test_kaufmans_heat_capacity_is_that_of_all_states_and_of_a_live_run():
    spins = np.array(list(itertools.product([-1, 1], repeat=16))).reshape(-1, 4, 4)
    energies = -(spins * (np.roll(spins, 1, 1) + np.roll(spins, 1, 2))).sum(axis=(1, 2))
    exact = np.cov(energies, aweights=np.exp(-energies / 2.27), ddof=0) / 2.27**2
    assert heat_capacity(4, 2.27) == pytest.approx(exact, rel=1e-5)
    lattice = QUANTITIES["Ising, 4 × 4: `var(E)/2.27**2`"]
    energy, heat = ssa.run(lattice.model(), derive={"cv": lattice.formula}, confidence=0.99).metrics
    assert heat.verdict == energy.verdict == "steady" and heat.low < exact < heat.high


def test_equally_long_arrays_of_a_mapping_are_on_the_same_rows():
    assert found(TABLE.to_dict("series"), "corr(x,y)") == found(TABLE, "corr(x,y)")
    runs = {name: TABLE[name].to_numpy().reshape(3, -1) for name in "xy"}
    assert found(runs, "x-2*y").raw_mean == pytest.approx(-2 * NOISE.mean())


def test_what_would_have_no_effect_is_refused_and_averages_are_named():
    table = TABLE.assign(time=np.arange(9000))
    with pytest.raises(ssa.UsageError, match="so give --time-weighted wait"):
        found(table, "wait>5", time_weighted="q")
    with pytest.raises(ssa.UsageError, match="'x' is an angle"):
        found(table, "quantile(x,0.5)", circular="x")
    variance, mean = (
        found(table, x, time_weighted="wait", interval=10) for x in ("var(wait)", "2*mean(wait)")
    )
    assert ("averaged" in codes(variance), codes(mean)) == (True, [])


@pytest.mark.parametrize("terminating", [False, True])
def test_a_formula_of_numbers_alone_is_known_at_once(terminating):
    def model(seed):
        return {"x": np.random.default_rng(seed).random(5 if terminating else 10**5)}

    result = ssa.run(model, derive="price=10*2", metric="price", terminating=terminating)
    assert (result.metrics[0].mean, result.metrics[0].notes) == (20, []) and result.observations < 50_000


def test_a_denominator_of_one_sign_is_not_taken_for_zero_in_a_short_run():
    pieces = (autoregressive(0.98)(seed) for seed in range(12))
    cumulants = [found({"x": next(x)[:1000] - 10}, "mean(x**4)/(3*mean(x**2)**2)") for x in pieces]
    assert sum(one.mean is not None for one in cumulants) >= 6
    assert not any("may be zero" in (one.reason or "") for one in cumulants)


def test_a_short_run_gets_an_allowance_for_a_condition_that_fades_with_its_effective_size():
    def widening(length):
        values = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=length))
        derive = {"plain": "1*mean(x)", "some": "mean(x,where=x>-100)"}
        plain, some = ssa.analyze({"x": values}, derive=derive, metric=list(derive)).metrics
        return (some.high - some.low) / (plain.high - plain.low)

    assert widening(300) > widening(2000) > 1.1 and widening(20_000) == pytest.approx(1)
