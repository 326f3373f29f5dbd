"""`ssa fit`, against scipy, published fits and the tools that it prints lines for."""

import json
import re
import shutil
import subprocess

import ciw
import numpy as np
import pytest
from scipy import optimize, stats
from scipy.signal import lfilter

import ssa
from ssa.studies.inputs.families import FAMILIES
from ssa.studies.inputs.sample import order_notes
from ssa.studies.inputs.snippets import snippets

# Each family's parameters, and the same distribution in scipy's own terms.
TRUE = {
    "exponential": ({"mean": 4}, stats.expon(0, 4)),
    "gamma": ({"shape": 2.5, "scale": 3}, stats.gamma(2.5, 0, 3)),
    "erlang": ({"shape": 3, "scale": 2}, stats.erlang(3, 0, 2)),
    "weibull": ({"shape": 1.5, "scale": 6}, stats.weibull_min(1.5, 0, 6)),
    "lognormal": ({"mu": 1.5, "sigma": 0.6}, stats.lognorm(0.6, 0, np.exp(1.5))),
    "pareto": ({"shape": 2.5, "scale": 10}, stats.pareto(2.5, 0, 10)),
    "normal": ({"mean": 30, "std": 4}, stats.norm(30, 4)),
    "uniform": ({"min": 2, "max": 16}, stats.uniform(2, 14)),
    "triangular": ({"min": 2, "max": 22, "mode": 7}, stats.triang(0.25, 2, 20)),
    "pert": ({"min": 2, "max": 22, "mode": 7}, stats.beta(2, 4, 2, 20)),
    "beta": ({"min": 2, "max": 22, "a": 2, "b": 1.5}, stats.beta(2, 1.5, 2, 20)),
    "poisson": ({"mean": 4}, stats.poisson(4)),
    "geometric": ({"p": 0.25}, stats.geom(0.25)),
    "bernoulli": ({"p": 0.3}, stats.bernoulli(0.3)),
    "binomial": ({"n": 12, "p": 0.6}, stats.binom(12, 0.6)),
    "negative-binomial": ({"size": 2, "mean": 6}, stats.nbinom(2, 0.25)),
}


def values_of(family, count=500, seed=1):
    return TRUE[family][1].rvs(count, random_state=seed).astype(float)


def noise(count, seed=1):
    return np.random.default_rng(seed).normal(size=count)


def codes(found):
    return [note.code for note in found.notes]


@pytest.mark.parametrize("name", TRUE)
def test_each_fit_has_the_greatest_likelihood_and_is_near_the_truth(name):
    values, family = values_of(name), FAMILIES[name]
    [fit] = ssa.fit(values, family=name).fits
    for parameter, true in TRUE[name][0].items():
        assert fit.parameters[parameter] == pytest.approx(true, abs=4 * fit.standard_errors[parameter] + 1e-9)
    start = np.array(list(fit.parameters.values()))
    free = np.array([name not in ("erlang", "binomial") or place > 0 for place in range(len(start))])
    with np.errstate(all="ignore"):
        better = optimize.minimize(
            lambda x: np.nan_to_num(
                -family.log_likelihood(np.where(free, x, start), values), nan=1e9, posinf=1e9
            ),
            start,
            method="Nelder-Mead",
        )
    assert fit.log_likelihood == pytest.approx(-better.fun, abs=0.05)
    assert fit.aic == pytest.approx(2 * len(start) - 2 * fit.log_likelihood)


@pytest.mark.parametrize("name", ["lognormal", "uniform", "pareto", "binomial", "geometric"])
def test_the_true_family_is_found_among_all(name):
    found = ssa.fit(values_of(name, 1000))
    assert (found.best, found.notes) == (name, []) and [x.aic for x in found.fits] == sorted(
        x.aic for x in found.fits
    )


def test_standard_errors_are_those_of_theory():
    [fit] = ssa.fit(3 * (noise(400) - noise(400).mean()), family="normal").fits
    std = fit.parameters["std"]
    assert fit.standard_errors == pytest.approx({"mean": std / 20, "std": std / 800**0.5}, rel=1e-3)


