"""Inputs as people have them: with a minimum, with zeros, counted, censored, and in groups."""

import shutil

import ciw
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ssa
from ssa.studies.inputs.result import Arrivals, Fit
from ssa.studies.inputs.snippets import snippets


@pytest.fixture
def random():
    return np.random.default_rng(2)


def best(found):
    return next(one for one in found.fits if one.family == found.best)


def codes(found):
    return [note.code for note in found.notes]


def test_a_shift_is_scipys_and_is_there_only_where_the_data_asks(random):
    values = random.gamma(2, 1, 800)
    shape, shift, scale = stats.gamma.fit(5 + values)
    found = best(ssa.fit(5 + values))
    assert found.parameters == pytest.approx({"shape": shape, "scale": scale, "shift": shift}, rel=2e-3)
    assert 0 < found.standard_errors["shift"] < 0.05
    assert "shift" not in ssa.fit(values, family="gamma").fits[0].parameters


def test_positive_data_get_no_family_that_draws_negative_values(random):
    for values in 10 * random.weibull(2.6, (3, 300)):
        found = ssa.fit(values)
        assert found.best != "empirical" and ssa.draw(found, count=50_000).min() > 0
        weibull = next(one for one in found.fits if one.family == "weibull")
        assert weibull.aic - best(found).aic >= 2 * (best(found).freedom - 2)


@pytest.mark.parametrize(("family", "mean"), [("exponential", 3), ("poisson", 4)])
def test_zeros_are_fitted_with_the_rest_and_drawn(random, family, mean):
    values = getattr(random, family)(mean, 1500) * (random.random(1500) > 0.4)
    found = ssa.fit(values)
    assert found.best == family and best(found).parameters["zeros"] == pytest.approx(np.mean(values == 0))
    assert best(found).parameters["mean"] == pytest.approx(mean, abs=3 * best(found).standard_errors["mean"])
    drawn = ssa.draw(found, count=20_000)
    assert [np.mean(drawn == 0), drawn.mean()] == pytest.approx(
        [np.mean(values == 0), values.mean()], rel=0.04
    )


def test_a_stray_zero_is_named_and_rules_out_nothing(random):
    values = random.lognormal(1, 0.6, 500).round(4)
    values[100] = 0
    found = ssa.fit(values)
    assert (found.best, list(best(found).parameters)) == ("lognormal", ["mu", "sigma"])
    assert "value number 101" in found.notes[0].text


def test_a_table_of_counts_gives_the_fit_of_its_values(random):
    values, counts = np.unique(sample := random.poisson(9, 3000), return_counts=True)
    found = ssa.fit(pd.DataFrame({"value": values, "count": counts}))
    assert (found.fits, found.count, codes(found)) == (ssa.fit(sample).fits, 3000, ["counts"])
    many = ssa.fit({"k": values, "calls": 10**6 * counts}, count="calls", family="poisson").fits[0]
    assert many.parameters["mean"] == pytest.approx(sample.mean(), rel=1e-5)
    assert many.standard_errors["mean"] == pytest.approx((sample.mean() / 3e9) ** 0.5, rel=0.02)


@pytest.mark.parametrize(("family", "peer"), [("weibull", stats.weibull_min), ("gamma", stats.gamma)])
def test_censored_values_get_scipys_fit(random, family, peer):
    values, limits = peer(1.5, 0, 10).rvs(300, random_state=random), random.exponential(20, 300)
    data = {"patience": np.minimum(values, limits), "served": limits < values}
    shape, _, scale = peer.fit(stats.CensoredData.right_censored(*data.values()), floc=0)
    found = ssa.fit(data, censored="served", family=family)
    assert found.fits[0].parameters == pytest.approx({"shape": shape, "scale": scale}, rel=1e-3)
    survival = stats.ecdf(stats.CensoredData.right_censored(*data.values())).cdf
    assert np.mean(np.array(found.quantiles) <= 8) == pytest.approx(survival.evaluate(8), abs=0.005)
    assert ssa.fit(data, censored="served", family="normal").best == "empirical"


