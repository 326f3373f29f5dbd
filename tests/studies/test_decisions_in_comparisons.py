"""What a comparison shows beyond two means: sweeps, spreads, lost metrics, single runs, and its page."""

import json
import subprocess

import numpy as np
import pytest
from scipy import signal
from support.parametric_models import queue

import ssa


def normal(seed, spread=1.0, **options):
    result = ssa.analyze({"x": np.random.default_rng(seed).normal(5, spread, 5000)}, **options)
    return ssa.Result.from_json(result.to_json())


def compare(*words, folder):
    return subprocess.run(["ssa", "compare", *words], cwd=folder, capture_output=True, text=True, check=False)


def test_stored_quantiles_and_variances_are_compared():
    found = ssa.compare(normal(1, quantile=0.95), normal(2, 2, quantile=0.95))
    quantile, std = found.spreads
    assert (found.comparisons[0].different, found.headline()) == (False, "Different: x's 0.95 quantile.")
    assert quantile.low < 1.645 < quantile.high
    assert std.low < 1 < std.high < 1.1
    assert ssa.Comparison.from_json(found.to_json()) == found
    assert not ssa.compare(normal(1, quantile=0.95), normal(2, 2, quantile=0.95), tolerance=0.5).equivalent


@pytest.mark.parametrize("terminating", [False, True])
def test_a_standard_deviation_counts_only_where_it_is_asked_for(terminating):
    results = normal(1, terminating=terminating), normal(2, 1.5, terminating=terminating)
    found = ssa.compare(*results)
    assert (found.different, "x's standard deviation" in found.headline()) == (False, True)
    [row] = ssa.compare(*results, derive="v=var(x)", metric="v").comparisons
    assert 1 < row.low < 1.25 < row.high < 1.5


def test_the_stored_variance_of_correlated_values_is_honest():
    def holds(seed):
        values = signal.lfilter([1], [1, -0.9], np.random.default_rng(seed).exponential(size=10_000))
        stored = ssa.Result.from_json(ssa.analyze({"x": values}).to_json())
        return ssa.compare(stored, derive="v=var(x)", expect={"v": 1 / 0.19}).different is False

    assert sum(map(holds, range(40))) >= 36


def test_the_points_of_a_sweep_are_designs_and_one_pair_decides(tmp_path):
    sweep = ssa.sweep(queue, {"rate": [0.8, 2, 3, 3.6]}, lean=True, precision="2%", output=tmp_path / "study")
    found = ssa.compare(tmp_path / "study", minimize="cost")
    assert found == ssa.compare(sweep, minimize="cost")
    assert (found.best, found.deciding.baseline, found.deciding.design) == ("rate=3", "rate=3", "rate=3.6")
    assert found.deciding.low < 4 / 2.6 + 3.6 - 5 < found.deciding.high
    assert found.notes[0].text == "rate=0.8 was left out, since cost is not-stationary"
    options = ["--minimize", "rate", "--require", "stay<0.45", "-o", "choice"]
    assert compare("study", *options, folder=tmp_path).stdout.endswith("that meet the requirements.\n")
    assert json.loads((tmp_path / "choice/compare.json").read_text())["best"] == "rate=3.6"
    assert "What the requirement costs" in (tmp_path / "choice/compare.html").read_text()


def test_names_stay_text_on_the_page(tmp_path):
    results = (normal(seed, terminating=True) for seed in (1, 2))
    ssa.compare(*results, name=["<b>old", "new"], output=tmp_path)
    page = (tmp_path / "compare.html").read_text()
    assert ("<b>old" in page, "&lt;b&gt;old" in page, "9 in 10 single runs" in page) == (False, True, True)


def test_a_metric_of_the_baseline_that_is_gone_fails(tmp_path):
    random = np.random.default_rng(0)
    np.savetxt(tmp_path / "before", random.normal(5, 1, (2000, 2)), header="wait lost", comments="")
    np.savetxt(tmp_path / "after", random.normal(5, 1, 2000), header="wait", comments="")
    failed = compare("--fail-if-different", "before", "after", folder=tmp_path)
    assert (failed.returncode, failed.stderr) == (3, "ssa: Gone from a later result: lost.\n")
    for words in ["after", "before"], ["-m", "wait", "before", "after"]:
        assert compare("--fail-if-different", *words, folder=tmp_path).returncode == 0


def test_one_run_a_side_gives_the_plain_difference(tmp_path):
    (tmp_path / "a").write_text("cost\n10.5\n")
    (tmp_path / "b").write_text("cost\n12\n")
    done = compare("a", "b", "--json", "--plot", "both.png", "-o", "page", folder=tmp_path)
    [row] = json.loads(done.stdout)["comparisons"]
    assert (done.returncode, row["difference"], row["low"], row["different"]) == (0, 1.5, None, False)
    strict = compare("a", "b", "--fail-if-different", "--tolerance", "9", folder=tmp_path)
    assert (strict.returncode, "nothing is known of the noise" in strict.stderr) == (4, True)


def test_a_stored_metric_may_get_another_name():
    [row] = ssa.compare(first := normal(1), second := normal(2), derive="z=x", metric="z").comparisons
    assert row.difference == pytest.approx(second.metrics[0].mean - first.metrics[0].mean)


def test_no_design_is_lost_to_a_name_that_is_taken():
    assert len(set(ssa.compare(normal(1), normal(2), normal(3), name=["a (3)", "a", "a"]).designs)) == 3