def test_the_published_fits_of_fitdistrplus(data):
    beef = {fit.family: fit for fit in ssa.fit(data / "fitting/groundbeef.txt").fits}
    weibull, gamma = beef["weibull"], beef["gamma"].parameters
    assert [*weibull.parameters.values(), *weibull.standard_errors.values()] == pytest.approx(
        [2.185885, 83.347679, 0.10458, 2.52686], rel=1e-3
    )
    assert weibull.log_likelihood == pytest.approx(-1255.225, abs=1e-3)
    assert list(weibull.statistics.values())[:2] == pytest.approx([3.573646, 0.1396646], rel=1e-3)
    assert [gamma["shape"], 1 / gamma["scale"]] == pytest.approx([4.00956, 0.05444], rel=1e-3)
    best, _, poisson = ssa.fit(data / "fitting/toxocara.txt").fits
    assert [*best.parameters.values(), best.aic] == pytest.approx([0.3971, 8.6803, 322.7], rel=1e-3)
    assert poisson.parameters["mean"] == pytest.approx(8.679, rel=1e-3)


@pytest.mark.parametrize("step", [0, 2])
@pytest.mark.slow
def test_a_true_family_is_seldom_rejected_and_a_wrong_one_mostly(step):
    def rejected(family, trials):
        samples = (values_of("gamma", 100, seed) for seed in range(trials))
        rounded = ((x / step).round() * step if step else x for x in samples)
        return sum(ssa.fit(x, family=family).fits[0].p_value <= 0.05 for x in rounded)

    assert 1 <= rejected("gamma", 100) <= 11 and rejected("normal", 20) >= 14


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (lfilter([1], [1, -0.6], noise(500)), "dependent"),
        (noise(500) + np.arange(500) / 500, "trend"),
        (noise(500).round(1), "rounded"),
        (np.sort(noise(500)), "sorted"),
        (noise(12), "few-values"),
        (noise(6000), "subsample"),
        (noise(500) + 8 * (noise(500, seed=5) > 0), "no-fit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_notes(values, expected):
    assert expected in codes(ssa.fit(values, family="normal"))


@pytest.mark.parametrize("count", [12, 100, 2000])
def test_independent_values_seldom_get_a_note_on_their_order(count):
    assert sum(bool(list(order_notes(noise(count, seed)))) for seed in range(300)) <= 12


def test_a_family_that_cannot_fit_costs_no_other():
    found = ssa.fit(noise(100), family=["pareto", "poisson", "normal"])
    assert [fit.family for fit in found.fits] == ["normal"] and codes(found) == ["not-fitted"] * 2


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_the_unit_does_not_matter(scale):
    plain, scaled = (
        ssa.fit(values_of("gamma", 60) * x, family=set(TRUE) - {"beta"}).fits for x in (1, scale)
    )
    assert [x.aic - plain[0].aic for x in plain] == pytest.approx(
        [x.aic - scaled[0].aic for x in scaled], abs=0.01
    )


def follows(values, name):
    """Whether the values have the true distribution function at its deciles."""
    deciles = TRUE[name][1].ppf(np.arange(1, 10) / 10)
    return (np.array(values)[:, None] <= deciles).mean(axis=0) == pytest.approx(
        TRUE[name][1].cdf(deciles), abs=0.035
    )


@pytest.mark.parametrize("name", TRUE)
def test_the_lines_for_python_draw_from_the_family(name):
    lines, names = (
        snippets(name, TRUE[name][0]),
        {"rng": np.random.default_rng(1), "stats": stats, "ciw": ciw},
    )
    line = compile(lines["numpy"], "numpy", "eval")
    assert follows([eval(line, names) for _ in range(4000)], name)
    assert follows(eval(lines["scipy"], names).rvs(4000, random_state=1), name)
    if "Ciw" in lines:
        ciw.seed(1)
        distribution = eval(lines["Ciw"], names)
        assert follows([distribution.sample() for _ in range(4000)], name)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_the_lines_for_r_draw_from_the_family():
    lines = (f"cat({snippets(name, parameters)['R']}, '\\n')" for name, (parameters, _) in TRUE.items())
    script = "\n".join(["set.seed(1); n <- 4000", *lines])
    rows = subprocess.run(["Rscript", "-"], input=script, capture_output=True, text=True, check=True).stdout
    assert all(
        follows(np.array(row.split(), float), name) for row, name in zip(rows.splitlines(), TRUE, strict=True)
    )


def test_the_command_reads_a_table_and_writes_a_page_in_which_names_stay_text(sh, tmp_path):
    rows = (f"{i},{value} ms,{i % 7}" for i, value in enumerate(values_of("lognormal", 200)))
    (tmp_path / "a.csv").write_text("\n".join(["time,<b>took,other", *rows, ""]))
    assert "Choose one with --metric" in sh("ssa fit a.csv", status=1).stderr
    stored = json.loads(sh("ssa fit -m '*took' --json -o out a.csv").stdout)
    assert (stored["best"], stored["unit"]) == ("lognormal", "ms")
    assert stored == json.loads((tmp_path / "out/fit.json").read_text())
    page = (tmp_path / "out/fit.html").read_text()
    assert re.findall("<h4>(.*)</h4>", page) == ["Histogram", "Q-Q plot", "Distribution function", "Lag plot"]
    assert "<b>" not in page and "&lt;b&gt;took" in page


@pytest.mark.parametrize(("values", "cause"), [([1, 2, 3], "has 3 values"), ([2.0] * 50, "is constant")])
def test_too_little_is_an_error(values, cause):
    with pytest.raises(ssa.InputError, match=cause):
        ssa.fit(values)


@pytest.mark.parametrize("seed", range(4))
def test_whole_minutes_get_the_likelihood_of_their_steps(seed):
    values = np.random.default_rng(seed).lognormal(1.2, 0.6, 400).round()
    fits = {one.family: one for one in ssa.fit(values, family=["lognormal", "beta"]).fits}
    steps = stats.CensoredData.interval_censored((values - 0.5).clip(0), values + 0.5)
    sigma, _, median = stats.lognorm.fit(steps, 0.6, floc=0, scale=3)
    assert fits["lognormal"].parameters == pytest.approx({"mu": np.log(median), "sigma": sigma}, rel=0.01)
    assert fits["lognormal"].aic < fits["beta"].aic


@pytest.mark.parametrize("level", [1e3, 1e6])
def test_the_line_of_code_keeps_a_small_spread_about_a_large_mean(level):
    values = np.random.default_rng(2).normal(level, 1, 300)
    line = eval(ssa.fit(values, family=["erlang", "normal"]).code["scipy"])
    assert (line.mean(), line.std()) == pytest.approx((values.mean(), values.std()), abs=0.01)


def test_many_zeros_among_waits_get_a_note():
    waits = np.random.default_rng(3).normal(0.5, 1, 300).clip(0)
    assert "heap" in [note.code for note in ssa.fit(waits, family="exponential").notes]


@pytest.mark.parametrize("header", ['"","hours"', "patient,days", "no,time"])
def test_sorted_values_beside_row_numbers_are_the_sample(header, tmp_path):
    values = np.sort(ssa.draw("exponential", {"mean": 60}, count=24)).round(1)
    (tmp_path / "x.csv").write_text(header + "".join(f"\n{i},{x}" for i, x in enumerate(values, 1)) + "\n")
    found = ssa.fit(tmp_path / "x.csv", family="exponential")
    assert found.fits[0].parameters["mean"] == pytest.approx(values.mean())


@pytest.mark.parametrize(
    ("shape", "claim"), [(0.5, "an infinite mean"), (1.5, "an infinite variance"), (9, None)]
)
def test_a_tail_without_mean_or_variance_gets_a_note(shape, claim):
    found = ssa.fit(ssa.draw("pareto", {"shape": shape, "scale": 1}, count=200), family="pareto")
    assert [claim in note.text for note in found.notes if note.code == "heavy-tail"] == [True] * bool(claim)


def test_the_one_family_asked_for_gets_its_lines_though_it_is_rejected(sh):
    text = sh("ssa draw exponential mean=2 -n 300 | ssa fit --family normal").stdout
    assert "normal does not fit the 300 values" in text and "rng.normal(" in text


def test_moments_that_overflow_give_a_note_and_no_warning():
    found = ssa.fit(ssa.draw("lognormal", {"mu": 0, "sigma": 15}, count=60), family="lognormal")
    assert "heavy-tail" in [note.code for note in found.notes]