def test_a_histogram_with_an_open_class_gets_scipys_fit(sh, tmp_path, random):
    edges = np.array([0, 2, 4, 6, 8, 10, 14, np.inf])
    counts = np.histogram(random.gamma(3, 2, 400), edges)[0]
    rows = zip(edges[:-1], [*edges[1:-1], ""], counts, strict=True)
    (tmp_path / "h.csv").write_text("from,to,calls\n" + "".join(f"{a},{b},{n}\n" for a, b, n in rows))
    sh("ssa fit --lower from --upper to --count calls --family gamma -o f h.csv")
    data = stats.CensoredData.interval_censored(edges[:-1].repeat(counts), edges[1:].repeat(counts))
    shape, _, scale = stats.gamma.fit(data, floc=0)
    found = Fit.from_json((tmp_path / "f/fit.json").read_text())
    assert found.fits[0].parameters == pytest.approx({"shape": shape, "scale": scale}, rel=1e-3)
    assert "rgamma" in (tmp_path / "f/fit.html").read_text() and found.count == 400


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        ({"x": [1, 2], "n": [3, -1]}, {"count": "n"}, "row 2 of the data: its count"),
        ({"a": [1, 5], "b": [2, 4]}, {"lower": "a", "upper": "b"}, "row 2 of the data: its lower bound"),
        ({"x": [1, 2], "c": [1, 7]}, {"censored": "c"}, "write 1 or 0"),
        ({"x": [1, 2], "c": [1, 1]}, {"censored": "c"}, "no value that is known"),
        ({"x": [1, 2], "c": [1, 1]}, {"count": "m"}, "no column 'm'"),
    ],
)
def test_bad_tables_are_refused(table, options, cause):
    with pytest.raises(ssa.InputError, match=cause):
        ssa.fit(table, **options)


def test_against_a_given_distribution(sh):
    sh("ssa draw gamma shape=2 scale=3 -n 300 > x")
    assert "agrees with" in sh("ssa fit --against 'gamma shape=2 scale=3' x").stdout
    assert "is rejected" in sh("ssa fit --against 'gamma shape=2 scale=4' x", status=3).stderr
    sh("ssa fit --against 'gamma shape=2' x", status=2)
    values = ssa.draw("gamma", {"shape": 2, "scale": 3}, count=300)
    found = ssa.fit(values, against="gamma shape=2 scale=3").fits[0]
    assert found.statistics["kolmogorov_smirnov"] == pytest.approx(
        stats.kstest(values, "gamma", (2, 0, 3)).statistic
    )
    assert ssa.fit(values, against="gamma shape=2 scale=3 zeros=0.1").best == "empirical"
    assert ssa.fit(values, against="uniform min=1 max=5").best == "empirical"


def test_the_new_families_are_found(random):
    assert best(ssa.fit(random.integers(1, 7, 200))).parameters == {"min": 1, "max": 6}
    values = stats.truncnorm(-1, 1.5, 10, 2).rvs(800, random_state=random)
    found = best(ssa.fit(values, family="truncated-normal"))
    for name, true in {"mean": 10, "std": 2, "min": 8, "max": 13}.items():
        assert found.parameters[name] == pytest.approx(true, abs=4 * found.standard_errors[name])


LINES = [
    ("gamma", {"shape": 2, "scale": 3, "shift": 5}),
    ("lognormal", {"mu": 1, "sigma": 0.5, "shift": 5, "zeros": 0.3}),
    ("poisson", {"mean": 1.5, "zeros": 0.5}),
    ("discrete-uniform", {"min": 2, "max": 5}),
    ("truncated-normal", {"mean": 10, "std": 4, "min": 8, "max": 20}),
]


@pytest.mark.parametrize(("family", "parameters"), LINES)
def test_the_lines_for_other_tools_draw_what_ssa_draws(sh, random, family, parameters):
    code, own = snippets(family, parameters), ssa.draw(family, parameters, count=3000)
    names, samples = {"rng": random, "stats": stats, "ciw": ciw}, []
    ciw.seed(1)
    if "numpy" in code:
        samples.append([eval(code["numpy"], names) for _ in own])
    if "scipy" in code:
        samples.append(eval(code["scipy"], names).rvs(3000, random_state=random))
    if "Ciw" in code:
        samples.append([one.sample() for one in [eval(code["Ciw"], names)] for _ in own])
    if shutil.which("Rscript"):
        samples.append(
            np.array(sh(f"Rscript -e 'set.seed(1); n <- 3000; cat({code['R']})'").stdout.split(), float)
        )
    assert samples and all(stats.ks_2samp(own, x, method="asymp").pvalue > 0.001 for x in samples)


def test_groups_are_fitted_and_drawn(random):
    found = ssa.fit(
        np.repeat(random.exponential(1, 1000).cumsum(), 1 + random.poisson(2, 1000)), arrivals=True, bins=1
    )
    groups, drawn = found.groups, ssa.draw(Arrivals.from_json(found.to_json()), count=2000)
    [rate] = groups.rates
    assert groups.poisson and rate.rate == pytest.approx(1000 / (rate.end - rate.start), rel=0.002)
    assert groups.mean_size == pytest.approx(3, abs=3 * groups.mean_size_error)
    assert np.mean(np.diff(drawn) == 0) == pytest.approx(2 / 3, abs=0.03)
    assert ssa.fit(random.exponential(1, 2000).cumsum().round(), arrivals=True).groups is None


def test_draws_from_arrivals_that_did_not_fit_come_with_a_warning(caplog, random):
    ssa.draw(ssa.fit(random.gamma(9, 1, 500).cumsum(), arrivals=True), count=5)
    assert "do not fit" in caplog.text


def test_censored_values_from_zero_on_get_no_shift_at_their_least(random):
    patience, wait = random.weibull(0.8, 120), random.exponential(2, 120)
    data = {"patience": np.minimum(patience, wait), "served": 1 * (wait < patience)}
    [found] = ssa.fit(data, censored="served", family="weibull").fits
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(*data.values()), floc=0)
    assert found.parameters == pytest.approx({"shape": shape, "scale": scale}, rel=1e-3)


@pytest.mark.parametrize("name", ["minutes", "Days", "parts"])
def test_a_tally_is_fitted_and_drawn_by_its_values(name, random):
    values, counts = np.unique(sample := random.poisson(12, 2000), return_counts=True)
    table = pd.DataFrame({name: values, "frequency": counts})
    assert ssa.fit(table, family="poisson").fits[0].parameters["mean"] == pytest.approx(sample.mean())
    for metric in (), name:
        assert ssa.draw(table, count=20_000, metric=metric).mean() == pytest.approx(sample.mean(), abs=0.1)


def test_counts_over_time_are_the_sample_and_the_guess_is_told(random):
    table = pd.DataFrame({"hour": np.arange(200), "count": random.poisson(5, 200)})
    found = ssa.fit(table, family="poisson")
    assert (found.count, codes(found)) == (200, ["role", "counts"]) and "'hour'" in found.notes[0].text


def test_the_empirical_lines_for_censored_data_point_to_the_corrected_values(random):
    times, ends = random.normal(random.choice([5, 20], 600)), random.exponential(20, 600)
    table = {"x": np.minimum(times, ends), "cut": ends < times}
    found = ssa.fit(table, censored="cut", family=["gamma", "weibull"])
    assert any("`quantiles`" in note.text for note in found.notes)
    assert np.mean(found.quantiles) == pytest.approx(12.5, abs=1)


def test_censoring_may_be_written_as_yes_and_no(random):
    times = random.exponential(2, 200)
    frame = pd.DataFrame({"patience": times.clip(0, 3), "served": np.where(times > 3, "Yes", "no")})
    found = best(ssa.fit(frame, censored="served", family="exponential"))
    assert found.parameters["mean"] == pytest.approx(frame["patience"].sum() / (times <= 3).sum(), rel=1e-3)
    with pytest.raises(ssa.InputError, match="zeros= cannot be tested"):
        ssa.fit(frame, censored="served", against="exponential mean=2 zeros=0.3")


def test_a_family_is_not_chosen_among_plain_values():
    with pytest.raises(ssa.UsageError, match="run ssa fit"):
        ssa.draw([1.0, 2.5, 4.0], family="gamma", count=3)
